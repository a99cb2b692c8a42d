"""Mode selection in the serial SGS, within the capacities of the non-renewable resources."""

from numba import int64

from rcpsp_mip.heuristics.sgs.arrays import ProjectArrays
from rcpsp_mip.heuristics.sgs.mode_arrays import Choices
from rcpsp_mip.heuristics.sgs.pause_arrays import Pauses
from rcpsp_mip.heuristics.sgs.pausing import fit_pausing, place_pausing
from rcpsp_mip.heuristics.sgs.resource_assignment import place_with_picks
from rcpsp_mip.heuristics.sgs.resource_profile import book, earliest_fit
from rcpsp_mip.kernels.jit import Array, Record, inlined, inner
from rcpsp_mip.kernels.rng import below, uniform

# How many random changes of mode a repair may try, for each job.
_REPAIRS_PER_JOB = 8
# The chance that a repair accepts a change that neither helps nor harms.
_SIDEWAYS_CHANCE = 0.1
# The most modes that are compared when a job's mode is selected anew.
_MODES_TRIED = 12
# Added to a multiple of the horizon, it is later than any finish.
_BEYOND_ANY_DURATION = 2**21


@inner
def count_consumption(tables: ProjectArrays, choices: Choices) -> None:
    """Count what the modes in the genes cost."""
    for k in range(len(choices.totals)):
        spent = 0
        for j in range(len(choices.mode)):
            spent += choices.consumption[tables.jobs[0, j].mode + choices.mode[j], k]
        choices.spent[k] = spent


@inner
def overspent(choices: Choices) -> int:
    """By how much the non-renewable capacities are exceeded."""
    return _excess(choices, 0, 0)


@inner
def _excess(choices: Choices, old: int, new: int) -> int:
    """The same, if one mode took the place of another."""
    excess = 0
    for k in range(len(choices.totals)):
        spent = choices.spent[k] + choices.consumption[new, k] - choices.consumption[old, k]
        excess += max(0, spent - choices.totals[k])
    return excess


@inner
def _change_mode(choices: Choices, j: int, first: int, m: int) -> None:
    for k in range(len(choices.totals)):
        choices.spent[k] += (
            choices.consumption[first + m, k] - choices.consumption[first + choices.mode[j], k]
        )
    choices.mode[j] = m


@inner
def repair_modes(tables: ProjectArrays, choices: Choices) -> None:
    """Change modes at random, never for the worse, until the non-renewable resources suffice."""
    count_consumption(tables, choices)
    excess = overspent(choices)
    for _ in range(_REPAIRS_PER_JOB * len(choices.mode)):
        if not excess:
            return
        j = below(choices.random, len(choices.mode))
        first, m = (
            int64(tables.jobs[0, j].mode),
            below(choices.random, int64(tables.jobs[0, j].modes)),
        )
        changed = _excess(choices, first + choices.mode[j], first + m)
        if changed < excess or (changed == excess and uniform(choices.random) < _SIDEWAYS_CHANCE):
            _change_mode(choices, j, first, m)
            excess = changed


@inlined
def _earliest_finish(
    tables: ProjectArrays, free: Array, m: int, ready: int, pauses: Pauses | None
) -> int:
    if pauses is not None:  # noqa: SIM102, for Numba prunes only a plain test
        if pauses.modes[m].calendar >= 0:
            return fit_pausing(pauses, m, free, ready, tables.horizon)[1]
    return earliest_fit(tables, free, tables.modes[m], ready) + tables.modes[m].duration


@inner
def _reconsider(
    tables: ProjectArrays,
    choices: Choices,
    free: Array,
    job: Record,
    j: int,
    ready: int,
    pauses: Pauses | None,
) -> None:
    """Take the affordable mode that finishes first; among equals, the cheapest."""
    first, excess = int64(tables.jobs[0, j].mode), overspent(choices)
    best, soonest, price = 0, tables.horizon * 4 + _BEYOND_ANY_DURATION, 0.0
    # A sample will do where alternatives have been multiplied out into modes.
    for tried in range(min(int64(job.modes), _MODES_TRIED)):
        m = (
            (choices.mode[j] + tried) % job.modes
            if job.modes <= _MODES_TRIED or not tried
            else below(choices.random, int64(job.modes))
        )
        mode = tables.modes[job.mode + m]
        if (
            ready + mode.duration > soonest
            or _excess(choices, first + choices.mode[j], first + m) > excess
        ):
            continue
        finish = _earliest_finish(tables, free, int64(job.mode + m), ready, pauses)
        if (
            not tried
            or finish < soonest
            or (finish == soonest and choices.terms[first + m].price < price)
        ):
            best, soonest, price = m, finish, choices.terms[first + m].price
    _change_mode(choices, j, first, best)


@inner
def place(
    tables: ProjectArrays,
    choices: Choices,
    free: Array,
    direction: int,
    j: int,
    ready: int,
    pauses: Pauses | None,
) -> tuple[int, int]:
    """Book a job, unless it would end after the horizon."""
    job = tables.jobs[direction, j]
    if job.modes > 1 and uniform(choices.random) < choices.style[0].reselection:
        _reconsider(tables, choices, free, job, int64(j), ready, pauses)
    if pauses is not None:
        m = int64(job.mode + choices.mode[j])
        if pauses.modes[m].calendar >= 0:
            return place_pausing(pauses, m, free, ready, tables.horizon)
    mode = tables.modes[job.mode + choices.mode[j]]
    terms = choices.terms[tables.jobs[0, j].mode + choices.mode[j]]
    if terms.options[1] > terms.options[0]:
        start = place_with_picks(tables, choices, free, direction, mode, terms, ready)
    else:
        start = earliest_fit(tables, free, mode, ready)
        if start + mode.duration <= tables.horizon:
            book(tables.pieces, mode.piece, free, start, 1)
    return start, start + mode.duration


@inner
def unplace(
    tables: ProjectArrays, choices: Choices, free: Array, direction: int, j: int, start: int
) -> None:
    """Undo `place`. The job remembers its picks, and prefers them the next time."""
    mode = tables.modes[tables.jobs[direction, j].mode + choices.mode[j]]
    book(tables.pieces, mode.piece, free, start, -1)
    options = choices.terms[tables.jobs[0, j].mode + choices.mode[j]].options
    for o in range(options[0], options[1]):
        if choices.picked[o]:
            book(tables.pieces, tables.options[direction, o], free, start, -1)
            for k in range(len(choices.totals)):
                choices.spent[k] -= choices.option_consumption[o, k]
