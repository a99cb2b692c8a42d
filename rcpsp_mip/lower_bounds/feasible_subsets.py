"""Bounds from weights: what runs together weighs only so much, and all the work must be done.

Any weights give a valid bound, since what a period can hold is found by trying every team, in whole
numbers. Good ones are the duals of the LP that covers the work with teams (Mingozzi and others
1998), here with modes, budgets and tails.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.linear_solver import pywraplp

from rcpsp_mip.core.time_limit import Budget
from rcpsp_mip.preprocessing.stationary_instance import Network, Numbers

# Every sum that a search makes of one measure's numbers stays below this, and so within 32 bits.
_RANGE = 2**29
# With more, resources are ample and the bound says little.
_MOST_TEAMS = 200_000
_ROUNDS, _TEAMS_A_ROUND = 30, 40


class Measure(NamedTuple):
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


class Scales:
    """The LP keeps its teams from one call to the next.

    A stage is a stretch of time, counted from the end, in which the tails allow the same jobs.
    """

    def __init__(self, network: Network, teams: Numbers, horizon: int) -> None:
        self.network, self.horizon = network, horizon
        self.edges = np.unique([0, *network.tail])
        stages = np.append(self.edges.searchsorted(network.tail[network.job]), 0)[teams]
        stages = stages.max(axis=0, initial=0)
        order = np.argsort(stages, kind="stable")
        self.teams, self.stages = teams[:, order], stages[order]
        self.solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        # Without its presolve, GLOP starts from the last basis.
        solver.SetSolverSpecificParametersAsString("use_preprocessing:false use_scaling:false")
        self.covered, self.chosen, self.funded, self.spans = (
            [solver.Constraint(0, np.inf) for _ in numbers]
            for numbers in (network.job, network.origin, network.spare, self.edges)
        )
        for w, (j, duration) in enumerate(zip(network.job, network.duration, strict=True)):
            spent = zip(self.funded, -network.costs[w], strict=True)
            self._column((self.chosen[j], 1), (self.covered[w], -duration), *spent)
        for fund in self.funded:
            solver.Objective().SetCoefficient(self._column((fund, 1)), 3)
        # The time that each stage takes, together with those that come after it.
        self.times = [
            self._column(*zip(self.spans[s : s + 2], (1, -1), strict=False))
            for s in range(len(self.edges))
        ]
        solver.Objective().SetCoefficient(self.times[-1], 1)
        for team in np.flatnonzero((self.teams < len(network.job)).sum(axis=0) == 1).tolist():
            self._add(team)

    @classmethod
    def of(cls, network: Network, horizon: int) -> "Scales | None":
        """None if there are too many teams."""
        teams = network.teams(_MOST_TEAMS)
        return None if teams is None else cls(network, teams, horizon)

    def _column(self, *terms: tuple[pywraplp.Constraint, int]) -> pywraplp.Variable:
        variable = self.solver.NumVar(0, np.inf, "")
        for row, factor in terms:
            row.SetCoefficient(variable, float(factor))
        return variable

    def _add(self, team: int) -> None:
        ways = [(self.covered[w], 1) for w in self.teams[:, team] if w < len(self.covered)]
        self._column((self.spans[self.stages[team]], -1), *ways)

    def _weigh(self, weight: NDArray[np.number]) -> NDArray[np.number]:
        total: NDArray[np.number] = np.append(weight, 0)[self.teams].sum(axis=0)
        return total

    def measure(self, rest: Rest, budget: Budget) -> Measure:
        """The one that asks the most time for a rest of the project."""
        waiting, running, spare = rest
        for row, need in zip(
            self.chosen + self.covered + self.funded, [*waiting, *running, *-spare], strict=True
        ):
            row.SetLb(float(need))
        longest = self.network.tail[waiting > 0.5].max(initial=0)
        for time, edge in zip(self.times, self.edges[1:], strict=False):
            time.SetLb(float(min(edge, longest)))
        weight, price = np.zeros(len(running)), np.zeros(len(spare))
        for _ in range(_ROUNDS):
            if budget.spent or self.solver.Solve() != self.solver.OPTIMAL:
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

    def bound(self, budget: Budget) -> int:
        """The fewest periods that the whole project can take; at most 1 more than the horizon."""
        network = self.network
        whole = Rest(
            np.ones(len(network.origin)), np.zeros(len(network.job)), network.spare.astype(float)
        )
        measure = self.measure(whole, budget)
        return int(measure.supply.searchsorted(measure.least.sum() - measure.price @ network.spare))

    def _exact(self, weight: NDArray[np.floating], price: NDArray[np.floating]) -> Measure:
        """The measure with about these weights and prices, none of them negative."""
        network = self.network
        costs = weight * network.duration + network.costs @ price
        size = costs.sum() + price @ abs(network.spare) + self.horizon * weight.sum() + price.sum()
        weights, prices = ((n * _RANGE / (1 + size)).astype(np.int64) for n in (weight, price))
        full = weights * network.duration + network.costs @ prices
        least = np.minimum.reduceat(full, network.first_way)
        ends = self.stages.searchsorted(self.edges.searchsorted(range(self.horizon), "right"))
        most = np.maximum.accumulate(self._weigh(weights))[ends - 1]
        return Measure(weights, prices, least, full - least[network.job], np.cumsum([0, *most]))
