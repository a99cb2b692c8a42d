"""The data of the branch and bound: a network as its kernels read it, and partial schedules."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numba import uint64

from rcpsp_mip.core import bits
from rcpsp_mip.kernels.jit import Array, inlined
from rcpsp_mip.preprocessing.stationary_instance import StationaryInstance

# A set of jobs is the bits of one word, a way's number is a byte, and a state is 64 bytes.
JOBS, MODES, NON_RENEWABLES, RUNNERS = 64, 256, 4, 12
# Of a time, and of what a fund has to spare.
LARGEST = 2**16 - 1

# Only a state's future matters: the `count` ways that run after `time`, sorted by finish. `way` and
# `start` say how it came from its parent in the layer before.
STATE = np.dtype(
    [
        ("started", "u8"),
        ("parent", "u4"),
        *((name, "u2") for name in ("time", "start")),
        ("spare", "u2", NON_RENEWABLES),
        ("finish", "u2", RUNNERS),
        ("running", "u1", RUNNERS),
        *((name, "u1") for name in ("count", "mode")),
    ],
    align=True,
)
# The links are the direct ones. `dearest` is the most that the job can spend.
JOB = np.dtype(
    [
        *((name, "u8") for name in ("predecessors", "successors")),
        *((name, "i8") for name in ("first_mode", "end_mode", "shortest", "tail")),
        ("dearest", "i8", NON_RENEWABLES),
    ]
)
# `request` holds all amounts in one word, and `size` is their sum.
MODE = np.dtype(
    [
        ("request", "u8"),
        *((name, "i8") for name in ("job", "duration", "size", "is_cheapest")),
        ("consumption", "i8", NON_RENEWABLES),
    ]
)


class TreeArrays(NamedTuple):
    """Each amount in `capacity` has a guard bit above it, which too large a subtraction clears.

    The units of all rows are numbered through, and a row's begin at its entry in `first_unit`.
    """

    jobs: Array
    modes: Array
    amounts: Array
    first_unit: Array
    capacity: np.uint64
    guards: np.uint64
    non_renewables: int


def tree_for(stationary: StationaryInstance) -> TreeArrays:
    """The amounts, each with its guard bit, must fit a word."""
    jobs, modes = np.zeros(len(stationary.origin), JOB), np.zeros(len(stationary.job), MODE)
    non_renewables, first = len(stationary.spare), stationary.first_mode
    links = stationary.before & ~(stationary.before @ stationary.before)
    jobs["predecessors"] = [bits.from_flags(row) for row in links]
    jobs["successors"] = [bits.from_flags(column) for column in links.T]
    jobs["first_mode"], jobs["end_mode"] = first, [*first[1:], len(modes)]
    jobs["shortest"], jobs["tail"] = (
        np.minimum.reduceat(stationary.duration, first),
        stationary.tail,
    )
    jobs["dearest"][:, :non_renewables] = np.maximum.reduceat(stationary.consumption, first)
    shifts = [0, *accumulate(peak.bit_length() + 1 for peak in stationary.capacity.tolist())]
    guards = np.uint64(sum(1 << shift - 1 for shift in shifts[1:]))

    def packed(amounts: Array) -> Array:
        return (amounts.astype(np.uint64) << np.array(shifts[:-1], np.uint64)).sum(axis=-1)

    modes["request"], modes["size"] = packed(stationary.amounts), stationary.amounts.sum(axis=1)
    modes["job"], modes["duration"] = stationary.job, stationary.duration
    modes["consumption"][:, :non_renewables], modes["is_cheapest"] = (
        stationary.consumption,
        ~stationary.consumption.any(axis=1),
    )
    amounts, first_unit = stationary.amounts.copy(), np.cumsum([0, *stationary.capacity])
    return TreeArrays(
        jobs,
        modes,
        amounts,
        first_unit,
        guards + packed(stationary.capacity),
        guards,
        non_renewables,
    )


@inlined
def waiting_jobs(tree: TreeArrays, started: int) -> int:
    """The set of the others."""
    return ~started & ~uint64(0) >> uint64(JOBS - len(tree.jobs))
