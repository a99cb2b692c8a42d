"""The stationary instance: a small project whose capacities and requests do not vary with time.

It is the input of the branch and bound, for whose dual weights it lists the feasible subsets
(Mingozzi and others 1998).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.core import bits
from rcpsp_mip.preprocessing.time_windows import Windows

Numbers = NDArray[np.int64]

# Listing the feasible subsets takes time and memory for each mode, times each renewable resource.
_MOST_MODES, _MOST_RENEWABLES = 320, 32


@dataclass(frozen=True, eq=False)
class StationaryInstance:
    """A project as flat arrays over its jobs and modes, in precedence order and without the sink.

    `amounts` and `capacity` are of the renewable resources. `consumption` of a non-renewable resource
    counts from the least among the job's modes, and `spare` is what is left once every job has had
    that least.
    """

    # For each job: its number in the instance, the jobs before it, directly or not, and the least
    # time before its start and after its finish.
    origin: Numbers
    before: NDArray[np.bool_]
    head: Numbers
    tail: Numbers
    # For each mode, job by job: its job, and its position among the modes in the instance.
    job: Numbers
    mode: Numbers
    duration: Numbers
    amounts: Numbers
    consumption: Numbers
    # For each renewable resource, and for each non-renewable one.
    capacity: Numbers
    spare: Numbers

    @classmethod
    def of(cls, widest: Windows) -> "StationaryInstance | None":
        """None unless it is small, only starts and modes are to be chosen, and nothing varies."""
        instance = widest.instance
        if not (
            0 < sum(len(job.modes) for job in instance.jobs[:-1]) <= _MOST_MODES
            and len(instance.renewables) <= _MOST_RENEWABLES
            and instance.is_stationary
            and instance.has_constant_requests
            and not any(c.pick for job in instance.jobs for mode in job.modes for c in mode.choices)
            and not widest.is_empty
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
        renewables = range(len(instance.renewables))
        amounts = [[m.energy.get(k, 0) // (m.duration or 1) for k in renewables] for m in modes]
        consumption = np.array([m.consumption for m in modes], np.int64)
        least = np.minimum.reduceat(consumption, np.searchsorted(job, range(len(origin))))
        before = np.array([bits.to_flags(instance.ancestors[j], instance.sink) for j in origin])
        return cls(
            origin=origin,
            before=before[:, origin],
            head=np.array(widest.earliest_start)[origin],
            tail=widest.horizon - np.array(widest.latest_finish)[origin],
            job=np.array(job),
            mode=np.array(mode),
            duration=np.array([m.duration for m in modes]),
            amounts=np.array(amounts, np.int64),
            consumption=consumption - least[list(job)],
            capacity=np.array(instance.peak, np.int64),
            spare=np.array(
                [non_renewable.total for non_renewable in instance.non_renewables], np.int64
            )
            - least.sum(axis=0),
        )

    def backwards(self) -> "StationaryInstance":
        """The same project with time reversed. The jobs and the modes come in reverse order."""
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
        """Where the modes of each job begin."""
        return np.searchsorted(self.job, range(len(self.origin)))

    def feasible_subsets(self, most: int) -> Numbers | None:
        """Each set of modes that can run together, or None if more than `most` are not empty.

        A subset is a column of mode numbers, padded with the number of modes.
        """
        count, jobs = len(self.job), np.eye(len(self.origin), dtype=bool)
        compatible = np.triu(~(self.before | self.before.T | jobs)[self.job][:, self.job])
        members, free = np.zeros((0, 1), np.int64), self.capacity[None]
        can_join, found = self.duration[None] > 0, [members]
        # Each round adds one mode to the subsets of the last. Only later modes are compatible, so
        # no subset is found twice.
        while total := can_join.sum():
            if (most := most - total) < 0:
                return None
            subset, mode = np.nonzero(can_join)
            members, free = np.vstack([members[:, subset], mode]), free[subset] - self.amounts[mode]
            can_join = can_join[subset] & compatible[mode]
            for k in range(len(self.capacity)):
                # This is the largest comparison, and 32 bits halve its operands.
                can_join &= self.amounts[:, k].astype(np.int32) <= free[:, k, None].astype(np.int32)
            found.append(members)
        padding = [((0, len(members) - len(part)), (0, 0)) for part in found]
        return np.hstack(
            [
                np.pad(part, pad, constant_values=count)
                for part, pad in zip(found, padding, strict=True)
            ]
        )
