"""A part of a project, which is a relaxation: if it has no schedule, the whole has none."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from rcpsp_mip.links import Phase
from rcpsp_mip.project import Project


def subproject(
    project: Project, activities: Sequence[str], phases: Sequence[Phase] = ()
) -> Project:
    """The project with only these activities, in this order, and these phases.

    Each phase must keep a member. Whatever binds a phase binds each member on its own, so fewer
    members are a relaxation.
    """
    kept = {*activities, *(phase.name for phase in phases)}

    def left(given: Iterable[str]) -> list[str]:
        return [name for name in given if name in kept]

    groups = [replace(group, activities=left(group.activities)) for group in project.groups]
    return replace(
        project,
        activities=[
            replace(activity, predecessors=left(activity.predecessors))
            for activity in map(project.activity, activities)
        ],
        groups=[group for group in groups if len(group.activities) > 1],
        links=[link for link in project.links if {link.predecessor, link.successor} <= kept],
        phases=[
            replace(phase, members=left(phase.members), predecessors=left(phase.predecessors))
            for phase in phases
        ],
    )
