"""Bounds from weights: what runs together weighs only so much, and all the work must be done.

Any weights give a valid bound, since what a period can hold is found by trying every team, in whole
numbers. Good ones are the duals of the LP that covers the work with teams (Mingozzi and others
1998), here with modes, budgets and tails.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.linear_solver import pywraplp

from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.preprocessing.stationary_instance import Numbers, StationaryInstance

# Every sum that a search makes of one measure's numbers stays below this, and so within 32 bits.
_RANGE = 2**29
# With more, resources are ample and the bound says little.
_MOST_TEAMS = 200_000
_ROUNDS, _TEAMS_A_ROUND = 30, 40


class DualWeights(NamedTuple):
    """A way costs its weight in each period, and the price of what it spends.

    All that is left to do can cost at most the `supply` of the periods left, and the price of the
    spare funds. `least` is the cost of each job's cheapest way, and `extra` what a way adds to it.
    """

    weight: Numbers
    price: Numbers
    least: Numbers
    extra: Numbers
    supply: Numbers


class Rest(NamedTuple):
    """What is left: a share of each job, periods of each way that runs, and of each fund."""

    waiting: NDArray[np.float64]
    running: NDArray[np.float64]
    spare: NDArray[np.float64]


class FeasibleSubsetLp:
    """The LP keeps its teams from one call to the next.

    A stage is a stretch of time, counted from the end, in which the tails allow the same jobs.
    """

    def __init__(
        self, stationary: StationaryInstance, feasible_subsets: Numbers, horizon: int
    ) -> None:
        self.stationary, self.horizon = stationary, horizon
        self.edges = np.unique([0, *stationary.tail])
        stages = np.append(self.edges.searchsorted(stationary.tail[stationary.job]), 0)[
            feasible_subsets
        ]
        stages = stages.max(axis=0, initial=0)
        order = np.argsort(stages, kind="stable")
        self.feasible_subsets, self.stages = feasible_subsets[:, order], stages[order]
        self.solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        # Without its presolve, GLOP starts from the last basis.
        solver.SetSolverSpecificParametersAsString("use_preprocessing:false use_scaling:false")
        self.covered, self.chosen, self.funded, self.spans = (
            [solver.Constraint(0, np.inf) for _ in numbers]
            for numbers in (stationary.job, stationary.origin, stationary.spare, self.edges)
        )
        for w, (j, duration) in enumerate(zip(stationary.job, stationary.duration, strict=True)):
            spent = zip(self.funded, -stationary.consumption[w], strict=True)
            self._column((self.chosen[j], 1), (self.covered[w], -duration), *spent)
        for non_renewable in self.funded:
            solver.Objective().SetCoefficient(self._column((non_renewable, 1)), 3)
        # The time that each stage takes, together with those that come after it.
        self.times = [
            self._column(*zip(self.spans[s : s + 2], (1, -1), strict=False))
            for s in range(len(self.edges))
        ]
        solver.Objective().SetCoefficient(self.times[-1], 1)
        for team in np.flatnonzero(
            (self.feasible_subsets < len(stationary.job)).sum(axis=0) == 1
        ).tolist():
            self._add(team)

    @classmethod
    def of(cls, stationary: StationaryInstance, horizon: int) -> "FeasibleSubsetLp | None":
        """None if there are too many teams."""
        feasible_subsets = stationary.feasible_subsets(_MOST_TEAMS)
        return None if feasible_subsets is None else cls(stationary, feasible_subsets, horizon)

    def _column(self, *terms: tuple[pywraplp.Constraint, int]) -> pywraplp.Variable:
        variable = self.solver.NumVar(0, np.inf, "")
        for row, factor in terms:
            row.SetCoefficient(variable, float(factor))
        return variable

    def _add(self, team: int) -> None:
        modes = [
            (self.covered[w], 1) for w in self.feasible_subsets[:, team] if w < len(self.covered)
        ]
        self._column((self.spans[self.stages[team]], -1), *modes)

    def _weigh(self, weight: NDArray[np.number]) -> NDArray[np.number]:
        total: NDArray[np.number] = np.append(weight, 0)[self.feasible_subsets].sum(axis=0)
        return total

    def measure(self, rest: Rest, clock: TimeLimit) -> DualWeights:
        """The one that asks the most time for a rest of the project."""
        waiting, running, spare = rest
        for row, need in zip(
            self.chosen + self.covered + self.funded, [*waiting, *running, *-spare], strict=True
        ):
            row.SetLb(float(need))
        longest = self.stationary.tail[waiting > 0.5].max(initial=0)
        for time, edge in zip(self.times, self.edges[1:], strict=False):
            time.SetLb(float(min(edge, longest)))
        weight, price = np.zeros(len(running)), np.zeros(len(spare))
        for _ in range(_ROUNDS):
            if clock.spent or self.solver.Solve() != self.solver.OPTIMAL:
                break
            weight, price, room = (
                np.maximum([row.dual_value() for row in rows], 0)
                for rows in (self.covered, self.funded, self.spans)
            )
            excess = self._weigh(weight) - room[self.stages]
            if not len(heavy := np.flatnonzero(excess > 0.005)):
                break
            heavy = heavy[np.argsort(-excess[heavy])[: 8 * _TEAMS_A_ROUND]]
            for team in heavy[:: 1 + (len(heavy) - 1) // _TEAMS_A_ROUND]:
                self._add(team)
        return self._exact(weight, price)

    def bound(self, clock: TimeLimit) -> int:
        """The fewest periods that the whole project can take; at most 1 more than the horizon."""
        stationary = self.stationary
        whole = Rest(
            np.ones(len(stationary.origin)),
            np.zeros(len(stationary.job)),
            stationary.spare.astype(float),
        )
        measure = self.measure(whole, clock)
        return int(
            measure.supply.searchsorted(measure.least.sum() - measure.price @ stationary.spare)
        )

    def _exact(self, weight: NDArray[np.floating], price: NDArray[np.floating]) -> DualWeights:
        """The measure with about these weights and prices, none of them negative."""
        stationary = self.stationary
        consumption = weight * stationary.duration + stationary.consumption @ price
        size = (
            consumption.sum()
            + price @ abs(stationary.spare)
            + self.horizon * weight.sum()
            + price.sum()
        )
        weights, prices = ((n * _RANGE / (1 + size)).astype(np.int64) for n in (weight, price))
        full = weights * stationary.duration + stationary.consumption @ prices
        least = np.minimum.reduceat(full, stationary.first_mode)
        ends = self.stages.searchsorted(self.edges.searchsorted(range(self.horizon), "right"))
        most = np.maximum.accumulate(self._weigh(weights))[ends - 1]
        return DualWeights(
            weights, prices, least, full - least[stationary.job], np.cumsum([0, *most])
        )
