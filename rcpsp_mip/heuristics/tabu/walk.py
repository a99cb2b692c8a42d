"""The kernel of the tabu search: it makes the best move that undoes none of the last few."""

from typing import NamedTuple

from rcpsp_mip.heuristics.tabu.graph import Graph, beyond, build, next_to, nobody, reinsert
from rcpsp_mip.heuristics.tabu.moves import Moves, choose_move, pair
from rcpsp_mip.heuristics.tabu.shop import AFTER, BEFORE, Shop
from rcpsp_mip.kernels.jit import Array, inner, kernel
from rcpsp_mip.kernels.rng import below

# Undoing a move is tabu for a random number of iterations: the least, and how many values there are.
_LEAST_TENURE, _TENURES = 3, 10


class Solution(NamedTuple):
    """A schedule, as a topological order of its graph, and the mode and the start of each job."""

    order: Array
    mode: Array
    start: Array


@kernel
def walk(shop: Shop, graph: Graph, moves: Moves, best: Solution, iterations: int) -> int:
    """Go on from the graph's order and modes. Returns the iterations since the last gain, or all.

    `best` is replaced by each schedule that is shorter.
    """
    chosen, idle, sink = moves.chosen[0], 0, nobody(graph) - 1
    build(shop, graph)
    for _ in range(iterations):
        chosen.iteration += 1
        idle += 1
        if beyond(graph, BEFORE, sink) < best.start[sink]:
            idle = 0
            _record(graph, best)
        chosen.aspiration = best.start[sink]
        choose_move(shop, graph, moves)
        if chosen.ties:
            _forbid_undoing(graph, moves)
            reinsert(shop, graph, chosen.job, chosen.mode, chosen.before, chosen.after)
    return idle


@inner
def _record(graph: Graph, best: Solution) -> None:
    for j in range(len(graph.order)):
        best.order[j], best.mode[j] = graph.order[j], graph.jobs[j].mode
        best.start[j] = beyond(graph, BEFORE, j)


@inner
def _forbid_undoing(graph: Graph, moves: Moves) -> None:
    """The job may not return to its mode, or pass again any of the jobs that it is about to pass."""
    chosen = moves.chosen[0]
    j, job = chosen.job, graph.jobs[chosen.job]
    until = chosen.iteration + _LEAST_TENURE + below(moves.random, _TENURES)
    if chosen.mode != job.mode:
        moves.tabu_modes[job.mode] = until
        return
    is_later = chosen.before != nobody(graph) and graph.jobs[chosen.before].rank > job.rank
    side, target = (AFTER, chosen.before) if is_later else (BEFORE, chosen.after)
    passed = j
    while passed != target:
        passed = next_to(graph, side, passed)
        moves.tabu_pairs[pair(j, side, passed)] = until
