"""Time windows: ES and LF, and ES* and LF* (Hartmann 2011, section 2.3)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count as counting

import numpy as np

from rcpsp_mip.core import bits
from rcpsp_mip.core.instance import ALWAYS, FlexibleWork, Instance, JobMode
from rcpsp_mip.core.temporal import FINISH, START
from rcpsp_mip.core.working_time import ALL_SLOTS, WorkingTime
from rcpsp_mip.preprocessing.energy_windows import Energy
from rcpsp_mip.soundness.components import Component

_ANY_TIME = 2**62
# After so many sweeps over a cycle structure, it pays to look for a cycle that cannot hold.
_SWEEPS = 60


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
        working = mode.working if self.starred else ALL_SLOTS
        last = min(self.latest_start[j], working.last_start(self.latest_finish[j], mode.duration))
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
    passes = _Passes(instance, horizon, starred, at_least, energy)
    if instance.arcs:
        passes.through_the_network()
    else:
        for j in instance.order:
            passes.forwards(j)
        for j in reversed(instance.order):
            passes.backwards(j)
    return Windows(instance, horizon, *passes.earliest, *passes.latest, starred)


class _Passes:
    """The forward and the backward pass. Each pair of lists is for the starts and the finishes."""

    def __init__(
        self, instance: Instance, horizon: int, starred: bool, at_least: int, energy: Energy | None
    ) -> None:
        self.instance, self.horizon, self.starred = instance, horizon, starred
        self.at_least, self.energy = at_least, energy
        count, self.never = len(instance.jobs), instance.horizon + 1
        self.earliest = [0] * count, [0] * count
        self.latest = [horizon] * count, [horizon] * count

    def forwards(
        self, j: int, least_start: int = 0, least_finish: int = 0, is_first: bool = True
    ) -> None:
        """Set ES and EF of a job, from its predecessors and from what its arcs ask."""
        instance, job, (earliest_start, earliest_finish) = (
            self.instance,
            self.instance.jobs[j],
            self.earliest,
        )
        ready = max(
            job.release,
            least_start,
            self.at_least if j == instance.sink else 0,
            self.energy.earliest(j, earliest_start) if self.energy and is_first else 0,
            *[earliest_finish[i] for i in job.predecessors],
        )
        starts, finishes, work = [], [], job.flexible_work
        for mode in job.modes:
            working, first = self.working_time(mode), ready
            if least_finish:
                first = max(ready, mode.working.first_start(least_finish, mode.most_periods))
            start = bits.first_from(mode.feasible_starts, first) if self.starred else first
            if start is not None:
                starts.append(start)
                finishes.append(max(working.finish(start, mode.duration), least_finish))
        earliest_start[j] = min(starts, default=self.never)
        earliest_finish[j] = min(finishes, default=self.never)
        if work and self.starred:
            needed = _periods_for(instance, work, slice(earliest_start[j], None))
            finish = max(earliest_finish[j], earliest_start[j] + needed)
            # Work cannot finish within a pause.
            earliest_finish[j] = job.modes[0].working.finish(finish - 1, 1)

    def backwards(
        self,
        j: int,
        most_start: int = _ANY_TIME,
        most_finish: int = _ANY_TIME,
        is_first: bool = True,
    ) -> None:
        """Set LS and LF of a job, from its successors and from what its arcs ask."""
        instance, job, (latest_start, latest_finish) = (
            self.instance,
            self.instance.jobs[j],
            self.latest,
        )
        due = min(
            self.horizon,
            most_finish,
            self.never if job.deadline is None else job.deadline,
            self.energy.latest(j, latest_finish) if self.energy and is_first else self.never,
            *[latest_start[i] for i in instance.successors[j]],
        )
        starts, finishes, work = [], [], job.flexible_work
        for mode in job.modes:
            working = self.working_time(mode)
            last = min(working.last_start(due, mode.duration), most_start)
            if work and self.starred and due > 0:
                last = min(last, due - _periods_for(instance, work, slice(due - 1, None, -1)))
            start = bits.last_until(mode.feasible_starts, last) if self.starred else last
            if start is not None:
                starts.append(start)
                finishes.append(min(due, mode.working.finish(start, mode.most_periods)))
        latest_start[j], latest_finish[j] = max(starts, default=-1), max(finishes, default=-1)
        if work and self.starred:
            latest_finish[j] = job.modes[0].working.last_start(latest_finish[j], 1) + 1

    def working_time(self, mode: JobMode) -> WorkingTime:
        """A pause is a lack of capacity, and the classical windows ignore capacities."""
        return mode.working if self.starred else ALL_SLOTS

    def through_the_network(self) -> None:
        """Both passes with arcs: label-correcting within each cycle structure."""
        instance, network, count = self.instance, self.instance.network, len(self.instance.jobs)
        least, most = ([0] * count, [0] * count), ([_ANY_TIME] * count, [_ANY_TIME] * count)
        if (distances := instance.distances) is not None:
            # The longest paths give at once most of what the corrections would find.
            least[START][:] = distances.max(axis=0).tolist()
            most[START][:] = (self.horizon - distances[:, instance.sink]).tolist()
        # Energy takes too long to ask at every correction, so each job asks it once.
        forwards_seen, backwards_seen = set[int](), set[int]()

        def push_forwards(j: int) -> Iterator[int]:
            self.forwards(j, least[START][j], least[FINISH][j], j not in forwards_seen)
            forwards_seen.add(j)
            least[START][j] = self.earliest[START][j]
            for arc in network.leaving[j]:
                time = arc.earliest(self.earliest[arc.tail_event][j])
                if time > least[arc.head_event][arc.head]:
                    least[arc.head_event][arc.head] = time
                    yield arc.head

        def push_backwards(j: int) -> Iterator[int]:
            self.backwards(j, most[START][j], most[FINISH][j], j not in backwards_seen)
            backwards_seen.add(j)
            most[FINISH][j] = self.latest[FINISH][j]
            for arc in network.entering[j]:
                time = arc.latest(self.latest[arc.head_event][j])
                if time < most[arc.tail_event][arc.tail]:
                    most[arc.tail_event][arc.tail] = time
                    yield arc.tail

        for members in instance.components:
            if not self.settle(
                members, push_forwards, lambda j: self.earliest[START][j] >= self.never
            ):
                for j in members:
                    self.earliest[START][j] = self.earliest[FINISH][j] = self.never
                return
        for members in reversed(instance.components):
            self.settle(members[::-1], push_backwards, lambda j: self.latest[START][j] < 0)
        # Each end of a window may be due to another mode, while no mode fits between them.
        so_far = Windows(instance, self.horizon, *self.earliest, *self.latest, self.starred)
        for j, job in enumerate(instance.jobs):
            if len(job.modes) > 1 and not any(so_far.width(j, mode) for mode in job.modes):
                self.latest[START][j] = -1

    def settle(
        self,
        members: Sequence[int],
        push: Callable[[int], Iterator[int]],
        is_lost: Callable[[int], bool],
    ) -> bool:
        """Push until no member's times change. False if a cycle drives one out of the horizon."""
        is_stale = dict.fromkeys(members, True)
        for sweep in counting():
            for j in members:
                if is_stale[j]:
                    is_stale[j] = False
                    is_stale.update((other, True) for other in push(j) if other in is_stale)
                    if is_lost(j) and any(is_stale.values()):
                        return False
            if not any(is_stale.values()):
                break
            if sweep == _SWEEPS and self.instance.network.broken_cycle(members):
                return False
        return True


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
