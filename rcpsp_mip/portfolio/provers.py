"""The ways in which `auto` raises its lower bound."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from rcpsp_mip.analysis.energy import Energy
from rcpsp_mip.analysis.incumbent import Incumbent
from rcpsp_mip.analysis.instance import Instance
from rcpsp_mip.analysis.proofs import by_counting, by_energy
from rcpsp_mip.analysis.reduction import without_picks
from rcpsp_mip.analysis.windows import Windows, windows
from rcpsp_mip.budget import Budget
from rcpsp_mip.models.exact import attempt
from rcpsp_mip.options import Options

if TYPE_CHECKING:
    from rcpsp_mip.heuristics.branching import Branching


class Provers:
    """Each works within a budget, and tells the incumbent what it finds. Threads may share them."""

    def __init__(self, incumbent: Incumbent, options: Options) -> None:
        self.incumbent, self.options = incumbent, options
        self.instance = incumbent.instance

    @cached_property
    def energy(self) -> Energy | None:
        """Built only if the first schedule does not meet the first bound."""
        return Energy.of(self.instance)

    @cached_property
    def tree(self) -> "Branching | None":
        """The branch and bound, if it suits the project."""
        from rcpsp_mip.heuristics.branching import Branching, suits

        if not suits(self.instance):
            return None
        # Tails do not depend on the horizon, so the widest windows give them too.
        widest = windows(self.instance, energy=self.energy)
        return None if widest.is_empty else Branching(widest, self.incumbent)

    def within(self, horizon: int | None, relaxed: Instance | None = None) -> Windows:
        """The narrowest windows that are known."""
        at_least = self.incumbent.lower_bound
        return windows(relaxed or self.instance, horizon, at_least=at_least, energy=self.energy)

    def count(self, budget: Budget, *, from_below: bool = False) -> None:
        """Try to close the gap by counting, or else to narrow it. Either gives a reason in words."""
        incumbent, part = self.incumbent, budget.part(budget.remaining / 10)
        low = incumbent.lower_bound if from_below else incumbent.target
        if proof := by_counting(self.instance, low, incumbent.target, part):
            incumbent.prove(*proof[:3])
        if not from_below and not budget.spent and (proof := by_energy(self.instance, self.energy)):
            incumbent.prove(*proof[:3])

    def refute(
        self,
        budget: Budget,
        workers: int,
        formulation: str | None = None,
        horizon: int | None = None,
    ) -> None:
        """Ask for a schedule shorter than the incumbent. "Infeasible" proves that optimal."""
        if not budget.spent:
            options = replace(self.options, formulation=formulation, workers=workers)
            narrowed = self.within(self.incumbent.target if horizon is None else horizon)
            attempt(options, narrowed, self.incumbent, budget, strengthened=True)

    def refute_by_pools(self, budget: Budget, workers: int) -> None:
        """The same in a far smaller model, in which only the pools stand for the alternatives."""
        if not budget.spent and any(way.optional for j in self.instance.jobs for way in j.ways):
            options = replace(self.options, formulation=None, workers=workers)
            narrowed = self.within(self.incumbent.target, without_picks(self.instance))
            attempt(options, narrowed, self.incumbent, budget, strengthened=True, relaxed=True)

    def climb(self, budget: Budget, workers: int) -> None:
        """Raise the bound from below, in steps that grow while they are quick, up to a gap of 1."""
        incumbent, step = self.incumbent, 1
        self.count(budget, from_below=True)
        while (
            not budget.spent and not incumbent.faults and incumbent.lower_bound < incumbent.target
        ):
            trial = min(incumbent.lower_bound + step - 1, incumbent.target - 1)
            part = budget.part(budget.remaining / (2 if step > 1 else 1))
            self.refute(part, workers, horizon=trial)
            if incumbent.lower_bound <= trial:
                step = max(1, step // 2)
            elif part.elapsed < budget.remaining / 8:
                step *= 2
