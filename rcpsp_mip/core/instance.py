"""The instance: a project in the numbered form that heuristics, bounds and models work on.

Anything with a capacity in each *slot* is a renewable resource; slot t is period t+1. Groups are
resources of capacity 1 (Hartmann 2011, section 2.2). For `different_start` and `different_finish`,
slot t stands for the time t, so that milestones take part; that is why there is a slot after the
last period.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.activities import Work
from rcpsp_mip.core.lowering import Lowering
from rcpsp_mip.core.temporal import Arc, TemporalNetwork
from rcpsp_mip.core.working_time import ALL_SLOTS, WorkingTime
from rcpsp_mip.errors import LimitError
from rcpsp_mip.project import Project
from rcpsp_mip.soundness.components import Component
from rcpsp_mip.soundness.features import Feature

# A set of times as the bits of an integer. This one holds them all.
ALWAYS = -1
# The distance between two jobs that no path joins. Sums of two stay far from the end of 64 bits.
NO_PATH = -(2**50)


class Renewable(NamedTuple):
    """A renewable resource: one of the project, a pool of several, or a group."""

    # The project's name for it; the names of several members are joined by " + ".
    name: str
    # "resource", "pool" (several resources added up), the rule of a group, or for one that is
    # redundant, "weights" or "clique".
    kind: str
    # The resources behind the resource: those of a pool, or interchangeable ones that it stands for.
    members: tuple[str, ...] = ()


class Segment(NamedTuple):
    """A demand segment: a constant request for one renewable resource over consecutive slots."""

    # A position in `Instance.renewables`.
    resource: int
    # Slots from the job's start to the segment's first slot.
    offset: int
    # The number of slots.
    length: int
    # The units requested in each slot.
    amount: int


class Option(NamedTuple):
    """A resource that can be picked. Merged interchangeable ones are offered several times."""

    # Its name in the project.
    resource: str
    # The renewable demand that picking it adds.
    segments: tuple[Segment, ...]
    # What picking it consumes of each non-renewable resource.
    consumption: tuple[int, ...]


class Choice(NamedTuple):
    """An entry of a mode's resource alternatives."""

    # How many options are still to be picked, beside the settled ones.
    pick: int
    # What they are picked from.
    options: tuple[Option, ...]
    # The resources that every selection holds, because the others are too few.
    settled: tuple[str, ...]


class FlexibleWork(NamedTuple):
    """A work content whose resource profile is to be chosen (Ranjbar and Kianfar 2010)."""

    # Its rules, with `max_rate` cut to what the resource can ever give.
    work: Work
    # A position in `Instance.renewables`.
    resource: int
    # An upper bound on the duration.
    longest: int
    # The lowest top rate with which there is still a profile.
    lowest_top: int
    # The resources of its groups.
    groups: tuple[int, ...]


@dataclass(frozen=True)
class JobMode:
    """A mode of a job: a duration with its resource requests."""

    # Its number in the project, from 1. Mode reduction does not change it.
    number: int
    # In periods. For flexible work, the shortest.
    duration: int
    # The renewable demand that is certain, settled picks included.
    segments: tuple[Segment, ...]
    # The same for each of `Instance.non_renewables`.
    consumption: tuple[int, ...]
    # The starts at which it fits the capacities when it runs alone, as a bit set.
    feasible_starts: int
    # Its resource alternatives.
    choices: tuple[Choice, ...] = ()
    # The work content, if the profile is to be chosen. There are then no segments.
    flexible_work: FlexibleWork | None = None
    # For work that has no admissible profile: the one that is used instead.
    rates: tuple[int, ...] = ()
    # The slots that `duration` and the segments count. A mode that pauses has all its picks settled.
    working: WorkingTime = ALL_SLOTS
    # The groups of a mode that pauses. They see real times, and so have no segments.
    groups: tuple[int, ...] = ()

    @property
    def pauses(self) -> bool:
        """Whether some slots are no working slots."""
        return self.working is not ALL_SLOTS

    @property
    def most_periods(self) -> int:
        """The most periods that it can work."""
        return self.flexible_work.longest if self.flexible_work else self.duration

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
        """The segments of all its options."""
        return [s for choice in self.choices for o in choice.options for s in o.segments]

    @cached_property
    def energy(self) -> dict[int, int]:
        """The total use of each resource."""
        total = (
            {self.flexible_work.resource: self.flexible_work.work.content}
            if self.flexible_work
            else {}
        )
        for resource, _, length, amount in self.segments:
            total[resource] = total.get(resource, 0) + length * amount
        return total


@dataclass(frozen=True)
class Job:
    """An activity of the project, or a dummy: the start or the finish of a phase, or the sink."""

    # The name of the activity or phase.
    name: str
    # Its modes. Mode reduction may have removed some.
    modes: tuple[JobMode, ...]
    # Its direct predecessors, as positions in `Instance.jobs`.
    predecessors: tuple[int, ...]
    # It starts at this time or later.
    release: int = 0
    # It finishes by this time, if one is given.
    deadline: int | None = None
    # START or FINISH for a phase's dummy, which comes before or after all its members.
    phase_event: int | None = None

    @cached_property
    def longest(self) -> int:
        """The longest time from start to finish."""
        return max(mode.working.longest(mode.most_periods) for mode in self.modes)

    @cached_property
    def pauses(self) -> bool:
        """Whether one of its modes does."""
        return any(mode.pauses for mode in self.modes)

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
        """The least total use of each resource."""
        return {k: min(mode.energy.get(k, 0) for mode in self.modes) for k in self.modes[0].energy}

    @cached_property
    def steady_amounts(self) -> dict[int, list[int]]:
        """For each resource that no mode uses unevenly, the amount of each mode."""
        if self.pauses:
            return {}
        segments = [(mode.duration, s) for mode in self.modes for s in mode.segments]
        uneven = {s.resource for duration, s in segments if (s.offset, s.length) != (0, duration)}
        return {
            resource: [mode.energy.get(resource, 0) // (mode.duration or 1) for mode in self.modes]
            for resource in sorted({s.resource for _, s in segments} - uneven)
        }


class NonRenewable(NamedTuple):
    """A non-renewable resource."""

    # Its name in the project.
    name: str
    # The units available to the whole project.
    total: int


@dataclass(frozen=True, eq=False)
class Instance:
    """A project with numbered jobs and resources, up to a horizon."""

    # The user's project, and the lowered one that it was made from.
    lowering: Lowering
    # The activities in the project's order, the phases' dummies, and then a sink that follows them all.
    jobs: Sequence[Job]
    # The positions of the jobs in a topological order of the predecessors.
    order: Sequence[int]
    # The renewable resources, then the pools, then the groups.
    renewables: Sequence[Renewable]
    # `capacity[k, t]` is that of renewable resource k in slot t, for t from 0 to the horizon.
    capacity: NDArray[np.int32]
    # The non-renewable resources. Mode reduction removes those that cannot bind.
    non_renewables: Sequence[NonRenewable]
    # Only schedules that end by this time are considered.
    horizon: int
    # The horizon was cut to stay within the limits, so "no schedule within it" proves nothing.
    truncated: bool
    # The features that the project uses; `features` are those that are left after indexing.
    project_features: frozenset[Feature]
    # The temporal constraints beyond the predecessors. They may form cycles.
    arcs: Sequence[Arc] = ()
    # The cycle structures and the single jobs, in a topological order. Only with arcs.
    components: Sequence[Sequence[int]] = ()
    # The least distance from each start to each other, once preprocessing has found them.
    distances: NDArray[np.int64] | None = None

    @property
    def project(self) -> Project:
        """The lowered project, whose activities the jobs are."""
        return self.lowering.lowered

    @property
    def given(self) -> Project:
        """The user's project, which schedules are for."""
        return self.lowering.given

    @cached_property
    def network(self) -> TemporalNetwork:
        """The arcs and the predecessors together."""
        durations = [(job.shortest, job.longest) for job in self.jobs]
        return TemporalNetwork([job.predecessors for job in self.jobs], self.arcs, durations)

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
            Feature.PAUSES: any(job.pauses for job in self.jobs),
            Feature.LAG_CALENDARS: any(arc.on_calendar for arc in self.arcs),
            Feature.MAX_LAGS: any(self.network.is_cyclic(jobs) for jobs in self.components),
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
        """The largest capacity of each resource."""
        return [int(n) for n in self.capacity.max(axis=1)]

    @cached_property
    def is_stationary(self) -> bool:
        """Whether a schedule stays feasible when it is shifted in time as a whole."""
        return Component.TIME_REVERSAL.applies_to(self.features)

    @cached_property
    def has_constant_requests(self) -> bool:
        """Whether every use is constant, so that the serial SGS can reach an optimum."""
        return not self.features & {Feature.WORK, Feature.VARYING_REQUESTS}

    @cached_property
    def has_flexible_work(self) -> bool:
        """Whether there are profiles to choose."""
        return any(job.flexible_work for job in self.jobs)

    @cached_property
    def has_choices(self) -> bool:
        """Whether there are modes or picks to choose."""
        return any(
            len(job.modes) > 1 or any(choice.pick for choice in job.modes[0].choices)
            for job in self.jobs
        )
