"""Redundant rows that `auto` adds. Clause learning is slow to find such sums on its own."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.models.formulations.base import Formulation
from rcpsp_mip.models.formulations.interval import Intervals
from rcpsp_mip.models.formulations.step import Step
from rcpsp_mip.models.program import TRUE, Rule, Terms, scaled
from rcpsp_mip.preprocessing.pair_ordering import conflicting_pairs
from rcpsp_mip.soundness.components import Component

# With more pairs that cannot overlap, their Booleans would take too long to build.
_MOST_PAIRS = 20_000


class WeightedWork(NamedTuple):
    """The dual weights of the feasible-subset bound, for jobs that have one mode."""

    # What each job weighs in each of its periods.
    weights: Mapping[int, int]
    # The most that can run in the last t periods before the horizon, for each t up to it.
    supply: Sequence[int]


def strengthen(formulation: Formulation[Any], weighted_work: WeightedWork | None = None) -> None:
    """Every schedule meets these rows."""
    if not Component.REDUNDANT_ROWS.applies_to(formulation.instance.features):
        return
    if any(len(job.modes) > 1 for job in formulation.instance.jobs):
        formulation.program.section = "redundant"
        _non_renewables_hold_together(formulation)
        _the_modes_fit_the_makespan(formulation)
    if isinstance(formulation, Intervals) and formulation.instance.distances is not None:
        formulation.program.section = "order"
        _conflicting_pairs_take_turns(formulation, formulation.instance.distances)
    if isinstance(formulation, Step) and weighted_work:
        formulation.program.section = "weighted"
        _weighted_work_fits_on_both_sides(formulation, weighted_work)


def _weighted_work_fits_on_both_sides(formulation: Step, work: WeightedWork) -> None:
    """At each time, the weighted work before it and the rest after it both fit their periods.

    Where resources are scarce this leaves little slack, so a wasteful beginning fails at once.
    """
    horizon, jobs, supply = formulation.windows.horizon, formulation.instance.jobs, work.supply
    total = sum(weight * jobs[j].shortest for j, weight in work.weights.items())
    for time in range(1, horizon):
        formulation.clock.require_time()
        after: Terms = []
        for j, weight in work.weights.items():
            start, duration = formulation.timings[j].start, jobs[j].shortest
            if start.times[0] >= time:
                after.append((TRUE, weight * duration))
            elif weight and start.times[-1] + duration > time:
                after += [(~start.by(time - 1 - period), weight) for period in range(duration)]
        before_at_most = supply[horizon] - supply[horizon - time]
        formulation.program.row(after, total - before_at_most, supply[horizon - time])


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
            program.at_most(work, [(program.objective, instance.peak[k])])
