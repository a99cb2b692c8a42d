"""Window splitting: one optimality proof, divided into subproblems by halving start windows.

Threads can share the subproblems, and a solved one stays solved when the incumbent improves.
"""

import threading
import time
from collections.abc import Callable
from dataclasses import replace

from rcpsp_mip.core.instance import Instance
from rcpsp_mip.preprocessing.time_windows import Windows

# Eight parts take about a fifth longer in all than the whole; more take longer still.
_HALVINGS = 3


class WindowSplitting:
    """Instances that between them hold every schedule within some windows."""

    def __init__(self, instance: Instance, within: Callable[[Instance], Windows]) -> None:
        self._waiting = [instance]
        for _ in range(_HALVINGS):
            self._waiting = [half for part in self._waiting for half in _halves(within(part))]
        self._count = self._open = len(self._waiting)
        self._lock, self._began = threading.Lock(), time.perf_counter()

    @property
    def share_done(self) -> float:
        """1 once no part holds a schedule shorter than the incumbent."""
        return 1 - self._open / self._count if self._open else 1

    @property
    def seconds_needed(self) -> float:
        """A hopeful guess for the rest: the parts in hand are about to end, and threads join in."""
        done = self._count - self._open + 2
        return (time.perf_counter() - self._began) * self._open / done / 3

    def work_on_one(self, settle: Callable[[Instance], bool]) -> bool:
        """Hand a part to a function that says whether it settled it. False if none was waiting."""
        with self._lock:
            if not self._waiting:
                return False
            part = self._waiting.pop()
        settled = settle(part)
        with self._lock:
            if settled:
                self._open -= 1
            else:
                self._waiting.append(part)
        return True


def _halves(windows: Windows) -> list[Instance]:
    """Two subproblems: the job with the most energy times slack starts early, or late."""
    instance, first, last = windows.instance, windows.earliest_start, windows.latest_start
    if windows.is_empty:
        return []

    def weight(j: int) -> float:
        work = sum(n / max(instance.peak[k], 1) for k, n in instance.jobs[j].least_energy.items())
        return work * (last[j] - first[j])

    j = max(range(len(instance.jobs)), key=weight)
    early, halves = (2 << (first[j] + last[j]) // 2) - 1, []
    for starts in (early, ~early):
        jobs = list(instance.jobs)
        modes = tuple(
            replace(mode, feasible_starts=mode.feasible_starts & starts) for mode in jobs[j].modes
        )
        jobs[j] = replace(jobs[j], modes=modes)
        halves.append(replace(instance, jobs=jobs))
    return halves
