"""The kernel that makes the next layer of the branch and bound: each state starts one more job.

Jobs are started in the order of time, each as early as it can be.
"""

import numpy as np
from numba import int64, uint64

from rcpsp_mip.branch_and_bound.states import (
    JOBS,
    MODES,
    NON_RENEWABLES,
    RUNNERS,
    TreeArrays,
    waiting_jobs,
)
from rcpsp_mip.kernels.jit import Array, inlined, kernel
from rcpsp_mip.kernels.simd import add_rows, covers, lowest_bit

CHILD = np.dtype([("mode", "i8"), ("start", "i8")])

# The rows of `sums`, in which each column is a `Measure`. The first are scratch space: the slack of
# a set of jobs, of a parent, of its child, and of either once each of its runners has finished.
_ZERO, _SET, _PARENT, _CHILD, _AFTER = range(5)
PRICE = _AFTER + RUNNERS + 1
LEAST = PRICE + NON_RENEWABLES
WEIGHT = LEAST + JOBS
EXTRA = WEIGHT + MODES
SUPPLY = EXTRA + MODES

_RANK_BITS = 20


@inlined
def _eligible(tree: TreeArrays, started: int, among: int) -> int:
    eligible = uint64(0)
    while among:
        j = uint64(lowest_bit(among))
        among &= among - uint64(1)
        eligible |= uint64(not tree.jobs[j].predecessors & ~started) << j
    return eligible


@inlined
def _slack_after(sums: Array, state: Array, base: int, ended: int, time: int, target: int) -> None:
    """What each measure has to spare at the time at which some of the runners have ended."""
    add_rows(sums, _AFTER + ended, base, SUPPLY + target - time, 1)
    for i in range(uint64(ended), uint64(state.count)):
        weight = WEIGHT + int64(state.running[i])
        add_rows(sums, _AFTER + ended, _AFTER + ended, weight, time - int64(state.finish[i]))


@inlined
def _branch(
    tree: TreeArrays, sums: Array, state: Array, base: int, eligible: int, target: int, found: Array
) -> int:
    """List the ways that may start next, and return the time before which one of them must.

    A later start is needless if another job could have run to its end before it. The list ends
    with a way of -1.
    """
    free, known, count, cutoff = tree.capacity, 1, 0, target + 2
    for i in range(uint64(state.count)):
        free -= tree.modes[state.running[i]].request
    _slack_after(sums, state, base, 0, min(int64(state.time), target), target)
    while eligible and cutoff:
        job = tree.jobs[uint64(lowest_bit(eligible))]
        eligible &= eligible - uint64(1)
        latest = 0
        for w in range(job.first_mode, job.end_mode):
            mode, possible = tree.modes[uint64(w)], covers(sums, _AFTER, EXTRA + w)
            for f in range(NON_RENEWABLES):
                possible &= mode.consumption[f] <= state.spare[f]
            if not possible:
                continue
            start, ended, left = int64(state.time), 0, free - mode.request
            for i in range(uint64(state.count)):
                runner = tree.modes[state.running[i]]
                if job.predecessors >> uint64(runner.job) & uint64(1) | ~left & tree.guards:
                    start, ended = int64(state.finish[i]), int64(i) + 1
                left += runner.request
            if start + mode.duration + job.tail > target:
                continue
            finish = start + max(mode.duration, 1)
            latest, cutoff = (
                max(latest, finish),
                min(cutoff, finish) if mode.is_cheapest else cutoff,
            )
            if not known >> ended & 1:
                _slack_after(sums, state, base, ended, start, target)
                known |= 1 << ended
            found[uint64(count)].mode, found[uint64(count)].start = w, start
            count += covers(sums, _AFTER + ended, EXTRA + w)
        cutoff = min(cutoff, latest)
    found[uint64(count)].mode = -1
    return cutoff


@inlined
def _advance(source: Array, state: Array, time: int) -> None:
    """Give a state this time, and those runners of the source that finish after it."""
    count = uint64(0)
    for i in range(uint64(source.count)):
        finish = source.finish[i]
        state.running[count], state.finish[count] = source.running[i], finish
        count += uint64(finish > time)
    state.time, state.count = time, count


@inlined
def _start(tree: TreeArrays, parent: Array, state: Array, w: int, start: int) -> None:
    mode = tree.modes[uint64(w)]
    state.started, state.mode, state.start = (
        parent.started | uint64(1) << uint64(mode.job),
        w,
        start,
    )
    for f in range(NON_RENEWABLES):
        state.spare[f] = parent.spare[f] - mode.consumption[f]
    _advance(parent, state, start)
    if mode.duration:
        i = uint64(state.count)
        state.count += 1
        while i and state.finish[i - uint64(1)] > start + mode.duration:
            i, above = i - uint64(1), i
            state.running[above], state.finish[above] = state.running[i], state.finish[i]
        state.running[i], state.finish[i] = w, start + mode.duration


@inlined
def _rank(tree: TreeArrays, state: Array) -> int:
    """Sorts by the jobs started, and puts a state before most of those that it dominates."""
    used = int64(state.time) * (tree.first_unit[-1] + RUNNERS)
    for i in range(uint64(state.count)):
        used += (tree.modes[state.running[i]].size + 1) * (
            int64(state.finish[i]) - int64(state.time)
        )
    for f in range(NON_RENEWABLES):
        used -= int64(state.spare[f])
    # Two sets with the same hash are only mixed, which leaves more states than need be.
    group = state.started * uint64(0x9E3779B97F4A7C15) >> uint64(_RANK_BITS) << uint64(_RANK_BITS)
    return group | uint64(used + (1 << _RANK_BITS - 1) & (1 << _RANK_BITS) - 1)


@kernel
def expand(
    tree: TreeArrays,
    sums: Array,
    lists: Array,
    target: int,
    layer: Array,
    first: int,
    end: int,
    states: Array,
    ranks: Array,
) -> int:
    """Write the children of some states, and return how many, or -1 if there is no room for them.

    A child is kept only if it has one of its own, and its time moves on to the first of those.
    """
    count, started, eligible = 0, ~uint64(0), uint64(0)
    children, grandchildren = lists[0], lists[1]
    for position in range(first, end):
        parent = layer[uint64(position)]
        if parent.count == RUNNERS or count + len(tree.modes) > len(states):
            return -1
        if parent.started != started:
            started = parent.started
            eligible = _eligible(tree, started, waiting_jobs(tree, started))
            add_rows(sums, _SET, _ZERO, _ZERO, 0)
            for j in range(len(tree.jobs)):
                add_rows(sums, _SET, _SET, LEAST + j, int64(started >> uint64(j) & uint64(1)) - 1)
        add_rows(sums, _PARENT, _SET, _ZERO, 0)
        for f in range(tree.non_renewables):
            add_rows(sums, _PARENT, _PARENT, PRICE + f, int64(parent.spare[f]))
        cutoff = _branch(tree, sums, parent, _PARENT, eligible, target, children)
        for child in children:
            if child.mode < 0:
                break
            if child.start >= cutoff:
                continue
            mode, state = tree.modes[uint64(child.mode)], states[uint64(count)]
            _start(tree, parent, state, child.mode, child.start)
            add_rows(sums, _CHILD, _PARENT, EXTRA + child.mode, -1)
            add_rows(sums, _CHILD, _CHILD, WEIGHT + child.mode, mode.duration)
            freed = _eligible(tree, state.started, tree.jobs[uint64(mode.job)].successors)
            then = eligible & ~state.started | freed
            if then:
                time = limit = _branch(tree, sums, state, _CHILD, then, target, grandchildren)
                for grandchild in grandchildren:
                    if grandchild.mode < 0:
                        break
                    time = min(time, grandchild.start)
                if time == limit:
                    continue
                _advance(state, state, time)
            state.parent, ranks[uint64(count)] = position, _rank(tree, state)
            count += 1
    return count
