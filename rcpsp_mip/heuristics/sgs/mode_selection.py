"""Placing a job that has more to decide than its start, within the budgets."""

from numba import int64

from rcpsp_mip.heuristics.sgs.arrays import Tables
from rcpsp_mip.heuristics.sgs.mode_arrays import Choices
from rcpsp_mip.heuristics.sgs.resource_assignment import place_with_picks
from rcpsp_mip.heuristics.sgs.resource_profile import book, earliest_fit
from rcpsp_mip.kernels.jit import Array, inner
from rcpsp_mip.kernels.rng import below, uniform


@inner
def open_funds(tables: Tables, choices: Choices) -> None:
    """Count what the ways in the genes cost."""
    for f in range(len(choices.totals)):
        spent = 0
        for j in range(len(choices.way)):
            spent += choices.costs[tables.jobs[0, j].way + choices.way[j], f]
        choices.spent[f] = spent


@inner
def overspent(choices: Choices) -> int:
    """By how much the budgets are exceeded."""
    return _excess(choices, 0, 0)


@inner
def _excess(choices: Choices, old: int, new: int) -> int:
    """The same, if one way took the place of another."""
    excess = 0
    for f in range(len(choices.totals)):
        spent = choices.spent[f] + choices.costs[new, f] - choices.costs[old, f]
        excess += max(0, spent - choices.totals[f])
    return excess


@inner
def _change_way(choices: Choices, j: int, first: int, m: int) -> None:
    for f in range(len(choices.totals)):
        choices.spent[f] += choices.costs[first + m, f] - choices.costs[first + choices.way[j], f]
    choices.way[j] = m


@inner
def repair_funds(tables: Tables, choices: Choices) -> None:
    """Change ways at random, never for the worse, until the budgets hold or patience ends."""
    open_funds(tables, choices)
    excess = overspent(choices)
    for _ in range(8 * len(choices.way)):
        if not excess:
            return
        j = below(choices.random, len(choices.way))
        first, m = (
            int64(tables.jobs[0, j].way),
            below(choices.random, int64(tables.jobs[0, j].ways)),
        )
        changed = _excess(choices, first + choices.way[j], first + m)
        if changed < excess or (changed == excess and uniform(choices.random) < 0.1):
            _change_way(choices, j, first, m)
            excess = changed


@inner
def _reconsider(
    tables: Tables, choices: Choices, free: Array, job: Array, j: int, ready: int
) -> None:
    """Take the affordable way that finishes first; among equals, the cheapest."""
    first, excess = int64(tables.jobs[0, j].way), overspent(choices)
    best, soonest, price = 0, tables.horizon * 4 + 2**21, 0.0
    # A sample will do where alternatives have been multiplied out into modes.
    for tried in range(min(int64(job.ways), 12)):
        m = (
            (choices.way[j] + tried) % job.ways
            if job.ways <= 12 or not tried
            else below(choices.random, int64(job.ways))
        )
        way = tables.ways[job.way + m]
        if (
            ready + way.duration > soonest
            or _excess(choices, first + choices.way[j], first + m) > excess
        ):
            continue
        finish = earliest_fit(tables, free, way, ready) + way.duration
        if (
            not tried
            or finish < soonest
            or (finish == soonest and choices.terms[first + m].price < price)
        ):
            best, soonest, price = m, finish, choices.terms[first + m].price
    _change_way(choices, j, first, best)


@inner
def place(
    tables: Tables, choices: Choices, free: Array, direction: int, j: int, ready: int
) -> tuple[int, int]:
    """Book a job, unless it would end after the horizon."""
    job = tables.jobs[direction, j]
    if job.ways > 1 and uniform(choices.random) < choices.style[0].hurry:
        _reconsider(tables, choices, free, job, int64(j), ready)
    way = tables.ways[job.way + choices.way[j]]
    terms = choices.terms[tables.jobs[0, j].way + choices.way[j]]
    if terms.options[1] > terms.options[0]:
        start = place_with_picks(tables, choices, free, direction, way, terms, ready)
    else:
        start = earliest_fit(tables, free, way, ready)
        if start + way.duration <= tables.horizon:
            book(tables.pieces, way.piece, free, start, 1)
    return start, start + way.duration
