"""What a solver is asked, and what it answers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rcpsp_mip.core.time_limit import TimeLimit

# How long a solver may take to stop, in seconds, before it is left or killed.
GRACE = 0.5
# The seconds in which another solver may look for a solution that a MIP solver says is not there.
SECOND_OPINION = 3


@dataclass(frozen=True)
class Request:
    """The conditions of one run. The callbacks are called while the solver works."""

    clock: TimeLimit
    workers: int = 1
    seed: int = 0
    log: Callable[[str], None] | None = None
    on_solution: Callable[[Sequence[float]], None] | None = None
    on_bound: Callable[[float], None] | None = None


@dataclass
class Outcome:
    """A solver's answer. `optimal`, `infeasible` and `bound` are claims until `proof.py` judges them.

    `fault` says how the solver failed, and `doubt` warns why it has proved less than it might seem.
    """

    optimal: bool = False
    infeasible: bool = False
    values: Sequence[float] | None = None
    objective: float | None = None
    bound: float | None = None
    # "accepted", "rejected" or "unconfirmed"; None without a start.
    start: str | None = None
    version: str | None = None
    fault: str | None = None
    doubt: str | None = None
    # Whether it came to an end of its own, before the time limit or an interrupt.
    in_time: bool = False
