"""The cells of a schedule table that state a start or a finish: a number, a date, a time of day.

A row states its times more than once. The column `saved_as` holds them as they were written, which
tells an edited cell from one that is merely out of date.
"""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from rcpsp_mip.calendars import Calendar, event_instant
from rcpsp_mip.core.phrases import dated_periods
from rcpsp_mip.errors import InputError, LimitError, shown
from rcpsp_mip.formats.files import naming
from rcpsp_mip.formats.tables.cells import Formatted, Row
from rcpsp_mip.project import Project
from rcpsp_mip.working_hours import DAY, instant_of, moment_of


class Keys(NamedTuple):
    """The columns of one event."""

    number: str
    day: str
    clock: str


START = Keys("start", "first_day", "starts_at")
FINISH = Keys("finish", "last_day", "ends_at")


class Dated(NamedTuple):
    """A date, and the minutes after its midnight. A day may end at 24:00."""

    day: date
    minutes: int | None

    @property
    def clock(self) -> str:
        """Such as "13:00"."""
        return "{:02}:{:02}".format(*divmod(self.minutes or 0, 60))


def dated(calendar: Calendar, when: int, opening: bool) -> Dated:
    """A time as the beginning of the period after it, or else as the end of the period before."""
    day = calendar.date_of(max(when + opening, 1))
    return Dated(day, event_instant(calendar, when, not opening) - instant_of(day))


def begins_a_period(project: Project, milestone: str, when: int) -> bool:
    """Whether a milestone at this time is dated by the period after it."""
    return dated_periods(project, milestone, when, when)[0] > when


def time_in(
    row: Row,
    keys: Keys,
    saved: int | None,
    actual: int | None,
    opens: Callable[[int], bool],
    prefers: Callable[[int], bool],
) -> int | None:
    """The time that the cells of one event state. Of several, the edited one counts.

    `opens` tells of a time whether it is dated by the period after it. A date alone stands for its
    day's beginning if `prefers` holds for that time, and else for its end.
    """
    calendar, first = row.table.sheet.calendar, row.when(keys.number)
    if isinstance(day := row.when(keys.day), int):
        raise InputError(
            f"{row.place_of(keys.day)}: expected a date; a time goes under {keys.number}"
        )
    number = first if isinstance(first, int) else None
    stated = {} if number is None else {keys.number: number}
    days = {key: d for key, d in ((keys.number, first), (keys.day, day)) if isinstance(d, date)}
    clock = _clock(row, keys.clock) if row.table.sheet.has_times_of_day else None

    def written_as(
        times: Iterable[int | None], day: date | None, minutes: int | None
    ) -> int | None:
        """The first of these times whose date and time of day are these, as far as they are given."""
        for when in (when for when in times if when is not None):
            with suppress(LimitError):
                own = calendar and dated(calendar, when, opens(when))
                if own and day in (None, own.day) and minutes in (None, own.minutes):
                    return when
        return None

    is_edited = clock is not None and written_as([saved, number], None, clock) is None
    if is_edited and not days:
        raise InputError(
            f"{row.place_of(keys.clock)}: a time of day needs its date under {keys.day}"
        )
    for key, cell in days.items():
        if calendar is None:
            raise InputError(f"{row.place_of(key)}: a date needs a project with a calendar")
        own = _with_minutes(calendar, cell, keys, key)
        if is_edited and own.minutes not in (None, clock):
            raise InputError(
                f"{row.place_of(key)}: its time of day is not that under {keys.clock}; correct or "
                "clear one of them"
            )
        # The column of times of day goes with that of days, if there is one.
        takes_clock = own.minutes is None and (key == keys.day or keys.day not in days)
        minutes = clock if takes_clock else own.minutes
        known = written_as([saved, number, actual], own.day, minutes)
        if known is None and number is not None and not is_edited and takes_clock:
            # The number and the date were moved together, and the time of day is out of date.
            is_moved = number != saved and written_as([saved], None, clock) is not None
            known = written_as([number], own.day, None) if is_moved else None
        if known is None:
            with naming(row.place_of(key)):
                known = _time_on(calendar, own.day, prefers)
            if minutes is not None:
                with naming(row.place_of(keys.clock if takes_clock else key)):
                    known = _time_at(calendar, Dated(own.day, minutes))
        stated[key] = known
    edited = {when for when in stated.values() if when != saved} or set(stated.values())
    if len(edited) > 1:
        raise InputError(
            f"{row.place}: {keys.number} is {row.text(keys.number)}, but {keys.day} stands for the "
            f"time {stated[keys.day]}; correct or clear one of them"
        )
    return min(edited, default=None)


def _with_minutes(calendar: Calendar, cell: date, keys: Keys, key: str) -> Dated:
    """Programs save a date as its midnight, so that is a time of day only where work ends then."""
    if not isinstance(cell, datetime):
        return Dated(cell, None)
    if minutes := instant_of(cell) % DAY:
        return Dated(cell.date(), minutes)
    if key == keys.number and (ended := calendar.time_after(cell)):
        last = dated(calendar, ended, False)
        if last.minutes == DAY and last.day == cell.date() - timedelta(1):
            return last
    return Dated(cell.date(), None)


def _time_on(calendar: Calendar, day: date, prefers: Callable[[int], bool]) -> int:
    """The time at which a working day begins or ends."""
    begin, end = calendar.time_before(day), calendar.time_after(day)
    if begin == end:
        raise InputError(f"{day} is not a working day of the project")
    return begin if prefers(begin) else end


def _time_at(calendar: Calendar, stated: Dated) -> int:
    instant = instant_of(stated.day) + (stated.minutes or 0)
    when = calendar.time_after(moment_of(min(instant, instant_of(datetime.max))))
    if instant not in (event_instant(calendar, when, True), event_instant(calendar, when, False)):
        raise InputError(
            f"no period of {calendar.period} begins or ends at {stated.clock} on {stated.day}"
        )
    return when


def _clock(row: Row, key: str) -> int | None:
    """The minutes after midnight. A spreadsheet holds them as a time, or as a share of a day."""
    value = row.value(key)
    if isinstance(value, Formatted):
        value = value.held or float(value.number)
    if isinstance(value, datetime) and value.year <= 1904:
        # This is how a whole day, 24:00, comes out of a cell for times.
        return DAY if value.time() == time() else instant_of(value) % DAY
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, timedelta):
        value = value / timedelta(1)
    if isinstance(value, float) and 0 <= value <= 1:
        return round(value * DAY)
    return row.parsed(key, _minutes_in)


def _minutes_in(text: str) -> int:
    match = re.fullmatch(
        r"(\d\d?)(?:[:.]([0-5]\d)(?::00)?|(?=\s*[ap]))\s*(?:([ap])\.?m\.?)?", text.lower()
    )
    hour, minute = (int(match[1]), int(match[2] or 0)) if match else (0, 0)
    if not match or (hour > 12 if match[3] else 60 * hour + minute > DAY):
        raise InputError(f"{shown(text)} is no time of day; write it as 13:00")
    return 60 * (hour % 12 + 12 * (match[3] == "p") if match[3] else hour) + minute
