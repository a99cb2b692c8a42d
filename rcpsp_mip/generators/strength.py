"""Resource strength, as in ProGen."""

from collections import Counter
from collections.abc import Mapping, Sequence
from graphlib import TopologicalSorter

from rcpsp_mip.activities import Activity
from rcpsp_mip.validation.fields import share


def capacity_for(
    activities: Sequence[Activity],
    profiles: Mapping[str, Sequence[int]],
    least: int,
    strength: float,
) -> int:
    """From `least` at strength 0 to, at 1, the peak of the schedule in which nothing waits."""
    links = {activity.name: activity.predecessors for activity in activities}
    finish: dict[str, int] = {}
    load: Counter[int] = Counter()
    for name in TopologicalSorter(links).static_order():
        start = max((finish[other] for other in links[name]), default=0)
        load.update(dict(enumerate(profiles[name], start)))
        finish[name] = start + len(profiles[name])
    return least + round(share("the strength", strength) * (max(load.values(), default=0) - least))
