"""Who works when. With two workers or more there are two lanes: one searches, one proves."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.options import Options
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.lower_bounds.proofs import by_dates
from rcpsp_mip.models.exact import attempt
from rcpsp_mip.models.formulations.registry import nonzeros
from rcpsp_mip.models.tuning import affordable, is_packing
from rcpsp_mip.portfolio.bounding import Bounding
from rcpsp_mip.portfolio.first_run import try_without_compiling
from rcpsp_mip.preprocessing.time_windows import Windows

# A large project gets cycles of work, the first of about these seconds.
_CYCLE = 30
# From this gap on, a large project is seldom closed.
_WIDE = 0.05
_NONZEROS_BUILT_A_SECOND = 300_000

Lane = Callable[[TimeLimit, int], None]


def thorough(widest: Windows) -> int:
    """Passes after which the search has usually found the optimum of a small project."""
    return min(20 * len(widest.instance.jobs) ** 2, 100_000)


def run(widest: Windows, incumbent: Incumbent, options: Options, cold: bool) -> None:
    """Close the gap as soon as possible."""
    clock = incumbent.clock.part(until=lambda: incumbent.is_closed)
    if incumbent.plan is None and (proof := by_dates(widest.instance, clock)):
        incumbent.prove(*proof[:3])
    elif cold:
        Bounding(incumbent, options).count(clock, from_below=True)
        if not clock.spent:
            attempt(options, widest, incumbent, clock)
    elif incumbent.plan is None or not clock.spent:
        _Timetable(widest, incumbent, options).run(clock)


class _Timetable:
    def __init__(self, widest: Windows, incumbent: Incumbent, options: Options) -> None:
        from rcpsp_mip.heuristics.genetic.islands import Search

        self.incumbent, self.options = incumbent, options
        self.bounding = Bounding(incumbent, options)
        self.widest, self.search = widest, Search(widest, incumbent, options)
        self.thorough = thorough(widest)
        # The search is taken to have stalled after so many passes without a gain.
        self.patience = 2 * len(widest.instance.jobs) ** 3

    def run(self, clock: TimeLimit) -> None:
        options, bounding = self.options, self.bounding
        chooses_freely = not options.formulation and options.solver == "cpsat"
        # With `schedules`, the result must not depend on what the cache holds.
        may_skip_compiling = chooses_freely and not options.schedules
        if may_skip_compiling and not self.search.is_compiled:
            try_without_compiling(self.widest, bounding, clock)
            if self.incumbent.is_closed or clock.interrupted:
                return
        if options.schedules:
            self.search.run(clock, options.schedules, options.workers)
        else:
            self.search.run(clock.part(clock.remaining / 20), self.thorough // 10, 1)
        if not clock.spent:
            bounding.count(clock)
        if not clock.spent and is_packing(bounding.instance):
            # Here these bounds often have the last word, even while the search has not.
            bounding.count(clock, from_below=True)
            bounding.weigh(bounding.share_of(clock, 1 / 3))
        if not chooses_freely and self.follow_the_user(clock):
            return
        if not clock.spent and bounding.tree:
            if may_skip_compiling and not bounding.tree.is_compiled:
                try_without_compiling(self.widest, bounding, clock)
            bounding.tree.run(clock, states=40_000)
        if options.schedules:
            # No step depends on the clock here, so that a seed fixes the schedule. Several
            # workers of CP-SAT would race.
            bounding.count(clock, from_below=True)
            bounding.solve_below_incumbent(clock, 1)
        elif options.workers > 1 and self.seconds_to_stall < clock.remaining:
            self.both(clock, self.search_then_help, self.prove)
        else:
            seconds = _CYCLE
            while not clock.spent:
                self.cycle(
                    clock.part(seconds if clock.remaining > 2.5 * seconds else clock.remaining)
                )
                seconds *= 4

    def follow_the_user(self, clock: TimeLimit) -> bool:
        """The model and solver that were asked for, from the best start. False if it is too large."""
        options, incumbent = self.options, self.incumbent
        if not options.schedules:
            self.search.run(clock.part(clock.remaining / 5), self.thorough, 1)
        self.bounding.count(clock, from_below=True)
        narrowed = self.bounding.within(incumbent.makespan)
        if clock.spent:
            return True
        if affordable(
            options.formulation or "pulse", narrowed, options.seconds_to_plan_with(clock)
        ):
            attempt(options, narrowed, incumbent, clock, incumbent.plan)
            return True
        incumbent.warnings.append(
            "the model asked for is too large for the limits; auto chose its own way"
        )
        self.bounding.options = replace(options, formulation=None, solver="cpsat")
        return False

    def cycle(self, clock: TimeLimit) -> None:
        """Try for a quick proof, give all workers to one long search, and try again."""
        seconds, alone = clock.remaining, self.options.workers == 1
        share = 0.5 if alone else 0.25
        opening = clock.part(
            share * seconds, until=lambda: self.is_wide and clock.elapsed > 0.08 * seconds
        )
        if alone:
            self.search.run(opening.part(seconds / 20), self.thorough, 1)
            self.branch(opening.part(opening.remaining * 0.7))
            self.prove(opening, 1)
        else:
            self.both(opening, self.rounds, self.prove)
        self.branch(clock.part(clock.remaining * 0.7))
        self.search.run(
            clock.part(clock.remaining * (0.92 if self.is_wide else 0.7)),
            None,
            self.options.workers,
        )
        self.both(clock, self.prove, self.bounding.destructive_bound)

    @property
    def seconds_to_stall(self) -> float:
        """The gains come first, and take about as long as the patience after them."""
        return 2 * self.patience * self.search.seconds_a_pass

    @property
    def is_wide(self) -> bool:
        """Whether a proof is unlikely: the gap is wide, and the search is far from stalling."""
        incumbent = self.incumbent
        gap = incumbent.target - incumbent.lower_bound
        large = self.seconds_to_stall > incumbent.clock.seconds
        return large and incumbent.plan is not None and gap > max(2, _WIDE * incumbent.lower_bound)

    def both(self, clock: TimeLimit, first: Lane, second: Lane) -> None:
        """Side by side, each with half the workers; a single worker gives each half the time."""
        half = self.options.workers // 2
        if clock.spent:
            return
        if not half:
            second(clock.part(clock.remaining / 2), 1)
            first(clock, 1)
            return

        def guarded(lane: Lane, workers: int) -> None:
            try:
                lane(clock, workers)
            except BaseException:
                clock.cancel()
                raise

        with ThreadPoolExecutor(1) as pool:
            other = pool.submit(guarded, second, self.options.workers - half)
            guarded(first, half)
            # On Windows, a wait without a timeout would not see Ctrl-C.
            while not wait([other], timeout=0.1).done:
                pass
            other.result()

    def rounds(self, clock: TimeLimit, workers: int) -> None:
        """Ever longer rounds of the search, the last fitted to the time, until it stalls."""
        passes, idle = self.thorough // 2, 0
        while not clock.spent and (idle <= self.patience or not self.bounding.can_model):
            before, part = self.incumbent.makespan, clock.part()
            fits = 3 * passes * self.search.seconds_a_pass < workers * clock.remaining
            self.search.run(clock, passes if fits else None, workers)
            idle = idle + passes if self.incumbent.makespan == before else 0
            self.branch(clock.part(3 * part.elapsed))
            passes *= 3

    def branch(self, clock: TimeLimit) -> None:
        if self.bounding.tree:
            self.bounding.tree.run(clock)

    def search_then_help(self, clock: TimeLimit, workers: int) -> None:
        """Once the search has stalled, this lane helps with the proof for as long as there is hope."""
        bounding = self.bounding
        self.rounds(clock.part(0.9 * clock.remaining), workers)
        self.branch(clock.part(0.8 * clock.remaining))

        def is_hopeless() -> bool:
            return bounding.parts is not None and bounding.parts.seconds_needed > clock.remaining

        if not is_packing(bounding.instance):
            bounding.solve_in_parts(clock.part(until=is_hopeless), workers)
        if not clock.spent:
            self.search.run(clock.part(min(clock.remaining / 2, 2 * clock.elapsed)), None, workers)
        bounding.destructive_bound(clock, workers)
        bounding.solve_below_incumbent(clock, workers, "interval")

    def prove(self, clock: TimeLimit, workers: int) -> None:
        """The smallest model goes first, for about as long as building the next would take.

        A proof that is not quick is split, unless it rests on the LP, which splitting does not help.
        """
        bounding, packing = self.bounding, is_packing(self.bounding.instance)
        if clock.spent:
            return
        building = (
            nonzeros("step", bounding.within(self.incumbent.target)) / _NONZEROS_BUILT_A_SECOND
        )
        if not packing:
            # With modes it often wins outright, where resources are ample and budgets are not.
            seconds = building * (4 if bounding.instance.has_choices else 1)
            bounding.solve_below_incumbent(
                clock.part(min(seconds, clock.remaining / 3)), workers, "interval"
            )
        bounding.solve_pool_relaxation(clock.part(clock.remaining / 2), workers)
        whole = clock if packing else clock.part(0 if bounding.parts else 0.4 + 8 * building)
        while not whole.spent and bounding.can_model:
            bounding.solve_below_incumbent(self.until_the_search_improves(whole), workers)
        bounding.weigh(clock)
        bounding.solve_in_parts(clock, workers)
        bounding.destructive_bound(clock, workers)

    def until_the_search_improves(self, clock: TimeLimit) -> TimeLimit:
        """A shorter horizon is worth more than the clauses that a restart loses."""
        found = self.search.makespan
        return clock.part(
            until=lambda: (
                self.search.makespan != found and self.search.makespan == self.incumbent.makespan
            )
        )
