"""The ways in which `auto` raises its lower bound."""

import threading
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.instance import Instance
from rcpsp_mip.core.options import Options
from rcpsp_mip.core.time_limit import Budget
from rcpsp_mip.errors import LimitError
from rcpsp_mip.lower_bounds.proofs import by_counting, by_energy
from rcpsp_mip.models.exact import Scope, attempt
from rcpsp_mip.portfolio.window_splitting import Parts
from rcpsp_mip.preprocessing.energy_windows import Energy
from rcpsp_mip.preprocessing.mode_reduction import without_picks
from rcpsp_mip.preprocessing.stationary_instance import Network
from rcpsp_mip.preprocessing.time_windows import Windows, windows

if TYPE_CHECKING:
    from rcpsp_mip.branch_and_bound.driver import Branching


class Provers:
    """Each works within a budget, and tells the incumbent what it finds. Threads may share them."""

    def __init__(self, incumbent: Incumbent, options: Options) -> None:
        self.incumbent, self.options = incumbent, options
        self.instance = incumbent.instance
        self.parts: Parts | None = None
        self._too_large = self._has_weighed = False
        self._lock = threading.Lock()

    @property
    def can_model(self) -> bool:
        """False once the solver has failed, or even the smallest model is above the limit."""
        return not (self.incumbent.faults or self._too_large)

    @cached_property
    def energy(self) -> Energy | None:
        """Built only if the first schedule does not meet the first bound."""
        return Energy.of(self.instance)

    @cached_property
    def network(self) -> Network | None:
        """The project as flat arrays, if it is of that kind."""
        return Network.of(self.instance, self.energy)

    @cached_property
    def tree(self) -> "Branching | None":
        """The branch and bound, if it suits the project."""
        if self.network is None:
            return None
        from rcpsp_mip.branch_and_bound.driver import Branching, suits

        return Branching(self.network, self.incumbent) if suits(self.network) else None

    def within(self, horizon: int | None, other: Instance | None = None) -> Windows:
        """The narrowest windows that are known, also for a relaxation or a part."""
        at_least = self.incumbent.lower_bound
        return windows(other or self.instance, horizon, at_least=at_least, energy=self.energy)

    def share_of(self, budget: Budget, share: float) -> Budget:
        """A share of the time left; with `schedules` all of it, so that the clock decides nothing."""
        return budget if self.options.schedules else budget.part(share * budget.remaining)

    def count(self, budget: Budget, *, from_below: bool = False) -> None:
        """Try to close the gap by counting, or else to narrow it. Either gives a reason in words."""
        incumbent, part = self.incumbent, self.share_of(budget, 1 / 10)
        low = incumbent.lower_bound if from_below else incumbent.target
        if proof := by_counting(self.instance, low, incumbent.target, part):
            incumbent.prove(*proof[:3])
        if not from_below and not budget.spent and (proof := by_energy(self.instance, self.energy)):
            incumbent.prove(*proof[:3])

    def weigh(self, budget: Budget) -> None:
        """Bound the makespan by what can run together. Once is enough, unless it is cut short."""
        if self._has_weighed or budget.spent or self.network is None:
            return
        from rcpsp_mip.lower_bounds.feasible_subsets import Scales

        self._has_weighed = True
        if scales := Scales.of(self.network, self.incumbent.target):
            bound = scales.bound(budget)
            self._has_weighed = not budget.spent
            reason = "Only some activities can run at the same time, and no mix of those does all"
            self.incumbent.prove(
                bound, "teams", f"{reason} the work in fewer than {bound} periods."
            )

    def refute(
        self,
        budget: Budget,
        workers: int,
        formulation: str | None = None,
        horizon: int | None = None,
    ) -> None:
        """Ask for a schedule shorter than the incumbent. "Infeasible" proves that optimal."""
        self._attempt(
            budget, replace(self.options, formulation=formulation, workers=workers), horizon
        )

    def refute_by_pools(self, budget: Budget, workers: int) -> None:
        """The same in a far smaller model, in which only the pools stand for the alternatives."""
        if any(way.optional for job in self.instance.jobs for way in job.ways):
            options = replace(self.options, formulation=None, workers=workers)
            self._attempt(budget, options, None, without_picks(self.instance), "relaxation")

    def refute_in_parts(self, budget: Budget, workers: int) -> None:
        """The same, part by part, until none is left for this lane."""
        options = replace(self.options, formulation=None, workers=workers)
        with self._lock:
            if self.parts is None and not budget.spent:
                self.parts = Parts(
                    self.instance, lambda part: self.within(self.incumbent.target, part)
                )

        def settle(part: Instance) -> bool:
            return self._attempt(budget, options, None, part, "part")

        while self.parts and not budget.spent and self.can_model and self.parts.work_on_one(settle):
            pass
        if self.parts and self.parts.share_done == 1:
            self.incumbent.rule_out(self.incumbent.target, "cpsat")

    def _attempt(
        self,
        budget: Budget,
        options: Options,
        horizon: int | None,
        instance: Instance | None = None,
        scope: Scope = "whole",
    ) -> bool:
        if budget.spent or not self.can_model:
            return False
        narrowed = self.within(self.incumbent.target if horizon is None else horizon, instance)
        try:
            return attempt(
                options, narrowed, self.incumbent, budget, strengthened=True, scope=scope
            )
        except LimitError:
            self._too_large = True
            return False

    def climb(self, budget: Budget, workers: int) -> None:
        """Raise the bound from below, in steps that grow while they are quick, up to a gap of 1."""
        incumbent, step = self.incumbent, 1
        self.count(budget, from_below=True)
        self.weigh(budget)
        if self.instance.funds:
            # The LP sees at once how a tight budget stretches the critical path.
            options = replace(self.options, formulation="interval", workers=workers, with_lp=True)
            self._attempt(budget.part(min(budget.remaining / 3, 2)), options, None)
        while not budget.spent and self.can_model and incumbent.lower_bound < incumbent.target:
            trial = min(incumbent.lower_bound + step - 1, incumbent.target - 1)
            part = budget.part(budget.remaining / (2 if step > 1 else 1))
            self.refute(part, workers, horizon=trial)
            if incumbent.lower_bound <= trial:
                step = max(1, step // 2)
            elif part.elapsed < budget.remaining / 8:
                step *= 2
