"""Plans: schedules in an instance's numbering, and their conversion to and from `Schedule`."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import cast

from rcpsp_mip.activities import Amount, Mode
from rcpsp_mip.core.alternatives import combined
from rcpsp_mip.core.instance import Instance, Job, JobMode
from rcpsp_mip.core.temporal import FINISH
from rcpsp_mip.errors import InputError
from rcpsp_mip.network import phase_spans
from rcpsp_mip.project import Project
from rcpsp_mip.schedule import Entry, Schedule


@dataclass(frozen=True)
class Placement:
    """The start, finish, mode and resource selection of one job."""

    # The time at which it starts; its first period is `start + 1`.
    start: int
    # The time at which it finishes, which is also its last period.
    finish: int
    # A position in the job's modes, from 0; not the mode's number.
    mode: int = 0
    # For each of the mode's choices, the resources of the options that are picked.
    picks: tuple[tuple[str, ...], ...] = ()
    # For flexible work, its profile.
    rates: tuple[int, ...] = ()

    def time_of(self, event: int) -> int:
        """Its start or its finish."""
        return self.finish if event == FINISH else self.start


# One placement for each job, the sink last.
Plan = list[Placement]


def with_sink(placements: Plan) -> Plan:
    """The plan, from the placements of all other jobs."""
    end = max((placement.finish for placement in placements), default=0)
    return [*placements, Placement(end, end)]


def with_dummies(instance: Instance, activities: Plan) -> Plan:
    """The plan, from the placements of the activities. Each phase lasts just as long as its members."""
    project, placements = instance.project, list(activities)
    if project.phases:
        pairs = zip(project.activities, activities, strict=True)
        spans = phase_spans(project.phases, {a.name: (p.start, p.finish) for a, p in pairs})
        placements += [Placement(time, time) for span in spans.values() for time in span]
    return with_sink(placements)


def makespan_of(plan: Plan) -> int:
    """The start of the sink."""
    return plan[-1].start


def ready_by_arcs(
    instance: Instance,
    placed: Sequence[Placement] | Mapping[int, Placement],
    j: int,
    like: Placement,
) -> int:
    """The earliest start that the arcs from other jobs allow a job in this mode and profile."""
    ready, mode = 0, instance.jobs[j].modes[like.mode]
    for arc in instance.network.entering[j]:
        if arc.tail != j:
            time = arc.earliest(placed[arc.tail].time_of(arc.tail_event))
            if arc.head_event == FINISH:
                time = mode.working.first_start(time, len(like.rates) or mode.duration)
            ready = max(ready, time)
    return ready


def schedule_from(instance: Instance, plan: Plan) -> Schedule:
    """The plan with the user's names and mode numbers."""
    project, entries = instance.project, []
    everyones_picks = _named_picks(instance, plan)
    for j, activity in enumerate(project.activities):
        placement, picks = plan[j], everyones_picks[j]
        mode = instance.jobs[j].modes[placement.mode]
        if activity.work:
            usage: dict[str, Amount] = {activity.work.resource: placement.rates or mode.rates}
        else:
            usage = _usage(project, activity.all_modes[mode.number - 1], picks)
        if mode.pauses:
            usage = {name: _with_pauses(mode, placement, n) for name, n in usage.items()}
        times = placement.start, placement.finish
        entries.append(Entry(activity.name, *times, mode.number, picks, usage, bool(mode.rates)))
    return Schedule(instance.lowering.restored(entries))


def _with_pauses(mode: JobMode, placement: Placement, amounts: Amount) -> Amount:
    """From an amount for each working period to one for each period, with 0 in a pause."""
    if not isinstance(amounts, Sequence):
        return amounts
    real: list[float] = [0] * (placement.finish - placement.start)
    done = 0
    for begin, end in mode.working.runs(mode.working.rank(placement.start), len(amounts)):
        real[begin - placement.start : end - placement.start] = amounts[done : done + end - begin]
        done += end - begin
    return tuple(real)


def _named_picks(instance: Instance, plan: Plan) -> list[list[list[str]]]:
    """Hand interchangeable resources out in the order of time: one of them is always free."""
    members = {
        renewable.members[0]: renewable.members
        for renewable in instance.renewables
        if renewable.kind == "resource"
    }
    free_from: dict[str, int] = defaultdict(int)
    picks: list[list[list[str]]] = [[] for _ in plan]
    for j in sorted(range(len(plan)), key=lambda j: plan[j].start):
        placement = plan[j]
        choices = instance.jobs[j].modes[placement.mode].choices
        for c, choice in enumerate(choices):
            names: list[str] = []
            for resource in choice.settled + (placement.picks[c] if choice.pick else ()):
                others = [name for name in members.get(resource, ()) if name not in names]
                names.append(min(others or [resource], key=free_from.__getitem__))
                if placement.finish > placement.start:
                    free_from[names[-1]] = placement.finish
            picks[j].append(names)
    return picks


def _usage(project: Project, given_mode: Mode, picks: list[list[str]]) -> dict[str, Amount]:
    usage: dict[str, Amount] = {}
    for name, amount in combined(given_mode, picks).items():
        if isinstance(amount, int) and project.resource(name).renewable:
            amount = (amount,) * given_mode.duration
        if any(amount) if isinstance(amount, tuple | list) else amount:
            usage[name] = amount
    return usage


def _mode_of(entry: Entry, job: Job) -> int:
    """Where a job pauses, several modes share a number, one for each choice of picks."""
    numbered = [m for m, mode in enumerate(job.modes) if mode.number == (entry.mode or 1)]
    picks = list(map(set, entry.picks))
    same = (m for m in numbered if [set(c.settled) for c in job.modes[m].choices] == picks)
    return next(same, numbered[0])


def plan_from(instance: Instance, schedule: Schedule) -> Plan:
    """The plan of a schedule that has passed the checker."""
    jobs = range(len(instance.project.activities))
    return with_dummies(instance, placements_from(instance, schedule, jobs))


def placements_from(instance: Instance, schedule: Schedule, activities: Iterable[int]) -> Plan:
    """The placements of some activities."""
    stands_for = {
        name: renewable.members[0]
        for renewable in instance.renewables
        if renewable.kind == "resource"
        for name in renewable.members
    }
    started = {a.name for a in instance.given.activities if a.actual_start is not None}
    placements = []
    for job in (instance.jobs[j] for j in activities):
        # Only the milestone that lowering may add at time 0 has no entry.
        entry = schedule[job.name] if job.name in schedule else Entry(job.name, 0)
        m = _mode_of(entry, job)
        picks = [
            Counter(stands_for.get(name, name) for name in names) - Counter(choice.settled)
            for choice, names in zip(job.modes[m].choices, entry.picks, strict=True)
        ]
        work = instance.project.activity(job.name).work
        rates = (
            tuple(cast(Sequence[int], (entry.usage or {}).get(work.resource, ()))) if work else ()
        )
        # A 0 in a profile is a pause.
        rates = tuple(filter(None, rates))
        if not job.flexible_work and rates != job.modes[m].rates:
            raise InputError(
                f"the warm start must give {job.name!r}, which has no admissible profile, "
                f"the rates {list(job.modes[m].rates)}"
            )
        finish = entry.start + (len(rates) or job.modes[m].duration)
        finish = finish if entry.finish is None else entry.finish
        chosen = tuple(tuple(pick.elements()) for pick in picks)
        start = entry.start
        if job.name in started:
            # The job is what remains of the activity.
            start = job.modes[m].working.last_start(finish, job.modes[m].duration)
        placements.append(Placement(start, finish, m, chosen, rates))
    return placements
