"""Redundant rows, for `auto` and `strengthen`. Clause learning is slow to find such sums on its own."""

from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.lower_bounds.redundant_resources import Weights
from rcpsp_mip.models.formulations.base import Formulation
from rcpsp_mip.models.formulations.interval import Intervals
from rcpsp_mip.models.formulations.step import Step
from rcpsp_mip.models.program import TRUE, Rule, Terms, scaled
from rcpsp_mip.preprocessing.pair_ordering import conflicting_pairs
from rcpsp_mip.soundness.components import Component

# With more pairs that cannot overlap, their Booleans would take too long to build.
_MOST_PAIRS = 20_000
# A row for every time refutes no more, and takes longer to build.
_WEIGHTED_ROWS = 30


def add_redundant_rows(formulation: Formulation[Any], weights: Weights | None = None) -> None:
    """Every schedule meets these rows."""
    features = formulation.instance.features
    if not formulation.timings or not Component.REDUNDANT_ROWS.applies_to(features):
        return
    if any(len(job.modes) > 1 for job in formulation.instance.jobs):
        formulation.program.section = "redundant"
        _non_renewables_hold_together(formulation)
        _the_modes_fit_the_makespan(formulation)
    if isinstance(formulation, Intervals) and formulation.instance.distances is not None:
        formulation.program.section = "order"
        _conflicting_pairs_take_turns(formulation, formulation.instance.distances)
    if isinstance(formulation, Step) and weights:
        formulation.program.section = "weighted"
        _weighted_work_fits_on_both_sides(formulation, weights)


def _weighted_work_fits_on_both_sides(formulation: Step, weights: Weights) -> None:
    """At a time, the weighted work before it and the rest after it both fit their periods.

    Where resources are scarce this leaves little slack, so a wasteful beginning fails at once. Only
    jobs that work without a break, and for a time that is known, are counted.
    """
    jobs, supply = formulation.instance.jobs, np.cumsum(weights.of_periods).tolist()
    weighted = [
        (formulation.timings[j].start, jobs[j].shortest, weight)
        for (j, _), weight in weights.of_modes.items()
        if len(jobs[j].modes) == 1 and jobs[j].shortest == jobs[j].longest and not jobs[j].pauses
    ]
    total = sum(duration * weight for _, duration, weight in weighted)
    stride = max(1, formulation.windows.horizon // _WEIGHTED_ROWS)
    for time in range(stride, formulation.windows.horizon, stride):
        formulation.clock.require_time()
        after: Terms = []
        for start, duration, weight in weighted:
            if start.times[0] >= time:
                after.append((TRUE, weight * duration))
            elif start.times[-1] + duration > time:
                after += [(~start.by(time - 1 - period), weight) for period in range(duration)]
        formulation.program.row(after, total - supply[time - 1], supply[-1] - supply[time - 1])


def _conflicting_pairs_take_turns(formulation: Intervals, distances: NDArray[np.int64]) -> None:
    """A Boolean for the order of each pair that cannot overlap, on which the solver can branch."""
    program, windows, timings = formulation.program, formulation.windows, formulation.timings
    shortest = np.array([job.shortest for job in formulation.instance.jobs])
    ends_before = np.array(windows.latest_finish)[:, None] <= np.array(windows.earliest_start)
    is_ordered = ends_before | (distances >= shortest[:, None])
    is_open = (conflicting_pairs(formulation.instance) >= 0) & ~is_ordered & ~is_ordered.T

    def goes_first(i: int, j: int) -> Rule:
        return lambda plan: plan[i].start < plan[j].start

    pairs = np.argwhere(np.triu(is_open)).tolist()
    for i, j in pairs if len(pairs) <= _MOST_PAIRS else ():
        name = f"before.{formulation.tags[i]}.{formulation.tags[j]}"
        before = program.boolean(name, goes_first(i, j))
        program.at_most(timings[i].finish.time, timings[j].start.time, before)
        program.at_most(timings[j].finish.time, timings[i].start.time, ~before)


def _non_renewables_hold_together(formulation: Formulation[Any]) -> None:
    """A mode that saves on one budget often spends the other."""
    non_renewables = formulation.instance.non_renewables
    for f, g in combinations(range(min(len(non_renewables), 4)), 2):
        for a, b in ((1, 1), (1, 2), (2, 1)):
            consumption = scaled(formulation.spending(f), a) + scaled(formulation.spending(g), b)
            formulation.program.row(
                consumption, None, a * non_renewables[f].total + b * non_renewables[g].total
            )


def _the_modes_fit_the_makespan(formulation: Formulation[Any]) -> None:
    instance, program = formulation.instance, formulation.program
    for k, renewable in enumerate(instance.renewables):
        if renewable.members:
            work: Terms = [
                (chosen, mode.energy.get(k, 0))
                for job, timing in zip(instance.jobs, formulation.timings, strict=True)
                for mode, chosen in zip(job.modes, timing.modes, strict=True)
            ]
            program.at_most(work, [(formulation.end, instance.peak[k])])
