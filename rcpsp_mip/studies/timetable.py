"""A valid schedule in which one activity at a time can be moved, in the user's names.

An activity keeps its mode, picks and rates. It can start only in a period in which it works, so its
place is counted in those periods: its *position* is the number of them before its start.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.activities import Activity
from rcpsp_mip.calendars import period_minutes
from rcpsp_mip.check import open_runs
from rcpsp_mip.checker.runs import Run
from rcpsp_mip.core.calendar_lags import CalendarLag, tallies
from rcpsp_mip.core.calendar_periods import lag_calendars
from rcpsp_mip.links import Link, Phase
from rcpsp_mip.network import innermost_first
from rcpsp_mip.progress import actual_time
from rcpsp_mip.project import Group, Project, Resource, capacity_levels, denominators, may_pause
from rcpsp_mip.schedule import Schedule
from rcpsp_mip.timeline import capacities_after, keeps_max_lag, works_after

Numbers = NDArray[np.int64]
Flags = NDArray[np.bool_]


class Arc(NamedTuple):
    """The rule that the head's event is at least a lag after the tail's. An event is "S" or "F"."""

    tail: str
    tail_event: str
    head: str
    head_event: str
    lag: int | CalendarLag
    link: Link

    def earliest(self, tail_time: int) -> int:
        """The earliest time of the head's event."""
        return tail_time + self.lag if isinstance(self.lag, int) else self.lag.earliest(tail_time)

    def latest(self, head_time: int) -> int:
        """The latest time of the tail's event."""
        return head_time - self.lag if isinstance(self.lag, int) else self.lag.latest(head_time)


class Block(NamedTuple):
    """An amount, in whole units, that is held for some of the periods that an activity works."""

    resource: str
    offset: int
    length: int
    amount: int


class Shape(NamedTuple):
    """How an activity runs, wherever it starts."""

    # The times at which a period begins in which it can work.
    times: Numbers
    duration: int
    blocks: list[Block]

    def span(self, position: int) -> tuple[int, int]:
        """Its start and finish at a position."""
        start = int(self.times[position])
        return start, int(self.times[position + self.duration - 1]) + 1 if self.duration else start

    def last_position(self, event: str, time: int) -> int:
        """The last position at which the event is no later than a time."""
        if event == "F" and self.duration:
            return int(self.times.searchsorted(time)) - self.duration
        return int(self.times.searchsorted(time, "right")) - 1

    def held(self, block: Block, first: int, last: int) -> Numbers:
        """The periods, from 0, that a block covers at any position from the first to the last."""
        return self.times[first + block.offset : last + block.offset + block.length]


class Timetable:
    """The times of a valid schedule, the rules between them, and the capacity that is left."""

    def __init__(self, project: Project, schedule: Schedule) -> None:
        self.project = project
        runs, self.to_come = open_runs(project, schedule)
        self.spans = {name: (run.start, run.finish) for name, run in runs.items()}
        self.makespan = max((run.finish for run in runs.values()), default=0)
        self.phases = {phase.name: phase for phase in project.phases}
        self.parents = {member: phase for phase in project.phases for member in phase.members}
        unstarted = [a for a in project.activities if a.actual_start is None]
        self.capacity = self._scarce_capacities()
        # Zeros take no memory until they are written, so a long idle time costs none.
        self.load = {name: np.zeros(self.makespan, np.int64) for name in self.capacity}
        for run in self.to_come.values():
            for name in run.usage.keys() & self.load.keys():
                self.load[name][run.start : run.finish] += self._whole(name, run.usage[name])
        self._times: dict[tuple[str | None, frozenset[str]], Numbers] = {}
        self.shapes = {a.name: self._shape(a, runs[a.name]) for a in unstarted}
        # For each phase, the activities in it that have not started.
        self.open_members: dict[str, list[str]] = {}
        for phase in innermost_first(project.phases):
            self.open_members[phase.name] = [n for m in phase.members for n in self._open(m)]
        self._phase_starts: dict[str, int] = {}
        self.leaving: dict[str, list[Arc]] = defaultdict(list)
        self.entering: dict[str, list[Arc]] = defaultdict(list)
        for arc in self._arcs():
            self.leaving[arc.tail].append(arc)
            self.entering[arc.head].append(arc)
        self.groups: dict[str, list[Group]] = defaultdict(list)
        for group in project.groups:
            for name in group.activities:
                self.groups[name].append(group)

    def owners(self, name: str) -> list[Activity | Phase]:
        """An activity, and the phases around it."""
        found: list[Activity | Phase] = [self.project.activity(name)]
        while phase := self.parents.get(found[-1].name):
            found.append(phase)
        return found

    def position(self, name: str) -> int:
        """Where an activity is."""
        return self.shapes[name].last_position("S", self.spans[name][0])

    def phase_start(self, phase: str) -> int:
        """The first start in a phase that is still to come."""
        if phase not in self._phase_starts:
            self._phase_starts[phase] = min(self.spans[n][0] for n in self.open_members[phase])
        return self._phase_starts[phase]

    def lift(self, name: str) -> None:
        """Give back what an activity uses, so that other positions can be tried."""
        self._add(name, self.position(name), -1)

    def put(self, name: str, position: int) -> None:
        """Put a lifted activity down."""
        self._add(name, position, 1)
        if (span := self.shapes[name].span(position)) != self.spans[name]:
            self.spans[name] = span
            for owner in self.owners(name):
                self._phase_starts.pop(owner.name, None)

    def free(self, resource: str, periods: Numbers) -> Numbers:
        """The capacity that is left in some periods, counted from 0."""
        return self.capacity[resource][periods] - self.load[resource][periods]

    def short_of(
        self, name: str, block: Block, first: int, last: int, alone: bool = False
    ) -> Flags:
        """For each of these positions, whether a block lacks capacity; `alone` if nothing else ran."""
        held = self.shapes[name].held(block, first, last)
        levels = self.capacity[block.resource][held] if alone else self.free(block.resource, held)
        short = np.zeros(last - first + block.length + 1, np.int64)
        np.cumsum(levels < block.amount, out=short[1:])
        return short[block.length :] > short[: -block.length]

    def clashes(self, name: str, first: int, last: int) -> Iterator[tuple[Group, str, Flags]]:
        """For each other member of its groups, at which of these positions the rule is broken."""
        if name not in self.groups:
            return
        times, duration, _ = self.shapes[name]
        starts = times[first : last + 1]
        finishes = times[first + duration - 1 : last + duration] + 1 if duration else starts
        for group in self.groups[name]:
            judged = self.shapes if group.rule == "different_start" else self.to_come
            for other in (n for n in group.activities if n != name and n in judged):
                start, finish = (
                    self.spans[other] if other in self.shapes else self.to_come[other][:2]
                )
                if group.rule == "different_start":
                    yield group, other, starts == start
                elif group.rule == "different_finish":
                    yield group, other, finishes == finish
                elif duration and start < finish:
                    yield group, other, (starts < finish) & (finishes > start)

    def _add(self, name: str, position: int, sign: int) -> None:
        shape = self.shapes[name]
        for block in shape.blocks:
            self.load[block.resource][shape.held(block, position, position)] += sign * block.amount

    def _open(self, name: str) -> list[str]:
        return [name] if name in self.shapes else self.open_members.get(name, [])

    def _whole(self, resource: str, amounts: float | Sequence[float]) -> Numbers:
        scale = denominators(self.project).get(resource, 1)
        return np.asarray(np.rint(np.asarray(amounts, float) * scale), np.int64)

    def _scarce_capacities(self) -> dict[str, Numbers]:
        """The capacity in each period, of the resources that all their users together could exceed."""
        peaks: dict[str, float] = defaultdict(float)
        for run in self.to_come.values():
            for name, amounts in run.usage.items():
                if isinstance(amounts, Sequence) and any(amounts):
                    peaks[name] += max(amounts)
        return {
            r.name: self._levels(r)
            for r in map(self.project.resource, peaks)
            if isinstance(r.capacity, Sequence) or peaks[r.name] > min(capacity_levels(r))
        }

    def _levels(self, resource: Resource) -> Numbers:
        count = 1 if isinstance(resource.capacity, int | float) else self.makespan
        levels = self._whole(resource.name, capacities_after(resource, 0, count))
        return np.broadcast_to(levels, self.makespan)

    def _shape(self, activity: Activity, run: Run) -> Shape:
        project, is_milestone = self.project, run.start == run.finish
        used = {k: n for k, n in run.usage.items() if isinstance(n, Sequence) and any(n)}
        varying = (k for k in used if not isinstance(project.resource(k).capacity, int | float))
        resting = frozenset(varying if may_pause(project, activity) else ())
        key = (None if is_milestone else activity.calendar, resting)
        if key == (None, frozenset()) and key not in self._times:
            self._times[key] = np.arange(self.makespan + 1)
        elif key not in self._times:
            works = works_after(project, activity, map(project.resource, resting), 0, self.makespan)
            self._times[key] = np.flatnonzero(np.frombuffer(works, np.uint8))
        times = self._times[key]
        first, end = times.searchsorted([run.start, run.finish]).tolist()
        blocks = []
        for name in (name for name in used if name in self.load):
            offset, amounts = 0, self._whole(name, used[name])[times[first:end] - run.start]
            for amount, periods in groupby(amounts.tolist()):
                length = len(list(periods))
                blocks += [Block(name, offset, length, amount)] if amount else []
                offset += length
        return Shape(times, end - first, blocks)

    def _is_past(self, name: str, event: str) -> bool:
        if name in self.phases:
            return not self.open_members[name]
        return actual_time(self.project.activity(name), event) is not None

    def _arcs(self) -> Iterator[Arc]:
        """The predecessors and links that still bind. A maximum lag is an arc backwards."""
        project = self.project
        items: list[Activity | Phase] = [*project.activities, *project.phases]
        for item in (item for item in items if self._open(item.name)):
            for name in item.predecessors:
                yield Arc(name, "F", item.name, "S", 0, Link(name, item.name))
        counts = {k: tallies(days, self.makespan) for k, days in lag_calendars(project).items()}

        def arc(link: Link, tail: tuple[str, str], head: tuple[str, str], lag: int | None) -> Arc:
            if lag is None or link.calendar not in counts:
                return Arc(*tail, *head, lag or 0, link)
            ends = (counts[link.calendar][event == "F"] for _, event in (tail, head))
            minutes = lag * period_minutes(project.calendar)
            return Arc(*tail, *head, CalendarLag(next(ends), next(ends), minutes), link)

        for link in project.links:
            before, after = (link.predecessor, link.type[0]), (link.successor, link.type[1])
            if not self._is_past(*after):
                yield arc(link, before, after, link.min_lag or None)
            if link.max_lag is None or (self._is_past(*after) and self._is_past(*before)):
                continue
            time = self.spans[link.predecessor][link.type[0] == "F"]
            if not self._is_past(*before) or keeps_max_lag(project, link, time, project.now or 0):
                yield arc(link, after, before, -link.max_lag)
