"""Compiling a kernel: announced, open to Ctrl-C, and not charged to the time limit."""

import logging
import threading
import time
from functools import cache
from typing import Any

import numba
from numba.core import event

from rcpsp_mip.budget import Budget, OutOfTime

_LOG = logging.getLogger("rcpsp_mip")


@cache
def _announce() -> None:
    _LOG.warning("Compiling the heuristic. This happens once, outside the time limit.")


class _Announcer(event.Listener):  # type: ignore[misc]
    """Numba sends this event only when it finds no machine code on disk."""

    began: float | None = None

    def on_start(self, _: Any) -> None:
        if self.began is None:
            self.began = time.perf_counter()
            _announce()

    def on_end(self, _: Any) -> None:
        pass


def make_ready(kernel: Any, arguments: tuple[Any, ...], budget: Budget) -> None:
    """Load or compile a kernel for these arguments. Raises OutOfTime on Ctrl-C."""
    ready, kind = _ready_kinds(kernel), _kind(arguments)
    if kind in ready:
        return
    signature = tuple(map(numba.typeof, arguments))
    announcer = _Announcer()
    thread = threading.Thread(target=kernel.compile, args=(signature,), daemon=True)
    with event.install_listener("numba:compile", announcer):
        thread.start()
        while thread.is_alive():
            thread.join(0.02)
            if budget.interrupted:
                raise OutOfTime
    if announcer.began is not None:
        budget.refund(time.perf_counter() - announcer.began)
    ready.add(kind)


@cache
def _ready_kinds(kernel: Any) -> set[object]:
    return set()


def _kind(value: Any) -> object:
    """What tells our kernels' signatures apart. Numba takes milliseconds to find a whole one."""
    return (
        tuple(map(_kind, value))
        if isinstance(value, tuple)
        else getattr(value, "itemsize", type(value))
    )
