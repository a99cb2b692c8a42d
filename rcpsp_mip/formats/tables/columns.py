"""Columns that stand for keys of the project file, and how their cells are read and written."""

from collections.abc import Callable, Mapping
from datetime import date, datetime, time
from typing import Any, NamedTuple

from rcpsp_mip.calendars import ELAPSED
from rcpsp_mip.errors import InputError, require_known, shown
from rcpsp_mip.formats.tables import lengths, notation
from rcpsp_mip.formats.tables.cells import Row, key_of
from rcpsp_mip.validation.dates import as_date, as_moment

# The numbers that a spreadsheet keeps for the days of this century.
_SERIALS = range(36_526, 73_051)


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


def _when(row: Row, key: str) -> Any:
    if row.text(key).casefold() == "none":
        return "none"
    if lengths.stated_length(row.text(key)):
        return lengths.periods_in(row, key)
    when = row.when(key)
    if row.table.sheet.name and isinstance(when, int) and when in _SERIALS:
        row.table.sheet.warn(
            row.place_of(key), f"{when} is read as a time; if it is a date, format the cell as one"
        )
    if isinstance(when, int):
        return lengths.periods_in(row, key)
    if not isinstance(when, datetime):
        return when and when.isoformat()
    if when.time() == time() and isinstance(row.value(key), datetime):
        text = f"{when} is read as that midnight; for the whole day, format the cell as a date"
        row.warn(key, "midnight", text)
    return when.isoformat(" ", "minutes")


def _when_cell(when: Any) -> Any:
    if when == "none" or not isinstance(when, str | date):
        return when
    if isinstance(moment := as_moment(when), datetime) and moment.time() == time():
        # In a cell for dates, midnight would look like the whole day.
        return f"{as_date(when)} {'00' if moment.date() == as_date(when) else '24'}:00"
    return moment


def _calendar(row: Row, key: str) -> str | None:
    def known(text: str) -> str:
        name = notation.unquoted(text)
        require_known("calendar", name, [ELAPSED, *filter(None, row.table.sheet.hours)])
        return name

    return row.parsed(key, known)


def _as_given(value: Any) -> Any:
    """A text with a unit or a percent sign stays one."""
    return value if isinstance(value, str) or value != int(value) else int(value)


NAME = _text(notation.unquoted, lambda name: notation.quoted(str(name)))
# The reader of a sheet parts these, since it knows the names.
NAMES = _text(str, lambda names: notation.names_text(map(str, names)))
WORD = _text(key_of, str)
NUMBER = Kind(Row.number, int)
AMOUNT = Kind(lambda row, key: row.amount(key, notation.amount_in), _as_given)
LENGTH = Kind(lengths.periods_in, _as_given)
FLAG = _text(_flag, lambda flag: "yes" if flag else "no")
WHEN = Kind(_when, _when_cell)
CALENDAR = Kind(_calendar, NAME.write)
PROFILE = Kind(lambda row, key: row.amount(key, notation.list_in), notation.profile_text)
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
