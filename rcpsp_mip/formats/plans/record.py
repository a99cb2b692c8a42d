"""The progress that a planner's file records, as `now` and actual times.

Programs let open work lie before work that is done, and one file may have several data dates. A
project has one `now`, before all open work. So what is recorded after it is pinned to its dates.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from fractions import Fraction
from itertools import islice, takewhile
from typing import Any

from rcpsp_mip.formats.plans.availability import units_of
from rcpsp_mip.formats.plans.hours import shifted
from rcpsp_mip.formats.plans.periods import Periods
from rcpsp_mip.formats.plans.plan_file import PlanFile, Task
from rcpsp_mip.validation.fields import exact, plain


def recorded_until(plan: PlanFile, tasks: Sequence[Task]) -> datetime | None:
    """The status date, or the last actual date if that is later. None without progress."""
    actuals = [day for task in tasks for day in (task.actual_start, task.actual_finish) if day]
    return max([*actuals, plan.status_date or datetime.min]) if actuals else None


def data_date(plan: PlanFile, tasks: Sequence[Task], recorded: datetime) -> datetime:
    """The date of the record, but no later than the first work that the file has still to do."""
    open_tasks = (task for task in tasks if not task.actual_finish)
    begins = [(day, t.name) for t in open_tasks if (day := t.resume if t.is_running else t.start)]
    if behind := [name for day, name in begins if day.date() < recorded.date()]:
        text = f"progress is recorded up to {recorded:%Y-%m-%d}, but open work is planned earlier"
        plan.note(f"{text}, and may stay there", *behind)
    return min([recorded, *(day for day, _ in begins)])


class Record:
    """Gives the keys of the activities that have started.

    Work that is recorded after `now` keeps its resources, so that nothing is planned on top of it.
    Ask for the running tasks before the finished ones.
    """

    def __init__(
        self, periods: Periods, now: int, names: Mapping[str, str], units: Mapping[str, float]
    ) -> None:
        """`names` and `units` are those of the resources, by key."""
        self.periods, self.now, self.names, self.units = periods, now, names, units
        # The keys of the tasks that started after `now`, and of the resources that they use.
        self.pinned: set[str] = set()
        self.pinned_resources: set[str] = set()
        # The resources of the running tasks that are not pinned.
        self.resuming: set[str] = set()
        # By a running task's key, the periods that remain.
        self.left: dict[str, int] = {}
        # By a resource's key and a period, what the started tasks use.
        self.load: dict[str, dict[int, Fraction | int]] = defaultdict(lambda: defaultdict(int))

    def finished(self, task: Task, began: datetime, ended: datetime) -> dict[str, Any]:
        """One that ends after `now` runs through all periods until its actual finish."""
        periods = self.periods
        start, finish = periods.before(began), periods.after(ended)
        if began == ended:
            start, task.opens_day = finish, periods.calendar.date_of(finish) < began.date()
        if finish <= self.now:
            duration = -(-round(task.duration) // periods.length)
            return {"duration": duration, "actual_start": start, "actual_finish": finish}
        # Where running tasks may have to wait for each other, no place is sure to be free of them.
        used = task.units.keys() - (self.resuming - self.pinned_resources)
        worked = set(self.times(task, max(start, self.now), finish))
        requests = {
            self.names[key]: [
                self.recorded(task, key, t) if t in worked else 0 for t in range(start, finish)
            ]
            for key in sorted(used)
        }
        self.pinned_resources |= used
        keys = {"duration": finish - start, "requests": requests, "calendar": None, "pause": False}
        if start < self.now:
            return keys | {"actual_start": start, "remaining": finish - self.now}
        return keys | self.pin(task, start, finish)

    def running(self, task: Task, began: datetime) -> dict[str, Any]:
        """Before it resumes, it does what is recorded as done, and then rests."""
        periods, hours = self.periods, self.periods.hours_of(task)
        is_pinned = periods.before(began) > self.now
        start = next(periods.worked_times(hours, max(self.now, periods.before(began))))
        resume = max(start, periods.after(task.resume or began))
        if is_pinned and task.finish:
            # No link can move it, so it must already wait for those that it has.
            resume = max(resume, periods.before(shifted(hours, task.finish, -task.remaining)))
        before, left = (
            self.times(task, start, resume),
            periods.rounded_up(task.remaining, task.name),
        )
        after = list(islice(periods.worked_times(hours, resume), left))
        done_by = periods.after(shifted(hours, began, max(0, task.duration - task.remaining)))
        count, self.left[task.key] = len(before) + left, left
        duration = max(count, 0 if is_pinned else -(-round(task.duration) // periods.length), 1)
        requests: dict[str, Any] = {}
        for key, units in ((key, units_of(units)) for key, units in task.units.items()):
            done = [self.recorded(task, key, t) if t < done_by else 0 for t in before]
            profile = [units] * (duration - count) + done + [units] * left
            requests[self.names[key]] = units if set(profile) == {units} else profile
            for time in after:
                self.load[key][time + 1] += exact(units)
        keys = {"duration": duration, "requests": requests}
        (self.pinned_resources if is_pinned else self.resuming).update(task.units)
        if is_pinned:
            return keys | self.pin(task, start, 1 + max([start, *before, *after]))
        return keys | {"actual_start": periods.before(began), "remaining": count}

    def times(self, task: Task, start: int, end: int) -> list[int]:
        """When the periods begin that a task can work between two times."""
        times = self.periods.worked_times(self.periods.hours_of(task), start)
        return list(takewhile(lambda time: time < end, times))

    def recorded(self, task: Task, key: str, time: int) -> float:
        """What done work takes of a resource in a period: its units, or all that others leave."""
        units, load = exact(units_of(task.units[key])), self.load[key]
        taken = max(0, min(units, max(units, exact(self.units[key])) - load[time + 1]))
        load[time + 1] += taken
        return plain(taken)

    def pin(self, task: Task, start: int, finish: int) -> dict[str, Any]:
        """The keys that hold a task in its place."""
        self.pinned.add(task.key)
        return {"release": start, "deadline": finish}
