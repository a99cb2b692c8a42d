"""Branch and bound for small projects, whose scarce resources are hard for a solver."""

from collections.abc import Iterator
from math import inf

from rcpsp_mip.branch_and_bound.breadth_first import Layers
from rcpsp_mip.branch_and_bound.states import FUNDS, LARGEST, WAYS
from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.time_limit import Budget
from rcpsp_mip.preprocessing.stationary_instance import Network

# With more jobs it closes hardly anything that a solver does not close sooner.
_MOST_JOBS = 42
# Each unit of capacity is a mark of every state.
_MOST_UNITS = 1024


def suits(network: Network) -> bool:
    """Whether it is small, and its numbers fit the kernels."""
    return (
        len(network.origin) <= _MOST_JOBS
        and len(network.job) <= WAYS
        and len(network.spare) <= FUNDS
        and all(0 <= spare <= LARGEST for spare in network.spare)
        and sum(network.capacity) <= _MOST_UNITS
        and sum(peak.bit_length() + 1 for peak in network.capacity.tolist()) <= 64
    )


class Branching:
    """One search forwards and one backwards, since either may be far smaller.

    The one that looks cheaper takes the next step. If both run out of room, they begin again once
    the incumbent has improved.
    """

    def __init__(self, network: Network, incumbent: Incumbent) -> None:
        self.network, self.incumbent = network, incumbent
        self.searches: dict[Layers, Iterator[None]] = {}
        self.highest_target = LARGEST

    @property
    def is_compiled(self) -> bool:
        """Whether `run` would begin at once."""
        self._begin()
        return all(search.is_compiled for search in self.searches)

    def _begin(self) -> None:
        if not self.searches and self.incumbent.target <= self.highest_target:
            self.highest_target = self.incumbent.target - 1
            for backwards in (False, True):
                search = Layers(self.network, backwards, self.incumbent)
                self.searches[search] = search.steps()

    def run(self, budget: Budget, states: float = inf) -> None:
        """Go on from where the last run ended, until a search has made so many states."""
        while not budget.spent and not self.incumbent.is_closed:
            self._begin()
            if not self.searches:
                return
            search = min(self.searches, key=lambda search: search.work_left)
            if search.children >= states:
                return
            if not search.children:
                search.compile(budget)
            if next(self.searches[search], "ended"):
                del self.searches[search]
            if search.has_too_many_teams:
                self.searches, self.highest_target = {}, -1
