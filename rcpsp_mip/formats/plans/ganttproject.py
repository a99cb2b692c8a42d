"""GanttProject's `.gan`. It counts whole days, and its planner places tasks by hand."""

from contextlib import suppress
from datetime import date, datetime

from rcpsp_mip.errors import InputError
from rcpsp_mip.formats.files import Placed, Source
from rcpsp_mip.formats.plans import hours as sets
from rcpsp_mip.formats.plans.building import project_document
from rcpsp_mip.formats.plans.plan_file import PlanFile, Pool, Relation, Task, readable
from rcpsp_mip.formats.plans.xml_tree import Node, parse
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.dates import WEEKDAYS
from rcpsp_mip.working_hours import DAY, WHOLE_DAY, Shifts, WorkingHours, moment_of

_LINK_TYPES = {1: "SS", 2: "FS", 3: "FF", 4: "SF"}
_OWN = "project"


def read(source: Source) -> Placed:
    """The project's dictionary."""
    root = parse(source.text)
    if not root.all("tasks"):
        raise InputError("there is no element tasks, so this is no plan of GanttProject")
    rows = _rows(root)
    starts = [_start(node) for node, _ in rows] or [
        root.moment("view-date") or datetime(2000, 1, 1)
    ]
    hours = _hours(root, range(min(starts).year, max(starts).year + limits.HOLIDAY_YEARS + 2))
    name = readable(root.get("name"), source.stem)
    plan = PlanFile(source.name, "GanttProject", name, min(starts), _OWN, {_OWN: (name, hours)})
    plan.tasks = [_task(node, parent, hours) for node, parent in rows]
    tasks = {task.key: task for task in plan.tasks}
    for node, _ in rows:
        # `depend` stands in the predecessor, and names the successor.
        for link in node.all("depend"):
            if link.get("id") not in tasks:
                link.refuse("id", "names no task")
            if (kind := _LINK_TYPES.get(int(link.number("type", 2)))) is None:
                link.refuse("type", "is not from 1 to 4")
            lag, place = link.number("difference") * DAY, f"line {link.line}"
            plan.relations.append(Relation(node.get("id"), link.get("id"), kind, lag, _OWN, place))
    _add_resources(root, plan, tasks)
    return project_document(plan, source.capacities)


def _rows(root: Node) -> list[tuple[Node, str | None]]:
    """Each task with the key of its summary, in the order of the outline."""
    rows: list[tuple[Node, str | None]] = []
    waiting: list[tuple[Node, str | None]] = [(n, None) for n in root.all("tasks", "task")[::-1]]
    while waiting:
        rows.append(row := waiting.pop())
        waiting += [(node, row[0].get("id")) for node in row[0].all("task")[::-1]]
    return rows


def _start(node: Node) -> datetime:
    return node.moment("start") or node.refuse("start", "is missing")


def _hours(root: Node, years: range) -> WorkingHours:
    """In `default-week`, 1 is a day off. With `only-show-weekends`, such days are worked."""
    week, dated = [WHOLE_DAY] * 5 + [()] * 2, dict[int, Shifts]()
    for node in root.all("calendars", "day-types", "default-week"):
        week = [() if node.flag(day[:3]) else WHOLE_DAY for day in WEEKDAYS]
    if any(node.flag("value") for node in root.all("calendars", "day-types", "only-show-weekends")):
        week = [WHOLE_DAY] * 7
    if not any(week):
        raise InputError("default-week has no working day")
    # A date without a year comes every year, and one with a year wins over it.
    for node in sorted(root.all("calendars", "date"), key=lambda node: bool(node.get("year"))):
        if (kind := node.get("type") or "HOLIDAY") in ("HOLIDAY", "WORKING_DAY"):
            for year in [int(node.number("year"))] if node.get("year") else years:
                with suppress(ValueError, OverflowError):
                    day = date(year, int(node.number("month")), int(node.number("date")))
                    dated[day.toordinal()] = () if kind == "HOLIDAY" else WHOLE_DAY
    return WorkingHours(week, dated)


def _task(node: Node, parent: str | None, hours: WorkingHours) -> Task:
    key, start = node.get("id"), _start(node)
    days = 0 if node.flag("meeting") else node.number("duration", 1)
    if not 0 <= days <= limits.HOLIDAYS:
        node.refuse("duration", f"is not from 0 to {limits.HOLIDAYS:,}")
    task = Task(key, readable(node.get("name"), f"task {key}"), key, f"line {node.line}", parent)
    task.is_summary, task.duration, task.calendar = bool(node.all("task")), days * DAY, _OWN
    task.start, task.is_placed, task.opens_day = start, not task.is_summary, not days
    task.finish = sets.end_of_work(hours, start, task.duration)
    if node.number("thirdDate-constraint") == 1:
        task.earliest_start = node.moment("thirdDate")
    # The file has only a share that is complete, so the work is taken to have gone as planned.
    if (done := node.number("complete")) >= 100:
        task.actual_start, task.actual_finish = start, task.finish
    elif done > 0 and days:
        worked = int(days * done / 100) * DAY
        task.actual_start, task.remaining = start, task.duration - worked
        task.resume = moment_of(sets.shifted(hours, start, worked))
    return task


def _add_resources(root: Node, plan: PlanFile, tasks: dict[str, Task]) -> None:
    hours, pools = plan.calendars[_OWN][1], {}
    for node in root.all("resources", "resource"):
        key = node.get("id")
        pools[key] = Pool(key, readable(node.get("name"), f"resource {key}"), key)
    plan.pools = list(pools.values())
    for node in root.all("vacations", "vacation"):
        first, end = _start(node), node.moment("end") or node.refuse("end", "is missing")
        if pool := pools.get(node.get("resourceid")):
            before = plan.calendars[pool.calendar or _OWN][1].dated
            # The end is the first day back.
            days = before | dict.fromkeys(range(first.toordinal(), end.toordinal()), ())
            limits.within(f"line {node.line}: the number of days off", len(days), limits.HOLIDAYS)
            pool.calendar = f"resource {pool.key}"
            plan.calendars[pool.calendar] = pool.name, WorkingHours(hours.week, days)
            plan.note("tasks pause over days off, which GanttProject only shows", pool.name)
    for node in root.all("allocations", "allocation"):
        for key, known in (("task-id", tasks), ("resource-id", pools)):
            if node.get(key) not in known:
                node.refuse(key, f"names no {key[:-3]}")
        tasks[node.get("task-id")].units[node.get("resource-id")] = node.number("load", 100) / 100
