"""Primavera P6's XER, after Oracle's XER import and export data map."""

from collections import Counter, defaultdict
from datetime import datetime

from rcpsp_mip.calendars import ELAPSED
from rcpsp_mip.errors import InputError
from rcpsp_mip.formats.files import Placed, Source
from rcpsp_mip.formats.plans import hours as sets
from rcpsp_mip.formats.plans.building import project_document
from rcpsp_mip.formats.plans.plan_file import PlanFile, Pool, Relation, Task, readable
from rcpsp_mip.formats.plans.xer_tables import hours_of, tables_in
from rcpsp_mip.formats.plans.xml_tree import Node
from rcpsp_mip.links import LINK_TYPES
from rcpsp_mip.working_hours import WorkingHours

# These take their dates from other activities.
_SPANNING = ("TT_LOE", "TT_WBS")
# For each constraint: the event, whether it may not be earlier, and whether it should not be later.
_CONSTRAINTS = {
    "CS_MSOA": ("start", True, False),
    "CS_MEOA": ("finish", True, False),
    "CS_MSOB": ("start", False, True),
    "CS_MEOB": ("finish", False, True),
    "CS_MSO": ("start", True, True),
    "CS_MEO": ("finish", True, True),
    "CS_MANDSTART": ("start", True, True),
    "CS_MANDFIN": ("finish", True, True),
}
_STANDARD = "standard"
_NO_OPTIONS = Node("SCHEDOPTIONS", 0, {})


def read(source: Source) -> Placed:
    """The project's dictionary. Several projects become one, since they share their resources."""
    return project_document(_Reader(source).plan, source.capacities)


class _Reader:
    """Fills a `PlanFile` from the tables."""

    def __init__(self, source: Source) -> None:
        self.tables = tables_in(source)
        self.rows = [row for row in self.tables["TASK"] if row.get("task_type") not in _SPANNING]
        if not self.rows:
            raise InputError("there is no row in a table TASK, so the file holds no activity")
        projects = {row.get("proj_id"): row for row in self.tables["PROJECT"]}
        for row in (row for row in self.rows if row.get("proj_id") not in projects):
            row.refuse("proj_id", "names no project")
        self.projects = {row.get("proj_id"): projects[row.get("proj_id")] for row in self.rows}
        self.options = {row.get("proj_id"): row for row in self.tables["SCHEDOPTIONS"]}
        exported = {key for key, row in self.projects.items() if row.get("export_flag") == "Y"}
        self.own = exported or set(self.projects)
        main = next(row for key, row in self.projects.items() if key in self.own)
        calendars = self.calendars()
        calendar = main.get("clndr_id") if main.get("clndr_id") in calendars else _STANDARD
        dates = [self.data_date(key) for key in self.own]
        name = readable(main.get("proj_short_name") if len(self.own) == 1 else "", source.stem)
        plan = self.plan = PlanFile(
            source.name, "Primavera XER", name, min(dates), calendar, calendars
        )
        plan.status_date = min(dates)
        if len(self.own) > 1:
            plan.note(
                f"its {len(self.own)} projects are planned together, and share their resources"
            )
        self.tasks = {row.get("task_id"): self.task(row) for row in self.rows}
        self.add_outline()
        self.add_resources()
        self.add_links()

    def data_date(self, key: str) -> datetime:
        """No open work of a project lies before its data date, or before its planned start."""
        row = self.projects[key]
        dates = filter(None, map(row.moment, ("last_recalc_date", "plan_start_date")))
        return max(dates, default=None) or row.refuse("plan_start_date", "is missing")

    def calendars(self) -> dict[str, tuple[str, WorkingHours]]:
        rows = {row.get("clndr_id"): row for row in self.tables["CALENDAR"]}
        found = {_STANDARD: ("Standard", sets.OFFICE_HOURS)}
        for key, row in rows.items():
            base = rows.get(row.get("base_clndr_id"))
            hours = hours_of(row, hours_of(base, None) if base else None)
            found[key] = readable(row.get("clndr_name"), f"calendar {key}"), hours
        return found

    def task(self, row: Node) -> Task:
        plan, project, label = self.plan, row.get("proj_id"), row.get("task_code")
        if len(self.projects) > 1:
            label = f"{self.projects[project].get('proj_short_name')} {label}"
        label = readable(label, row.get("task_id"))
        task = Task(
            row.get("task_id"), readable(row.get("task_name"), label), label, f"line {row.line}"
        )
        task.calendar, task.parent = row.get("clndr_id"), f"wbs {row.get('wbs_id')}"
        if task.calendar not in plan.calendars:
            plan.note("an activity's calendar is missing, so it has the project's", task.name)
            task.calendar = plan.calendar
        if row.get("status_code") != "TK_NotStart":
            task.actual_start, task.actual_finish = map(
                row.moment, ("act_start_date", "act_end_date")
            )
        planned, left = row.number("target_drtn_hr_cnt"), row.number("remain_drtn_hr_cnt", -1)
        task.remaining = 60 * (planned if left < 0 else left)
        task.duration = 60 * planned if task.actual_start else task.remaining
        if task.duration < 0:
            row.refuse("target_drtn_hr_cnt", "is negative")
        task.start = task.actual_start or _first(row, "early_start_date", "target_start_date")
        task.finish = task.actual_finish or _first(row, "early_end_date", "target_end_date")
        if row.get("task_type") in ("TT_Mile", "TT_FinMile"):
            task.opens_day, task.duration, task.remaining = row.get("task_type") == "TT_Mile", 0, 0
            moment = task.start or task.finish if task.opens_day else task.finish or task.start
            task.start = task.finish = moment
            if task.actual_start or task.actual_finish:
                task.actual_start = task.actual_finish = moment
        task.earliest_start = task.resume = self.data_date(project)
        if row.get("suspend_date") and task.is_running:
            task.resume = max(task.resume, row.moment("resume_date") or task.resume)
        if project not in self.own:
            plan.note("activities of other projects may not start before their dates", task.name)
            task.earliest_start = max(task.earliest_start, task.start or datetime.min)
        elif not task.actual_finish:
            self.constrain(task, row)
        return task

    def constrain(self, task: Task, row: Node) -> None:
        """P6 lets an activity pass a latest date, and shows negative float. So that is a target."""
        hours = self.plan.calendars[task.calendar or _STANDARD][1]
        if row.get("expect_end_date"):
            self.plan.note("an expected finish is not kept when the activity moves", task.name)
        if external := row.moment("external_early_start_date"):
            task.earliest_start = max(task.earliest_start or external, external)
        for suffix in ("", "2"):
            kind, moment = row.get(f"cstr_type{suffix}"), row.moment(f"cstr_date{suffix}")
            if kind == "CS_ALAP" and not task.actual_start:
                task.is_placed = True
                self.plan.note(
                    "an activity that is as late as possible may not start earlier", task.name
                )
            if kind not in _CONSTRAINTS or moment is None or not hours.minutes_a_week:
                continue
            event, is_earliest, is_latest = _CONSTRAINTS[kind]
            if is_earliest:
                field = f"earliest_{event}"
                setattr(task, field, max(getattr(task, field) or moment, moment))
            if is_latest and not (event == "start" and task.actual_start):
                if event == "start":
                    moment = sets.end_of_work(hours, moment, task.duration)
                task.target = min(task.target or moment, moment)
                self.plan.note(
                    "a latest date is reported if it is missed, but not enforced", task.name
                )

    def add_outline(self) -> None:
        """The work breakdown, in P6's order. A lone project's own node is left out."""
        under = defaultdict(list)
        nodes = {f"wbs {row.get('wbs_id')}": row for row in self.tables["PROJWBS"]}
        for key, row in sorted(nodes.items(), key=lambda item: item[1].number("seq_num")):
            if row.get("proj_node_flag") == "Y" and len(self.projects) == 1:
                del nodes[key]
                continue
            label = readable(row.get("wbs_short_name"), key)
            name, parent = readable(row.get("wbs_name"), label), f"wbs {row.get('parent_wbs_id')}"
            under[parent].append(
                Task(key, name, label, f"line {row.line}", parent, is_summary=True)
            )
        for task in reversed(self.tasks.values()):
            under[task.parent or ""].insert(0, task)
        waiting = [task for key, tasks in under.items() if key not in nodes for task in tasks][::-1]
        while waiting:
            self.plan.tasks.append(task := waiting.pop())
            waiting += under.pop(task.key, [])[::-1] if task.is_summary else []
        if lost := self.tasks.keys() - {task.key for task in self.plan.tasks}:
            raise InputError(f"{self.tasks[min(lost)].place}: its work breakdown is its own parent")
        for key, count in Counter(row.get("task_id") for row in self.rows).items():
            if count > 1:
                raise InputError(f"{self.tasks[key].place}: task_id {key!r} appears twice")

    def add_resources(self) -> None:
        """Only a resource-dependent activity follows its resources' calendars."""
        plan, pools, calendars = self.plan, {}, {}
        rates: dict[str, dict[datetime, float]] = defaultdict(dict)
        for row in self.tables["RSRCRATE"]:
            begin = row.moment("start_date") or datetime.min
            rates[row.get("rsrc_id")][begin] = max(0, row.number("max_qty_per_hr", 1))
        for row in (row for row in self.tables["RSRC"] if row.get("rsrc_type") != "RT_Mat"):
            key, label = (
                row.get("rsrc_id"),
                readable(row.get("rsrc_short_name"), row.get("rsrc_id")),
            )
            pools[key], calendars[key] = (
                Pool(key, readable(row.get("rsrc_name"), label), label),
                row.get("clndr_id"),
            )
            if steps := sorted(rates[key].items()):
                pools[key].availability = [(datetime.min, steps[0][1]), *steps[1:]]
        plan.pools = list(pools.values())
        for row in self.tables["TASKRSRC"]:
            task, key = self.tasks.get(row.get("task_id")), row.get("rsrc_id")
            if task is None and key in pools:
                plan.note(
                    "a level of effort or a summary uses a resource, and is left out",
                    pools[key].name,
                )
            elif task and key in pools:
                units = row.number("remain_qty_per_hr") or row.number("target_qty_per_hr")
                task.units[key] = task.units.get(key, 0) + units
            elif task and not key:
                plan.note("a role without a resource is not levelled", task.name)
        for row in (row for row in self.rows if row.get("task_type") == "TT_Rsrc"):
            task = self.tasks[row.get("task_id")]
            if keys := sorted({calendars[key] for key in task.units} & plan.calendars.keys()):
                task.calendar = " and ".join(keys)
                names, hours = zip(*(plan.calendars[key] for key in keys), strict=True)
                plan.calendars[task.calendar] = " and ".join(names), sets.combined(hours, all)

    def add_links(self) -> None:
        plan, known = self.plan, {row.get("task_id"): row for row in self.tables["TASK"]}
        for row in self.tables["TASKPRED"]:
            before, after = (
                self.tasks.get(row.get("pred_task_id")),
                self.tasks.get(row.get("task_id")),
            )
            if after and row.get("pred_task_id") not in known:
                plan.note("a link from an activity that is not in the file is left out", after.name)
            if before is None or after is None:
                continue
            if (kind := row.get("pred_type")[3:5]) not in LINK_TYPES:
                row.refuse("pred_type", "is none of PR_FS, PR_SS, PR_FF and PR_SF")
            project, lag = known[after.key].get("proj_id"), 60 * row.number("lag_hr_cnt")
            if known[after.key].get("cstr_type") in ("CS_MANDSTART", "CS_MANDFIN"):
                plan.note("a mandatory date overrules the links into it, as in P6", after.name)
                continue
            # P6 takes what has finished to be done by the data date, whatever its actual finish.
            if lag <= 0 and (before.actual_finish or datetime.min) > self.data_date(project):
                continue
            options = self.options.get(project, _NO_OPTIONS)
            calendar = {
                "rcal_Successor": after.calendar,
                "rcal_24Hour": ELAPSED,
                "rcal_ProjDefault": self.projects[project].get("clndr_id"),
            }.get(options.get("sched_calendar_on_relationship_lag"), before.calendar)
            if calendar is None or (calendar != ELAPSED and calendar not in plan.calendars):
                calendar = plan.calendar
            lag, retained = (
                60 * row.number("lag_hr_cnt"),
                options.get("sched_progress_override") != "Y",
            )
            plan.relations.append(
                Relation(before.key, after.key, kind, lag, calendar, f"line {row.line}", retained)
            )


def _first(row: Node, *keys: str) -> datetime | None:
    return next(filter(None, map(row.moment, keys)), None)
