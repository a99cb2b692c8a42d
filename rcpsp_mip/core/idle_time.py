"""Cutting the idle time out of a schedule, so that it fits the horizon of `safe_horizon`."""

from dataclasses import replace
from math import lcm

from rcpsp_mip.check import check
from rcpsp_mip.core.instance import Instance
from rcpsp_mip.core.plan import Plan, schedule_from
from rcpsp_mip.cycles import Cycle
from rcpsp_mip.soundness.components import Component


def without_idle_time(instance: Instance, plan: Plan) -> Plan:
    """A valid plan with its gaps, in which nothing runs, shortened as far as it stays valid.

    Whole cycles of the capacities are cut, so that what follows a gap meets the same capacities.
    """
    if not Component.IDLE_TIME.applies_to(instance.features):
        return plan
    capacities = (resource.capacity for resource in instance.project.resources)
    cycle = lcm(*(len(c.repeat) for c in capacities if isinstance(c, Cycle)))
    busy_until = 0
    for j in sorted(range(len(plan)), key=lambda j: plan[j].start):
        plan = _shortened(instance, plan, busy_until, plan[j].start, cycle)
        busy_until = max(busy_until, plan[j].finish)
    return plan


def _shortened(instance: Instance, plan: Plan, begin: int, end: int, cycle: int) -> Plan:
    """Cut cycles out of the gap from `begin` to `end`: all of them, or else a number by bisection."""
    best, valid, invalid = plan, 0, (end - begin) // cycle + 1
    trial = invalid - 1
    while trial > valid:
        cut = trial * cycle
        moved = [
            replace(p, start=p.start - cut, finish=p.finish - cut) if p.start >= end else p
            for p in plan
        ]
        if check(instance.given, schedule_from(instance, moved)):
            invalid = trial
        else:
            best, valid = moved, trial
        trial = (valid + invalid) // 2
    return best
