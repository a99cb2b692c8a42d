"""A schedule in an instance's numbers, to and from the user's names."""

from dataclasses import dataclass

import numpy as np

from rcpsp_mip.analysis.instance import Instance
from rcpsp_mip.project import Amount, Mode, Project
from rcpsp_mip.schedule import Entry, Schedule


@dataclass(frozen=True)
class Placement:
    """When and how one job runs. `way` is a position in the job's ways."""

    start: int
    finish: int
    way: int = 0


# One placement for each job, the sink last.
Plan = list[Placement]


def with_sink(placements: Plan) -> Plan:
    """The plan, from the placements of all other jobs."""
    end = max((placement.finish for placement in placements), default=0)
    return [*placements, Placement(end, end)]


def makespan_of(plan: Plan) -> int:
    """The start of the sink."""
    return plan[-1].start


def schedule_from(instance: Instance, plan: Plan) -> Schedule:
    """The plan with the user's names and mode numbers."""
    project, entries = instance.project, []
    for activity, job, placement in zip(project.activities, instance.jobs, plan, strict=False):
        number = job.ways[placement.way].number
        usage = _usage(project, activity.all_modes[number - 1])
        entries.append(Entry(job.name, placement.start, placement.finish, number, (), usage))
    return Schedule(entries)


def _usage(project: Project, mode: Mode) -> dict[str, Amount]:
    usage: dict[str, Amount] = {}
    for name, amount in mode.requests.items():
        if isinstance(amount, int) and project.resource(name).renewable:
            amount = (amount,) * mode.duration
        if np.any(amount):
            usage[name] = amount
    return usage


def plan_from(instance: Instance, schedule: Schedule) -> Plan:
    """The plan of a schedule that has passed the checker."""
    placements = []
    for job in instance.jobs[:-1]:
        entry = schedule[job.name]
        way = [way.number for way in job.ways].index(entry.mode or 1)
        placements.append(Placement(entry.start, entry.start + job.ways[way].duration, way))
    return with_sink(placements)
