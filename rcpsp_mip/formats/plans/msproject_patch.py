"""New dates in a document of Microsoft Project, written so that they hold when it recalculates.

The program starts a task as early as its links and its one constraint allow. So a task that is to
start later gets the constraint "start no earlier than". It is all counted in the document's own
minutes and calendars, since a project's periods may be rounded.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime
from xml.etree.ElementTree import Element

from rcpsp_mip.calendars import ELAPSED
from rcpsp_mip.formats.files import Source
from rcpsp_mip.formats.plans import hours as sets
from rcpsp_mip.formats.plans import msproject
from rcpsp_mip.formats.plans import msproject_document as xml
from rcpsp_mip.formats.plans.msproject_clock import finish_after, start_after
from rcpsp_mip.formats.plans.plan_file import Relation, Task
from rcpsp_mip.working_hours import ALL_HOURS, WorkingHours

# Values of `ConstraintType`.
AS_SOON_AS_POSSIBLE, AS_LATE_AS_POSSIBLE, START_NO_EARLIER, FINISH_NO_EARLIER = 0, 1, 4, 6
# The `Type` of timephased data that is an assignment's remaining work.
REMAINING_WORK = 1
# Takes a remark for the user, and the names that it is about.
Note = Callable[..., None]


class Patch:
    """A document, and what the reader finds in it. Move its tasks, and then ask for the `text`."""

    def __init__(self, text: str, note: Note, *, is_new: bool = False) -> None:
        """In a document that `is_new`, no date is the program's own."""
        self.is_new = is_new
        self.plan = plan = msproject.plan_in(Source("", text.encode(), "utf-8"))
        self.note, self.document = note, xml.parse(text)
        self.root = next(element for element in self.document if xml.name_of(element))
        rows = xml.children(self.root, "Tasks", "Task")
        self.rows = {xml.value_of(row, "UID"): row for row in rows}
        self.tasks = {task.key: task for task in plan.tasks}
        # The tasks that have moved, as they were.
        self.moved: dict[str, Task] = {}
        self.assignments: dict[str, list[Element]] = defaultdict(list)
        for assignment in xml.children(self.root, "Assignments", "Assignment"):
            self.assignments[xml.value_of(assignment, "TaskUID")].append(assignment)
        self.entering: dict[str, list[Relation]] = defaultdict(list)
        for relation in plan.relations:
            self.entering[relation.successor].append(relation)
        self.pool_calendars = {pool.key: pool.calendar for pool in plan.pools}
        self._shared: dict[frozenset[str], WorkingHours] = {frozenset([ELAPSED]): ALL_HOURS}
        self.is_backward = xml.value_of(self.root, "ScheduleFromStart") in ("0", "false")

    def hours_of(self, task: Task, *resources: str) -> WorkingHours:
        """When a task works, or only its assignments of these resources."""
        theirs = (self.pool_calendars[key] for key in task.units if key in (resources or [key]))
        return self._hours_in(task.calendar, *theirs)

    def _hours_in(self, *keys: str | None) -> WorkingHours:
        shared = frozenset(filter(None, keys)) or frozenset([self.plan.calendar])
        if shared not in self._shared:
            hours = sets.combined([self.plan.calendars[key][1] for key in shared], all)
            self._shared[shared] = hours if hours.minutes_a_week else ALL_HOURS
        return self._shared[shared]

    # Moving.

    def move(self, task: Task, start: datetime) -> None:
        """Give a task that has not started another start."""
        finish = start
        if task.duration:
            start = start_after(self.hours_of(task), start)
            finish = finish_after(self.hours_of(task), start, task.duration)
        if (start, finish) != (task.start, task.finish):
            self.moved.setdefault(task.key, replace(task))
            task.start, task.finish = start, finish

    def resume(self, task: Task, finish: datetime) -> None:
        """Let what remains of a running task end at another time."""
        self.moved.setdefault(task.key, replace(task))
        task.resume = start_after(self.hours_of(task), finish, -task.remaining)
        task.finish = finish

    def text(self) -> str:
        """The document with the new dates."""
        leaves = [task for task in self.plan.tasks if not task.is_summary]
        self._roll_up()
        while [task for task in leaves if self._follow_links(task)]:
            self._roll_up()
        for key, before in self.moved.items():
            self._write_dates(self.tasks[key], before)
        for task in leaves:
            if task.is_running and task.key in self.moved:
                self._keep_split(task)
            elif task.start and not task.actual_start and not task.actual_finish:
                self._pin(task, task.start)
        self._write_project()
        return xml.serialized(*self.document)

    def _roll_up(self) -> None:
        """A summary spans its tasks. One that is scheduled by hand only grows."""
        below: dict[str | None, list[Task]] = defaultdict(list)
        for task in reversed(self.plan.tasks):
            members = below[task.key]
            if members and (not task.start or any(t.key in self.moved for t in members)):
                own = [task] * (self._is_manual(task) and bool(task.start and task.finish))
                if (span := _span(members + own)) != (task.start, task.finish):
                    self.moved.setdefault(task.key, replace(task))
                    task.start, task.finish = span
            if task.start and task.finish:
                below[task.parent].append(task)

    def _follow_links(self, task: Task) -> bool:
        """An evening and the next morning are one time to us. A link may ask for the morning."""
        if task.duration or task.actual_start or not task.start or self._is_manual(task):
            return False
        asked = max((moment for moment, _ in self._asked(task)), default=task.start)
        morning = start_after(self.hours_of(task), task.start)
        if not task.start < asked <= morning or not self._has_changed(task):
            return False
        self.move(task, morning)
        return True

    # Holding the dates.

    def _with_summaries(self, task: Task) -> Iterator[Task]:
        owner: Task | None = task
        while owner:
            yield owner
            owner = self.tasks.get(owner.parent or "")

    def _links_into(self, task: Task) -> Iterator[Relation]:
        return (r for owner in self._with_summaries(task) for r in self.entering[owner.key])

    def _has_changed(self, task: Task) -> bool:
        """Whether it has moved, or one of its predecessors has."""
        keys = [task.key, *(relation.predecessor for relation in self._links_into(task))]
        return self.is_new or any(key in self.moved for key in keys)

    def _is_manual(self, task: Task) -> bool:
        flags = (xml.value_of(self.rows[task.key], tag) for tag in ("Manual", "ExternalTask"))
        return any(flag in ("1", "true") for flag in flags)

    def _asked(self, task: Task) -> Iterator[tuple[datetime, bool]]:
        """The start that each link asks for, and whether the program surely counts it as we do."""
        for relation in self._links_into(task):
            before, hours = self.tasks[relation.predecessor], self._hours_in(relation.calendar)
            if (moment := before.start if relation.type[0] == "S" else before.finish) is None:
                continue
            if relation.lag:
                shift = (
                    finish_after if relation.type[0] == "F" and relation.lag > 0 else start_after
                )
                moment = shift(hours, moment, relation.lag)
            if relation.type[1] == "F" and task.duration:
                moment = start_after(self.hours_of(task), moment, -task.duration)
            is_plain = relation.type[1] == "S" or relation.successor == task.key
            yield moment, is_plain and self._works_as_one(before) and self._works_as_one(task)

    def _works_as_one(self, task: Task) -> bool:
        """The program lets each resource work in its own calendar, and we wait for all of them."""
        return len({sets.identity(self.hours_of(task, key)) for key in task.units}) <= 1

    def _pin(self, task: Task, start: datetime) -> None:
        row, hours = self.rows[task.key], self.hours_of(task)
        if self._is_manual(task):
            return
        if xml.value_of(row, "LevelingDelay") not in ("", "0"):
            if not self._has_changed(task) and not self.is_backward:
                return
            xml.update(row, LevelingDelay=0)
        asked = list(self._asked(task))
        if any(sets.worked_between(hours, start, moment) > 0 for moment, _ in asked):
            self.note("a link asks for a later start, so the program may move a task", task.name)
        limits = ((task.latest_start, start), (task.latest_finish, task.finish))
        is_late = any(limit and moment and moment > limit for limit, moment in limits)
        if xml.value_of(row, "ConstraintType") == str(AS_LATE_AS_POSSIBLE):
            if not self.moved:
                return
            xml.update(row, ConstraintType=AS_SOON_AS_POSSIBLE)
            if not self.is_backward:
                self.note('a task is held at its start, and not "as late as possible"', task.name)
        if not self._is_explained(task, start, asked) or (is_late and task.key in self.moved):
            self._constrain(task, START_NO_EARLIER, start)

    def _is_explained(
        self, task: Task, start: datetime, asked: list[tuple[datetime, bool]]
    ) -> bool:
        """Whether the program puts a task at this start without a new constraint."""
        if task.earliest_finish and task.finish == task.earliest_finish:
            return True
        # Programs differ on a summary's constraint, and on a start in someone's time off. So those
        # explain only a start that the planner's program has found itself.
        owners, calendars = list(self._with_summaries(task)), [self.hours_of(task)]
        if self.is_new or task.key in self.moved:
            owners = [task]
            calendars += [self._hours_in(), *(self.hours_of(task, key) for key in task.units)]
        reasons = [moment for moment, is_sure in asked if is_sure]
        reasons += [self.plan.start] * (not asked)
        reasons += [owner.earliest_start for owner in owners if owner.earliest_start]
        if not task.duration:
            return start in reasons
        return any(
            not any(sets.worked_between(hours, moment, start) for hours in calendars)
            for moment in reasons
        )

    def _keep_split(self, task: Task) -> None:
        """Hold the finish of a running task, also in a program that does not read `Resume`."""
        if task.finish:
            self._constrain(task, FINISH_NO_EARLIER, task.finish)

    def _constrain(self, task: Task, kind: int, moment: datetime) -> None:
        """A task has one constraint. A latest date that must give way becomes its deadline."""
        row, latest = self.rows[task.key], task.latest_finish
        if task.latest_start and not task.actual_start:
            latest = task.latest_start
            if task.duration:
                latest = finish_after(self.hours_of(task), latest, task.duration)
        if latest:
            xml.put(row, Deadline=min(latest, task.target or latest))
            self.note("a constraint on the latest date has become a deadline", task.name)
        elif task.earliest_start or task.earliest_finish:
            self.note("a constraint on the earliest date has given way to a later one", task.name)
        xml.put(row, ConstraintType=kind, ConstraintDate=moment)

    # Writing.

    def _write_dates(self, task: Task, before: Task) -> None:
        row = self.rows[task.key]
        _write_span(row, task.start, task.finish)
        if task.is_summary:
            self._write_duration(row, task.start, task.finish)
            return
        if not self._works_as_one(task):
            text = "resources with different calendars may work apart, and finish a task earlier"
            self.note(text, task.name)
        old, new = before.start, task.start
        if task.is_running:
            xml.put(row, Stop=xml.value_of(row, "Stop") or before.resume, Resume=task.resume)
            xml.update(row, ResumeValid=1)
            old, new = before.resume, task.resume
        for assignment in self.assignments[task.key]:
            if xml.value_of(assignment, "ActualFinish") or not new:
                continue
            resource = xml.value_of(assignment, "ResourceUID")
            hours = self.hours_of(task, *[resource] * (resource in task.units))
            ends = {before.start: task.start, before.finish: task.finish}
            _shift(assignment, hours, sets.worked_between(hours, old or new, new), ends)

    def _write_duration(self, row: Element, start: datetime | None, end: datetime | None) -> None:
        if start and end:
            minutes = sets.worked_between(self._hours_in(), start, end)
            share = float(xml.value_of(row, "PercentComplete").replace(",", ".") or 0) / 100
            done = round(minutes * min(max(share, 0), 1))
            whole, rest = xml.length(minutes), xml.length(minutes - done)
            xml.put(row, Duration=whole)
            xml.update(row, ManualDuration=whole, DurationText=None)
            xml.update(row, ActualDuration=xml.length(done), RemainingDuration=rest)

    def _write_project(self) -> None:
        if not self.moved:
            return
        start, finish = _span(self.plan.tasks)
        xml.put(self.root, FinishDate=finish)
        for key, row in self.rows.items():
            if key not in self.tasks and xml.value_of(row, "OutlineLevel") == "0" and start:
                _write_span(row, start, finish)
                self._write_duration(row, start, finish)
        if self.is_backward:
            xml.put(self.root, ScheduleFromStart=1, StartDate=self.plan.start)
            self.note("the plan is scheduled from its start date, and not from its finish date")


def _span(tasks: list[Task]) -> tuple[datetime | None, datetime | None]:
    starts, finishes = [t.start for t in tasks], [t.finish for t in tasks]
    return min(filter(None, starts), default=None), max(filter(None, finishes), default=None)


def _write_span(row: Element, start: datetime | None, finish: datetime | None) -> None:
    xml.put(row, Start=start, Finish=finish)
    xml.update(row, ManualStart=start, ManualFinish=finish, StartText=None, FinishText=None)
    xml.update(row, EarlyStart=start, EarlyFinish=finish)


def _shift(
    assignment: Element,
    hours: WorkingHours,
    minutes: int,
    ends: dict[datetime | None, datetime | None],
) -> None:
    """Move what remains of an assignment by so much working time, with its contour.

    `ends` has the task's new start and finish by its old ones.
    """
    tags = ["Finish", "Resume"]
    if not xml.value_of(assignment, "ActualStart"):
        tags += ["Start", "Stop"]
    for tag in tags:
        if moment := _moment(assignment, tag):
            shift = finish_after if tag == "Finish" else start_after
            end = ends.get(moment) if tag != "Resume" else None
            xml.update(assignment, **{tag: end or shift(hours, moment, minutes)})
    for piece in xml.children(assignment, "TimephasedData"):
        begin, end = _moment(piece, "Start"), _moment(piece, "Finish")
        if xml.value_of(piece, "Type") != str(REMAINING_WORK) or not begin or not end:
            continue
        start = start_after(hours, begin, minutes)
        if sets.worked_between(hours, begin, end):
            xml.update(piece, Start=start, Finish=finish_after(hours, end, minutes))
        elif xml.value_of(piece, "Value") in ("", xml.length(0)):
            xml.remove(assignment, piece)
        else:
            xml.update(piece, Start=start, Finish=start + (end - begin))


def _moment(element: Element, tag: str) -> datetime | None:
    try:
        return datetime.fromisoformat(xml.value_of(element, tag))
    except ValueError:
        return None
