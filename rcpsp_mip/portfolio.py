"""`auto`: the search and the exact side run side by side, and share schedules and bounds."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from rcpsp_mip.analysis.energy import Energy
from rcpsp_mip.analysis.incumbent import Incumbent
from rcpsp_mip.analysis.instance import Instance
from rcpsp_mip.analysis.proofs import by_counting, by_energy
from rcpsp_mip.analysis.reduction import without_picks
from rcpsp_mip.analysis.windows import Windows, windows
from rcpsp_mip.budget import Budget
from rcpsp_mip.heuristics.methods import heuristic
from rcpsp_mip.models.exact import attempt
from rcpsp_mip.models.formulations import nonzeros
from rcpsp_mip.models.tuning import affordable
from rcpsp_mip.options import Options


def thorough(widest: Windows) -> int:
    """Passes after which the search has usually found the optimum of a small project."""
    return min(20 * len(widest.instance.jobs) ** 2, 100_000)


def run(widest: Windows, incumbent: Incumbent, options: Options, cold: bool) -> None:
    """Close the gap as soon as possible."""
    budget = incumbent.budget.part(until=lambda: incumbent.is_closed)
    if cold:
        count(incumbent, budget)
        if not budget.spent:
            attempt(options, widest, incumbent, budget)
    elif incumbent.plan is None or not budget.spent:
        _Portfolio(widest, incumbent, options, budget).run()


def count(incumbent: Incumbent, budget: Budget) -> None:
    """Raise the bound by counting, in a small part of the time."""
    low, high = incumbent.lower_bound, incumbent.target
    if proof := by_counting(incumbent.instance, low, high, budget.part(budget.remaining / 10)):
        incumbent.prove(*proof[:3])


class _Portfolio:
    def __init__(
        self, widest: Windows, incumbent: Incumbent, options: Options, budget: Budget
    ) -> None:
        self.widest, self.incumbent, self.options, self.budget = widest, incumbent, options, budget
        self.energy: Energy | None = None
        self.search = heuristic("search", widest, incumbent, options)

    def run(self) -> None:
        options, budget = self.options, self.budget
        if options.schedules:
            self.search.run(budget, options.schedules, options.workers)
        else:
            self.search.run(budget.part(budget.remaining / 5), thorough(self.widest) // 10, 1)
        if budget.spent:
            return
        count(self.incumbent, budget)
        self.energy = Energy.of(self.widest.instance)
        if not budget.spent and (proof := by_energy(self.widest.instance, self.energy)):
            self.incumbent.prove(*proof[:3])
        if budget.spent:
            return
        if options.formulation or options.solver != "cpsat":
            self.follow_the_user()
        elif options.schedules:
            self.prove(options.workers)
        elif options.workers == 1:
            self.search.run(budget.part(budget.remaining / 5), thorough(self.widest), 1)
            self.prove(1)
        else:
            half = options.workers // 2
            self.side_by_side(
                lambda: self.improve(half), lambda: self.prove(options.workers - half)
            )

    def side_by_side(self, first: Callable[[], None], second: Callable[[], None]) -> None:
        def guarded(work: Callable[[], None]) -> None:
            try:
                work()
            except BaseException:
                self.budget.cancel()
                raise

        with ThreadPoolExecutor(1) as pool:
            other = pool.submit(guarded, second)
            guarded(first)
            other.result()

    def follow_the_user(self) -> None:
        """The model and solver that were asked for, from the best start; else the search alone."""
        options, budget, incumbent = self.options, self.budget, self.incumbent
        if not options.schedules:
            self.search.run(budget.part(budget.remaining / 5), thorough(self.widest), 1)
        narrowed = self.within(incumbent.makespan)
        if not budget.spent and not affordable(
            options.formulation or "pulse", narrowed, budget.remaining
        ):
            incumbent.warnings.append(
                "the model asked for is too large for the limits; auto chose its own way"
            )
            self.options = replace(options, formulation=None, solver="cpsat")
            self.run()
        elif not budget.spent:
            attempt(options, narrowed, incumbent, budget, incumbent.plan)

    def within(self, horizon: int | None, relaxed: Instance | None = None) -> Windows:
        return windows(
            relaxed or self.widest.instance,
            horizon,
            at_least=self.incumbent.lower_bound,
            energy=self.energy,
        )

    def improve(self, workers: int) -> None:
        """Ever longer rounds of the search. Once it has stalled, a second model has its turn."""
        passes, idle = thorough(self.widest) // 2, 0
        while not self.budget.spent:
            before = self.incumbent.makespan
            self.search.run(self.budget, passes, workers)
            idle = idle + passes if self.incumbent.makespan == before else 0
            if idle > 4 * len(self.widest.instance.jobs) ** 3:
                self.refute("interval", workers, self.budget)
            passes *= 3

    def prove(self, workers: int) -> None:
        """The smallest model goes first, for about as long as building the next would take."""
        instance = self.widest.instance
        building = nonzeros("step", self.within(self.incumbent.target)) / 300_000
        self.refute("interval", workers, self.budget.part(min(building, self.budget.remaining / 4)))
        if any(way.optional for job in instance.jobs for way in job.ways):
            self.refute(None, workers, self.budget, without_picks(instance))
        while not self.budget.spent and not self.incumbent.faults:
            self.refute(None, workers, self.until_the_search_improves())

    def refute(
        self, formulation: str | None, workers: int, budget: Budget, relaxed: Instance | None = None
    ) -> None:
        """Ask for a schedule shorter than the incumbent. "Infeasible" proves it optimal."""
        if not budget.spent:
            options = replace(self.options, formulation=formulation, workers=workers)
            narrowed = self.within(self.incumbent.target, relaxed)
            attempt(options, narrowed, self.incumbent, budget, strengthened=True)

    def until_the_search_improves(self) -> Budget:
        """A shorter horizon is worth more than the clauses that a restart loses."""
        found = self.search.makespan
        return self.budget.part(until=lambda: self.search.makespan != found)
