"""Compiling a kernel: announced, open to Ctrl-C, and not charged to the time limit."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock, Timeout
from numba.core import event

from rcpsp_mip.core.time_limit import OutOfTime, TimeLimit

_LOG = logging.getLogger("rcpsp_mip")
# After so many seconds, the process that holds a kernel's lock is taken to be stuck.
_LONGEST_WAIT = 120


def is_compiled(kernel: Any, arguments: tuple[Any, ...]) -> bool:
    """Whether the machine code for these arguments is at hand. If it is on disk, it is loaded."""
    loaded, kind = _loaded_kinds(kernel), _kind(arguments)
    if kind not in loaded:
        signature = tuple(map(numba.typeof, arguments))
        on_disk = kernel._cache.read(signature, kernel.targetctx.codegen())
        if on_disk or signature in kernel.overloads:
            kernel.compile(signature)
            loaded.add(kind)
    return kind in loaded


def make_ready(kernel: Any, arguments: tuple[Any, ...], clock: TimeLimit) -> None:
    """Load or compile a kernel for these arguments. Raises OutOfTime on Ctrl-C."""
    if is_compiled(kernel, arguments):
        return
    _announce()
    signature, began = tuple(map(numba.typeof, arguments)), time.perf_counter()
    file = kernel._cache.file(signature, kernel.targetctx.codegen())
    try:
        with _locked(file, clock), event.install_listener("numba:run_pass", _Stopper(clock)):
            kernel.compile(signature)
    except _Stopped:
        raise OutOfTime from None
    finally:
        clock.refund(time.perf_counter() - began)


@cache
def _announce() -> None:
    _LOG.warning("Compiling for this kind of project. This happens once, outside the time limit.")


class _Stopped(BaseException):
    """No `Exception`, which Numba would report as an error in the kernel."""


class _Stopper(event.Listener):  # type: ignore[misc]
    """Ends this thread's compiling before the compiler's next pass, once Ctrl-C was pressed."""

    def __init__(self, clock: TimeLimit) -> None:
        self._clock, self._thread = clock, threading.current_thread()

    def on_start(self, _: Any) -> None:
        if self._clock.interrupted and threading.current_thread() is self._thread:
            raise _Stopped

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def _locked(file: Path | None, clock: TimeLimit) -> Iterator[None]:
    """Let one process compile, and the others load its result. It only saves work, so may fail."""
    patience = time.perf_counter() + _LONGEST_WAIT
    with ExitStack() as held:
        with suppress(OSError, NotImplementedError):
            while file and time.perf_counter() < patience:
                if clock.interrupted:
                    raise _Stopped
                with suppress(Timeout):
                    held.enter_context(FileLock(file.with_suffix(".lock"), timeout=0.05))
                    break
        yield


@cache
def _loaded_kinds(kernel: Any) -> set[object]:
    return set()


def _kind(value: Any) -> object:
    """What tells our kernels' signatures apart. Numba takes milliseconds to find a whole one."""
    return (
        tuple(map(_kind, value))
        if isinstance(value, tuple)
        else getattr(value, "itemsize", type(value))
    )
