"""A schedule as a table with dates, and reading it back after a person has edited it.

A row states its times more than once. The column `saved_as` holds them as they were written, which
tells an edited cell from one that is merely out of date.
"""

import re
from collections.abc import Iterator
from datetime import date
from typing import Any

from rcpsp_mip.errors import InputError, shown
from rcpsp_mip.formats import notation
from rcpsp_mip.formats.cells import Row, Sheet, find_table
from rcpsp_mip.formats.files import naming
from rcpsp_mip.project import Activity, Project
from rcpsp_mip.schedule import Entry, Schedule

_COLUMNS = ("activity", "start", "finish", "first_day", "last_day", "mode", "picks", "rates")
_SYNONYMS = {
    "activity": "task name job task_name",
    "start": "start_time begin",
    "finish": "end finish_time end_time",
    "first_day": "from start_date",
    "last_day": "to end_date finish_date",
}


def rows_of(project: Project, schedule: Schedule) -> list[list[Any]]:
    """The headings and the entries in the order of time, without the columns that do not apply."""
    rows = [_cells(project, entry) for entry in sorted(schedule, key=lambda entry: entry.start)]
    always = ("activity", "start", "finish", "saved_as")
    keys = [*_COLUMNS, "uses", "saved_as"]
    keys = [key for key in keys if key in always or any(row[key] for row in rows)]
    return [keys, *([row[key] for key in keys] for row in rows)]


def _cells(project: Project, entry: Entry) -> dict[str, Any]:
    activity, usage, finish = project.activity(entry.activity), entry.usage or {}, entry.finish or 0
    uses = (
        f"{name}: {n if isinstance(n, int) else n[0] if len(set(n)) == 1 else notation.profile_text(n)}"
        for name, n in usage.items()
    )
    return {
        "activity": notation.quoted(entry.activity),
        "start": entry.start,
        "finish": finish,
        "first_day": _day(project, min(entry.start + 1, finish)),
        "last_day": _day(project, finish),
        "mode": entry.mode if activity.modes else None,
        "picks": "; ".join(map(notation.names_text, entry.picks)),
        "rates": activity.work and notation.profile_text(usage.get(activity.work.resource, ())),
        "uses": "; ".join(uses)[:1000],
        "saved_as": f"{entry.start} to {finish}",
    }


def _day(project: Project, period: int) -> date | None:
    """A milestone lies at the end of its day, or at the very start of the first."""
    return project.calendar.date_of(max(period, 1)) if project.calendar else None


def schedule_in(sheet: Sheet, project: Project | None) -> Schedule:
    """Dates and rates need the project. Columns of the user's own are ignored."""
    table = find_table(
        sheet, ["activity"], [*_COLUMNS, "saved_as"], others=True, synonyms=_SYNONYMS
    )
    if not {"start", "first_day"} & table.columns.keys():
        raise InputError(f"{sheet.place(table.header)}: expected a column called start")
    activities = {activity.name: activity for activity in project.activities} if project else {}
    entries = []
    for row in table.rows:
        if not any(row.text(key) for key in _COLUMNS):
            continue
        name = notation.unquoted(row.text("activity"))
        if name not in activities and re.sub(r"[.,]0+$", "", name) in activities:
            name = re.sub(r"[.,]0+$", "", name)
        entries.append(_entry(row, name, activities.get(name), project or Project()))
    return Schedule(entries)


def _entry(row: Row, name: str, activity: Activity | None, project: Project) -> Entry:
    mode, rates = row.number("mode"), row.parsed("rates", notation.profile_in)
    usage = None
    if rates is not None and activity and activity.work:
        usage = {activity.work.resource: [rates] if isinstance(rates, int) else rates}
    elif rates is not None:
        raise InputError(f"{row.place_of('rates')}: rates need a project in which {name!r} is work")
    modes = activity.all_modes[max(mode or 1, 1) - 1 :] if activity else ()
    is_milestone = modes[0].duration == 0 if modes else rates == []
    saved = row.parsed("saved_as", _saved) or (None, None)
    start = _time(row, ("start", "first_day"), project, saved[0], opening=not is_milestone)
    finish = _time(row, ("finish", "last_day"), project, saved[1], opening=False)
    if start is None:
        raise InputError(f"{row.place}: {name!r} has no start")
    picks = [notation.names_in(names, ()) for names in notation.parts(row.text("picks"), ";")]
    with naming(row.place):
        # A finish that was not edited follows the start, the mode and the rates.
        return Entry(name, start, None if finish == saved[1] else finish, mode, picks, usage)


def _saved(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d{1,9})\s+to\s+(\d{1,9})", text.lower())):
        raise InputError(f"{shown(text)} is not as it was saved; clear the cell")
    return int(match[1]), int(match[2])


def _time(
    row: Row, keys: tuple[str, str], project: Project, saved: int | None, opening: bool
) -> int | None:
    """The time that two cells state. `opening` says that a date stands for its day's beginning."""
    stated = list(_stated(row, keys, project, opening))
    if not opening and row.text(keys[1]) and stated[-1] == 1 and 0 in (saved, stated[0]):
        # The first day stands for both its ends.
        stated[-1] = 0
    edited = {time for time in stated if time != saved} or set(stated)
    if len(edited) > 1:
        raise InputError(
            f"{row.place}: {keys[0]} is {row.text(keys[0])}, but {keys[1]} stands for the time "
            f"{stated[1]}; correct or clear one of them"
        )
    return min(edited, default=None)


def _stated(row: Row, keys: tuple[str, str], project: Project, opening: bool) -> Iterator[int]:
    for key in keys:
        when, calendar = row.when(key), project.calendar
        if isinstance(when, int):
            if key == keys[1]:
                raise InputError(
                    f"{row.place_of(key)}: expected a date; a time goes under {keys[0]}"
                )
            yield when
        elif when is not None:
            if calendar is None:
                raise InputError(f"{row.place_of(key)}: a date needs a project with a calendar")
            if calendar.time_before(when) == calendar.time_after(when):
                raise InputError(f"{row.place_of(key)}: {when} is not a working day of the project")
            yield calendar.time_before(when) if opening else calendar.time_after(when)
