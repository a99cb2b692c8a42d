"""The two transformations of Lemmen 2005, section 3.1.2. Both keep the optimal makespan."""

from dataclasses import replace
from itertools import combinations, product
from math import comb, prod

from rcpsp_mip.activities import Activity, Alternative, Mode
from rcpsp_mip.core.alternatives import combined, least_of
from rcpsp_mip.core.amounts import level
from rcpsp_mip.project import Project, Resource, capacity_levels
from rcpsp_mip.soundness.components import LINKS, PAPERS
from rcpsp_mip.soundness.features import require_only
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import whole

# The features whose optimum both are known to keep.
_ALLOWED = PAPERS | LINKS


def to_alternatives(project: Project, count: int = 1) -> Project:
    """Give each renewable resource its individuals, as in Lemmen (2005), section 3.1.2.

    Parameters
    ----------
    project : Project
        The project to transform.
    count : int, default 1
        How many units of each request, at most, must be named individuals. Each becomes an
        `Alternative`.

    Returns
    -------
    Project
        A project with the same optimal makespan, and a further resource of capacity 1 for each unit
        of a renewable resource.

    Raises
    ------
    InputError
        If `count` is less than 1.
    LimitError
        If there would be more than 10,000 resources.
    """
    require_only(project, _ALLOWED, "the transformation to alternatives", "leave that out")
    count = whole("the count", count, limits.RESOURCES, 1)
    peaks = {
        resource.name: int(max(capacity_levels(resource)))
        for resource in project.resources
        if resource.renewable
    }
    limits.within("the number of individual resources", sum(peaks.values()), limits.RESOURCES)
    taken, mark = {resource.name for resource in project.resources}, "."
    while any(f"{name}{mark}{n + 1}" in taken for name, peak in peaks.items() for n in range(peak)):
        mark += "."
    individuals = {
        name: [f"{name}{mark}{n + 1}" for n in range(peak)] for name, peak in peaks.items()
    }

    def transformed(mode: Mode) -> Mode:
        added = [
            Alternative(dict.fromkeys(individuals[name], 1))
            for name, amount in mode.requests.items()
            if individuals.get(name)
            for _ in range(min(count, least_of(amount)))
        ]
        return replace(mode, alternatives=[*mode.alternatives, *added])

    return replace(
        project,
        resources=[
            *project.resources,
            *(Resource(n, 1) for ns in individuals.values() for n in ns),
        ],
        activities=[
            _with_modes(a, list(map(transformed, a.all_modes))) for a in project.activities
        ],
    )


def to_modes(project: Project) -> Project:
    """Replace alternatives by modes, as in Lemmen (2005), section 3.1.2.

    Parameters
    ----------
    project : Project
        The project to transform.

    Returns
    -------
    Project
        A project with the same optimal makespan, and a mode for every different combination of
        picks that does not overload a resource.

    Raises
    ------
    LimitError
        If there would be more than 200,000 modes.
    """
    require_only(project, _ALLOWED, "the transformation to modes", "leave that out")
    count = sum(
        prod(comb(len(entry.of), entry.pick) for entry in mode.alternatives)
        for activity in project.activities
        for mode in activity.all_modes
    )
    limits.within("the number of modes that the alternatives give", count, limits.MODES)
    peaks = {resource.name: max(capacity_levels(resource)) for resource in project.resources}

    def multiplied(activity: Activity) -> list[Mode]:
        modes = dict.fromkeys(
            Mode(mode.duration, combined(mode, picks))
            for mode in activity.all_modes
            for picks in product(*(combinations(e.of, e.pick) for e in mode.alternatives))
        )
        possible = [
            mode
            for mode in modes
            if not mode.duration or all(level(n) <= peaks[k] for k, n in mode.requests.items())
        ]
        # An activity that cannot run keeps a mode, so that the project stays infeasible.
        return possible or list(modes)[:1]

    return replace(project, activities=[_with_modes(a, multiplied(a)) for a in project.activities])


def _with_modes(activity: Activity, modes: list[Mode]) -> Activity:
    if activity.work:
        return activity
    bare = Activity.from_modes(activity.name, modes, activity.predecessors)
    return replace(bare, release=activity.release, deadline=activity.deadline, pause=activity.pause)
