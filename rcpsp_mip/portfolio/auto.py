"""Who works when. With two workers or more there are two lanes: one searches, one proves."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.options import Options
from rcpsp_mip.core.time_limit import Budget
from rcpsp_mip.lower_bounds.proofs import by_dates
from rcpsp_mip.models.exact import attempt
from rcpsp_mip.models.formulations.registry import nonzeros
from rcpsp_mip.models.tuning import affordable, is_packing
from rcpsp_mip.portfolio.bounding import Provers
from rcpsp_mip.portfolio.first_run import try_without_compiling
from rcpsp_mip.preprocessing.time_windows import Windows

# A large project gets cycles of work, the first of about these seconds.
_CYCLE = 30
# From this gap on, a large project is seldom closed.
_WIDE = 0.05
_NONZEROS_BUILT_A_SECOND = 300_000

Lane = Callable[[Budget, int], None]


def thorough(widest: Windows) -> int:
    """Passes after which the search has usually found the optimum of a small project."""
    return min(20 * len(widest.instance.jobs) ** 2, 100_000)


def run(widest: Windows, incumbent: Incumbent, options: Options, cold: bool) -> None:
    """Close the gap as soon as possible."""
    budget = incumbent.budget.part(until=lambda: incumbent.is_closed)
    if incumbent.plan is None and (proof := by_dates(widest.instance, budget)):
        incumbent.prove(*proof[:3])
    elif cold:
        Provers(incumbent, options).count(budget, from_below=True)
        if not budget.spent:
            attempt(options, widest, incumbent, budget)
    elif incumbent.plan is None or not budget.spent:
        _Timetable(widest, incumbent, options).run(budget)


class _Timetable:
    def __init__(self, widest: Windows, incumbent: Incumbent, options: Options) -> None:
        from rcpsp_mip.heuristics.genetic.islands import Search

        self.incumbent, self.options = incumbent, options
        self.provers = Provers(incumbent, options)
        self.widest, self.search = widest, Search(widest, incumbent, options)
        self.thorough = thorough(widest)
        # The search is taken to have stalled after so many passes without a gain.
        self.patience = 2 * len(widest.instance.jobs) ** 3

    def run(self, budget: Budget) -> None:
        options, provers = self.options, self.provers
        chooses_freely = not options.formulation and options.solver == "cpsat"
        # With `schedules`, the result must not depend on what the cache holds.
        may_skip_compiling = chooses_freely and not options.schedules
        if may_skip_compiling and not self.search.is_compiled:
            try_without_compiling(self.widest, provers, budget)
            if self.incumbent.is_closed or budget.interrupted:
                return
        if options.schedules:
            self.search.run(budget, options.schedules, options.workers)
        else:
            self.search.run(budget.part(budget.remaining / 20), self.thorough // 10, 1)
        if not budget.spent:
            provers.count(budget)
        if not budget.spent and is_packing(provers.instance):
            # Here these bounds often have the last word, even while the search has not.
            provers.count(budget, from_below=True)
            provers.weigh(provers.share_of(budget, 1 / 3))
        if not chooses_freely and self.follow_the_user(budget):
            return
        if not budget.spent and provers.tree:
            if may_skip_compiling and not provers.tree.is_compiled:
                try_without_compiling(self.widest, provers, budget)
            provers.tree.run(budget, states=40_000)
        if options.schedules:
            # No step depends on the clock here, so that a seed fixes the schedule. Several
            # workers of CP-SAT would race.
            provers.count(budget, from_below=True)
            provers.refute(budget, 1)
        elif options.workers > 1 and self.seconds_to_stall < budget.remaining:
            self.both(budget, self.search_then_help, self.prove)
        else:
            seconds = _CYCLE
            while not budget.spent:
                self.cycle(
                    budget.part(seconds if budget.remaining > 2.5 * seconds else budget.remaining)
                )
                seconds *= 4

    def follow_the_user(self, budget: Budget) -> bool:
        """The model and solver that were asked for, from the best start. False if it is too large."""
        options, incumbent = self.options, self.incumbent
        if not options.schedules:
            self.search.run(budget.part(budget.remaining / 5), self.thorough, 1)
        self.provers.count(budget, from_below=True)
        narrowed = self.provers.within(incumbent.makespan)
        if budget.spent:
            return True
        if affordable(
            options.formulation or "pulse", narrowed, options.seconds_to_plan_with(budget)
        ):
            attempt(options, narrowed, incumbent, budget, incumbent.plan)
            return True
        incumbent.warnings.append(
            "the model asked for is too large for the limits; auto chose its own way"
        )
        self.provers.options = replace(options, formulation=None, solver="cpsat")
        return False

    def cycle(self, budget: Budget) -> None:
        """Try for a quick proof, give all workers to one long search, and try again."""
        seconds, alone = budget.remaining, self.options.workers == 1
        share = 0.5 if alone else 0.25
        opening = budget.part(
            share * seconds, until=lambda: self.is_wide and budget.elapsed > 0.08 * seconds
        )
        if alone:
            self.search.run(opening.part(seconds / 20), self.thorough, 1)
            self.branch(opening.part(opening.remaining * 0.7))
            self.prove(opening, 1)
        else:
            self.both(opening, self.rounds, self.prove)
        self.branch(budget.part(budget.remaining * 0.7))
        self.search.run(
            budget.part(budget.remaining * (0.92 if self.is_wide else 0.7)),
            None,
            self.options.workers,
        )
        self.both(budget, self.prove, self.provers.climb)

    @property
    def seconds_to_stall(self) -> float:
        """The gains come first, and take about as long as the patience after them."""
        return 2 * self.patience * self.search.seconds_a_pass

    @property
    def is_wide(self) -> bool:
        """Whether a proof is unlikely: the gap is wide, and the search is far from stalling."""
        incumbent = self.incumbent
        gap = incumbent.target - incumbent.lower_bound
        large = self.seconds_to_stall > incumbent.budget.seconds
        return large and incumbent.plan is not None and gap > max(2, _WIDE * incumbent.lower_bound)

    def both(self, budget: Budget, first: Lane, second: Lane) -> None:
        """Side by side, each with half the workers; a single worker gives each half the time."""
        half = self.options.workers // 2
        if budget.spent:
            return
        if not half:
            second(budget.part(budget.remaining / 2), 1)
            first(budget, 1)
            return

        def guarded(lane: Lane, workers: int) -> None:
            try:
                lane(budget, workers)
            except BaseException:
                budget.cancel()
                raise

        with ThreadPoolExecutor(1) as pool:
            other = pool.submit(guarded, second, self.options.workers - half)
            guarded(first, half)
            # On Windows, a wait without a timeout would not see Ctrl-C.
            while not wait([other], timeout=0.1).done:
                pass
            other.result()

    def rounds(self, budget: Budget, workers: int) -> None:
        """Ever longer rounds of the search, the last fitted to the time, until it stalls."""
        passes, idle = self.thorough // 2, 0
        while not budget.spent and (idle <= self.patience or not self.provers.can_model):
            before, part = self.incumbent.makespan, budget.part()
            fits = 3 * passes * self.search.seconds_a_pass < workers * budget.remaining
            self.search.run(budget, passes if fits else None, workers)
            idle = idle + passes if self.incumbent.makespan == before else 0
            self.branch(budget.part(3 * part.elapsed))
            passes *= 3

    def branch(self, budget: Budget) -> None:
        if self.provers.tree:
            self.provers.tree.run(budget)

    def search_then_help(self, budget: Budget, workers: int) -> None:
        """Once the search has stalled, this lane helps with the proof for as long as there is hope."""
        provers = self.provers
        self.rounds(budget.part(0.9 * budget.remaining), workers)
        self.branch(budget.part(0.8 * budget.remaining))

        def is_hopeless() -> bool:
            return provers.parts is not None and provers.parts.seconds_needed > budget.remaining

        if not is_packing(provers.instance):
            provers.refute_in_parts(budget.part(until=is_hopeless), workers)
        if not budget.spent:
            self.search.run(
                budget.part(min(budget.remaining / 2, 2 * budget.elapsed)), None, workers
            )
        provers.climb(budget, workers)
        provers.refute(budget, workers, "interval")

    def prove(self, budget: Budget, workers: int) -> None:
        """The smallest model goes first, for about as long as building the next would take.

        A proof that is not quick is split, unless it rests on the LP, which splitting does not help.
        """
        provers, packing = self.provers, is_packing(self.provers.instance)
        if budget.spent:
            return
        building = (
            nonzeros("step", provers.within(self.incumbent.target)) / _NONZEROS_BUILT_A_SECOND
        )
        if not packing:
            # With modes it often wins outright, where resources are ample and budgets are not.
            seconds = building * (4 if provers.instance.is_flexible else 1)
            provers.refute(budget.part(min(seconds, budget.remaining / 3)), workers, "interval")
        provers.refute_by_pools(budget.part(budget.remaining / 2), workers)
        whole = budget if packing else budget.part(0 if provers.parts else 0.4 + 8 * building)
        while not whole.spent and provers.can_model:
            provers.refute(self.until_the_search_improves(whole), workers)
        provers.weigh(budget)
        provers.refute_in_parts(budget, workers)
        provers.climb(budget, workers)

    def until_the_search_improves(self, budget: Budget) -> Budget:
        """A shorter horizon is worth more than the clauses that a restart loses."""
        found = self.search.makespan
        return budget.part(
            until=lambda: (
                self.search.makespan != found and self.search.makespan == self.incumbent.makespan
            )
        )
