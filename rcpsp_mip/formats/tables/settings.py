"""The sheet Project of a workbook, and the cells that describe a calendar."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rcpsp_mip.calendars import Calendar
from rcpsp_mip.errors import InputError, require_known, shown
from rcpsp_mip.formats.files import Placed, naming
from rcpsp_mip.formats.tables import lengths, notation
from rcpsp_mip.formats.tables.cells import Row, Sheet, find_table, key_of, text_of
from rcpsp_mip.formats.tables.columns import FLAG, NAME, NUMBER, WHEN, Columns, Kind
from rcpsp_mip.objectives import stage_text, stages_of
from rcpsp_mip.validation.dates import WEEKDAYS, as_date, weekday
from rcpsp_mip.working_hours import hours_texts, parse_hours


def _weekdays(text: str) -> list[str]:
    """Names of days, or ranges such as Mon-Fri."""
    days: list[str] = []
    for word in re.findall(r"[^\s,;]+", re.sub(r"\s*(-|\u2013|\bto\b)\s*", "-", text)):
        ends = [WEEKDAYS.index(weekday(day)) for day in word.split("-", 1)]
        days += [WEEKDAYS[(ends[0] + n) % 7] for n in range((ends[-1] - ends[0]) % 7 + 1)]
    return days


def _hours(text: str) -> list[str]:
    """Ranges such as "08:00-12:00, 13:00-17:00, Fri 08:00-13:00"."""
    ranges, has_a_day = notation.parts(text, ",;\n"), False
    for entry in ranges:
        is_usual = "" in parse_hours([entry])
        if is_usual and has_a_day:
            raise InputError(
                f"{shown(entry)} is ambiguous; write its day in front of it, or list the hours of "
                "the usual day first"
            )
        has_a_day = not is_usual
    parse_hours(ranges)
    return ranges


def _hours_cell(ranges: Sequence[str]) -> str:
    return ", ".join(hours_texts(parse_hours(ranges)))


def _period(text: str) -> str:
    """Any spelling of the unit, as in "1 hour" or "0.5h"."""
    length = lengths.stated_length(text)
    if length is None or length.is_elapsed or len(length.parts) > 1:
        return text
    number, unit = length.parts[0]
    return f"{number * 60}m" if unit == "h" and number % 1 else f"{number}{unit}"


def _objective(objective: Any) -> str:
    return ", ".join(map(stage_text, stages_of(objective)))


WEEK = Kind(
    lambda row, key: row.parsed(key, _weekdays),
    lambda days: ", ".join(weekday(day)[:3].title() for day in days),
)
HOURS = Kind(lambda row, key: row.parsed(key, _hours), _hours_cell)
SETTINGS: Columns = {
    "name": NAME,
    "start": Kind(WHEN.read, as_date),
    "workdays": WEEK,
    "hours": HOURS,
    "period": Kind(lambda row, key: row.parsed(key, _period), str),
    "country": NAME,
    "horizon": WHEN,
    "pause": FLAG,
    "now": WHEN,
    "objective": Kind(lambda row, key: row.parsed(key, _objective), _objective),
    "format": NUMBER,
}
_OF_THE_CALENDAR = ("start", "workdays", "hours", "period", "country")


def read(sheet: Sheet, document: Placed) -> Calendar | None:
    """Add the settings to a document, and return its calendar without holidays."""
    table, rows = find_table(sheet, ["setting", "value"]), dict[str, Row]()
    for row in table.rows:
        key = key_of(text_of(row.value("setting")))
        with naming(row.place):
            require_known("setting", key, SETTINGS)
            if key in rows:
                raise InputError(f"the setting {key!r} appears twice")
        rows[key] = row
    rows = {key: row for key, row in rows.items() if row.text("value")}
    # Units and times of day need the calendar, wherever its rows stand.
    of_calendar = {key: rows.pop(key) for key in _OF_THE_CALENDAR if key in rows}
    values = {key: SETTINGS[key].read(row, "value") for key, row in of_calendar.items()}
    calendar = _calendar(values, of_calendar) if values else None
    table = replace(table, sheet=lengths.with_calendars(sheet, calendar))
    document |= {k: SETTINGS[k].read(replace(row, table=table), "value") for k, row in rows.items()}
    if isinstance(now := document.get("now"), str) and (calendar is None or now == "none"):
        cause = "leave the cell empty" if now == "none" else "a date needs the setting Start"
        raise InputError(f"{rows['now'].place_of('value')}: {cause}")
    document |= {"calendar": values} if values else {}
    return calendar


def _calendar(values: dict[str, Any], rows: dict[str, Row]) -> Calendar:
    """Each setting is added in its turn, so that an error names the cell that brings it in."""
    if "start" not in values:
        key = next(iter(rows))
        raise InputError(f"{rows[key].place_of('value')}: {key} needs a start date; fill in Start")
    if isinstance(start := values["start"], int):
        raise InputError(
            f"{rows['start'].place_of('value')}: {start} is not a date; format the cell as one"
        )
    # Until the period is added, whole days hold any hours.
    known: dict[str, Any] = {"period": "1d"} if "period" in values else {}
    for key, value in values.items():
        with naming(rows[key].place_of("value")):
            calendar = Calendar(**(known := known | {key: value}))
    return calendar
