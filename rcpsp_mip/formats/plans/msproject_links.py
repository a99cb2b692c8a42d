"""The links of a new Microsoft Project XML file: those that the format can hold, with their lags."""

from collections.abc import Mapping
from datetime import datetime

import networkx

from rcpsp_mip.calendars import ELAPSED, event_instant, period_minutes, working_hours
from rcpsp_mip.formats.plans import hours as sets
from rcpsp_mip.formats.plans.msproject_clock import Clock, Span
from rcpsp_mip.formats.plans.msproject_patch import Note
from rcpsp_mip.links import Link
from rcpsp_mip.project import Project, hours_named
from rcpsp_mip.working_hours import ALL_HOURS, WorkingHours, moment_of


def links_of(project: Project, spans: Mapping[str, Span], note: Note) -> list[Link]:
    """The program allows one link between two tasks, and no circle."""
    plain = [
        Link(name, item.name)
        for items in (project.activities, project.phases)
        for item in items
        for name in item.predecessors
    ]
    pairs: dict[tuple[str, str], Link] = {}
    for link in (*project.links, *plain):
        if link.max_lag is not None:
            note("maximum lags are left out", link.label)
        if pairs.setdefault((link.predecessor, link.successor), link) != link:
            note("only the first link between two tasks is written", link.label)
    phases = {phase.name for phase in project.phases}
    graph = networkx.DiGraph([((a, "out"), (b, "in")) for a, b in pairs])
    graph.add_edges_from(((name, "in"), (name, "out")) for name in spans)
    for phase in project.phases:
        graph.add_edges_from(((phase.name, "in"), (name, "in")) for name in phase.members)
        graph.add_edges_from(((name, "out"), (phase.name, "out")) for name in phase.members)
    parts = networkx.strongly_connected_components(graph)
    part_of = {node: number for number, part in enumerate(parts) for node in part}
    kept = []
    for (a, b), link in pairs.items():
        # Links between activities that all point forward in time cannot close a circle.
        is_forward = not {a, b} & phases and (spans[a], a) < (spans[b], b)
        if is_forward or part_of[a, "out"] != part_of[b, "in"]:
            kept.append(link)
        else:
            note("links that close a circle are left out", link.label)
    return kept


def lag_of(link: Link, clock: Clock, time: int, moment: datetime, hours: WorkingHours) -> int:
    """The minutes of `hours` that a lag spans from the predecessor's time, which is at `moment`."""
    if not link.min_lag:
        return 0
    calendar, minutes = clock.calendar, link.min_lag * period_minutes(clock.calendar)
    if link.calendar == ELAPSED and hours is ALL_HOURS:
        return minutes
    own = hours_named(clock.project, link.calendar) if link.calendar else working_hours(calendar)
    event = moment_of(event_instant(calendar, time, link.type[0] == "F"))
    return sets.worked_between(hours, moment, moment_of(sets.shifted(own, event, minutes)))
