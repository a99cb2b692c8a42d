"""What a solver is asked, and what it answers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rcpsp_mip.budget import Budget

# How long a solver may take to stop, in seconds, before it is left or killed.
GRACE = 0.5


@dataclass(frozen=True)
class Request:
    """The conditions of one run. The callbacks are called while the solver works."""

    budget: Budget
    workers: int = 1
    seed: int = 0
    log: Callable[[str], None] | None = None
    on_solution: Callable[[Sequence[float]], None] | None = None
    on_bound: Callable[[float], None] | None = None


@dataclass
class Outcome:
    """`optimal` and `infeasible` are proofs. `fault` says how the solver failed, if it did."""

    optimal: bool = False
    infeasible: bool = False
    values: Sequence[float] | None = None
    objective: float | None = None
    bound: float | None = None
    # "accepted", "rejected" or "unconfirmed"; None without a start.
    start: str | None = None
    version: str | None = None
    fault: str | None = None
