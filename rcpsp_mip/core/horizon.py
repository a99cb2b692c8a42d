"""A horizon that cuts off no optimum, and the capacities up to it."""

from collections.abc import Mapping, Sequence
from functools import cache
from math import lcm

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.activities import Activity
from rcpsp_mip.core.calendar_periods import CalendarPeriods, activity_calendars, lag_calendars
from rcpsp_mip.cycles import Cycle
from rcpsp_mip.project import Project, Resource, may_pause, stages

# The working periods of a longer cycle are not counted.
_LONGEST_CYCLE = 100_000


def safe_horizon(project: Project, last_wish: int = 0) -> int:
    """If the project has a schedule, then it has an optimal one that ends by this time.

    After the last release, list, exception and holiday, all capacities and calendars repeat with one
    cycle. From there on an idle gap as long as the cycle can be cut out of any schedule. So each
    activity adds at most its duration with its pauses, and one shorter gap, which is one period
    longer where groups keep times apart. A time lag counts like a duration, since no gap inside it
    can be cut. Whatever begins before all has settled ends no later than if it began then.

    `last_wish` is the last target or baseline. After it no term of the objective gains by waiting.
    """
    releases = [a.release for a in project.activities] + [p.release for p in project.phases]
    settled = max([last_wish, *releases])
    cycle = 1
    for resource in project.resources:
        if isinstance(resource.capacity, Cycle):
            cycle = lcm(cycle, len(resource.capacity.repeat))
            settled = max([settled, *(e.last for e in resource.capacity.exceptions)])
        elif isinstance(resource.capacity, Sequence):
            settled = max(settled, len(resource.capacity))
    of_activities, of_lags = activity_calendars(project), lag_calendars(project)
    for calendar in (*of_activities.values(), *of_lags.values()):
        # A finish is the end of the period before it, which must be a regular one too.
        cycle, settled = lcm(cycle, calendar.week), max(settled, calendar.settled + 1)
    gap = cycle - 1 + any(group.rule != "no_overlap" for group in project.groups)
    reaches = _reaches(project, _longest_runs(project, of_activities), of_lags)
    horizon = settled + sum(reach + gap for reach in reaches)
    return horizon if project.horizon is None else min(horizon, project.horizon)


def last_wish(project: Project) -> int:
    """The last time that the objective may want an activity to wait for."""
    if not any(term in stage for stage in stages(project) for term in ("earliness", "change")):
        return 0
    return max((max(a.target or 0, a.baseline or 0) for a in project.activities), default=0)


def _reaches(
    project: Project, longest: Mapping[str, int], calendars: Mapping[str | None, CalendarPeriods]
) -> list[int]:
    """For each activity and phase, how long after its start its duration or its lags can end."""
    reach = dict(longest)
    for link in project.links:
        ends = [(link.predecessor, link.type[0], link.min_lag)]
        if link.max_lag is not None:
            ends.append((link.successor, link.type[1], -link.max_lag))
        for name, event, lag in ends:
            if calendar := calendars.get(link.calendar):
                # Whole weeks that hold the lag, and a period from a start to the next finish.
                weeks = -(-max(lag, 0) * calendar.minutes // calendar.hours.minutes_a_week)
                lag = weeks * calendar.week + 1
            offset = longest.get(name, 0) if event == "F" else 0
            reach[name] = max(reach.get(name, 0), offset + lag)
    return list(reach.values())


def _longest_runs(
    project: Project, calendars: Mapping[str | None, CalendarPeriods]
) -> dict[str, int]:
    """For each activity, the most time from start to finish once all repeats.

    If it works w periods in each cycle of c, then from any time on it has worked d periods within
    ceil(d / w) cycles, and each of those holds c - w periods of pause. Counting the days off of
    all its modes and options can only lower w. With w = 0 it would never end, so 1 is safe.
    """
    weeks = {name: calendar.open_week() for name, calendar in calendars.items()}
    days_off = {
        resource.name: np.array(resource.capacity.repeat) > 0
        for resource in project.resources
        if isinstance(resource.capacity, Cycle) and not all(resource.capacity.repeat)
    }

    @cache
    def worked_and_cycle(calendar: str | None, resources: frozenset[str]) -> tuple[int, int]:
        patterns = [days_off[name] for name in resources]
        patterns += [weeks[calendar]] if calendar in weeks else []
        if (cycle := lcm(*map(len, patterns))) > _LONGEST_CYCLE:
            return 1, cycle
        works = np.ones(cycle, bool)
        for pattern in patterns:
            works &= np.tile(pattern, cycle // len(pattern))
        return max(1, int(works.sum())), cycle

    longest = {}
    for activity in project.activities:
        used = _resources(activity) if days_off and may_pause(project, activity) else ()
        worked, cycle = worked_and_cycle(activity.calendar, frozenset(days_off.keys() & used))
        periods = _most_periods(activity)
        longest[activity.name] = periods + -(-periods // worked) * (cycle - worked)
    return longest


def _resources(activity: Activity) -> list[str]:
    if activity.work:
        return [activity.work.resource]
    return [name for mode in activity.all_modes for name, amount in mode.amounts() if amount]


def _most_periods(activity: Activity) -> int:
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
