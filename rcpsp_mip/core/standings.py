"""The best schedule so far under an objective in stages, and what is proved of each stage."""

import threading

from rcpsp_mip.check import check
from rcpsp_mip.core.instance import Instance
from rcpsp_mip.core.objective import stages_for
from rcpsp_mip.core.plan import Plan, schedule_from
from rcpsp_mip.schedule import Schedule
from rcpsp_mip.valuation import stage_values


class Standings:
    """What `Incumbent` is for the makespan. Values are in each stage's units. Threads may share it."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.stages = instance, stages_for(instance)
        self.plan: Plan | None = None
        self.schedule: Schedule | None = None
        # Of the best plan, for each stage. They are compared in this order.
        self.values: list[int] = []
        # For each stage, a bound among the schedules that are as good in the stages before it.
        self.bounds = [0] * len(self.stages)
        self.faults: list[str] = []
        self._lock = threading.Lock()

    def offer(self, plan: Plan, source: str) -> bool:
        """Keep a plan if it is better. It is valued and checked on the user's project.

        Returns False if it is not valid.
        """
        given, schedule = self.instance.given, schedule_from(self.instance, plan)
        pairs = zip(stage_values(given, schedule), self.stages, strict=True)
        values = [int(value * stage.scale) for value, stage in pairs]
        if self.plan is not None and values >= self.values:
            return True
        if violations := check(given, schedule):
            self.faults.append(f"{source} returned a schedule that is not valid: {violations[0]}")
            return False
        with self._lock:
            if self.plan is None or values < self.values:
                self.plan, self.schedule, self.values = plan, schedule, values
        return True

    def prove(self, stage: int, bound: int) -> None:
        """Record a bound on a stage."""
        with self._lock:
            self.bounds[stage] = max(self.bounds[stage], bound)

    def is_closed(self, stage: int) -> bool:
        """Whether the best plan meets the stage's bound."""
        return self.plan is not None and self.values[stage] <= self.bounds[stage]
