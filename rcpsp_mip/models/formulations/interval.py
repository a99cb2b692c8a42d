"""The interval formulation, for CP-SAT. Its size does not grow with the horizon."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rcpsp_mip.core import bits
from rcpsp_mip.core.instance import ALWAYS, Flow, Stretch
from rcpsp_mip.core.time_limit import Budget
from rcpsp_mip.models.formulations.base import Formulation, Timing
from rcpsp_mip.models.formulations.work import Rates
from rcpsp_mip.models.program import FALSE, TRUE, Cumulative, Interval, Literal, Terms, constant
from rcpsp_mip.preprocessing.time_windows import Windows

Uses = dict[int, list[tuple[Interval, Terms]]]


@dataclass
class Moment:
    """An event as one variable plus a constant."""

    time: Terms


class Intervals(Formulation[Moment]):
    """One interval for each stretch, and one cumulative constraint for each row."""

    def __init__(self, windows: Windows, clausal: bool, budget: Budget) -> None:
        super().__init__(windows, clausal, budget)
        self.lengths: dict[int, Terms] = {}

    @classmethod
    def estimate(cls, windows: Windows) -> tuple[int, int]:
        """A variable for each job and way, and a few terms for each stretch and precedence."""
        jobs = windows.instance.jobs
        ways = [way for job in jobs for way in job.ways]
        links = sum(len(job.predecessors) for job in jobs)
        rates = sum(way.flow.longest for way in ways if way.flow)
        stretches = sum(len(way.stretches) + len(way.optional) for way in ways)
        return len(ways) + 4 * rates, 2 * links + 2 * stretches + 20 * rates

    def timing(self, j: int) -> Timing[Moment]:
        """The finish is a variable only where the duration depends on the mode."""
        program, windows, tag = self.program, self.windows, self.tags[j]
        ways = self.instance.jobs[j].ways
        usable = [windows.width(j, way) for way in ways]
        chosen = self.way_literals(j, usable)
        start = self.start_of(j)
        durations = {way.duration for way, width in zip(ways, usable, strict=True) if width}
        if len(durations) == 1:
            finish = start + constant(durations.pop())
            program.row(finish, None, windows.latest_finish[j])
        else:
            ends = windows.earliest_finish[j], windows.latest_finish[j]
            finish = [(program.integer(f"end.{tag}", ends, lambda plan: plan[j].finish), 1)]
            lengths = [(lit, way.duration) for way, lit in zip(ways, chosen, strict=True)]
            program.row([*start, *lengths, (finish[0][0], -1)], 0, 0)
        return Timing(Moment(start), Moment(finish), chosen)

    def flow_timing(self, j: int, flow: Flow) -> Timing[Moment]:
        """A rate for each period that the job could last, counted from its start."""
        program, windows, tag = self.program, self.windows, self.tags[j]
        rates = self.rates[j] = Rates(program, flow.work, j, tag, lambda _: 0)
        longest = min(flow.longest, windows.latest_finish[j] - windows.earliest_start[j])
        ons = [rates.add(slot, flow.work.max_rate) for slot in range(longest)]
        rates.finish()
        for position, on in enumerate(ons):
            program.clause(
                *([on] if position < self.instance.jobs[j].shortest else [~on, ons[position - 1]])
            )
        length = [(program.named(f"duration.{tag}", [(on, 1) for on in ons], 1, longest), 1)]
        start = self.start_of(j)
        ends = windows.earliest_finish[j], windows.latest_finish[j]
        finish = [(program.named(f"end.{tag}", start + length, *ends), 1)]
        self.lengths[j] = length
        return Timing(Moment(start), Moment(finish), [TRUE])

    def start_of(self, j: int) -> Terms:
        """The start's domain leaves out the times that no way allows."""
        windows, allowed = self.windows, 0
        for way in self.instance.jobs[j].ways:
            allowed |= way.open if windows.starred else ALWAYS
        domain = bits.ranges(allowed, windows.earliest_start[j], windows.latest_start[j])
        return [(self.program.integer(f"begin.{self.tags[j]}", domain, lambda p: p[j].start), 1)]

    def use_rates(self, uses: Uses, j: int, flow: Flow) -> None:
        """One interval of one slot for each rate, and one for each group."""
        start, finish, one = self.timings[j].start.time, self.timings[j].finish.time, constant(1)
        for position, on in self.rates[j].on.items():
            begin = start + constant(position)
            uses[flow.row].append(
                (Interval(begin, one, begin + one, on), self.rates[j].at(position))
            )
        for k in flow.groups:
            rule = self.instance.rows[k].kind
            time = start if rule == "different_start" else finish
            whole = Interval(start, self.lengths[j], finish)
            uses[k].append(
                (whole if rule == "no_overlap" else Interval(time, one, time + one), one)
            )

    def respect_capacities(self) -> None:
        """Where a capacity is below its peak, a fixed interval takes the difference."""
        uses: Uses = defaultdict(list)
        for j, job in enumerate(self.instance.jobs):
            self.budget.require_time()
            steady = job.steady_amounts if len(job.ways) > 1 else {}
            if job.flow:
                self.use_rates(uses, j, job.flow)
            if steady:
                self.use_by_mode(uses, j)
            for m, way in enumerate(job.ways):
                for stretch in way.stretches:
                    if stretch.row not in steady:
                        self.use(uses, j, stretch, self.timings[j].ways[m])
                for option, picked in self.options(j, m):
                    for stretch in option.stretches:
                        self.use(uses, j, stretch, picked)
        for row, intervals in uses.items():
            capacity = self.instance.capacity[row, : self.windows.horizon + 1]
            peak = int(capacity.max())
            edges = [0, *(np.flatnonzero(np.diff(capacity)) + 1).tolist(), len(capacity)]
            for begin, end in pairwise(edges):
                if missing := peak - int(capacity[begin]):
                    dip = Interval(constant(begin), constant(end - begin), constant(end))
                    intervals.append((dip, constant(missing)))
            self.program.cumulatives.append(Cumulative(intervals, peak))
            self.program.count(2 * len(intervals))

    def use_by_mode(self, uses: Uses, j: int) -> None:
        """One interval whose size and amounts follow the mode, on the rows that all use evenly."""
        timing, job = self.timings[j], self.instance.jobs[j]

        def by_mode(name: str, numbers: list[int]) -> Terms:
            terms = [(lit, n) for lit, n in zip(timing.ways, numbers, strict=True) if lit != FALSE]
            low, high = min(n for _, n in terms), max(n for _, n in terms)
            return [(self.program.named(f"{name}.{self.tags[j]}", terms, low, high), 1)]

        size = by_mode("duration", [way.duration for way in job.ways])
        interval = Interval(timing.start.time, size, timing.finish.time)
        for row, amounts in job.steady_amounts.items():
            uses[row].append((interval, by_mode(f"amount_{self.row_tags[row]}", amounts)))

    def use(self, uses: Uses, j: int, stretch: Stretch, present: Literal = TRUE) -> None:
        """Job j takes a stretch, if `present` holds."""
        if present != FALSE:
            begin = self.timings[j].start.time + constant(stretch.offset)
            length = constant(stretch.length)
            interval = Interval(begin, length, begin + length, present)
            uses[stretch.row].append((interval, constant(stretch.amount)))
