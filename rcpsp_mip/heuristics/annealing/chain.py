"""The kernel of the annealing (Kirkpatrick, Gelatt and Vecchi 1983).

Costs come in any scale, so the cooling schedule sets no temperature. It sets the share of the moves
for the worse that are accepted, and the temperature follows.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from rcpsp_mip.heuristics.activity_lists import copy
from rcpsp_mip.heuristics.annealing.costs import Costs, stage_value
from rcpsp_mip.heuristics.annealing.moves import Solution, move
from rcpsp_mip.heuristics.sgs.arrays import ProjectArrays
from rcpsp_mip.heuristics.sgs.lag_arrays import Lags
from rcpsp_mip.heuristics.sgs.mode_arrays import Choices
from rcpsp_mip.heuristics.sgs.pause_arrays import Pauses
from rcpsp_mip.heuristics.sgs.serial import PartialSchedule, serial_sgs
from rcpsp_mip.heuristics.sgs.unscheduling import serial_sgs_with_lags
from rcpsp_mip.heuristics.sgs.work_profiles import Shapes
from rcpsp_mip.heuristics.workspace import Workspace
from rcpsp_mip.kernels.jit import Array, inner, kernel
from rcpsp_mip.kernels.rng import uniform

# The value of every stage while there is no schedule.
NO_VALUE = 2**63 - 1
SETTINGS = np.dtype(
    [
        # The stage to minimise, and whether the next one breaks its ties.
        ("stage", "i8"),
        ("breaks_ties", "i8"),
        # Whether moves change wishes, and whether a wish later than the ideal start is useless.
        ("waits", "i8"),
        ("waits_for_ideal", "i8"),
        # 1 while `current` is still to be decoded.
        ("given", "i8"),
        # The pass at which the cooling began, its passes, and the share of its time that is gone.
        ("began", "i8"),
        ("length", "i8"),
        ("clock", "f8"),
        # The shares of worse moves to accept at its beginning and at its end.
        ("first_share", "f8"),
        ("last_share", "f8"),
        ("temperature", "f8"),
        # Of `current`: its value with the guides; and by how much it misses the constraints and
        # the earlier stages, for how many passes it has, and what a unit of that weighs.
        ("energy", "f8"),
        ("violation", "f8"),
        ("astray", "i8"),
        ("penalty", "f8"),
        # Whether `fallback` is filled, and whether the best pass is still to be offered.
        ("has_fallback", "i8"),
        ("improved", "i8"),
    ]
)
# The temperature falls by this share when a worse move is accepted. A refusal raises it by so much
# that the two balance at the planned share.
_COOLING_STEP = 0.02
# The limits of the penalty, in temperatures, and the factor by which a pass changes it.
_LEAST_PENALTY, _MOST_PENALTY, _PENALTY_STEP = 2.0, 30.0, 1.002
# After so many passes for each job with a violation, the chain goes back to its fallback.
_PATIENCE = 30
# What a period of a job's lateness adds to the violation of a makespan.
_LATE_JOB = 0.2
_NO_CUTOFF = 2**40


class Chain(NamedTuple):
    """The state of one thread."""

    settings: Array
    current: Solution
    # The last solution without a violation.
    fallback: Solution
    # For each job: its wish in the next pass, its ideal start or 0, and the limits of its wish.
    wish: Array
    ideal: Array
    earliest: Array
    latest: Array
    # For each stage, the values of the last pass and of the best schedule that is known.
    values: Array
    best: Array


@inner
def _copy_solution(source: Solution, target: Solution) -> None:
    copy(source.order, target.order)
    copy(source.genes, target.genes)
    copy(source.wish, target.wish)


@inner
def _adopt(partial: PartialSchedule, workspace: Workspace, chain: Chain) -> None:
    """Make the last pass the current solution."""
    current, order = chain.current, chain.current.order
    copy(partial.genes, current.genes)
    copy(partial.start, current.start)
    copy(partial.finish, current.finish)
    copy(chain.wish, current.wish)
    if chain.settings[0].waits_for_ideal:
        for j in range(uint64(len(order))):
            current.wish[j] = min(current.wish[j], chain.ideal[j])
    # An insertion sort: the list is nearly sorted, and jobs that start together keep their order.
    for i in range(len(order)):
        job, place = workspace.order[uint64(i)], i
        while place and current.start[order[uint64(place - 1)]] > current.start[job]:
            order[uint64(place)] = order[uint64(place - 1)]
            place -= 1
        order[uint64(place)] = job


@inner
def _lateness(tables: ProjectArrays, partial: PartialSchedule, makespan: int) -> int:
    """By how much all jobs miss their latest finishes for a makespan. Most moves change this."""
    jobs, cut, total = tables.jobs[0], max(0, tables.horizon - makespan), 0
    for j in range(uint64(len(jobs))):
        total += max(0, partial.finish[j] + cut - jobs[j].due)
    return total


@inner
def _judge(
    tables: ProjectArrays,
    choices: Choices | None,
    partial: PartialSchedule,
    workspace: Workspace,
    costs: Costs,
    chain: Chain,
) -> tuple[float, float]:
    """The energy and the violation of a feasible pass. It is recorded if it is the best."""
    settings, values, best = chain.settings[0], chain.values, chain.best
    energy, violation, lead = 0.0, 0.0, 0
    for s in range(len(values)):
        if lead < 0 and s > settings.stage + settings.breaks_ties:
            break
        values[s], guide = stage_value(tables, choices, partial, costs, s)
        lead = lead or best[s] - values[s]
        if s < settings.stage and lead < 0:
            weight = costs.stages[s].makespan
            excess = max(0, values[s] - best[s]) / max(1, weight)
            violation += excess
            if excess and weight:
                violation += _LATE_JOB * _lateness(tables, partial, best[s] // weight)
        elif s == settings.stage:
            energy = values[s] + guide
        elif s == settings.stage + 1 and settings.breaks_ties:
            energy += values[s] / (values[s] + 1.0 + len(chain.wish) * 10)
    if lead > 0:
        settings.improved = 1
        copy(values, best)
        copy(partial.start, workspace.best_start)
        copy(partial.finish, workspace.best_finish)
        copy(partial.genes, workspace.best_genes)
        # What counts as a violation may have changed, so the chain goes on from here.
        settings.given = 1
    return energy, violation


@inner
def _accepts(chain: Chain, workspace: Workspace, energy: float, violation: float) -> bool:
    """The Metropolis rule. It also steers the temperature."""
    settings = chain.settings[0]
    rise = energy - settings.energy
    if rise > 0 and not settings.temperature:
        settings.temperature = rise * settings.first_share
    harm = settings.penalty * (violation - settings.violation)
    if rise and settings.temperature:
        # A gain buys only a small violation, or the chain would not find its way back.
        harm += max(rise / settings.temperature, -_MOST_PENALTY / 2)
    accepted = harm <= 0 or harm < -np.log(1 - uniform(workspace.random))
    if rise > 0 and violation == settings.violation:
        done = max(settings.clock, (workspace.state[0].passes - settings.began) / settings.length)
        share = settings.first_share * (settings.last_share / settings.first_share) ** done
        settings.temperature *= 1 + _COOLING_STEP * (share - accepted)
    return accepted


@kernel
def anneal(
    tables: ProjectArrays,
    choices: Choices | None,
    shapes: Shapes | None,
    partial: PartialSchedule,
    workspace: Workspace,
    lags: Lags | None,
    pauses: Pauses | None,
    costs: Costs,
    chain: Chain,
) -> None:
    """Run passes up to `until`, or until the stage's best value meets the goal.

    It writes the wishes into the release dates of `tables`, which must be the thread's own.
    """
    state, settings, current = workspace.state[0], chain.settings[0], chain.current
    jobs, order, wish = tables.jobs[0], workspace.order, chain.wish
    while state.passes < state.until and chain.best[settings.stage] > state.goal:
        if settings.has_fallback and settings.astray > _PATIENCE * len(order):
            _copy_solution(chain.fallback, current)
            settings.given, settings.astray = 1, 0
        copy(current.order, order)
        copy(current.genes, partial.genes)
        copy(current.wish, wish)
        if not settings.given:
            move(tables, choices, shapes, workspace, current, wish, chain.ideal, settings.waits)
        for j in range(uint64(len(order))):
            jobs[j].release = max(chain.earliest[j], min(wish[j], chain.latest[j]))
        if lags is None:
            end = serial_sgs(tables, choices, shapes, partial, order, int64(0), int64(0), pauses)
        else:
            end = serial_sgs_with_lags(
                tables, choices, shapes, lags, partial, order, 0, 0, _NO_CUTOFF, pauses
            )
        state.passes += 1
        energy, violation = settings.energy, float(end - tables.horizon)
        if end <= tables.horizon:
            energy, violation = _judge(tables, choices, partial, workspace, costs, chain)
        if settings.given or _accepts(chain, workspace, energy, violation):
            if violation and not settings.violation and not settings.given:
                _copy_solution(current, chain.fallback)
                settings.has_fallback = 1
            settings.energy, settings.violation, settings.given = energy, violation, 0
            _adopt(partial, workspace, chain)
        if settings.violation:
            most = _MOST_PENALTY if chain.best[0] < NO_VALUE else _LEAST_PENALTY
            settings.penalty = min(settings.penalty * _PENALTY_STEP, most)
            settings.astray += 1
        else:
            settings.penalty = max(settings.penalty / _PENALTY_STEP, _LEAST_PENALTY)
            settings.astray = 0
