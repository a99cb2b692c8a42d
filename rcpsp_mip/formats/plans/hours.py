"""Working hours as sets of time: joined, cut, and written as the keys of a project's calendar."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from itertools import pairwise
from typing import Any

from rcpsp_mip.validation.dates import WEEKDAYS
from rcpsp_mip.working_hours import (
    WHOLE_DAY,
    Shifts,
    WorkingHours,
    hours_texts,
    instant_of,
    moment_of,
)

OFFICE_DAY: Shifts = ((8 * 60, 12 * 60), (13 * 60, 17 * 60))
OFFICE_HOURS = WorkingHours([OFFICE_DAY] * 5 + [()] * 2, {})


def merged(ranges: Iterable[tuple[int, int]]) -> Shifts:
    """Ranges of minutes in order, with those that touch or overlap made one."""
    shifts: list[tuple[int, int]] = []
    for begin, end in sorted(ranges):
        if shifts and begin <= shifts[-1][1]:
            shifts[-1] = shifts[-1][0], max(end, shifts[-1][1])
        elif begin < end:
            shifts.append((begin, end))
    return tuple(shifts)


def combined(
    several: Sequence[WorkingHours], rule: Callable[[Iterable[bool]], bool]
) -> WorkingHours:
    """The time at which `any` or `all` of them work."""
    if len(several) == 1:
        return several[0]

    def day(each: set[Shifts]) -> Shifts:
        edges = sorted({edge for shifts in each for shift in shifts for edge in shift})
        return merged(
            (begin, end)
            for begin, end in pairwise(edges)
            if rule(any(b <= begin < e for b, e in shifts) for shifts in each)
        )

    dates = {ordinal for hours in several for ordinal in hours.dated}
    return WorkingHours(
        [day({hours.week[n] for hours in several}) for n in range(7)],
        {ordinal: day({hours.on(ordinal) for hours in several}) for ordinal in dates},
    )


def changed(hours: WorkingHours, change: Callable[[Shifts], Shifts], days: range) -> WorkingHours:
    """The hours with each day's shifts changed, and without the dates outside these ordinals."""
    dated = {day: change(shifts) for day, shifts in hours.dated.items() if day in days}
    return WorkingHours(list(map(change, hours.week)), dated)


def all_shifts(hours: WorkingHours) -> set[Shifts]:
    """The different working days."""
    return {*hours.week, *hours.dated.values()} - {()}


def identity(hours: WorkingHours) -> tuple[Any, ...]:
    """Equal for the same working time."""
    return hours.week, tuple(hours.dated.items())


def worked_between(hours: WorkingHours, begin: datetime, end: datetime) -> int:
    """The working minutes from one moment to another."""
    return hours.minutes_before(instant_of(end)) - hours.minutes_before(instant_of(begin))


def shifted(hours: WorkingHours, moment: datetime, minutes: float) -> int:
    """The instant so many working minutes later or earlier, at which work goes on."""
    instant = hours.instant_after(max(0, hours.minutes_before(instant_of(moment)) + round(minutes)))
    # A length that leaves the calendar is refused later, with its place.
    return min(instant, instant_of(datetime(9000, 1, 1)))


def end_of_work(hours: WorkingHours, start: datetime, minutes: float) -> datetime:
    """When work of so many minutes ends: with its last minute, and not when work goes on."""
    return moment_of(shifted(hours, start, minutes - 1) + 1) if minutes else start


def calendar_keys(hours: WorkingHours, with_hours: bool) -> dict[str, Any]:
    """`workdays`, `holidays` and `hours`. Whole days need hours only for a date that is worked."""
    days = {name: shifts for name, shifts in zip(WEEKDAYS, hours.week, strict=True) if shifts}
    dated = {date.fromordinal(day).isoformat(): shifts for day, shifts in hours.dated.items()}
    usual = Counter(days.values()).most_common(1)[0][0]
    special = {day: shifts for day, shifts in days.items() if shifts != usual}
    special |= {day: shifts for day, shifts in dated.items() if shifts}
    keys = {"workdays": list(days), "holidays": [day for day in dated if not dated[day]]}
    if with_hours or special or usual != WHOLE_DAY:
        keys["hours"] = list(hours_texts({"": usual} | special))
    return keys
