"""The reasons for bounds and for infeasibility, as sentences in the user's names."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from rcpsp_mip.activities import Work
from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.indexing import index
from rcpsp_mip.core.instance import Instance, Job, Segment
from rcpsp_mip.core.lowering import Lowering
from rcpsp_mip.core.origins import Origins
from rcpsp_mip.core.phrases import counted, names, number, series, span
from rcpsp_mip.core.work_profiles import adds_up
from rcpsp_mip.errors import LimitError, UnsupportedError, shown
from rcpsp_mip.lower_bounds.certificate import Count
from rcpsp_mip.lower_bounds.chains import chain_text, cycle_text
from rcpsp_mip.preprocessing.time_windows import Windows, windows
from rcpsp_mip.project import Project, may_pause
from rcpsp_mip.soundness.components import Component
from rcpsp_mip.soundness.features import Feature
from rcpsp_mip.time_phrases import has_hours, length, moment, start_moment, stretch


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


def count_text(lowering: Lowering, count: Count, horizon: int | None) -> str:
    """A count in words. It assumes that the project ends by the horizon, if one is given."""
    project, many = lowering.given, len(count.needs) > 1
    who = names(count.needs)
    if len(count.needs) > 12:
        who = f"{len(count.needs)} activities ({names(count.needs, 7)})"
    total, capacity, steps = _amounts(
        lowering, count.resources, sum(count.needs.values()), count.capacity
    )
    still = " still" * any(map(Origins(project).has_started, count.needs))
    need = f"{who}{still} need{'' if many else 's'} {total} of {names(count.resources)}"
    if len(count.resources) > 1:
        need += f" together{steps}"
    periods = sum(last - first + 1 for first, last in count.periods)
    unit = "day" if project.calendar and not has_hours(project) else "period"
    size = f" of {length(project, 1)}" * has_hours(project)
    where = f"within {counted(periods, unit)}{size} ({_runs(project, count.periods)})"
    held = f"{'That' if periods == 1 else 'Those'} {unit}{' holds' if periods == 1 else 's hold'}"
    however = f"however {'they run' if many else 'it runs'}"
    argument = f"{need} {where}, {however}. {held} only {capacity}."
    if not periods:
        argument = f"{need}, and no {unit} is left for that."
    if count.activity is not None:
        return (
            f"{count.activity!r} cannot start by {start_moment(project, count.starts_by or 0)}, "
            f"for before it {argument}"
        )
    return argument if horizon is None else f"To end by {moment(project, horizon)}, {argument}"


def _runs(project: Project, runs: Sequence[Sequence[int]]) -> str:
    if project.calendar is None:
        return series([span(first, last) for first, last in runs], 20)
    return series([stretch(project, first, last) for first, last in runs], 6)


def _amounts(
    lowering: Lowering, resources: Sequence[str], needed: int, available: int
) -> tuple[str, str, str]:
    """Two sums over resources in the user's units, and a remark if these have no common unit."""
    if len({lowering.scale(name) for name in resources}) == 1:
        need, have = (number(lowering.amount(resources[0], n)) for n in (needed, available))
        return need, have, ""
    steps = [f"{name!r} in steps of {number(lowering.amount(name, 1))}" for name in resources]
    return str(needed), str(available), f" (counting {series(steps)})"


def energy_text(lowering: Lowering, counts: Sequence[Count], bound: int) -> str:
    """The last of the counts behind an energy bound."""
    project, text = lowering.given, count_text(lowering, counts[-1], bound - 1)
    if counts[-1].activity is not None:
        text += f" It and what follows it then cannot finish before {moment(project, bound)}."
    if len(counts) > 1:
        text += (
            f" The earliest starts in this rest on {counted(len(counts) - 1, 'more such count')}."
        )
    return text


def pooled_text(lowering: Lowering, count: Count, horizon: int | None) -> str:
    """A count with weights, over all periods up to the horizon."""
    steps = {name: lowering.scale(name) for name in count.resources}
    weights = [w * steps[name] for name, w in zip(count.resources, count.weights, strict=True)]
    needed, held = sum(count.needs.values()), str(count.capacity)
    if len(set(weights)) == 1:
        together = " together" * (len(weights) > 1)
        what = f"{number(needed / weights[0])} of {names(count.resources)}{together}"
        held = number(count.capacity / weights[0])
    else:
        each = [f"{weight} for {name!r}" for name, weight in zip(steps, weights, strict=True)]
        what = f"{needed}, where a unit counts {series(each, 8)}"
    when = (
        "However long it takes," if horizon is None else f"Up to {moment(lowering.given, horizon)}"
    )
    return (
        f"Whichever modes they take, the activities need at least {what}. "
        f"{when} there is only {held} that they can use."
    )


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
    lowering, left = instance.lowering, " left" * (instance.given.now is not None)
    for f, (resource, total) in enumerate(instance.non_renewables):
        least = {
            job.name: min(mode.consumption_range(f)[0] for mode in job.modes)
            for job in instance.jobs
        }
        if sum(least.values()) > total:
            need, have, _ = _amounts(lowering, [resource], sum(least.values()), total)
            shares = ", ".join(
                f"{name!r} {number(lowering.amount(resource, cost))}"
                for name, cost in least.items()
                if cost
            )
            return (
                f"The activities need at least {need} of {resource!r} ({shares}), "
                f"but there is only {have}{left}."
            )
    for (f, one), (g, other) in combinations(enumerate(instance.non_renewables[:4]), 2):
        together = sum(
            min(mode.consumption_range(f)[0] + mode.consumption_range(g)[0] for mode in job.modes)
            for job in instance.jobs
        )
        if together > one.total + other.total:
            both = [one.name, other.name]
            need, have, steps = _amounts(lowering, both, together, one.total + other.total)
            return (
                f"In their cheapest modes the activities need {need} of {names(both)} "
                f"together{steps}, but there is only {have}{left}."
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
            return _misses_deadline(widest, j, job.deadline)
        if finish > instance.horizon:
            late = f"{chain_text(widest, j)}, but the horizon is {_horizon(instance)}."
            return late + _pausing_in_time(instance, j, instance.horizon)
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


def _misses_deadline(widest: Windows, j: int, deadline: int) -> str:
    instance, name = widest.instance, widest.instance.jobs[j].name
    origins, rule = Origins(instance.given), f"the deadline of {name!r} is "
    rule += moment(instance.given, deadline)
    if instance.given.now is not None and instance.jobs[j].phase_event is None:
        constraint = origins.deadline(instance.project.activity(name))
        if origins.has_started(name):
            return f"{constraint.text}.{_pausing_alone(instance, instance.jobs[j], 0, None)}"
        if origins.is_added(name):
            return _misses_lag_from_the_past(widest, origins)
        rule = rule if constraint.kind == "deadline" else constraint.text
    return f"{chain_text(widest, j)}, but {rule}.{_pausing_in_time(instance, j, deadline)}"


def _misses_lag_from_the_past(widest: Windows, origins: Origins) -> str:
    """The milestone at time 0 is late only if a maximum lag from it pulls it along."""
    instance = widest.instance
    positions = {activity.name: j for j, activity in enumerate(instance.project.activities)}
    slack = {
        link: link.max_lag - widest.earliest_start[positions[link.successor]]
        for link in instance.project.links
        if origins.is_added(link.predecessor) and link.max_lag is not None
    }
    link = min(slack, key=slack.__getitem__)
    return f"{origins.link(link).text}, but it cannot start so early."


def _horizon(instance: Instance) -> str:
    horizon = instance.horizon if instance.project.horizon is None else instance.project.horizon
    return moment(instance.given, horizon) if instance.given.calendar else str(horizon)


def _within_horizon(instance: Instance) -> str:
    return f" within the horizon of {_horizon(instance)}" * (instance.project.horizon is not None)


def _after(instance: Instance, ready: int) -> str:
    return f"after {'now, ' * (ready == instance.given.now)}{start_moment(instance.given, ready)}"


def _is_late(widest: Windows, j: int) -> bool:
    deadline = widest.instance.jobs[j].deadline
    return widest.earliest_finish[j] > (widest.instance.horizon if deadline is None else deadline)


def _never_fit_together(instance: Instance, jobs: Sequence[int]) -> str:
    for job in (instance.jobs[j] for j in jobs):
        if not any(mode.feasible_starts for mode in job.modes):
            return _never_fits(instance, job, job.release)
    is_added = Origins(instance.given).is_added
    chosen = (instance.jobs[j].name for j in jobs if j != instance.sink)
    who = names({name: None for name in chosen if not is_added(name)})
    return (
        f"No start times of {who} meet the links, the dates and the periods with "
        f"capacity{_within_horizon(instance)}."
    )


def _work_never_fits(instance: Instance, job: Job, ready: int, due: int | None) -> str:
    work = instance.project.activity(job.name).work
    assert work is not None
    until = "" if due is None else f" and by {moment(instance.project, due)}"
    return (
        f"{job.name!r} finds no unbroken stretch {_after(instance, ready)}{until} with enough of "
        f"{work.resource!r} for its work content {work.content}, at rates from {work.min_rate} "
        f"to {work.max_rate}.{_pausing_alone(instance, job, ready, due)}"
    )


def _ready(widest: Windows, j: int) -> int:
    """When its release, its predecessors and its arcs let a job start."""
    instance, times = widest.instance, (widest.earliest_start, widest.earliest_finish)
    job = instance.jobs[j]
    arcs = instance.network.entering[j] if instance.arcs else ()
    linked = (times[a.tail_event][a.tail] + a.lag - a.head_event * job.longest for a in arcs)
    return max([job.release, *linked, *(widest.earliest_finish[i] for i in job.predecessors)])


def _has_time_off(instance: Instance) -> bool:
    return Feature.VARYING_CAPACITIES in instance.project_features and not instance.capacity.all()


def _windows_of(project: Project) -> Windows | None:
    """A hint is not worth an error."""
    try:
        return windows(index(project))
    except (LimitError, UnsupportedError):
        return None


def _pausing_alone(instance: Instance, job: Job, ready: int, due: int | None) -> str:
    """A hint, if an activity that fits nowhere from a time on would fit with pauses."""
    project = instance.project
    activity = project.activity(job.name)
    if may_pause(project, activity) or not _has_time_off(instance):
        return ""
    release = min(max(ready, job.release), instance.horizon)
    alone = replace(activity, predecessors=(), pause=True, release=release, deadline=due)
    found = _windows_of(replace(project, activities=[alone], groups=(), links=(), phases=()))
    if found is None or found.is_empty:
        return ""
    return " It would fit if it could pause over the periods off: set pause = true."


def _pausing_in_time(instance: Instance, j: int, due: int) -> str:
    """A hint, if the chain that ends with a job is late only because activities cannot pause."""
    project = instance.project
    if not _has_time_off(instance) or all(may_pause(project, a) for a in project.activities):
        return ""
    activities = [replace(activity, pause=True) for activity in project.activities]
    found = _windows_of(replace(project, activities=activities))
    if found is None or found.is_empty or found.earliest_finish[j] > due:
        return ""
    return " This chain would be in time if it could pause over the periods off: set pause = true."


def _never_fits(instance: Instance, job: Job, ready: int) -> str:
    segments = [segment for mode in job.modes for segment in mode.segments]
    if flexible_work := job.flexible_work:
        segments = [Segment(flexible_work.resource, 0, 1, flexible_work.work.min_rate)]
    elif (work := instance.project.activity(job.name).work) and not adds_up(work):
        return f"No {rates_text(job.name, work)}."
    for resource, _, _, amount in segments:
        if len(job.modes) == 1 and amount > instance.peak[resource]:
            name, _, members = instance.renewables[resource]
            need, have, steps = _amounts(
                instance.lowering, members or [name], amount, instance.peak[resource]
            )
            return (
                f"{job.name!r} needs {need} of {name!r}{steps}, which never has more than {have}."
            )
    segments += [segment for mode in job.modes for segment in mode.optional]
    scarce = {s.resource: None for s in segments if s.amount > instance.capacity[s.resource].min()}
    lacking = names(instance.renewables[resource].name for resource in scarce)
    wants = [f"with enough of {lacking}"] * bool(lacking)
    if calendar := instance.project.activity(job.name).calendar:
        wants.append(f"in its calendar {calendar!r}")
    who = repr(job.name)
    if Origins(instance.given).has_started(job.name):
        who = f"What remains of {who}"
    what = " ".join([who, "finds no stretch", *wants, _after(instance, ready)])
    text = f"{what}{_within_horizon(instance)}.{_pausing_alone(instance, job, ready, None)}"
    if rates := job.modes[0].rates:
        text += f" It has no admissible profile, so its rates must be {shown(list(rates))}."
    return text
