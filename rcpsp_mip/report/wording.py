"""Times, usage and results in words, the same in every kind of report."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from rcpsp_mip import time_phrases
from rcpsp_mip.activities import Amount
from rcpsp_mip.core.phrases import (
    counted,
    dated_periods,
    last_period,
    names,
    number,
    span,
)
from rcpsp_mip.formats.tables.link_notation import link_cell
from rcpsp_mip.network import phase_spans
from rcpsp_mip.progress import state_of
from rcpsp_mip.project import Project
from rcpsp_mip.report import objective
from rcpsp_mip.schedule import Conflict, Entry, Result, Schedule, Status
from rcpsp_mip.time_phrases import dated, has_hours, start_moment, time_of_day
from rcpsp_mip.timeline import can_pause

# Phases deeper than this are indented no further.
_DEEPEST = 8
# The use of an activity that pauses is summed up if it changes more often than this.
_MOST_RUNS = 12


class Line(NamedTuple):
    """A line of a table or chart. A phase's entry has only its span. `depth` counts phases above."""

    entry: Entry
    depth: int
    is_phase: bool


def outline(project: Project, entries: Iterable[Entry]) -> list[Line]:
    """The activities and phases in the order in which they start, each phase above its members."""
    entries = list(entries)
    spans = phase_spans(project.phases, {e.activity: (e.start, e.finish or 0) for e in entries})
    entries += [Entry(name, *times) for name, times in spans.items()]
    parents = {member: phase.name for phase in project.phases for member in phase.members}
    under: dict[str | None, list[Entry]] = {}
    for entry in sorted(entries, key=lambda entry: (entry.start, entry.finish)):
        under.setdefault(parents.get(entry.activity), []).append(entry)
    ordered, waiting = [], [(entry, 0) for entry in reversed(under.get(None, []))]
    while waiting:
        entry, depth = waiting.pop()
        ordered.append(Line(entry, depth, entry.activity in spans))
        waiting += [(member, depth + 1) for member in reversed(under.get(entry.activity, []))]
    return ordered


def waits(project: Project) -> dict[str, list[str]]:
    """What each activity and phase comes after, with links as a table has them: "pour SS+2"."""
    after = {activity.name: list(activity.predecessors) for activity in project.activities}
    after |= {phase.name: list(phase.predecessors) for phase in project.phases}
    for link in project.links:
        after[link.successor].append(link_cell(vars(link), in_quotes=False))
    return after


def periods(entry: Entry) -> str:
    """The periods in which an activity runs, or the one that a milestone follows."""
    if entry.finish == entry.start:
        return f"after {entry.start}" if entry.start else "at the start"
    return span(entry.start + 1, entry.finish or 0)


def dates(project: Project, entry: Entry) -> tuple[str, str]:
    """An activity's first and last day, with any times of day. A milestone has the same twice."""
    first, last = dated_periods(project, entry.activity, entry.start, entry.finish or 0)
    if entry.finish != entry.start:
        return dated(project, first), dated(project, last, end=True)
    return (dated(project, first, end=first == entry.start),) * 2


def state(project: Project, entry: Entry) -> str:
    """Whether an activity has finished or is running; empty if it has not started."""
    return state_of(project, project.activity(entry.activity))


def extent(project: Project, entry: Entry) -> str:
    """The project's working time from a start to its finish, where periods are shorter than a day."""
    count = (entry.finish or 0) - entry.start
    return time_phrases.length(project, count) if count and has_hours(project) else ""


def periods_long(project: Project, count: int) -> str:
    """A number of periods, and how long that is where they are shorter than a day: "28 (3d 4h)"."""
    is_timed = count and has_hours(project)
    return f"{count} ({time_phrases.length(project, count)})" if is_timed else str(count)


def last_moment(project: Project, makespan: int, schedule: Schedule | None = None) -> str:
    """A schedule's last day, with any time of day."""
    period = last_period(project, makespan, schedule)
    return dated(project, period, end=period == makespan)


def when(project: Project, entry: Entry) -> str:
    """An activity's periods, and its dates."""
    text = (
        f"Milestone {periods(entry)}"
        if entry.finish == entry.start
        else f"Periods {periods(entry)}"
    )
    text += f": {' to '.join(dict.fromkeys(dates(project, entry)))}" * bool(project.calendar)
    return f"{text} ({long})" if (long := extent(project, entry)) else text


def engagement(project: Project, entry: Entry, resource: str) -> str:
    """From when to when an activity uses a resource, such as "6 Jun-9 Jun"; or what it spends."""
    amounts = (entry.usage or {})[resource]
    if isinstance(amounts, int | float):
        return number(amounts)
    busy = [entry.start + i for i, n in enumerate(amounts, 1) if n]
    if project.calendar is None:
        return span(busy[0], busy[-1])
    first, last = (f"{d.day} {d:%b}" for d in map(project.calendar.date_of, (busy[0], busy[-1])))
    begin = f"{first} {time_of_day(project, busy[0])}"
    end = f"{last if last != first else ''} {time_of_day(project, busy[-1], end=True)}"
    return "\u2013".join(filter(None, (begin.strip(), end.strip())))


def size(project: Project) -> str:
    """How large a project is."""
    activities = counted(len(project.activities), "activity", "activities")
    # Plain predecessors go without saying, except to one who compares with their own program.
    links = (project.origin and project.origin.links) or len(project.links)
    counts = {"phase": len(project.phases), "link": links}
    network = [counted(number, kind) for kind, number in counts.items() if number]
    return ", ".join([activities, *network, counted(len(project.resources), "resource")])


def schedule_rows(project: Project, entries: Iterable[Entry]) -> tuple[list[str], list[list[str]]]:
    """The headings, and a row for each line of the `outline`."""
    return rows_of(project, outline(project, entries))


def rows_of(project: Project, lines: Iterable[Line]) -> tuple[list[str], list[list[str]]]:
    """The headings, and a row for each of these lines."""
    rows = [
        (
            "  " * min(depth, _DEEPEST) + entry.activity + " (phase)" * is_phase,
            periods(entry),
            *dates(project, entry),
            extent(project, entry),
            None if is_phase else state(project, entry),
            entry.mode if not is_phase and project.activity(entry.activity).modes else None,
            usage(project, entry),
        )
        for entry, depth, is_phase in lines
    ]
    return filled(("Activity", "Periods", "From", "To", "Length", "State", "Mode", "Uses"), rows)


def filled(
    header: Sequence[str], rows: Sequence[Sequence[object]]
) -> tuple[list[str], list[list[str]]]:
    """A table as texts, without the columns that are empty in every row."""
    body = [["" if cell is None else str(cell) for cell in row] for row in rows]
    kept = [k for k in range(len(header)) if any(row[k] for row in body)]
    return [header[k] for k in kept], [[row[k] for k in kept] for row in body]


def amount(value: Amount) -> str:
    """One number for a constant use, else the amounts in order; long runs as 3x12."""
    if isinstance(value, int | float):
        return number(value)
    runs = [(number(level), len(list(run))) for level, run in groupby(value)]
    if len(runs) == 1:
        return runs[0][0]
    return ",".join(f"{n}x{k}" if k > 8 else ",".join([n] * k) for n, k in runs)


def usage(project: Project, entry: Entry) -> str:
    """What an activity uses. One amount with many breaks is "1 in 24 of 56 periods"."""

    def short(value: Amount) -> str:
        if isinstance(value, Sequence) and len(levels := set(value)) == 2 and 0 in levels:
            pauses = can_pause(project, project.activity(entry.activity))
            if has_hours(project) or (pauses and len(list(groupby(value))) > _MOST_RUNS):
                return f"{number(max(levels))} in {len(value) - value.count(0)} of {len(value)} periods"
        return amount(value)

    return "; ".join(f"{name} {short(value)}" for name, value in (entry.usage or {}).items())


def verdict(result: Result) -> str:
    """The result in one sentence."""
    if result.status is Status.INFEASIBLE:
        return "infeasible: no schedule exists"
    if result.makespan is None:
        return "unknown: no schedule was found, and none was ruled out"
    long = length(result.project or Project(), result.makespan, result.schedule)
    if objective.is_other(result):
        is_said = "makespan" in objective.titles(result) and long == f"makespan {result.makespan}"
        rest = "" if is_said else f"; the schedule has {long}"
        return f"{result.status}: {objective.summary(result)}{rest}"
    return f"{result.status}: {long}"


def length(project: Project, makespan: int, schedule: Schedule | None = None) -> str:
    """A makespan, with its last day."""
    if not (project.calendar and makespan):
        return f"makespan {makespan}"
    end = last_moment(project, makespan, schedule)
    return f"makespan {periods_long(project, makespan)}, ending on {end}"


def bound(project: Project, value: int, source: str | None) -> str:
    """A lower bound with its source: "28 (energy)", or in hours "28 (3d 4h; energy)"."""
    long = f"{time_phrases.length(project, value)}; " * has_hours(project)
    return f"{value} ({long}{source})"


def details(result: Result) -> list[tuple[str, str]]:
    """The summary below the verdict, as labels and texts."""
    lines, project = [], result.project or Project()
    if project.now is not None:
        lines.append(("Now", start_moment(project, project.now)))
    if is_other := objective.is_other(result):
        lines += objective.lines(result)
    elif result.lower_bound is not None:
        gap = f"; gap {result.gap:.1%}" if result.gap else ""
        lines.append(
            ("Lower bound", f"{bound(project, result.lower_bound, result.bound_source)}{gap}")
        )
    if result.reason and (not is_other or result.status is Status.INFEASIBLE):
        label = {Status.OPTIMAL: "Why not shorter", Status.INFEASIBLE: "Why"}.get(result.status)
        lines.append((label or "Why this bound", result.reason))
    if result.conflict:
        lines += conflict_lines(result.conflict)
    return lines + effort(result)


def effort(result: Result) -> list[tuple[str, str]]:
    """What ran, and for how long."""
    lines = []
    if result.schedules and objective.is_other(result):
        lines.append(("Heuristic", counted(result.schedules, "pass", "passes")))
    elif result.schedules:
        found = result.heuristic_makespan
        best = "no schedule" if found is None else f"makespan {found}"
        lines.append(("Heuristic", f"{best} after {counted(result.schedules, 'pass', 'passes')}"))
    if size := result.model:
        solver = f"{result.solver} {result.solver_version or ''}".strip()
        start = f"; warm start {result.warm_start}" if result.warm_start else ""
        text = (
            f"{result.formulation} on {solver}; {size.variables:,} variables "
            f"({size.variables_before_windows:,} without windows){start}"
        )
        lines.append(("Model", text))
    lines.append(("Time", f"{result.seconds:.2f} s" + " (interrupted)" * result.interrupted))
    return lines


def conflict_lines(conflict: Conflict) -> list[tuple[str, str]]:
    """What clashes, with a line for each constraint."""
    who = names(conflict.activities, 40)
    ending = "Each of these activities and rules is part of it; change one of them."
    if not conflict.smallest:
        ending = "The time ran out, so this may not be the smallest conflict."
    if any(constraint.kind == "deadline" for constraint in conflict.constraints):
        ending += " For the least late schedule, solve with --soft-deadlines."
    return [
        ("Conflict", f"Even with nothing else to do, there is no schedule for {who}:"),
        *(("", f"- {constraint.text}") for constraint in conflict.constraints),
        ("", ending),
    ]
