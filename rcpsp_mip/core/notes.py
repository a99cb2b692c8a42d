"""Notes on a result: what is valid, but may not be what the user meant. One for each kind."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from rcpsp_mip.calendars import working_hours
from rcpsp_mip.core import bits
from rcpsp_mip.core.instance import Instance, JobMode
from rcpsp_mip.core.phrases import names, series
from rcpsp_mip.core.plan import Placement, Plan, ready_by_arcs
from rcpsp_mip.network import phase_spans
from rcpsp_mip.progress import actual_time
from rcpsp_mip.project import Project, hours_named
from rcpsp_mip.schedule import Schedule
from rcpsp_mip.soundness.features import Feature
from rcpsp_mip.time_phrases import day, length, moment
from rcpsp_mip.timeline import keeps_max_lag
from rcpsp_mip.validation import limits
from rcpsp_mip.working_hours import Shifts, length_of

# A note names no more than this many.
_FIRST = 3
# A wait is long if pausing would gain at least this share of the activity's duration.
_LONG_WAIT = 0.1


def notes(instance: Instance, plan: Plan | None, schedule: Schedule | None) -> Iterator[str]:
    """All notes on a plan and its schedule. Some hold without one."""
    project = instance.given
    if plan and Feature.VARYING_CAPACITIES in instance.project_features and not project.pause:
        yield from _waits_for_want_of_pauses(instance, plan)
    if project.now is not None and schedule is not None:
        yield from _missed_deadlines(project, schedule)
        yield from _lapsed_lags(project, schedule)
    if project.calendar is not None:
        yield from _unusable_hours(project)
    if project.calendar and project.calendar.country and schedule:
        year = project.calendar.start.year + limits.HOLIDAY_YEARS
        if (day(project, schedule.makespan)[4:8] or "9999") > f"{year:04}":
            yield (
                f"the schedule ends after {year}, the last year with the public holidays of "
                f"{project.calendar.country}; list the later ones under holidays"
            )


def _waits_for_want_of_pauses(instance: Instance, plan: Plan) -> Iterator[str]:
    """An activity that says `pause = false` has made its choice, and is not named."""
    project = instance.project
    waits = (
        f"{activity.name!r} ({length(project, wait)})"
        for j, activity in enumerate(project.activities)
        if activity.pause is None and (wait := _needless_wait(instance, plan, j))
    )
    if found := list(islice(waits, _FIRST + 1)):
        who = series(found[:_FIRST] + ["others"] * (len(found) > _FIRST))
        yield (
            f"{who} must wait for a stretch without a resource's time off; set pause = true "
            "on the project or an activity to let it pause over time off"
        )


def _needless_wait(instance: Instance, plan: Plan, j: int) -> int:
    """How long a job waits, if it would even with nothing else to do, and pausing would help."""
    job, placed = instance.jobs[j], plan[j]
    mode = job.modes[placed.mode]
    ready = max([job.release, *(plan[i].finish for i in job.predecessors)])
    if instance.arcs and ready < placed.start:
        ready = max(ready, ready_by_arcs(instance, plan, j, placed))
    if ready >= placed.start or bits.first_from(mode.feasible_starts, ready) != placed.start:
        return 0
    if not (requests := _constant_requests(instance, mode, placed)):
        return 0
    first, last = mode.working.rank(ready), mode.working.rank(placed.finish)
    slots = np.concatenate([np.arange(*run) for run in mode.working.runs(first, last - first)])
    capacity = np.array([instance.capacity[resource, slots] for resource in requests])
    worked = np.flatnonzero(capacity.all(axis=0))[: mode.duration]
    fits = (list(requests.values()) <= capacity[:, worked].T).all()
    is_long = len(slots) - worked[-1] - 1 >= _LONG_WAIT * mode.duration
    return placed.start - ready if fits and is_long else 0


def _constant_requests(instance: Instance, mode: JobMode, placed: Placement) -> dict[int, int]:
    """None for a profile of requests, which describes a process that a pause would break."""
    segments = list(mode.segments)
    for choice, picked in zip(mode.choices, placed.picks, strict=False):
        options = {option.resource: option for option in choice.options}
        segments += [segment for name in picked for segment in options[name].segments]
    requests = Counter[int]()
    for resource, offset, periods, amount in segments:
        if instance.renewables[resource].kind == "resource":
            if (offset, periods) != (0, mode.duration):
                return {}
            requests[resource] += amount
    return requests


def _missed_deadlines(project: Project, schedule: Schedule) -> Iterator[str]:
    """A phase counts if one of its started members makes it late."""
    entries = [schedule[a.name] for a in project.activities if a.actual_start is not None]
    spans = {entry.activity: (entry.start, entry.finish or 0) for entry in entries}
    spans |= phase_spans(project.phases, spans)
    deadlines = {a.name: a.deadline for a in project.activities}
    deadlines |= {phase.name: phase.deadline for phase in project.phases}
    late = {
        name: (finish, due)
        for name, (_, finish) in spans.items()
        if (due := deadlines[name]) is not None and finish > due
    }
    if late:
        name, (finish, due) = next(iter(late.items()))
        others = f"; also late: {names(list(late)[1:], _FIRST)}" * (len(late) > 1)
        yield (
            f"{name!r} has started, and misses its deadline at {moment(project, due)} "
            f"by {length(project, finish - due)}{others}"
        )


def _lapsed_lags(project: Project, schedule: Schedule) -> Iterator[str]:
    """A link between two past times is history, and gets no note."""
    lapsed = []
    for link in (link for link in project.links if link.max_lag is not None):
        first = actual_time(project.activity(link.predecessor), link.type[0])
        if first is None or actual_time(project.activity(link.successor), link.type[1]) is not None:
            continue
        entry = schedule[link.successor]
        second = entry.start if link.type[1] == "S" else entry.finish or 0
        if not keeps_max_lag(project, link, first, second):
            lapsed.append(f"{link.predecessor!r} -> {link.successor!r}")
    if lapsed:
        yield f"the max_lag of {series(lapsed, _FIRST + 1)} has run out, and is not kept"


def _unusable_hours(project: Project) -> Iterator[str]:
    assert project.calendar is not None
    own, start = working_hours(project.calendar), project.calendar.start.toordinal()
    wider = []
    for name in dict.fromkeys(a.calendar for a in project.activities if a.calendar is not None):
        hours = hours_named(project, name)
        days = {*zip(hours.week, own.week, strict=True)}
        days |= {(hours.on(d), own.on(d)) for d in {*hours.dated, *own.dated} if d >= start}
        if any(_overlap(shifts, allowed) < length_of(shifts) for shifts, allowed in days):
            wider.append(name)
    if wider:
        yield (
            f"some working time of {names(wider, _FIRST + 1)} lies outside the project's calendar, "
            "so no activity can use it; widen the project's workdays or hours"
        )


def _overlap(shifts: Shifts, others: Shifts) -> int:
    return sum(max(0, min(b, d) - max(a, c)) for a, b in shifts for c, d in others)
