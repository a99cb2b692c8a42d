"""A planner's own dates, against a schedule and against the capacities."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

import numpy as np

from rcpsp_mip.activities import Activity
from rcpsp_mip.calendars import Calendar, period_minutes
from rcpsp_mip.core.phrases import dated_periods, last_period
from rcpsp_mip.network import phase_spans
from rcpsp_mip.project import Project
from rcpsp_mip.schedule import Schedule
from rcpsp_mip.timeline import capacities_after, spread, works_after
from rcpsp_mip.validation import limits
from rcpsp_mip.working_hours import DAY

# Amounts have six decimals, so a smaller excess is an error of rounding.
_TOLERANCE = 1e-7


class Stored(NamedTuple):
    """A task's dates in its file: the first and last day, and the times on the project's axis."""

    first: date
    last: date
    start: int
    finish: int


class Move(NamedTuple):
    """A task's first and last day in its file, and by how many periods it is later; or earlier.

    `periods` is that of the start, or of the finish if only that has moved.
    """

    first: date
    last: date
    periods: int


class Overload(NamedTuple):
    """The first day and the number of days on which a resource is overloaded.

    `peak` is the load where it exceeds the capacity most, and `capacity` the capacity there.
    """

    first: date
    days: int
    peak: float
    capacity: float


def stored(project: Project) -> dict[str, Stored]:
    """The activities for which the file has a start and a finish."""
    calendar, found = project.calendar, {}
    if project.origin is None or calendar is None:
        return {}
    for activity in project.activities:
        task = project.origin.tasks.get(activity.name)
        if task is None or task.start is None or task.finish is None:
            continue
        finish = _time_of(calendar, task.finish, is_end=True)
        if task.finish <= task.start:
            found[activity.name] = Stored(task.start.date(), task.start.date(), finish, finish)
        else:
            start = min(_time_of(calendar, task.start, is_end=False), finish)
            found[activity.name] = Stored(
                task.start.date(), _day_ending(task.finish), start, finish
            )
    return found


def stored_targets(project: Project) -> dict[str, int]:
    """The finishes that the planner's program shows but does not enforce, as times."""
    if project.origin is None or project.calendar is None:
        return {}
    return {
        name: _time_of(project.calendar, task.target, is_end=True)
        for name, task in project.origin.tasks.items()
        if task.target
    }


def _day_ending(moment: datetime) -> date:
    """A finish at midnight belongs to the day before."""
    is_midnight = moment.time() == time.min and moment.date() > date.min
    return moment.date() - timedelta(is_midnight)


def _time_of(calendar: Calendar, moment: datetime, *, is_end: bool) -> int:
    """A moment within a period counts as its end if something ends then, and else as its start."""
    begun, ended = calendar.time_before(moment), calendar.time_after(moment)
    if period_minutes(calendar) < DAY:
        return begun if is_end else ended
    if begun == ended:
        return begun
    opens, closes = calendar.times_of(ended)
    return ended if moment >= closes or (is_end and moment > opens) else begun


def days_of(project: Project, name: str, start: int, finish: int) -> tuple[date, date]:
    """The first and last day of an activity with these times, in a project with a calendar."""
    assert project.calendar is not None
    first, last = dated_periods(project, name, start, finish)
    return project.calendar.date_of(first), project.calendar.date_of(last)


def moved(project: Project, schedule: Schedule) -> dict[str, Move]:
    """The activities whose dates in a solved schedule are not those of the project's file.

    One has stayed if its first and last day are the same, or its times on the project's axis: a
    file may give a finish as the next working morning.
    """
    found = {}
    for name, (first, last, start, finish) in stored(project).items():
        times = schedule[name].start, schedule[name].finish or 0
        if times != (start, finish) and days_of(project, name, *times) != (first, last):
            found[name] = Move(first, last, times[0] - start or times[1] - finish)
    return found


def stored_finish(project: Project) -> tuple[date, int] | None:
    """The file's last day, and its time on the project's axis; None if it has no dates."""
    tasks = stored(project).values()
    return (max(t.last for t in tasks), max(t.finish for t in tasks)) if tasks else None


def last_day(project: Project, schedule: Schedule | None) -> date | None:
    """The day on which a schedule ends; None without a schedule or a calendar."""
    if project.calendar is None or schedule is None:
        return None
    return project.calendar.date_of(last_period(project, schedule.makespan, schedule))


def missed_targets(project: Project, schedule: Schedule) -> dict[str, tuple[date, date]]:
    """The activities and phases that finish after a date that their program does not enforce.

    Each has the day by which it should finish, and the day on which it does.
    """
    calendar, found = project.calendar, {}
    if project.origin is None or calendar is None:
        return {}
    spans = {entry.activity: (entry.start, entry.finish or 0) for entry in schedule}
    for name, span in (spans | phase_spans(project.phases, spans)).items():
        target = task.target if (task := project.origin.tasks.get(name)) else None
        if target and span[1] > _time_of(calendar, target, is_end=True):
            found[name] = _day_ending(target), days_of(project, name, *span)[1]
    return found


def overloads(project: Project) -> dict[str, Overload]:
    """The resources that the file's own dates overload, from `now` on."""
    calendar, now, found = project.calendar, project.now or 0, {}
    uses = defaultdict(list)
    for name, (_, _, start, finish) in stored(project).items():
        activity, start = project.activity(name), max(start, now)
        if activity.actual_finish is None and start < finish <= limits.HORIZON:
            for resource, amounts in _usage(project, activity, start, finish):
                uses[resource].append((start, amounts))
    for each in (r for r in project.resources if r.name in uses):
        assert calendar is not None
        load = np.zeros(max(start + len(amounts) for start, amounts in uses[each.name]))
        for start, amounts in uses[each.name]:
            load[start : start + len(amounts)] += amounts
        capacities = capacities_after(each, 0, len(load))
        excess = load - capacities
        if days := {calendar.date_of(t + 1) for t in np.flatnonzero(excess > _TOLERANCE).tolist()}:
            worst = int(excess.argmax())
            peak = round(float(load[worst]), limits.DECIMALS)
            found[each.name] = Overload(min(days), len(days), peak, capacities[worst])
    return found


def _usage(
    project: Project, activity: Activity, start: int, finish: int
) -> Iterator[tuple[str, Sequence[float]]]:
    """Its requests in the periods in which it works. A running one's profile ends at the finish."""
    asked = {
        name: amount
        for name, amount in activity.requests.items()
        if project.resource(name).renewable and activity.duration and amount
    }
    works = works_after(project, activity, map(project.resource, asked), start, finish - start)
    for name, amount in asked.items():
        if not isinstance(amount, Sequence):
            yield name, spread((), works, amount)
        else:
            done = 0 if activity.actual_start is None else max(0, len(amount) - works.count(1))
            yield name, spread(amount[done:], works)
