"""Durations and lags with a unit, such as "3d", as periods of a calendar."""

import re
import warnings
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from rcpsp_mip.calendars import Calendar, period_minutes
from rcpsp_mip.errors import InputError, shown
from rcpsp_mip.working_hours import DAY, WorkingHours, length_of

_SPELLINGS = {
    "m": "m min mins minute minutes",
    "h": "h hr hrs hour hours",
    "d": "d dy dys day days",
    "w": "w wk wks week weeks",
    "period": "period periods",
}
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_PART = re.compile(r"\s*(\d{1,9}(?:[.,]\d{1,9})?)\s*(work(?:ing)? ?|elapsed ?|e)?([a-z]+)\.?\s*")


class Length(NamedTuple):
    """A text such as "1d 4h" as signed numbers with their units. That of "2ed" is elapsed."""

    text: str
    parts: list[tuple[Fraction, str]]
    is_elapsed: bool

    def periods(
        self,
        calendar: Calendar | None,
        hours: WorkingHours | None,
        warn: Callable[[str], None] = warnings.warn,
    ) -> Fraction:
        """Its periods, in the days and weeks of these real hours."""
        if calendar is None and any(unit == "w" for _, unit in self.parts):
            warn("there is no calendar, so a week is read as 5 days")
        if not (calendar and calendar.hours) and any(unit in ("m", "h") for _, unit in self.parts):
            raise InputError(f"{shown(self.text)}: hours and minutes need a calendar with hours")
        return Fraction(sum(n * _periods_in(unit, calendar, hours) for n, unit in self.parts))

    def whole_periods(
        self,
        calendar: Calendar | None,
        hours: WorkingHours | None,
        warn: Callable[[str], None] = warnings.warn,
    ) -> int:
        """The same, unless it ends within a period."""
        if (periods := self.periods(calendar, hours, warn)).denominator != 1:
            period = (calendar and calendar.period) or "1d"
            raise InputError(
                f"{shown(self.text)} is no whole number of periods of {period}; "
                "round it, or give the calendar a shorter period"
            )
        return int(periods)


def length_in(text: str) -> Length | None:
    """The length that a text states with units, or None if it has another form."""
    plain = text.strip().lower()
    sign, body = -1 if plain[:1] == "-" else 1, plain[1:] if plain[:1] in "+-" else plain
    if len(text) > 60 or not (found := _PART.findall(body)) or _PART.sub("", body):
        return None
    parts = []
    for number, _, word in found:
        if word not in UNITS:
            raise InputError(f"{shown(text)} has an unknown unit; use m, h, d or w")
        if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", number):
            raise InputError(f"{shown(text)} is ambiguous; write it without a separator")
        parts.append((sign * Fraction(number.replace(",", ".")), UNITS[word]))
    if len(kinds := {kind.startswith("e") for _, kind, _ in found}) > 1:
        raise InputError(f"{shown(text)} mixes elapsed time and working time")
    return Length(text, parts, kinds.pop())


def usual_day(hours: WorkingHours) -> int:
    """The minutes of the most common working day; of several, the longest."""
    lengths = [length_of(shifts) for shifts in hours.week if shifts]
    return max(lengths, key=lambda length: (lengths.count(length), length))


def _periods_in(unit: str, calendar: Calendar | None, hours: WorkingHours | None) -> Fraction:
    """The periods in a minute, an hour, a day or a week of these real hours."""
    if unit == "period":
        return Fraction(1)
    if calendar is None or hours is None:
        return Fraction(5 if unit == "w" else 1)
    if (period := period_minutes(calendar)) < DAY:
        minutes = {"m": 1, "h": 60, "d": usual_day(hours), "w": hours.minutes_a_week}
        return Fraction(minutes[unit], period)
    if unit in "dw":
        return Fraction(sum(map(bool, hours.week)) if unit == "w" else 1)
    return Fraction(60 if unit == "h" else 1, usual_day(hours))


def as_periods(what: str, value: Any, calendar: Calendar | None, hours: WorkingHours | None) -> Any:
    """A text such as "2w", "1d 4h" or "-30m" as whole periods. Anything else is left as it is."""
    try:
        if not isinstance(value, str) or (length := length_in(value)) is None:
            return value
        if length.is_elapsed:
            raise InputError(
                f'{shown(value)} needs a plain unit, and a link with calendar = "elapsed"'
            )
        return length.whole_periods(calendar, hours)
    except InputError as error:
        raise InputError(f"{what} {error}") from None
