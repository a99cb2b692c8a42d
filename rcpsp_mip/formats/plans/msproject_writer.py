"""A schedule as Microsoft Project XML: in the file that it was read from, or in a new one."""

import warnings
from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from math import ceil

from rcpsp_mip.calendars import Calendar, period_minutes, real_hours
from rcpsp_mip.check import completed
from rcpsp_mip.core.phrases import names
from rcpsp_mip.errors import InputError, UnsupportedError
from rcpsp_mip.formats.plans import hours as sets
from rcpsp_mip.formats.plans.msproject_clock import Clock, finish_after
from rcpsp_mip.formats.plans.msproject_new import new_document
from rcpsp_mip.formats.plans.msproject_patch import Patch
from rcpsp_mip.formats.plans.plan_file import Task
from rcpsp_mip.origin import Origin
from rcpsp_mip.project import Project
from rcpsp_mip.schedule import Entry, Schedule
from rcpsp_mip.working_hours import DAY, length_of

# The years that the program has dates for.
_YEARS = range(1984, 2150)


def require_calendar(project: Project) -> Calendar:
    """The project's calendar, without which there are no dates to write."""
    if project.calendar is None:
        raise UnsupportedError(
            "Microsoft Project XML needs dates, and the project has no calendar; give it one, or "
            "save the schedule as .csv or .xlsx"
        )
    return project.calendar


def text(project: Project, schedule: Schedule | None) -> str:
    """The file, with a warning for each kind of thing that it cannot hold."""
    calendar = require_calendar(project)
    if schedule is None:
        raise InputError("there is no schedule to write as Microsoft Project XML")
    schedule, notes = completed(project, schedule), defaultdict[str, list[str]](list)

    def note(remark: str, *items: str) -> None:
        notes[remark] += items

    patch = None
    if project.origin and project.origin.xml:
        patch = Patch(project.origin.xml, note)
        clock = Clock(project, calendar, real_hours(calendar))
        if (tasks := _tasks_of(project, calendar, project.origin, patch)) is None:
            note("the project differs from the file that it was read from, so a new one is made")
            patch = None
        else:
            for entry in schedule:
                _place(tasks[entry.activity], entry, patch, clock)
    if patch is None:
        last = calendar.date_of(schedule.makespan + 1)
        if calendar.start.year not in _YEARS or last.year not in _YEARS:
            raise UnsupportedError(f"Microsoft Project has dates from {_YEARS[0]} to {_YEARS[-1]}")
        document = new_document(Clock.for_new_file(project, calendar), schedule, note)
        patch = Patch(document, note, is_new=True)
    content = patch.text()
    for remark, items in notes.items():
        listing = f": {names(dict.fromkeys(items), 4)}" if items else ""
        warnings.warn(f"Microsoft Project XML: {remark}{listing}", stacklevel=2)
    return content


def _tasks_of(
    project: Project, calendar: Calendar, origin: Origin, patch: Patch
) -> Mapping[str, Task] | None:
    """The file's task for each activity, unless activities or durations have been changed."""
    keys = {a.name: origin.tasks[a.name].key for a in project.activities if a.name in origin.tasks}
    leaves = {key for key, task in patch.tasks.items() if not task.is_summary}
    if len(keys) < len(project.activities) or set(keys.values()) != leaves:
        return None
    if (period := period_minutes(calendar)) == DAY:
        period = max(map(length_of, sets.all_shifts(real_hours(calendar))))
    tasks = {name: patch.tasks[key] for name, key in keys.items()}
    for activity in project.activities:
        task = tasks[activity.name]
        is_open = not task.actual_start and not task.actual_finish
        if is_open and activity.duration != ceil(round(task.duration) / period):
            return None
    return tasks


def _place(task: Task, entry: Entry, patch: Patch, clock: Clock) -> None:
    """Move a task, unless the file has it at the same working time already."""

    def is_in_period(moment: datetime | None, time: int) -> bool:
        return moment is not None and (
            sets.worked_between(clock.hours, clock.finish(time - 1), moment) > 0
            and sets.worked_between(clock.hours, moment, clock.finish(time)) >= 0
        )

    start, finish = clock.span(entry)
    if task.actual_finish:
        return
    if task.actual_start:
        ends = [
            task.finish,
            task.resume and finish_after(patch.hours_of(task), task.resume, task.remaining),
        ]
        if task.remaining and not any(is_in_period(end, entry.finish or 0) for end in ends):
            patch.resume(task, finish)
        return
    starts_there = task.start and not sets.worked_between(clock.hours, task.start, start)
    if not starts_there or (task.duration and not is_in_period(task.finish, entry.finish or 0)):
        patch.move(task, start)
