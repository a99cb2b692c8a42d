"""A horizon that cuts off no optimum, and the capacities up to it."""

from collections.abc import Sequence
from math import lcm

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.activities import Activity
from rcpsp_mip.cycles import Cycle
from rcpsp_mip.project import Project, Resource, may_pause


def safe_horizon(project: Project) -> int:
    """If the project has a schedule, then it has an optimal one that ends by this time.

    After the last release, list and exception, all capacities repeat with one cycle. From there on
    an idle gap as long as the cycle can be cut out of any schedule. So each activity adds at most
    its duration and one shorter gap, which is one period longer where groups keep times apart.
    A time lag counts like a duration, since no gap inside it can be cut.
    """
    releases = [a.release for a in project.activities] + [p.release for p in project.phases]
    settled = max(releases, default=0)
    cycle = 1
    for resource in project.resources:
        if isinstance(resource.capacity, Cycle):
            cycle = lcm(cycle, len(resource.capacity.repeat))
            settled = max([settled, *(e.last for e in resource.capacity.exceptions)])
        elif isinstance(resource.capacity, Sequence):
            settled = max(settled, len(resource.capacity))
    gap = cycle - 1 + any(group.rule != "no_overlap" for group in project.groups)
    horizon = settled + sum(reach + gap for reach in _reaches(project, cycle))
    return horizon if project.horizon is None else min(horizon, project.horizon)


def _reaches(project: Project, cycle: int) -> list[int]:
    """For each activity and phase, how long after its start its duration or its lags can end."""
    # An activity that pauses works at least one period in each cycle, or else it never ends.
    longest = {
        activity.name: _longest(activity) * (cycle if may_pause(project, activity) else 1)
        for activity in project.activities
    }
    reach = dict(longest)
    for link in project.links:
        ends = [(link.predecessor, link.type[0], link.min_lag)]
        if link.max_lag is not None:
            ends.append((link.successor, link.type[1], -link.max_lag))
        for name, event, lag in ends:
            offset = longest.get(name, 0) if event == "F" else 0
            reach[name] = max(reach.get(name, 0), offset + lag)
    return list(reach.values())


def _longest(activity: Activity) -> int:
    if activity.work:
        return activity.work.content // activity.work.min_rate
    return max(mode.duration for mode in activity.all_modes)


def capacities(resource: Resource, periods: int) -> NDArray[np.int32]:
    """The capacity in each of the first periods."""
    capacity = resource.capacity
    if isinstance(capacity, int | float):
        return np.full(periods, capacity, np.int32)
    if isinstance(capacity, Cycle):
        cycles = periods // len(capacity.repeat) + 1
        profile = np.tile(np.array(capacity.repeat, np.int32), cycles)[:periods]
        for exception in capacity.exceptions:
            profile[exception.first - 1 : exception.last] = exception.capacity
        return profile
    profile = np.zeros(periods, np.int32)
    profile[: len(capacity)] = capacity[:periods]
    return profile
