"""A small project in which nothing varies with time, as flat arrays over all its ways."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.core import bits
from rcpsp_mip.core.instance import Instance
from rcpsp_mip.preprocessing.energy_windows import Energy
from rcpsp_mip.preprocessing.time_windows import windows

Numbers = NDArray[np.int64]

# Listing the teams takes time and memory for each way, times each row.
_MOST_WAYS, _MOST_ROWS = 320, 32


@dataclass(frozen=True, eq=False)
class StationaryInstance:
    """The jobs but the sink, in an order that follows the precedences.

    Costs count from each job's cheapest way, and `spare` is what the funds hold beyond that.
    """

    # For each job: its number in the instance, the jobs before it, directly or not, and the least
    # time before its start and after its finish.
    origin: Numbers
    before: NDArray[np.bool_]
    head: Numbers
    tail: Numbers
    # For each way, job by job: its job, and its position among the ways in the instance.
    job: Numbers
    mode: Numbers
    duration: Numbers
    amounts: Numbers
    consumption: Numbers
    capacity: Numbers
    spare: Numbers

    @classmethod
    def of(cls, instance: Instance, energy: Energy | None) -> "StationaryInstance | None":
        """None unless it is small, only starts and modes are to be chosen, and nothing varies."""
        if not (
            0 < sum(len(job.modes) for job in instance.jobs[:-1]) <= _MOST_WAYS
            and len(instance.renewables) <= _MOST_ROWS
            and instance.is_stationary
            and instance.has_constant_requests
            and not any(c.pick for job in instance.jobs for mode in job.modes for c in mode.choices)
            and not (widest := windows(instance, energy=energy)).is_empty
        ):
            return None
        origin = np.array([j for j in instance.order if j != instance.sink])
        found = [
            (position, m, mode)
            for position, j in enumerate(origin)
            for m, mode in enumerate(instance.jobs[j].modes)
            if mode.feasible_starts
        ]
        job, mode, modes = zip(*found, strict=True)
        rows = range(len(instance.renewables))
        amounts = [[w.energy.get(k, 0) // (w.duration or 1) for k in rows] for w in modes]
        consumption = np.array([w.consumption for w in modes], np.int64)
        least = np.minimum.reduceat(consumption, np.searchsorted(job, range(len(origin))))
        before = np.array([bits.to_flags(instance.ancestors[j], instance.sink) for j in origin])
        return cls(
            origin=origin,
            before=before[:, origin],
            head=np.array(widest.earliest_start)[origin],
            tail=widest.horizon - np.array(widest.latest_finish)[origin],
            job=np.array(job),
            mode=np.array(mode),
            duration=np.array([w.duration for w in modes]),
            amounts=np.array(amounts, np.int64),
            consumption=consumption - least[list(job)],
            capacity=np.array(instance.peak, np.int64),
            spare=np.array(
                [non_renewable.total for non_renewable in instance.non_renewables], np.int64
            )
            - least.sum(axis=0),
        )

    def backwards(self) -> "StationaryInstance":
        """The same project with time reversed. The jobs and the ways come in reverse order."""
        return replace(
            self,
            origin=self.origin[::-1],
            before=self.before.T[::-1, ::-1],
            head=self.tail[::-1],
            tail=self.head[::-1],
            job=len(self.origin) - 1 - self.job[::-1],
            mode=self.mode[::-1],
            duration=self.duration[::-1],
            amounts=self.amounts[::-1],
            consumption=self.consumption[::-1],
        )

    @cached_property
    def first_mode(self) -> Numbers:
        """Where the ways of each job begin."""
        return np.searchsorted(self.job, range(len(self.origin)))

    def feasible_subsets(self, most: int) -> Numbers | None:
        """Each set of ways that can run together, as a column filled up with the number of ways.

        None if there are more than `most`.
        """
        count, jobs = len(self.job), np.eye(len(self.origin), dtype=bool)
        partners = np.triu(~(self.before | self.before.T | jobs)[self.job][:, self.job])
        members, free = np.zeros((0, 1), np.int64), self.capacity[None]
        joiners, found = self.duration[None] > 0, [members]
        while total := joiners.sum():
            if (most := most - total) < 0:
                return None
            team, mode = np.nonzero(joiners)
            members, free = np.vstack([members[:, team], mode]), free[team] - self.amounts[mode]
            joiners = joiners[team] & partners[mode]
            for k in range(len(self.capacity)):
                joiners &= self.amounts[:, k].astype(np.int32) <= free[:, k, None].astype(np.int32)
            found.append(members)
        padding = [((0, len(members) - len(part)), (0, 0)) for part in found]
        return np.hstack(
            [
                np.pad(part, pad, constant_values=count)
                for part, pad in zip(found, padding, strict=True)
            ]
        )
