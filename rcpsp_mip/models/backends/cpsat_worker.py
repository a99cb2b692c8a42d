"""One run of CP-SAT, reported as a stream of events, in a thread or in a process of its own.

A child process runs this file as a script. To start in a fraction of a second, it imports nothing of
the package, and of OR-Tools only the binding under `cp_model`, which itself would load pandas.
"""

import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from ortools.sat.python import cp_model_helper

# One of ("log", line), ("bound", number) and ("solution", values, objective). The last event of a
# run is ("end", status, values, objective, bound, remark) or ("fault", cause).
Event = tuple[Any, ...]


class _Listener(cp_model_helper.SolutionCallback):
    """The callback that reports each solution that CP-SAT finds."""

    def __init__(self, emit: Callable[[Event], None]) -> None:
        super().__init__()
        self.emit = emit

    def OnSolutionCallback(self) -> None:
        response = self.Response()  # type: ignore[no-untyped-call]
        self.emit(("solution", list(response.solution), response.objective_value))


def read_into(message: Any, chunks: Iterable[str]) -> Any:
    """Add text in the format of protocol buffers to a model or to parameters, and return that."""
    for chunk in chunks:
        if not message.merge_text_format(chunk):
            raise AssertionError(f"CP-SAT could not read {chunk[:80]!r}")
    return message


def start(
    chunks: Iterable[str], settings: str, deadline: float, emit: Callable[[Event], None]
) -> tuple[threading.Thread, Callable[[], None]]:
    """Solve a model in a new thread. Returns the thread, and a function that asks it to stop.

    `deadline` is a `time.time()`. `emit` is called from the solver's threads, and must not raise.
    """
    solver: Any = cp_model_helper.SolveWrapper()

    def run() -> None:
        try:
            model = read_into(cp_model_helper.CpModelProto(), chunks)
            parameters = read_into(cp_model_helper.SatParameters(), [settings])
            parameters.max_time_in_seconds = max(0.0, deadline - time.time())
            solver.set_parameters(parameters)
            solver.add_solution_callback(listener := _Listener(emit))
            solver.add_best_bound_callback(lambda bound: emit(("bound", bound)))
            if parameters.log_search_progress:
                solver.add_log_callback(lambda line: emit(("log", line)))
            answer = solver.solve(model)
            solver.clear_solution_callback(listener)
            found = list(answer.solution), answer.objective_value, answer.best_objective_bound
            emit(("end", answer.status.name, *found, answer.solution_info))
        except Exception as error:
            emit(("fault", repr(error)))

    thread = threading.Thread(target=run, name="cpsat")
    thread.start()
    return thread, solver.stop_search


def main() -> None:
    """Read the arguments of `start` from standard input, and write events to standard output."""
    # These signals may reach every process of a job. The parent decides when this one ends.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    events: queue.SimpleQueue[Event] = queue.SimpleQueue()
    chunks, settings, deadline = pickle.load(sys.stdin.buffer)
    start(chunks, settings, deadline, events.put)
    event: Event = ("idle",)
    # Writing fails once the parent is gone, so something is written even when there is no news.
    with suppress(OSError):
        while event[0] not in ("end", "fault"):
            try:
                event = events.get(timeout=0.5)
            except queue.Empty:
                event = ("idle",)
            pickle.dump(event, output)
            output.flush()
    os._exit(0)


if __name__ == "__main__":
    main()
