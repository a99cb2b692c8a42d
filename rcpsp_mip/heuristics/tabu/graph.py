"""A schedule as an oriented disjunctive graph: a machine for each job, and a sequence on each machine.

Its arcs are the precedences, and those between neighbours on a machine. A job's *head* is the longest
path before it, and so its start. Its *tail* is the longest path after it.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from rcpsp_mip.heuristics.tabu.shop import AFTER, BEFORE, Shop
from rcpsp_mip.kernels.jit import Array, inlined, inner

JOB = np.dtype(
    [
        # Its mode, with that mode's machine and duration.
        ("mode", "i4"),
        ("machine", "i4"),
        ("duration", "i4"),
        # Its place in `Graph.order`.
        ("rank", "i4"),
        # Set only within `_restore_order`.
        ("is_carried", "i4"),
    ],
    align=True,
)


class Graph(NamedTuple):
    """One schedule. After the jobs comes one more, `nobody`, which takes no time and has no paths."""

    jobs: Array
    # The jobs in a topological order.
    order: Array
    # `neighbour[side, j]` is next to job j on its machine.
    neighbour: Array
    # The first job on each machine.
    first: Array
    # `path[side, j]` is the head or the tail of job j, plus its duration.
    path: Array
    # The head or the tail that j would have without its neighbours.
    network_path: Array
    # Room for a list of jobs.
    carried: Array


def empty_graph(shop: Shop) -> Graph:
    """The arrays for one thread."""
    count = len(shop.first_mode) - 1
    return Graph(
        jobs=np.zeros(count + 1, JOB),
        order=np.zeros(count, np.int32),
        neighbour=np.zeros((2, count + 1), np.int32),
        first=np.zeros(shop.machine.max() + 1, np.int32),
        path=np.zeros((2, count + 1), np.int64),
        network_path=np.zeros((2, count + 1), np.int64),
        carried=np.zeros(count, np.int32),
    )


@inlined
def nobody(graph: Graph) -> int:
    """The neighbour of a job that has none."""
    return len(graph.order)


@inlined
def next_to(graph: Graph, side: int, j: int) -> int:
    """A job's neighbour on its machine."""
    return int64(graph.neighbour[uint64(side), uint64(j)])


@inlined
def through(graph: Graph, side: int, j: int) -> int:
    """The longest path on one side of a job, with the job itself."""
    return graph.path[uint64(side), uint64(j)]


@inlined
def beyond(graph: Graph, side: int, j: int) -> int:
    """The head or the tail."""
    return through(graph, side, j) - graph.jobs[uint64(j)].duration


@inner
def build(shop: Shop, graph: Graph) -> None:
    """Complete a graph from its `order` and its jobs' modes."""
    for machine in range(len(graph.first)):
        graph.first[machine] = nobody(graph)
    for rank in range(len(graph.order) - 1, -1, -1):
        j = int64(graph.order[rank])
        graph.jobs[j].rank = rank
        mode = int64(graph.jobs[j].mode)
        _link(shop, graph, j, mode, nobody(graph), int64(graph.first[shop.machine[mode]]))
    _update_paths(shop, graph, BEFORE, 0)
    _update_paths(shop, graph, AFTER, len(graph.order) - 1)


@inner
def reinsert(shop: Shop, graph: Graph, j: int, mode: int, before: int, after: int) -> None:
    """Put a job between two neighbours on the machine of a mode. That must close no cycle."""
    jobs, old_rank = graph.jobs, int64(graph.jobs[j].rank)
    _join(graph, int64(jobs[j].machine), next_to(graph, BEFORE, j), next_to(graph, AFTER, j))
    _link(shop, graph, j, mode, before, after)
    new_rank = old_rank
    if before != nobody(graph) and jobs[before].rank > old_rank:
        new_rank = int64(jobs[before].rank)
    if after != nobody(graph) and jobs[after].rank < old_rank:
        new_rank = int64(jobs[after].rank)
    _restore_order(shop, graph, old_rank, new_rank)
    _update_paths(shop, graph, BEFORE, min(old_rank, new_rank))
    _update_paths(shop, graph, AFTER, max(old_rank, new_rank))


@inner
def _link(shop: Shop, graph: Graph, j: int, mode: int, before: int, after: int) -> None:
    job, machine = graph.jobs[j], int64(shop.machine[mode])
    job.mode, job.machine, job.duration = mode, machine, shop.duration[mode]
    _join(graph, machine, before, j)
    _join(graph, machine, j, after)


@inner
def _join(graph: Graph, machine: int, before: int, after: int) -> None:
    graph.neighbour[AFTER, before], graph.neighbour[BEFORE, after] = after, before
    if before == nobody(graph):
        graph.first[machine] = after


@inner
def _restore_order(shop: Shop, graph: Graph, old_rank: int, new_rank: int) -> None:
    """Move the job at one rank past that at another, and carry along all that it must not pass."""
    step, behind = (1, BEFORE) if new_rank > old_rank else (-1, AFTER)
    free, count = old_rank, 0
    for rank in range(old_rank, new_rank + step, step):
        j = int64(graph.order[rank])
        is_carried = (rank == old_rank) | graph.jobs[next_to(graph, behind, j)].is_carried
        for n in range(shop.first_related[behind, j], shop.first_related[behind, j + 1]):
            is_carried |= graph.jobs[shop.related[n]].is_carried
        if is_carried:
            graph.jobs[j].is_carried, graph.carried[count] = 1, j
            count += 1
        else:
            graph.order[free], graph.jobs[j].rank = j, free
            free += step
    for n in range(count):
        j = int64(graph.carried[n])
        graph.order[free], graph.jobs[j].rank, graph.jobs[j].is_carried = j, free, 0
        free += step


@inner
def _update_paths(shop: Shop, graph: Graph, side: int, rank: int) -> None:
    """The heads from this rank on, or the tails from it back."""
    step, end = (1, len(graph.order)) if side == BEFORE else (-1, -1)
    row = uint64(side)
    while rank != end:
        j = uint64(graph.order[uint64(rank)])
        longest = int64(shop.margin[row, j])
        first, last = shop.first_related[row, j], shop.first_related[row, j + uint64(1)]
        for n in range(uint64(first), uint64(last)):
            longest = max(longest, graph.path[row, uint64(shop.related[n])])
        graph.network_path[row, j] = longest
        longest = max(longest, graph.path[row, uint64(graph.neighbour[row, j])])
        graph.path[row, j] = longest + graph.jobs[j].duration
        rank += step


@inner
def may_close_cycle(shop: Shop, graph: Graph, j: int, side: int, other: int) -> bool:
    """Whether a path may lead from j to `other` on this side, through one of j's precedences.

    If not, j can move past `other`. Such a path would show in the ranks, the heads and the tails
    (Balas and Vazacopoulos 1998).
    """
    if other == nobody(graph):
        return False
    for n in range(shop.first_related[side, j], shop.first_related[side, j + 1]):
        related = int64(shop.related[n])
        early, late = (related, other) if side == AFTER else (other, related)
        if early == late or (
            graph.jobs[early].rank < graph.jobs[late].rank
            and through(graph, BEFORE, early) <= beyond(graph, BEFORE, late)
            and through(graph, AFTER, late) <= beyond(graph, AFTER, early)
        ):
            return True
    return False
