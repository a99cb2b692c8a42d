"""The weights with which the branch and bound prunes, from the LP of Mingozzi and others (1998).

A feasible subset is a set of modes that precedences and renewable capacities let run together. The
LP covers all work with such subsets in the least time, here with modes, non-renewable resources and
tails. Its duals give each mode a weight, and no period can do more than the heaviest subset.

Any weights that are not negative give a valid bound, since the heaviest subset is found by trying
every one, in whole numbers. So the LP's rounding errors can weaken the bound, but not falsify it.

Unlike `lower_bounds.feasible_subsets`, it lists all subsets once. That pays here, where one small
project has hundreds of LPs solved for the work that its states have left.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.linear_solver import pywraplp

from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.preprocessing.stationary_instance import Numbers, StationaryInstance

# Every sum that a search makes of one set of weights stays below this, and so within 32 bits.
_RANGE = 2**29
# With more, resources are ample and the bound says little.
_MOST_SUBSETS = 200_000
# Column generation: the most rounds, and the most subsets that one adds. They are taken at even
# intervals from a longer list of the most violated, for variety.
_ROUNDS, _SUBSETS_PER_ROUND = 30, 40
_CANDIDATES_PER_ROUND = 8 * _SUBSETS_PER_ROUND
# A subset whose dual constraint is violated by less is not worth adding.
_LEAST_VIOLATION = 0.005
# The LP may overdraw a non-renewable resource at so many periods a unit, which keeps it feasible.
_OVERDRAFT_PENALTY = 3
# A job's tail counts if it waits in more than this share of the states.
_MOSTLY_WAITING = 0.5


class DualWeights(NamedTuple):
    """A dual solution of the feasible-subset LP, scaled to whole numbers.

    A mode costs its `weight` in each period, and the `price` of each non-renewable unit it consumes.
    `least` is the cost of each job's cheapest mode, and `extra` what each mode adds to that. Work that
    fits the last t periods costs at most `supply[t]` plus the price of the spare non-renewables.
    """

    weight: Numbers
    price: Numbers
    least: Numbers
    extra: Numbers
    supply: Numbers


class RemainingWork(NamedTuple):
    """What is left of a project, on average over some partial schedules.

    `waiting` is the share of them in which each job has not started, `running` the periods that each
    mode has still to run, and `spare` what is left of each non-renewable resource.
    """

    waiting: NDArray[np.float64]
    running: NDArray[np.float64]
    spare: NDArray[np.float64]


class FeasibleSubsetLp:
    """The LP of Mingozzi and others (1998), solved by column generation.

    Its variables are the share of each mode in its job, and the time for which each subset runs. It
    keeps the subsets that it has added from one call to the next.

    A stage is an interval, counted back from the project's end, in which the tails allow the same
    jobs. A subset runs in the stage of its longest tail, or earlier in the project.
    """

    def __init__(
        self, stationary: StationaryInstance, feasible_subsets: Numbers, horizon: int
    ) -> None:
        self.stationary, self.horizon = stationary, horizon
        self.stage_edges = np.unique([0, *stationary.tail])
        stages = np.append(self.stage_edges.searchsorted(stationary.tail[stationary.job]), 0)[
            feasible_subsets
        ]
        stages = stages.max(axis=0, initial=0)
        order = np.argsort(stages, kind="stable")
        self.feasible_subsets, self.stages = feasible_subsets[:, order], stages[order]
        self.solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        # Without its presolve, GLOP starts from the last basis.
        solver.SetSolverSpecificParametersAsString("use_preprocessing:false use_scaling:false")
        # Subsets cover each mode's periods, modes cover each job, consumption stays within what is
        # spare, and each stage lasts as long as its subsets.
        self.mode_cover, self.job_cover, self.non_renewable_limits, self.stage_limits = (
            [solver.Constraint(0, np.inf) for _ in numbers]
            for numbers in (stationary.job, stationary.origin, stationary.spare, self.stage_edges)
        )
        for m, (j, duration) in enumerate(zip(stationary.job, stationary.duration, strict=True)):
            consumed = zip(self.non_renewable_limits, -stationary.consumption[m], strict=True)
            self._column((self.job_cover[j], 1), (self.mode_cover[m], -duration), *consumed)
        for non_renewable in self.non_renewable_limits:
            solver.Objective().SetCoefficient(self._column((non_renewable, 1)), _OVERDRAFT_PENALTY)
        # The time that each stage takes, together with those that come after it.
        self.stage_times = [
            self._column(*zip(self.stage_limits[s : s + 2], (1, -1), strict=False))
            for s in range(len(self.stage_edges))
        ]
        solver.Objective().SetCoefficient(self.stage_times[-1], 1)
        # The subsets of one mode make the LP feasible from the start.
        sizes = (self.feasible_subsets < len(stationary.job)).sum(axis=0)
        for subset in np.flatnonzero(sizes == 1).tolist():
            self._add_subset(subset)

    @classmethod
    def of(cls, stationary: StationaryInstance, horizon: int) -> "FeasibleSubsetLp | None":
        """The LP of an instance, or None if it has too many feasible subsets."""
        feasible_subsets = stationary.feasible_subsets(_MOST_SUBSETS)
        return None if feasible_subsets is None else cls(stationary, feasible_subsets, horizon)

    def _column(self, *terms: tuple[pywraplp.Constraint, int]) -> pywraplp.Variable:
        variable = self.solver.NumVar(0, np.inf, "")
        for constraint, factor in terms:
            constraint.SetCoefficient(variable, float(factor))
        return variable

    def _add_subset(self, subset: int) -> None:
        modes = [
            (self.mode_cover[m], 1)
            for m in self.feasible_subsets[:, subset]
            if m < len(self.mode_cover)
        ]
        self._column((self.stage_limits[self.stages[subset]], -1), *modes)

    def _subset_weights(self, weight: NDArray[np.number]) -> NDArray[np.number]:
        """The weight of each subset. The appended 0 is for the padding."""
        total: NDArray[np.number] = np.append(weight, 0)[self.feasible_subsets].sum(axis=0)
        return total

    def dual_weights(self, remaining: RemainingWork, clock: TimeLimit) -> DualWeights:
        """Weights that bound this remaining work as well as the rounds and the time limit allow."""
        waiting, running, spare = remaining
        for constraint, need in zip(
            self.job_cover + self.mode_cover + self.non_renewable_limits,
            [*waiting, *running, *-spare],
            strict=True,
        ):
            constraint.SetLb(float(need))
        longest = self.stationary.tail[waiting > _MOSTLY_WAITING].max(initial=0)
        for time, edge in zip(self.stage_times, self.stage_edges[1:], strict=False):
            time.SetLb(float(min(edge, longest)))
        weight, price = np.zeros(len(running)), np.zeros(len(spare))
        for _ in range(_ROUNDS):
            if clock.spent or self.solver.Solve() != self.solver.OPTIMAL:
                break
            weight, price, period_value = (
                np.maximum([constraint.dual_value() for constraint in constraints], 0)
                for constraints in (self.mode_cover, self.non_renewable_limits, self.stage_limits)
            )
            excess = self._subset_weights(weight) - period_value[self.stages]
            if not len(violated := np.flatnonzero(excess > _LEAST_VIOLATION)):
                break
            violated = violated[np.argsort(-excess[violated])[:_CANDIDATES_PER_ROUND]]
            for subset in violated[:: 1 + (len(violated) - 1) // _SUBSETS_PER_ROUND]:
                self._add_subset(subset)
        return self._in_integers(weight, price)

    def _in_integers(
        self, weight: NDArray[np.floating], price: NDArray[np.floating]
    ) -> DualWeights:
        """Scale weights and prices, none negative, to integers, and work out their exact supply."""
        stationary = self.stationary
        real_costs = weight * stationary.duration + stationary.consumption @ price
        size = (
            real_costs.sum()
            + price @ abs(stationary.spare)
            + self.horizon * weight.sum()
            + price.sum()
        )
        weights, prices = ((n * _RANGE / (1 + size)).astype(np.int64) for n in (weight, price))
        costs = weights * stationary.duration + stationary.consumption @ prices
        least = np.minimum.reduceat(costs, stationary.first_mode)
        # The subsets are sorted by stage, so those that a period allows are the first `ends`.
        ends = self.stages.searchsorted(self.stage_edges.searchsorted(range(self.horizon), "right"))
        heaviest = np.maximum.accumulate(self._subset_weights(weights))[ends - 1]
        return DualWeights(
            weights, prices, least, costs - least[stationary.job], np.cumsum([0, *heaviest])
        )
