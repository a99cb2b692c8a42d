"""The branching step: the kernel that makes the children of a layer of the precedence tree.

A child starts one eligible job in one mode, as early as it can but not before its parent's time
(Patterson and others 1989; Sprecher and Drexl 1998). It is pruned if the job's tail or the
feasible-subset bound shows that it misses the target makespan, or by the left-shift rule: another
job could have run to its end before it starts. `states` explains the bit sets and the casts.
"""

import numpy as np
from numba import int64, uint64

from rcpsp_mip.branch_and_bound import slack
from rcpsp_mip.branch_and_bound.states import (
    MOST_RUNNING,
    NON_RENEWABLES,
    TreeArrays,
    waiting_jobs,
)
from rcpsp_mip.kernels.jit import Array, inlined, kernel
from rcpsp_mip.kernels.simd import lowest_bit

# A decision that leads to a child. A list of them ends with the mode `_END`.
DECISION = np.dtype([("mode", "i8"), ("start", "i8")])
_END = -1

# A rank has a hash of the cutset in its high bits, and the state's resource use in these low bits.
_USE_BITS = 20
_USE_MASK = (1 << _USE_BITS) - 1
# The use may be negative, so it is counted from the middle of its range.
_USE_OFFSET = 1 << (_USE_BITS - 1)
# 2**64 over the golden ratio, as in Fibonacci hashing.
_HASH_FACTOR = 0x9E3779B97F4A7C15


@inlined
def _eligible(tree: TreeArrays, started: int, among: int) -> int:
    """The jobs in `among` whose predecessors have all started."""
    eligible = uint64(0)
    while among:
        j = uint64(lowest_bit(among))
        among &= among - uint64(1)
        eligible |= uint64(not tree.jobs[j].predecessors & ~started) << j
    return eligible


@inlined
def _branch(
    tree: TreeArrays,
    table: Array,
    state: Array,
    balance: int,
    eligible: int,
    target: int,
    found: Array,
) -> int:
    """List in `found` the modes that may start next, and return the left-shift cutoff.

    A start at or after the cutoff is dominated, since some job fits wholly before it: in a mode that
    consumes least, or in whichever mode it takes. The cutoff is 0 if a job has no mode left.
    """
    free, count = tree.capacity, 0
    cutoff = target + 2  # Beyond every finish.
    slack_known = 1  # Bit i is set once the slack after i finishes has been worked out.
    for i in range(uint64(state.n_running)):
        free -= tree.modes[state.running[i]].request
    slack.set_slack(table, state, balance, 0, min(int64(state.time), target), target)
    while eligible and cutoff:
        job = tree.jobs[uint64(lowest_bit(eligible))]
        eligible &= eligible - uint64(1)
        latest_finish = 0
        for m in range(job.first_mode, job.end_mode):
            mode, possible = tree.modes[uint64(m)], slack.affords(table, 0, m)
            for k in range(NON_RENEWABLES):
                possible &= mode.consumption[k] <= state.spare[k]
            if not possible:
                continue
            # Wait for the last running job that is a predecessor, or before whose end a resource
            # falls short (a guard bit is cleared). `|` in place of `or` saves a branch.
            start, ended, left = int64(state.time), 0, free - mode.request
            for i in range(uint64(state.n_running)):
                running = tree.modes[state.running[i]]
                precedes = job.predecessors >> uint64(running.job) & uint64(1)
                if precedes | (~left & tree.guards):
                    start, ended = int64(state.finish[i]), int64(i) + 1
                left += running.request
            if start + mode.duration + job.tail > target:
                continue
            # At least 1, or a job without duration would cut off its own start.
            finish = start + max(mode.duration, 1)
            latest_finish = max(latest_finish, finish)
            cutoff = min(cutoff, finish) if mode.is_cheapest else cutoff
            if not slack_known >> ended & 1:
                slack.set_slack(table, state, balance, ended, start, target)
                slack_known |= 1 << ended
            # Always written and only counted if it passes, which saves a branch.
            found[uint64(count)].mode, found[uint64(count)].start = m, start
            count += slack.affords(table, ended, m)
        cutoff = min(cutoff, latest_finish)
    found[uint64(count)].mode = _END
    return cutoff


@inlined
def _advance(source: Array, state: Array, time: int) -> None:
    """Give a state this time, and those running jobs of the source that finish after it."""
    count = uint64(0)
    for i in range(uint64(source.n_running)):
        finish = source.finish[i]
        state.running[count], state.finish[count] = source.running[i], finish
        # A job that has ended is overwritten by the next, which saves a branch.
        count += uint64(finish > time)
    state.time, state.n_running = time, count


@inlined
def _start(tree: TreeArrays, parent: Array, state: Array, m: int, start: int) -> None:
    """Make `state` the child of `parent` that starts mode `m` at `start`."""
    mode = tree.modes[uint64(m)]
    state.started = parent.started | uint64(1) << uint64(mode.job)
    state.mode, state.start = m, start
    for k in range(NON_RENEWABLES):
        state.spare[k] = parent.spare[k] - mode.consumption[k]
    _advance(parent, state, start)
    if mode.duration:
        # Insert it among the running jobs, in the order of their finishes.
        i = uint64(state.n_running)
        state.n_running += 1
        while i and state.finish[i - uint64(1)] > start + mode.duration:
            i, above = i - uint64(1), i
            state.running[above], state.finish[above] = state.running[i], state.finish[i]
        state.running[i], state.finish[i] = m, start + mode.duration


@inlined
def _rank(tree: TreeArrays, state: Array) -> int:
    """A sort key that groups states by cutset, and puts each before most that it dominates."""
    used = int64(state.time) * (tree.first_unit[-1] + MOST_RUNNING)
    for i in range(uint64(state.n_running)):
        used += (tree.modes[state.running[i]].size + 1) * (
            int64(state.finish[i]) - int64(state.time)
        )
    for k in range(NON_RENEWABLES):
        used -= int64(state.spare[k])
    # Two cutsets with the same hash are only interleaved, which leaves more states than need be.
    cutset = state.started * uint64(_HASH_FACTOR) >> uint64(_USE_BITS) << uint64(_USE_BITS)
    return cutset | uint64((used + _USE_OFFSET) & _USE_MASK)


@kernel
def expand(
    tree: TreeArrays,
    table: Array,
    decisions: Array,
    target: int,
    layer: Array,
    first: int,
    end: int,
    states: Array,
    ranks: Array,
) -> int:
    """Write the children of `layer[first:end]` to `states`, with their ranks, and return how many.

    Return -1 if they, or their running jobs, may not fit. `table` is the slack table, and `decisions`
    is working space for two lists. The kernel looks one step ahead: a child with waiting jobs is kept
    only if it has a child of its own, and its time moves on to the earliest start among those.
    """
    count, started, eligible = 0, ~uint64(0), uint64(0)
    children, grandchildren = decisions[0], decisions[1]
    for position in range(first, end):
        parent = layer[uint64(position)]
        if parent.n_running == MOST_RUNNING or count + len(tree.modes) > len(states):
            return -1
        # A layer is sorted by cutset, so this is seldom done.
        if parent.started != started:
            started = parent.started
            eligible = _eligible(tree, started, waiting_jobs(tree, started))
            slack.set_waiting_cost(tree, table, started)
        slack.set_parent_balance(tree, table, parent)
        cutoff = _branch(tree, table, parent, slack.PARENT, eligible, target, children)
        for child in children:
            if child.mode < 0:
                break
            if child.start >= cutoff:
                continue
            mode, state = tree.modes[uint64(child.mode)], states[uint64(count)]
            _start(tree, parent, state, child.mode, child.start)
            slack.set_child_balance(table, child.mode, mode.duration)
            freed = _eligible(tree, state.started, tree.jobs[uint64(mode.job)].successors)
            next_eligible = eligible & ~state.started | freed
            if next_eligible:
                time = next_cutoff = _branch(
                    tree, table, state, slack.CHILD, next_eligible, target, grandchildren
                )
                for grandchild in grandchildren:
                    if grandchild.mode < 0:
                        break
                    time = min(time, grandchild.start)
                if time == next_cutoff:
                    continue
                _advance(state, state, time)
            state.parent, ranks[uint64(count)] = position, _rank(tree, state)
            count += 1
    return count
