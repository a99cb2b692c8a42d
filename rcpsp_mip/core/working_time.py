"""Working time: the slots in which a job that pauses does its work.

Such a job's duration and the offsets of its segments count working slots only, so its finish is a
rising function of its start. Every other job works in every slot.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.core import bits


class WorkingTime:
    """Every slot is a working slot. A slot's *rank* is the number of working slots before it."""

    def rank(self, time: int) -> int:
        """The number of working slots before a time."""
        return time

    def slot(self, rank: int) -> int:
        """The working slot of this rank."""
        return rank

    def finish(self, start: int, duration: int) -> int:
        """When a job ends that starts then."""
        return start + duration

    def last_start(self, finish: int, duration: int) -> int:
        """The latest start from which a job ends by a time. It may be negative."""
        return finish - duration

    def first_start(self, finish: int, duration: int) -> int:
        """The earliest start from which a job does not end before a time."""
        return finish - duration

    def longest(self, duration: int) -> int:
        """The most time that can pass between a job's start and its finish."""
        return duration

    def runs(self, first: int, count: int) -> Iterator[tuple[int, int]]:
        """Some working slots from the rank `first` on, as unbroken runs: from, and up to."""
        yield first, first + count


ALL_SLOTS = WorkingTime()


class Pausing(WorkingTime):
    """Some slots are off. Beyond the horizon, where no schedule reaches, all count as working."""

    def __init__(self, works: NDArray[np.bool_]) -> None:
        self.works = works
        self.slots = np.flatnonzero(works).astype(np.int32)
        self.ranks = np.concatenate([[0], works.cumsum()]).astype(np.int32)
        self._longest: dict[int, int] = {}

    @cached_property
    def starts(self) -> int:
        """The working slots as a bit set."""
        return bits.from_flags(self.works)

    def rank(self, time: int) -> int:
        inside = min(max(time, 0), len(self.works))
        return int(self.ranks[inside]) + time - inside

    def slot(self, rank: int) -> int:
        if rank >= len(self.slots):
            return len(self.works) + rank - len(self.slots)
        return int(self.slots[rank]) if rank >= 0 else rank

    def finish(self, start: int, duration: int) -> int:
        return self.slot(self.rank(start) + duration - 1) + 1

    def last_start(self, finish: int, duration: int) -> int:
        return self.slot(self.rank(finish) - duration)

    def first_start(self, finish: int, duration: int) -> int:
        return self.slot(self.rank(finish - 1) - duration + 1)

    def longest(self, duration: int) -> int:
        if duration not in self._longest:
            # Work may be shorter than `duration`, so runs that the last slot cuts off count too.
            lasts = np.minimum(np.arange(len(self.slots)) + duration - 1, len(self.slots) - 1)
            self._longest[duration] = int(
                (self.slots[lasts] - self.slots + 1).max(initial=duration)
            )
        return self._longest[duration]

    def runs(self, first: int, count: int) -> Iterator[tuple[int, int]]:
        breaks, end = self._breaks, first + count
        inner = breaks[bisect_right(breaks, first) : bisect_left(breaks, end)]
        for rank, until in pairwise([first, *inner, end]):
            yield (begin := self.slot(rank)), begin + until - rank

    @cached_property
    def _breaks(self) -> list[int]:
        """The ranks of the working slots that follow a pause."""
        steps = np.diff(self.slots, prepend=-1, append=len(self.works))
        ranks: list[int] = np.flatnonzero(steps > 1).tolist()
        return ranks
