"""Working hours in real time, on which periods, named calendars and their lags are all counted.

An *instant* is a number of minutes: a date's ordinal times `DAY`, plus the time of day. There are
no time zones, and no daylight saving.
"""

import re
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, timedelta
from itertools import accumulate, pairwise
from typing import Any

from rcpsp_mip.errors import InputError, shown
from rcpsp_mip.validation.dates import WEEKDAYS, as_date, weekday

DAY = 24 * 60
# The stretches of work in one day, in order, as minutes after midnight: from, and up to.
Shifts = tuple[tuple[int, int], ...]
WHOLE_DAY: Shifts = ((0, DAY),)

_ENTRY = re.compile(r"(?:(.+?)\s+)?(\d\d?)(?::(\d\d))?\s*[-\u2013]\s*(\d\d?)(?::(\d\d))?")


def instant_of(moment: date) -> int:
    """The instant of a date and time, or that at which a date begins."""
    minutes = 60 * moment.hour + moment.minute if isinstance(moment, datetime) else 0
    return moment.toordinal() * DAY + minutes


def moment_of(instant: int) -> datetime:
    """The date and time of an instant."""
    return datetime.fromordinal(instant // DAY) + timedelta(minutes=instant % DAY)


def length_of(shifts: Shifts) -> int:
    """The minutes of work in a day."""
    return sum(end - begin for begin, end in shifts)


def shift_text(begin: int, end: int) -> str:
    """Such as "08:00-12:00"."""
    return f"{begin // 60:02}:{begin % 60:02}-{end // 60:02}:{end % 60:02}"


def parse_hours(entries: Iterable[Any]) -> dict[str, Shifts]:
    """The shifts of the usual day under "", and those of a weekday or an ISO date under its name."""
    found: dict[str, list[tuple[int, int]]] = {}
    for entry in entries:
        match = _ENTRY.fullmatch(entry.strip()) if isinstance(entry, str) else None
        if match is None or max(match[3] or "", match[5] or "") > "59":
            raise InputError(f'{shown(entry)} is no range of hours; write it as "08:00-12:00"')
        begin, end = (60 * int(match[n]) + int(match[n + 1] or 0) for n in (2, 4))
        if not begin < (end := end or DAY) <= DAY:
            raise InputError(
                f"the hours {entry!r} must end after they begin, and by 24:00; "
                "split a night shift at midnight"
            )
        day = match[1] or ""
        if day:
            day = weekday(day) if day.isalpha() else as_date(day).isoformat()
        found.setdefault(day, []).append((begin, end))
    for day, shifts in found.items():
        for earlier, later in pairwise(sorted(shifts)):
            if later[0] < earlier[1]:
                both = f"{shift_text(*earlier)} and {shift_text(*later)}"
                raise InputError(f"the hours {both} overlap" + (f" on {day}" if day else ""))
    return {day: tuple(sorted(found[day])) for day in sorted(found, key=_day_order)}


def _day_order(day: str) -> tuple[int, str]:
    return ("", *WEEKDAYS).index(day) if day in ("", *WEEKDAYS) else 8, day


def hours_texts(hours: Mapping[str, Shifts]) -> tuple[str, ...]:
    """The reverse of `parse_hours`."""
    return tuple(
        f"{day} {shift_text(*shift)}".strip() for day, shifts in hours.items() for shift in shifts
    )


class WorkingHours:
    """The shifts of each weekday from Monday on, and of the dates, by ordinal, that differ."""

    def __init__(self, week: Sequence[Shifts], dated: Mapping[int, Shifts]) -> None:
        self.week = tuple(week)
        self.dated = {day: dated[day] for day in sorted(dated) if dated[day] != self._usual(day)}
        self._dates = list(self.dated)
        self._before_weekday = [0, *accumulate(map(length_of, self.week))]
        gains = (length_of(self.dated[day]) - length_of(self._usual(day)) for day in self._dates)
        self._gained_before = [0, *accumulate(gains)]

    @classmethod
    def of(
        cls, workdays: Sequence[str], holidays: Iterable[date], hours: Mapping[str, Shifts]
    ) -> "WorkingHours":
        """Without hours, a workday is worked whole. A date with hours is worked, holiday or not."""
        usual = hours.get("", () if hours else WHOLE_DAY)
        week = [hours.get(day, usual) if day in workdays else () for day in WEEKDAYS]
        for day in WEEKDAYS:
            if day in hours and day not in workdays:
                raise InputError(f"{day} has hours, but is not among the workdays")
            if day in workdays and not week[WEEKDAYS.index(day)]:
                raise InputError(f"{day} is a workday, but has no hours")
        dated: dict[int, Shifts] = dict.fromkeys((day.toordinal() for day in holidays), ())
        for day, shifts in hours.items():
            if day[:1].isdigit():
                dated[date.fromisoformat(day).toordinal()] = shifts
        return cls(week, dated)

    def in_whole_days(self) -> "WorkingHours":
        """The same days, each worked from midnight to midnight."""
        return WorkingHours(
            [shifts and WHOLE_DAY for shifts in self.week],
            {day: shifts and WHOLE_DAY for day, shifts in self.dated.items()},
        )

    def _usual(self, day: int) -> Shifts:
        return self.week[(day - 1) % 7]

    def on(self, day: int) -> Shifts:
        """The shifts of the date with this ordinal."""
        return self.dated.get(day, self._usual(day))

    @property
    def minutes_a_week(self) -> int:
        """In a week without a holiday."""
        return self._before_weekday[7]

    @property
    def regular_from(self) -> int:
        """The instant from which every week is the same."""
        return (self._dates[-1] + 1) * DAY if self._dates else DAY

    def minutes_before(self, instant: int) -> int:
        """The working minutes from the year 1 up to an instant."""
        day, minute = divmod(instant, DAY)
        weeks, rest = divmod(day - 1, 7)
        count = weeks * self.minutes_a_week + self._before_weekday[rest]
        count += self._gained_before[bisect_left(self._dates, day)]
        if minute:
            count += sum(min(end, minute) - begin for begin, end in self.on(day) if begin < minute)
        return count

    def instant_after(self, minutes: int) -> int:
        """The instant at which work goes on, once so many working minutes lie before it."""
        # Were every week regular, the day would lie in the week that this division gives.
        gained = self._gained_before[-1]
        first = 1 + 7 * ((minutes - gained) // self.minutes_a_week)
        days = range(first, first + 7)
        if first * DAY < self.regular_from:
            days = range(1, self.regular_from // DAY + 14)
        day = days[bisect_left(days, minutes + 1, key=lambda d: self.minutes_before((d + 1) * DAY))]
        left = minutes - self.minutes_before(day * DAY)
        for begin, end in self.on(day):
            if left < end - begin:
                break
            left -= end - begin
        return day * DAY + begin + left


ALL_HOURS = WorkingHours([WHOLE_DAY] * 7, {})
