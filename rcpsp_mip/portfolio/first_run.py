"""What `auto` tries before it waits for a kernel to be compiled: greedy passes, then CP-SAT."""

from dataclasses import dataclass

from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.heuristics import greedy
from rcpsp_mip.portfolio.bounding import Bounding
from rcpsp_mip.preprocessing.time_windows import Windows

_GREEDY_PASSES, _GREEDY_SECONDS = 200, 0.3


@dataclass
class Allowance:
    """The seconds that a process may still spend on doing without a kernel."""

    seconds: float


# It is shared by all solves, since compiling also pays off over many easy projects.
ALLOWANCE = Allowance(4.0)


def try_without_compiling(widest: Windows, bounding: Bounding, clock: TimeLimit) -> None:
    """Close the gap if that is quick. If not, the time counts as compiling, and is given back."""
    incumbent, options, trial = bounding.incumbent, bounding.options, clock.part(ALLOWANCE.seconds)
    if trial.spent:
        return
    if incumbent.plan is None:
        greedy.sample(widest, incumbent, trial.part(_GREEDY_SECONDS), 1, options.seed)
        bounding.count(trial)
        bounding.count(trial, from_below=True)
        greedy.sample(widest, incumbent, trial.part(_GREEDY_SECONDS), _GREEDY_PASSES, options.seed)
        bounding.count(trial)
    bounding.solve_below_incumbent(trial, options.workers)
    ALLOWANCE.seconds -= trial.elapsed
    if not incumbent.is_closed:
        clock.refund(trial.elapsed)
