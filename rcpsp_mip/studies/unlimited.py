"""A project without its capacities, as a planner's program shows it before levelling."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import ceil

from rcpsp_mip.formats.capacities import with_levels
from rcpsp_mip.project import Project
from rcpsp_mip.validation import limits


def without_capacities(project: Project) -> Project:
    """The project with enough of each resource for all its users at once. Days off stay."""
    needed = Counter[str]()
    for activity in project.activities:
        most = Counter[str]()
        for mode in activity.all_modes:
            asked = Counter[str]()
            for name, amount in mode.amounts():
                asked[name] += ceil(
                    max(amount, default=0) if isinstance(amount, Sequence) else amount
                )
            most |= asked
        if work := activity.work:
            most[work.resource] = work.max_rate
        needed.update(most)
    resources = [
        with_levels(r, partial(max, min(needed[r.name], limits.AMOUNT))) for r in project.resources
    ]
    return replace(project, resources=resources)
