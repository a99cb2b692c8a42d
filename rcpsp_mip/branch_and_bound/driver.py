"""Branch and bound for small projects, whose scarce resources are hard for a solver."""

from collections.abc import Iterator
from math import inf

from rcpsp_mip.branch_and_bound.breadth_first import BreadthFirst
from rcpsp_mip.branch_and_bound.states import JOBS, LARGEST, MODES, NON_RENEWABLES
from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.preprocessing.stationary_instance import StationaryInstance

# With more jobs it seldom closes a gap at one go, and raises the bound step by step instead.
_MOST_JOBS_AT_ONE_GO = 42
# Each unit of capacity is a score of every state.
_MOST_UNITS = 1024
# A step that took less than this share of the time left is doubled, up to a part of the makespan.
_QUICK_STEP, _STEPS_IN_A_MAKESPAN = 1 / 20, 60


def suits(stationary: StationaryInstance) -> bool:
    """Whether it is small, and its numbers fit the kernels."""
    return (
        len(stationary.origin) <= JOBS
        and len(stationary.job) <= MODES
        and len(stationary.spare) <= NON_RENEWABLES
        and all(0 <= spare <= LARGEST for spare in stationary.spare)
        and sum(stationary.capacity) <= _MOST_UNITS
        and sum(peak.bit_length() + 1 for peak in stationary.capacity.tolist()) <= 64
    )


class BranchAndBound:
    """The branch and bound: one search forwards and one backwards, as either may be smaller.

    The one that looks cheaper takes the next step. If both reach their limit on memory, they begin
    again once the incumbent has improved.
    """

    def __init__(self, stationary: StationaryInstance, incumbent: Incumbent) -> None:
        self.stationary, self.incumbent = stationary, incumbent
        self.searches: dict[BreadthFirst, Iterator[None]] = {}
        self.highest_target = LARGEST
        self.is_small = len(stationary.origin) <= _MOST_JOBS_AT_ONE_GO

    @property
    def is_compiled(self) -> bool:
        """Whether `run` would begin at once."""
        self._begin()
        return all(search.is_compiled for search in self.searches)

    def compile(self, clock: TimeLimit) -> None:
        """Make the kernels ready. The time limit gets the time back."""
        if self.incumbent.target <= LARGEST:
            BreadthFirst(self.stationary, False, self.incumbent).compile(clock)

    def _begin(self) -> None:
        if not self.searches and self.incumbent.target <= self.highest_target:
            self.highest_target = self.incumbent.target - 1
            for backwards in (False, True):
                search = BreadthFirst(self.stationary, backwards, self.incumbent)
                self.searches[search] = search.steps(self.incumbent.target)

    def run(self, clock: TimeLimit, states: float = inf) -> None:
        """Go on from where the last run ended, until a search has made so many states."""
        while not clock.spent and not self.incumbent.is_closed:
            self._begin()
            if not self.searches:
                return
            search = min(self.searches, key=lambda search: search.work_left)
            if search.children >= states:
                return
            if not search.children:
                search.compile(clock)
            if next(self.searches[search], "ended"):
                del self.searches[search]
            if search.has_too_many_subsets:
                self.searches, self.highest_target = {}, -1

    def raise_bound(self, clock: TimeLimit) -> None:
        """Rule out ever longer makespans. The shorter one is, the sooner its states are pruned."""
        incumbent, step = self.incumbent, 1
        if incumbent.target > LARGEST:
            return
        searches = [BreadthFirst(self.stationary, back, incumbent) for back in (False, True)]
        searches[0].compile(clock)
        while not clock.spent:
            trial, part = min(incumbent.lower_bound + step - 1, incumbent.target), clock.part()
            running = {search: search.steps(trial) for search in searches}
            while running and incumbent.lower_bound <= min(trial, incumbent.target):
                search = min(running, key=lambda search: search.work_left)
                if clock.spent or search.has_too_many_subsets:
                    return
                if next(running[search], "ended"):
                    del running[search]
            if incumbent.is_closed or incumbent.lower_bound <= trial:
                return
            is_quick = part.elapsed < _QUICK_STEP * clock.remaining
            step = min(2 * step, 1 + trial // _STEPS_IN_A_MAKESPAN) if is_quick else 1
