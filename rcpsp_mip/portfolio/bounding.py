"""The phases in which `auto` raises its lower bound."""

import threading
from dataclasses import replace
from functools import cached_property, partial
from math import inf
from typing import TYPE_CHECKING

from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.instance import Instance
from rcpsp_mip.core.options import Options
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.errors import LimitError, UnsupportedError
from rcpsp_mip.lower_bounds.feasible_subsets.relaxation import Relaxation
from rcpsp_mip.lower_bounds.proofs import Proof, by_counting, by_energy, by_pooling
from rcpsp_mip.lower_bounds.redundant_resources import Weights, weights_within
from rcpsp_mip.models.exact import Scope, attempt
from rcpsp_mip.models.formulations.registry import expresses
from rcpsp_mip.models.tuning import suits_no_overlap
from rcpsp_mip.portfolio import shares
from rcpsp_mip.portfolio.window_splitting import WindowSplitting
from rcpsp_mip.preprocessing.energy_windows import Energy
from rcpsp_mip.preprocessing.mode_reduction import without_picks
from rcpsp_mip.preprocessing.stationary_instance import StationaryInstance
from rcpsp_mip.preprocessing.time_windows import Windows, windows
from rcpsp_mip.soundness.components import Component

if TYPE_CHECKING:
    from rcpsp_mip.branch_and_bound.driver import BranchAndBound
    from rcpsp_mip.lower_bounds.feasible_subsets.bound import FeasibleSubsets


class Bounding:
    """The phases that prove. Each tells the incumbent what it finds, and threads may share them."""

    def __init__(self, incumbent: Incumbent, options: Options) -> None:
        self.incumbent, self.options = incumbent, options
        self.instance = incumbent.instance
        self.parts: WindowSplitting | None = None
        self._has_no_model, self._begun = False, set[str]()
        # The makespans that some lane is trying to rule out.
        self._trials: set[int] = set()
        self._lock = threading.Lock()

    @property
    def can_model(self) -> bool:
        """False once the solver has failed, or no model is small enough and sound for the project."""
        return not (self.incumbent.faults or self._has_no_model)

    @cached_property
    def energy(self) -> Energy | None:
        """Built only if the first schedule does not meet the first bound."""
        return Energy.of(self.instance)

    @cached_property
    def widest(self) -> Windows:
        """The windows up to the instance's horizon, narrowed by energy."""
        return windows(self.instance, energy=self.energy)

    @cached_property
    def stationary(self) -> StationaryInstance | None:
        """The project as flat arrays, if it is of that kind."""
        return StationaryInstance.of(self.widest)

    @cached_property
    def branch_and_bound(self) -> "BranchAndBound | None":
        """The branch and bound, if it is sound for the project and the project is small."""
        if not self._may_use(Component.BRANCH_AND_BOUND) or self.stationary is None:
            return None
        from rcpsp_mip.branch_and_bound.driver import BranchAndBound, suits

        return BranchAndBound(self.stationary, self.incumbent) if suits(self.stationary) else None

    @cached_property
    def subsets(self) -> "FeasibleSubsets | None":
        """The column generation of the feasible-subset bound, unless the project is too large."""
        from rcpsp_mip.lower_bounds.feasible_subsets.bound import FeasibleSubsets

        relaxation = Relaxation.of(self.instance)
        return FeasibleSubsets(relaxation) if relaxation else None

    def _may_use(self, component: Component) -> bool:
        return component.applies_to(self.instance.features)

    def within(self, horizon: int | None, other: Instance | None = None) -> Windows:
        """The narrowest windows that are known, also for a relaxation or a part."""
        at_least = self.incumbent.lower_bound
        return windows(other or self.instance, horizon, at_least=at_least, energy=self.energy)

    def share(self, clock: TimeLimit, fraction: float) -> TimeLimit:
        """A share of the time left; with `schedules` all of it, so that the clock decides nothing."""
        return clock if self.options.schedules else clock.share(fraction)

    def quick_bounds(self, clock: TimeLimit) -> None:
        """Try to close the gap by one maximum flow, or else to narrow it by energy."""
        self._max_flow_bound(clock, self.incumbent.target)
        if not clock.spent:
            with self.incumbent.phase("energy bound"):
                self._take(by_energy(self.widest, self.energy))

    def raise_by_max_flow(self, clock: TimeLimit) -> None:
        """The highest max-flow bound, sought from the present bound upwards."""
        self._max_flow_bound(clock, self.incumbent.lower_bound)

    def _max_flow_bound(self, clock: TimeLimit, lowest: int) -> None:
        if not clock.spent:
            with self.incumbent.phase("max-flow bound"):
                part = self.share(clock, shares.MAX_FLOW)
                self._take(by_counting(self.instance, lowest, self.incumbent.target, part))

    def _take(self, proof: Proof | None) -> None:
        if proof:
            self.incumbent.prove(proof.bound, proof.source, proof.reason)

    def pooled_bound(self, clock: TimeLimit) -> None:
        """Bound the makespan by the work that no choice of modes gets rid of."""
        if self.instance.has_choices and not clock.spent:
            with self.incumbent.phase("pooled bound"):
                self._take(by_pooling(self.instance, self.share(clock, shares.POOLED)))

    def feasible_subset_bound(self, clock: TimeLimit) -> None:
        """Bound the makespan by what can run together. Once is enough, unless it is cut short."""
        if not self._is_first("subsets", clock) or not self.subsets:
            return
        from rcpsp_mip.lower_bounds.feasible_subsets.proof import proof_of

        incumbent, subsets = self.incumbent, self.subsets
        with incumbent.phase("feasible-subset bound"):
            for refutation in subsets.refutations(incumbent.lower_bound, incumbent.target, clock):
                self._take(proof_of(subsets.relaxation, refutation))
        if clock.spent and subsets.weights is None:
            # A later cycle has more time.
            self._begun.discard("subsets")

    def branch(self, clock: TimeLimit, states: float = inf) -> None:
        """Go on with the branch and bound of a small project, until it has made so many states."""
        if not clock.spent and self.branch_and_bound and self.branch_and_bound.is_small:
            with self.incumbent.phase("branch and bound"):
                self.branch_and_bound.run(clock, states)

    @property
    def branches_step_by_step(self) -> bool:
        """Whether the branch and bound suits the project, though not to close it at one go."""
        return self.branch_and_bound is not None and not self.branch_and_bound.is_small

    def raise_by_branching(self, clock: TimeLimit) -> None:
        """The destructive bound by the branch and bound. One lane does it, and only once."""
        if self.branch_and_bound and self.branches_step_by_step and self._is_first("tree", clock):
            self.feasible_subset_bound(clock)
            with self.incumbent.phase("destructive branch and bound"):
                self.branch_and_bound.raise_bound(clock)

    def _is_first(self, phase: str, clock: TimeLimit) -> bool:
        """True for the first lane that asks for a phase in time."""
        with self._lock:
            if clock.spent or phase in self._begun:
                return False
            self._begun.add(phase)
            return True

    def solve_below_incumbent(
        self, clock: TimeLimit, workers: int, formulation: str | None = None
    ) -> None:
        """Ask for a schedule shorter than the incumbent. "Infeasible" proves that optimal."""
        options = replace(self.options, formulation=formulation, workers=workers)
        self.solve_model(f"{formulation or 'model'} below the incumbent", clock, options)

    def solve_pool_relaxation(self, clock: TimeLimit, workers: int) -> None:
        """The same in a far smaller model, in which only the pools stand for the alternatives."""
        has_picks = any(mode.optional for job in self.instance.jobs for mode in job.modes)
        if has_picks and self._may_use(Component.POOL_RELAXATION):
            options = replace(self.options, formulation=None, workers=workers)
            relaxed = without_picks(self.instance)
            self.solve_model(
                "pool relaxation", clock, options, instance=relaxed, scope="relaxation"
            )

    def solve_in_parts(self, clock: TimeLimit, workers: int) -> None:
        """The same, part by part, until none is left for this lane."""
        if not self._may_use(Component.WINDOW_SPLITTING):
            return
        options = replace(self.options, formulation=None, workers=workers)
        with self._lock:
            if self.parts is None and not clock.spent:
                self.parts = WindowSplitting(
                    self.instance, lambda part: self.within(self.incumbent.target, part)
                )

        def settle(part: Instance) -> bool:
            return self.solve_model(
                "one part of the split", clock, options, instance=part, scope="part"
            )

        while self.parts and not clock.spent and self.can_model and self.parts.work_on_one(settle):
            pass
        if self.parts and self.parts.share_done == 1 and not self.incumbent.is_closed:
            with self.incumbent.phase("all parts together"):
                self.incumbent.rule_out(self.incumbent.target, "cpsat")

    def destructive_bound(
        self, clock: TimeLimit, workers: int, formulation: str | None = None
    ) -> None:
        """Rule out ever longer makespans, in steps that grow while they are quick, up to a gap of 1."""
        incumbent, step = self.incumbent, 1
        options = replace(self.options, formulation=formulation, workers=workers)
        self.raise_by_max_flow(clock)
        self.feasible_subset_bound(self.share(clock, shares.FEASIBLE_SUBSETS))
        if self.instance.non_renewables and not formulation:
            # The LP sees at once how a scarce non-renewable resource stretches the critical path.
            part = clock.part(min(shares.LP * clock.remaining, shares.LP_SECONDS))
            with_lp = replace(options, formulation="interval", with_lp=True)
            self.solve_model("interval with its LP", part, with_lp)
        while not clock.spent and self.can_model and incumbent.lower_bound < incumbent.target:
            with self._lock:
                trial = min(incumbent.lower_bound + step - 1, incumbent.target - 1)
                while trial in self._trials and trial < incumbent.target:
                    trial += 1
                self._trials.add(trial)
            part = clock.share(shares.LONG_STEP if step > 1 else 1)
            # The other lane may rule out a longer makespan first.
            part = part.part(until=partial(self._is_ruled_out, trial))
            self.solve_model(f"destructive bound at {trial}", part, options, horizon=trial)
            self._trials.discard(trial)
            if incumbent.lower_bound <= trial:
                step = max(1, step // 2)
            elif part.elapsed < shares.QUICK_STEP * clock.remaining:
                step *= 2

    def _is_ruled_out(self, makespan: int) -> bool:
        return self.incumbent.lower_bound > makespan

    def solve_model(
        self,
        phase: str,
        clock: TimeLimit,
        options: Options,
        *,
        horizon: int | None = None,
        instance: Instance | None = None,
        scope: Scope = "whole",
    ) -> bool:
        """Solve one model, by default below the incumbent. Returns whether the solver ended."""
        if clock.spent or not self.can_model:
            return False
        narrowed = self.within(self.incumbent.target if horizon is None else horizon, instance)
        if options.formulation and not expresses(options.formulation, narrowed):
            return False
        # The weights leave little slack near the bound. Further up they pay only with links.
        is_worth_it = horizon is not None or self.instance.arcs
        weights = self._weights(narrowed, clock) if is_worth_it else None
        try:
            with self.incumbent.phase(phase):
                return attempt(
                    replace(options, strengthen=False),
                    narrowed,
                    self.incumbent,
                    clock,
                    redundant_rows=True,
                    weights=weights,
                    scope=scope,
                )
        except (LimitError, UnsupportedError):
            self._has_no_model = True
            return False

    def _weights(self, narrowed: Windows, clock: TimeLimit) -> Weights | None:
        """Those of the feasible-subset bound, unless the model is all no-overlap constraints."""
        if "subsets" not in self._begun or not self.subsets or suits_no_overlap(self.instance):
            return None
        return weights_within(narrowed, self.subsets, self.share(clock, shares.WEIGHTS))
