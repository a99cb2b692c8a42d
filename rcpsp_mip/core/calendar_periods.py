"""What named calendars mean for all periods at once. `timeline.py` defines it for one at a time."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.calendars import (
    Calendar,
    beginning,
    beginnings,
    period_minutes,
    periods_before,
    working_hours,
)
from rcpsp_mip.project import Project, hours_named
from rcpsp_mip.working_hours import DAY, Shifts, WorkingHours

_WEEK = 7 * DAY
Minutes = NDArray[np.int64]


class CalendarPeriods:
    """The periods of a project that has a calendar, as one of its named calendars sees them."""

    def __init__(self, project: Project, name: str) -> None:
        assert project.calendar is not None
        self.calendar, self.hours = project.calendar, hours_named(project, name)
        own, hours = working_hours(self.calendar), self.hours
        self.minutes = period_minutes(self.calendar)
        # After the time `settled`, the periods lie alike in every run of `week` periods.
        self.week = own.minutes_a_week // self.minutes
        self.settled = periods_before(self.calendar, max(own.regular_from, hours.regular_from))
        dates = (d for d in {*own.dated, *hours.dated} if d >= self.calendar.start.toordinal())
        days = {*zip(own.week, hours.week, strict=True), *((own.on(d), hours.on(d)) for d in dates)}
        pairs = [(_worked(mine), _worked(named)) for mine, named in days]
        # Whether some period lies outside the calendar, and whether it has any time outside them.
        self.skips_periods = any((mine > named).any() for mine, named in pairs)
        self.adds_time = any((mine < named).any() for mine, named in pairs)

    def open_periods(self, count: int) -> NDArray[np.bool_]:
        """Whether each of the first periods lies within the calendar."""
        return self._are_open(_beginnings(self.calendar, count))

    def open_week(self) -> NDArray[np.bool_]:
        """The same for the periods after `settled`, as a cycle that is counted from period 1."""
        first = self.settled + -self.settled % self.week + 1
        periods = range(first, first + self.week)
        return self._are_open(np.array([beginning(self.calendar, p) for p in periods], np.int64))

    def event_minutes(self, count: int) -> tuple[Minutes, Minutes]:
        """The calendar's minutes from time 0 to a start at each of the first times, and to a finish."""
        begins = _beginnings(self.calendar, count)
        ends = np.concatenate([begins[:1], begins[:-1] + self.minutes])
        starts, finishes = (_minutes_before(self.hours, instants) for instants in (begins, ends))
        return starts - starts[0], finishes - finishes[0]

    def _are_open(self, begins: Minutes) -> NDArray[np.bool_]:
        # No shift begins or ends within a period, so its first minute tells.
        return _minutes_before(self.hours, begins + 1) > _minutes_before(self.hours, begins)


def activity_calendars(project: Project) -> dict[str | None, CalendarPeriods]:
    """The calendars that activities name, but for those that hold every period."""
    named = _named(project, {activity.calendar for activity in project.activities})
    return {name: periods for name, periods in named.items() if periods.skips_periods}


def lag_calendars(project: Project) -> dict[str | None, CalendarPeriods]:
    """The calendars that links name, but for those that count just like the periods."""
    named = _named(
        project, {k.calendar for k in project.links if (k.min_lag, k.max_lag) != (0, None)}
    )
    return {name: each for name, each in named.items() if each.skips_periods or each.adds_time}


def _named(project: Project, names: set[str | None]) -> dict[str, CalendarPeriods]:
    return {name: CalendarPeriods(project, name) for name in names if name and project.calendar}


def _beginnings(calendar: Calendar, count: int) -> Minutes:
    """The instants at which the first periods begin. After the last holiday, one week repeats."""
    own = working_hours(calendar)
    week = own.minutes_a_week // period_minutes(calendar)
    known = min(count, periods_before(calendar, own.regular_from) + week)
    first = np.fromiter(beginnings(calendar, known), np.int64, known)
    weeks, position = np.divmod(np.arange(count - known), week)
    return np.concatenate([first, first[known - week + position] + (weeks + 1) * _WEEK])


def _minutes_before(hours: WorkingHours, instants: Minutes) -> Minutes:
    """`WorkingHours.minutes_before` for instants in rising order, up to a constant."""
    usual = np.concatenate([[0], *map(_worked, hours.week)]).cumsum()
    weeks, minute = np.divmod(instants - DAY, _WEEK)
    minutes = weeks * hours.minutes_a_week + usual[minute]
    gains = np.zeros(len(instants) + 1, np.int64)
    first_day, last_day = int(instants[0]) // DAY, int(instants[-1]) // DAY
    for day, shifts in hours.dated.items():
        if first_day <= day <= last_day:
            gained = np.append(0, _worked(shifts) - _worked(hours.week[(day - 1) % 7])).cumsum()
            first, end = instants.searchsorted([day * DAY, (day + 1) * DAY])
            minutes[first:end] += gained[instants[first:end] % DAY]
            gains[end] += gained[-1]
    return np.asarray(minutes + gains[:-1].cumsum())


@lru_cache(maxsize=256)
def _worked(shifts: Shifts) -> NDArray[np.int8]:
    """1 for each minute of a day that is worked."""
    flags = np.zeros(DAY, np.int8)
    for begin, end in shifts:
        flags[begin:end] = 1
    return flags
