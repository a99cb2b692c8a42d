"""Windows narrowed by energy: all that precedes a job must fit the capacity before its start.

This extends Table 1 of Ranjbar and Kianfar 2010 to several resources, calendars and windows.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.core import bits
from rcpsp_mip.core.instance import Instance
from rcpsp_mip.soundness.components import Component

# The work grows with jobs times jobs times resources, and with resources times periods.
_MOST_WORK = 3_000_000


class Energy:
    """Each job's least use of each resource, and the capacity accumulated over time."""

    def __init__(self, instance: Instance) -> None:
        count = len(instance.jobs)
        kinds = "resource", "pool", "weights", "clique"
        rows = [k for k, renewable in enumerate(instance.renewables) if renewable.kind in kinds]
        self.instance, self.rows = instance, rows
        self.needs = np.array(
            [[job.least_energy.get(k, 0) for k in rows] for job in instance.jobs], np.int64
        ).reshape(count, len(rows))
        # In a large instance only the sink gets a bound.
        self.before = None
        if count**2 * (len(instance.renewables) + 1) <= _MOST_WORK:
            self.before = np.array([bits.to_flags(jobs, count) for jobs in instance.ancestors])
        self.supply = np.zeros((len(rows), instance.horizon + 2), np.int64)
        self.supply[:, 1:] = instance.capacity[rows].cumsum(axis=1)

    @classmethod
    def of(cls, instance: Instance) -> "Energy | None":
        """None for an instance on which it would take too long."""
        if not Component.ENERGY.applies_to(instance.features):
            return None
        work = max(len(instance.jobs), instance.horizon) * (len(instance.renewables) + 1)
        return cls(instance) if work <= _MOST_WORK else None

    def earliest(self, j: int, earliest_start: Sequence[int]) -> int:
        """The predecessors that cannot start before some time need the capacity from then on."""
        return self.tightest(j, earliest_start)[0]

    def tightest(self, j: int, earliest_start: Sequence[int]) -> tuple[int, int, Sequence[int]]:
        """That time, the position of the resource that decides it, and the predecessors."""
        jobs = self._ancestors(j)
        if len(jobs) < 2 or not self.rows:
            return 0, 0, ()
        times = np.minimum(np.array(earliest_start)[jobs], self.supply.shape[1] - 1)
        order = (-times).argsort()
        needs = self.needs[jobs[order]].cumsum(axis=0).T
        goals = np.where(needs > 0, self.supply[:, times[order]] + needs, 0)
        pairs = enumerate(zip(self.supply, goals.max(axis=1), strict=True))
        time, r = max((int(supply.searchsorted(goal)), r) for r, (supply, goal) in pairs)
        return time, r, jobs[order[: goals[r].argmax() + 1]].tolist()

    def _ancestors(self, j: int) -> NDArray[np.intp]:
        """Without the matrix only those of the sink are known: all other jobs."""
        if self.before is None:
            return np.arange(j if j == self.instance.sink else 0)
        jobs: NDArray[np.intp] = self.before[j].nonzero()[0]
        return jobs

    def latest(self, j: int, latest_finish: Sequence[int]) -> int:
        """The same for the successors, backwards. -1 if they cannot fit at all."""
        end = self.supply.shape[1]
        if self.before is None or len(jobs := self.before[:, j].nonzero()[0]) < 3:
            return end
        times = np.maximum(np.array(latest_finish)[jobs], 0)
        order = times.argsort()
        needs = self.needs[jobs[order]].cumsum(axis=0).T
        goals = np.where(needs > 0, self.supply[:, times[order]] - needs, 2**62).min(axis=1)
        pairs = zip(self.supply, goals, strict=True)
        return min(
            (int(supply.searchsorted(goal, "right")) - 1 for supply, goal in pairs), default=end
        )
