"""What `auto` tries before it waits for a kernel to be compiled: greedy passes, then CP-SAT."""

from dataclasses import dataclass

from rcpsp_mip.core.time_limit import Budget
from rcpsp_mip.heuristics import greedy
from rcpsp_mip.portfolio.bounding import Provers
from rcpsp_mip.preprocessing.time_windows import Windows

_GREEDY_PASSES, _GREEDY_SECONDS = 200, 0.3


@dataclass
class Allowance:
    """The seconds that a process may still spend on doing without a kernel."""

    seconds: float


# It is shared by all solves, since compiling also pays off over many easy projects.
ALLOWANCE = Allowance(4.0)


def try_without_compiling(widest: Windows, provers: Provers, budget: Budget) -> None:
    """Close the gap if that is quick. If not, the time counts as compiling, and is given back."""
    incumbent, options, trial = provers.incumbent, provers.options, budget.part(ALLOWANCE.seconds)
    if trial.spent:
        return
    if incumbent.plan is None:
        greedy.sample(widest, incumbent, trial.part(_GREEDY_SECONDS), 1, options.seed)
        provers.count(trial)
        provers.count(trial, from_below=True)
        greedy.sample(widest, incumbent, trial.part(_GREEDY_SECONDS), _GREEDY_PASSES, options.seed)
        provers.count(trial)
    provers.refute(trial, options.workers)
    ALLOWANCE.seconds -= trial.elapsed
    if not incumbent.is_closed:
        budget.refund(trial.elapsed)
