"""The interval formulation, for CP-SAT. Its size does not grow with the horizon."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rcpsp_mip.analysis import bits
from rcpsp_mip.analysis.instance import Stretch
from rcpsp_mip.analysis.windows import Windows
from rcpsp_mip.models.formulation import Formulation, Timing
from rcpsp_mip.models.program import (
    FALSE,
    TRUE,
    Cumulative,
    Interval,
    Literal,
    Terms,
    constant,
)

Uses = dict[int, list[tuple[Interval, Terms]]]


@dataclass
class Moment:
    """An event as one variable plus a constant."""

    time: Terms


class Intervals(Formulation[Moment]):
    """One interval for each stretch, and one cumulative constraint for each row."""

    @classmethod
    def estimate(cls, windows: Windows) -> tuple[int, int]:
        """A variable for each job and way, and a few terms for each stretch and precedence."""
        jobs = windows.instance.jobs
        ways = [way for job in jobs for way in job.ways]
        links = sum(len(job.predecessors) for job in jobs)
        return len(ways), 2 * links + 2 * sum(
            len(way.stretches) + len(way.optional) for way in ways
        )

    def timing(self, j: int) -> Timing[Moment]:
        """The start's domain leaves out the times that no way allows."""
        program, windows, tag = self.program, self.windows, self.tags[j]
        ways = self.instance.jobs[j].ways
        usable = [windows.width(j, way) for way in ways]
        chosen = self.way_literals(j, usable)
        allowed = 0
        for way in ways:
            allowed |= way.open if windows.starred else -1
        domain = bits.ranges(allowed, windows.earliest_start[j], windows.latest_start[j])
        start = [(program.integer(f"begin.{tag}", domain, lambda plan: plan[j].start), 1)]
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

    def respect_capacities(self) -> None:
        """Where a capacity is below its peak, a fixed interval takes the difference."""
        uses: Uses = defaultdict(list)
        for j, job in enumerate(self.instance.jobs):
            self.budget.require_time()
            steady = self.use_by_mode(uses, j) if len(job.ways) > 1 else set()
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

    def use_by_mode(self, uses: Uses, j: int) -> set[int]:
        """One interval whose size and amounts follow the mode, on the rows that all use evenly."""
        timing, ways = self.timings[j], self.instance.jobs[j].ways

        def by_mode(name: str, numbers: list[int]) -> Terms:
            terms = [(lit, n) for lit, n in zip(timing.ways, numbers, strict=True) if lit != FALSE]
            low, high = min(n for _, n in terms), max(n for _, n in terms)
            return [(self.program.named(f"{name}.{self.tags[j]}", terms, low, high), 1)]

        stretches = [(way, stretch) for way in ways for stretch in way.stretches]
        uneven = {s.row for way, s in stretches if (s.offset, s.length) != (0, way.duration)}
        rows = sorted({stretch.row for _, stretch in stretches} - uneven)
        size = by_mode("duration", [way.duration for way in ways])
        interval = Interval(timing.start.time, size, timing.finish.time)
        for row in rows:
            amounts = [way.energy.get(row, 0) // (way.duration or 1) for way in ways]
            uses[row].append((interval, by_mode(f"amount_{self.row_tags[row]}", amounts)))
        return set(rows)

    def use(self, uses: Uses, j: int, stretch: Stretch, present: Literal = TRUE) -> None:
        """Job j takes a stretch, if `present` holds."""
        if present != FALSE:
            begin = self.timings[j].start.time + constant(stretch.offset)
            length = constant(stretch.length)
            interval = Interval(begin, length, begin + length, present)
            uses[stretch.row].append((interval, constant(stretch.amount)))
