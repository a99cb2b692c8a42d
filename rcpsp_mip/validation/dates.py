"""Dates and weekdays as people spell them. A spelling that could mean two days is refused."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Any

from rcpsp_mip.errors import InputError, shown, unknown

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = "january february march april may june july august september october november december"
_TIME = re.compile(r"[ t](\d\d?):(\d\d)(?::\d\d(?:\.\d+)?)? ?(am|pm|z)?$")


def weekday(value: Any) -> str:
    """A day's name, its first two or more letters, or its ISO number."""
    text = str(value).strip().casefold()
    for number, day in enumerate(WEEKDAYS, 1):
        if text == str(number) or (len(text) >= 2 and day.startswith(text)):
            return day
    raise InputError(unknown("weekday", value, WEEKDAYS))


def as_date(value: Any) -> date:
    """A date, or its text."""
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    if not isinstance(value, str) or len(value) > 60:
        raise InputError(f"{shown(value)} is not a date; write it as 2027-03-04")
    return _parsed(value)


def as_moment(value: Any) -> date:
    """The same, but a `datetime` if it has a time of day. Seconds and time zones are dropped."""
    if isinstance(value, datetime):
        return value.replace(second=0, microsecond=0, tzinfo=None)
    day = as_date(value)
    match = _TIME.search(value.strip().lower()) if isinstance(value, str) else None
    if match is None:
        return day
    hour, minute, half = int(match[1]), int(match[2]), match[3]
    if minute > 59 or (hour > 12 if half in ("am", "pm") else 60 * hour + minute > 24 * 60):
        raise InputError(f"{shown(value)} has no time of day; write it as 2027-03-04 13:00")
    if half in ("am", "pm"):
        hour = hour % 12 + 12 * (half == "pm")
    midnight = datetime(day.year, day.month, day.day)
    return midnight + min(timedelta(hours=hour, minutes=minute), datetime.max - midnight)


def _parsed(text: str) -> date:
    """2027-03-04, 2027/3/4, 4.3.2027, 4 March 2027, Mar 4, 2027, and 25/03/2027 or 03/25/2027."""
    plain = _TIME.sub("", text.strip().lower())
    plain = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", plain)
    words = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", plain))
    words = [word for word in words if not any(day.startswith(word) for day in WEEKDAYS)]
    months = [
        n for w in words for n, m in enumerate(_MONTHS.split(), 1) if len(w) > 2 and m.startswith(w)
    ]
    numbers = [int(word) for word in words if word.isdecimal() and len(word) <= 4]
    readings = []
    if len(words) == 3 and len(months) == 1 and len(numbers) == 2:
        readings = [(max(numbers), months[0], min(numbers))]
    elif len(words) == len(numbers) == 3:
        a, b, c = numbers
        # Only the order day, month, year is written with dots.
        readings = [(a, b, c)] if a > 999 else [(c, b, a)] + [(c, a, b)] * ("." not in plain)
    days = set()
    for year, month, day in readings:
        with suppress(ValueError):
            days |= {date(year, month, day)} if year > 999 else set()
    if len(days) > 1:
        first, second = sorted(days)
        raise InputError(f"the date {shown(text)} is ambiguous; write {first} or {second}")
    if not days:
        raise InputError(f"{shown(text)} is not a date; write it as 2027-03-04")
    return days.pop()
