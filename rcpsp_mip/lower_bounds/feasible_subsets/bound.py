"""The destructive bound: trial makespans, each refuted by the LP's dual weights.

Each mode gets a weight for each of its periods. If the work weighs more than the heaviest feasible
subsets of all periods together, no schedule ends by the trial makespan. That holds for any weights,
and the subsets are searched in whole numbers, so the LP's rounding cannot make the bound wrong.
"""

from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.core.time_limit import OutOfTime, TimeLimit
from rcpsp_mip.lower_bounds.feasible_subsets.master import Duals, Master
from rcpsp_mip.lower_bounds.feasible_subsets.pricing import Pricing, compile_pricing
from rcpsp_mip.lower_bounds.feasible_subsets.relaxation import Flags, Numbers, Relaxation, Stretches
from rcpsp_mip.preprocessing.time_windows import Windows, windows

# What a dual value of 1 becomes.
_SCALE = 2**20
# What the largest weight may be in a certificate.
_SIMPLE_WEIGHTS = (1, 2, 3, 4, 6, 12, 100, 1000)
_TOLERANCE = 1e-4
# A known subset is offered to the next LP if it was at most this share too light for the last.
_NEARLY = 0.05
# Column generation ends once no subset could take this share of the overflow's last period off it.
_OF_THE_SPARE = 0.5
# The most nodes that the pricing step may take for each root.
_NODES_IN_THE_LP, _NODES_TO_REFUTE = 1000, 100_000
# More would cost more pivots than they save rounds.
_SUBSETS_A_ROUND = 60


class Weighing(NamedTuple):
    """Weights on the work, and limits on what the periods up to a horizon can do of it."""

    # For a period of each mode, and for a unit of each non-renewable resource.
    weights: Numbers
    prices: Numbers
    # No feasible subset in a stretch weighs more than its limit.
    stretches: Stretches
    limits: Numbers

    @property
    def horizon(self) -> int:
        """The makespan for which the limits hold."""
        return int(self.stretches.edges[-1])


class FeasibleSubsets:
    """Column generation for one instance. It keeps its best subsets from one trial to the next."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.known = relaxation, np.eye(len(relaxation.job), dtype=bool)
        # The weights of the last LP that had an overflow.
        self.weights: Numbers | None = None

    def refutations(self, lowest: int, last: int, clock: TimeLimit) -> Iterator[Weighing]:
        """Weighings that rule out ever longer makespans, from `lowest` up to `last`.

        The first LP is for one period less, since its weights are of use even without a new bound.
        """
        instance = self.relaxation.instance
        compile_pricing(clock)
        trial = max(lowest - 1, windows(instance).lower_bound)
        while trial <= last and (duals := self._solve_lp(windows(instance, trial), clock)):
            self.weights = _whole(duals.weights)
            # Each further period takes about 1 off the overflow, under the very same weights.
            highest = min(last, trial + ceil(duals.overflow - _TOLERANCE) - 1)
            if not (found := self._longest_refuted(duals, max(trial, lowest), highest, clock)):
                return
            yield found
            # With days off or deadlines, a further period may take less off the overflow.
            if found.horizon == highest and instance.is_stationary:
                return
            trial = found.horizon + 1

    def strongest(self, lowest: int, last: int, clock: TimeLimit) -> Weighing | None:
        """The last of the `refutations`. None if there is none, or Ctrl-C ends the compiling."""
        try:
            found = [*self.refutations(lowest, last, clock)]
        except OutOfTime:
            return None
        return found[-1] if found else None

    def _solve_lp(self, within: Windows, clock: TimeLimit) -> Duals | None:
        """None if there is no overflow, or if the time runs out."""
        if clock.spent or within.is_empty or not (stretches := self.relaxation.stretches(within)):
            return None
        master, added = Master(self.relaxation, stretches), [self.known]
        holds = stretches.holding(self.known, self.relaxation.amounts)
        subsets, holds = self.known[holds.any(axis=1)], holds[holds.any(axis=1)]
        master.add(subsets, holds.argmax(axis=1))
        master.add(subsets, holds.shape[1] - 1 - holds[:, ::-1].argmax(axis=1))
        while (duals := master.solve(clock)) and duals.overflow > _TOLERANCE:
            spare = duals.overflow + 1 - ceil(duals.overflow - _TOLERANCE)
            # The 2 keeps rounding from making a subset of the LP look too heavy.
            limits = 2 + _whole(duals.limits + _OF_THE_SPARE * spare / stretches.length.sum())
            weights = _whole(duals.weights)
            pricing = Pricing(self.relaxation, weights, stretches)
            subsets, found_in, _ = pricing.violations(limits, clock, _NODES_IN_THE_LP)
            if not len(subsets):
                self._keep_the_heavy(np.vstack(added), weights, stretches, limits)
                return duals
            best = np.argsort(limits[found_in] - subsets @ weights)[:_SUBSETS_A_ROUND]
            master.add(subsets[best], found_in[best])
            added.append(subsets[best])
        return None

    def _keep_the_heavy(
        self, subsets: Flags, weights: Numbers, stretches: Stretches, limits: Numbers
    ) -> None:
        holds = stretches.holding(subsets, self.relaxation.amounts)
        is_heavy = subsets @ weights >= (1 - _NEARLY) * np.where(holds, limits, np.inf).min(axis=1)
        self.known = subsets[is_heavy | (subsets.sum(axis=1) == 1)]

    def _longest_refuted(
        self, duals: Duals, lowest: int, highest: int, clock: TimeLimit
    ) -> Weighing | None:
        """The first that these duals refute, in growing steps down from the highest makespan."""
        weights, prices, horizon = _whole(duals.weights), _whole(duals.prices), highest
        while horizon >= lowest and not clock.spent:
            within = windows(self.relaxation.instance, horizon)
            part = clock if horizon == lowest else clock.share(1 / 2)
            if found := self._refute(weights, prices, within, part):
                return found
            if horizon == lowest:
                break
            horizon = max(lowest, horizon - 1 - (highest - horizon))
        return None

    def simplest(self, refutation: Weighing, clock: TimeLimit) -> Weighing:
        """The same refutation in the smallest numbers that will do, for a reader to follow."""
        within = windows(self.relaxation.instance, refutation.horizon)
        largest = refutation.weights.max()
        for heaviest in _SIMPLE_WEIGHTS if largest else ():
            weights, prices = (
                np.rint(n * (heaviest / largest)).astype(np.int64)
                for n in (refutation.weights, refutation.prices)
            )
            if found := self._refute(weights, prices, within, clock.share(1 / 2)):
                return found
        return refutation

    def _refute(
        self, weights: Numbers, prices: Numbers, within: Windows, clock: TimeLimit
    ) -> Weighing | None:
        """The limits are as high as a refutation allows, which is far quicker to prove."""
        if not (stretches := self.relaxation.stretches(within)):
            return None
        pricing = Pricing(self.relaxation, weights, stretches)
        heaviest = self._heaviest_of(self.known, weights, stretches)
        while not clock.spent:
            needed, supplied = balance(
                self.relaxation, Weighing(weights, prices, stretches, heaviest)
            )
            if needed <= supplied:
                break
            spare = (needed - supplied - 1) // int(stretches.length.sum())
            limits = heaviest + min(spare, int(weights.sum()))
            found, _, is_complete = pricing.violations(limits, clock, _NODES_TO_REFUTE)
            if not len(found):
                return Weighing(weights, prices, stretches, limits) if is_complete else None
            heaviest = np.maximum(heaviest, self._heaviest_of(found, weights, stretches))
        return None

    def limits(self, weights: Numbers, stretches: Stretches, clock: TimeLimit) -> Numbers | None:
        """The lowest limits for these weights that are quick to prove. None if the time runs out."""
        pricing = Pricing(self.relaxation, weights, stretches)
        limits = self._heaviest_of(self.known, weights, stretches)
        while not clock.spent:
            found, _, is_complete = pricing.violations(limits, clock, _NODES_IN_THE_LP)
            if len(found):
                limits = np.maximum(limits, self._heaviest_of(found, weights, stretches))
            elif is_complete:
                return limits
            else:
                # Higher limits are easier to prove.
                limits += 1 + limits // 50
        return None

    def _heaviest_of(self, subsets: Flags, weights: Numbers, stretches: Stretches) -> Numbers:
        """For each stretch, the weight of the heaviest of these subsets that can run in it."""
        holds = stretches.holding(subsets, self.relaxation.amounts)
        heaviest: Numbers = (holds * (subsets @ weights)[:, None]).max(axis=0)
        return heaviest


def balance(relaxation: Relaxation, weighing: Weighing) -> tuple[int, int]:
    """What the jobs weigh in their cheapest modes, and what the periods and budgets supply."""
    weights, prices, limits = (n.astype(object) for n in (*weighing[:2], weighing.limits))
    costs = weights * relaxation.duration + relaxation.consumption @ prices
    first_modes = np.flatnonzero(np.diff(relaxation.job, prepend=-1))
    totals = [total for _, total in relaxation.instance.non_renewables]
    supplied = limits @ weighing.stretches.length + sum(prices * totals)
    return int(np.minimum.reduceat(costs, first_modes).sum()), int(supplied)


def _whole(dual_values: NDArray[np.float64]) -> Numbers:
    return (dual_values * _SCALE).astype(np.int64)
