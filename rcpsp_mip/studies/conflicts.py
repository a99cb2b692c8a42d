"""Why a project is infeasible: a conflict that is smallest by inclusion."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from rcpsp_mip.activities import Activity, Alternative, Mode, Work
from rcpsp_mip.core.options import Options, cores, seconds
from rcpsp_mip.core.origins import Origins
from rcpsp_mip.core.phrases import names, number, series, span
from rcpsp_mip.core.remaining import remaining_project
from rcpsp_mip.core.subproject import subproject
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.core.work_profiles import adds_up
from rcpsp_mip.errors import LimitError
from rcpsp_mip.links import Phase
from rcpsp_mip.lower_bounds.reasons import rates_text
from rcpsp_mip.network import innermost_first
from rcpsp_mip.objectives import MAKESPAN
from rcpsp_mip.project import Project, Resource, capacity_levels, require_project
from rcpsp_mip.schedule import Conflict, Constraint, Progress, Status
from rcpsp_mip.solve import pipeline
from rcpsp_mip.soundness.components import Component
from rcpsp_mip.soundness.features import Feature, features
from rcpsp_mip.time_phrases import stretch
from rcpsp_mip.validation import limits

T = TypeVar("T")
Dated = TypeVar("Dated", Activity, Phase)

# Below this many activities the solver alone is quick, and nothing has to be compiled.
_SMALL = 35
_RULES = {
    "different_start": "must start at different times",
    "different_finish": "must finish at different times",
    "no_overlap": "must not overlap",
}


def conflict(
    project: Project, *, time_limit: float | None = 60, workers: int | None = None
) -> Conflict | None:
    """Find the activities and constraints that make a project infeasible.

    Parameters
    ----------
    project : Project
        The project that seems to have no schedule.
    time_limit : float | None, default 60
        Seconds of wall time for the whole call. None is no limit.
    workers : int | None, optional
        The number of threads. By default, one for each core.

    Returns
    -------
    Conflict or None
        None unless the project is proved infeasible within the time. The conflict's `smallest` says
        whether nothing can be left out of it. With progress it lies in what remains from `now` on,
        and the running activities go on when they do in the whole project.

    Raises
    ------
    InputError
        If an argument is not valid.

    Examples
    --------
    >>> import rcpsp_mip as rm
    >>> late = rm.Project(activities=[rm.Activity("dig", 3, deadline=2), rm.Activity("saw", 1)])
    >>> rm.conflict(late, workers=1).activities
    ('dig',)
    """
    require_project(project)
    Component.CONFLICTS.require(project)
    clock = TimeLimit(seconds(time_limit))
    with clock.catching_interrupts():
        return conflict_within(project, clock, cores(workers))


def conflict_within(project: Project, clock: TimeLimit, workers: int) -> Conflict | None:
    """First the activities are thinned out, which makes every later solve small.

    To drop a running activity would move the others' remainders. So the search is in the remaining
    project, where these are fixed.
    """
    if project.objective != MAKESPAN:
        # Only feasibility counts, and a part of the project may lack what an objective needs.
        project = replace(project, objective=MAKESPAN)
    judge, origins = _Judge(clock, Options(workers=workers)), Origins(project)
    applies = Component.CONFLICTS.applies_to(features(project))
    if not applies or not judge.refutes(project, clock.remaining):
        return None
    part, kept = _thinned(remaining_project(project), None, judge, origins)
    # Without its capacity a resource makes nothing pause, and a shorter run can break a link or a
    # group. So leaving a capacity out is no relaxation, and what was needed before may be spare.
    size, pauses = -1, Feature.PAUSES in features(part)
    while pauses and size != (size := len(part.activities) + len(kept)):
        part, kept = _thinned(_under(part, kept, origins), kept, judge, origins)
    # Whatever `_smallest` returns has been solved on its own, and proved infeasible.
    kept += _calendars_needed(_under(part, kept, origins), judge)
    return Conflict(
        tuple(a.name for a in part.activities if not origins.is_added(a.name)),
        tuple(c for c in kept if not any(map(origins.is_added, c.names)) or c.kind == "capacity"),
        judge.certain and not clock.spent,
    )


def _thinned(
    project: Project, kept: list[Constraint] | None, judge: "_Judge", origins: Origins
) -> tuple[Project, list[Constraint]]:
    """The part and the constraints that are needed. A capacity that is not `kept` has gone already."""
    everyone, clock = [activity.name for activity in project.activities], judge.clock
    part = _among(project, _smallest(everyone, lambda a: judge.refutes(_among(project, a)), clock))
    constraints = dict.fromkeys(_constraints(part, origins))
    left = [c for c in constraints if kept is None or c.kind != "capacity" or c in kept]
    return part, _smallest(left, lambda c: judge.refutes(_under(part, c, origins)), clock)


def _calendars_needed(part: Project, judge: "_Judge") -> list[Constraint]:
    """To leave out a calendar is no relaxation either, so these go last, from a settled conflict."""

    def refutes(kept: list[Activity]) -> bool:
        bound = {activity.name for activity in kept}
        activities = [a if a.name in bound else replace(a, calendar=None) for a in part.activities]
        return judge.refutes(replace(part, activities=activities))

    return [
        Constraint("calendar", (a.name,), f"{a.name!r} works only in the calendar {a.calendar!r}")
        for a in _smallest([a for a in part.activities if a.calendar], refutes, judge.clock)
    ]


def _smallest(items: list[T], refutes: Callable[[list[T]], bool], clock: TimeLimit) -> list[T]:
    """Drop ever shorter runs of items for as long as the rest is still infeasible."""
    for halvings in range(1, max(len(items) - 1, 1).bit_length() + 1)[::-1]:
        length, position = 2 ** (halvings - 1), 0
        while position < len(items) and not clock.spent:
            rest = items[:position] + items[position + length :]
            if refutes(rest):
                items = rest
            else:
                position += length
    return items


class _Judge:
    """A test of whether a project is proved infeasible. It remembers if it ever could not tell."""

    def __init__(self, clock: TimeLimit, options: Options) -> None:
        self.clock, self.options = clock, options
        self.certain = True

    def refutes(self, project: Project, seconds: float | None = None) -> bool:
        steps: list[Progress] = []
        clock = self.clock.part(
            self.clock.remaining / 4 if seconds is None else seconds,
            until=lambda: bool(steps) and steps[-1].makespan is not None,
        )
        searching = len(project.activities) > _SMALL
        try:
            status = pipeline(project, "auto", self.options, searching, clock, steps.append).status
        except LimitError:
            status = Status.UNKNOWN
        self.certain &= status is not Status.UNKNOWN
        return status is Status.INFEASIBLE


def _among(project: Project, activities: Collection[str]) -> Project:
    """The project with only these activities, and the phases that still have a member."""
    kept = set(activities)
    for phase in innermost_first(project.phases):
        if not kept.isdisjoint(phase.members):
            kept.add(phase.name)
    return subproject(
        project,
        [activity.name for activity in project.activities if activity.name in kept],
        [phase for phase in project.phases if phase.name in kept],
    )


def _constraints(project: Project, origins: Origins) -> Iterator[Constraint]:
    """One constraint may stand for several dates, and then comes several times."""
    if project.horizon is not None:
        yield origins.horizon()
    items: list[Activity | Phase] = [*project.activities, *project.phases]
    for item in items:
        if item.release:
            yield origins.release(item)
        if item.deadline is not None:
            yield origins.deadline(item)
        if isinstance(item, Activity) and item.work and not adds_up(item.work):
            yield Constraint("work", (item.name,), f"no {rates_text(item.name, item.work)}")
        yield from (_following(name, item.name) for name in item.predecessors)
    yield from map(origins.link, project.links)
    for group in project.groups:
        yield _grouping(group.activities, group.rule)
    for resource in project.resources:
        yield Constraint("capacity", (resource.name,), _capacity_text(origins.given, resource))


def _following(predecessor: str, successor: str) -> Constraint:
    return Constraint(
        "link", (predecessor, successor), f"{successor!r} must follow {predecessor!r}"
    )


def _grouping(activities: Sequence[str], rule: str) -> Constraint:
    return Constraint("group", tuple(activities), f"{names(activities)} {_RULES[rule]}")


def _capacity_text(given: Project, resource: Resource) -> str:
    if not isinstance(resource.capacity, int | float):
        peak = max(capacity_levels(resource))
        dips = [
            f"{number(e.capacity)} on {stretch(given, e.first, e.last)}"
            if given.calendar
            else f"{number(e.capacity)} in {span(e.first, e.last)}"
            for e in getattr(resource.capacity, "exceptions", ())
            if e.capacity < peak and e.last > (given.now or 0)
        ]
        text = f"{resource.name!r} follows its calendar, with {number(peak)} at the most"
        return text + f", but {series(dips, 5)}" * bool(dips)
    unit = "at a time" if resource.renewable else "in all" if given.now is None else "left"
    return f"there is only {number(resource.capacity)} of {resource.name!r} {unit}"


def _under(project: Project, constraints: Collection[Constraint], origins: Origins) -> Project:
    """The project with only these constraints. Nothing is taken from a resource that is left out."""
    kept = {(constraint.kind, *constraint.names) for constraint in constraints}
    # Only their texts tell apart the links on one pair, and what progress asks of one activity.
    stated = set(constraints)

    def timed(item: Dated) -> Dated:
        is_due = item.deadline is not None and origins.deadline(item) in stated
        return replace(
            item,
            predecessors=[n for n in item.predecessors if _following(n, item.name) in stated],
            release=item.release if item.release and origins.release(item) in stated else 0,
            deadline=item.deadline if is_due else None,
        )

    def amounts(wanted: Any) -> dict[str, Any]:
        return {name: n if ("capacity", name) in kept else 0 for name, n in wanted.items()}

    def uses(owner: Activity | Mode) -> dict[str, Any]:
        alternatives = [Alternative(amounts(entry.of), entry.pick) for entry in owner.alternatives]
        return {"requests": amounts(owner.requests), "alternatives": alternatives}

    def work(a: Activity) -> Work | None:
        if a.work and not adds_up(a.work) and ("work", a.name) not in kept:
            return replace(a.work, min_rate=1)
        return a.work

    activities = [
        replace(
            timed(a),
            **uses(a),
            work=work(a),
            modes=[replace(mode, **uses(mode)) for mode in a.modes],
        )
        for a in project.activities
    ]
    ample = min(
        sum(min(a.work.max_rate, a.work.content) for a in activities if a.work), limits.AMOUNT
    )
    return replace(
        project,
        activities=activities,
        resources=[
            r if ("capacity", r.name) in kept else replace(r, capacity=ample)
            for r in project.resources
        ],
        groups=[g for g in project.groups if _grouping(g.activities, g.rule) in stated],
        links=[link for link in project.links if origins.link(link) in stated],
        phases=[timed(phase) for phase in project.phases],
        horizon=project.horizon if ("horizon",) in kept else None,
    )
