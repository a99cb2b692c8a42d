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

from rcpsp_mip.errors import LimitError
from rcpsp_mip.project import Project, Work
from rcpsp_mip.soundness.components import Component
from rcpsp_mip.soundness.features import Feature

# A set of times as the bits of an integer. This one holds them all.
ALWAYS = -1


class Renewable(NamedTuple):
    """`kind` is "resource", "pool" (several resources added up), or the rule of a group."""

    name: str
    kind: str
    # The resources behind the row: those of a pool, or interchangeable ones that it stands for.
    members: tuple[str, ...] = ()


class Segment(NamedTuple):
    """A constant use of a row, for `length` slots from `offset` after the start."""

    resource: int
    offset: int
    length: int
    amount: int


class Option(NamedTuple):
    """A resource that can be picked. A row of interchangeable ones is offered several times."""

    resource: str
    segments: tuple[Segment, ...]
    consumption: tuple[int, ...]


class Choice(NamedTuple):
    """An entry of a mode's alternatives: `pick` more of the options, beside the `settled` ones."""

    pick: int
    options: tuple[Option, ...]
    settled: tuple[str, ...]


class FlexibleWork(NamedTuple):
    """Work whose profile is open. Its top rate is cut to what the row can ever give."""

    work: Work
    resource: int
    longest: int
    # The lowest top rate with which there is still a profile.
    lowest_top: int
    # The rows of its groups.
    groups: tuple[int, ...]


@dataclass(frozen=True)
class JobMode:
    """A mode. Starts that are not in `open` do not fit the capacities even when it runs alone.

    `stretches` and `costs` hold all that it uses for certain, settled picks included.
    """

    number: int
    duration: int
    segments: tuple[Segment, ...]
    consumption: tuple[int, ...]
    feasible_starts: int
    choices: tuple[Choice, ...] = ()
    # With a flow, `duration` is the shortest, and there are no stretches.
    flexible_work: FlexibleWork | None = None
    # For work that has no admissible profile: the one that is used instead.
    rates: tuple[int, ...] = ()

    def consumption_range(self, non_renewable: int) -> tuple[int, int]:
        """The least and the most that it can spend."""
        least = most = self.consumption[non_renewable]
        for pick, options, _ in self.choices:
            consumption = sorted(option.consumption[non_renewable] for option in options)
            least += sum(consumption[:pick])
            most += sum(consumption[len(consumption) - pick :])
        return least, most

    @property
    def optional(self) -> list[Segment]:
        """The stretches of all its options."""
        return [s for choice in self.choices for o in choice.options for s in o.segments]

    @cached_property
    def energy(self) -> dict[int, int]:
        """The total use of each row."""
        total = (
            {self.flexible_work.resource: self.flexible_work.work.content}
            if self.flexible_work
            else {}
        )
        for row, _, length, amount in self.segments:
            total[row] = total.get(row, 0) + length * amount
        return total


@dataclass(frozen=True)
class Job:
    """An activity."""

    name: str
    modes: tuple[JobMode, ...]
    predecessors: tuple[int, ...]
    release: int = 0
    deadline: int | None = None

    @cached_property
    def shortest(self) -> int:
        """The shortest duration."""
        return min(mode.duration for mode in self.modes)

    @property
    def flexible_work(self) -> FlexibleWork | None:
        """The work whose profile is open, if that is what the job is."""
        return self.modes[0].flexible_work

    @cached_property
    def least_energy(self) -> dict[int, int]:
        """The least total use of each row."""
        return {k: min(mode.energy.get(k, 0) for mode in self.modes) for k in self.modes[0].energy}

    @cached_property
    def steady_amounts(self) -> dict[int, list[int]]:
        """For each row that no way uses unevenly, the amount of each way."""
        segments = [(mode.duration, s) for mode in self.modes for s in mode.segments]
        uneven = {s.resource for duration, s in segments if (s.offset, s.length) != (0, duration)}
        return {
            row: [mode.energy.get(row, 0) // (mode.duration or 1) for mode in self.modes]
            for row in sorted({s.resource for _, s in segments} - uneven)
        }


class NonRenewable(NamedTuple):
    """A non-renewable resource."""

    name: str
    total: int


@dataclass(frozen=True, eq=False)
class Instance:
    """Jobs stand in the project's order, and then comes a sink that follows them all."""

    project: Project
    jobs: Sequence[Job]
    order: Sequence[int]
    renewables: Sequence[Renewable]
    capacity: NDArray[np.int32]
    non_renewables: Sequence[NonRenewable]
    horizon: int
    # The horizon was cut to stay within the limits, so "no schedule within it" proves nothing.
    truncated: bool
    project_features: frozenset[Feature]

    @cached_property
    def features(self) -> frozenset[Feature]:
        """The features that are left to a method: the project's, as indexing has lowered them.

        Picks may all be settled, for one, and a group of finishes is a request that varies.
        A feature that is not named here stays as it is in the project.
        """
        modes = [mode for job in self.jobs for mode in job.modes]
        works = [job.flexible_work.work for job in self.jobs if job.flexible_work]
        found = {
            Feature.MODES: len(modes) > len(self.jobs),
            Feature.ALTERNATIVES: any(choice.pick for mode in modes for choice in mode.choices),
            Feature.WORK: works,
            Feature.FREE_SHAPES: any(work.shape == "free" for work in works),
            Feature.NON_RENEWABLES: self.non_renewables,
            Feature.RELEASES: any(job.release for job in self.jobs),
            Feature.DEADLINES: any(job.deadline is not None for job in self.jobs),
            Feature.VARYING_CAPACITIES: (self.capacity != self.capacity[:, :1]).any(),
            Feature.VARYING_REQUESTS: any(
                (segment.offset, segment.length) != (0, mode.duration)
                for mode in modes
                for segment in (*mode.segments, *mode.optional)
            ),
        }
        return self.project_features.difference(found).union(f for f in found if found[f])

    def require_whole(self) -> None:
        """Call this before "no schedule within the horizon" is taken for "no schedule"."""
        if self.truncated:
            raise LimitError(
                f"no schedule ends by {self.horizon:,}, the limit on the horizon of a "
                "project with this many resources and groups; use longer periods"
            )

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
        return Component.TIME_REVERSAL.applies_to(self.features)

    @cached_property
    def has_constant_requests(self) -> bool:
        """Whether every use is constant, so that the serial scheme can reach an optimum."""
        return not self.features & {Feature.WORK, Feature.VARYING_REQUESTS}

    @cached_property
    def has_flexible_work(self) -> bool:
        """Whether there are profiles to choose."""
        return any(job.flexible_work for job in self.jobs)

    @cached_property
    def has_choices(self) -> bool:
        """Whether there are ways or picks to choose."""
        return any(
            len(job.modes) > 1 or any(choice.pick for choice in job.modes[0].choices)
            for job in self.jobs
        )
