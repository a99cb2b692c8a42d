"""Microsoft Project XML (MSPDI), after Microsoft's XML Data Interchange schema reference."""

import re
from datetime import datetime, timedelta

from rcpsp_mip.calendars import ELAPSED
from rcpsp_mip.errors import InputError
from rcpsp_mip.formats.files import Placed, Source
from rcpsp_mip.formats.plans import hours as sets
from rcpsp_mip.formats.plans.building import project_document
from rcpsp_mip.formats.plans.msproject_calendars import calendars_in
from rcpsp_mip.formats.plans.plan_file import PlanFile, Pool, Relation, Task, readable
from rcpsp_mip.formats.plans.xml_tree import Node, parse
from rcpsp_mip.working_hours import ALL_HOURS, moment_of

LINK_TYPES = ("FF", "FS", "SF", "SS")
# The values of `DurationFormat` and `LagFormat`. An estimate, shown with "?", has 32 more.
_ELAPSED_FORMATS, _PERCENT_FORMATS, _ESTIMATE = (4, 6, 8, 10, 12, 20), (19, 20), 32
_AS_LATE_AS_POSSIBLE = 1
# What each other `ConstraintType` sets.
_CONSTRAINTS = {
    2: ("earliest_start", "latest_start"),
    3: ("earliest_finish", "latest_finish"),
    4: ("earliest_start",),
    5: ("latest_start",),
    6: ("earliest_finish",),
    7: ("latest_finish",),
}
_NUMBER = r"(?:(\d{1,9}(?:\.\d{1,20})?){})?".replace("{}", "%s")
_DURATION = re.compile(f"-?P{_NUMBER % 'D'}(?:T{_NUMBER % 'H'}{_NUMBER % 'M'}{_NUMBER % 'S'})?")
_AROUND_THE_CLOCK = "24 hours"


def read(source: Source) -> Placed:
    """The project's dictionary."""
    return project_document(plan_in(source), source.capacities)


def plan_in(source: Source) -> PlanFile:
    """What the file holds."""
    return _Reader(source).plan


class _Reader:
    """Fills a `PlanFile` from the tree."""

    def __init__(self, source: Source) -> None:
        root = self.root = parse(source.text)
        if not root.all("Tasks"):
            raise InputError("there is no element Tasks, so this is no plan of Microsoft Project")
        nodes = [node for node in root.all("Tasks", "Task") if not node.flag("IsNull")]
        starts = (root.moment("StartDate"), *(node.moment("Start") for node in nodes))
        if (start := starts[0] or min(filter(None, starts), default=None)) is None:
            raise InputError("the plan has no StartDate")
        was_wrapped = _unwrap(root)
        calendars = calendars_in(root) | {_AROUND_THE_CLOCK: (_AROUND_THE_CLOCK, ALL_HOURS)}
        name = readable(root.get("Title") or root.get("Name"), source.stem)
        plan = self.plan = PlanFile(
            source.name, "Microsoft Project XML", name, start, root.get("CalendarUID"), calendars
        )
        plan.xml, plan.status_date = source.text, root.moment("StatusDate")
        if was_wrapped:
            plan.note("links or calendars stand inside others of their kind, and were unwrapped")
        if plan.calendar not in calendars:
            plan.note(
                "the project's calendar is missing; Mon-Fri 08:00-12:00, 13:00-17:00 is assumed"
            )
            calendars[plan.calendar] = "Standard", sets.OFFICE_HOURS
        if not root.flag("ScheduleFromStart", True):
            plan.note(
                "it is scheduled from its finish date, and is planned forwards from its start"
            )
        self.tasks: dict[str, Task] = {}
        self.add_tasks(nodes)
        self.add_resources()
        known = {node.get("UID") for node in root.all("Tasks", "Task")}
        for node in (node for node in nodes if node.get("UID") in self.tasks):
            self.choose_calendar(node)
            self.add_progress(node)
            self.add_links(node, known)

    def add_tasks(self, nodes: list[Node]) -> None:
        # The summaries above the current row, each with its outline level.
        above: list[tuple[float, Task]] = []
        for node in nodes:
            key, level = node.get("UID"), node.number("OutlineLevel", 1)
            if not key:
                raise InputError(f"line {node.line}: a task has no UID")
            if level == 0 and "0" in (key, node.get("ID")):
                continue
            label = node.get("ID") or key
            task = Task(
                key, readable(node.get("Name"), f"task {label}"), label, f"line {node.line}"
            )
            while above and above[-1][0] >= level:
                above.pop()
            if above:
                task.parent, above[-1][1].is_summary = above[-1][1].key, True
            above.append((level, task))
            if node.flag("Active", True):
                self.fill(task, node)
                self.tasks[key] = task
                self.plan.tasks.append(task)

    def fill(self, task: Task, node: Node) -> None:
        task.start, task.finish = node.moment("Start"), node.moment("Finish")
        task.duration, task.target = _minutes(node, "Duration"), node.moment("Deadline")
        task.is_placed = node.flag("Manual") or node.flag("ExternalTask")
        if node.flag("IsSubproject"):
            self.plan.note("the tasks of a subproject's own file are not read", task.name)
        elif not node.get("Duration") and task.start and task.finish:
            hours = self.plan.calendars[self.plan.calendar][1]
            task.duration = max(0, sets.worked_between(hours, task.start, task.finish))
        constraint = node.number("ConstraintType")
        if constraint == _AS_LATE_AS_POSSIBLE and self.root.flag("ScheduleFromStart", True):
            task.is_placed = True
            self.plan.note("a task that is as late as possible may not start earlier", task.name)
        for field in _CONSTRAINTS.get(int(constraint), ()):
            setattr(task, field, node.moment("ConstraintDate"))
        if node.number("LevelingDelay"):
            self.plan.note("delays from an earlier levelling are dropped", task.name)

    def add_resources(self) -> None:
        pools: dict[str, Pool] = {}
        for node in self.root.all("Resources", "Resource"):
            key, is_work = node.get("UID"), node.number("Type", 1) == 1
            is_blank = node.flag("IsNull") or (key == "0" and not node.get("Name"))
            if is_work and not is_blank and not node.flag("IsCostResource"):
                label, calendar = node.get("ID") or key, node.get("CalendarUID")
                name = readable(node.get("Name"), f"resource {label}")
                calendar = calendar if calendar in self.plan.calendars else self.plan.calendar
                pools[key] = Pool(key, name, label, _availability(node), calendar)
        self.plan.pools = list(pools.values())
        self.pools = pools
        for node in self.root.all("Assignments", "Assignment"):
            task, key = self.tasks.get(node.get("TaskUID")), node.get("ResourceUID")
            if task is None or key not in pools:
                continue
            task.units[key] = task.units.get(key, 0) + node.number("Units", 1)
            span = node.moment("Start") or task.start, node.moment("Finish") or task.finish
            is_partial = node.number("WorkContour") or span != (task.start, task.finish)
            if is_partial and not node.get("ActualStart"):
                text = "an assignment is uneven or covers part of its task, and counts throughout"
                self.plan.note(text, task.name)

    def choose_calendar(self, node: Node) -> None:
        """Without a calendar of its own, a task with resources follows theirs."""
        plan, task = self.plan, self.tasks[node.get("UID")]
        task.units = {key: units for key, units in task.units.items() if units > 0}
        own = node.get("CalendarUID") if node.get("CalendarUID") in plan.calendars else None
        if node.number("DurationFormat") % _ESTIMATE in _ELAPSED_FORMATS:
            own = _AROUND_THE_CLOCK
        task.calendar = own or (None if task.units else plan.calendar)
        if not own or not task.units or task.is_summary:
            return
        hours = plan.calendars[own][1]
        theirs = (plan.calendars[self.pools[key].calendar or own][1] for key in task.units)
        is_wider = sets.identity(sets.combined([hours, *theirs], all)) != sets.identity(hours)
        if is_wider and (own == _AROUND_THE_CLOCK or node.flag("IgnoreResourceCalendar")):
            text = "a task runs through its resources' time off, so its resources are not levelled"
            plan.note(text, task.name)
            task.units = {}

    def add_progress(self, node: Node) -> None:
        task, done = self.tasks[node.get("UID")], node.number("PercentComplete")
        task.actual_start = node.moment("ActualStart") or (task.start if done else None)
        task.actual_finish = node.moment("ActualFinish") or (task.finish if done >= 100 else None)
        if task.is_summary or not task.actual_start or task.actual_finish:
            return
        task.remaining = _minutes(node, "RemainingDuration")
        if not node.get("RemainingDuration"):
            task.remaining = task.duration * (1 - done / 100)
        hours = self.plan.calendars[task.calendar or self.plan.calendar][1]
        task.resume = node.moment("Resume")
        if task.resume is None and hours.minutes_a_week:
            worked = max(0, task.duration - task.remaining)
            task.resume = moment_of(sets.shifted(hours, task.actual_start, worked))

    def add_links(self, node: Node, known: set[str]) -> None:
        plan, task = self.plan, self.tasks[node.get("UID")]
        for link in node.all("PredecessorLink"):
            key, kind = link.get("PredecessorUID"), link.number("Type", 1)
            if key not in self.tasks:
                why = "an inactive task" if key in known else "a task that is not in the file"
                plan.note(f"a link from {why} is left out", task.name)
                continue
            if kind not in range(len(LINK_TYPES)):
                link.refuse("Type", "is not from 0 to 3")
            # A lag is in tenths of a minute, or else in percent of the predecessor's duration.
            form, lag = link.number("LagFormat") % _ESTIMATE, link.number("LinkLag")
            lag = lag * self.tasks[key].duration / 100 if form in _PERCENT_FORMATS else lag / 10
            own = node.get("CalendarUID")
            calendar = own if own in plan.calendars else plan.calendar
            calendar = ELAPSED if form in _ELAPSED_FORMATS else calendar
            place = f"line {link.line}"
            plan.relations.append(
                Relation(key, task.key, LINK_TYPES[int(kind)], lag, calendar, place)
            )


def _unwrap(root: Node) -> bool:
    """Some programs wrap a list in one more element of its own tag. True if this one does."""
    waiting, was_wrapped = [root], False
    for node in waiting:
        children: list[Node] = []
        for child in node.children:
            inner = child.all(child.tag) if child.children else []
            was_wrapped |= bool(inner)
            children += inner or [child]
        node.children = children
        waiting += [child for child in children if child.children]
    return was_wrapped


def _minutes(node: Node, key: str) -> float:
    """An ISO duration, such as PT8H0M0S."""
    if (match := _DURATION.fullmatch(node.get(key) or "P")) is None or node.get(key)[:1] == "-":
        node.refuse(key, "is no duration such as PT8H0M0S")
    parts = zip(match.groups(), (24 * 60, 60, 1, 1 / 60), strict=True)
    return sum(float(number or 0) * minutes for number, minutes in parts)


def _availability(resource: Node) -> list[tuple[datetime, float]]:
    """Between the periods that it lists, a resource has no units."""
    steps: dict[datetime, float] = {datetime.min: 0}
    periods = resource.all("AvailabilityPeriods", "AvailabilityPeriod")
    for period in sorted(periods, key=lambda node: node.moment("AvailableFrom") or datetime.min):
        first, last = period.moment("AvailableFrom"), period.moment("AvailableTo")
        # Project writes 1984 and 2049, or later, for a period without a beginning or an end.
        begin = first if first and first.year > 1984 else datetime.min
        steps[begin] = max(0, period.number("AvailableUnits", 1))
        if last and last.year < 2049:
            steps[last + timedelta(minutes=last.minute == 59)] = 0
    return (
        sorted(steps.items())
        if periods
        else [(datetime.min, max(0, resource.number("MaxUnits", 1)))]
    )
