"""Scenarios side by side, in words and as a table."""

from typing import Any

from rcpsp_mip.core.phrases import series
from rcpsp_mip.project import Project
from rcpsp_mip.report import wording
from rcpsp_mip.schedule import Result, Status
from rcpsp_mip.studies.whatif import Comparison
from rcpsp_mip.time_phrases import has_hours, length

HEADER = ("Scenario", "Makespan", "Change", "Ends", "Status", "Lower bound", "Seconds")


def rows(comparison: Comparison) -> list[tuple[Any, ...]]:
    """A row for the project as it is, and one for each scenario."""

    def row(name: str, result: Result) -> tuple[Any, ...]:
        makespan, base, project = result.makespan, comparison.base.makespan, result.project
        change = None if makespan is None or base is None else makespan - base
        end = (
            wording.last_moment(project, makespan, result.schedule)
            if project and makespan
            else None
        )
        status = result.status.value
        return name, makespan, change, end, status, result.lower_bound, round(result.seconds, 2)

    return [
        row("As it is", comparison.base),
        *(row(*item) for item in comparison.scenarios.items()),
    ]


def texts(comparison: Comparison) -> list[list[str]]:
    """The same rows for people, with a sign on each change."""
    base, table = comparison.base, []
    for name, makespan, change, *rest in rows(comparison):
        if makespan is not None:
            makespan = wording.periods_long(base.project or Project(), makespan)
        if change:
            change = "+" * (change > 0) + _gap(base, change)
        table.append(
            ["" if cell is None else str(cell) for cell in (name, makespan, change, *rest)]
        )
    return table


def _gap(base: Result, periods: int) -> str:
    project = base.project
    return length(project, periods) if project and has_hours(project) else str(periods)


def conclusion(comparison: Comparison) -> str:
    """Which scenarios help. It claims no more than is proved."""
    base, results = comparison.base, comparison.scenarios
    found = {name: r.makespan for name, r in results.items() if r.makespan is not None}
    if not results:
        return "There is nothing to compare."
    if base.makespan is None:
        found_none = "No scenario has a schedule that could be found."
        return (
            f"There is a schedule with: {series([repr(n) for n in found])}."
            if found
            else found_none
        )
    shorter = sorted((name for name in found if found[name] < base.makespan), key=found.__getitem__)
    if shorter:
        gains = series(
            [f"{name!r} (by {_gap(base, base.makespan - found[name])})" for name in shorter]
        )
        doubt = "" if base.status is Status.OPTIMAL else " The base is not proved optimal."
        return f"Shorter with: {gains}.{doubt}"
    if all(r.lower_bound is None or r.lower_bound >= base.makespan for r in results.values()):
        return "None of these shortens the project."
    return "No shorter schedule was found, but not every scenario is settled; allow more time."
