"""The ways in which `auto` raises its lower bound."""

import threading
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.instance import Instance
from rcpsp_mip.core.options import Options
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.errors import LimitError
from rcpsp_mip.lower_bounds.proofs import by_counting, by_energy
from rcpsp_mip.models.exact import Scope, attempt
from rcpsp_mip.portfolio.window_splitting import WindowSplitting
from rcpsp_mip.preprocessing.energy_windows import Energy
from rcpsp_mip.preprocessing.mode_reduction import without_picks
from rcpsp_mip.preprocessing.stationary_instance import StationaryInstance
from rcpsp_mip.preprocessing.time_windows import Windows, windows

if TYPE_CHECKING:
    from rcpsp_mip.branch_and_bound.driver import BranchAndBound


class Bounding:
    """Each works within a budget, and tells the incumbent what it finds. Threads may share them."""

    def __init__(self, incumbent: Incumbent, options: Options) -> None:
        self.incumbent, self.options = incumbent, options
        self.instance = incumbent.instance
        self.parts: WindowSplitting | None = None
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
    def stationary(self) -> StationaryInstance | None:
        """The project as flat arrays, if it is of that kind."""
        return StationaryInstance.of(self.instance, self.energy)

    @cached_property
    def tree(self) -> "BranchAndBound | None":
        """The branch and bound, if it suits the project."""
        if self.stationary is None:
            return None
        from rcpsp_mip.branch_and_bound.driver import BranchAndBound, suits

        return BranchAndBound(self.stationary, self.incumbent) if suits(self.stationary) else None

    def within(self, horizon: int | None, other: Instance | None = None) -> Windows:
        """The narrowest windows that are known, also for a relaxation or a part."""
        at_least = self.incumbent.lower_bound
        return windows(other or self.instance, horizon, at_least=at_least, energy=self.energy)

    def share_of(self, clock: TimeLimit, share: float) -> TimeLimit:
        """A share of the time left; with `schedules` all of it, so that the clock decides nothing."""
        return clock if self.options.schedules else clock.part(share * clock.remaining)

    def count(self, clock: TimeLimit, *, from_below: bool = False) -> None:
        """Try to close the gap by counting, or else to narrow it. Either gives a reason in words."""
        incumbent, part = self.incumbent, self.share_of(clock, 1 / 10)
        low = incumbent.lower_bound if from_below else incumbent.target
        if proof := by_counting(self.instance, low, incumbent.target, part):
            incumbent.prove(*proof[:3])
        if not from_below and not clock.spent and (proof := by_energy(self.instance, self.energy)):
            incumbent.prove(*proof[:3])

    def weigh(self, clock: TimeLimit) -> None:
        """Bound the makespan by what can run together. Once is enough, unless it is cut short."""
        if self._has_weighed or clock.spent or self.stationary is None:
            return
        from rcpsp_mip.lower_bounds.feasible_subsets import FeasibleSubsetLp

        self._has_weighed = True
        if scales := FeasibleSubsetLp.of(self.stationary, self.incumbent.target):
            bound = scales.bound(clock)
            self._has_weighed = not clock.spent
            reason = "Only some activities can run at the same time, and no mix of those does all"
            self.incumbent.prove(
                bound, "teams", f"{reason} the work in fewer than {bound} periods."
            )

    def solve_below_incumbent(
        self,
        clock: TimeLimit,
        workers: int,
        formulation: str | None = None,
        horizon: int | None = None,
    ) -> None:
        """Ask for a schedule shorter than the incumbent. "Infeasible" proves that optimal."""
        self._attempt(
            clock, replace(self.options, formulation=formulation, workers=workers), horizon
        )

    def solve_pool_relaxation(self, clock: TimeLimit, workers: int) -> None:
        """The same in a far smaller model, in which only the pools stand for the alternatives."""
        if any(mode.optional for job in self.instance.jobs for mode in job.modes):
            options = replace(self.options, formulation=None, workers=workers)
            self._attempt(clock, options, None, without_picks(self.instance), "relaxation")

    def solve_in_parts(self, clock: TimeLimit, workers: int) -> None:
        """The same, part by part, until none is left for this lane."""
        options = replace(self.options, formulation=None, workers=workers)
        with self._lock:
            if self.parts is None and not clock.spent:
                self.parts = WindowSplitting(
                    self.instance, lambda part: self.within(self.incumbent.target, part)
                )

        def settle(part: Instance) -> bool:
            return self._attempt(clock, options, None, part, "part")

        while self.parts and not clock.spent and self.can_model and self.parts.work_on_one(settle):
            pass
        if self.parts and self.parts.share_done == 1:
            self.incumbent.rule_out(self.incumbent.target, "cpsat")

    def _attempt(
        self,
        clock: TimeLimit,
        options: Options,
        horizon: int | None,
        instance: Instance | None = None,
        scope: Scope = "whole",
    ) -> bool:
        if clock.spent or not self.can_model:
            return False
        narrowed = self.within(self.incumbent.target if horizon is None else horizon, instance)
        try:
            return attempt(options, narrowed, self.incumbent, clock, strengthened=True, scope=scope)
        except LimitError:
            self._too_large = True
            return False

    def destructive_bound(self, clock: TimeLimit, workers: int) -> None:
        """Raise the bound from below, in steps that grow while they are quick, up to a gap of 1."""
        incumbent, step = self.incumbent, 1
        self.count(clock, from_below=True)
        self.weigh(clock)
        if self.instance.non_renewables:
            # The LP sees at once how a tight budget stretches the critical path.
            options = replace(self.options, formulation="interval", workers=workers, with_lp=True)
            self._attempt(clock.part(min(clock.remaining / 3, 2)), options, None)
        while not clock.spent and self.can_model and incumbent.lower_bound < incumbent.target:
            trial = min(incumbent.lower_bound + step - 1, incumbent.target - 1)
            part = clock.part(clock.remaining / (2 if step > 1 else 1))
            self.solve_below_incumbent(part, workers, horizon=trial)
            if incumbent.lower_bound <= trial:
                step = max(1, step // 2)
            elif part.elapsed < clock.remaining / 8:
                step *= 2
