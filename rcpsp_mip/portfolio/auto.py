"""The plan of `auto`: which phase runs when. `shares.py` holds how long each may take.

All phases tell one incumbent what they find and prove, and all end once its gap is closed.
"""

from dataclasses import replace
from functools import partial

from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.options import Options
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.lower_bounds.proofs import by_dates
from rcpsp_mip.models.exact import attempt
from rcpsp_mip.models.formulations.registry import nonzeros
from rcpsp_mip.models.tuning import affordable, is_packing, suits_no_overlap
from rcpsp_mip.portfolio import disjunctive, shares
from rcpsp_mip.portfolio.bounding import Bounding
from rcpsp_mip.portfolio.cycle_structures import solve_alone
from rcpsp_mip.portfolio.first_run import do_without_compiling, try_without_compiling
from rcpsp_mip.portfolio.lanes import Lane, side_by_side
from rcpsp_mip.preprocessing.time_windows import Windows
from rcpsp_mip.soundness.components import Component
from rcpsp_mip.soundness.features import Feature


def run(
    widest: Windows, incumbent: Incumbent, options: Options, cold: bool, is_hurried: bool = False
) -> None:
    """Close the gap as soon as possible. `cold` leaves the heuristic out.

    `is_hurried` does without a search that is not yet compiled.
    """
    clock = incumbent.clock.part(until=lambda: incumbent.is_closed)
    if incumbent.plan is None and (proof := by_dates(widest.instance, clock)):
        with incumbent.phase("max-flow bound on the dates"):
            incumbent.prove(proof.bound, proof.source, proof.reason)
    elif cold or not Component.SEARCH.applies_to(widest.instance.features):
        Bounding(incumbent, options).raise_by_max_flow(clock)
        if not clock.spent:
            with incumbent.phase("model without a start"):
                attempt(options, widest, incumbent, clock)
    elif incumbent.plan is None or not clock.spent:
        Auto(widest, incumbent, options).run(clock, is_hurried)


class Auto:
    """One run of the portfolio: the genetic search for schedules, and `Bounding` for proofs."""

    def __init__(self, widest: Windows, incumbent: Incumbent, options: Options) -> None:
        from rcpsp_mip.heuristics.genetic.islands import Search

        self.widest, self.incumbent, self.options = widest, incumbent, options
        self.bounding = Bounding(incumbent, options)
        self.genetic = Search(widest, incumbent, options)
        self.thorough = shares.thorough_passes(len(widest.instance.jobs))
        self.patience = shares.patience(len(widest.instance.jobs))
        self.model_is_named = bool(options.formulation) or options.solver != "cpsat"
        # With `schedules`, the result must not depend on what the cache holds.
        self.may_skip_compiling = not self.model_is_named and not options.schedules

    def run(self, clock: TimeLimit, is_hurried: bool) -> None:
        """An opening that closes most easy projects, and then one of four ways to go on."""
        if self.may_skip_compiling and not self.genetic.is_compiled:
            if is_hurried:
                do_without_compiling(self.widest, self.bounding, clock)
                return
            try_without_compiling(self.widest, self.bounding, clock)
            if self.incumbent.is_closed or clock.interrupted:
                return
        self.first_schedule(clock)
        self.cycle_structures(clock)
        self.first_bounds(clock)
        if self.model_is_named and self.solve_named_model(clock):
            return
        self.first_branching(clock)
        self.bounding.pooled_bound(clock)
        if self.options.schedules:
            self.prove_repeatably(clock)
        elif suits_no_overlap(self.widest.instance):
            disjunctive.run(self.widest, self.bounding, self.search, clock)
        elif self.options.workers > 1 and self.seconds_to_stall < clock.remaining:
            side_by_side(clock, self.options.workers, self.searching_lane, self.proving_lane)
        else:
            self.cycles(clock)

    # The opening.

    def first_schedule(self, clock: TimeLimit) -> None:
        """A few milliseconds of the search, or all of the passes that were asked for."""
        if self.options.schedules:
            self.search(clock, self.options.schedules, self.options.workers)
        else:
            passes = int(shares.FIRST_SEARCH_PASSES * self.thorough)
            self.search(clock.share(shares.FIRST_SEARCH), passes, 1)

    def cycle_structures(self, clock: TimeLimit) -> None:
        """If maximum lags have kept the search from any schedule, decompose the project."""
        is_stuck = Feature.MAX_LAGS in self.widest.instance.features and self.incumbent.plan is None
        if is_stuck and not clock.spent and not self.options.schedules:
            options = replace(self.options, formulation=None, solver="cpsat", log=None)
            with self.incumbent.phase("cycle structures alone"):
                solve_alone(
                    self.widest, self.incumbent, options, clock.share(shares.CYCLE_STRUCTURES)
                )

    def first_bounds(self, clock: TimeLimit) -> None:
        """The bounds that need no solver."""
        self.bounding.quick_bounds(clock)
        if not clock.spent and is_packing(self.widest.instance):
            # Here these bounds often have the last word, even while the search has not.
            self.bounding.raise_by_max_flow(clock)
            self.bounding.feasible_subset_bound(self.bounding.share(clock, shares.FEASIBLE_SUBSETS))

    def first_branching(self, clock: TimeLimit) -> None:
        """A short try of the branch and bound, which goes on from there later."""
        if clock.spent or not (branch_and_bound := self.bounding.branch_and_bound):
            return
        if not branch_and_bound.is_small:
            return
        if self.may_skip_compiling and not branch_and_bound.is_compiled:
            try_without_compiling(self.widest, self.bounding, clock)
        self.bounding.branch(clock, shares.FIRST_BRANCHING_STATES)

    # With a `formulation` or another `solver`.

    def solve_named_model(self, clock: TimeLimit) -> bool:
        """The model and solver that were asked for, from the best start. False if it is too large."""
        options, incumbent = self.options, self.incumbent
        if not options.schedules:
            self.search(clock.share(shares.WARM_START), self.thorough, 1)
        self.bounding.raise_by_max_flow(clock)
        narrowed = self.bounding.within(incumbent.makespan)
        if clock.spent:
            return True
        if affordable(
            options.formulation or "pulse", narrowed, options.seconds_to_plan_with(clock)
        ):
            with incumbent.phase("the model asked for"):
                attempt(options, narrowed, incumbent, clock, incumbent.plan)
            return True
        incumbent.warnings.append(
            "the model asked for is too large for the limits; auto chose its own way"
        )
        self.bounding.options = replace(options, formulation=None, solver="cpsat")
        return False

    # With `schedules`.

    def prove_repeatably(self, clock: TimeLimit) -> None:
        """No step depends on the clock, and CP-SAT gets one worker, since several would race."""
        self.bounding.raise_by_max_flow(clock)
        self.bounding.solve_below_incumbent(clock, 1)

    # A small project and several workers: two lanes.

    def searching_lane(self, clock: TimeLimit, workers: int) -> None:
        """Search until that stalls, and then help with the proof for as long as there is hope."""
        bounding = self.bounding
        self.rounds(clock.share(shares.ROUNDS), workers)
        bounding.branch(clock.share(shares.BRANCHING_AFTER_STALL))
        bounding.raise_by_branching(clock.share(shares.DESTRUCTIVE_BRANCHING))
        if not is_packing(bounding.instance):
            bounding.solve_in_parts(clock.part(until=partial(self.is_hopeless, clock)), workers)
        if not clock.spent:
            seconds = min(
                shares.LAST_SEARCH * clock.remaining, shares.LAST_SEARCH_OF_ELAPSED * clock.elapsed
            )
            self.search(clock.part(seconds), None, workers)
        bounding.destructive_bound(clock, workers)
        bounding.solve_below_incumbent(clock, workers, "interval")

    def is_hopeless(self, clock: TimeLimit, share: float = 1) -> bool:
        """Whether the parts of the split will not be done in this share of the time left."""
        parts = self.bounding.parts
        return parts is not None and parts.seconds_needed > share * clock.remaining

    def rounds(self, clock: TimeLimit, workers: int) -> None:
        """Ever longer rounds of the search and of the branch and bound, until the search stalls."""
        passes, idle = int(shares.FIRST_ROUND_PASSES * self.thorough), 0
        while not clock.spent and (idle <= self.patience or not self.bounding.can_model):
            before, this_round = self.incumbent.makespan, clock.part()
            next_seconds = shares.ROUND_GROWTH * passes * self.genetic.seconds_a_pass / workers
            # A round after which no other would fit takes all the time.
            self.search(clock, passes if next_seconds < clock.remaining else None, workers)
            idle = idle + passes if self.incumbent.makespan == before else 0
            self.bounding.branch(clock.part(shares.BRANCHING_A_ROUND * this_round.elapsed))
            passes *= shares.ROUND_GROWTH

    def proving_lane(self, clock: TimeLimit, workers: int) -> None:
        """Ask CP-SAT for a schedule one period shorter, in ever larger models.

        A proof that is not quick is split, unless it rests on the LP, which splitting does not help.
        """
        if clock.spent:
            return
        bounding, packing = self.bounding, is_packing(self.bounding.instance)
        size = nonzeros("step", bounding.within(self.incumbent.target))
        building = size / shares.NONZEROS_BUILT_A_SECOND
        if bounding.instance.arcs:
            # With links this bound is often the best, and its weights strengthen the step model.
            bounding.feasible_subset_bound(clock)
        # With pauses, the interval model is no smaller than the step model.
        if not packing and Feature.PAUSES not in bounding.instance.features:
            # With modes it often wins outright, where only the non-renewable resources are scarce.
            has_modes = bounding.instance.has_choices
            builds = shares.INTERVAL_BUILDS_WITH_MODES if has_modes else shares.INTERVAL_BUILDS
            seconds = min(builds * building, shares.INTERVAL_AT_MOST * clock.remaining)
            bounding.solve_below_incumbent(clock.part(seconds), workers, "interval")
        bounding.solve_pool_relaxation(clock.share(shares.POOL_RELAXATION), workers)
        if packing:
            self.solve_whole(clock, workers)
        elif bounding.parts is None:
            seconds = shares.WHOLE_MODEL_SECONDS + shares.WHOLE_MODEL_BUILDS * building
            self.solve_whole(clock.part(seconds), workers)
        bounding.feasible_subset_bound(clock)
        if bounding.branches_step_by_step:
            # The branch and bound is sure to gain, so the parts must promise more than elsewhere.
            is_hopeless = partial(self.is_hopeless, clock, shares.PARTS_BEFORE_BRANCHING)
            bounding.solve_in_parts(clock.part(until=is_hopeless), workers)
            bounding.raise_by_branching(clock)
            bounding.destructive_bound(clock, workers)
        bounding.solve_in_parts(clock, workers)
        bounding.destructive_bound(clock, workers)

    def solve_whole(self, clock: TimeLimit, workers: int) -> None:
        """Begin again when the search improves: a shorter horizon is worth the clauses lost."""
        while not clock.spent and self.bounding.can_model:
            self.bounding.solve_below_incumbent(self.until_the_search_improves(clock), workers)

    def until_the_search_improves(self, clock: TimeLimit) -> TimeLimit:
        """A part of the time that ends once the search has found a new incumbent."""
        found, genetic = self.genetic.makespan, self.genetic
        return clock.part(until=lambda: found != genetic.makespan == self.incumbent.makespan)

    # A large project, or one worker: the time is divided.

    def cycles(self, clock: TimeLimit) -> None:
        """Ever longer cycles, so that a long limit does not put off every proof until its end."""
        seconds = shares.FIRST_CYCLE_SECONDS
        while not clock.spent:
            is_last = clock.remaining <= shares.LAST_CYCLE * seconds
            self.cycle(clock.part(clock.remaining if is_last else seconds))
            seconds *= shares.CYCLE_GROWTH

    def cycle(self, clock: TimeLimit) -> None:
        """Try for a quick proof, give all workers to one long search, and try again."""
        seconds, workers, bounding = clock.remaining, self.options.workers, self.bounding
        opening = clock.part(
            seconds * (shares.OPENING_ALONE if workers == 1 else shares.OPENING),
            until=lambda: self.is_wide and clock.elapsed > shares.OPENING_IF_WIDE * seconds,
        )
        if workers == 1:
            self.search(opening.part(shares.OPENING_SEARCH_ALONE * seconds), self.thorough, 1)
            bounding.branch(opening.share(shares.BRANCHING))
            self.proving_lane(opening, 1)
        else:
            side_by_side(opening, workers, self.rounds, self.proving_lane)
        bounding.branch(clock.share(shares.BRANCHING))
        self.search_beside_the_subset_bound(clock)
        long_search = shares.LONG_SEARCH_IF_WIDE if self.is_wide else shares.LONG_SEARCH
        self.search(clock.share(long_search), None, workers)
        second_lane: Lane = self.proving_lane
        if self.is_wide:
            second_lane = partial(bounding.destructive_bound, formulation="interval")
        side_by_side(clock, workers, second_lane, bounding.destructive_bound)

    def search_beside_the_subset_bound(self, clock: TimeLimit) -> None:
        """The bound takes one worker, and its time is hard to foresee. The others search meanwhile."""
        part, bounding = clock.share(shares.FEASIBLE_SUBSETS_IN_A_CYCLE), self.bounding

        def bound(_: TimeLimit, workers: int) -> None:
            bounding.raise_by_max_flow(part)
            bounding.feasible_subset_bound(part)
            part.cancel()

        side_by_side(part, self.options.workers, self.rounds, bound)

    # What all of them use.

    def search(self, clock: TimeLimit, passes: int | None, workers: int) -> None:
        """One round of the genetic search: these passes, or else all of the time."""
        if not self.incumbent.is_closed:
            with self.incumbent.phase("search"):
                self.genetic.run(clock, passes, workers)

    @property
    def seconds_to_stall(self) -> float:
        """The gains come first, and take about as long as the patience after them."""
        return 2 * self.patience * self.genetic.seconds_a_pass

    @property
    def is_wide(self) -> bool:
        """Whether a proof is unlikely: the gap is wide, and the search is far from stalling."""
        incumbent = self.incumbent
        wide = max(shares.WIDE_PERIODS, shares.WIDE_GAP * incumbent.lower_bound)
        return (
            self.seconds_to_stall > incumbent.clock.seconds
            and incumbent.plan is not None
            and incumbent.target - incumbent.lower_bound > wide
        )
