"""The data of the branch and bound: its states, and the instance as its kernels read it.

A state is a node of the precedence tree: a partial schedule, cut down to what its completions depend
on. A job is started or waiting, and a started job is running if it finishes after the state's time.

Two idioms recur in the kernels, both for speed. A set of jobs is the bits of a word, and
`jobs &= jobs - 1` removes the lowest. And indices are cast with `uint64(...)`, since Numba tests
each signed index for being negative. Constants beside them are cast too, or the result would not
stay unsigned; `int64(...)` marks a number that enters a difference which may be negative.
"""

from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numba import uint64

from rcpsp_mip.core import bits
from rcpsp_mip.kernels.jit import Array, inlined
from rcpsp_mip.preprocessing.stationary_instance import StationaryInstance

# The most of each that fit: a set of jobs is one word, a mode's number is one byte, and a state is
# 64 bytes, the size of a cache line.
JOBS, MODES, NON_RENEWABLES, MOST_RUNNING = 64, 256, 4, 12
# The largest time, and the largest spare amount of a non-renewable resource.
LARGEST = 2**16 - 1

# started:          the set of started jobs, also called the cutset
# time:             no waiting job starts earlier
# spare:            what is left of each non-renewable resource
# running, finish:  the modes of the `n_running` running jobs and their finishes, earliest first
# parent:           the position, in the layer before, of the state that this one came from
# mode, start:      the decision that led here from the parent
STATE = np.dtype(
    [
        ("started", "u8"),
        ("parent", "u4"),
        *((name, "u2") for name in ("time", "start")),
        ("spare", "u2", NON_RENEWABLES),
        ("finish", "u2", MOST_RUNNING),
        ("running", "u1", MOST_RUNNING),
        *((name, "u1") for name in ("n_running", "mode")),
    ],
    align=True,
)
# The links are the direct ones. The job's modes are range(first_mode, end_mode), `shortest` is their
# least duration, and `most_consumed` their greatest consumption of each non-renewable resource.
JOB = np.dtype(
    [
        *((name, "u8") for name in ("predecessors", "successors")),
        *((name, "i8") for name in ("first_mode", "end_mode", "shortest", "tail")),
        ("most_consumed", "i8", NON_RENEWABLES),
    ]
)
# `request` is the renewable amounts, packed like `TreeArrays.capacity`, and `size` is their sum.
# `is_cheapest` says that no mode of the job consumes less of any non-renewable resource.
MODE = np.dtype(
    [
        ("request", "u8"),
        *((name, "i8") for name in ("job", "duration", "size", "is_cheapest")),
        ("consumption", "i8", NON_RENEWABLES),
    ]
)


class TreeArrays(NamedTuple):
    """The instance as the kernels read it: `JOB` and `MODE` records, and the resources.

    `capacity` packs all renewable capacities into one word, each with a set guard bit above it.
    Subtracting a request clears the guard bit of each resource that falls short, so one subtraction
    and one comparison with `guards` test them all.

    `amounts[m, k]` is what mode m requests of renewable resource k. The units of all renewable
    resources are numbered in one sequence, in which those of k begin at `first_unit[k]`.
    """

    jobs: Array
    modes: Array
    amounts: Array
    first_unit: Array
    capacity: np.uint64
    guards: np.uint64
    non_renewables: int


def tree_for(stationary: StationaryInstance) -> TreeArrays:
    """The arrays of an instance whose capacities, each with its guard bit, fit one word."""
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
    jobs["most_consumed"][:, :non_renewables] = np.maximum.reduceat(stationary.consumption, first)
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
    """The set of the jobs that have not started."""
    return ~started & ~uint64(0) >> uint64(JOBS - len(tree.jobs))
