"""The restricted master problem: the LP over the feasible subsets that are known so far.

Each job's work is covered by subsets, each of which runs for some time in one stretch. The LP
minimises the overflow: the time by which the stretches would have to be longer.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.linear_solver import pywraplp

from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.lower_bounds.feasible_subsets.relaxation import Flags, Numbers, Relaxation, Stretches

# The LP may overdraw a non-renewable resource at so many periods a unit, which keeps it feasible.
_OVERDRAFT_PENALTY = 3


class Duals(NamedTuple):
    """The LP's optimum, and its dual values."""

    overflow: float
    # For a period of each mode, a unit of each non-renewable resource, and a period of each stretch.
    weights: NDArray[np.float64]
    prices: NDArray[np.float64]
    limits: NDArray[np.float64]


class Master:
    """The LP for one trial makespan."""

    def __init__(self, relaxation: Relaxation, stretches: Stretches) -> None:
        self.solver = pywraplp.Solver.CreateSolver("GLOP")
        # Without its presolve, GLOP starts from the last basis.
        self.solver.SetSolverSpecificParametersAsString("use_preprocessing:false use_scaling:false")
        is_only = np.bincount(relaxation.job)[relaxation.job] == 1
        totals = np.array([total for _, total in relaxation.instance.non_renewables], np.int64)
        self.mode_cover = self._rows(relaxation.duration * is_only)
        self.budgets = self._rows(is_only @ relaxation.consumption - totals)
        self.stretch_lengths = self._rows(-stretches.length)
        self._let_jobs_mix_their_modes(relaxation, np.flatnonzero(~is_only))
        self._let_stretches_lend_time(stretches)
        for budget in self.budgets:
            self._column([(budget, 1)], _OVERDRAFT_PENALTY)
        for length in self.stretch_lengths:
            self._column([(length, 1)], 1)
        # Any mode can run alone in the overflow, so the LP is feasible from the start.
        for cover in self.mode_cover:
            self._column([(cover, 1)], 1)

    def _rows(self, least: Iterable[int]) -> list[pywraplp.Constraint]:
        return [self.solver.Constraint(float(n), np.inf) for n in least]

    def _column(self, terms: Iterable[tuple[pywraplp.Constraint, int]], cost: int = 0) -> None:
        variable = self.solver.NumVar(0, np.inf, "")
        for constraint, factor in terms:
            constraint.SetCoefficient(variable, float(factor))
        if cost:
            self.solver.Objective().SetCoefficient(variable, cost)

    def _let_jobs_mix_their_modes(self, relaxation: Relaxation, modes: Numbers) -> None:
        """A variable for the share of each mode in a job that has several."""
        job_cover = {j: self._rows([1])[0] for j in np.unique(relaxation.job[modes])}
        for m in modes:
            shares = (
                (job_cover[relaxation.job[m]], 1),
                (self.mode_cover[m], -relaxation.duration[m]),
            )
            self._column([*shares, *zip(self.budgets, -relaxation.consumption[m], strict=True)])

    def _let_stretches_lend_time(self, stretches: Stretches) -> None:
        """Where all subsets of a stretch also fit its neighbour, one column serves both."""
        allows = np.hstack([stretches.available, stretches.capacity])
        earlier, later = self.stretch_lengths[:-1], self.stretch_lengths[1:]
        for first, second, change in zip(earlier, later, np.diff(allows, axis=0), strict=True):
            if change.min() >= 0:
                self._column([(first, 1), (second, -1)])
            elif change.max() <= 0:
                self._column([(first, -1), (second, 1)])

    def add(self, subsets: Flags, stretches: Numbers) -> None:
        """A column for each subset, in its stretch."""
        for subset, s in zip(subsets, stretches.tolist(), strict=True):
            covered = [(self.mode_cover[m], 1) for m in subset.nonzero()[0].tolist()]
            self._column([(self.stretch_lengths[s], -1), *covered])

    def solve(self, clock: TimeLimit) -> Duals | None:
        """None if the time runs out."""
        self.solver.SetTimeLimit(1 + int(1000 * min(clock.remaining, 1e6)))
        if clock.spent or self.solver.Solve() != self.solver.OPTIMAL:
            return None
        values = (
            np.maximum([row.dual_value() for row in rows], 0.0)
            for rows in (self.mode_cover, self.budgets, self.stretch_lengths)
        )
        return Duals(self.solver.Objective().Value(), *values)
