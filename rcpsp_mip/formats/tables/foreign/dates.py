"""The dates of a table. Whether the day or the month comes first is settled for all of them."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Any

from rcpsp_mip.formats.tables.cells import text_of
from rcpsp_mip.formats.tables.foreign import words

# Where the year, the month and the day stand among three numbers.
ORDERS = {
    "day, month, year": (2, 1, 0),
    "month, day, year": (2, 0, 1),
    "year, month, day": (0, 1, 2),
}
_TIME = re.compile(r"(?:T|(?<![\d:]))(\d\d?):(\d\d)(?::\d\d(?:\.\d+)?(?:Z|[-+]\d\d:?\d\d)?)?")
# The numbers that a spreadsheet keeps for the days from 1982 to 2099.
_SERIALS, _EPOCH = range(30_000, 73_051), datetime(1899, 12, 30)
_YEARS = range(1950, 2200)


def moment_in(value: Any, order: str) -> datetime | None:
    """A cell's date, at midnight if it has no time of day. None if it is no date in this order."""
    if isinstance(value, date):
        moment = datetime.fromisoformat(value.isoformat()).replace(tzinfo=None)
        return _to_the_minute(moment) if moment.year in _YEARS else None
    text = text_of(value)[:80]
    if re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", text) and int(text[:5]) in _SERIALS:
        return _to_the_minute(_EPOCH + timedelta(float(text.replace(",", "."))))
    time = _TIME.search(text)
    day = _day(_TIME.sub(" ", text), order)
    if day is None or time is None:
        return day
    hour, minute = int(time[1]), int(time[2])
    around = words.plain(text[time.end() :]), *words.plain(text[: time.start()]).split()[-1:]
    if any(word in words.AFTERNOON for word in around):
        hour = hour % 12 + 12
    elif any(word in words.MORNING for word in around):
        hour %= 12
    return day + timedelta(hours=hour, minutes=minute) if hour <= 24 and minute < 60 else None


def is_date(value: Any) -> bool:
    """Whether a cell is a date in some order."""
    return any(moment_in(value, order) for order in ORDERS)


def _to_the_minute(moment: datetime) -> datetime:
    return (moment + timedelta(seconds=30)).replace(second=0, microsecond=0)


def _day(text: str, order: str) -> datetime | None:
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)\b", r"\1-\2-\3", text)
    numbers = re.findall(r"[0-9]+", text)
    months = [n for word in re.findall(r"[^\W\d]{3,}", words.plain(text)) for n in _months(word)]
    if len(numbers) == 2 and months:
        # A weekday comes first, and its name may begin like a month's, as "mardi" does.
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        month = str(months[-1])
    elif len(numbers) == 3:
        if len(numbers[0]) == 4:
            order = "year, month, day"
        elif len(numbers[2]) == 4 and (order[0] == "y" or re.search(r"\d\.\d+\.\d", text)):
            order = "day, month, year"
        year, month, day = (numbers[position] for position in ORDERS[order])
    else:
        return None
    full = int(year) + (0 if len(year) != 2 else 2000 if int(year) < 70 else 1900)
    with suppress(ValueError, OverflowError):
        return datetime(full, int(month), int(day)) if full in _YEARS else None
    return None


def _months(word: str) -> list[int]:
    found = [n for n, names in enumerate(words.MONTHS, 1) if any(m.startswith(word) for m in names)]
    return found if len(found) == 1 else []
