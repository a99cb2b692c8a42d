"""A project with the targets or baselines that replanning needs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from rcpsp_mip.activities import Activity
from rcpsp_mip.links import Phase
from rcpsp_mip.project import Project
from rcpsp_mip.studies.stored_dates import stored_targets
from rcpsp_mip.validation import limits

Dated = TypeVar("Dated", Activity, Phase)


def with_baseline(project: Project, starts: Mapping[str, int]) -> Project:
    """The project with these baselines, and no others."""
    activities = [replace(a, baseline=starts.get(a.name)) for a in project.activities]
    return replace(project, activities=activities)


def with_soft_deadlines(project: Project) -> Project:
    """The project with targets for its deadlines, and for those that its planner's file only shows.

    Of several dates the earliest counts.
    """
    shown, tasks = stored_targets(project), project.origin.tasks if project.origin else {}

    def softened(item: Dated) -> Dated:
        # The deadline of work that a planner's file records only holds it in its place.
        is_pinned = isinstance(item, Activity) and item.name in tasks and tasks[item.name].state
        kept, freed = (item.deadline, None) if is_pinned else (None, item.deadline)
        times = [time for time in (item.target, freed, shown.get(item.name)) if time is not None]
        if not times:
            return item
        return replace(item, deadline=kept, target=max(0, min(*times, limits.HORIZON)))

    return replace(
        project,
        activities=[softened(activity) for activity in project.activities],
        phases=[softened(phase) for phase in project.phases],
    )
