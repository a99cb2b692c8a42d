"""The neighbourhood: moves of the jobs on one critical path, judged by estimates of the makespan.

A *block* is a stretch of the critical path on one machine. Only a move that changes the first or the
last job of a block, or takes a job out of it, can shorten the path (Nowicki and Smutnicki 1996).
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from rcpsp_mip.heuristics.tabu.graph import (
    Graph,
    beyond,
    may_close_cycle,
    next_to,
    nobody,
    through,
)
from rcpsp_mip.heuristics.tabu.shop import AFTER, BEFORE, Shop
from rcpsp_mip.kernels.jit import Array, RandomState, inlined, inner
from rcpsp_mip.kernels.rng import below

MOVE = np.dtype(
    [
        # The job, its new mode and its new neighbours.
        ("job", "i8"),
        ("mode", "i8"),
        ("before", "i8"),
        ("after", "i8"),
        # The estimated makespan, or TABU; and how many moves were as good.
        ("value", "i8"),
        ("ties", "i8"),
        # The present iteration, and the makespan below which even a tabu move is taken.
        ("iteration", "i8"),
        ("aspiration", "i8"),
    ]
)
# All tabu moves have this value, so a random one is made if there is no other.
TABU = 2**61
# The ordered pairs of jobs share so many entries, so that memory does not grow with their number.
_PAIRS = 2**16


class Moves(NamedTuple):
    """What one thread needs to choose a move."""

    # The best move so far, as one record of MOVE.
    chosen: Array
    # The iteration until which it is tabu to put one job before another, and to return to a mode.
    tabu_pairs: Array
    tabu_modes: Array
    # The jobs of the critical path, in order.
    critical: Array
    random: RandomState


def moves_for(shop: Shop, random: RandomState) -> Moves:
    """The arrays for one thread."""
    return Moves(
        chosen=np.zeros(1, MOVE),
        tabu_pairs=np.zeros(_PAIRS, np.int64),
        tabu_modes=np.zeros(len(shop.machine), np.int64),
        critical=np.zeros(len(shop.first_mode), np.int64),
        random=random,
    )


@inlined
def pair(j: int, side: int, other: int) -> int:
    """The entry of `tabu_pairs` for having `other` on this side of j."""
    early, late = (j, other) if side == AFTER else (other, j)
    return uint64((early * 40_503 + late) & (_PAIRS - 1))


@inner
def choose_move(shop: Shop, graph: Graph, moves: Moves) -> None:
    """Fill `moves.chosen`. Its `ties` are 0 if there is no move."""
    moves.chosen[0].value, moves.chosen[0].ties = TABU, 0
    critical, length = moves.critical, _find_critical_path(shop, graph, moves)
    first = 0
    for last in range(length):
        j = critical[last]
        for mode in range(shop.first_mode[j], shop.first_mode[j + 1]):
            if mode != graph.jobs[j].mode:
                _try_other_machine(shop, graph, moves, j, int64(mode))
        if last == length - 1 or next_to(graph, AFTER, j) != critical[last + 1]:
            _try_block(shop, graph, moves, first, last)
            first = last + 1


@inner
def _find_critical_path(shop: Shop, graph: Graph, moves: Moves) -> int:
    """A random one, from the sink back. Returns its length."""
    j, length = nobody(graph) - 1, 0
    while j != nobody(graph):
        moves.critical[length] = j
        length += 1
        head, neighbour = beyond(graph, BEFORE, j), next_to(graph, BEFORE, j)
        ties = int64(through(graph, BEFORE, neighbour) == head)
        earlier = neighbour if ties else nobody(graph)
        for n in range(shop.first_related[BEFORE, j], shop.first_related[BEFORE, j + 1]):
            if through(graph, BEFORE, int64(shop.related[n])) == head:
                ties += 1
                if ties == 1 or not below(moves.random, ties):
                    earlier = int64(shop.related[n])
        j = earlier
    for n in range(length // 2):
        m = length - 1 - n
        moves.critical[n], moves.critical[m] = moves.critical[m], moves.critical[n]
    return length


@inner
def _try_block(shop: Shop, graph: Graph, moves: Moves, first: int, last: int) -> None:
    """Move each job to an end of the block, and each end inside: N7 of Zhang and others (2007).

    A new first job cannot help a block that starts at 0, nor a new last job one that has no tail.
    """
    front, back = moves.critical[first], moves.critical[last]
    has_head, has_tail = beyond(graph, BEFORE, front) > 0, beyond(graph, AFTER, back) > 0
    for n in range(first + 1, last + 1):
        if has_head or (has_tail and n == last):
            _try_shift(shop, graph, moves, front, AFTER, moves.critical[n])
            if n > first + 1:
                _try_shift(shop, graph, moves, moves.critical[n], BEFORE, front)
        if has_tail and n < last:
            _try_shift(shop, graph, moves, back, BEFORE, moves.critical[n])
            if n < last - 1:
                _try_shift(shop, graph, moves, moves.critical[n], AFTER, back)


@inner
def _try_shift(shop: Shop, graph: Graph, moves: Moves, j: int, side: int, target: int) -> None:
    """Move a job along its machine, to just beyond the target on this side of it.

    The estimate is the longest path through the jobs that change places, if all other heads and
    tails stay as they are (Balas and Vazacopoulos 1998).
    """
    if may_close_cycle(shop, graph, j, side, target):
        return
    behind, outside = 1 - side, next_to(graph, side, target)
    length = through(graph, behind, next_to(graph, behind, j))
    passed, estimate, tabu_until = j, 0, 0
    while passed != target:
        passed = next_to(graph, side, passed)
        length = max(length, graph.network_path[behind, passed]) + graph.jobs[passed].duration
        estimate = max(estimate, length + graph.network_path[side, passed])
        tabu_until = max(tabu_until, moves.tabu_pairs[pair(j, behind, passed)])
    length = max(length, graph.network_path[behind, j]) + graph.jobs[j].duration
    rest = max(graph.network_path[side, j], through(graph, side, outside))
    before, after = (target, outside) if side == AFTER else (outside, target)
    estimate = max(estimate, length + rest)
    _consider(moves, j, int64(graph.jobs[j].mode), before, after, estimate, tabu_until)


@inner
def _try_other_machine(shop: Shop, graph: Graph, moves: Moves, j: int, mode: int) -> None:
    """Insert a job at each place on another machine (Mastrolilli and Gambardella 2000).

    The estimate is the longest path through the job.
    """
    head, tail = graph.network_path[BEFORE, j], graph.network_path[AFTER, j]
    before, after = nobody(graph), int64(graph.first[shop.machine[mode]])
    while True:
        finish = max(head, through(graph, BEFORE, before)) + shop.duration[mode]
        if finish + tail > moves.chosen[0].value:
            return
        estimate = finish + max(tail, through(graph, AFTER, after))
        if (
            estimate <= moves.chosen[0].value
            and not may_close_cycle(shop, graph, j, BEFORE, after)
            and not may_close_cycle(shop, graph, j, AFTER, before)
        ):
            _consider(moves, j, mode, before, after, estimate, moves.tabu_modes[mode])
        if after == nobody(graph):
            return
        before, after = after, next_to(graph, AFTER, after)


@inner
def _consider(
    moves: Moves, j: int, mode: int, before: int, after: int, estimate: int, tabu_until: int
) -> None:
    """Keep a move if it is the best so far. Each of several equal ones has the same chance."""
    chosen = moves.chosen[0]
    value = TABU if tabu_until > chosen.iteration and estimate >= chosen.aspiration else estimate
    if value > chosen.value:
        return
    chosen.ties = chosen.ties + 1 if value == chosen.value else 1
    if chosen.ties == 1 or not below(moves.random, chosen.ties):
        chosen.job, chosen.mode, chosen.before, chosen.after = j, mode, before, after
        chosen.value = value
