"""Identical jobs. Ordering their starts removes equivalent schedules and keeps an optimum."""

from collections import defaultdict

from rcpsp_mip.core.instance import Instance
from rcpsp_mip.core.plan import Plan
from rcpsp_mip.soundness.components import Component


def identical_jobs(instance: Instance) -> list[list[int]]:
    """The sets of two or more jobs that differ in nothing but their names."""
    if not Component.SYMMETRY.applies_to(instance.features):
        return []
    alike = defaultdict(list)
    for j, job in enumerate(instance.jobs[:-1]):
        links = frozenset(job.predecessors), frozenset(instance.successors[j])
        alike[job.modes, links, job.release, job.deadline].append(j)
    return [jobs for jobs in alike.values() if len(jobs) > 1]


def in_order(plan: Plan, sets: list[list[int]]) -> Plan:
    """The same schedule, with the starts in each set ascending."""
    ordered = list(plan)
    for jobs in sets:
        placements = sorted((plan[j] for j in jobs), key=lambda placement: placement.start)
        for j, placement in zip(jobs, placements, strict=True):
            ordered[j] = placement
    return ordered
