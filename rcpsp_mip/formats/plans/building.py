"""A `PlanFile` as the dictionary of a project: names, phases, releases, links and progress."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from rcpsp_mip.errors import InputError, require_known
from rcpsp_mip.formats.files import Placed
from rcpsp_mip.formats.native.document_writer import capacity_document
from rcpsp_mip.formats.plans import hours as sets
from rcpsp_mip.formats.plans.availability import capacity_of, units_of, with_room_for
from rcpsp_mip.formats.plans.periods import Periods
from rcpsp_mip.formats.plans.plan_file import PlanFile, Relation, Task, distinct_names
from rcpsp_mip.formats.plans.record import Record, data_date, recorded_until
from rcpsp_mip.formats.tables.phase_links import tie_to_members
from rcpsp_mip.origin import Origin, StoredTask
from rcpsp_mip.validation import limits
from rcpsp_mip.working_hours import instant_of, moment_of


def project_document(plan: PlanFile, capacities: Mapping[str, float]) -> Placed:
    """The project, with a warning for each kind of note. `capacities` replace the file's, by name."""
    document = _Builder(plan, capacities).document()
    plan.warn()
    tie_to_members(document, plan.file)
    return document


class _Builder:
    """The builder of one project."""

    def __init__(self, plan: PlanFile, given: Mapping[str, float]) -> None:
        limits.within("the number of tasks", len(plan.tasks), 2 * limits.ACTIVITIES)
        self.plan, self.tasks = plan, _without_empty_summaries(plan.tasks)
        self.leaves = [task for task in self.tasks.values() if not task.is_summary]
        titles = distinct_names([(task.name, task.label) for task in self.tasks.values()])
        self.names = dict(zip(self.tasks, titles, strict=True))
        self.entering: dict[str, list[Relation]] = defaultdict(list)
        plan.relations = [
            r for r in plan.relations if {r.predecessor, r.successor} <= self.tasks.keys()
        ]
        for relation in plan.relations:
            self.entering[relation.successor].append(relation)
        for task in self.tasks.values():
            self.tidy(task)
        assigned = {key for task in self.leaves for key in task.units}
        self.pools = [pool for pool in plan.pools if pool.key in assigned]
        titles = distinct_names([(pool.name, pool.label) for pool in self.pools])
        self.pool_names = {pool.key: name for pool, name in zip(self.pools, titles, strict=True)}
        self.unfinished = {task.key for task in self.leaves if not task.actual_finish}
        for task in reversed(self.tasks.values()):
            if task.key in self.unfinished and task.parent:
                self.unfinished.add(task.parent)
        self.recorded = recorded_until(plan, self.leaves)
        now = self.recorded and data_date(plan, self.leaves, self.recorded)
        self.periods = Periods(plan, self.leaves, [*self.moments(), *filter(None, [now])])
        self.now = None if now is None else self.periods.after(now)
        for name in given:
            require_known("resource", name, self.pool_names.values())
        self.given = given
        units = {
            pool.key: given.get(
                self.pool_names[pool.key], units_of(max(n for _, n in pool.availability))
            )
            for pool in self.pools
        }
        self.record = Record(self.periods, self.now or 0, self.pool_names, units)

    def tidy(self, task: Task) -> None:
        task.units = {key: units for key, units in task.units.items() if units_of(units) > 0}
        if task.is_summary:
            if task.units:
                self.plan.note("resources on a summary are not levelled", self.names[task.key])
            task.actual_start = task.actual_finish = None
        task.actual_start = task.actual_start or task.actual_finish
        if task.is_running and not task.duration and not task.remaining:
            task.actual_finish = task.actual_start
        if task.actual_start and task.actual_finish and task.actual_finish < task.actual_start:
            raise InputError(
                f"{task.place}: the actual finish {task.actual_finish} is before the actual start "
                f"{task.actual_start}"
            )
        if task.actual_start:
            task.resume = max(task.resume or task.actual_start, task.actual_start)

    def moments(self) -> Iterator[datetime]:
        """The dates from which open work is counted."""
        yield self.plan.start
        for task in self.tasks.values():
            if task.is_running:
                yield from filter(None, [task.resume])
            elif not task.actual_finish:
                placed = task.start if task.is_placed else None
                yield from filter(None, [task.earliest_start, task.earliest_finish, placed])

    def document(self) -> Placed:
        plan, members = self.plan, defaultdict(list)
        document = Placed(name=plan.name, calendar=self.periods.keys, pause=True)
        running_first = sorted(self.tasks.values(), key=lambda task: not task.is_running)
        items = {task.key: self.item(task) for task in running_first}
        links = []
        for relation in plan.relations:
            if link := self.link(relation):
                document.places["link", f"{link['predecessor']} -> {link['successor']}"] = (
                    relation.place
                )
                if link.keys() == {"predecessor", "successor"}:
                    items[relation.successor].setdefault("predecessors", []).append(
                        link["predecessor"]
                    )
                else:
                    links.append(link)
        for task in self.tasks.values():
            members[task.parent].append(self.names[task.key])
            document.places["phase" if task.is_summary else "activity", self.names[task.key]] = (
                task.place
            )
        summaries = [task.key for task in self.tasks.values() if task.is_summary]
        document["resources"] = list(self.resources())
        document["activities"] = [items[task.key] for task in self.leaves]
        phases = [items[key] | {"members": members[key]} for key in summaries]
        optional = {
            "links": links,
            "phases": phases,
            "calendars": self.periods.named,
            "now": self.now,
        }
        document |= {key: value for key, value in optional.items() if value not in (None, [])}
        stored = {
            self.names[t.key]: StoredTask(
                t.key,
                t.start,
                t.finish,
                t.target,
                t.opens_day,
                t.state,
                self.record.left.get(t.key),
            )
            for t in self.tasks.values()
        }
        keys = {name: key for key, name in self.pool_names.items()}
        document.origin = Origin(plan.format, stored, keys, plan.xml, len(plan.relations))
        return document

    def item(self, task: Task) -> dict[str, Any]:
        """An activity or a phase, without its predecessors and members."""
        item: dict[str, Any] = {"name": self.names[task.key]}
        if task.is_summary:
            return item | self.window(task)
        item["duration"] = 0
        if task.duration and (calendar := self.periods.name_of(task.calendar)):
            item["calendar"] = calendar
        if task.units:
            item["requests"] = {self.pool_names[k]: units_of(n) for k, n in task.units.items()}
        if task.actual_start is None:
            item["duration"] = self.periods.rounded_up(task.duration, item["name"])
            return item | self.window(task)
        if task.actual_finish is None:
            return item | self.record.running(task, task.actual_start)
        return item | self.record.finished(task, task.actual_start, task.actual_finish)

    def resources(self) -> Iterator[dict[str, Any]]:
        users = defaultdict(list)
        for task in self.leaves:
            for key in task.units if task.duration and not task.actual_finish else ():
                users[key].append(task)
        for pool in self.pools:
            name = self.pool_names[pool.key]
            capacity = capacity_of(pool, users[pool.key], self.given.get(name), self.periods)
            load = self.record.load[pool.key] if pool.key in self.record.pinned_resources else {}
            if (enough := with_room_for(load, capacity)) is not capacity:
                self.plan.note("started tasks overload a resource, and are left to do so", name)
            yield {"name": name, "capacity": capacity_document(enough)}

    # Dates.

    def window(self, task: Task) -> dict[str, int]:
        """The release and the deadline of what has not started."""
        periods, name = self.periods, self.names[task.key]
        hours = periods.hours_of(task) if not task.is_summary else periods.axis
        starts = [instant_of(task.earliest_start)] if task.earliest_start else []
        if task.earliest_finish:
            starts.append(sets.shifted(hours, task.earliest_finish, -task.duration))
        if task.start and task.is_placed and not self.is_explained(task, task.start):
            starts.append(instant_of(task.start))
        if not task.is_summary:
            starts.append(instant_of(min(self.plan.start, task.start or self.plan.start)))
        release = max(map(periods.after, starts), default=0)
        if self.recorded and not task.is_summary:
            # Open work may stay in the past where the file has it, but is never moved there.
            release = max(release, periods.before(min(task.start or self.recorded, self.recorded)))
        window = {"release": release} if release > (self.now or 0) else {}
        finishes = [task.latest_finish] if task.latest_finish else []
        if task.latest_start and task.is_summary:
            self.plan.note("a latest start on a summary is not honoured", name)
        elif task.latest_start:
            finishes.append(sets.end_of_work(hours, task.latest_start, task.duration))
        if not finishes:
            return window
        if task.finish and periods.after(task.finish) > periods.after(min(finishes)):
            self.plan.note(
                "the file's own dates miss a date constraint, so it is not enforced", name
            )
            task.target = min(finishes)
            return window
        return window | {"deadline": periods.after(min(finishes))}

    def is_explained(self, task: Task, start: datetime) -> bool:
        """Whether a link on it or on a summary above it asks for its stored start, or a later one."""
        owner: Task | None = task
        while owner:
            for relation in self.entering[owner.key]:
                before = self.tasks[relation.predecessor]
                first = before.start if relation.type[0] == "S" else before.finish
                second = start if relation.type[1] == "S" else task.finish
                hours = self.periods.hours[relation.calendar]
                if first and second and hours.minutes_a_week:
                    asked = moment_of(sets.shifted(hours, first, relation.lag))
                    if sets.worked_between(self.periods.hours_of(task), asked, second) <= 0:
                        return True
            owner = self.tasks.get(owner.parent or "")
        return False

    # Links.

    def link(self, relation: Relation) -> dict[str, Any] | None:
        """None for a link into a started task that its program no longer heeds."""
        before, after = self.tasks[relation.predecessor], self.tasks[relation.successor]
        link: dict[str, Any] = {
            "predecessor": self.names[before.key],
            "successor": self.names[after.key],
        }
        kind, minutes, calendar = relation.type, relation.lag, relation.calendar
        if after.actual_start:
            is_open = not before.actual_start if kind[0] == "S" else before.key in self.unfinished
            binds = after.is_running and is_open and relation.binds_remainder
            if after.key in self.record.pinned and binds:
                text = "a task that started out of sequence keeps its dates, whatever its links"
                self.plan.note(text, link["successor"])
            if after.key in self.record.pinned or (kind[1] == "F" and not binds):
                return None
            if kind[1] == "S" and binds:
                # What remains must start after it, and so finish that much later.
                kind, minutes = kind[0] + "F", minutes + after.remaining
                calendar = calendar if relation.lag else after.calendar or self.plan.calendar
        if kind != "FS":
            link["type"] = kind
        if lag := self.periods.rounded_up(minutes, link["successor"], calendar):
            link["min_lag"] = lag
            if name := self.periods.name_of(calendar):
                link["calendar"] = name
        return link


def _without_empty_summaries(tasks: list[Task]) -> dict[str, Task]:
    """The tasks by key, and the summaries that have one under them."""
    by_key: dict[str, Task] = {}
    for task in tasks:
        if not task.key:
            raise InputError(f"{task.place}: the task has no ID")
        if task.key in by_key:
            raise InputError(f"{task.place}: its key is also that of {by_key[task.key].place}")
        if task.parent not in by_key:
            task.parent = None
        by_key[task.key] = task
    needed: set[str | None] = set()
    for task in reversed(tasks):
        if not task.is_summary or task.key in needed:
            needed |= {task.key, task.parent}
    return {key: task for key, task in by_key.items() if key in needed}
