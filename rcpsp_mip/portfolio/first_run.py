"""What `auto` tries before it waits for a kernel to be compiled: greedy passes, then CP-SAT."""

from dataclasses import dataclass

from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.heuristics import greedy
from rcpsp_mip.heuristics.running_jobs import with_running_jobs_booked
from rcpsp_mip.models.tuning import suits_no_overlap
from rcpsp_mip.portfolio import shares
from rcpsp_mip.portfolio.bounding import Bounding
from rcpsp_mip.portfolio.load_balancing import balance_loads
from rcpsp_mip.preprocessing.time_windows import Windows


@dataclass
class Allowance:
    """The seconds that a process may still spend on doing without a kernel."""

    seconds: float


# It is shared by all solves, since compiling also pays off over many easy projects.
ALLOWANCE = Allowance(shares.WITHOUT_COMPILING_SECONDS)


def try_without_compiling(widest: Windows, bounding: Bounding, clock: TimeLimit) -> None:
    """Close the gap if that is quick. If not, the time counts as compiling, and is given back."""
    incumbent, options, trial = bounding.incumbent, bounding.options, clock.part(ALLOWANCE.seconds)
    if trial.spent:
        return

    def greedy_passes(passes: int) -> None:
        with incumbent.phase("greedy passes"):
            part = trial.part(shares.GREEDY_SECONDS)
            greedy.sample(with_running_jobs_booked(widest), incumbent, part, passes, options.seed)

    if incumbent.plan is None:
        greedy_passes(1)
        bounding.quick_bounds(trial)
        bounding.raise_by_max_flow(trial)
        greedy_passes(shares.GREEDY_PASSES)
        bounding.quick_bounds(trial)
        if suits_no_overlap(bounding.instance):
            balance_loads(bounding, trial.share(shares.LOAD_BALANCING), options.workers)
    bounding.solve_below_incumbent(trial, options.workers)
    ALLOWANCE.seconds -= trial.elapsed
    if not incumbent.is_closed:
        clock.refund(trial.elapsed)


def do_without_compiling(widest: Windows, bounding: Bounding, clock: TimeLimit) -> None:
    """Spend all the time without the kernel, where compiling it would take longer than the limit."""
    incumbent, options = bounding.incumbent, bounding.options
    bounding.quick_bounds(clock)
    bounding.pooled_bound(clock)
    for turn in (clock.share(1 / 4), clock):
        if not turn.spent:
            with incumbent.phase("greedy passes"):
                booked, seed = with_running_jobs_booked(widest), options.seed + (turn is clock)
                greedy.sample(booked, incumbent, turn, shares.GREEDY_PASSES, seed)
        # A model that is too large is refused at once, and leaves its time to the second turn.
        bounding.solve_below_incumbent(clock, options.workers)
    if not incumbent.is_closed:
        incumbent.warnings.append(
            "the search was left out, since it is not yet compiled for this kind of project; run "
            "`rcpsp-mip compile` on the project once, or solve with a time limit of a minute"
        )
