"""Where CP-SAT runs. Nothing of a run outlives its `with` block.

A thread that is still inside the solver when Python exits aborts the process, so it must be joined.
But CP-SAT ignores a stop while it presolves and loads a model, for seconds if the model is large.
So a large model gets a child process, which can be killed.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from rcpsp_mip.models.backends import cpsat_worker
from rcpsp_mip.models.backends.cpsat_worker import Event


@contextmanager
def in_thread(
    chunks: Sequence[str], settings: str, deadline: float, emit: Callable[[Event], None]
) -> Iterator[None]:
    """Run the solver in this process. Leaving the block stops it, and waits for its last event."""
    thread, stop = cpsat_worker.start(chunks, settings, deadline, emit)
    try:
        yield
    finally:
        while thread.is_alive():
            stop()
            thread.join(0.005)


@contextmanager
def in_child(
    chunks: Sequence[str], settings: str, deadline: float, emit: Callable[[Event], None]
) -> Iterator[None]:
    """Run the solver in a child process. Leaving the block kills it, so it may give no last event."""
    path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    with TemporaryFile() as errors:
        child = subprocess.Popen(
            [sys.executable, "-P", cpsat_worker.__file__],
            env=os.environ | {"PYTHONPATH": path},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            start_new_session=True,
        )
        dismissed = threading.Event()

        def relay() -> None:
            assert child.stdin and child.stdout
            with suppress(OSError), child.stdin:
                pickle.dump((chunks, settings, deadline), child.stdin)
            # However the stream ends or breaks, the child has no more to say.
            with suppress(Exception), child.stdout:
                while True:
                    emit(event := pickle.load(child.stdout))
                    if event[0] in ("end", "fault"):
                        return
            code = child.wait()
            if not dismissed.is_set():
                emit(("fault", _cause_of_death(code, errors)))

        thread = threading.Thread(target=relay, name="cpsat")
        try:
            thread.start()
            yield
        finally:
            dismissed.set()
            child.kill()
            child.wait()
            thread.join()


def _cause_of_death(code: int, errors: IO[bytes]) -> str:
    errors.seek(0)
    last = errors.read().decode(errors="replace").strip().rpartition("\n")[2][:200]
    cause = f"it was ended by signal {-code}" if code < 0 else f"it exited with {code}"
    return f"{cause} (its last words: {last})" if last else cause
