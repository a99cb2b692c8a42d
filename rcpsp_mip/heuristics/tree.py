"""The kernel of a branch and bound on the precedence tree, with cutset dominance.

Jobs are started in the order of time, each as early as it can be. A state is then the set of jobs
started, the time, and the finishes of those that still run. Only a state's future matters, so one
that has failed rules out every state with the same set in which nothing is earlier.
"""

from typing import NamedTuple

import numpy as np
from numba import int32, int64, uint64

from rcpsp_mip.heuristics.compiling import Array, inlined, kernel
from rcpsp_mip.heuristics.vectors import lowest_bit

# Sets of jobs are the bits of one word.
JOBS = 64
MEASURES = 16
HASH_BITS = 20

# `request` holds all amounts in one word. `tail` is the least time from the start to the end.
# `work` is the part of weight times duration that lies before each measure's margin.
TASK = np.dtype(
    [
        *((name, "u8") for name in ("predecessors", "request")),
        *((name, "i8") for name in ("duration", "tail", "finish", "best_finish")),
        *((name, "i8", MEASURES) for name in ("weight", "work")),
    ]
)
# `running` is sorted by finish, and `children` by falling start. `work` is what is not yet started.
# `cutoff` is the earliest finish of the children tried so far.
LEVEL = np.dtype(
    [
        ("started", "u8"),
        *((name, "i8") for name in ("time", "cutoff", "runners", "choices")),
        ("work", "i8", MEASURES),
        *((name, "i8", JOBS) for name in ("running", "children", "starts")),
    ]
)
# Each amount in `capacity` has a guard bit above it, which a subtraction that is too large clears.
# Jobs that run together weigh at most `most`. A measure looks at the time up to target - margin.
WALK = np.dtype(
    [
        *((name, "u8") for name in ("capacity", "guards")),
        *((name, "i8") for name in ("target", "best", "depth", "used")),
        *((name, "i8", MEASURES) for name in ("most", "margin", "load")),
    ]
)


class Tree(NamedTuple):
    """`heads` point into `memory`, at chains of states.

    A state there is: the next one, two halves of its set, its time, finish * JOBS + job for each
    runner, and 0.
    """

    tasks: Array
    levels: Array
    walk: Array
    heads: Array
    memory: Array


@inlined
def _branch(tasks: Array, level: Array, walk: Array) -> bool:
    """List the eligible jobs with their starts. False if one of them is already too late."""
    free, level.choices = walk.capacity, 0
    for i in range(level.runners):
        free -= tasks[level.running[i]].request
    waiting = ~level.started & ~uint64(0) >> uint64(JOBS - len(tasks))
    while waiting:
        j = lowest_bit(waiting)
        waiting &= waiting - uint64(1)
        task = tasks[uint64(j)]
        if task.predecessors & ~level.started:
            continue
        start, left = level.time, free - task.request
        for i in range(uint64(level.runners)):
            runner = uint64(level.running[i])
            if task.predecessors >> runner & uint64(1) or left & walk.guards != walk.guards:
                start = tasks[runner].finish
            left += tasks[runner].request
        if start + task.tail > walk.target:
            return False
        k = level.choices
        while k and (-level.starts[k - 1], tasks[level.children[k - 1]].tail) > (-start, task.tail):
            level.starts[k], level.children[k] = level.starts[k - 1], level.children[k - 1]
            k -= 1
        level.starts[k], level.children[k] = start, j
        level.choices += 1
    level.time, level.cutoff = level.starts[level.choices - 1], walk.target + 1
    return True


@inlined
def _work_fits(tasks: Array, level: Array, walk: Array) -> bool:
    for m in range(MEASURES):
        room = max(0, walk.target - walk.margin[m] - level.time)
        walk.load[m] = level.work[m] - walk.most[m] * room
    for i in range(uint64(level.runners)):
        task = tasks[uint64(level.running[i])]
        for m in range(MEASURES):
            end = min(task.finish, walk.target - walk.margin[m])
            walk.load[m] += task.weight[m] * max(0, end - level.time)
    excess = 0
    for m in range(MEASURES):
        excess = max(excess, walk.load[m])
    return excess == 0


@inlined
def _dominates(tree: Tree, at: int, time: int) -> bool:
    """Whether each runner of a kept state finishes by the time, or no later than it does now."""
    while tree.memory[at]:
        runner = uint64(tree.memory[at])
        if int64(runner // uint64(JOBS)) > max(time, tree.tasks[runner % uint64(JOBS)].finish):
            return False
        at += uint64(1)
    return True


@inlined
def _is_new(tree: Tree, level: Array, walk: Array) -> bool:
    """Whether no earlier state dominates this one. If so, it is kept while there is memory."""
    memory, time = tree.memory, level.time
    slot = level.started * uint64(0x9E3779B97F4A7C15) >> uint64(64 - HASH_BITS)
    low, high = int32(level.started), int32(level.started >> uint64(32))
    previous, at = 0, int64(tree.heads[slot])
    while at:
        same = memory[at + 1] == low and memory[at + 2] == high
        if same and memory[at + 3] <= time and _dominates(tree, uint64(at + 4), time):
            # A state that has dominated one is likely to dominate the next, so it goes first.
            if previous:
                memory[previous], memory[at] = memory[at], tree.heads[slot]
                tree.heads[slot] = at
            return False
        previous, at = at, int64(memory[at])
    if walk.used + JOBS + 5 < len(memory):
        at = walk.used
        memory[at], memory[at + 1], memory[at + 2], memory[at + 3] = (
            tree.heads[slot],
            low,
            high,
            time,
        )
        tree.heads[slot] = at
        at += 4
        for i in range(level.runners):
            finish = tree.tasks[level.running[i]].finish
            memory[at] = finish * JOBS + level.running[i]
            at += finish > time
        memory[at], walk.used = 0, at + 1
    return True


@inlined
def _start(tasks: Array, level: Array, below: Array, j: int, start: int) -> None:
    """Fill the next level with the state in which job j has started too."""
    task = tasks[j]
    task.finish = start + task.duration
    below.started, below.time, count = level.started | uint64(1) << uint64(j), start, 0
    for i in range(uint64(level.runners)):
        if tasks[uint64(level.running[i])].finish > start:
            below.running[count], count = level.running[i], count + 1
    below.runners = count + 1
    while count and tasks[below.running[count - 1]].finish > task.finish:
        below.running[count], count = below.running[count - 1], count - 1
    below.running[count], below.choices = j, -1
    for m in range(MEASURES):
        below.work[m] = level.work[m] - task.work[m]


@kernel
def explore(tree: Tree, nodes: int) -> None:
    """Go on for some nodes. At a depth of -1, no schedule ends by the target."""
    tasks, walk = tree.tasks, tree.walk[0]
    while walk.depth >= 0 and nodes > 0:
        level = tree.levels[walk.depth]
        if walk.depth == len(tasks):
            walk.best = tasks[level.running[level.runners - 1]].finish
            walk.target, level.choices = min(walk.target, walk.best - 1), 0
            for j in range(len(tasks)):
                tasks[j].best_finish = tasks[j].finish
        elif level.choices < 0:
            nodes -= 1
            if not (
                _branch(tasks, level, walk)
                and _work_fits(tasks, level, walk)
                and _is_new(tree, level, walk)
            ):
                level.choices = 0
        j, start = (
            level.children[max(level.choices - 1, 0)],
            level.starts[max(level.choices - 1, 0)],
        )
        # A child is needless if an earlier one could have run to its end before this one starts.
        if not level.choices or start >= level.cutoff or start + tasks[j].tail > walk.target:
            walk.depth -= 1
            continue
        level.choices -= 1
        level.cutoff = min(level.cutoff, start + tasks[j].duration)
        walk.depth += 1
        _start(tasks, level, tree.levels[walk.depth], j, start)
