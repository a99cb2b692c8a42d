"""A short horizon for a plan in working time, whose safe horizon would make far too large a grid.

Any schedule bounds the optimum. So a first one is sought within a trial horizon, which grows until
there is one; that horizon then cuts off no optimum. That a trial horizon holds no schedule proves
nothing.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from math import ceil, inf
from typing import NamedTuple

from rcpsp_mip.calendars import period_minutes
from rcpsp_mip.core.horizon import safe_horizon
from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.indexer import Indexer
from rcpsp_mip.core.indexing import index, lower
from rcpsp_mip.core.instance import Instance
from rcpsp_mip.core.plan import Plan
from rcpsp_mip.core.subproject import subproject
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.heuristics import greedy
from rcpsp_mip.heuristics.running_jobs import with_running_jobs_booked
from rcpsp_mip.network import innermost_first
from rcpsp_mip.preprocessing.mode_reduction import reduced
from rcpsp_mip.preprocessing.time_windows import Windows, windows
from rcpsp_mip.project import Project, capacity_levels
from rcpsp_mip.schedule import Schedule
from rcpsp_mip.soundness.components import Component
from rcpsp_mip.soundness.features import Feature, features
from rcpsp_mip.validation import limits
from rcpsp_mip.working_hours import DAY

# Resources and activities, times periods. Up to this size the safe horizon costs less than a trial.
SMALL_GRID = 1_000_000
# The first trial is so many times the plain estimate, which knows of no pause and no precedence.
_FIRST_TRIAL = 3
_WORKING_TIME = {Feature.PAUSES, Feature.CALENDARS, Feature.LAG_CALENDARS, Feature.PROGRESS}


class Fitted(NamedTuple):
    """An instance with its widest windows, and the plan that has justified its horizon, if any."""

    widest: Windows
    plan: Plan | None
    # What indexing it took. The time that is needed to wind down is in proportion.
    seconds: float


def fitted(
    project: Project,
    clock: TimeLimit,
    start: Schedule | None = None,
    insist: Callable[[Windows], Plan | None] | None = None,
) -> Fitted:
    """The merged and reduced instance, up to a horizon that cuts off no optimum.

    `start` is a valid schedule, whose modes are kept. `insist` is asked for a plan where the greedy
    pass finds none for a reason that may not be the horizon. If the time or the limit on the grid
    is reached first, the instance is `truncated`.
    """
    began = clock.elapsed
    Component.INDEXING.require(project)
    lowering = lower(project)

    def up_to(horizon: int | None) -> Fitted:
        instance = reduced(Indexer(lowering, horizon, merge=True).instance(), start)
        seconds = clock.elapsed - began
        return Fitted(windows(instance), None, seconds)

    if (safe := _large_safe_horizon(project, lowering.lowered)) is None:
        return up_to(None)
    now = project.now or 0
    if start is not None:
        # The room beyond its end lets the search pass through longer schedules.
        return up_to(min(safe, 1 + ceil(1.25 * max(now, *(e.finish or 0 for e in start)))))
    horizon = _first_trial(lowering.lowered)
    while horizon < safe:
        trial = up_to(horizon)
        instance = trial.widest.instance
        unproved = replace(trial.widest, instance=replace(instance, truncated=True))
        if trial.widest.is_empty:
            if _misses_a_deadline(trial.widest):
                return trial
        elif plan := _greedy_plan(trial.widest, clock) or (
            insist(unproved) if insist and _may_need_more_than_time(instance) else None
        ):
            return trial._replace(widest=_whole(trial.widest), plan=plan)
        horizon += max(1, horizon - now)
        if instance.truncated or clock.spent or _cells(instance, horizon) > limits.GRID_CELLS:
            return trial._replace(widest=unproved)
        del trial, instance, unproved
        began = clock.elapsed
    return up_to(None)


def fitted_horizon(project: Project, clock: TimeLimit) -> int | None:
    """A horizon for `index` that cuts off no optimum. None if the derived one is to be used."""
    if _large_safe_horizon(project, lower(project).lowered) is None:
        return None
    found = fitted(project, clock)
    return found.widest.horizon if found.plan else None


def has_large_grid(given: Project, lowered: Project) -> bool:
    """Whether the safe horizon is too long to index."""
    return _large_safe_horizon(given, lowered) is not None


def _large_safe_horizon(given: Project, lowered: Project) -> int | None:
    """None unless the project has working time, and its grid up to that horizon is large."""
    if period_minutes(given.calendar) == DAY and not features(given) & _WORKING_TIME:
        return None
    safe, rows = safe_horizon(lowered), len(lowered.resources) + len(lowered.activities)
    return safe if safe * rows > SMALL_GRID else None


def _first_trial(project: Project) -> int:
    """From the last release, the longest activity, and the work of the busiest resource."""
    work, longest = Counter[str](), 1
    for activity in project.activities:
        if activity.work:
            work[activity.work.resource] += activity.work.content
        for mode in activity.all_modes[:1]:
            longest = max(longest, mode.duration)
            for name, amount in mode.requests.items():
                total = sum(amount) if isinstance(amount, Sequence) else amount * mode.duration
                work[name] += int(total)
    for resource in project.resources:
        if resource.renewable:
            peak = int(max(capacity_levels(resource), default=0))
            longest = max(longest, work[resource.name] // peak if peak else 0)
    releases = [a.release for a in project.activities] + [p.release for p in project.phases]
    return max(releases, default=0) + _FIRST_TRIAL * longest


def _greedy_plan(widest: Windows, clock: TimeLimit) -> Plan | None:
    """Even with no time left there is one try, so that there is a schedule."""
    patient = TimeLimit(inf, until=lambda: clock.interrupted)
    scratch = Incumbent(widest.instance, patient)
    greedy.sample(with_running_jobs_booked(widest), scratch, patient, 1, 0)
    return scratch.plan


def _whole(widest: Windows) -> Windows:
    """A horizon that holds a schedule cuts off no optimum, even if a limit has shortened it."""
    if not widest.instance.truncated:
        return widest
    return replace(widest, instance=replace(widest.instance, truncated=False))


def _may_need_more_than_time(instance: Instance) -> bool:
    """Whether the greedy pass may fail on any horizon."""
    project = instance.project
    return (
        bool(instance.features & {Feature.MAX_LAGS, Feature.NON_RENEWABLES})
        or any(a.deadline is not None and a.actual_start is None for a in instance.given.activities)
        or any(phase.deadline is not None for phase in project.phases)
        or any(isinstance(resource.capacity, Sequence) for resource in project.resources)
    )


def _misses_a_deadline(widest: Windows) -> bool:
    """Whether there is no schedule at all, since a small part of the project has none.

    The trial only suggests the part: the chain before the first job that is late. The proof is
    that part's windows up to its own safe horizon.
    """
    instance, project = widest.instance, widest.instance.project
    for j in (j for jobs in instance.components or [instance.order] for j in jobs):
        if widest.earliest_finish[j] > instance.horizon:
            return False
        if (deadline := instance.jobs[j].deadline) is not None and (
            widest.earliest_finish[j] > deadline
        ):
            break
    else:
        return False
    names = {instance.jobs[i].name for i in _holding_back(widest, j)}
    activities = [activity.name for activity in project.activities if activity.name in names]
    kept, phases = set(activities), []
    for phase in innermost_first(project.phases):
        if phase.name in names and kept.intersection(phase.members):
            kept.add(phase.name)
            phases.append(phase)
    part = index(subproject(project, activities, phases))
    return not part.truncated and windows(part).is_empty


def _holding_back(widest: Windows, last: int) -> set[int]:
    """A job and, from it backwards, the tail of the tightest arc into each start and each finish."""
    times, found, waiting = (widest.earliest_start, widest.earliest_finish), {last}, [last]
    while waiting:
        entering = widest.instance.network.entering[waiting.pop()]
        by_time = sorted(entering, key=lambda arc: arc.earliest(times[arc.tail_event][arc.tail]))
        tails = set({arc.head_event: arc.tail for arc in by_time}.values())
        waiting += tails - found
        found |= tails
    return found


def _cells(instance: Instance, horizon: int) -> int:
    """The size of the instance up to another horizon. A working time is as large as two resources."""
    working_times = {mode.working for job in instance.jobs for mode in job.modes}
    return (len(instance.renewables) + 2 * len(working_times)) * horizon
