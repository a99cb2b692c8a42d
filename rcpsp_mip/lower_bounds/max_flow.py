"""The max-flow ("counting") bound: a minimum cut that generalises Theorem 3 of Hartmann 1997.

For a trial makespan and one resource, a flow runs from each job (its least total use) through the
periods (the most it could use there) to their capacities. If it falls short, so does every schedule.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.core import bits
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.lower_bounds.certificate import Count
from rcpsp_mip.preprocessing.time_windows import Windows
from rcpsp_mip.soundness.components import Component

# Jobs times periods. A larger flow would take more than a few tenths of a second.
_MOST_CELLS = 2_000_000


def counting_bound(
    within: Callable[[int], Windows], low: int, high: int, clock: TimeLimit
) -> tuple[int, Count] | None:
    """The longest makespan from `low` to `high` that a count rules out, plus one, and that count.

    `within` gives the windows for a makespan. The steps double, as the bound is seldom far up.
    """
    best, step = None, 1
    while low <= high and not clock.spent:
        trial = min(low + step - 1, (low + high) // 2)
        if count := shortfall(within(trial), clock):
            best, low, step = (trial + 1, count), trial + 1, 2 * step
        else:
            high = trial - 1
    return best


def shortfall(windows: Windows, clock: TimeLimit) -> Count | None:
    """A count that rules out every schedule within the windows, if one is found."""
    if not Component.MAX_FLOW.applies_to(windows.instance.features):
        return None
    instance = windows.instance
    if windows.is_empty or len(instance.jobs) * windows.horizon > _MOST_CELLS:
        return None
    for k, resource in enumerate(instance.renewables):
        if resource.members and not clock.spent and (count := _cut(windows, k)):
            return count
    return None


def _cut(windows: Windows, k: int) -> Count | None:
    from ortools.graph.python.max_flow import SimpleMaxFlow

    instance, horizon = windows.instance, windows.horizon
    users = [j for j, job in enumerate(instance.jobs) if job.least_energy.get(k)]
    capacity = instance.capacity[k, :horizon].astype(np.int64)
    needs = np.array([instance.jobs[j].least_energy[k] for j in users], np.int64)
    most = np.array([_most(windows, j, k) for j in users], np.int64).reshape(len(users), horizon)
    if not users or (most.sum(axis=0) <= capacity).all():
        return None
    # The nodes are the users, the periods, the source and the sink.
    source, flow = len(users) + horizon, SimpleMaxFlow()
    jobs, slots = np.nonzero(most)
    flow.add_arcs_with_capacity(np.full(len(users), source), np.arange(len(users)), needs)
    flow.add_arcs_with_capacity(jobs, len(users) + slots, most[jobs, slots])
    flow.add_arcs_with_capacity(
        len(users) + np.arange(horizon), np.full(horizon, source + 1), capacity
    )
    if flow.solve(source, source + 1) != flow.OPTIMAL or flow.optimal_flow() == needs.sum():
        return None
    reached = np.zeros(source + 2, bool)
    reached[flow.get_source_side_min_cut()] = True
    inside = reached[len(users) : source]
    inside_needs = needs - most[:, ~inside].sum(axis=1)
    edges = bits.ranges(bits.from_flags(inside) << 1, 1, horizon)
    return Count(
        resources=instance.renewables[k].members,
        periods=list(zip(edges[::2], edges[1::2], strict=True)),
        needs={instance.jobs[j].name: n for j, n in zip(users, inside_needs, strict=True) if n > 0},
        capacity=int(capacity[inside].sum()),
    )


def _most(windows: Windows, j: int, k: int) -> NDArray[np.int64]:
    """The most that a job can take from a resource in each period, over its modes and starts."""
    most = np.zeros(windows.horizon, np.int64)
    for mode in windows.instance.jobs[j].modes:
        if mode.flexible_work:
            span = slice(windows.earliest_start[j], windows.latest_finish[j])
            most[span] = np.minimum(
                windows.instance.capacity[k, span], mode.flexible_work.work.max_rate
            )
        allowed, first, last = windows.span(j, mode)
        runs = bits.ranges(allowed, first, last) if first <= last else []
        for resource, offset, length, amount in mode.segments:
            if resource != k:
                continue
            for begin, end in zip(runs[::2], runs[1::2], strict=True):
                working = mode.working
                first_slot = working.slot(working.rank(begin) + offset)
                covered = most[first_slot : working.finish(end, offset + length)]
                np.maximum(covered, amount, out=covered)
    return most
