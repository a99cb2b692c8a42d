"""Forward-backward improvement (Li and Willis 1992; Valls, Ballestín and Quintanilla 2005).

Also called double justification: the serial SGS runs again in the opposite direction, with the jobs
in the order of falling finish times, and then once more in the first direction.
"""

import numpy as np
from numba import uint64

from rcpsp_mip.heuristics.activity_lists import copy, reverse_by_finish
from rcpsp_mip.heuristics.genetic.population import Population, threshold
from rcpsp_mip.heuristics.sgs.arrays import ProjectArrays
from rcpsp_mip.heuristics.sgs.genes import named_genes
from rcpsp_mip.heuristics.sgs.lag_arrays import Lags
from rcpsp_mip.heuristics.sgs.mode_arrays import Choices
from rcpsp_mip.heuristics.sgs.pause_arrays import Pauses
from rcpsp_mip.heuristics.sgs.serial import PartialSchedule, serial_sgs
from rcpsp_mip.heuristics.sgs.unscheduling import serial_sgs_with_lags
from rcpsp_mip.heuristics.sgs.work_profiles import Shapes
from rcpsp_mip.heuristics.workspace import Workspace, record
from rcpsp_mip.kernels.jit import Array, Record, inner

# The first pass and two justifications.
_PASSES = 3
# The share of jobs that may change to a faster mode: in the middle pass, and in the other two.
_MIDDLE_RESELECTION, _OUTER_RESELECTION = 0.3, 0.6
# A schedule is justified only if it is at most this much longer than the worst member's.
_PROMISING_GAP = 1
_NO_CUTOFF = 2**40
# For distances, modes are told apart modulo this, which keeps coordinates within 16 bits.
_MODE_CLASSES = 4


@inner
def _nominate(
    partial: PartialSchedule,
    workspace: Workspace,
    population: Population,
    settings: Record,
    weight: Array,
    value: int,
    end: int,
) -> None:
    """Make the last pass the newcomer. Among equal makespans, work that is done early wins."""
    newcomer, count = 2 * population.places, len(weight)
    coordinates, lateness = population.coordinates[newcomer], np.float32(0)
    origin, sign = (end, -1) if settings.stationary else (0, 1)
    for j in range(uint64(count)):
        coordinates[j] = (origin + sign * partial.finish[j]) >> settings.coarseness
        lateness += weight[j] * np.float32(partial.finish[j])
    modes = named_genes(population.layout, partial.genes).modes
    for j in range(len(coordinates) - count):
        coordinates[count + j] = modes[j] % _MODE_CLASSES * settings.mode_distance
    population.fitness[newcomer] = value + lateness / (end + 1)
    copy(workspace.order, population.orders[newcomer])
    copy(partial.genes, population.genes[newcomer])


@inner
def improve(
    tables: ProjectArrays,
    choices: Choices | None,
    shapes: Shapes | None,
    lags: Lags | None,
    pauses: Pauses | None,
    partial: PartialSchedule,
    workspace: Workspace,
    population: Population,
    settings: Record,
    weight: Array,
    direction: int,
) -> int:
    """Decode the list, and justify it twice if it is promising. The best pass is the newcomer.

    Returns the direction of the population that the newcomer belongs to, or -1 if it is too poor.
    """
    state, horizon, stationary = workspace.state[0], tables.horizon, settings.stationary
    begin, best_value, home = 0, np.inf, -1
    for step in range(_PASSES):
        if choices is not None:
            choices.style[0].reselection = _MIDDLE_RESELECTION if step == 1 else _OUTER_RESELECTION
        # A backward pass that began at a makespan has found a schedule of just that length.
        anchored = direction == 1 and not stationary
        side, order = 1 - direction if stationary else 0, workspace.order
        if lags is None:
            value = serial_sgs(tables, choices, shapes, partial, order, direction, begin, pauses)
        else:
            # With dates, a latest finish does not tell how much must follow a job.
            promising = threshold(population, side) + _PROMISING_GAP if stationary else np.inf
            cutoff = int(promising) if promising < horizon else _NO_CUTOFF
            value = serial_sgs_with_lags(
                tables, choices, shapes, lags, partial, order, direction, begin, cutoff, pauses
            )
        end = min(value, horizon + 1)
        makespan = horizon - begin if anchored and value <= horizon else value
        record(workspace, partial, makespan, direction, horizon if anchored else value)
        if not anchored and value > threshold(population, side) + _PROMISING_GAP:
            break
        is_best = not anchored and value <= best_value
        if is_best:
            best_value, home = value, side
        # A forward population keeps the list as it was decoded, with its delays.
        if is_best and not stationary:
            _nominate(partial, workspace, population, settings, weight, value, end)
        reverse_by_finish(workspace.order, partial.finish, end, workspace.spare, workspace.counts)
        if settings.delays:
            for j in range(uint64(len(partial.delay))):
                partial.delay[j] = 0
        # A stationary project keeps the reversed list, in the population of the other direction.
        if is_best and stationary:
            _nominate(partial, workspace, population, settings, weight, value, end)
        if state.passes >= state.planned or state.best <= state.goal:
            break
        direction = 1 - direction
        begin = max(0, horizon - value) if direction == 1 and not stationary else 0
    return home
