"""A project in the form that heuristics and models work on: numbered, with one kind of row.

A *row* is anything with a capacity in each *slot*; slot t is period t+1. Groups are rows of
capacity 1 (Hartmann 2011, section 2.2). For `different_start` and `different_finish`, slot t stands
for the time t, so that milestones take part; that is why there is a slot after the last period.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.project import Project

# A set of times as the bits of an integer. This one holds them all.
ALWAYS = -1


class Row(NamedTuple):
    """A renewable resource (`kind` is "resource"), or a group (`kind` is its rule)."""

    name: str
    kind: str


class Stretch(NamedTuple):
    """A constant use of a row, for `length` slots from `offset` after the start."""

    row: int
    offset: int
    length: int
    amount: int


@dataclass(frozen=True)
class Way:
    """A mode. `open` holds the starts at which it fits the capacities when it runs alone."""

    number: int
    duration: int
    stretches: tuple[Stretch, ...]
    costs: tuple[int, ...]
    open: int

    @cached_property
    def energy(self) -> dict[int, int]:
        """The total use of each row."""
        total: dict[int, int] = {}
        for row, _, length, amount in self.stretches:
            total[row] = total.get(row, 0) + length * amount
        return total


@dataclass(frozen=True)
class Job:
    """An activity."""

    name: str
    ways: tuple[Way, ...]
    predecessors: tuple[int, ...]
    release: int = 0
    deadline: int | None = None

    @cached_property
    def shortest(self) -> int:
        """The shortest duration."""
        return min(way.duration for way in self.ways)


class Fund(NamedTuple):
    """A non-renewable resource."""

    name: str
    total: int


@dataclass(frozen=True, eq=False)
class Instance:
    """Jobs stand in the project's order, and then comes a sink that follows them all."""

    project: Project
    jobs: Sequence[Job]
    order: Sequence[int]
    rows: Sequence[Row]
    capacity: NDArray[np.int32]
    funds: Sequence[Fund]
    horizon: int
    # The horizon was cut to stay within the limits, so "no schedule within it" proves nothing.
    truncated: bool

    @property
    def sink(self) -> int:
        """The job whose start is the makespan."""
        return len(self.jobs) - 1

    @cached_property
    def successors(self) -> list[list[int]]:
        """The jobs that directly follow each job."""
        successors: list[list[int]] = [[] for _ in self.jobs]
        for j, job in enumerate(self.jobs):
            for i in job.predecessors:
                successors[i].append(j)
        return successors

    @cached_property
    def ancestors(self) -> list[int]:
        """The jobs that come before each job, directly or not, as bits."""
        ancestors = [0] * len(self.jobs)
        for j in self.order:
            for i in self.jobs[j].predecessors:
                ancestors[j] |= ancestors[i] | 1 << i
        return ancestors

    @cached_property
    def peak(self) -> list[int]:
        """The largest capacity of each row."""
        return [int(n) for n in self.capacity.max(axis=1)]

    @cached_property
    def is_stationary(self) -> bool:
        """Whether a schedule stays feasible when it is shifted in time as a whole."""
        dated = any(job.release or job.deadline is not None for job in self.jobs)
        return not dated and bool((self.capacity == self.capacity[:, :1]).all())

    @cached_property
    def is_regular(self) -> bool:
        """Whether every use is constant, so that the serial scheme can reach an optimum."""
        return all(
            (stretch.offset, stretch.length) == (0, way.duration)
            for job in self.jobs
            for way in job.ways
            for stretch in way.stretches
        )
