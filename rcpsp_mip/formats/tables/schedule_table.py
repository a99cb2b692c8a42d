"""A schedule as a table with dates, and reading it back after a person has edited it.

A row states its times more than once. The column `saved_as` holds them as they were written, which
tells an edited cell from one that is merely out of date.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from rcpsp_mip.activities import Activity, Amount
from rcpsp_mip.core.phrases import dated_periods, is_released_at
from rcpsp_mip.errors import InputError, shown
from rcpsp_mip.formats.files import naming
from rcpsp_mip.formats.tables import notation, pauses
from rcpsp_mip.formats.tables.cells import Row, Sheet, find_table
from rcpsp_mip.project import Project, may_pause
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


def _amount_text(amount: Amount) -> str:
    if isinstance(amount, int | float):
        return str(amount)
    return str(amount[0]) if len(set(amount)) == 1 else notation.profile_text(amount)


def _cells(project: Project, entry: Entry) -> dict[str, Any]:
    activity, usage, finish = project.activity(entry.activity), entry.usage or {}, entry.finish or 0
    uses = (f"{name}: {_amount_text(amount)}" for name, amount in usage.items())
    first, last = dated_periods(project, entry.activity, entry.start, finish)
    return {
        "activity": notation.quoted(entry.activity),
        "start": entry.start,
        "finish": finish,
        "first_day": project.calendar and project.calendar.date_of(first),
        "last_day": project.calendar and project.calendar.date_of(last),
        "mode": entry.mode if activity.modes else None,
        "picks": "; ".join(map(notation.names_text, entry.picks)),
        "rates": activity.work and notation.profile_text(usage.get(activity.work.resource, ())),
        "uses": "; ".join(uses)[:1000],
        "saved_as": f"{entry.start} to {finish}",
    }


def schedule_in(sheet: Sheet, project: Project | None) -> Schedule:
    """Dates and rates need the project. Columns of the user's own are ignored."""
    table = find_table(
        sheet, ["activity"], [*_COLUMNS, "saved_as"], others=True, synonyms=_SYNONYMS
    )
    if not {"start", "first_day"} & table.columns.keys():
        raise InputError(f"{sheet.place(table.header)}: expected a column called start")
    activities = {activity.name: activity for activity in project.activities} if project else {}
    entries, rows = [], []
    for row in table.rows:
        if not any(row.text(key) for key in _COLUMNS):
            continue
        name = notation.unquoted(row.text("activity"))
        if name not in activities and re.sub(r"[.,]0+$", "", name) in activities:
            name = re.sub(r"[.,]0+$", "", name)
        entries.append(_entry(row, name, activities.get(name), project or Project()))
        rows.append(row)
    if project and project.calendar:
        _follow_predecessors(entries, rows, project)
    return Schedule(entries)


def _follow_predecessors(entries: list[Entry], rows: list[Row], project: Project) -> None:
    """Move a milestone to the end of its release day, if it has only that date and must wait."""
    activities = {activity.name: activity for activity in project.activities}
    known = [entry for entry in entries if entry.activity in activities]
    lengths = {e.activity: _length(e, activities[e.activity], project) for e in known}
    finishes = {entry.activity: entry.start + lengths[entry.activity] for entry in known}
    movable = [
        position
        for position, (entry, row) in enumerate(zip(entries, rows, strict=True))
        if finishes.get(entry.activity) == entry.start
        and is_released_at(project, entry.activity, entry.start)
        and project.calendar
        and project.calendar.date_of(entry.start + 1) in (row.when("first_day"), row.when("start"))
        and row.when("start") != entry.start
    ]
    if not movable:
        return
    before = _finished_before(project, lengths)
    while waiting := [
        position
        for position in movable
        for name, lag in before(entries[position].activity)
        if name in finishes and finishes[name] + lag == entries[position].start + 1
    ]:
        entry = entries[waiting[0]]
        time = finishes[entry.activity] = entry.start + 1
        entries[waiting[0]] = replace(entry, start=time, finish=entry.finish and time)
        movable.remove(waiting[0])


def _finished_before(
    project: Project, lengths: Mapping[str, int]
) -> Callable[[str], Iterator[tuple[str, int]]]:
    """For a milestone, each activity whose finish it waits for, with the lag."""
    members = {phase.name: phase.members for phase in project.phases}
    parents = {member: name for name in members for member in members[name]}
    waits = {a.name: [(name, 0) for name in a.predecessors] for a in project.activities}
    waits |= {p.name: [(name, 0) for name in p.predecessors] for p in project.phases}
    for link in project.links:
        # A start is a finish less the length, pauses included.
        lead = 0 if link.type[0] == "F" else lengths.get(link.predecessor)
        if lead is not None:
            waits[link.successor].append((link.predecessor, link.min_lag - lead))

    def before(milestone: str) -> Iterator[tuple[str, int]]:
        waiting, holder = list(waits[milestone]), milestone
        while holder in parents:
            holder = parents[holder]
            waiting += waits[holder]
        while waiting:
            name, lag = waiting.pop()
            waiting += [(member, lag) for member in members.get(name, ())]
            yield name, lag

    return before


def _length(entry: Entry, activity: Activity, project: Project) -> int:
    """The periods from an entry's start to its finish."""
    if activity.work:
        rates = (entry.usage or {}).get(activity.work.resource, ())
        return 0 if isinstance(rates, int | float) else len(rates)
    modes = activity.all_modes
    mode = modes[min(max(entry.mode or 1, 1), len(modes)) - 1]
    if not may_pause(project, activity):
        return mode.duration
    used = pauses.resources_used(project, mode, entry.picks)
    return len(pauses.laid_out([1] * mode.duration, entry.start, used))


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

    def begins_a_day(time: int) -> bool:
        return bool(activity) and is_milestone and is_released_at(project, name, time)

    start = _time(row, ("start", "first_day"), project, saved[0], not is_milestone, begins_a_day)
    finish = _time(
        row,
        ("finish", "last_day"),
        project,
        saved[1],
        False,
        lambda time: begins_a_day(time) and (start != time + 1 or time == saved[1]),
    )
    if start is None:
        raise InputError(f"{row.place}: {name!r} has no start")
    if usage and activity and may_pause(project, activity) and saved[0] not in (None, start):
        usage = {
            key: pauses.moved(amounts, saved[0] or 0, start, project.resource(key))
            for key, amounts in usage.items()
        }
    picks = [notation.names_in(names, ()) for names in notation.parts(row.text("picks"), ";")]
    with naming(row.place):
        # A finish that was not edited follows the start, the mode and the rates.
        return Entry(name, start, None if finish == saved[1] else finish, mode, picks, usage)


def _saved(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d{1,9})\s+to\s+(\d{1,9})", text.lower())):
        raise InputError(f"{shown(text)} is not as it was saved; clear the cell")
    return int(match[1]), int(match[2])


def _time(
    row: Row,
    keys: tuple[str, str],
    project: Project,
    saved: int | None,
    opening: bool,
    begins_a_day: Callable[[int], bool],
) -> int | None:
    """The time that two cells state. `opening` says that a date stands for its day's beginning.

    A milestone's release day stands for both its ends. It is the beginning, for which
    `begins_a_day` holds, unless the row has the end as a number.
    """
    stated = list(_stated(row, keys, project, opening))
    cells = [when for key in keys if (when := row.when(key)) is not None]
    for position, (time, cell) in enumerate(zip(stated, cells, strict=True)):
        if isinstance(cell, date) and time not in (saved, cells[0]) and begins_a_day(time - 1):
            stated[position] = time - 1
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
