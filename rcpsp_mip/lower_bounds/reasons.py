"""The reasons for bounds and for infeasibility, as sentences in the user's names."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from rcpsp_mip.activities import Work
from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.indexing import index
from rcpsp_mip.core.instance import Instance, Job, Segment
from rcpsp_mip.core.phrases import counted, moment, names, series, span
from rcpsp_mip.core.work_profiles import adds_up
from rcpsp_mip.errors import LimitError, shown
from rcpsp_mip.lower_bounds.certificate import Count
from rcpsp_mip.lower_bounds.chains import chain_text, cycle_text
from rcpsp_mip.preprocessing.time_windows import Windows, windows
from rcpsp_mip.project import Project, may_pause
from rcpsp_mip.soundness.components import Component


def prove_by_windows(widest: Windows, incumbent: Incumbent) -> None:
    """LB/t, or that there is no schedule because a window is empty or a budget too small."""
    instance = widest.instance
    if overspent := _overspent(instance):
        incumbent.prove(instance.horizon + 1, "budget", overspent)
    elif widest.is_empty:
        incumbent.prove(instance.horizon + 1, "windows", _why_empty(widest))
    elif widest.lower_bound == 0:
        incumbent.prove(0, "LB/t")
    else:
        incumbent.prove(widest.lower_bound, "LB/t", chain_text(widest, instance.sink) + ".")


def count_text(project: Project, count: Count, horizon: int | None) -> str:
    """A count in words. It assumes that the project ends by the horizon, if one is given."""
    many = len(count.needs) > 1
    who = names(count.needs)
    if len(count.needs) > 12:
        who = f"{len(count.needs)} activities ({names(count.needs, 7)})"
    need = (
        f"{who} need{'' if many else 's'} {sum(count.needs.values())} of {names(count.resources)}"
    )
    if len(count.resources) > 1:
        need += " together"
    periods = sum(last - first + 1 for first, last in count.periods)
    runs = series([span(first, last) for first, last in count.periods], 20)
    unit = "day" if project.calendar else "period"
    where = f"within {counted(periods, unit)} ({runs}), however {'they run' if many else 'it runs'}"
    held = f"{'That' if periods == 1 else 'Those'} {unit}{' holds' if periods == 1 else 's hold'}"
    argument = f"{need} {where}. {held} only {count.capacity}."
    if not periods:
        argument = f"{need}, and no {unit} is left for that."
    if count.activity is not None:
        return (
            f"{count.activity!r} cannot start by {moment(project, count.starts_by or 0)}, "
            f"for before it {argument}"
        )
    return argument if horizon is None else f"To end by {moment(project, horizon)}, {argument}"


def energy_text(project: Project, counts: Sequence[Count], bound: int) -> str:
    """The last of the counts behind an energy bound."""
    text = count_text(project, counts[-1], bound - 1)
    if counts[-1].activity is not None:
        text += f" It and what follows it then cannot finish before {moment(project, bound)}."
    if len(counts) > 1:
        text += (
            f" The earliest starts in this rest on {counted(len(counts) - 1, 'more such count')}."
        )
    return text


def rates_text(name: str, work: Work) -> str:
    """Why no rates sum to a work content, and the highest `min_rate` with which some do."""
    content, low, high = work.content, work.min_rate, work.max_rate
    periods = content // low
    if periods == 0:
        why = f"{content} is less than one period at {low}"
    elif low == high:
        why = f"{content} is no multiple of {low}"
    else:
        why = (
            f"it is more than {periods * high}, the most in {counted(periods, 'period')}, "
            f"and less than {(periods + 1) * low}, the least in {periods + 1}"
        )
    fewest_periods = -(-content // high)
    return (
        f"rates from {low} to {high} add up to the work content {content} of {name!r}: {why}; "
        f"lower its min_rate to {content // fewest_periods}"
    )


def _overspent(instance: Instance) -> str | None:
    """Why the non-renewable resources cannot suffice, if even the cheapest modes need more."""
    if not Component.CONSUMPTION.applies_to(instance.features):
        return None
    for f, non_renewable in enumerate(instance.non_renewables):
        least = {
            job.name: min(mode.consumption_range(f)[0] for mode in job.modes)
            for job in instance.jobs
        }
        if sum(least.values()) > non_renewable.total:
            shares = ", ".join(f"{name!r} {cost}" for name, cost in least.items() if cost)
            return (
                f"The activities need at least {sum(least.values())} of {non_renewable.name!r} "
                f"({shares}), but there is only {non_renewable.total}."
            )
    for (f, one), (g, other) in combinations(enumerate(instance.non_renewables[:4]), 2):
        together = sum(
            min(mode.consumption_range(f)[0] + mode.consumption_range(g)[0] for mode in job.modes)
            for job in instance.jobs
        )
        if together > one.total + other.total:
            return (
                f"In their cheapest modes the activities need {together} of {one.name!r} and "
                f"{other.name!r} together, but there is only {one.total + other.total}."
            )
    return None


def _why_empty(widest: Windows) -> str:
    instance = widest.instance
    if instance.arcs and (cycle := cycle_text(instance)):
        return cycle
    for members in instance.components or [[j] for j in instance.order]:
        j = max(members, key=lambda j: _is_late(widest, j))
        job, finish = instance.jobs[j], widest.earliest_finish[j]
        if finish > instance.horizon and instance.arcs and instance.network.is_cyclic(members):
            return _never_fit_together(instance, members)
        if not any(mode.feasible_starts >> _ready(widest, j) for mode in job.modes):
            return _never_fits(instance, job, _ready(widest, j))
        if (
            job.flexible_work
            and finish > instance.horizon
            and instance.horizon != instance.project.horizon
        ):
            return _work_never_fits(instance, job, _ready(widest, j), None)
        if job.deadline is not None and finish > job.deadline:
            due = moment(instance.project, job.deadline)
            return f"{chain_text(widest, j)}, but the deadline of {job.name!r} is {due}."
        if finish > instance.horizon:
            return f"{chain_text(widest, j)}, but the horizon is {instance.horizon}."
    if instance.arcs:
        pairs = zip(widest.earliest_start, widest.latest_start, strict=True)
        stuck = [j for j, (first, last) in enumerate(pairs) if first > last]
        return _never_fit_together(instance, stuck or instance.order[:-1])
    # Every earliest finish is in time. That of work counts on capacity beyond a gap, which the work
    # cannot span, so the window is empty for some work. The last such is not due to any other.
    j = next(
        j for j in reversed(instance.order) if widest.earliest_finish[j] > widest.latest_finish[j]
    )
    job = instance.jobs[j]
    limits = [job.deadline, *(widest.latest_start[i] for i in instance.successors[j])]
    end = min(limit for limit in limits if limit is not None)
    is_limited = end < instance.horizon or end == instance.project.horizon
    return _work_never_fits(instance, job, _ready(widest, j), end if is_limited else None)


def _is_late(widest: Windows, j: int) -> bool:
    deadline = widest.instance.jobs[j].deadline
    return widest.earliest_finish[j] > (widest.instance.horizon if deadline is None else deadline)


def _never_fit_together(instance: Instance, jobs: Sequence[int]) -> str:
    for job in (instance.jobs[j] for j in jobs):
        if not any(mode.feasible_starts for mode in job.modes):
            return _never_fits(instance, job, job.release)
    who = names({instance.jobs[j].name: None for j in jobs})
    horizon = instance.project.horizon
    until = "" if horizon is None else f" within the horizon of {horizon}"
    return (
        f"No start times of {who} meet the links, the dates and the periods with capacity{until}."
    )


def _work_never_fits(instance: Instance, job: Job, ready: int, due: int | None) -> str:
    work = instance.project.activity(job.name).work
    assert work is not None
    until = "" if due is None else f" and by {moment(instance.project, due)}"
    return (
        f"{job.name!r} finds no unbroken stretch after time {ready}{until} with enough of "
        f"{work.resource!r} for its work content {work.content}, at rates from {work.min_rate} "
        f"to {work.max_rate}."
    )


def _ready(widest: Windows, j: int) -> int:
    """When its release, its predecessors and its arcs let a job start."""
    instance, times = widest.instance, (widest.earliest_start, widest.earliest_finish)
    job = instance.jobs[j]
    arcs = instance.network.entering[j] if instance.arcs else ()
    linked = (times[a.tail_event][a.tail] + a.lag - a.head_event * job.longest for a in arcs)
    return max([job.release, *linked, *(widest.earliest_finish[i] for i in job.predecessors)])


def _would_fit_with_pauses(instance: Instance, job: Job, ready: int) -> bool:
    activity = instance.project.activity(job.name)
    if may_pause(instance.project, activity):
        return False
    alone = replace(activity, predecessors=(), pause=True, release=min(ready, instance.horizon))
    project = instance.project
    try:
        lone = Project(activities=[alone], resources=project.resources, horizon=project.horizon)
        return not windows(index(lone)).is_empty
    except LimitError:
        return False


def _never_fits(instance: Instance, job: Job, ready: int) -> str:
    segments = [segment for mode in job.modes for segment in mode.segments]
    if flexible_work := job.flexible_work:
        segments = [Segment(flexible_work.resource, 0, 1, flexible_work.work.min_rate)]
    elif (work := instance.project.activity(job.name).work) and not adds_up(work):
        return f"No {rates_text(job.name, work)}."
    for resource, _, _, amount in segments:
        if len(job.modes) == 1 and amount > instance.peak[resource]:
            return (
                f"{job.name!r} needs {amount} of {instance.renewables[resource].name!r}, "
                f"which never has more than {instance.peak[resource]}."
            )
    segments += [segment for mode in job.modes for segment in mode.optional]
    scarce = {s.resource: None for s in segments if s.amount > instance.capacity[s.resource].min()}
    lacking = names(instance.renewables[resource].name for resource in scarce)
    horizon = instance.project.horizon
    until = "" if horizon is None else f" within the horizon of {horizon}"
    text = f"{job.name!r} finds no stretch with enough of {lacking} after time {ready}{until}."
    if _would_fit_with_pauses(instance, job, ready):
        text += " It would fit if it could pause over the periods off: set pause = true."
    if rates := job.modes[0].rates:
        text += f" It has no admissible profile, so its rates must be {shown(list(rates))}."
    return text
