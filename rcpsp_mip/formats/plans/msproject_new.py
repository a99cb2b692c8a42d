"""A new Microsoft Project XML file for a schedule. `Patch` then makes its dates hold.

Elements are added in the order of Microsoft's schema.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from xml.etree.ElementTree import Element, indent

from rcpsp_mip.activities import Activity
from rcpsp_mip.calendars import ELAPSED
from rcpsp_mip.formats.plans import hours as sets
from rcpsp_mip.formats.plans.msproject import LINK_TYPES
from rcpsp_mip.formats.plans.msproject_clock import Clock, Span, finish_after, start_after
from rcpsp_mip.formats.plans.msproject_document import Value, add, length, serialized
from rcpsp_mip.formats.plans.msproject_links import lag_of, links_of
from rcpsp_mip.formats.plans.msproject_patch import (
    AS_SOON_AS_POSSIBLE,
    FINISH_NO_EARLIER,
    REMAINING_WORK,
    START_NO_EARLIER,
    Note,
)
from rcpsp_mip.formats.plans.msproject_resources import PROJECT_CALENDAR, Resources
from rcpsp_mip.formats.plans.plan_file import readable
from rcpsp_mip.links import Link, Phase
from rcpsp_mip.network import innermost_first, phase_spans
from rcpsp_mip.progress import is_running, remainder
from rcpsp_mip.project import may_pause
from rcpsp_mip.schedule import Entry, Schedule
from rcpsp_mip.timeline import works_after
from rcpsp_mip.validation.fields import exact
from rcpsp_mip.working_hours import ALL_HOURS, WorkingHours, length_of

_NAMESPACE = "http://schemas.microsoft.com/project"
# Values of `DurationFormat` and `LagFormat`, of a task's `Type`, and of timephased data's `Type`.
_DAYS, _ELAPSED_DAYS, _FIXED_UNITS, _FIXED_DURATION, _ACTUAL_WORK = 7, 8, 0, 1, 2


@dataclass
class _Row:
    """A task or a summary. Lengths are working minutes."""

    start: datetime
    finish: datetime
    # When it works, and the calendar that the program counts the lags before it in.
    hours: WorkingHours
    lag_hours: WorkingHours
    calendar: int = -1
    ignores_resources: bool = False
    done: int = 0
    left: int = 0
    has_started: bool = False
    has_finished: bool = False
    stop: datetime | None = None
    resume: datetime | None = None

    def progress(self, tag: str, units: float = 1) -> dict[str, Value]:
        """The actual and the remaining "Duration" or "Work"."""
        return {
            f"Actual{tag}": length(self.done * units),
            f"Remaining{tag}": length(self.left * units),
        }

    @property
    def percent(self) -> int:
        """The program takes 100 for finished."""
        return (
            100 if self.has_finished else min(99, 100 * self.done // (self.done + self.left or 1))
        )


def new_document(clock: Clock, schedule: Schedule, note: Note) -> str:
    """The text of the file, for a schedule whose entries are complete."""
    return _Writer(clock, schedule, note).text()


class _Writer:
    """The writer of one file."""

    def __init__(self, clock: Clock, schedule: Schedule, note: Note) -> None:
        self.clock, self.project, self.schedule, self.note = clock, clock.project, schedule, note
        project = self.project
        self.resources = Resources(clock, schedule.makespan)
        self.phases = {phase.name: phase for phase in project.phases}
        self.stored = project.origin.tasks if project.origin else {}
        self.rows = {a.name: self.row_of(a, schedule[a.name]) for a in project.activities}
        for phase in innermost_first(project.phases):
            self.rows[phase.name] = self.summary_of([self.rows[name] for name in phase.members])
        self.times = {entry.activity: (entry.start, entry.finish or 0) for entry in schedule}
        self.times |= phase_spans(project.phases, self.times)
        self.outline = dict(self.outline_numbers())
        self.uids = {name: uid for uid, name in enumerate(self.outline, 1)}
        self.assignments = Element("Assignments")

    def text(self) -> str:
        project, clock, hours = self.project, self.clock, self.clock.hours
        day = Counter(filter(None, hours.week)).most_common(1)[0][0]
        start = min([clock.start(0), *(row.start for row in self.rows.values())])
        root = add(
            Element(""),
            "Project",
            SaveVersion=14,
            Name=project.name and readable(project.name, "Project"),
            Title=project.name and readable(project.name, "Project"),
            ScheduleFromStart=1,
            StartDate=start,
            FinishDate=max((row.finish for row in self.rows.values()), default=start),
            CalendarUID=PROJECT_CALENDAR,
            DefaultStartTime=f"{day[0][0] // 60:02}:{day[0][0] % 60:02}:00",
            DefaultFinishTime=f"{day[-1][1] // 60 % 24:02}:{day[-1][1] % 60:02}:00",
            MinutesPerDay=length_of(day),
            MinutesPerWeek=hours.minutes_a_week,
            DurationFormat=_DAYS,
            SplitsInProgressTasks=1,
            StatusDate=None if project.now is None else clock.finish(project.now),
            NewTasksAreManual=0,
        )
        root.set("xmlns", _NAMESPACE)
        tasks = Element("Tasks")
        elements = {name: self.add_task(tasks, name) for name in self.outline}
        spans = {name: (row.start, row.finish) for name, row in self.rows.items()}
        for link in links_of(project, spans, self.note):
            self.add_link(elements[link.successor], link)
        root.extend([self.resources.calendars, tasks, self.resources.element, self.assignments])
        for group in project.groups:
            self.note("groups are left out", group.label)
        for resource in (r for r in project.resources if not r.renewable):
            self.note("a non-renewable resource is a material, which has no limit", resource.name)
        if project.horizon is not None:
            self.note("the horizon is left out")
        indent(root, "\t")
        return serialized(root)

    def outline_numbers(self) -> Iterator[tuple[str, str]]:
        """Each name with a number such as 2.1. A summary stands where its first activity does."""
        first = {activity.name: n for n, activity in enumerate(self.project.activities)}
        for phase in innermost_first(self.project.phases):
            first[phase.name] = min(first[name] for name in phase.members)

        def numbered(names: Sequence[str], prefix: str) -> list[tuple[str, str]]:
            ordered = enumerate(sorted(names, key=first.__getitem__), 1)
            return [(name, f"{prefix}{n}") for n, name in ordered][::-1]

        members = {name for phase in self.project.phases for name in phase.members}
        waiting = numbered([name for name in first if name not in members], "")
        while waiting:
            name, number = waiting.pop()
            yield name, number
            if name in self.phases:
                waiting += numbered(self.phases[name].members, f"{number}.")

    # Dates and calendars.

    def row_of(self, activity: Activity, entry: Entry) -> _Row:
        clock, hours = self.clock, self.clock.hours
        row = _Row(*clock.span(entry), hours, hours)
        row.has_started = activity.actual_start is not None
        row.has_finished = activity.actual_finish is not None
        if stored := self.stored.get(activity.name):
            row.has_started |= bool(stored.state)
            row.has_finished |= stored.state == "finished"
        if row.start < row.finish:
            self.choose_calendar(row, activity, entry)
        if row.has_started:
            row.start, row.finish = self.as_recorded(activity, (row.start, row.finish))
        whole = sets.worked_between(row.hours, row.start, row.finish)
        row.done, row.left = (whole, 0) if row.has_finished else (0, whole)
        if row.has_started and not row.has_finished:
            time = self.resumes_at(activity, entry)
            stop = self.project.now or 0 if is_running(activity) else time
            row.stop = max(row.start, clock.finish(stop))
            row.resume = max(row.stop, clock.start(time))
            row.done = sets.worked_between(row.hours, row.start, min(row.stop, row.finish))
            row.left = max(0, sets.worked_between(row.hours, row.resume, row.finish))
        return row

    def as_recorded(self, activity: Activity, span: Span) -> Span:
        """A planner's file may have the actual dates more exactly than periods do."""
        stored, hours = self.stored.get(activity.name), self.clock.hours
        if not stored or not stored.start or not stored.finish or not self.clock.calendar.hours:
            return span
        finish = stored.finish if stored.state == "finished" else span[1]
        margins = (
            sets.worked_between(hours, span[0], stored.start),
            sets.worked_between(hours, finish, span[1]),
        )
        has_office_hours = self.clock.counts_days and stored.start.time() == datetime.min.time()
        fits = min(margins) >= 0 and stored.start <= finish and not has_office_hours
        return (stored.start, finish) if fits else span

    def resumes_at(self, activity: Activity, entry: Entry) -> int:
        """The time from which a running activity works, and uses its resources, again."""
        now, rest = max(self.project.now or 0, entry.start), activity.all_modes[0]
        if is_running(activity):
            rest = remainder(self.project, activity)
        amounts = [
            a if isinstance(a, Sequence) else [a] * rest.duration for a in rest.requests.values()
        ]
        idle = next((n for n, period in enumerate(zip(*amounts, strict=True)) if any(period)), 0)
        stored = self.project.origin and self.project.origin.tasks.get(activity.name)
        if stored and stored.remaining:
            idle = max(0, rest.duration - stored.remaining)
        used = [self.project.resource(name) for name in self.units_of(entry)]
        used = [resource for resource in used if resource.renewable]
        works = works_after(self.project, activity, used, now, max(0, (entry.finish or 0) - now))
        times = [now + n for n, flag in enumerate(works) if flag]
        return times[-min(rest.duration - idle, len(times))] if times and rest.duration else now

    def choose_calendar(self, row: _Row, activity: Activity, entry: Entry) -> None:
        """The program lets each resource work in its own calendar, and we make all of them pause."""
        resources, title = self.resources, activity.calendar or "Standard"
        row.hours = own = resources.named.get(activity.calendar or "", self.clock.hours)
        theirs = {n: resources.hours[n] for n in self.units_of(entry) if n in resources.hours}
        limiting = {
            name: hours
            for name, hours in theirs.items()
            if hours is not self.clock.hours
            and sets.identity(resources.shared([own, hours])) != sets.identity(own)
        }
        if limiting:
            joint = resources.shared([own, *limiting.values()])
            spans = (sets.worked_between(hours, row.start, row.finish) for hours in (own, joint))
            if may_pause(self.project, activity):
                row.hours = joint
                if len(theirs) > 1:
                    own, title = joint, " + ".join([title] * bool(activity.calendar) + [*limiting])
            else:
                row.ignores_resources = len(set(spans)) > 1
        if own is not self.clock.hours or row.ignores_resources:
            row.calendar, row.lag_hours = resources.calendar_uid(title, own), own

    def summary_of(self, members: Sequence[_Row]) -> _Row:
        start, finish = min(row.start for row in members), max(row.finish for row in members)
        row = _Row(start, finish, self.clock.hours, self.clock.hours)
        row.has_started = any(member.has_started for member in members)
        row.has_finished = all(member.has_finished for member in members)
        whole, done = sets.worked_between(row.hours, start, finish), sum(m.done for m in members)
        row.done = whole * done // (done + sum(member.left for member in members) or 1)
        row.left = whole - row.done
        return row

    # Elements.

    def add_task(self, tasks: Element, name: str) -> Element:
        row, uid, number = self.rows[name], self.uids[name], self.outline[name]
        item: Activity | Phase = self.phases.get(name) or self.project.activity(name)
        is_summary, stored = name in self.phases, self.stored.get(name)
        constraint, date = AS_SOON_AS_POSSIBLE, None
        is_split = row.stop and row.resume and sets.worked_between(row.hours, row.stop, row.resume)
        if is_split or (row.resume and not row.left):
            constraint, date = FINISH_NO_EARLIER, row.finish
        elif item.release and (is_summary or not row.has_started):
            constraint, date = START_NO_EARLIER, min(self.clock.start(item.release), row.start)
        deadlines = [stored.target] if stored and stored.target else []
        deadlines += [self.clock.finish(t) for t in (item.deadline, item.target) if t is not None]
        units = {} if is_summary else self.units_of(self.schedule[name])
        seconds = []
        for resource, amount in units.items():
            if resource in self.resources.hours:
                amount = self.level_of(name, resource, amount)
                seconds.append(exact(amount) * 60 * (row.done + row.left))
            self.add_assignment(name, resource, amount)
        # A duration that followed from work in whole seconds would come out a little short.
        is_fixed = row.hours is row.lag_hours and any(work % 1 for work in seconds)
        return add(
            tasks,
            "Task",
            UID=uid,
            ID=uid,
            Name=readable(name, f"task {uid}"),
            Active=1,
            Manual=0,
            Type=_FIXED_DURATION if is_fixed else _FIXED_UNITS,
            IsNull=0,
            OutlineNumber=number,
            OutlineLevel=number.count(".") + 1,
            Start=row.start,
            Finish=row.finish,
            Duration=length(row.done + row.left),
            DurationFormat=_DAYS,
            Work=None if is_summary else length(float(sum(seconds)) / 60),
            Stop=row.stop,
            Resume=row.resume,
            EffortDriven=0,
            Estimated=0,
            Milestone=row.start == row.finish and not is_summary,
            Summary=is_summary,
            PercentComplete=row.percent,
            ActualStart=row.start if row.has_started else None,
            ActualFinish=row.finish if row.has_finished else None,
            **row.progress("Duration"),
            ConstraintType=constraint,
            CalendarUID=row.calendar,
            ConstraintDate=date,
            Deadline=min(deadlines, default=None),
            IgnoreResourceCalendar=row.ignores_resources,
        )

    def units_of(self, entry: Entry) -> dict[str, float]:
        """The most that an activity takes of each resource, in its mode and with its picks."""
        usage = (entry.usage or {}).items()
        peaks = {n: max(a, default=0) if isinstance(a, Sequence) else a for n, a in usage}
        return {name: peak for name, peak in peaks.items() if peak}

    def add_assignment(self, name: str, resource: str, units: float) -> None:
        row = self.rows[name]
        uid, is_work = len(self.assignments) + 1, resource in self.resources.hours
        # The work of a material is its quantity, written as hours.
        done = row.done * units if is_work else 60 * units * row.has_started
        left = row.left * units if is_work else 60 * units * (not row.has_started)
        assignment = add(
            self.assignments,
            "Assignment",
            UID=uid,
            TaskUID=self.uids[name],
            ResourceUID=self.resources.uids[resource],
            PercentWorkComplete=row.percent,
            ActualFinish=row.finish if row.has_finished else None,
            ActualStart=row.start if row.has_started else None,
            ActualWork=length(done),
            Finish=row.finish,
            RemainingWork=length(left),
            Start=row.start,
            Stop=row.stop,
            Resume=row.resume,
            Units=units,
            Work=length(done + left),
        )
        # Only timephased work tells the program of a gap between what is done and what remains.
        if is_work and row.stop and row.resume:
            pieces = (_ACTUAL_WORK, row.start, row.done), (REMAINING_WORK, row.resume, row.left)
            for kind, begin, minutes in (piece for piece in pieces if piece[2]):
                start, finish = (
                    start_after(row.hours, begin),
                    finish_after(row.hours, begin, minutes),
                )
                values: dict[str, Value] = {
                    "Type": kind,
                    "UID": uid,
                    "Start": start,
                    "Finish": finish,
                }
                add(assignment, "TimephasedData", **values, Unit=2, Value=length(minutes * units))

    def level_of(self, name: str, resource: str, peak: float) -> float:
        """An assignment has one number of units. For a profile it is the mean, to keep the work."""
        activity = self.project.activity(name)
        entry, row = self.schedule[name], self.rows[name]
        amounts = (entry.usage or {})[resource]
        if not isinstance(amounts, Sequence):
            return peak
        first = self.resumes_at(activity, entry) if row.left and row.resume else entry.start
        used = [self.project.resource(n) for n in self.units_of(entry) if n in self.resources.hours]
        amounts = amounts[first - entry.start :]
        works = works_after(self.project, activity, used, first, len(amounts))
        worked = [amount for amount, flag in zip(amounts, works, strict=True) if flag]
        if len(set(worked)) <= 1:
            return max(worked, default=0) or peak
        self.note("a request that varies is written as its mean, which may show an overload", name)
        return max(round(sum(worked) / len(worked), 2), 0.01)

    def add_link(self, task: Element, link: Link) -> None:
        """The program counts a lag in the successor's calendar, or else in elapsed time."""
        before, after = self.rows[link.predecessor], self.rows[link.successor]
        from_finish, is_elapsed = (
            link.type[0] == "F",
            link.calendar == ELAPSED and link.min_lag != 0,
        )
        first = before.finish if from_finish else before.start
        second = after.finish if link.type[1] == "F" else after.start
        hours = ALL_HOURS if is_elapsed else after.lag_hours
        lag = lag_of(link, self.clock, self.times[link.predecessor][from_finish], first, hours)
        own = self.resources.named.get(link.calendar or "", self.clock.hours)
        if link.min_lag and not is_elapsed and sets.identity(own) != sets.identity(hours):
            self.note("a lag is converted to its successor's calendar, at these dates", link.label)
        if not after.has_started and (gap := sets.worked_between(hours, first, second)) < lag:
            self.note("a lag is shortened to fit the times of day", link.label)
            lag = gap
        add(
            task,
            "PredecessorLink",
            PredecessorUID=self.uids[link.predecessor],
            Type=LINK_TYPES.index(link.type),
            CrossProject=0,
            LinkLag=10 * lag,
            LagFormat=_ELAPSED_DAYS if is_elapsed else _DAYS,
        )
