"""A project as a shop: each mode of each job needs one machine, and jobs follow any acyclic network."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from rcpsp_mip.core.instance import Instance
from rcpsp_mip.kernels.jit import Array
from rcpsp_mip.preprocessing.unary_resources import is_disjunctive
from rcpsp_mip.soundness.components import Component

# The two sides of a job. The first index of an array that has one for each.
BEFORE, AFTER = 0, 1
# An iteration can take time quadratic in the jobs. With more, it could overrun the time limit.
_MOST_JOBS = 10_000


class Shop(NamedTuple):
    """What the kernel reads of an instance. Modes are numbered through all jobs."""

    # `related[first_related[side, j] : first_related[side, j + 1]]` are the predecessors of job j
    # on the side BEFORE, and its successors on the side AFTER.
    first_related: Array
    related: Array
    # The least time on each side of each job: its release, and 0.
    margin: Array
    # The modes of job j are those from `first_mode[j]` up to `first_mode[j + 1]`, fastest first.
    first_mode: Array
    # Of each mode: its position among its job's modes in the instance, its machine and its duration.
    position: Array
    machine: Array
    duration: Array


def is_shop(instance: Instance) -> bool:
    """Whether every job can run, each mode needs one machine at most, and no budget can bind."""
    return (
        Component.TABU_SEARCH.applies_to(instance.features)
        and len(instance.jobs) <= _MOST_JOBS
        and is_disjunctive(instance)
        and not instance.non_renewables
        and all(len(mode.segments) <= 1 for job in instance.jobs for mode in job.modes)
        and all(any(mode.feasible_starts for mode in job.modes) for job in instance.jobs)
    )


def machine_of(instance: Instance, j: int, m: int) -> int:
    """The machine of a job's mode. A job that needs none gets one of its own."""
    segments = instance.jobs[j].modes[m].segments
    return segments[0].resource if segments else len(instance.renewables) + j


def _fastest_modes(instance: Instance, j: int) -> list[tuple[int, int, int]]:
    """The position, machine and duration of the job's fastest mode on each machine, fastest first."""
    fastest: dict[int, tuple[int, int, int]] = {}
    for m, mode in sorted(enumerate(instance.jobs[j].modes), key=lambda each: each[1].duration):
        if mode.feasible_starts:
            machine = machine_of(instance, j, m)
            fastest.setdefault(machine, (m, machine, mode.duration))
    return list(fastest.values())


def shop_of(instance: Instance) -> Shop:
    """The arrays of an instance that `is_shop`."""
    jobs = instance.jobs
    modes = [_fastest_modes(instance, j) for j in range(len(jobs))]
    related: list[Sequence[int]] = [*(job.predecessors for job in jobs), *instance.successors]
    first_related = [0, *accumulate(map(len, related))]
    parts = (
        [first_related[: len(jobs) + 1], first_related[len(jobs) :]],
        [j for each in related for j in each],
        [[job.release for job in jobs], [0] * len(jobs)],
        [0, *accumulate(map(len, modes))],
        *zip(*(mode for each in modes for mode in each), strict=True),
    )
    return Shop(*(np.array(part, np.int32) for part in parts))
