"""The plan of `auto` for a disjunctive project, in which each resource serves one job at a time.

One lane searches: by tabu search in a shop, and else by the genetic algorithm. The other raises the
bound from below on the interval model, whose no-overlap constraints refute short makespans quickly.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.portfolio import shares
from rcpsp_mip.portfolio.bounding import Bounding
from rcpsp_mip.portfolio.first_run import try_without_compiling
from rcpsp_mip.portfolio.lanes import side_by_side
from rcpsp_mip.portfolio.load_balancing import balance_loads
from rcpsp_mip.preprocessing.time_windows import Windows

if TYPE_CHECKING:
    from rcpsp_mip.heuristics.tabu.driver import TabuSearch

# One round of the genetic search: a time limit, the passes or None, and the workers.
Search = Callable[[TimeLimit, int | None, int], None]


def run(widest: Windows, bounding: Bounding, search: Search, clock: TimeLimit) -> None:
    """Assign the modes. Then search and prove in ever longer cycles, as `Auto.cycles` does."""
    workers = bounding.options.workers
    seconds = min(shares.FIRST_ASSIGNMENT * clock.remaining, shares.FIRST_ASSIGNMENT_SECONDS)
    balance_loads(bounding, clock.part(seconds), workers)
    tabu = None if clock.spent else _tabu_search(widest, bounding, clock)

    def searching_lane(clock: TimeLimit, workers: int) -> None:
        if tabu:
            with bounding.incumbent.phase("tabu search"):
                tabu.run(clock, workers)
        else:
            search(clock, None, workers)

    seconds = shares.FIRST_CYCLE_ALONE_SECONDS if workers == 1 else shares.FIRST_CYCLE_SECONDS
    while not clock.spent:
        cycle = clock if clock.remaining <= shares.LAST_CYCLE * seconds else clock.part(seconds)
        if bounding.can_model:
            side_by_side(cycle, workers, partial(_prove, bounding), searching_lane)
        else:
            searching_lane(cycle, workers)
        seconds *= shares.CYCLE_GROWTH


def _tabu_search(widest: Windows, bounding: Bounding, clock: TimeLimit) -> "TabuSearch | None":
    """The compiled tabu search, unless the project is no shop, or is closed without it."""
    from rcpsp_mip.heuristics.tabu.driver import TabuSearch
    from rcpsp_mip.heuristics.tabu.shop import is_shop

    if not is_shop(bounding.instance):
        return None
    tabu = TabuSearch(bounding.incumbent, bounding.options.seed)
    if not tabu.is_compiled:
        try_without_compiling(widest, bounding, clock)
    if bounding.incumbent.is_closed or clock.interrupted:
        return None
    tabu.compile(clock)
    return tabu


def _prove(bounding: Bounding, clock: TimeLimit, workers: int) -> None:
    """What is quick to refute, then a try at the whole proof, and then what is slow to refute."""
    incumbent = bounding.incumbent
    _bisect(bounding, clock, workers, shares.QUICK_TRIAL)
    balance_loads(bounding, clock.share(shares.ASSIGNMENT), workers)
    if any(len(job.least_energy) > 1 for job in bounding.instance.jobs):
        # Jobs can then exclude each other in pairs, without a resource that they all need.
        bounding.feasible_subset_bound(clock.share(shares.FEASIBLE_SUBSETS_IF_DISJUNCTIVE))
    if _is_near_a_proof(incumbent) and incumbent.lower_bound < incumbent.target:
        bounding.solve_below_incumbent(clock.share(shares.PROOF), workers, "interval")
    _bisect(bounding, clock, workers, shares.LONG_TRIAL)
    while not clock.spent and bounding.can_model:
        _refute(bounding, clock, workers, incumbent.lower_bound)


def _is_near_a_proof(incumbent: Incumbent) -> bool:
    """Whether the gap is narrow. Without a schedule, CP-SAT is the best hope in any case."""
    narrow = max(shares.WIDE_PERIODS, shares.WIDE_GAP * incumbent.lower_bound)
    return incumbent.plan is None or incumbent.target - incumbent.lower_bound <= narrow


def _bisect(bounding: Bounding, clock: TimeLimit, workers: int, share: float) -> None:
    """The destructive bound: seek the longest makespan that a share of the time can refute."""
    incumbent = bounding.incumbent
    highest = incumbent.target
    while incumbent.lower_bound < highest and not clock.spent and bounding.can_model:
        # A refutation is cheap and a time-out is not, so the trial lies below the middle.
        trial = incumbent.lower_bound + (highest - incumbent.lower_bound + 2) // 3
        _refute(bounding, clock.share(share), workers, trial)
        highest = min(highest if incumbent.lower_bound > trial else trial - 1, incumbent.target)


def _refute(bounding: Bounding, clock: TimeLimit, workers: int, makespan: int) -> None:
    """Try to show that no schedule ends by then. It is no use once one has been found."""
    options = replace(bounding.options, formulation="interval", workers=workers)
    part = clock.part(until=lambda: bounding.incumbent.target < makespan)
    bounding.solve_model(f"destructive bound at {makespan}", part, options, horizon=makespan)
