"""Time windows: ES and LF, and ES* and LF* (Hartmann 2011, section 2.3)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rcpsp_mip.core import bits
from rcpsp_mip.core.instance import ALWAYS, FlexibleWork, Instance, JobMode
from rcpsp_mip.preprocessing.energy_windows import Energy
from rcpsp_mip.soundness.components import Component


@dataclass(frozen=True)
class Windows:
    """The earliest and latest times of each job, if the project is to end by `horizon`."""

    # The instance whose jobs they are for.
    instance: Instance
    # The makespan that must not be exceeded.
    horizon: int
    # ES of each job, over all its modes. The sink's is a lower bound on the makespan.
    earliest_start: Sequence[int]
    # EF of each job.
    earliest_finish: Sequence[int]
    # LS of each job.
    latest_start: Sequence[int]
    # LF of each job.
    latest_finish: Sequence[int]
    # Whether starts that the capacities forbid are left out.
    starred: bool = True

    @property
    def lower_bound(self) -> int:
        """LB, or LB/t for starred windows."""
        return self.earliest_start[-1]

    @property
    def is_empty(self) -> bool:
        """Whether some job has no start left, which proves that no schedule ends in time."""
        earliest, latest = (
            [*self.earliest_start, *self.earliest_finish],
            [*self.latest_start, *self.latest_finish],
        )
        return any(a > b for a, b in zip(earliest, latest, strict=True))

    def starts(self, j: int, mode: JobMode) -> list[int]:
        """The times at which a job may start in one of its modes."""
        return bits.between(*self.span(j, mode))

    def width(self, j: int, mode: JobMode) -> int:
        """How many such times there are."""
        return bits.count(*self.span(j, mode))

    def span(self, j: int, mode: JobMode) -> tuple[int, int, int]:
        """The same times as a set of bits, and the first and the last that count."""
        last = min(self.latest_start[j], self.latest_finish[j] - mode.duration)
        return mode.feasible_starts if self.starred else ALWAYS, self.earliest_start[j], last


def windows(
    instance: Instance,
    horizon: int | None = None,
    *,
    starred: bool = True,
    at_least: int = 0,
    energy: Energy | None = None,
) -> Windows:
    """ES* and LF*, or without `starred` the classical ES and LF, which ignore capacities.

    `at_least` is a lower bound on the makespan from elsewhere, and `energy` narrows them further.
    """
    if not Component.TIME_WINDOWS.applies_to(instance.features):
        Component.TIME_WINDOWS.require(instance.project)
    horizon = instance.horizon if horizon is None else min(horizon, instance.horizon)
    count = len(instance.jobs)
    never = instance.horizon + 1
    earliest_start, earliest_finish = [never] * count, [never] * count
    for j in instance.order:
        job = instance.jobs[j]
        ready = max([job.release, *[earliest_finish[i] for i in job.predecessors]])
        ready = max(
            ready,
            at_least if j == instance.sink else 0,
            energy.earliest(j, earliest_start) if energy else 0,
        )
        starts = [
            (start, start + mode.duration)
            for mode in job.modes
            if (start := bits.first_from(mode.feasible_starts, ready) if starred else ready)
            is not None
        ]
        if starts:
            earliest_start[j], earliest_finish[j] = map(min, zip(*starts, strict=True))
        if job.flexible_work and starred:
            needed = _periods_for(instance, job.flexible_work, slice(earliest_start[j], None))
            earliest_finish[j] = max(earliest_finish[j], earliest_start[j] + needed)

    latest_start, latest_finish = [-1] * count, [-1] * count
    for j in reversed(instance.order):
        job = instance.jobs[j]
        due = min([horizon, *[latest_start[i] for i in instance.successors[j]]])
        due = min(
            due,
            never if job.deadline is None else job.deadline,
            energy.latest(j, latest_finish) if energy else never,
        )
        starts = []
        for mode in job.modes:
            last = due - mode.duration
            if mode.flexible_work and starred and due > 0:
                last = min(
                    last, due - _periods_for(instance, mode.flexible_work, slice(due - 1, None, -1))
                )
            if (
                start := bits.last_until(mode.feasible_starts, last) if starred else last
            ) is not None:
                longest = mode.flexible_work.longest if mode.flexible_work else mode.duration
                starts.append((start, min(due, start + longest)))
        if starts:
            latest_start[j], latest_finish[j] = map(max, zip(*starts, strict=True))
    return Windows(
        instance, horizon, earliest_start, earliest_finish, latest_start, latest_finish, starred
    )


def _periods_for(instance: Instance, flexible_work: FlexibleWork, slots: slice) -> int:
    """How many of these slots a work content needs at the least; more than all if it cannot fit."""
    capacity, work = instance.capacity[flexible_work.resource, slots], flexible_work.work
    for periods in (flexible_work.longest, len(capacity)):
        done = np.minimum(capacity[:periods], work.max_rate).cumsum()
        if len(done) and done[-1] >= work.content:
            break
    return int(done.searchsorted(work.content)) + 1


def whole_horizon(instance: Instance, horizon: int) -> Windows:
    """No windows at all: only a job's own release, deadline and duration limit its start."""
    jobs = instance.jobs
    due = [horizon if job.deadline is None else min(horizon, job.deadline) for job in jobs]
    return Windows(
        instance,
        horizon,
        [job.release for job in jobs],
        [job.release + job.shortest for job in jobs],
        [finish - job.shortest for job, finish in zip(jobs, due, strict=True)],
        due,
        starred=False,
    )
