"""Durations and lags in a cell, such as 3, 4h, 2 weeks or 2ed, as periods."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

from rcpsp_mip.calendars import ELAPSED, Calendar, NamedCalendar, real_hours
from rcpsp_mip.errors import InputError, shown
from rcpsp_mip.formats.tables.cells import Row, Sheet, key_of, number_of
from rcpsp_mip.units import Length, length_in
from rcpsp_mip.working_hours import ALL_HOURS, WorkingHours


def with_calendars(
    sheet: Sheet, calendar: Calendar | None, calendars: Sequence[NamedCalendar] = ()
) -> Sheet:
    """The sheet, with the calendars that give its units and times of day their meaning."""
    if calendar is None:
        return sheet
    hours: dict[str | None, WorkingHours] = {
        named.name: real_hours(calendar, named) for named in calendars
    }
    return replace(
        sheet, calendar=calendar, hours={None: real_hours(calendar), ELAPSED: ALL_HOURS, **hours}
    )


def stated_length(text: str) -> Length | None:
    """The length in a text that may be something else, such as a date."""
    with suppress(InputError):
        return length_in(text)
    return None


def is_elapsed(row: Row, key: str) -> bool:
    """Whether a cell has a unit of elapsed time."""
    length = stated_length(row.text(key))
    return length is not None and length.is_elapsed


def exact_periods(length: Length, row: Row, key: str) -> Fraction:
    """A length in the days and weeks of the calendar that its cell is counted in."""
    sheet, warn = row.table.sheet, partial(row.warn, key, "weeks")
    return length.periods(sheet.calendar, sheet.hours.get(_named(length, row, key)), warn)


def periods_in(row: Row, key: str) -> int | None:
    """A cell as whole periods. A bare number counts periods, unless its heading says days."""
    sheet, warn = row.table.sheet, partial(row.warn, key, "weeks")

    def periods(text: str) -> int:
        text = text.replace("\u2212", "-")
        title = key_of(row.table.titles[row.table.columns[key]])
        in_days = sheet.has_times_of_day and re.fullmatch(r"days|.*\((days?|d)\)", title)
        length = length_in(text + "d" * bool(in_days and text[-1].isdecimal()))
        if length is None:
            return number_of(text)
        return length.whole_periods(sheet.calendar, sheet.hours.get(_named(length, row, key)), warn)

    return row.parsed(key, periods)


def _named(length: Length, row: Row, key: str) -> str | None:
    named = row.counted_in.get(key)
    if length.is_elapsed and row.table.sheet.calendar is None:
        raise InputError(
            f"{shown(length.text)}: elapsed time needs a calendar with a start date, as a workbook has"
        )
    if length.is_elapsed and named != ELAPSED:
        raise InputError(
            f"{shown(length.text)} is elapsed time, but this cell counts "
            + (f"the calendar {named!r}" if named else "the project's working time")
            + "; a wait that runs through time off is a link, such as pour FS+2ed"
        )
    return named
