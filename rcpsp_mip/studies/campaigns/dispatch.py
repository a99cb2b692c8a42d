"""Where a campaign's tasks run: in local processes, or on a Dask cluster."""

import signal
import tempfile
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from contextlib import contextmanager
from functools import partial
from itertools import islice
from math import inf
from multiprocessing import resource_tracker
from typing import Any

from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.errors import InputError
from rcpsp_mip.studies.campaigns.runs import Run, Task, perform

Arrivals = Generator[tuple[Task, Run], None, None]

_CAN_HOLD = hasattr(signal, "pthread_sigmask")
# Seconds between looks for an interrupt. On Windows none breaks into a wait.
_POLL = 0.1


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if _CAN_HOLD:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})


@contextmanager
def _holding_interrupts() -> Iterator[None]:
    """A process started meanwhile holds them too, so that Ctrl-C cannot hit it while it loads."""
    if not _CAN_HOLD:
        yield
        return
    # loky would start this helper with the first process, and starting it ends the hold.
    resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def locally(tasks: Sequence[Task], processes: int) -> Arrivals:
    """Runs as they arrive. An interrupt raises KeyboardInterrupt, once no process or file is left."""
    clock = TimeLimit(inf)
    with (
        clock.catching_interrupts(),
        tempfile.TemporaryDirectory(prefix="rcpsp-mip-", ignore_cleanup_errors=True) as folder,
    ):
        yield from _in_processes(tasks, processes, folder, clock)
    if clock.interrupted:
        raise KeyboardInterrupt


def _perform_in(folder: str, task: Task) -> Run:
    """A process that is killed cannot remove a solver's files, so they go into the parent's folder.

    A function of the user's keeps the usual temporary folder, where it may have files of its own.
    """
    tempfile.tempdir = folder if task.method.arguments else None
    return perform(task)


def _in_processes(tasks: Sequence[Task], processes: int, folder: str, clock: TimeLimit) -> Arrivals:
    """A process that dies takes all running tasks along. Each is then tried alone."""
    from loky import ProcessPoolExecutor

    waiting, suspects = deque(tasks), deque[Task]()
    while (waiting or suspects) and not clock.spent:
        queue, width = (suspects, 1) if suspects else (waiting, 2 * processes)
        pool = ProcessPoolExecutor(
            min(processes, width, len(queue)),
            initializer=_leave_interrupts_to_the_parent,
            env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"},
        )
        running: dict[Any, Task] = {}
        try:
            while (queue or running) and not clock.spent:
                while queue and len(running) < width:
                    with _holding_interrupts():
                        future = pool.submit(_perform_in, folder, queue[0])
                    running[future] = queue.popleft()
                for future in wait(running, _POLL, FIRST_COMPLETED).done:
                    if isinstance(error := future.exception(), BrokenExecutor):
                        raise error
                    task = running.pop(future)
                    yield (
                        task,
                        task.blank(status="error", error=repr(error)) if error else future.result(),
                    )
        except BrokenExecutor:
            if queue is waiting:
                suspects += running.values()
            for task in running.values() if queue is suspects and not clock.spent else ():
                yield task, task.blank(status="error", error="its process died")
        finally:
            pool.shutdown(kill_workers=bool(running or queue))


def on_cluster(tasks: Sequence[Task], address: str) -> Arrivals:
    """Dask hands the tasks of a lost worker to another one."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("a cluster needs Dask: pip install 'dask[distributed]'") from None
    try:
        client: Any = Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        waiting, running = iter(tasks), dict[Any, Task]()
        finished = as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for task in islice(waiting, count):
                # Wrapped in a partial, the task is sent as it is, and not searched for Dask's keys.
                future = client.submit(partial(perform, task), pure=False)
                running[future] = task
                finished.add(future)

        submit(2000)
        for future in finished:
            task = running.pop(future)
            try:
                run = future.result()
            except Exception as error:
                run = task.blank(status="error", error=f"{type(error).__name__}: {error}")
            submit(1)
            yield task, run
