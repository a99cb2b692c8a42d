"""A foreign task list without dates, as a project that counts periods and has no calendar."""

from collections import defaultdict
from fractions import Fraction
from math import ceil, lcm
from typing import Any

from rcpsp_mip.formats.files import Placed
from rcpsp_mip.formats.tables.foreign.entries import Entry
from rcpsp_mip.formats.tables.foreign.lengths import Length, is_length, length_of
from rcpsp_mip.formats.tables.foreign.task_list import TaskList
from rcpsp_mip.formats.tables.phase_links import tie_to_members
from rcpsp_mip.links import Link

# The most periods that the table's unit is cut into.
_FINEST = 100


def project_document(tasks: TaskList) -> Placed:
    """The project, with a warning for each kind of note."""
    note = tasks.findings.note
    for role in ("start", "finish", "actual_start", "actual_finish", "complete"):
        tasks.table.columns.pop(role, None)
    durations = {entry: entry.duration or Length() for entry in tasks.tasks}
    lags = [link.lag.share_of(durations.get(link.predecessor, Length())) for link in tasks.links]
    windows = {(e, k): n for e in tasks.entries for k, n in _window(e, tasks).items()}
    bare, period = _period(tasks, [*durations.values(), *lags, *windows.values()])

    def periods(length: Length, entry: Entry) -> int:
        exact = length._replace(is_elapsed=False).days(bare) / period
        if length.is_elapsed:
            note("there is no calendar, so elapsed time is read as working time", entry.name)
        if exact.denominator > 1:
            note("durations or lags were rounded up to whole periods", entry.name)
        return ceil(exact)

    document, members = Placed(name=tasks.source.stem), defaultdict(list)
    items: dict[Entry, dict[str, Any]] = {entry: {"name": entry.name} for entry in tasks.entries}
    for entry, item in items.items():
        members[entry.parent].append(entry.name)
        document.places["phase" if entry.is_summary else "activity", entry.name] = entry.row.place
        if entry.is_summary:
            item["members"] = members[entry]
            continue
        if entry.duration is None:
            note("tasks without a duration are read as milestones", entry.name)
        item["duration"] = periods(durations[entry], entry)
        item |= {"requests": entry.requests} if entry.requests else {}
    for (entry, key), length in windows.items():
        items[entry][key] = periods(length, entry)
    for link, lag in zip(tasks.links, lags, strict=True):
        if "%" in link.lag.units and link.predecessor.is_summary:
            note("a lag in percent of a summary is left out", link.successor.name)
        if link.type == "FS" and not lag.units:
            items[link.successor].setdefault("predecessors", []).append(link.predecessor.name)
            continue
        made = Link(link.predecessor.name, link.successor.name, link.type)
        document.places["link", made.label] = link.place
        keys = {"predecessor": made.predecessor, "successor": made.successor, "type": made.type}
        document.setdefault("links", []).append(keys | {"min_lag": periods(lag, link.successor)})
    document["resources"] = [{"name": k, "capacity": n} for k, n in tasks.capacities.items()]
    document["activities"] = [items[entry] for entry in tasks.tasks]
    if phases := [item for entry, item in items.items() if entry.is_summary]:
        document["phases"] = phases
    tasks.warn()
    tie_to_members(document, tasks.source.name)
    return document


def _window(entry: Entry, tasks: TaskList) -> dict[str, Length]:
    texts = {key: text for key in ("release", "deadline") if (text := entry.row.text(key))}
    if not all(map(is_length, texts.values())):
        tasks.findings.note("with no start dates, a release or deadline is left out", entry.name)
    return {key: length_of(text) for key, text in texts.items() if is_length(text)}


def _period(tasks: TaskList, lengths: list[Length]) -> tuple[str, Fraction]:
    """The unit of a bare number, and the days in a period: the longest that holds every length."""
    written = {unit for length in lengths for unit in length.units}
    of_tasks = {unit for entry in tasks.tasks if entry.duration for unit in entry.duration.units}
    # Weeks and months in cells count days, as they do in our own tables.
    is_short = len(of_tasks) == 1 and of_tasks <= {"hour", "minute"}
    unit = of_tasks.pop() if is_short else tasks.unit or "day"
    used = {word or unit for word in written}
    if len(used | {unit}) > 1 and used - {"day"}:
        tasks.findings.note("there is no calendar, so a day is 8 hours, a week 5 days, a month 20")
    size = Length(((Fraction(1), unit),)).days(unit)
    parts = 1
    for length in lengths:
        exact = length._replace(is_elapsed=False).days(unit) / size
        if (parts := lcm(parts, exact.denominator)) > _FINEST:
            parts = _FINEST
            break
    if parts > 1 or unit != "day":
        name = unit if tasks.unit or written - {""} else "of the table's unit"
        tasks.findings.note(f"times are counted in periods of {Fraction(1, parts)} {name}")
    return unit, size / parts
