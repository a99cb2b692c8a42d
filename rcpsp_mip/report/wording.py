"""Times, usage and results in words, the same in every kind of report."""

from itertools import groupby

from rcpsp_mip.calendars import WEEKDAYS
from rcpsp_mip.project import Amount, Project
from rcpsp_mip.schedule import Entry, Result, Status


def day(project: Project, period: int) -> str:
    """A period's date, such as "Mon 1994-06-06"; empty without a calendar."""
    if project.calendar is None:
        return ""
    date = project.calendar.date_of(max(period, 1))
    return f"{WEEKDAYS[date.weekday()][:3].title()} {date.isoformat()}"


def periods(entry: Entry) -> str:
    """The periods in which an activity runs, or the one that a milestone follows."""
    if entry.finish == entry.start:
        return f"after {entry.start}" if entry.start else "at the start"
    return span(entry.start + 1, entry.finish or 0)


def span(first: int, last: int) -> str:
    """One period, or a range such as 4-5."""
    return str(first) if first == last else f"{first}-{last}"


def dates(project: Project, entry: Entry) -> tuple[str, str]:
    """An activity's first and last day. A milestone has the day at whose end it lies."""
    finish = entry.finish or 0
    return day(project, min(entry.start + 1, finish)), day(project, finish)


def amount(value: Amount) -> str:
    """One number for a constant use, else the amounts in order; long runs as 3x12."""
    if isinstance(value, int):
        return str(value)
    runs = [(level, len(list(run))) for level, run in groupby(value)]
    if len(runs) == 1:
        return str(runs[0][0])
    return ",".join(f"{n}x{k}" if k > 4 else ",".join([str(n)] * k) for n, k in runs)


def usage(entry: Entry) -> str:
    """What an activity uses."""
    return "; ".join(f"{name} {amount(value)}" for name, value in (entry.usage or {}).items())


def verdict(result: Result) -> str:
    """The result in one sentence."""
    if result.status is Status.INFEASIBLE:
        return "infeasible: no schedule exists"
    if result.makespan is None:
        return "unknown: no schedule was found, and none was ruled out"
    text = f"{result.status}: makespan {result.makespan}"
    if result.project and result.project.calendar and result.makespan:
        text += f", ending on {day(result.project, result.makespan)}"
    return text


def details(result: Result) -> list[tuple[str, str]]:
    """The summary below the verdict, as labels and texts."""
    lines = []
    if result.lower_bound is not None:
        gap = f"; gap {result.gap:.1%}" if result.gap else ""
        lines.append(("Lower bound", f"{result.lower_bound} ({result.bound_source}){gap}"))
    if result.reason:
        lines.append(("Why" if result.lower_bound is None else "Why not shorter", result.reason))
    if result.schedules:
        found = result.heuristic_makespan
        best = "no schedule" if found is None else f"makespan {found}"
        lines.append(("Heuristic", f"{best} after {result.schedules:,} passes"))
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
