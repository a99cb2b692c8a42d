"""The progress that a planner's file records, as `now` and actual times.

Programs let open work lie before work that is done, and one file may have several data dates. A
project has one `now`, before all open work. So what is recorded after it is pinned to its dates.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import islice, takewhile
from typing import Any

from rcpsp_mip.formats.plans.availability import Remainder, units_of
from rcpsp_mip.formats.plans.hours import shifted
from rcpsp_mip.formats.plans.periods import Periods
from rcpsp_mip.formats.plans.plan_file import PlanFile, Task


def data_date(plan: PlanFile, tasks: Sequence[Task]) -> datetime | None:
    """The date of the record, but no later than the first work that the file has still to do."""
    actuals = [day for task in tasks for day in (task.actual_start, task.actual_finish) if day]
    if not actuals:
        return None
    recorded = max([*actuals, plan.status_date or datetime.min])
    open_tasks = (task for task in tasks if not task.actual_finish)
    begins = [(day, t.name) for t in open_tasks if (day := t.resume if t.is_running else t.start)]
    if behind := [name for day, name in begins if day.date() < recorded.date()]:
        text = f"progress is recorded up to {recorded:%Y-%m-%d}, but open work is planned earlier"
        plan.note(f"{text}, and may stay there", *behind)
    return min([recorded, *(day for day, _ in begins)])


class Record:
    """Gives the keys of the activities that have started."""

    def __init__(self, periods: Periods, now: int) -> None:
        self.periods, self.now = periods, now
        # The keys of the tasks that started after `now`.
        self.pinned: set[str] = set()
        # By a resource's key.
        self.remainders: dict[str, list[Remainder]] = defaultdict(list)

    def finished(self, task: Task, began: datetime, ended: datetime) -> dict[str, Any]:
        """What is done needs no resource after `now`."""
        periods = self.periods
        start, finish = periods.before(began), periods.after(ended)
        if began == ended:
            start, task.opens_day = finish, periods.calendar.date_of(finish) < began.date()
        if finish <= self.now:
            duration = -(-round(task.duration) // periods.length)
            return {"duration": duration, "actual_start": start, "actual_finish": finish}
        span: dict[str, Any] = {"duration": finish - start, "requests": {}, "calendar": None}
        if start < self.now:
            return span | {"actual_start": start, "remaining": finish - self.now}
        self.pinned.add(task.key)
        return span | {"release": start, "deadline": finish}

    def running(self, task: Task, began: datetime, requests: Mapping[str, float]) -> dict[str, Any]:
        """Until it resumes it needs no resource: that part is done, or it is suspended."""
        periods, hours = self.periods, self.periods.hours_of(task)
        is_pinned = periods.before(began) > self.now
        start = next(periods.worked_times(hours, max(self.now, periods.before(began))))
        resume = max(start, periods.after(task.resume or began))
        if is_pinned and task.finish:
            # No link can move it, so it must already wait for those that it has.
            resume = max(resume, periods.before(shifted(hours, task.finish, -task.remaining)))
        idle = len(list(takewhile(lambda time: time < resume, periods.worked_times(hours, start))))
        left = periods.rounded_up(task.remaining, task.name)
        planned = 0 if is_pinned else -(-round(task.duration) // periods.length)
        keys: dict[str, Any] = {"duration": (duration := max(idle + left, planned, 1))}
        if idle:
            keys["requests"] = {
                k: [0] * (duration - left) + [n] * left for k, n in requests.items()
            }
        last = max(idle + left, 1) - 1
        finish = 1 + next(islice(periods.worked_times(hours, start), last, None))
        for key, units in task.units.items() if left else ():
            self.remainders[key].append(Remainder(resume, finish, units_of(units), is_pinned))
        if not is_pinned:
            return keys | {"actual_start": periods.before(began), "remaining": idle + left}
        self.pinned.add(task.key)
        return keys | {"release": start, "deadline": finish}
