"""Ordering the pairs of jobs that cannot overlap, where the links leave only one order.

These are the two-element forbidden sets of Neumann, Schwindt and Zimmermann (2003). Each new arc
lengthens paths, which may settle further pairs, or close a cycle that cannot hold.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.core.instance import NO_PATH, Instance
from rcpsp_mip.core.temporal import FINISH, START, Arc
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.soundness.components import Component

# The matrices are dense, so a larger project does without.
_MOST_JOBS = 1200

Matrix = NDArray[np.int64]


def with_ordered_pairs(instance: Instance, clock: TimeLimit) -> Instance:
    """The instance with the arcs that every schedule meets, and with its longest paths.

    Its time windows must not be empty, so that every cycle can hold.
    """
    applies = Component.PAIR_ORDERING.applies_to(instance.features)
    if not (applies and instance.arcs and len(instance.jobs) <= _MOST_JOBS) or clock.spent:
        return instance
    distances, conflicts = _longest_paths(instance), conflicting_pairs(instance)
    shortest, added = np.array([job.shortest for job in instance.jobs]), []
    while not clock.spent:
        # If j cannot finish before i starts, then i must finish before j starts.
        forced = (conflicts >= 0) & (distances + shortest > 0) & (distances < shortest[:, None])
        firsts, seconds = np.nonzero(forced)
        if not len(firsts):
            break
        # The closest pairs go first, since they imply many of the others.
        closest = np.argsort(-distances[seconds, firsts], kind="stable")
        for i, j in zip(firsts[closest].tolist(), seconds[closest].tolist(), strict=True):
            if distances[i, j] < shortest[i] and not clock.spent:
                added.append(Arc(i, FINISH, j, START, 0, instance.renewables[conflicts[i, j]].name))
                if distances[j, i] + shortest[i] > 0:
                    return replace(instance, arcs=[*instance.arcs, *added])
                _add_path(distances, i, j, shortest[i])
    distances[distances < NO_PATH // 2] = NO_PATH
    # The new arcs join no components, but they change the order within them.
    heads = distances.max(axis=0).tolist()
    components = [sorted(jobs, key=heads.__getitem__) for jobs in instance.components]
    arcs = [*instance.arcs, *added]
    return replace(instance, arcs=arcs, components=components, distances=distances)


def conflicting_pairs(instance: Instance) -> Matrix:
    """For each pair of jobs, a resource on which they cannot overlap in any modes, or else -1."""
    count = len(instance.jobs)
    least = np.zeros((len(instance.renewables), count), np.int64)
    for j, job in enumerate(instance.jobs):
        # Two jobs can take turns in their pauses, so one that pauses is in no such pair.
        if (work := job.flexible_work) and not job.pauses:
            least[work.resource, j] = work.work.min_rate
        for k, amounts in job.steady_amounts.items():
            least[k, j] = min(amounts)
    conflicts = np.full((count, count), -1)
    for k, amounts_of_k in enumerate(least):
        users = np.ix_(*[np.flatnonzero(amounts_of_k)] * 2)
        too_much = amounts_of_k[users[0]] + amounts_of_k[users[1]] > instance.peak[k]
        conflicts[users] = np.where(too_much, k, conflicts[users])
    np.fill_diagonal(conflicts, -1)
    return conflicts


def _longest_paths(instance: Instance) -> Matrix:
    """The least distance from each start to each other, component by component from the last."""
    network, count = instance.network, len(instance.jobs)
    distances = np.full((count, count), NO_PATH, np.int64)
    for members in reversed(instance.components):
        position = {j: n for n, j in enumerate(members)}
        inside = np.full((len(members), len(members)), NO_PATH, np.int64)
        np.fill_diagonal(inside, 0)
        # The paths that leave the component with their first arc.
        outside = np.full((len(members), count), NO_PATH, np.int64)
        for n, j in enumerate(members):
            for arc in network.leaving[j]:
                lag = network.start_lag(arc)
                if (m := position.get(arc.head)) is not None:
                    inside[n, m] = max(inside[n, m], lag)
                else:
                    np.maximum(outside[n], distances[arc.head] + lag, out=outside[n])
        for n in range(len(members)):
            np.maximum(inside, inside[:, n, None] + inside[n], out=inside)
        reached = np.flatnonzero(outside.max(axis=0) > NO_PATH // 2)
        onward = np.full((len(members), len(reached)), NO_PATH, np.int64)
        for n in np.flatnonzero(outside.max(axis=1) > NO_PATH // 2).tolist():
            np.maximum(onward, inside[:, n, None] + outside[n, reached], out=onward)
        distances[np.ix_(np.array(members), reached)] = onward
        distances[np.ix_(members, members)] = inside
    return distances


def _add_path(distances: Matrix, tail: int, head: int, lag: int) -> None:
    """Lengthen the paths that gain by a new arc. Only some rows and columns can."""
    to_tail, from_head = distances[:, tail] + lag, distances[head]
    rows = np.flatnonzero((to_tail > distances[:, head]) & (to_tail > NO_PATH // 2))
    columns = np.flatnonzero((from_head + lag > distances[tail]) & (from_head > NO_PATH // 2))
    block = np.ix_(rows, columns)
    distances[block] = np.maximum(distances[block], to_tail[rows, None] + from_head[columns])
