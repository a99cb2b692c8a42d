"""The temporal network: arcs with time lags, and its cycle structures.

A cycle structure is a strongly connected component (Neumann, Schwindt and Zimmermann 2003).
networkx is imported only for a project that has links.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from rcpsp_mip.calendars import period_minutes
from rcpsp_mip.core.calendar_lags import CalendarLag, tallies
from rcpsp_mip.core.calendar_periods import lag_calendars
from rcpsp_mip.links import Link
from rcpsp_mip.project import Project

# The two events of a job.
START, FINISH = 0, 1


class Arc(NamedTuple):
    """An event of the head lies at least `lag` periods after an event of the tail."""

    tail: int
    tail_event: int
    head: int
    head_event: int
    lag: int
    # The link that it stands for. Or the name of a resource on which the two jobs cannot overlap,
    # if the links leave them only this order. None for a plain precedence.
    cause: Link | str | None = None
    # The exact rule of a lag on a calendar. `lag` is then the least that this ever asks for, so
    # whatever needs only a relaxation may ignore it.
    on_calendar: CalendarLag | None = None

    def earliest(self, tail_time: int) -> int:
        """The earliest time of the head's event, given that of the tail's."""
        if self.on_calendar is None or tail_time < 0:
            return tail_time + self.lag
        return self.on_calendar.earliest(tail_time)

    def latest(self, head_time: int) -> int:
        """The latest time of the tail's event, given that of the head's."""
        if self.on_calendar is None or head_time < 0:
            return head_time - self.lag
        return self.on_calendar.latest(head_time)


class LinkArcs:
    """Makes the arcs of a project's links. Those on one calendar share its tallies."""

    def __init__(self, project: Project, horizon: int) -> None:
        self.tallies = {name: tallies(c, horizon) for name, c in lag_calendars(project).items()}
        self.period = period_minutes(project.calendar)
        self.calendar_lag = cache(CalendarLag)

    def of(self, link: Link, predecessor: int, successor: int) -> list[Arc]:
        """A maximum lag is a minimum lag backwards."""
        first, second = (START if letter == "S" else FINISH for letter in link.type)
        forwards = Arc(predecessor, first, successor, second, link.min_lag, link)
        # A minimum lag of 0 means "no earlier than" on every calendar.
        arcs = [self.counted(forwards, link.calendar) if link.min_lag else forwards]
        if link.max_lag is not None:
            backwards = Arc(successor, second, predecessor, first, -link.max_lag, link)
            arcs.append(self.counted(backwards, link.calendar))
        return arcs

    def counted(self, arc: Arc, calendar: str | None) -> Arc:
        """The arc with its lag counted on a calendar, unless that counts just like the periods."""
        if not (by_event := self.tallies.get(calendar)):
            return arc
        tail, head = by_event[arc.tail_event], by_event[arc.head_event]
        rule = self.calendar_lag(tail, head, arc.lag * self.period)
        return arc._replace(lag=rule.least_periods, on_calendar=rule)


class TemporalNetwork:
    """All temporal constraints of an instance as arcs, the plain precedences included.

    `durations` has the shortest and the longest of each job.
    """

    def __init__(
        self,
        predecessors: Sequence[Sequence[int]],
        arcs: Iterable[Arc],
        durations: Sequence[tuple[int, int]],
    ) -> None:
        self.durations = durations
        self.arcs = [Arc(i, FINISH, j, START, 0) for j, js in enumerate(predecessors) for i in js]
        self.arcs += arcs
        self._broken_cycles: dict[int, list[Arc]] = {}
        self.leaving: list[list[Arc]] = [[] for _ in predecessors]
        self.entering: list[list[Arc]] = [[] for _ in predecessors]
        for arc in self.arcs:
            self.leaving[arc.tail].append(arc)
            self.entering[arc.head].append(arc)

    def start_lag(self, arc: Arc) -> int:
        """The least distance between the two starts that follows from an arc."""
        lag = arc.lag + (self.durations[arc.tail][0] if arc.tail_event == FINISH else 0)
        return lag - (self.durations[arc.head][1] if arc.head_event == FINISH else 0)

    def components(self, order: Sequence[int]) -> list[list[int]]:
        """The cycle structures and single jobs in a topological order.

        Within each, a job comes after those that cannot start later than it; else as in `order`.
        """
        onward = [arc for arc in self.arcs if self.start_lag(arc) >= 0]
        return _condensed(self.arcs, [j for jobs in _condensed(onward, order) for j in jobs])

    def is_cyclic(self, component: Sequence[int]) -> bool:
        """Whether it is a cycle structure. A job that is linked to itself is one."""
        return len(component) > 1 or any(a.head == a.tail for a in self.leaving[component[0]])

    def broken_cycle(self, component: Sequence[int]) -> list[Arc]:
        """The arcs of a cycle in it that cannot hold whatever the durations; empty if there is none."""
        if component[0] not in self._broken_cycles:
            self._broken_cycles[component[0]] = self._positive_cycle(set(component))
        return self._broken_cycles[component[0]]

    def _positive_cycle(self, members: set[int]) -> list[Arc]:
        import networkx

        # The nodes are events. A job's duration links its own two, and the tightest arc counts.
        graph = networkx.DiGraph()
        for j in members:
            shortest, longest = self.durations[j]
            own = [Arc(j, START, j, FINISH, shortest), Arc(j, FINISH, j, START, -longest)]
            for arc in (*own, *(arc for arc in self.leaving[j] if arc.head in members)):
                edge = (j, arc.tail_event), (arc.head, arc.head_event)
                if edge[0] == edge[1]:
                    if arc.lag > 0:
                        return [arc]
                elif not graph.has_edge(*edge) or arc.lag > graph.edges[edge]["arc"].lag:
                    graph.add_edge(*edge, weight=-arc.lag, arc=arc)
        try:
            events = networkx.find_negative_cycle(graph, (min(members), START))
        except networkx.NetworkXError:
            return []
        arcs = [graph.edges[edge]["arc"] for edge in networkx.utils.pairwise(events)]
        return [arc for arc in arcs if arc.cause or arc.tail != arc.head]


def _condensed(arcs: Iterable[Arc], order: Sequence[int]) -> list[list[int]]:
    """The strongly connected components in a topological order, each in the order given."""
    import networkx

    graph = networkx.DiGraph()
    graph.add_nodes_from(order)
    graph.add_edges_from(dict.fromkeys((arc.tail, arc.head) for arc in arcs))
    condensed, rank = networkx.condensation(graph), {j: n for n, j in enumerate(order)}
    return [
        sorted(condensed.nodes[node]["members"], key=rank.__getitem__)
        for node in networkx.topological_sort(condensed)
    ]
