"""Columns that stand for keys of the project file, and how their cells are read and written."""

import re
from collections.abc import Callable, Mapping
from datetime import date
from fractions import Fraction
from typing import Any, NamedTuple

from rcpsp_mip.errors import InputError, shown
from rcpsp_mip.formats.tables import notation
from rcpsp_mip.formats.tables.cells import Row, key_of, number_of
from rcpsp_mip.validation.dates import as_date

# The numbers that a spreadsheet keeps for the days of this century.
_SERIALS = range(36_526, 73_051)
_DAYS = re.compile(rf"(?i)(.*\d)\s*({notation.DAYS})\.?")
_WEEKS = re.compile(rf"(?i)([0-9]{{1,9}}([.,][0-9]{{1,2}})?)\s*({notation.WEEKS})\.?")


class Kind(NamedTuple):
    """A kind of cell, with the way it is read and written.

    `read` takes a row and a column's key, and gives None for an empty cell.
    """

    read: Callable[[Row, str], Any]
    write: Callable[[Any], Any]


def _text(parse: Callable[[str], Any], write: Callable[[Any], Any]) -> Kind:
    return Kind(lambda row, key: row.parsed(key, parse), write)


def _flag(text: str) -> bool:
    if text.casefold() not in ("yes", "y", "true", "x", "1", "no", "n", "false", "0"):
        raise InputError(f"{shown(text)} is neither yes nor no")
    return text.casefold() in ("yes", "y", "true", "x", "1")


def _length(row: Row, key: str) -> int | None:
    """Periods, or weeks of as many periods as the calendar has workdays."""

    def periods(text: str) -> int:
        if not (weeks := _WEEKS.fullmatch(text)):
            return number_of(days[1] if (days := _DAYS.fullmatch(text)) else text)
        workdays = row.table.sheet.workdays
        length = Fraction(weeks[1].replace(",", ".")) * (workdays or 5)
        if length.denominator > 1:
            raise InputError(f"{shown(text)} is {float(length)} days, which is not a whole number")
        if workdays is None:
            row.warn(key, "weeks", "there is no calendar, so a week is read as 5 days")
        return int(length)

    return row.parsed(key, periods)


def _when(row: Row, key: str) -> Any:
    if row.text(key).casefold() == "none":
        return "none"
    if _DAYS.fullmatch(row.text(key)) or _WEEKS.fullmatch(row.text(key)):
        return _length(row, key)
    when = row.when(key)
    if row.table.sheet.name and isinstance(when, int) and when in _SERIALS:
        row.table.sheet.warn(
            row.place_of(key), f"{when} is read as a time; if it is a date, format the cell as one"
        )
    return when.isoformat() if isinstance(when, date) else when


NAME = _text(notation.unquoted, lambda name: notation.quoted(str(name)))
# The reader of a sheet parts these, since it knows the names.
NAMES = _text(str, lambda names: notation.names_text(map(str, names)))
WORD = _text(key_of, str)
NUMBER = Kind(Row.number, int)
LENGTH = Kind(_length, int)
FLAG = _text(_flag, lambda flag: "yes" if flag else "no")
WHEN = Kind(_when, lambda w: as_date(w) if isinstance(w, str | date) and w != "none" else w)
PROFILE = Kind(lambda row, key: row.amount(key, notation.profile_in), notation.profile_text)
ALTERNATIVES = _text(notation.alternatives_in, notation.alternatives_text)

Columns = Mapping[str, Kind]


def title_of(key: str) -> str:
    """The heading of a column."""
    return key.replace("_", " ").capitalize()


def values_in(row: Row, columns: Columns) -> dict[str, Any]:
    """The cells of a row that are not empty."""
    values = {key: kind.read(row, key) for key, kind in columns.items()}
    return {key: value for key, value in values.items() if value is not None}


def cells_of(values: Mapping[str, Any], columns: Columns) -> list[Any]:
    """The inverse of `values_in`."""
    return [None if values.get(k) is None else kind.write(values[k]) for k, kind in columns.items()]


def require(row: Row, values: Mapping[str, Any], *keys: str) -> None:
    """Refuse a row that leaves one of these columns empty."""
    for key in keys:
        if key not in values:
            raise InputError(f"{row.place}: the column {title_of(key)} is empty; fill it in")
