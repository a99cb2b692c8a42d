"""Durations and lags with a unit, such as "3d", as periods of a calendar."""

import re
import warnings
from fractions import Fraction
from typing import Any

from rcpsp_mip.calendars import Calendar, period_minutes
from rcpsp_mip.errors import InputError, shown
from rcpsp_mip.working_hours import DAY, WorkingHours, length_of

_SPELLINGS = {
    "m": "m min mins minute minutes",
    "h": "h hr hrs hour hours",
    "d": "d dy dys day days",
    "w": "w wk wks week weeks",
}
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_PART = re.compile(r"\s*(\d{1,9}(?:[.,]\d{1,9})?)\s*([a-z]+)\s*")


def usual_day(hours: WorkingHours) -> int:
    """The minutes of the most common working day; of several, the longest."""
    lengths = [length_of(shifts) for shifts in hours.week if shifts]
    return max(lengths, key=lambda length: (lengths.count(length), length))


def periods_in(unit: str, calendar: Calendar | None, hours: WorkingHours | None) -> Fraction:
    """The periods in a minute, an hour, a day or a week of these real hours."""
    if calendar is None or hours is None:
        if unit == "w":
            warnings.warn("there is no calendar, so a week counts as 5 days", stacklevel=2)
        if unit in "dw":
            return Fraction(5 if unit == "w" else 1)
    elif (period := period_minutes(calendar)) < DAY:
        minutes = {"m": 1, "h": 60, "d": usual_day(hours), "w": hours.minutes_a_week}
        return Fraction(minutes[unit], period)
    elif unit in "dw":
        return Fraction(sum(map(bool, hours.week)) if unit == "w" else 1)
    elif calendar.hours:
        return Fraction(60 if unit == "h" else 1, usual_day(hours))
    raise InputError("hours and minutes need a calendar with hours")


def as_periods(what: str, value: Any, calendar: Calendar | None, hours: WorkingHours | None) -> Any:
    """A text such as "2w", "1d 4h" or "-30m" as whole periods. Anything else is left as it is."""
    if not isinstance(value, str) or len(value) > 60:
        return value
    plain = value.strip().lower()
    body = plain[1:] if plain[:1] in "+-" else plain
    parts = _PART.findall(body)
    if not parts or _PART.sub("", body):
        return value
    periods = Fraction(0)
    for number, word in parts:
        if word not in UNITS:
            raise InputError(f"{what} {shown(value)} has an unknown unit; use m, h, d or w")
        periods += Fraction(number.replace(",", ".")) * periods_in(UNITS[word], calendar, hours)
    if periods.denominator != 1:
        period = (calendar and calendar.period) or "1d"
        raise InputError(
            f"{what} {shown(value)} is no whole number of periods of {period}; "
            "round it, or give the calendar a shorter period"
        )
    return -int(periods) if plain[0] == "-" else int(periods)
