"""The data of the branch and bound: a network as its kernels read it, and partial schedules."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numba import uint64

from rcpsp_mip.core import bits
from rcpsp_mip.kernels.jit import Array, inlined
from rcpsp_mip.preprocessing.stationary_instance import Network

# A set of jobs is the bits of one word, a way's number is a byte, and a state is 64 bytes.
JOBS, WAYS, FUNDS, RUNNERS = 64, 256, 4, 12
# Of a time, and of what a fund has to spare.
LARGEST = 2**16 - 1

# Only a state's future matters: the `count` ways that run after `time`, sorted by finish. `way` and
# `start` say how it came from its parent in the layer before.
STATE = np.dtype(
    [
        ("started", "u8"),
        ("parent", "u4"),
        *((name, "u2") for name in ("time", "start")),
        ("spare", "u2", FUNDS),
        ("finish", "u2", RUNNERS),
        ("running", "u1", RUNNERS),
        *((name, "u1") for name in ("count", "way")),
    ],
    align=True,
)
# The links are the direct ones. `dearest` is the most that the job can spend.
JOB = np.dtype(
    [
        *((name, "u8") for name in ("predecessors", "successors")),
        *((name, "i8") for name in ("first_way", "end_way", "shortest", "tail")),
        ("dearest", "i8", FUNDS),
    ]
)
# `request` holds all amounts in one word, and `size` is their sum.
WAY = np.dtype(
    [
        ("request", "u8"),
        *((name, "i8") for name in ("job", "duration", "size", "is_cheapest")),
        ("costs", "i8", FUNDS),
    ]
)


class Tree(NamedTuple):
    """Each amount in `capacity` has a guard bit above it, which too large a subtraction clears.

    The units of all rows are numbered through, and a row's begin at its entry in `first_unit`.
    """

    jobs: Array
    ways: Array
    amounts: Array
    first_unit: Array
    capacity: np.uint64
    guards: np.uint64
    funds: int


def tree_for(network: Network) -> Tree:
    """The amounts, each with its guard bit, must fit a word."""
    jobs, ways = np.zeros(len(network.origin), JOB), np.zeros(len(network.job), WAY)
    funds, first = len(network.spare), network.first_way
    links = network.before & ~(network.before @ network.before)
    jobs["predecessors"] = [bits.from_flags(row) for row in links]
    jobs["successors"] = [bits.from_flags(column) for column in links.T]
    jobs["first_way"], jobs["end_way"] = first, [*first[1:], len(ways)]
    jobs["shortest"], jobs["tail"] = np.minimum.reduceat(network.duration, first), network.tail
    jobs["dearest"][:, :funds] = np.maximum.reduceat(network.costs, first)
    shifts = [0, *accumulate(peak.bit_length() + 1 for peak in network.capacity.tolist())]
    guards = np.uint64(sum(1 << shift - 1 for shift in shifts[1:]))

    def packed(amounts: Array) -> Array:
        return (amounts.astype(np.uint64) << np.array(shifts[:-1], np.uint64)).sum(axis=-1)

    ways["request"], ways["size"] = packed(network.amounts), network.amounts.sum(axis=1)
    ways["job"], ways["duration"] = network.job, network.duration
    ways["costs"][:, :funds], ways["is_cheapest"] = network.costs, ~network.costs.any(axis=1)
    amounts, first_unit = network.amounts.copy(), np.cumsum([0, *network.capacity])
    return Tree(jobs, ways, amounts, first_unit, guards + packed(network.capacity), guards, funds)


@inlined
def waiting_jobs(tree: Tree, started: int) -> int:
    """The set of the others."""
    return ~started & ~uint64(0) >> uint64(JOBS - len(tree.jobs))
