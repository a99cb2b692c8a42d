"""A foreign task list with start dates, as a planner's file."""

import re
from datetime import datetime, time
from math import log
from statistics import median

from rcpsp_mip.calendars import ELAPSED
from rcpsp_mip.errors import InputError, shown
from rcpsp_mip.formats.files import Placed
from rcpsp_mip.formats.plans import building
from rcpsp_mip.formats.plans.hours import shifted, worked_between
from rcpsp_mip.formats.plans.plan_file import PlanFile, Pool, Relation, Task
from rcpsp_mip.formats.tables.foreign import words
from rcpsp_mip.formats.tables.foreign.dates import ORDERS, moment_in
from rcpsp_mip.formats.tables.foreign.entries import Dependency, Entry
from rcpsp_mip.formats.tables.foreign.task_list import TaskList
from rcpsp_mip.formats.tables.foreign.working_time import Span, WorkingTime, likeliest
from rcpsp_mip.working_hours import length_of, moment_of

_DATED = ("start", "finish", "actual_start", "actual_finish", "release", "deadline")
_CALENDAR = "week"
Dates = dict[Entry, dict[str, datetime]]


def project_document(tasks: TaskList) -> Placed:
    """The project, with a warning for each kind of note."""
    plan = _Dated(tasks).plan()
    tasks.findings.raise_errors()
    tasks.warn()
    return building.project_document(plan, {})


class _Dated:
    """Interprets the dates, durations and progress of one table."""

    def __init__(self, tasks: TaskList) -> None:
        self.list, self.note = tasks, tasks.findings.note
        self.bare = tasks.unit or "day"
        self.dates = self.read_dates()
        self.settle_bare_durations()
        self.time = likeliest(self.spans(self.dates), self.bare)
        self.note(f"a table has no calendar; by its dates it is taken to be {self.time}")

    def spans(self, dates: Dates) -> list[Span]:
        return [
            Span(dates[entry]["start"], dates[entry]["finish"], entry.duration)
            for entry in self.list.tasks
            if {"start", "finish"} <= dates[entry].keys()
        ]

    def read_dates(self) -> Dates:
        """In the order that reads the most cells; of several, in the one that makes most sense."""
        cells = {}
        for entry in self.list.entries:
            for role in _DATED:
                with self.list.findings.collecting():
                    if words.plain(entry.row.text(role)) not in words.NOTHING:
                        cells[entry, role] = entry.row.value(role)
        readings: dict[str, Dates] = {}
        for order in ORDERS:
            dates: Dates = {entry: {} for entry in self.list.entries}
            for (entry, role), value in cells.items():
                if moment := moment_in(value, order):
                    dates[entry][role] = moment
            if dates not in readings.values():
                readings[order] = dates
        counts = {order: sum(map(len, dates.values())) for order, dates in readings.items()}
        possible = [order for order in readings if counts[order] == max(counts.values())]
        order = min(possible, key=lambda order: self.oddness(readings[order]))
        if possible[1:]:
            self.note(
                f"the dates are ambiguous, and are read as {order}; write YYYY-MM-DD to be sure"
            )
        for (entry, role), value in cells.items():
            if role in readings[order][entry]:
                continue
            if re.search(r"\d", text := str(value)):
                self.list.findings.errors.append(
                    f"{entry.row.place_of(role)}: {shown(text)} is not a date in the form of the "
                    "others; write it as 2027-03-04"
                )
            else:
                self.note("cells that hold no date are read as empty", text)
        self.list.findings.raise_errors()
        return readings[order]

    def oddness(self, dates: Dates) -> tuple[int, int, float]:
        """Tasks that end before they start, durations that disagree, and the plan's length."""
        spans, moments = self.spans(dates), [m for each in dates.values() for m in each.values()]
        working = likeliest(spans, self.bare)
        return (
            sum(span.finish < span.start for span in spans),
            sum(not working.fits(span, self.bare) for span in spans),
            (max(moments) - min(moments)).days if moments else 0,
        )

    def settle_bare_durations(self) -> None:
        """Numbers that are far from the days between the dates count something else."""
        usual, table = WorkingTime(), self.list.table
        ratios = [
            max(usual.between(span), 1) / usual.minutes(span.duration, self.bare)
            for span in self.spans(self.dates)
            if span.duration and span.duration.units == {""}
        ]
        if not ratios or 0.5 <= (ratio := median(ratios)) <= 2:
            return
        title = table.titles[table.columns["duration"]]
        is_complete = len(self.spans(self.dates)) == len(self.list.tasks)
        is_chosen = "duration" in self.list.source.columns
        is_stated = self.list.unit and re.search(words.STEMS["duration"], words.plain(title))
        if is_complete and not is_chosen and not is_stated:
            self.note(
                f"{title!r} does not count the days between the dates, so the dates give the "
                f'durations (--column duration="{title}" uses it all the same)'
            )
            for entry in self.list.tasks:
                entry.duration = (
                    entry.duration if entry.duration and not entry.duration.units else None
                )
        elif not self.list.unit:
            sizes = {"hour": 1 / 8, "day": 1, "week": 5, "month": 20}
            self.bare = min(sizes, key=lambda unit: abs(log(ratio / sizes[unit])))
            self.note(f"by the dates, {title!r} counts {self.bare}s")

    def plan(self) -> PlanFile:
        source, found = self.list.source, {e: self.task(e) for e in self.list.entries}
        starts = [task.start for task in found.values() if task.start]
        if not starts:
            raise InputError("no task has a start date")
        calendars = {_CALENDAR: ("Standard", self.time.hours)}
        plan = PlanFile(source.name, "table", source.stem, min(starts), _CALENDAR, calendars)
        plan.tasks = list(found.values())
        plan.pools = [Pool(k, k, k, [(datetime.min, n)]) for k, n in self.list.capacities.items()]
        bare = self.unit_of_lags(found)
        plan.relations = [self.relation(link, found, bare) for link in self.list.links]
        for link in self.list.links:
            before, after = found[link.predecessor], found[link.successor]
            if after.opens_day and after.start and before.finish and before.finish > after.start:
                after.opens_day = False
        self.read_progress(found)
        self.note("a start that no link explains is kept as the task's earliest start")
        return plan

    def task(self, entry: Entry) -> Task:
        dates, label = self.dates[entry], self.list.label_of(entry)
        task = Task(entry.name, entry.name, label, entry.row.place, units=dict(entry.requests))
        task.parent, task.is_summary = entry.parent.name if entry.parent else None, entry.is_summary
        task.start, finish = dates.get("start"), dates.get("finish")
        task.finish = finish and self.time.end_of(finish)
        task.earliest_start = dates.get("release")
        if deadline := dates.get("deadline"):
            task.latest_finish = WorkingTime().end_of(deadline)
        if entry.is_summary:
            return task
        task.is_placed = task.start is not None
        span = Span(task.start, finish, entry.duration) if task.start and finish else None
        if entry.duration:
            task.duration = self.time.minutes(entry.duration, self.bare)
            task.calendar = ELAPSED if entry.duration.is_elapsed else None
            if span and not self.time.fits(span, self.bare):
                self.note(
                    "where the dates and the duration disagree, the duration counts", task.name
                )
        elif span and span.finish < span.start:
            self.list.findings.errors.append(
                f"{entry.row.place_of('finish')}: the finish is before the start"
            )
        elif words.plain(entry.row.text("milestone")) in words.YES and task.start == finish:
            pass
        elif span:
            task.duration = self.time.between(span)
            if not task.duration and span.finish.time() == time() and self.time.includes_finish:
                self.note("tasks that lie in days off are given one day", task.name)
                task.duration = length_of(self.time.shifts)
        else:
            self.note("tasks with no duration and not both dates are read as milestones", task.name)
        if not task.duration and task.start:
            task.finish, task.opens_day = task.start, task.start.hour < 12
        return task

    def unit_of_lags(self, found: dict[Entry, Task]) -> str:
        """A bare lag has the durations' unit, unless only as hours it agrees with the dates."""

        def broken(unit: str) -> int:
            count = 0
            for link in (link for link in self.list.links if link.lag.units == {""}):
                before, after = found[link.predecessor], found[link.successor]
                first = before.start if link.type[0] == "S" else before.finish
                second = after.start if link.type[1] == "S" else after.finish
                if first and second:
                    gap = worked_between(self.time.hours, first, second)
                    count += gap < self.time.minutes(link.lag, unit)
            return count

        if broken(self.bare) > 1 and not broken("hour"):
            self.note("by the dates, lags without a unit count hours")
            return "hour"
        return self.bare

    def relation(self, link: Dependency, found: dict[Entry, Task], bare: str) -> Relation:
        before, lag = found[link.predecessor], link.lag
        minutes = self.time.minutes(lag, bare)
        if "%" in lag.units:
            whole = before.duration
            if before.is_summary and before.start and before.finish:
                whole = worked_between(self.time.hours, before.start, before.finish)
            minutes = whole * float(lag.parts[0][0]) / 100
        calendar = ELAPSED if lag.is_elapsed else _CALENDAR
        return Relation(before.key, link.successor.name, link.type, minutes, calendar, link.place)

    def read_progress(self, found: dict[Entry, Task]) -> None:
        """Actual dates count first. With only a percentage, work went as it was planned."""
        shares = self.shares()
        for entry in self.list.tasks:
            task, dates, share = found[entry], self.dates[entry], shares.get(entry, 0)
            began = dates.get("actual_start") or (task.start if share else None)
            if ended := dates.get("actual_finish"):
                began = began or min(task.start or ended, ended)
                task.actual_finish = self.time.end_of(ended) if task.duration else ended
            if began is None:
                if share:
                    self.note("progress without a start date is left out", task.name)
                continue
            task.actual_start = began
            if share == 1 and not ended:
                planned = moment_of(shifted(self.time.hours, began, task.duration - 1) + 1)
                stored = task.finish if began == task.start else None
                task.actual_finish = max(began, stored or planned) if task.duration else began
            elif not ended:
                # Whole days of work keep the periods as long as the table has them.
                day = length_of(self.time.shifts)
                done = task.duration * share // day * day
                task.remaining = task.duration - done
                task.resume = moment_of(shifted(self.time.hours, began, done))

    def shares(self) -> dict[Entry, float]:
        """How much of each task is done. Bare numbers that never exceed 1 are fractions."""
        texts = {e: text for e in self.list.tasks if (text := e.row.text("complete"))}
        numbers = {}
        for entry, text in texts.items():
            match = re.fullmatch(r"([0-9]{1,3}(?:[.,][0-9]+)?)\s*%?", text)
            if match and (number := float(match[1].replace(",", "."))) <= 100:
                numbers[entry] = number
            else:
                self.note("progress that is no percentage is left out", text)
        are_fractions = all(n <= 1 and "%" not in texts[entry] for entry, n in numbers.items())
        return {entry: n if are_fractions else n / 100 for entry, n in numbers.items()}
