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
    """`kind` is "resource", "pool" (several resources added up), or the rule of a group."""

    name: str
    kind: str
    # The resources behind the row: those of a pool, or interchangeable ones that it stands for.
    members: tuple[str, ...] = ()


class Stretch(NamedTuple):
    """A constant use of a row, for `length` slots from `offset` after the start."""

    row: int
    offset: int
    length: int
    amount: int


class Option(NamedTuple):
    """A resource that can be picked. A row of interchangeable ones is offered several times."""

    resource: str
    stretches: tuple[Stretch, ...]
    costs: tuple[int, ...]


class Choice(NamedTuple):
    """An entry of a mode's alternatives: `pick` more of the options, beside the `settled` ones."""

    pick: int
    options: tuple[Option, ...]
    settled: tuple[str, ...]


@dataclass(frozen=True)
class Way:
    """A mode. Starts that are not in `open` do not fit the capacities even when it runs alone.

    `stretches` and `costs` hold all that it uses for certain, settled picks included.
    """

    number: int
    duration: int
    stretches: tuple[Stretch, ...]
    costs: tuple[int, ...]
    open: int
    choices: tuple[Choice, ...] = ()

    def cost_range(self, fund: int) -> tuple[int, int]:
        """The least and the most that it can spend."""
        least = most = self.costs[fund]
        for pick, options, _ in self.choices:
            costs = sorted(option.costs[fund] for option in options)
            least += sum(costs[:pick])
            most += sum(costs[len(costs) - pick :])
        return least, most

    @property
    def optional(self) -> list[Stretch]:
        """The stretches of all its options."""
        return [s for choice in self.choices for o in choice.options for s in o.stretches]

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
            for stretch in (*way.stretches, *way.optional)
        )

    @cached_property
    def is_flexible(self) -> bool:
        """Whether there is more to decide than start times."""
        return any(
            len(job.ways) > 1 or any(choice.pick for choice in job.ways[0].choices)
            for job in self.jobs
        )
