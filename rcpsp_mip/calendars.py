"""The project's calendar, which dates its periods, and named calendars within it."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property, lru_cache
from itertools import groupby
from typing import Any

from rcpsp_mip.cycles import Cycle, Override
from rcpsp_mip.errors import InputError, LimitError, about, shown, unknown
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.dates import WEEKDAYS, as_date, weekday
from rcpsp_mip.validation.fields import listed, store, text
from rcpsp_mip.working_hours import (
    DAY,
    WorkingHours,
    hours_texts,
    instant_of,
    moment_of,
    parse_hours,
    shift_text,
)

# The name of the calendar that counts all real time.
ELAPSED = "elapsed"


@dataclass(frozen=True)
class Calendar:
    """The dates of the periods. Only working time has periods, so all work pauses outside it.

    Without `hours`, each working day is one period.

    Parameters
    ----------
    start : date
        The day on which the project begins. Period 1 is the first working time from then on.
    workdays : tuple[str, ...], optional
        The days of the week that have periods, as names such as "mon", or 1 for Monday to 7. By
        default all seven.
    holidays : tuple[date, ...], optional
        Dates that have no periods, although they fall on a workday. By default none.
    hours : tuple[str, ...], optional
        The working hours of a day, such as ``("08:00-12:00", "13:00-17:00")``. A weekday or a date
        may have its own, as in "fri 08:00-13:00" or "2027-03-06 08:00-12:00". A date that has hours
        is worked, even if it is no workday. By default none.
    period : str | None, optional
        The length of a period, such as "1h" or "15m", which must divide each range of `hours`. By
        default "1h" if there are hours. With "1d" each working day is one period all the same.
    country : str | None, optional
        Adds the public holidays of a country, or of a part of one, such as "DE" or "DE-BY", for ten
        years from the start. By default none.

    Raises
    ------
    InputError
        If a date, weekday, hour or country cannot be read, there is no workday, hours overlap, or
        the period does not divide them.

    Examples
    --------
    >>> from datetime import date
    >>> Calendar(date(2027, 3, 1), ("mon", "tue")).date_of(3)
    datetime.date(2027, 3, 8)
    >>> office = Calendar(date(2027, 3, 1), hours=("08:00-12:00", "13:00-17:00"))
    >>> print(*office.times_of(5), sep=" to ")
    2027-03-01 13:00:00 to 2027-03-01 14:00:00
    """

    start: date
    workdays: tuple[str, ...] = WEEKDAYS
    holidays: tuple[date, ...] = ()
    hours: tuple[str, ...] = ()
    period: str | None = None
    country: str | None = None

    def __post_init__(self) -> None:
        store(self, start=as_date(self.start), workdays=_workdays(self.workdays))
        store(self, holidays=_holidays(self.holidays), hours=_hours(self.hours))
        if self.period is not None or self.hours:
            store(self, period=_period("1h" if self.period is None else self.period))
        if self.country is not None:
            store(self, country=text("the country", self.country).strip())
        if self._minutes < DAY and not self.hours:
            raise InputError(f'a period of {self.period} needs hours, such as ["08:00-16:00"]')
        for shifts in parse_hours(self.hours).values() if self._minutes < DAY else ():
            for begin, end in shifts:
                if (end - begin) % self._minutes:
                    hours = shift_text(begin, end)
                    raise InputError(f"a period of {self.period} does not divide the hours {hours}")
        # This finds an unknown country, and hours that do not match the workdays.
        real_hours(self)

    def date_of(self, period: int) -> date:
        """The date of a period.

        Parameters
        ----------
        period : int
            The period, counted from 1.

        Returns
        -------
        date
            The working day in which the period lies.

        Raises
        ------
        LimitError
            If it lies after the year 9999.
        """
        return self._dated(period).date()

    def times_of(self, period: int) -> tuple[datetime, datetime]:
        """When a period begins and ends.

        Parameters
        ----------
        period : int
            The period, counted from 1.

        Returns
        -------
        tuple of datetime
            Its beginning and its end. A whole day lasts from its first working hour to its last, or
            without `hours` from midnight to the next.

        Raises
        ------
        LimitError
            If it lies after the year 9999.
        """
        begin = instant_of(self._dated(period))
        end = begin + self._minutes
        if self._minutes == DAY:
            shifts = self._real_hours.on(begin // DAY)
            begin, end = begin + shifts[0][0], begin + shifts[-1][1]
        return moment_of(begin), moment_of(min(end, instant_of(datetime.max)))

    def weekly(self, capacities: Sequence[float]) -> Cycle:
        """Make a capacity that depends on the weekday, and keeps its weekdays after a holiday.

        Parameters
        ----------
        capacities : Sequence[float]
            One number for each workday, from Monday on.

        Returns
        -------
        Cycle
            The capacity, for a `Resource` of a project with this calendar. It is 0 on a worked date
            that is no workday.

        Raises
        ------
        InputError
            If there is not one valid capacity for each workday.
        LimitError
            If more than 100,000 working days lie before the last holiday.
        """
        week = Cycle(tuple(capacities)).repeat
        if len(week) != len(self.workdays):
            raise InputError(f"weekly needs one number for each of {', '.join(self.workdays)}")
        of_weekday = dict(zip(map(WEEKDAYS.index, self.workdays), week, strict=True))
        unsettled = periods_before(self, self._working.regular_from) * self._minutes
        days = unsettled * len(week) // self._working.minutes_a_week
        limits.within("the number of working days before the last holiday", days, limits.HOLIDAYS)
        return cycle_over(self, lambda instant: of_weekday.get((instant // DAY - 1) % 7, 0), 0)

    def time_before(self, day: date) -> int:
        """The time at which a day begins, as for a release.

        Parameters
        ----------
        day : date
            Any date, working day or not. Where periods are shorter than a day, a `datetime` stands
            for its time of day.

        Returns
        -------
        int
            The number of periods that begin before it.
        """
        instant = instant_of(day) if self._minutes < DAY else day.toordinal() * DAY
        return -(-self._minutes_before(instant) // self._minutes)

    def time_after(self, day: date) -> int:
        """The time at which a day ends, as for a deadline.

        Parameters
        ----------
        day : date
            Any date, working day or not. Where periods are shorter than a day, a `datetime` stands
            for its time of day.

        Returns
        -------
        int
            The number of periods that have ended by then.
        """
        has_time = self._minutes < DAY and isinstance(day, datetime)
        return periods_before(self, instant_of(day) if has_time else (day.toordinal() + 1) * DAY)

    def _dated(self, period: int) -> datetime:
        begin = beginning(self, max(period, 1))
        if begin > instant_of(datetime.max):
            raise LimitError(f"period {period:,} lies after the year 9999")
        return moment_of(begin)

    def _minutes_before(self, instant: int) -> int:
        return max(0, self._working.minutes_before(instant) - self._origin)

    @cached_property
    def _minutes(self) -> int:
        period = self.period or "1d"
        return int(period[:-1]) * {"m": 1, "h": 60, "d": DAY}[period[-1]]

    @cached_property
    def _origin(self) -> int:
        return self._working.minutes_before(instant_of(self.start))

    @cached_property
    def _real_hours(self) -> WorkingHours:
        return WorkingHours.of(self.workdays, all_holidays(self), parse_hours(self.hours))

    @cached_property
    def _working(self) -> WorkingHours:
        return self._real_hours if self._minutes < DAY else self._real_hours.in_whole_days()


@dataclass(frozen=True)
class NamedCalendar:
    """Working times of their own, for the activities and links that name them.

    An activity works in those periods of the project that lie within them, and pauses in the
    others. A link counts its lag in them, whether or not the project works then.

    Parameters
    ----------
    name : str
        Unique among the project's calendars, and not "elapsed", which stands for all real time.
    workdays : tuple[str, ...] | None, optional
        The days of the week, as in `Calendar`. By default the project's.
    holidays : tuple[date, ...], optional
        Days off in addition to the project's holidays. By default none.
    hours : tuple[str, ...], optional
        The working hours, as in `Calendar`. By default the project's. Where a period is a day, a
        day with any hours counts whole.

    Raises
    ------
    InputError
        If a date, weekday or hour cannot be read, there is no workday, or hours overlap.
    """

    name: str
    workdays: tuple[str, ...] | None = None
    holidays: tuple[date, ...] = ()
    hours: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        with about("calendar", text("a calendar's name", self.name)):
            if self.name == ELAPSED:
                raise InputError("this name stands for all real time; choose another")
            if self.workdays is not None:
                store(self, workdays=_workdays(self.workdays))
            store(self, holidays=_holidays(self.holidays), hours=_hours(self.hours))


# What the rest of the package knows of a calendar. Times of day are instants (`working_hours.py`).


def period_minutes(calendar: Calendar | None) -> int:
    """The length of a period. It is `DAY` unless periods are shorter than a day."""
    return calendar._minutes if calendar else DAY


def real_hours(calendar: Calendar, named: NamedCalendar | None = None) -> WorkingHours:
    """The hours of the project or of a named calendar as they were given, whatever the period."""
    if named is None:
        return calendar._real_hours
    workdays, hours = named.workdays or calendar.workdays, parse_hours(named.hours)
    inherited = parse_hours(calendar.hours)
    if "" not in hours:
        # Of the project's own, a worked date holds unless the calendar rests on it.
        off = {day.isoformat() for day in named.holidays} | {*WEEKDAYS} - {*workdays}
        if named.workdays is not None:
            dates = (day for day in inherited if day[:1].isdigit())
            off |= {day for day in dates if WEEKDAYS[as_date(day).weekday()] not in workdays}
        hours = {day: shifts for day, shifts in inherited.items() if day not in off} | hours
    if hours and not inherited and "" not in hours:
        hours[""] = ((0, DAY),)
    return WorkingHours.of(workdays, (*all_holidays(calendar), *named.holidays), hours)


def working_hours(calendar: Calendar, named: NamedCalendar | None = None) -> WorkingHours:
    """The hours as periods count them: where a period is a day, each working day is whole."""
    if named is None:
        return calendar._working
    hours = real_hours(calendar, named)
    return hours if calendar._minutes < DAY else hours.in_whole_days()


def require_whole_periods(calendar: Calendar, hours: WorkingHours) -> None:
    """Refuse hours that begin or end in the middle of one of the project's periods."""
    own = calendar._working
    days = [(own.week[n], hours.week[n]) for n in range(7)]
    days += [(own.on(day), hours.on(day)) for day in {*own.dated, *hours.dated}]
    for own_shifts, shifts in set(days):
        for begin, end in own_shifts:
            for shift in shifts:
                if any(begin < t < end and (t - begin) % calendar._minutes for t in shift):
                    raise InputError(
                        f"the hours {shift_text(*shift)} begin or end within a period of "
                        f"{calendar.period}; choose a shorter period"
                    )


def beginning(calendar: Calendar, period: int) -> int:
    """The instant at which a period begins."""
    return calendar._working.instant_after(calendar._origin + (period - 1) * calendar._minutes)


def beginnings(calendar: Calendar, count: int) -> Iterator[int]:
    """The instants at which the first periods begin."""
    day = calendar.start.toordinal()
    while count > 0:
        for begin, end in calendar._working.on(day):
            instants = range(day * DAY + begin, day * DAY + end, calendar._minutes)[: max(count, 0)]
            count -= len(instants)
            yield from instants
        day += 1


def cycle_over(calendar: Calendar, capacity_at: Callable[[int], float], settled: int) -> Cycle:
    """A capacity by the instant at which a period begins. From `settled` on, all weeks are alike."""
    length = calendar._working.minutes_a_week // calendar._minutes
    unsettled = periods_before(calendar, max(settled, calendar._working.regular_from))
    # The cycle is the one that holds after the last holiday; the periods before are exceptions.
    first = unsettled + -unsettled % length
    wanted = list(map(capacity_at, beginnings(calendar, first + length)))
    repeat = tuple(wanted[first:])
    differing = (n if n != repeat[t % length] else None for t, n in enumerate(wanted))
    exceptions, period = [], 1
    for capacity, run in groupby(differing):
        count = len(list(run))
        if capacity is not None:
            exceptions.append(Override(period, period + count - 1, capacity))
        period += count
    return Cycle(repeat, tuple(exceptions))


def periods_before(calendar: Calendar, instant: int) -> int:
    """The number of periods that have ended by an instant."""
    return calendar._minutes_before(instant) // calendar._minutes


def event_instant(calendar: Calendar, time: int, is_finish: bool) -> int:
    """A start is the beginning of the period after its time; a finish the end of that before."""
    if is_finish and time > 0:
        return beginning(calendar, time) + calendar._minutes
    return beginning(calendar, max(time, 0) + 1)


def all_holidays(calendar: Calendar) -> tuple[date, ...]:
    """The calendar's own holidays and its country's."""
    if calendar.country is None:
        return calendar.holidays
    return calendar.holidays + _public_holidays(calendar.country, calendar.start.year)


@lru_cache(maxsize=32)
def _public_holidays(country: str, first_year: int) -> tuple[date, ...]:
    import holidays

    code, _, part = country.partition("-")
    known = holidays.list_supported_countries(include_aliases=False)
    if (code := code.upper()) not in known:
        raise InputError(f'unknown country {shown(country)}; give its ISO code, such as "DE"')
    parts = {name.upper(): name for name in known[code]}
    if part and part.upper() not in parts:
        raise InputError(unknown(f"part of {code}", part, sorted(parts.values())))
    years = range(first_year, min(first_year + limits.HOLIDAY_YEARS, date.max.year) + 1)
    return tuple(holidays.country_holidays(code, parts.get(part.upper()), years))


def _workdays(given: Any) -> tuple[str, ...]:
    if not (chosen := {weekday(day) for day in listed("workdays", given)}):
        raise InputError("the calendar needs at least one workday")
    return tuple(day for day in WEEKDAYS if day in chosen)


def _holidays(given: Any) -> tuple[date, ...]:
    return tuple(sorted({as_date(day) for day in listed("holidays", given)}))


def _hours(given: Any) -> tuple[str, ...]:
    entries = listed("hours", given)
    limits.within("the number of ranges of hours", len(entries), limits.HOURS)
    return hours_texts(parse_hours(entries))


def _period(given: Any) -> str:
    match = re.fullmatch(r"(\d{1,4}) ?(m|min|h|d)", str(given).strip().lower())
    minutes = int(match[1]) * {"m": 1, "h": 60, "d": DAY}[match[2][0]] if match else 0
    if not match or not (0 < minutes < DAY or (minutes, match[2]) == (DAY, "d")):
        raise InputError(f'the period must be such as "15m", "1h" or "1d", not {shown(given)}')
    return "1d" if minutes == DAY else f"{minutes}m" if minutes % 60 else f"{minutes // 60}h"
