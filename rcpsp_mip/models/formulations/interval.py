"""The interval formulation, for CP-SAT. Its size does not grow with the horizon."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rcpsp_mip.core import bits
from rcpsp_mip.core.instance import ALWAYS, FlexibleWork, Segment
from rcpsp_mip.core.temporal import Arc
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.models.formulations.base import Formulation, Timing
from rcpsp_mip.models.formulations.pieces import LagPiece, Piece, lag_pieces, pieces_of
from rcpsp_mip.models.formulations.work import Rates
from rcpsp_mip.models.program import (
    FALSE,
    TRUE,
    Cumulative,
    Interval,
    Literal,
    Terms,
    constant,
    scaled,
    value_of,
)
from rcpsp_mip.preprocessing.time_windows import Windows
from rcpsp_mip.preprocessing.unary_resources import unary_resources
from rcpsp_mip.soundness.components import Component

Uses = dict[int, list[tuple[Interval, Terms]]]


@dataclass
class Moment:
    """An event as one variable plus a constant."""

    time: Terms

    def shifted(self, periods: int) -> "Moment":
        """The event that comes a fixed time later."""
        return Moment(self.time + constant(periods))


class Intervals(Formulation[Moment]):
    """The interval formulation: an interval for each segment, a cumulative for each resource."""

    component = Component.INTERVAL

    def __init__(self, windows: Windows, clausal: bool, clock: TimeLimit) -> None:
        super().__init__(windows, clausal, clock)
        self.lengths: dict[int, Terms] = {}
        # For work that pauses, when each of its periods begins.
        self.period_starts: dict[int, list[Terms]] = {}
        # The intervals of the modes that pause, which are made with their timing.
        self.pausing_uses: Uses = defaultdict(list)
        # The intervals of all jobs, without those that stand for a lack of capacity.
        self.real_uses: Uses = {}

    @classmethod
    def estimate(cls, windows: Windows) -> tuple[int, int]:
        """A variable for each job and mode, and a few terms for each segment and precedence."""
        jobs = windows.instance.jobs
        modes = [mode for job in jobs for mode in job.modes]
        links = sum(len(job.predecessors) for job in jobs) + len(windows.instance.arcs)
        rates = sum(mode.flexible_work.longest for mode in modes if mode.flexible_work)
        segments = sum(len(mode.segments) + len(mode.optional) for mode in modes)
        # A mode that pauses has a piece for every few starts, with some intervals for each segment.
        pausing = sum(
            windows.width(j, mode) * (1 + len(mode.segments)) * (2 + mode.most_periods // 4)
            for j, job in enumerate(jobs)
            for mode in job.modes
            if mode.pauses
        )
        # So has a lag on a calendar.
        pausing += sum(
            max(0, windows.latest_finish[arc.tail] - windows.earliest_start[arc.tail])
            for arc in windows.instance.arcs
            if arc.on_calendar
        )
        return len(modes) + 4 * rates, 2 * links + 2 * segments + 20 * rates + pausing

    def timing(self, j: int) -> Timing[Moment]:
        """The finish is a variable only where the duration depends on the mode."""
        program, windows, tag = self.program, self.windows, self.tags[j]
        modes = self.instance.jobs[j].modes
        usable = [windows.width(j, mode) for mode in modes]
        chosen = self.mode_literals(j, usable)
        start = self.start_of(j)
        durations = {mode.duration for mode, width in zip(modes, usable, strict=True) if width}
        if self.instance.jobs[j].pauses:
            finish = self.finish_after_pauses(j, start, chosen)
        elif len(durations) == 1:
            finish = start + constant(durations.pop())
            program.row(finish, None, windows.latest_finish[j])
        else:
            ends = windows.earliest_finish[j], windows.latest_finish[j]
            finish = [(program.integer(f"end.{tag}", ends, lambda plan: plan[j].finish), 1)]
            lengths = [(lit, mode.duration) for mode, lit in zip(modes, chosen, strict=True)]
            program.row([*start, *lengths, (finish[0][0], -1)], 0, 0)
        return Timing(Moment(start), Moment(finish), chosen)

    def finish_after_pauses(self, j: int, start: Terms, chosen: list[Literal]) -> Terms:
        """A pausing mode has a Boolean for each piece of its starts, and intervals that follow it."""
        program, windows, tag = self.program, self.windows, self.tags[j]
        ends = windows.earliest_finish[j], windows.latest_finish[j]
        finish = [(program.integer(f"end.{tag}", ends, lambda plan: plan[j].finish), 1)]

        def in_piece(m: int, piece: Piece) -> Literal:
            name = f"piece.{tag}.{self.mode_tag(j, m)}.{piece.first}"
            literal = program.boolean(
                name, lambda p: p[j].mode == m and piece.first <= p[j].start <= piece.last
            )
            program.row(start, piece.first, piece.last, literal)
            end, *edges = (
                scaled(start, slope) + constant(time - slope * piece.first)
                for time, slope in zip(piece.times, piece.slopes, strict=True)
            )
            program.row(finish + scaled(end, -1), 0, 0, literal)
            for (k, amount), begin, until in zip(
                piece.demands, edges[::2], edges[1::2], strict=True
            ):
                interval = Interval(begin, until + scaled(begin, -1), until, literal)
                self.pausing_uses[k].append((interval, constant(amount)))
            return literal

        for m, mode in enumerate(self.instance.jobs[j].modes):
            self.clock.require_time()
            if mode.pauses:
                pieces = pieces_of(self.instance, mode, windows.starts(j, mode))
                program.exactly_one([~chosen[m], *(in_piece(m, piece) for piece in pieces)])
            else:
                program.row(finish + scaled(start, -1), mode.duration, mode.duration, chosen[m])
        return finish

    def work_finish_after_pauses(self, j: int, start: Terms, ons: list[Literal]) -> Terms:
        """Each period of pausing work begins at a time of its own, and the last gives the finish."""
        program, windows, tag = self.program, self.windows, self.tags[j]
        mode = self.instance.jobs[j].modes[0]
        rank, slot = mode.working.rank, mode.working.slot

        def starts_at(time: int) -> Literal:
            return program.boolean(f"s.{tag}.{time}", lambda plan: plan[j].start == time)

        pulses = {time: starts_at(time) for time in windows.starts(j, mode)}
        program.exactly_one(pulses.values())
        ends = windows.earliest_finish[j], windows.latest_finish[j]
        finish = [(program.integer(f"end.{tag}", ends, lambda plan: plan[j].finish), 1)]
        self.period_starts[j] = []
        for position, (on, next_on) in enumerate(pairwise([*ons, FALSE])):
            times = [(literal, slot(rank(time) + position)) for time, literal in pulses.items()]
            begin = [
                (program.named(f"period.{tag}.{position + 1}", times, times[0][1], times[-1][1]), 1)
            ]
            self.period_starts[j].append(begin)
            program.at_most(begin + constant(1), finish, on)
            program.at_most(finish, begin + constant(1), ~next_on)
        program.row(start + scaled(self.period_starts[j][0], -1), 0, 0)
        return finish

    def work_timing(self, j: int, flexible_work: FlexibleWork) -> Timing[Moment]:
        """A rate for each period that the job could last, counted from its start."""
        program, windows, tag = self.program, self.windows, self.tags[j]
        rates = self.rates[j] = Rates(program, flexible_work.work, j, tag, lambda _: 0)
        longest = min(flexible_work.longest, windows.latest_finish[j] - windows.earliest_start[j])
        ons = [rates.add(slot, flexible_work.work.max_rate) for slot in range(longest)]
        rates.finish()
        for position, on in enumerate(ons):
            if position < self.instance.jobs[j].shortest:
                program.clause(on)
            else:
                program.clause(~on, ons[position - 1])
        length = [(program.named(f"duration.{tag}", [(on, 1) for on in ons], 1, longest), 1)]
        start = self.start_of(j)
        ends = windows.earliest_finish[j], windows.latest_finish[j]
        if self.instance.jobs[j].pauses:
            finish = self.work_finish_after_pauses(j, start, ons)
            elapsed = finish + scaled(start, -1)
            length = [(program.named(f"elapsed.{tag}", elapsed, 1, windows.horizon), 1)]
        else:
            finish = [(program.named(f"end.{tag}", start + length, *ends), 1)]
        self.lengths[j] = length
        return Timing(Moment(start), Moment(finish), [TRUE])

    def lagged(self, event: Moment, arc: Arc) -> Moment:
        """A variable for the end of the lag, and a Boolean for each piece of the tail's times."""
        program, j, which = self.program, arc.tail, arc.tail_event
        name = f"{self.tags[j]}.{len(program.names)}"
        first = self.windows.earliest_start[j]
        last = (self.windows.latest_start, self.windows.latest_finish)[which][j]
        ends = arc.earliest(first), arc.earliest(last)
        end = [
            (program.integer(f"lag.{name}", ends, lambda p: arc.earliest(p[j].time_of(which))), 1)
        ]

        def in_piece(piece: LagPiece) -> Literal:
            self.clock.require_time()
            literal = program.boolean(
                f"lag_piece.{name}.{piece.first}",
                lambda plan: piece.first <= plan[j].time_of(which) <= piece.last,
            )
            program.row(event.time, piece.first, piece.last, literal)
            offset = piece.end - piece.slope * piece.first
            program.row(end + scaled(event.time, -piece.slope), offset, offset, literal)
            return literal

        program.exactly_one([in_piece(piece) for piece in lag_pieces(arc, first, last)])
        # This bounds the end before a piece is chosen.
        program.at_most(event.shifted(arc.lag).time, end)
        return Moment(end)

    def highest_use(self, k: int) -> int:
        """An interval over all time takes what is never used."""
        program, most, uses = self.program, self.instance.peak[k], self.real_uses.get(k, [])

        def highest(values: Sequence[int]) -> int:
            load: Counter[int] = Counter()
            for (start, _, end, present), amount in uses:
                units = value_of([(present, 1)], values) * value_of(amount, values)
                load.update(
                    dict.fromkeys(range(value_of(start, values), value_of(end, values)), units)
                )
            return max(load.values(), default=0)

        peak, slots = program.derived("peak", (0, most), highest), self.windows.horizon + 1
        always = Interval(constant(0), constant(slots), constant(slots))
        program.cumulatives.append(Cumulative([*uses, (always, [(TRUE, most), (peak, -1)])], most))
        return peak

    def loads_of(self, k: int) -> dict[int, Terms]:
        """Literals for each interval and slot, so with these the model does grow with the horizon."""
        program, loads = self.program, defaultdict[int, Terms](list)
        for (start, _, end, present), amount in self.real_uses.get(k, ()):
            self.clock.require_time()
            first, last = (
                max(0, program.span(start)[0]),
                min(self.windows.horizon, program.span(end)[1]),
            )
            least, most = program.span(amount)
            for slot in range(first, last):
                begun = program.is_above("begun", scaled(start, -1), -slot - 1)
                lasts = program.both(
                    f"on_{len(program.names)}", begun, program.is_above("open", end, slot)
                )
                runs = program.both(f"on_{len(program.names)}", lasts, present)
                if least == most:
                    loads[slot].append((runs, most))
                else:
                    unless_idle = [*amount, (~runs, -most)]
                    loads[slot].append((program.greatest("takes", [unless_idle], most), 1))
        return loads

    def start_of(self, j: int) -> Terms:
        """The start's domain leaves out the times that no mode allows."""
        windows, allowed = self.windows, 0
        for mode in self.instance.jobs[j].modes:
            allowed |= mode.feasible_starts if windows.starred else ALWAYS
        domain = bits.ranges(allowed, windows.earliest_start[j], windows.latest_start[j])
        return [(self.program.integer(f"begin.{self.tags[j]}", domain, lambda p: p[j].start), 1)]

    def use_rates(self, uses: Uses, j: int, flexible_work: FlexibleWork) -> None:
        """One interval of one slot for each rate, and one for each group."""
        start, finish, one = self.timings[j].start.time, self.timings[j].finish.time, constant(1)
        for position, on in self.rates[j].on.items():
            begin = (
                self.period_starts[j][position]
                if j in self.period_starts
                else start + constant(position)
            )
            uses[flexible_work.resource].append(
                (Interval(begin, one, begin + one, on), self.rates[j].at(position))
            )
        for k in flexible_work.groups:
            rule = self.instance.renewables[k].kind
            time = start if rule == "different_start" else finish
            whole = Interval(start, self.lengths[j], finish)
            uses[k].append(
                (whole if rule == "no_overlap" else Interval(time, one, time + one), one)
            )

    def respect_capacities(self) -> None:
        """Where a capacity is below its peak, a fixed interval takes the difference.

        On a unary resource each mode has an optional interval of its own. Its amount is then fixed,
        which lets the back end state a no-overlap constraint.
        """
        uses, unary = self.pausing_uses, unary_resources(self.instance)
        for j, job in enumerate(self.instance.jobs):
            self.clock.require_time()
            steady = job.steady_amounts.keys() - unary if len(job.modes) > 1 else set()
            if job.flexible_work:
                self.use_rates(uses, j, job.flexible_work)
            if steady:
                self.use_by_mode(uses, j, sorted(steady))
            for m, mode in enumerate(job.modes):
                for segment in mode.segments:
                    if segment.resource not in steady and not mode.pauses:
                        self.use(uses, j, segment, self.timings[j].modes[m])
                for option, picked in self.options(j, m):
                    for segment in option.segments:
                        self.use(uses, j, segment, picked)
        for resource, intervals in uses.items():
            self.real_uses[resource] = list(intervals)
            capacity = self.instance.capacity[resource, : self.windows.horizon + 1]
            peak = int(capacity.max())
            edges = [0, *(np.flatnonzero(np.diff(capacity)) + 1).tolist(), len(capacity)]
            for begin, end in pairwise(edges):
                if missing := peak - int(capacity[begin]):
                    dip = Interval(constant(begin), constant(end - begin), constant(end))
                    intervals.append((dip, constant(missing)))
            self.program.cumulatives.append(Cumulative(intervals, peak))
            self.program.count(2 * len(intervals))

    def use_by_mode(self, uses: Uses, j: int, resources: list[int]) -> None:
        """One interval whose size and amounts follow the mode, on resources that all use evenly."""
        timing, job = self.timings[j], self.instance.jobs[j]

        def by_mode(name: str, numbers: list[int]) -> Terms:
            terms = [(lit, n) for lit, n in zip(timing.modes, numbers, strict=True) if lit != FALSE]
            low, high = min(n for _, n in terms), max(n for _, n in terms)
            return [(self.program.named(f"{name}.{self.tags[j]}", terms, low, high), 1)]

        size = by_mode("duration", [mode.duration for mode in job.modes])
        interval = Interval(timing.start.time, size, timing.finish.time)
        for resource in resources:
            amounts = job.steady_amounts[resource]
            uses[resource].append((interval, by_mode(f"amount_{self.row_tags[resource]}", amounts)))

    def use(self, uses: Uses, j: int, segment: Segment, present: Literal = TRUE) -> None:
        """Job j takes a segment, if `present` holds."""
        if present != FALSE:
            begin = self.timings[j].start.time + constant(segment.offset)
            length = constant(segment.length)
            interval = Interval(begin, length, begin + length, present)
            uses[segment.resource].append((interval, constant(segment.amount)))
