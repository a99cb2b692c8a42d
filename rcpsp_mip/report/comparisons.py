"""Scenarios side by side, in words and as a table."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from rcpsp_mip.core.phrases import series
from rcpsp_mip.project import Project
from rcpsp_mip.report import objective, wording
from rcpsp_mip.schedule import Result, Status
from rcpsp_mip.studies.whatif import Comparison
from rcpsp_mip.time_phrases import has_hours, length
from rcpsp_mip.validation.fields import plain

HEADER = ("Scenario", "Makespan", "Change", "Ends", "Status", "Lower bound", "Seconds")


def header(comparison: Comparison) -> tuple[str, ...]:
    """The headings. With another objective, the change and the bound are its first stage's."""
    if not objective.is_other(comparison.base):
        return HEADER
    first, *later = (name[0].upper() + name[1:] for name in objective.titles(comparison.base))
    return "Scenario", first, *HEADER[2:], *later, *["Makespan"] * _adds_makespan(comparison)


def _adds_makespan(comparison: Comparison) -> bool:
    return "makespan" not in objective.titles(comparison.base)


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
        if objective.is_other(comparison.base):
            first, *later = result.stages or [None] * len(objective.titles(comparison.base))
            return (
                *(name, first, next(iter(_changes(comparison.base, result)), None), end, status),
                *(result.objective_bound, round(result.seconds, 2), *later),
                *[makespan] * _adds_makespan(comparison),
            )
        return name, makespan, change, end, status, result.lower_bound, round(result.seconds, 2)

    return [
        row("As it is", comparison.base),
        *(row(*item) for item in comparison.scenarios.items()),
    ]


def _changes(base: Result, result: Result) -> list[float]:
    """By how much each stage is above the base's; nothing unless both have a schedule."""
    pairs = zip(base.stages, result.stages, strict=False)
    return [plain(Fraction(str(new)) - Fraction(str(old))) for old, new in pairs]


def texts(comparison: Comparison) -> list[list[str]]:
    """The same rows for people, with a sign on each change."""
    base, table = comparison.base, []
    for name, makespan, change, *rest in rows(comparison):
        is_other = objective.is_other(base)
        if makespan is not None and not is_other:
            makespan = wording.periods_long(base.project or Project(), makespan)
        if change:
            change = "+" * (change > 0) + (str(change) if is_other else _gap(base, change))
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
    if objective.is_other(base):
        return _by_objective(comparison)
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


def _by_objective(comparison: Comparison) -> str:
    """The first stage that differs decides."""
    base, results, gains = comparison.base, comparison.scenarios, []
    for name in sorted(results, key=lambda name: results[name].stages):
        if results[name].stages and results[name].stages < base.stages:
            changes = zip(objective.titles(base), _changes(base, results[name]), strict=True)
            title, change = next(pair for pair in changes if pair[1])
            gains.append(f"{name!r} ({title} by {-change})")
    if gains:
        doubt = "" if base.status is Status.OPTIMAL else " The base is not proved optimal."
        return f"Better with: {series(gains)}.{doubt}"
    if all(r.status in (Status.OPTIMAL, Status.INFEASIBLE) for r in results.values()):
        return "None of these improves the objective."
    return "No better schedule was found, but not every scenario is settled; allow more time."


def trade_off(comparison: Comparison) -> list[tuple[int, Result]]:
    """The horizons, in order, of the scenarios that change nothing else and have a value."""
    if (base := comparison.base.project) is None:
        return []
    found = {
        p.horizon: result
        for result in comparison.scenarios.values()
        if result.stages and (p := result.project) and p.horizon is not None
        if replace(p, horizon=base.horizon, scenarios=base.scenarios) == base
    }
    return sorted(found.items())
