"""The preemptive relaxation behind the bound: which modes can run together, and when.

A job may be interrupted, and may mix its modes. It keeps its time window, and never runs together
with a job that it must precede or follow. A mode takes the least of its amounts in each period.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.core import bits
from rcpsp_mip.core.instance import Instance, JobMode
from rcpsp_mip.core.working_time import Pausing
from rcpsp_mip.preprocessing.time_windows import Windows
from rcpsp_mip.soundness.components import Component

Numbers = NDArray[np.int64]
Flags = NDArray[np.bool_]

# The LP has a row for each mode and stretch, and the flags are for each mode and period.
_MOST_MODES, _MOST_STRETCHES, _MOST_CELLS = 1000, 160, 30_000_000


class Stretches(NamedTuple):
    """The periods up to a horizon, in runs within which the same modes are available."""

    # The slot with which each begins, and then the horizon.
    edges: Numbers
    # Whether any mode can run in each slot. Only such slots count towards a stretch's `length`.
    is_open: Flags
    length: Numbers
    # For each stretch: whether each mode can run in it, and the most there is of each resource.
    available: Flags
    capacity: Numbers

    def each_period(self, values: Numbers) -> Numbers:
        """From a value for each stretch to one for each slot, with 0 where nothing can run."""
        return np.repeat(values, np.diff(self.edges)) * self.is_open

    def holding(self, subsets: Flags, amounts: Numbers) -> Flags:
        """For each subset, which is a row of flags, whether it can run in each stretch."""
        missing = subsets.astype(np.float32) @ (~self.available).T.astype(np.float32)
        holds: Flags = missing == 0
        for k in np.flatnonzero((self.capacity != self.capacity.max(axis=0)).any(axis=0)):
            holds &= (subsets @ amounts[:, k])[:, None] <= self.capacity[:, k]
        return holds


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The modes of an instance as flat arrays, job by job.

    A mode is one of the user's. Where the instance has one for each choice of picks, they are one
    here, with the least of their amounts.
    """

    instance: Instance
    # For each mode: its job, and the modes of the instance that it stands for.
    job: Numbers
    variants: list[list[JobMode]]
    # For each mode: its working periods, and what it takes of each resource in `rows`.
    duration: Numbers
    amounts: Numbers
    # For each mode: what it consumes of each non-renewable resource.
    consumption: Numbers
    # For each pair of modes, whether they can run together.
    compatible: Flags
    # The positions in `Instance.renewables` of the resources, pools and groups that count.
    rows: list[int]

    @classmethod
    def of(cls, instance: Instance) -> "Relaxation | None":
        """None if the bound is not declared for the instance, or that is too large."""
        if not Component.FEASIBLE_SUBSETS.applies_to(instance.features):
            return None
        numbered: dict[tuple[int, int], list[JobMode]] = {}
        for j in range(min(len(instance.project.activities), _MOST_MODES + 1)):
            for mode in instance.jobs[j].modes:
                numbered.setdefault((j, mode.number), []).append(mode)
        kinds = "resource", "pool", "no_overlap"
        rows = [k for k, renewable in enumerate(instance.renewables) if renewable.kind in kinds]
        if not rows or not 0 < len(numbered) <= _MOST_MODES:
            return None
        job, variants = np.array([j for j, _ in numbered]), list(numbered.values())
        budgets = range(len(instance.non_renewables))
        amounts = np.array(
            [np.min([_steady_amounts(m, instance) for m in same], axis=0) for same in variants]
        )[:, rows]
        compatible = ~ordered(instance)[np.ix_(job, job)]
        for k, amount in zip(rows, amounts.T, strict=True):
            users = np.flatnonzero(amount)
            together = amount[users, None] + amount[users]
            compatible[np.ix_(users, users)] &= together <= instance.peak[k]
        return cls(
            instance=instance,
            job=job,
            variants=variants,
            duration=np.array([min(mode.duration for mode in same) for same in variants]),
            amounts=amounts,
            consumption=np.array(
                [
                    [min(mode.consumption_range(f)[0] for mode in same) for f in budgets]
                    for same in variants
                ],
                np.int64,
            ),
            compatible=compatible,
            rows=rows,
        )

    def stretches(self, windows: Windows) -> Stretches | None:
        """None if there are too many periods. Where stretches are too many, neighbours are joined."""
        horizon = windows.horizon
        if (len(self.job) + len(self.rows)) * horizon > _MOST_CELLS:
            return None
        capacity = self.instance.capacity[self.rows, :horizon]
        can_run = self._slots_in_windows(windows)
        for amount, row in zip(self.amounts.T, capacity, strict=True):
            users = np.flatnonzero(amount > row.min(initial=amount.max()))
            can_run[users] &= amount[users, None] <= row
        is_open = np.asarray(can_run.any(axis=0))
        if not len(slots := np.flatnonzero(is_open)):
            return None
        can_run, capacity = can_run[:, slots], capacity[:, slots]
        changes = np.diff(can_run).any(axis=0) | np.diff(capacity).any(axis=0)
        firsts = np.flatnonzero(np.append(True, changes))
        firsts = firsts[:: -(-len(firsts) // _MOST_STRETCHES)]
        return Stretches(
            edges=np.array([0, *slots[firsts[1:]], horizon]),
            is_open=is_open,
            length=np.diff(firsts, append=len(slots)),
            available=np.logical_or.reduceat(can_run, firsts, axis=1).T,
            capacity=np.maximum.reduceat(capacity, firsts, axis=1).T.astype(np.int64),
        )

    def _slots_in_windows(self, windows: Windows) -> Flags:
        """For each mode, its working slots from its first start to its last finish."""
        slots = np.zeros((len(self.job), windows.horizon), bool)
        for own, j, same in zip(slots, self.job.tolist(), self.variants, strict=True):
            for mode in same:
                allowed, first, last = windows.span(j, mode)
                begin, latest = bits.first_from(allowed, first), bits.last_until(allowed, last)
                if begin is None or latest is None or begin > latest or not mode.duration:
                    continue
                end = min(windows.latest_finish[j], mode.working.finish(latest, mode.most_periods))
                works = mode.working.works[begin:end] if isinstance(mode.working, Pausing) else True
                own[begin:end] |= works
        return slots


def ordered(instance: Instance) -> Flags:
    """For each pair of jobs, whether they are the same or one ends before the other starts."""
    count = len(instance.jobs)
    before = np.array([bits.to_flags(jobs, count) for jobs in instance.ancestors])
    if instance.distances is not None:
        # A job is also before another if the time lags leave it no way to overlap that.
        longest = np.array([max(job.longest, 1) for job in instance.jobs])
        before |= instance.distances >= longest[:, None]
    either: Flags = before | before.T | np.eye(count, dtype=bool)
    return either


def _steady_amounts(mode: JobMode, instance: Instance) -> list[int]:
    """The least that a mode takes of each renewable resource in each of its working periods."""
    least, periods = [0] * len(instance.renewables), [0] * len(instance.renewables)
    for k, _, length, amount in mode.segments:
        least[k], periods[k] = min(least[k] or amount, amount), periods[k] + length
    least = [n if worked == mode.duration else 0 for n, worked in zip(least, periods, strict=True)]
    if work := mode.flexible_work:
        least[work.resource] = work.work.min_rate
    return least
