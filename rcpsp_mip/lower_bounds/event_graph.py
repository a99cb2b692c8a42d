"""The verifier's own reading of predecessors, links and phases, as least times between events."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from graphlib import TopologicalSorter
from heapq import heappop, heappush
from typing import NamedTuple

from rcpsp_mip.calendars import event_instant, period_minutes
from rcpsp_mip.links import Link
from rcpsp_mip.project import Project, hours_named

# The name of an activity or a phase, and "S" for its start or "F" for its finish.
Event = tuple[str, str]
# The second event comes at least so many periods after the first.
Gap = tuple[Event, Event, int]


class CalendarGap(NamedTuple):
    """At least so many minutes of a calendar lie between two events."""

    first: Event
    second: Event
    minutes: int
    # The calendar's minutes before the first event at each time up to the horizon, and the second.
    before_first: list[int]
    before_second: list[int]


class Times(NamedTuple):
    """The earliest and the latest time of each event."""

    earliest: dict[Event, int]
    latest: dict[Event, int]


class EventGraph:
    """The gaps between a project's events, and what follows from them for their times."""

    def __init__(self, project: Project, horizon: int) -> None:
        self.has_links = bool(project.links)
        self.gaps = list(_forward_gaps(project))
        on_calendars = list(_calendar_gaps(project, horizon))
        # The order serves speed alone: any other gives times that are just as true.
        pairs = [((a.name, "S"), (a.name, "F")) for a in project.activities]
        pairs += [((k.predecessor, k.type[0]), (k.successor, k.type[1])) for k in project.links]
        self.order = self.ordered(pairs + [gap[:2] for gap in self.gaps])
        self.place = {event: place for place, event in enumerate(self.order)}
        self.gaps += [
            ((link.successor, link.type[1]), (link.predecessor, link.type[0]), -link.max_lag)
            for link in project.links
            if link.max_lag is not None and not _is_on_calendar(project, link)
        ]
        self.leaving: dict[Event, list[Gap]] = defaultdict(list)
        self.entering: dict[Event, list[Gap]] = defaultdict(list)
        for gap in self.gaps:
            self.leaving[gap[0]].append(gap)
            self.entering[gap[1]].append(gap)
        self.on_calendars: dict[Event, list[CalendarGap]] = defaultdict(list)
        for counted in on_calendars:
            for event in {counted.first, counted.second}:
                self.on_calendars[event].append(counted)

    def ordered(self, pairs: list[tuple[Event, Event]]) -> list[Event]:
        """The events with the first of each pair before the second, except on cycles."""
        if self.has_links:
            import networkx

            return list(networkx.dfs_postorder_nodes(networkx.DiGraph(pairs)))[::-1]
        sorter: TopologicalSorter[Event] = TopologicalSorter()
        for first, second in pairs:
            sorter.add(second, first)
        return list(sorter.static_order())

    def has_positive_cycle(self, durations: Mapping[str, tuple[int, int]]) -> bool:
        """Whether an event must come after itself, given the shortest and longest durations."""
        if not self.has_links:
            return False
        import networkx

        gaps = list(self.gaps)
        for name, (shortest, longest) in durations.items():
            gaps += [((name, "S"), (name, "F"), shortest), ((name, "F"), (name, "S"), -longest)]
        graph: networkx.DiGraph[Event] = networkx.DiGraph()
        graph.add_nodes_from(self.order)
        # Of several gaps on one pair, the widest is added last, and stays.
        graph.add_weighted_edges_from(
            (i, j, -gap) for i, j, gap in sorted(gaps, key=lambda g: g[2])
        )
        return bool(networkx.negative_edge_cycle(graph))

    def settle(self, times: Times, narrow: Callable[[str], bool]) -> bool:
        """Narrow the times in sweeps forwards and backwards. False if an event has none left.

        `narrow` does the same for the start and the finish of one activity or phase.
        """
        earliest, latest = times
        # The names with a time that `narrow` has not seen, and the events whose gaps are due.
        stale, waiting, direction = {name for name, _ in self.order}, set(self.order), 1
        while waiting:
            sweep = sorted(direction * self.place[event] for event in waiting)
            while sweep:
                position = heappop(sweep)
                event = self.order[abs(position)]
                name, moved = event[0], []
                if name in stale:
                    stale.remove(name)
                    twin = name, "F" if event[1] == "S" else "S"
                    before = earliest[twin], latest[twin]
                    if not narrow(name):
                        return False
                    moved += [twin] * (before != (earliest[twin], latest[twin]))
                if earliest[event] > latest[event]:
                    return False
                waiting.remove(event)
                pushed = list(self.push(event, times))
                stale.update(other for other, _ in pushed)
                for other in (*moved, *pushed):
                    if other not in waiting and direction * self.place[other] > position:
                        heappush(sweep, direction * self.place[other])
                    waiting.add(other)
            direction = -direction
        return True

    def push(self, event: Event, times: Times) -> Iterator[Event]:
        """Pass an event's times on along its gaps, and give the events whose times change."""
        earliest, latest = times
        for _, later, gap in self.leaving[event]:
            if earliest[later] < earliest[event] + gap:
                earliest[later] = earliest[event] + gap
                yield later
        for earlier, _, gap in self.entering[event]:
            if latest[earlier] > latest[event] - gap:
                latest[earlier] = latest[event] - gap
                yield earlier
        for first, second, minutes, before_first, before_second in self.on_calendars[event]:
            # An event that has no time left is found when its turn comes.
            if event == first and earliest[first] <= latest[first]:
                time = bisect_left(before_second, before_first[earliest[first]] + minutes)
                if earliest[second] < time:
                    earliest[second] = time
                    yield second
            if event == second and earliest[second] <= latest[second]:
                time = bisect_right(before_first, before_second[latest[second]] - minutes) - 1
                if latest[first] > time:
                    latest[first] = time
                    yield first


def _forward_gaps(project: Project) -> Iterator[Gap]:
    """All but the maximum lags and those on a calendar, where a lag of 0 is a plain one."""
    for activity in project.activities:
        yield from (((name, "F"), (activity.name, "S"), 0) for name in activity.predecessors)
    for phase in project.phases:
        yield from (((name, "F"), (phase.name, "S"), 0) for name in phase.predecessors)
        for name in phase.members:
            yield (phase.name, "S"), (name, "S"), 0
            yield (name, "F"), (phase.name, "F"), 0
    for link in project.links:
        if not (link.min_lag and _is_on_calendar(project, link)):
            yield (link.predecessor, link.type[0]), (link.successor, link.type[1]), link.min_lag


def _is_on_calendar(project: Project, link: Link) -> bool:
    return link.calendar is not None and project.calendar is not None


def _calendar_gaps(project: Project, horizon: int) -> Iterator[CalendarGap]:
    """The lags on a calendar, as `timeline.py` defines them."""
    if (calendar := project.calendar) is None:
        return

    @cache
    def before(name: str, end: str) -> list[int]:
        instants = (event_instant(calendar, time, end == "F") for time in range(horizon + 1))
        return list(map(hours_named(project, name).minutes_before, instants))

    def gap(name: str, first: Event, second: Event, lag: int) -> CalendarGap:
        minutes = lag * period_minutes(calendar)
        return CalendarGap(first, second, minutes, before(name, first[1]), before(name, second[1]))

    for link in project.links:
        first, second = (link.predecessor, link.type[0]), (link.successor, link.type[1])
        if link.calendar and link.min_lag:
            yield gap(link.calendar, first, second, link.min_lag)
        if link.calendar and link.max_lag is not None:
            yield gap(link.calendar, second, first, -link.max_lag)
