"""Time limits, which end work by the clock, on Ctrl-C or SIGTERM, or on a condition."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf
from typing import Any


class TimeLimit:
    """The wall time of one call, shared by every thread that works for it."""

    def __init__(
        self, seconds: float, parent: "TimeLimit | None" = None, until: Callable[[], bool] = bool
    ) -> None:
        self.seconds = seconds
        self._interrupted = False
        self._parent = parent
        self._until = until
        self._cancelled = False
        self._began = time.perf_counter()

    @property
    def elapsed(self) -> float:
        """Seconds used so far."""
        return time.perf_counter() - self._began

    @property
    def remaining(self) -> float:
        """Seconds left; 0 once cancelled."""
        own = 0.0 if self._cancelled or self._until() else max(0.0, self.seconds - self.elapsed)
        return min(own, self._parent.remaining) if self._parent else own

    @property
    def spent(self) -> bool:
        """Whether the work must end now."""
        return self.remaining <= 0

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C or SIGTERM ended it."""
        return self._interrupted or (self._parent is not None and self._parent.interrupted)

    def part(self, seconds: float = inf, until: Callable[[], bool] = bool) -> "TimeLimit":
        """A time limit that ends with this one, or sooner: after some seconds, or on a condition."""
        return TimeLimit(seconds, self, until)

    def share(self, fraction: float) -> "TimeLimit":
        """A part that ends after this fraction of the time that is left."""
        return self.part(fraction * self.remaining)

    def cancel(self) -> None:
        """End this time limit and its parts."""
        self._cancelled = True

    def refund(self, seconds: float) -> None:
        """Give back time that the limit does not cover, such as compiling."""
        self._began += seconds
        if self._parent:
            self._parent.refund(seconds)

    def reserve(self, seconds: float) -> None:
        """End sooner, to leave time for what must follow the work; at most half of what is left."""
        self.seconds -= min(seconds, self.remaining / 2)

    def require_time(self) -> None:
        """Leave a long piece of work from deep inside, once the time limit is spent."""
        if self.spent:
            raise OutOfTime

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Let Ctrl-C and SIGTERM end the time limit, so that the work winds down and keeps what it has.

        A signal that would have raised KeyboardInterrupt ends only the work. A SIGTERM that would
        have ended the process still does, once the block has cleaned up: whoever sent it may be
        waiting for that. A handler of the program's own is left alone.
        """
        fatal = []

        def interrupt(*_: object) -> None:
            self._interrupted = self._cancelled = True

        def terminate(number: int, _: object) -> None:
            fatal.append(number)
            interrupt()

        try:
            with (
                handling(signal.SIGINT, interrupt, instead_of=signal.default_int_handler),
                handling(signal.SIGTERM, interrupt, instead_of=signal.default_int_handler),
                handling(signal.SIGTERM, terminate, instead_of=signal.SIG_DFL),
            ):
                yield
        finally:
            if fatal:
                signal.raise_signal(signal.SIGTERM)


@contextmanager
def handling(number: int, handler: Any, *, instead_of: Any) -> Iterator[None]:
    """Handle a signal within the block, if its handler is `instead_of` and this is the main thread."""
    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(number) is instead_of
    )
    try:
        if ours:
            signal.signal(number, handler)
        yield
    finally:
        if ours:
            signal.signal(number, instead_of)


class OutOfTime(Exception):
    """Raised by `TimeLimit.require_time`; never leaves the package."""
