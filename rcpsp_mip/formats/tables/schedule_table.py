"""A schedule as a table with dates, and reading it back after a person has edited it."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from rcpsp_mip.activities import Activity, Amount, Mode
from rcpsp_mip.calendars import period_minutes
from rcpsp_mip.checker.runs import Runs
from rcpsp_mip.checker.started import remainders
from rcpsp_mip.errors import InputError, shown
from rcpsp_mip.formats.files import naming
from rcpsp_mip.formats.tables import notation
from rcpsp_mip.formats.tables.cells import Row, Sheet, find_table
from rcpsp_mip.formats.tables.link_notation import link_cell
from rcpsp_mip.formats.tables.schedule_times import FINISH, START, begins_a_period, dated, time_in
from rcpsp_mip.links import Link
from rcpsp_mip.progress import is_running, remainder, resuming_in_order
from rcpsp_mip.project import Project
from rcpsp_mip.schedule import Entry, Schedule
from rcpsp_mip.timeline import can_pause, keeps_min_lag
from rcpsp_mip.working_hours import DAY

_CLOCKS = (START.clock, FINISH.clock)
_COLUMNS = (
    *("activity", "start", "finish", "first_day", "starts_at", "last_day", "ends_at"),
    *("mode", "picks", "rates"),
)
# These are for the reader's eyes, and are not read back.
_ANALYSIS = ("duration", "predecessors", "phase", "free_float", "total_float", "critical")
# A workbook's cell holds 32,767 characters.
_LONGEST_CELL = 32_000
_SYNONYMS = {
    "activity": "task name job task_name",
    "start": "start_time begin",
    "finish": "end finish_time end_time",
    "first_day": "from start_date",
    "last_day": "to end_date finish_date",
}


def rows_of(
    project: Project, schedule: Schedule, floats: Mapping[str, tuple[int, int]]
) -> list[list[Any]]:
    """The headings and the entries in the order of time, without the columns that do not apply.

    `floats` has the free and the total float of each activity that has not started.
    """
    entries = sorted(schedule, key=lambda entry: entry.start)
    analysis = _analysis(project, entries, floats)
    rows = [_cells(project, entry) | more for entry, more in zip(entries, analysis, strict=True)]
    always = ("activity", "start", "finish", "saved_as", *_ANALYSIS)
    keys = [*_COLUMNS, "uses", "saved_as", *_ANALYSIS]
    keys = [key for key in keys if key in always or any(row[key] for row in rows)]
    return [keys, *([row[key] for key in keys] for row in rows)]


def _analysis(
    project: Project, entries: list[Entry], floats: Mapping[str, tuple[int, int]]
) -> Iterator[dict[str, Any]]:
    phases = {member: phase.name for phase in project.phases for member in phase.members}
    after = {a.name: [notation.quoted(n, ",;") for n in a.predecessors] for a in project.activities}
    for link in (link for link in project.links if link.successor in after):
        after[link.successor].append(link_cell(vars(link), in_quotes=False))
    for entry in entries:
        activity, waits = project.activity(entry.activity), ", ".join(after[entry.activity])
        duration = _planned_length(entry, activity)
        if activity.work and isinstance(
            rates := (entry.usage or {}).get(activity.work.resource), tuple
        ):
            duration -= rates.count(0)
        free, total = floats.get(activity.name, (None, None))
        yield {
            "duration": duration,
            "predecessors": waits[:_LONGEST_CELL] + "..." * (len(waits) > _LONGEST_CELL),
            "phase": phases.get(activity.name, ""),
            "free_float": free,
            "total_float": total,
            "critical": None if total is None else "no" if total else "yes",
        }


def _amount_text(amount: Amount) -> str:
    if isinstance(amount, int | float):
        return notation.amount_text(amount)
    return _amount_text(amount[0]) if len(set(amount)) == 1 else notation.profile_text(amount)


def _cells(project: Project, entry: Entry) -> dict[str, Any]:
    activity, usage, finish = project.activity(entry.activity), entry.usage or {}, entry.finish or 0
    uses = (f"{name}: {_amount_text(amount)}" for name, amount in usage.items())
    cells: dict[str, Any] = dict.fromkeys(_COLUMNS)
    if calendar := project.calendar:
        is_instant = finish <= entry.start
        opens = is_instant and begins_a_period(project, entry.activity, finish)
        last = dated(calendar, finish, opens)
        first = last if is_instant else dated(calendar, entry.start, True)
        cells |= {"first_day": first.day, "last_day": last.day}
        if period_minutes(calendar) < DAY:
            cells |= {"starts_at": first.clock, "ends_at": last.clock}
    return cells | {
        "activity": notation.quoted(entry.activity),
        "start": entry.start,
        "finish": finish,
        "mode": entry.mode if activity.modes else None,
        "picks": "; ".join(map(notation.names_text, entry.picks)),
        "rates": activity.work and notation.profile_text(usage.get(activity.work.resource, ())),
        "uses": "; ".join(uses)[:1000],
        "saved_as": f"{entry.start} to {finish}",
    }


def schedule_in(sheet: Sheet, project: Project | None) -> Schedule:
    """Dates and rates need the project. Columns of the user's own are ignored."""
    project = project or Project()
    sheet = replace(sheet, calendar=project.calendar)
    keys = [key for key in _COLUMNS if sheet.has_times_of_day or key not in _CLOCKS]
    table = find_table(sheet, ["activity"], [*keys, "saved_as"], others=True, synonyms=_SYNONYMS)
    if not {"start", "first_day"} & table.columns.keys():
        raise InputError(f"{sheet.place(table.header)}: expected a column called start")
    activities, runs = {activity.name: activity for activity in project.activities}, Runs(project)
    # Nothing but its finish tells when such an activity resumes.
    held = {a.name for a in project.activities if is_running(a)}
    held -= {activity.name for activity in resuming_in_order(project)}
    entries, rows = [], []
    for row in table.rows:
        if not any(row.text(key) for key in keys):
            continue
        name = notation.unquoted(row.text("activity"))
        if name not in activities and re.sub(r"[.,]0+$", "", name) in activities:
            name = re.sub(r"[.,]0+$", "", name)
        entries.append(_entry(row, name, activities.get(name), runs, name in held))
        rows.append(row)
    if project.calendar and not sheet.has_times_of_day:
        _follow_predecessors(entries, rows, runs)
    return Schedule(entries)


def _follow_predecessors(entries: list[Entry], rows: list[Row], runs: Runs) -> None:
    """Move a milestone to the end of its release day, if it has only that date and must wait."""
    project = runs.project
    activities = {activity.name: activity for activity in project.activities}
    movable = [
        position
        for position, (entry, row) in enumerate(zip(entries, rows, strict=True))
        if (activity := activities.get(entry.activity))
        and activity.actual_start is None
        and row.when("start") != entry.start > 0
        and _planned_length(entry, activity) == 0
        and begins_a_period(project, entry.activity, entry.start)
        and project.calendar
        and project.calendar.date_of(entry.start + 1) in (row.when("first_day"), row.when("start"))
    ]
    if not movable:
        return
    times, before = _real_times(entries, runs), _links_before(project)

    def must_wait(milestone: Entry) -> bool:
        return any(
            not keeps_min_lag(project, link, first, milestone.start)
            and keeps_min_lag(project, link, first, milestone.start + 1)
            for name, link in before(milestone.activity)
            if (first := times.get((name, link.type[0]))) is not None
        )

    while (position := next((p for p in movable if must_wait(entries[p])), None)) is not None:
        entry = entries[position]
        time = times[entry.activity, "S"] = times[entry.activity, "F"] = entry.start + 1
        entries[position] = replace(entry, start=time, finish=entry.finish and time)
        movable.remove(position)


def _real_times(entries: list[Entry], runs: Runs) -> dict[tuple[str, str], int]:
    """Each start ("S") and finish ("F"), pauses and progress included. Faults are for `check`."""
    activities = {activity.name: activity for activity in runs.project.activities}
    known = [entry for entry in entries if entry.activity in activities]
    running, times = remainders(runs, Schedule(known), []), dict[tuple[str, str], int]()
    for entry in known:
        activity, finish = activities[entry.activity], entry.start
        if activity.actual_finish is not None:
            finish = activity.actual_finish
        elif run := running.get(activity.name) or runs.of_entry(activity, entry, []):
            finish = run.finish
        times |= {(activity.name, "S"): entry.start, (activity.name, "F"): finish}
    return times


def _links_before(project: Project) -> Callable[[str], Iterator[tuple[str, Link]]]:
    """For a milestone, each activity that it waits for, with the link."""
    members = {phase.name: phase.members for phase in project.phases}
    parents = {member: name for name in members for member in members[name]}
    waits = {a.name: [Link(name, a.name) for name in a.predecessors] for a in project.activities}
    waits |= {p.name: [Link(name, p.name) for name in p.predecessors] for p in project.phases}
    for link in project.links:
        waits[link.successor].append(link)

    def before(milestone: str) -> Iterator[tuple[str, Link]]:
        links, holder = list(waits[milestone]), milestone
        while holder in parents:
            holder = parents[holder]
            links += waits[holder]
        waiting = [(link.predecessor, link) for link in links]
        while waiting:
            name, link = waiting.pop()
            waiting += [(member, link) for member in members.get(name, ())]
            yield name, link

    return before


def _planned_length(entry: Entry, activity: Activity) -> int:
    """The duration of an entry's mode, or the number of its rates."""
    if activity.work:
        rates = (entry.usage or {}).get(activity.work.resource, ())
        return 0 if isinstance(rates, int | float) else len(rates)
    modes = activity.all_modes
    return modes[min(max(entry.mode or 1, 1), len(modes)) - 1].duration


def _entry(row: Row, name: str, activity: Activity | None, runs: Runs, is_held: bool) -> Entry:
    mode, rates = row.number("mode"), row.parsed("rates", notation.list_in)
    usage = None
    if rates is not None and activity and activity.work:
        usage = {activity.work.resource: rates if isinstance(rates, list) else [rates]}
    elif rates is not None:
        raise InputError(f"{row.place_of('rates')}: rates need a project in which {name!r} is work")
    modes = activity.all_modes[max(mode or 1, 1) - 1 :] if activity else ()
    is_milestone = modes[0].duration == 0 if modes else rates == []
    saved = row.parsed("saved_as", _saved) or (None, None)
    actual = _actual(runs.project, activity) if activity else (None, None)

    def opens(time: int, event: int) -> bool:
        """Whether a start (0) or a finish (1) at this time is dated by the period after it."""
        is_instant = next(
            (s == f for s, f in (saved, actual) if time == (s, f)[event]), is_milestone
        )
        if not is_instant:
            return event == 0
        return activity is not None and begins_a_period(runs.project, name, time)

    def begins_the_day(time: int) -> bool:
        """A milestone's release day stands for its beginning, unless the row has its end."""
        is_released = time >= max(runs.project.now or 0, 1) and opens(time, 0)
        return not is_milestone or (is_released and time + 1 not in (saved[0], row.when("start")))

    start = time_in(row, START, saved[0], actual[0], lambda time: opens(time, 0), begins_the_day)
    if start is None:
        raise InputError(f"{row.place}: {name!r} has no start")
    finish = time_in(
        row,
        FINISH,
        saved[1],
        actual[1],
        lambda time: opens(time, 1),
        lambda time: is_milestone and start == time,
    )
    picks = [notation.names_in(names, ()) for names in notation.parts(row.text("picks"), ";")]
    with naming(row.place):
        if (
            usage
            and activity
            and can_pause(runs.project, activity)
            and saved[0] not in (None, start)
        ):
            usage = {
                k: _moved(runs, activity, k, n, saved[0] or 0, start) for k, n in usage.items()
            }
        # A finish that was not edited follows the start, the mode and the rates.
        follows = finish == saved[1] and not is_held
        return Entry(name, start, None if follows else finish, mode, picks, usage)


def _actual(project: Project, activity: Activity) -> tuple[int | None, int | None]:
    """The times that progress fixes. What has no work left finishes now."""
    is_done = is_running(activity) and not remainder(project, activity).duration
    return activity.actual_start, project.now if is_done else activity.actual_finish


def _moved(
    runs: Runs, activity: Activity, resource: str, rates: list[float], old: int, new: int
) -> list[float]:
    """Rates for a new start, unless their zeros are other than the pauses of the old one."""
    worked = [rate for rate in rates if rate]

    def laid_out(start: int) -> list[float]:
        run = runs.of_mode(
            activity, Mode(len(worked), {resource: worked}), Entry(activity.name, start), []
        )
        amounts = run and run.usage[resource]
        return list(amounts) if isinstance(amounts, tuple) else worked

    return laid_out(new) if rates in (worked, laid_out(old)) else rates


def _saved(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d{1,9})\s+to\s+(\d{1,9})", text.lower())):
        raise InputError(f"{shown(text)} is not as it was saved; clear the cell")
    return int(match[1]), int(match[2])
