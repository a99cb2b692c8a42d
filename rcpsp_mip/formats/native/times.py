"""The dates, times of day and units of a project file, as periods."""

import warnings
from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from rcpsp_mip.calendars import ELAPSED, Calendar, NamedCalendar, period_minutes, real_hours
from rcpsp_mip.errors import InputError, about, require_known
from rcpsp_mip.units import as_periods
from rcpsp_mip.validation.dates import as_date, as_moment
from rcpsp_mip.working_hours import ALL_HOURS, DAY, WorkingHours


def warn(message: str) -> None:
    """Tell the user of something that was assumed."""
    warnings.warn(message, stacklevel=2)


class Times:
    """A project's calendars, which give its dates and units their meaning."""

    def __init__(self, calendar: Calendar | None, calendars: Sequence[NamedCalendar] = ()) -> None:
        self.calendar, self.calendars = calendar, calendars
        self._hours: dict[str | None, WorkingHours] = {ELAPSED: ALL_HOURS}
        if calendar is not None:
            self._hours[None] = real_hours(calendar)
            for named in calendars:
                with about("calendar", named.name):
                    self._hours[named.name] = real_hours(calendar, named)

    def length(self, what: str, value: Any, named: str | None = None) -> Any:
        """A duration or a lag with a unit, in the days and weeks of the calendar that it names."""
        if not isinstance(value, str):
            return value
        if named is not None and self.calendar is not None:
            require_known("calendar", named, [name for name in self._hours if name])
        return as_periods(what, value, self.calendar, self._hours.get(named))

    def time(self, value: Any, *, end: bool) -> Any:
        """A date as the time at which that day begins or ends. A number is a time already."""
        if not isinstance(value, str | date):
            return value
        moment, day = self._moment(value), as_date(value)
        if self.calendar is None:
            raise InputError(
                f"the date {day} needs a calendar with a start date, as a workbook has"
            )
        if end and day < self.calendar.start:
            warn(f"the date {day} lies before the project's start on {self.calendar.start}")
        return self.calendar.time_after(moment) if end else self.calendar.time_before(moment)

    def periods(self, first: Any, last: Any) -> tuple[Any, Any] | None:
        """Two periods or dates as periods; None for dates that cover only days off."""
        last = first if last is None else last
        dated = [as_date(day) for day in (first, last) if isinstance(day, str | date)]
        if dated != sorted(dated):
            raise InputError(f"the days run from {dated[0]} back to {dated[1]}")
        if isinstance(first, str | date):
            first = self.time(first, end=False) + 1
        last = self.time(last, end=True)
        return (first, last) if len(dated) < 2 or first <= last else None

    def actual(self, start: Any, finish: Any) -> tuple[Any, Any]:
        """An actual start and finish. Each covers the whole of the period in which it lies."""
        moments = [self._moment(v) if isinstance(v, str | date) else None for v in (start, finish)]
        days = [as_date(moment) for moment in moments if moment]
        are_times = all(isinstance(moment, datetime) for moment in moments)
        in_order = moments if are_times else days
        if in_order != sorted(in_order):  # type: ignore[type-var]
            raise InputError(f"actual_finish {moments[1]} is before actual_start {moments[0]}")
        if self.calendar and days and days[0] < self.calendar.start:
            raise InputError(
                f"the actual date {days[0]} lies before the project's start on "
                f"{self.calendar.start}; move the calendar's start back"
            )
        return (
            self.time(start, end=isinstance(moments[0], datetime)),
            self.time(finish, end=not isinstance(moments[1], datetime)),
        )

    def _moment(self, value: Any) -> date:
        """A time of day counts only where periods are shorter than a day."""
        return as_moment(value) if period_minutes(self.calendar) < DAY else as_date(value)
