"""Redundant resources: every schedule keeps their capacities, and they show a model what it misses.

They become resources of the instance, so each formulation writes them as it writes the others.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rcpsp_mip.core.instance import JobMode, Renewable, Segment
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.lower_bounds.feasible_subsets.relaxation import Numbers, Relaxation, ordered
from rcpsp_mip.preprocessing.time_windows import Windows

if TYPE_CHECKING:
    from rcpsp_mip.lower_bounds.feasible_subsets.bound import FeasibleSubsets

# The largest weight. Small numbers keep a MIP solver's proofs within its tolerance.
_HEAVIEST = 250
_MOST_CLIQUES = 20


class Weights(NamedTuple):
    """The dual weights of the feasible-subset bound, as small numbers."""

    # What a period weighs, for each job and mode number that has a weight.
    of_modes: dict[tuple[int, int], int]
    # The most that can run together in each period up to the horizon.
    of_periods: Numbers


def weights_within(within: Windows, subsets: "FeasibleSubsets", clock: TimeLimit) -> Weights | None:
    """The last weights of the LP, with the limits that they have in these windows."""
    if within.is_empty or (duals := subsets.weights) is None or not duals.any():
        return None
    weights = np.rint(duals * (_HEAVIEST / duals.max())).astype(np.int64)
    stretches = subsets.relaxation.stretches(within)
    if not stretches or (limits := subsets.limits(weights, stretches, clock)) is None:
        return None
    return Weights(_by_mode(subsets.relaxation, weights), stretches.each_period(limits))


def with_weights(within: Windows, weights: Weights) -> Windows:
    """A resource of which each mode takes its weight, and each period has its heaviest subset."""
    capacity = np.full(within.instance.horizon + 1, weights.of_periods.max())
    capacity[: within.horizon] = weights.of_periods
    return _with_resource(within, Renewable("weights", "weights"), weights.of_modes, capacity)


def with_cliques(within: Windows, relaxation: Relaxation) -> Windows:
    """A resource of capacity 1 for each of some long sets of modes, no two of which can overlap."""
    capacity = np.ones(within.instance.horizon + 1, np.int64)
    for number, members in enumerate(cliques(relaxation), 1):
        amounts = _by_mode(relaxation, np.bincount(members, minlength=len(relaxation.job)))
        within = _with_resource(within, Renewable(f"clique {number}", "clique"), amounts, capacity)
    return within


def cliques(relaxation: Relaxation) -> list[list[int]]:
    """Greedy cliques of the conflict graph. Each holds conflicts that no earlier one does."""
    conflict, duration = ~relaxation.compatible, relaxation.duration
    np.fill_diagonal(conflict, False)
    # The precedences and a resource of capacity 1 say the rest already.
    is_new = conflict & ~ordered(relaxation.instance)[np.ix_(relaxation.job, relaxation.job)]
    for k, amounts in zip(relaxation.rows, relaxation.amounts.T, strict=True):
        if relaxation.instance.peak[k] == 1:
            is_new[np.ix_(amounts > 0, amounts > 0)] = False
    found: list[list[int]] = []
    while is_new.any() and len(found) < _MOST_CLIQUES:
        members = [int((duration * (is_new @ duration)).argmax())]
        can_join = is_new[members[0]].copy()
        while can_join.any():
            # The mode that leaves the most periods to be added.
            worth = duration + conflict @ (duration * can_join)
            members.append(int(np.where(can_join, worth, -1).argmax()))
            can_join = conflict[members].all(axis=0) & (duration > 0)
        if len(members) == 1:
            break
        is_new[np.ix_(members, members)] = False
        found.append(members)
    return found


def _by_mode(relaxation: Relaxation, amounts: Numbers) -> dict[tuple[int, int], int]:
    modes = zip(relaxation.job.tolist(), relaxation.variants, amounts.tolist(), strict=True)
    return {(j, same[0].number): amount for j, same, amount in modes if amount}


def _with_resource(
    within: Windows, resource: Renewable, amounts: dict[tuple[int, int], int], capacity: Numbers
) -> Windows:
    """Work whose profile is open has no segments, and takes none of it."""
    instance = within.instance

    def taking_it(j: int, mode: JobMode) -> JobMode:
        amount = amounts.get((j, mode.number))
        if not amount or not mode.duration or mode.flexible_work:
            return mode
        segment = Segment(len(instance.renewables), 0, mode.duration, amount)
        return replace(mode, segments=(*mode.segments, segment))

    jobs = [
        replace(job, modes=tuple(taking_it(j, mode) for mode in job.modes))
        for j, job in enumerate(instance.jobs)
    ]
    wider = replace(
        instance,
        jobs=jobs,
        renewables=[*instance.renewables, resource],
        capacity=np.vstack([instance.capacity, capacity.astype(np.int32)]),
    )
    return replace(within, instance=wider)
