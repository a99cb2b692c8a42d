"""The annealing's solutions and its moves.

A solution is an activity list, the genes, and a wished start for each job. The serial SGS takes a
wish for the job's release date, so a job waits for it, and starts later if it does not fit then.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from rcpsp_mip.heuristics.sgs.arrays import ProjectArrays
from rcpsp_mip.heuristics.sgs.mode_arrays import Choices
from rcpsp_mip.heuristics.sgs.mode_selection import repair_modes
from rcpsp_mip.heuristics.sgs.work_profiles import Shapes
from rcpsp_mip.heuristics.workspace import Workspace
from rcpsp_mip.kernels.jit import Array, RandomState, inlined, inner
from rcpsp_mip.kernels.rng import below, uniform

# The shares of the moves that change a mode or a profile, and of the rest that change wishes.
_MODE_SHARE, _WISH_SHARE = 0.3, 0.6
# The share of the changes to wishes that move all jobs in a stretch of the list.
_BLOCK_SHARE = 0.1
# The chance that a job that has moved in the list sends another one to its old place.
_SWAP_CHANCE = 0.5


class Solution(NamedTuple):
    """A solution and the times that it gave. The list is in the order of the starts."""

    order: Array
    genes: Array
    wish: Array
    start: Array
    finish: Array


def empty_solution(count: int, genes: Array) -> Solution:
    """Arrays for so many jobs, and for genes like these."""
    return Solution(
        np.zeros(count, np.uint32), np.zeros_like(genes), *np.zeros((3, count), np.int32)
    )


@inlined
def _distance(random: RandomState, most: int) -> int:
    """A number from 1 to `most`, more often a small one."""
    return 1 + int(most * uniform(random) * uniform(random))


@inner
def _drag(tables: ProjectArrays, workspace: Workspace, position: int, target: int) -> None:
    """Move a job in the list. The predecessors or successors that it would pass go with it."""
    order, flags, links = workspace.order, workspace.flags, tables.links
    step = 1 if target > position else -1
    jobs, dragged, gap = tables.jobs[int64(step > 0)], 0, position
    flags[order[position]] = 1
    for i in range(position, target + step, step):
        j = order[uint64(i)]
        if flags[j]:
            workspace.spare[uint64(dragged)] = j
            dragged, link = dragged + 1, int64(jobs[j].links)
            while links[uint64(link)] != len(order):
                flags[links[uint64(link)]] = 1
                link += 1
        else:
            order[uint64(gap)] = j
            gap += step
    for i in range(dragged):
        order[uint64(gap + i * step)] = workspace.spare[uint64(i)]
    for j in range(uint64(len(flags))):
        flags[j] = 0


@inner
def _wish_for(
    tables: ProjectArrays, current: Solution, wish: Array, position: int, time: int
) -> None:
    """Set a job's wish, and lower those of the jobs before it so that they do not hold it up."""
    j, count = current.order[position], len(wish)
    wish[j] = time
    if time >= current.start[j]:
        return
    for i in range(position, -1, -1):
        k = current.order[uint64(i)]
        if k == j or wish[k] < current.wish[k]:
            link = int64(tables.jobs[0, k].links)
            while tables.links[link] != count:
                before = tables.links[link]
                latest = wish[k] - (current.finish[before] - current.start[before])
                wish[before] = min(wish[before], latest)
                link += 1


@inner
def move(
    tables: ProjectArrays,
    choices: Choices | None,
    shapes: Shapes | None,
    workspace: Workspace,
    current: Solution,
    wish: Array,
    ideal: Array,
    waits: int,
) -> None:
    """Make a neighbour of `current`, of which the list, the genes and `wish` are copies."""
    random, count = workspace.random, len(wish)
    position, sign = below(random, count), 2 * below(random, 2) - 1
    j = current.order[position]
    if choices is not None:  # noqa: SIM102, for Numba prunes only a plain test
        if uniform(random) < _MODE_SHARE:
            job = tables.jobs[0, j]
            choices.mode[j] = below(random, int64(job.modes))
            options = choices.terms[job.mode + choices.mode[j]].options
            # The SGS prefers the options that are flagged, and picks as many as it needs.
            for o in range(options[0], options[1]):
                choices.picked[o] = below(random, 2)
            repair_modes(tables, choices)
            if below(random, 2):
                return
    if shapes is not None:  # noqa: SIM102, for Numba prunes only a plain test
        if uniform(random) < _MODE_SHARE:
            shapes.cut[j] = below(random, 2) * below(random, shapes.works[0, j].cuts)
            if below(random, 2):
                return
    target = min(max(position + sign * _distance(random, count), 0), count - 1)
    start, length = int64(current.start[j]), int64(current.finish[j] - current.start[j])
    if not waits or uniform(random) >= _WISH_SHARE:
        other = current.order[target]
        _drag(tables, workspace, position, target)
        if waits and below(random, 2):
            _wish_for(tables, current, wish, position, int64(current.start[other]))
        if uniform(random) < _SWAP_CHANCE:
            while workspace.order[target] != other:
                target -= sign
            _drag(tables, workspace, target, position)
            if waits and below(random, 2):
                wish[other] = start
    elif uniform(random) < _BLOCK_SHARE:
        step = 2 * below(random, 2) - 1
        for i in range(min(position, target), max(position, target) + 1):
            wish[current.order[i]] = current.start[current.order[i]] + step
    else:
        kind, time = below(random, 8), start + sign * _distance(random, length + 2)
        if kind == 0:
            wish[j] = 0
            return
        if kind == 1:
            time = int64(current.start[current.order[target]])
        elif kind < 4 and ideal[j] > 0:
            time = int64(ideal[j])
        _wish_for(tables, current, wish, position, time)
        # Half the time, the job goes ahead of those that would be in its way.
        target = position
        while target > 0 and current.finish[current.order[target - 1]] > time:
            target -= 1
        if below(random, 2):
            _drag(tables, workspace, position, target)
