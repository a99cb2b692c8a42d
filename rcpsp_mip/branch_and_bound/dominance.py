"""The kernel that drops the dominated states from a layer of the branch and bound.

A state dominates another with the same jobs if it is no later, has as much of each fund, frees each
unit of each row as soon, and holds up no job for longer. Each of these is a mark, in which more is
better. The marks of the states kept stand in blocks, so that one comparison covers 64 states.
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

# Beyond so many blocks for one set of jobs, states are kept but dominate no others.
_BLOCKS = 256
# The marks in order: the time, the funds, the units, and the finish of each job in `last`.
_TIME, _FUND, _UNIT = 0, 1, 1 + NON_RENEWABLES

# What holds for the set of jobs in hand. `last` are the jobs that no started one follows.
_GROUP = np.dtype(
    [
        *((name, "u8") for name in ("started", "last")),
        ("size", "i8"),
        ("dearest", "i8", NON_RENEWABLES),
        *((name, "i8", JOBS) for name in ("start", "finish")),
    ]
)
_NEED = np.dtype([("mark", "i8"), ("least", "i8")])


class DominanceStore(NamedTuple):
    """`needs` lists what a state must have to dominate the one in hand."""

    group: Array
    needs: Array
    marks: Array


def dominance_store_for(tree: TreeArrays) -> DominanceStore:
    """An empty one."""
    marks = _UNIT + tree.first_unit[-1] + len(tree.jobs)
    return DominanceStore(
        np.zeros(1, _GROUP), np.zeros(marks, _NEED), np.empty((_BLOCKS, marks, LANES), np.uint16)
    )


@inlined
def _open_group(tree: TreeArrays, group: Array, started: int) -> None:
    group.started, group.last, group.size = started, 0, 0
    for f in range(NON_RENEWABLES):
        group.dearest[f] = 0
    for j in range(uint64(len(tree.jobs))):
        if not started >> j & uint64(1):
            for f in range(NON_RENEWABLES):
                group.dearest[f] += tree.jobs[j].dearest[f]
        elif not tree.jobs[j].successors & started:
            group.last |= uint64(1) << j


@inlined
def _critical_path(tree: TreeArrays, group: Array, state: Array) -> int:
    """Write the earliest start and finish of each job, and return the earliest end."""
    end = time = int64(state.time)
    for j in range(uint64(len(tree.jobs))):
        group.finish[j] = time
    for i in range(uint64(state.count)):
        end = group.finish[uint64(tree.modes[state.running[i]].job)] = int64(state.finish[i])
    waiting = waiting_jobs(tree, state.started)
    while waiting:
        j = uint64(lowest_bit(waiting))
        waiting &= waiting - uint64(1)
        before, start = tree.jobs[j].predecessors, time
        while before:
            start = max(start, group.finish[uint64(lowest_bit(before))])
            before &= before - uint64(1)
        group.start[j], group.finish[j] = start, start + tree.jobs[j].shortest
        end = max(end, group.finish[j])
    return end


@inlined
def _need(needs: Array, count: int, mark: int, least: int) -> int:
    needs[uint64(count)].mark, needs[uint64(count)].least = mark, least
    return count + 1


@inlined
def _list_needs(tree: TreeArrays, group: Array, state: Array, needs: Array) -> int:
    """A row's use only falls with time, so it is enough to compare it where this state's does."""
    count = 0
    for f in range(tree.non_renewables):
        count = _need(needs, count, _FUND + f, min(int64(state.spare[f]), group.dearest[f]))
    count = _need(needs, count, _TIME, LARGEST - int64(state.time))
    for k in range(len(tree.first_unit) - 1):
        unit = tree.first_unit[k]
        for i in range(int64(state.count) - 1, -1, -1):
            amount = tree.amounts[state.running[uint64(i)], k]
            if amount:
                count = _need(needs, count, _UNIT + unit, LARGEST - int64(state.finish[uint64(i)]))
                unit += amount
        if unit < tree.first_unit[k + 1]:
            count = _need(needs, count, _UNIT + unit, LARGEST - int64(state.time))
    end, last, mark = _critical_path(tree, group, state), group.last, _UNIT + tree.first_unit[-1]
    while last:
        after, due = tree.jobs[uint64(lowest_bit(last))].successors, min(end, LARGEST)
        while after:
            due = min(due, group.start[uint64(lowest_bit(after))])
            after &= after - uint64(1)
        count = _need(needs, count, mark, LARGEST - due)
        last, mark = last & last - uint64(1), mark + 1
    return count


@inlined
def _is_dominated(store: DominanceStore, size: int, count: int) -> bool:
    """The newest states are the most alike, so their block goes first."""
    marks, lanes = store.marks, ~uint64(0) >> uint64(-size % LANES)
    for block in range((size - 1) // LANES, -1, -1):
        n = 0
        while lanes and n < count:
            # A branch costs more than a few comparisons.
            for _ in range(4):
                need = store.needs[uint64(min(n, count - 1))]
                lanes &= room(marks, (block * marks.shape[1] + need.mark) * LANES, need.least)
                n += 1
        if lanes:
            return True
        lanes = ~uint64(0)
    return False


@inlined
def _keep(tree: TreeArrays, group: Array, state: Array, marks: Array) -> None:
    block, lane = uint64(group.size // LANES), uint64(group.size % LANES)
    group.size += 1
    marks[block, _TIME, lane] = LARGEST - state.time
    for f in range(NON_RENEWABLES):
        marks[block, _FUND + f, lane] = state.spare[f]
    mark = _UNIT
    for k in range(len(tree.first_unit) - 1):
        for i in range(int64(state.count) - 1, -1, -1):
            for _ in range(tree.amounts[state.running[uint64(i)], k]):
                marks[block, uint64(mark), lane], mark = LARGEST - state.finish[uint64(i)], mark + 1
        while mark < _UNIT + tree.first_unit[k + 1]:
            marks[block, uint64(mark), lane], mark = LARGEST, mark + 1
    last = group.last
    while last:
        marks[block, uint64(mark), lane] = LARGEST - group.finish[uint64(lowest_bit(last))]
        last, mark = last & last - uint64(1), mark + 1


@kernel
def sift(tree: TreeArrays, store: DominanceStore, states: Array, kept: Array) -> None:
    """Flag the states that no earlier one dominates. They follow those of the last call."""
    group = store.group[0]
    for position in range(len(states)):
        state = states[position]
        if state.started != group.started:
            _open_group(tree, group, state.started)
        count = _list_needs(tree, group, state, store.needs)
        kept[position] = not _is_dominated(store, group.size, count)
        if kept[position] and group.size < _BLOCKS * LANES:
            _keep(tree, group, state, store.marks)
