"""The tables below the HTML report's chart. Each row belongs to a row of the chart."""

from collections.abc import Sequence
from typing import NamedTuple

from rcpsp_mip.core.phrases import counted, number, series
from rcpsp_mip.report import wording
from rcpsp_mip.report.gantt import Gantt
from rcpsp_mip.studies.stored_dates import overloads, stored, stored_finish
from rcpsp_mip.time_phrases import length


class Listing(NamedTuple):
    """The headings, and for each row its place in the chart and the cells after its name."""

    headings: list[str]
    rows: list[tuple[int, list[str]]]


def _listing(gantt: Gantt, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Listing:
    """Each row begins with a name. Columns that are empty throughout are left out."""
    kept, cells = wording.filled(["Activity", *headings], rows)
    return Listing(kept, [(gantt.places[name], rest) for name, *rest in cells])


def _times(gantt: Gantt, name: str) -> Sequence[str]:
    """The periods, or else the first and the last date."""
    entry = gantt.chart.lines[gantt.places[name]].entry
    if gantt.project.calendar:
        return "", *wording.dates(gantt.project, entry)
    return wording.periods(entry), "", ""


def schedule(gantt: Gantt) -> Listing:
    """A row for each of the chart's, in the same order, on which `report.js` relies."""
    project = gantt.project
    rows = [
        (
            name := entry.activity,
            wording.periods(entry),
            *wording.dates(project, entry),
            wording.extent(project, entry),
            "" if is_phase else wording.state(project, entry),
            str(entry.mode) if not is_phase and project.activity(name).modes else "",
            *gantt.float_texts(name),
            wording.usage(project, entry),
            series(gantt.waits[name]),
        )
        for entry, _, is_phase in gantt.chart.lines
    ]
    headings = ("Periods", "From", "To", "Length", "State", "Mode", "Free float", "Total float")
    return _listing(gantt, [*headings, "Uses", "After"], rows)


def chain(gantt: Gantt) -> Listing:
    """The critical chain, with each step's cause."""
    rows = [(step.activity, *_times(gantt, step.activity), step.text) for step in gantt.chain]
    return _listing(gantt, ["Periods", "From", "To", "Why it starts then"], rows)


def deadlines(gantt: Gantt) -> Listing:
    """The deadlines and targets, the missed ones first."""
    dues = [(name, due) for name in gantt.places for due in gantt.dues.get(name, ())]
    rows = []
    for name, due in sorted(dues, key=lambda item: not item[1].is_missed):
        periods, _, finish = _times(gantt, name)
        rows.append(
            (name, due.kind, due.text, periods, finish, "missed" if due.is_missed else "met")
        )
    return _listing(gantt, ["Kind", "Due", "Periods", "Finishes", "Outcome"], rows)


def moves(gantt: Gantt) -> Listing:
    """The activities that have left the file's dates, the farthest first."""
    rows = [
        (
            name,
            *gantt.stored_days(name),
            *_times(gantt, name)[1:],
            gantt.shift(name),
        )
        for name in sorted(gantt.moves, key=lambda name: -abs(gantt.moves[name].periods))
    ]
    return _listing(gantt, ["From, in the file", "To, in the file", "From", "To", "Moved"], rows)


def against_file(gantt: Gantt, makespan: int) -> list[str]:
    """How the schedule differs from the file's own dates; nothing if there are none."""
    project = gantt.project
    if (finish := stored_finish(project)) is None:
        return []
    (day, time), dated = finish, counted(len(stored(project)), "activity", "activities")
    change = f", {length(project, abs(makespan - time))} of working time "
    change += "later" if makespan > time else "earlier"
    lines = [
        f"{len(gantt.moves):,} of the {dated} with dates in the file moved. "
        f"The file ends on {day:%a} {day}, and this schedule on "
        f"{wording.last_moment(project, makespan, gantt.schedule)}{change * (makespan != time)}."
    ]
    excesses = [
        f"{name} (on {counted(o.days, 'day')} from {o.first}, "
        f"up to {number(o.peak)} of {number(o.capacity)})"
        for name, o in overloads(project).items()
    ]
    return lines + [f"The file's own dates overload {series(excesses)}."] * bool(excesses)
