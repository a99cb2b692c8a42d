"""The cutset dominance rule: the kernel that drops the dominated states from a layer.

It follows Demeulemeester and Herroelen (1992) and, for modes, Sprecher and Drexl (1998). A state
dominates another with the same cutset, or set of started jobs, if it is no later, has as much left
of each non-renewable resource, frees each renewable unit as soon, and delays no job for longer.

Each of these is a score in which more is better, so a time t is stored as LARGEST - t. The scores of
the states kept stand in blocks, and one vector comparison covers the `LANES` states of a block.
`states` explains the bit sets and the casts.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from rcpsp_mip.branch_and_bound.states import (
    JOBS,
    LARGEST,
    NON_RENEWABLES,
    TreeArrays,
    waiting_jobs,
)
from rcpsp_mip.kernels.jit import Array, inlined, kernel
from rcpsp_mip.kernels.simd import LANES, lowest_bit, room

# Beyond so many blocks for one cutset, states are kept but dominate no others.
_BLOCKS = 256
# A branch costs more than a few comparisons, so this many are made between tests for an early exit.
_COMPARISONS_PER_TEST = 4
# Where a state's scores begin: its time, its spare non-renewable resources, and when each renewable
# unit is free. The finish of each job in the cutset's `last` comes after those.
_TIME, _SPARE, _UNIT = 0, 1, 1 + NON_RENEWABLES

# The cutset in hand. `last` are its jobs without a started successor, `size` counts its stored
# states, and `most_consumed` is the most that the waiting jobs can consume. `start` and `finish` are
# the earliest times of the jobs in the state in hand.
_CUTSET = np.dtype(
    [
        *((name, "u8") for name in ("started", "last")),
        ("size", "i8"),
        ("most_consumed", "i8", NON_RENEWABLES),
        *((name, "i8", JOBS) for name in ("start", "finish")),
    ]
)
_THRESHOLD = np.dtype([("score", "i8"), ("least", "i8")])


class DominanceStore(NamedTuple):
    """The undominated states of the current cutset, as `scores[block, score, lane]`.

    `thresholds` lists the least scores that a stored state needs to dominate the one in hand.
    """

    cutset: Array
    thresholds: Array
    scores: Array


def dominance_store_for(tree: TreeArrays) -> DominanceStore:
    """An empty store for the states of this instance."""
    scores = _UNIT + tree.first_unit[-1] + len(tree.jobs)
    return DominanceStore(
        np.zeros(1, _CUTSET),
        np.zeros(scores, _THRESHOLD),
        np.empty((_BLOCKS, scores, LANES), np.uint16),
    )


@inlined
def _open_cutset(tree: TreeArrays, cutset: Array, started: int) -> None:
    """Empty the store, and work out what all states with this cutset share."""
    cutset.started, cutset.last, cutset.size = started, 0, 0
    for k in range(NON_RENEWABLES):
        cutset.most_consumed[k] = 0
    for j in range(uint64(len(tree.jobs))):
        if not started >> j & uint64(1):
            for k in range(NON_RENEWABLES):
                cutset.most_consumed[k] += tree.jobs[j].most_consumed[k]
        elif not tree.jobs[j].successors & started:
            cutset.last |= uint64(1) << j


@inlined
def _critical_path(tree: TreeArrays, cutset: Array, state: Array) -> int:
    """Write the earliest start and finish of each job, and return the earliest end."""
    end = time = int64(state.time)
    for j in range(uint64(len(tree.jobs))):
        cutset.finish[j] = time
    for i in range(uint64(state.n_running)):
        end = cutset.finish[uint64(tree.modes[state.running[i]].job)] = int64(state.finish[i])
    waiting = waiting_jobs(tree, state.started)
    while waiting:
        j = uint64(lowest_bit(waiting))
        waiting &= waiting - uint64(1)
        before, start = tree.jobs[j].predecessors, time
        while before:
            start = max(start, cutset.finish[uint64(lowest_bit(before))])
            before &= before - uint64(1)
        cutset.start[j], cutset.finish[j] = start, start + tree.jobs[j].shortest
        end = max(end, cutset.finish[j])
    return end


@inlined
def _add_threshold(thresholds: Array, count: int, score: int, least: int) -> int:
    thresholds[uint64(count)].score, thresholds[uint64(count)].least = score, least
    return count + 1


@inlined
def _list_thresholds(tree: TreeArrays, cutset: Array, state: Array, thresholds: Array) -> int:
    """List what it takes to dominate this state, and return the length of the list."""
    count = 0
    # More than the waiting jobs can consume is no advantage.
    for k in range(tree.non_renewables):
        count = _add_threshold(
            thresholds, count, _SPARE + k, min(int64(state.spare[k]), cutset.most_consumed[k])
        )
    count = _add_threshold(thresholds, count, _TIME, LARGEST - int64(state.time))
    # A renewable resource's use only falls with time, so it is enough to compare it where this
    # state's does. The jobs that finish last hold the first units.
    for k in range(len(tree.first_unit) - 1):
        unit = tree.first_unit[k]
        for i in range(int64(state.n_running) - 1, -1, -1):
            amount = tree.amounts[state.running[uint64(i)], k]
            if amount:
                count = _add_threshold(
                    thresholds, count, _UNIT + unit, LARGEST - int64(state.finish[uint64(i)])
                )
                unit += amount
        if unit < tree.first_unit[k + 1]:
            count = _add_threshold(thresholds, count, _UNIT + unit, LARGEST - int64(state.time))
    # A job delays nothing if it finishes by the earliest start of its successors in this state.
    end, last, score = _critical_path(tree, cutset, state), cutset.last, _UNIT + tree.first_unit[-1]
    while last:
        after, due = tree.jobs[uint64(lowest_bit(last))].successors, min(end, LARGEST)
        while after:
            due = min(due, cutset.start[uint64(lowest_bit(after))])
            after &= after - uint64(1)
        count = _add_threshold(thresholds, count, score, LARGEST - due)
        last, score = last & last - uint64(1), score + 1
    return count


@inlined
def _is_dominated(store: DominanceStore, size: int, count: int) -> bool:
    """Whether one of the `size` stored states meets all `count` thresholds."""
    # `lanes` has a bit for each state of a block that may still dominate. The newest states are
    # the most alike, so their block, which may be only partly filled, goes first.
    scores, lanes = store.scores, ~uint64(0) >> uint64(-size % LANES)
    for block in range((size - 1) // LANES, -1, -1):
        n = 0
        while lanes and n < count:
            for _ in range(_COMPARISONS_PER_TEST):
                threshold = store.thresholds[uint64(min(n, count - 1))]
                lanes &= room(
                    scores, (block * scores.shape[1] + threshold.score) * LANES, threshold.least
                )
                n += 1
        if lanes:
            return True
        lanes = ~uint64(0)
    return False


@inlined
def _keep(tree: TreeArrays, cutset: Array, state: Array, scores: Array) -> None:
    """Store a state's scores. `_list_thresholds` must have left its finishes in `cutset`."""
    block, lane = uint64(cutset.size // LANES), uint64(cutset.size % LANES)
    cutset.size += 1
    scores[block, _TIME, lane] = LARGEST - state.time
    for k in range(NON_RENEWABLES):
        scores[block, _SPARE + k, lane] = state.spare[k]
    score = _UNIT
    for k in range(len(tree.first_unit) - 1):
        for i in range(int64(state.n_running) - 1, -1, -1):
            for _ in range(tree.amounts[state.running[uint64(i)], k]):
                scores[block, uint64(score), lane], score = (
                    LARGEST - state.finish[uint64(i)],
                    score + 1,
                )
        while score < _UNIT + tree.first_unit[k + 1]:
            scores[block, uint64(score), lane], score = LARGEST, score + 1
    last = cutset.last
    while last:
        scores[block, uint64(score), lane] = LARGEST - cutset.finish[uint64(lowest_bit(last))]
        last, score = last & last - uint64(1), score + 1


@kernel
def flag_undominated(tree: TreeArrays, store: DominanceStore, states: Array, kept: Array) -> None:
    """Flag in `kept` the states that no earlier one dominates, in this call or those before."""
    cutset = store.cutset[0]
    for position in range(len(states)):
        state = states[position]
        if state.started != cutset.started:
            _open_cutset(tree, cutset, state.started)
        count = _list_thresholds(tree, cutset, state, store.thresholds)
        kept[position] = not _is_dominated(store, cutset.size, count)
        if kept[position] and cutset.size < _BLOCKS * LANES:
            _keep(tree, cutset, state, store.scores)
