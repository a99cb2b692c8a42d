"""The arguments of a solve, checked."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.errors import InputError, shown
from rcpsp_mip.validation.fields import flag, store, whole

_SECONDS_WITH_SCHEDULES = 10


@dataclass(frozen=True, kw_only=True)
class Options:
    """The checked settings of a model or a heuristic."""

    # The formulation's name. None chooses one that suits the instance.
    formulation: str | None = None
    # A solver's name, or a PuLP solver.
    solver: Any = "cpsat"
    # A limit on the schedules that a heuristic generates.
    schedules: int | None = None
    # How many threads may work at once.
    workers: int = 1
    # The seed of all random choices.
    seed: int = 0
    # A heuristic's own parameters, by name.
    parameters: Mapping[str, Any] = field(default_factory=dict)
    # Give the model that was asked for narrower windows and valid inequalities.
    strengthen: bool = False
    # Leave CP-SAT its own settings, which use the LP.
    with_lp: bool = False
    # Receives the solver's log.
    log: Callable[[str], None] | None = None

    def __post_init__(self) -> None:
        store(self, seed=whole("the seed", self.seed, 2**64 - 1))
        store(self, workers=whole("workers", self.workers, 1024, 1))
        require_function("log", self.log)
        flag("strengthen", self.strengthen)
        if self.schedules is not None:
            store(self, schedules=whole("schedules", self.schedules, 10**15, 1))

    def seconds_to_plan_with(self, clock: TimeLimit) -> float:
        """The time left; with `schedules` a fixed time, so that the clock decides nothing."""
        return _SECONDS_WITH_SCHEDULES if self.schedules else clock.remaining


def require_function(what: str, value: object) -> None:
    """Refuse a callback that is neither None nor can be called."""
    if value is not None and not callable(value):
        raise InputError(f"{what} must be a function, such as print, not {shown(value)}")


def cores(workers: int | None = None) -> int:
    """The workers asked for, or else the cores that this process may use."""
    if workers is not None:
        return workers
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def seconds(time_limit: Any) -> float:
    """A time limit. None stands for no limit."""
    if time_limit is None:
        return 1e9
    if (
        isinstance(time_limit, bool)
        or not isinstance(time_limit, Real)
        or not float(time_limit) >= 0
    ):
        raise InputError(f"the time limit must be 0 or more seconds, not {shown(time_limit)}")
    return min(float(time_limit), 1e9)


def named_values(pairs: list[str]) -> dict[str, Any]:
    """NAME=VALUE pairs. A value that is a number becomes one."""
    values: dict[str, Any] = {}
    for name, _, value in (pair.partition("=") for pair in pairs):
        try:
            values[name] = float(value)
        except ValueError:
            values[name] = value
    return values
