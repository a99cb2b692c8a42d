"""The temporal network as the arrays that the serial SGS with time lags reads."""

from typing import NamedTuple

import numpy as np

from rcpsp_mip.core.calendar_lags import CalendarLag
from rcpsp_mip.core.instance import Instance
from rcpsp_mip.core.temporal import Arc
from rcpsp_mip.kernels.jit import Array
from rcpsp_mip.soundness.features import Feature

# `on_calendar` is a position in `calendar_lags`, or -1.
ARC = np.dtype(
    [
        ("tail_event", "i2"),
        ("head_event", "i2"),
        ("head", "i4"),
        ("lag", "i4"),
        ("on_calendar", "i4"),
    ]
)
# A `CalendarLag`. Its two tallies begin at `tail` and `head` in `minutes`, and have one length.
CALENDAR_LAG = np.dtype(
    [(name, "i8") for name in ("tail", "head", "length", "week", "gain", "minutes")]
)
# Less than any distance that could matter, and far from the end of 32 bits.
_FAR_BELOW = -(2**30)


class LagTables(NamedTuple):
    """What all threads share. The first index of the first three is the direction."""

    # The arcs that leave job j are those from `first_arc[j]` up to `first_arc[j + 1]`.
    first_arc: Array
    arcs: Array
    # The longest paths between all starts, which replace the arcs between jobs of fixed duration.
    # Empty for a project without cycles, and for a large one.
    distances: Array
    # The longest duration of each job.
    longest: Array
    # The rules of the lags on a calendar, and their tallies one after another, all in real time.
    calendar_lags: Array
    minutes: Array


class Lags(NamedTuple):
    """The tables, and one thread's state during a pass."""

    tables: LagTables
    # For the start and for the finish of each job: the earliest time that its arcs allow so far.
    earliest: Array
    # The start of each job that is scheduled, and `UNSCHEDULED` for the others.
    scheduled_at: Array
    # Where each job stands in the activity list.
    position: Array


def lag_tables(instance: Instance) -> LagTables | None:
    """None for a project without links."""
    if not instance.arcs:
        return None
    network, count = instance.network, instance.sink
    shortest, longest = np.array(network.durations[:-1]).T
    distances = np.zeros((2, 0, 0), np.int32)
    arcs = [arc for arc in network.arcs if arc.head != instance.sink]
    if instance.distances is not None and Feature.MAX_LAGS in instance.features:
        forwards = instance.distances[:-1, :-1]
        # Backwards, the finishes are the starts.
        backwards = (forwards + shortest - longest[:, None]).T
        both = np.stack([forwards, backwards])
        distances = np.ascontiguousarray(both.clip(_FAR_BELOW, -_FAR_BELOW), np.int32)
        varies = (shortest != longest).tolist()
        arcs = [arc for arc in arcs if varies[arc.tail] or varies[arc.head] or arc.on_calendar]
    rules = list({arc.on_calendar: None for arc in arcs if arc.on_calendar})
    number: dict[CalendarLag | None, int] = {rule: n for n, rule in enumerate(rules)}
    mirrored = [
        Arc(a.head, 1 - a.head_event, a.tail, 1 - a.tail_event, a.lag, None, a.on_calendar)
        for a in arcs
    ]
    records = np.zeros((2, len(arcs)), ARC)
    first_arc = np.zeros((2, count + 1), np.int64)
    for direction, directed in enumerate((arcs, mirrored)):
        directed = sorted(directed, key=lambda arc: arc.tail)
        records[direction] = [
            (a.tail_event, a.head_event, a.head, a.lag, number.get(a.on_calendar, -1))
            for a in directed
        ]
        first_arc[direction] = np.searchsorted([arc.tail for arc in directed], range(count + 1))
    return LagTables(first_arc, records, distances, longest.copy(), *_calendar_arrays(rules))


def _calendar_arrays(rules: list[CalendarLag]) -> tuple[Array, Array]:
    first, minutes = {}, list[int]()
    for tally in dict.fromkeys(tally for rule in rules for tally in (rule.tail, rule.head)):
        first[tally] = len(minutes)
        minutes += tally.minutes
    records = [
        (first[r.tail], first[r.head], len(r.tail.minutes), r.tail.week, r.tail.gain, r.minutes)
        for r in rules
    ]
    return np.array(records, CALENDAR_LAG), np.array(minutes, np.int64)


def lags_for(tables: LagTables | None) -> Lags | None:
    """One thread's arrays."""
    if tables is None:
        return None
    scheduled_at, position = np.zeros((2, len(tables.longest)), np.int32)
    return Lags(tables, np.zeros((2, len(position)), np.int32), scheduled_at, position)


def list_predecessors(instance: Instance) -> list[list[int]]:
    """For each job, those that an activity list should put before it. They form no cycle.

    Within a cycle structure these are the jobs that must start before it.
    """
    network = instance.network
    component = {j: n for n, members in enumerate(instance.components) for j in members}
    return [
        list(
            {
                a.tail: None
                for a in arcs
                if component[a.tail] != component[j] or network.start_lag(a) > 0
            }
        )
        for j, arcs in enumerate(network.entering[:-1])
    ]
