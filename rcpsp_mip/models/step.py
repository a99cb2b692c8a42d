"""The step formulation: a Boolean for "job j has started by time t"."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from rcpsp_mip.analysis.plan import Plan
from rcpsp_mip.analysis.windows import Windows
from rcpsp_mip.budget import Budget
from rcpsp_mip.models.formulation import Timing
from rcpsp_mip.models.program import FALSE, TRUE, Literal, Terms
from rcpsp_mip.models.time_indexed import TimeIndexed, widths


@dataclass
class Ladder:
    """An event as literals "it has happened by this time", each of which implies the next."""

    times: list[int]
    literals: list[Literal]

    @property
    def time(self) -> Terms:
        """The last time, less every step by which the event comes before it."""
        steps = zip(self.literals, pairwise(self.times), strict=False)
        return [(TRUE, self.times[-1]), *((literal, a - b) for literal, (a, b) in steps)]

    def by(self, time: int) -> Literal:
        """Whether it has happened by a time."""
        position = bisect_right(self.times, time)
        return self.literals[position - 1] if position else FALSE

    def shifted(self, periods: int) -> "Ladder":
        """The event that comes a fixed time later."""
        return Ladder([time + periods for time in self.times], self.literals)


class Step(TimeIndexed[Ladder]):
    """Precedences are implications, which suits clause learning. Its LP is that of pulse-strong."""

    def __init__(self, windows: Windows, clausal: bool, budget: Budget) -> None:
        super().__init__(windows, clausal, budget)
        self.starts: dict[tuple[int, int], Ladder] = {}

    @classmethod
    def estimate(cls, windows: Windows) -> tuple[int, int]:
        """Each stretch adds a literal, three clauses and a term for each slot it may cover."""
        variables = nonzeros = 0
        for j, way, width in widths(windows):
            spans = {(stretch.offset, stretch.length) for stretch in way.stretches}
            covers = sum(width + length for _, length in spans)
            covers += sum(width + stretch.length for stretch in way.optional)
            links = len(windows.instance.jobs[j].predecessors)
            variables += width + covers
            nonzeros += 2 * width * (1 + links) + 7 * covers
            nonzeros += sum(width + stretch.length for stretch in way.stretches)
        return variables, nonzeros

    def timing(self, j: int) -> Timing[Ladder]:
        """One ladder for each way; those of several ways add up to the job's start and finish."""
        ways, tag = self.instance.jobs[j].ways, self.tags[j]
        allowed = [self.windows.starts(j, way) for way in ways]
        chosen = self.way_literals(j, allowed)

        def started(m: int) -> Ladder:
            name = f"started.{tag}.{ways[m].number}" if len(ways) > 1 else f"started.{tag}"
            self.starts[j, m] = self.ladder(
                name, allowed[m], lambda p: p[j].start if p[j].way == m else None, chosen[m]
            )
            return self.starts[j, m]

        starts = {m: started(m) for m in range(len(ways)) if allowed[m]}
        finishes = [ladder.shifted(ways[m].duration) for m, ladder in starts.items()]
        start = self.merged(f"started.{tag}", list(starts.values()), lambda plan: plan[j].start)
        finish = self.merged(f"finished.{tag}", finishes, lambda plan: plan[j].finish)
        if len(starts) > 1:
            self.order(start.shifted(min(ways[m].duration for m in starts)), finish)
            self.order(finish, start.shifted(max(ways[m].duration for m in starts)))
        return Timing(start, finish, chosen)

    def ladder(
        self, name: str, times: list[int], when: Callable[[Plan], int | None], top: Literal = TRUE
    ) -> Ladder:
        """An event at one of the times if `top` holds, and else at none."""

        def rung(time: int) -> Literal:
            return self.program.boolean(
                f"{name}.{time}", lambda plan: (actual := when(plan)) is not None and actual <= time
            )

        literals = [*map(rung, times[:-1]), top]
        for earlier, later in pairwise(literals):
            self.program.clause(~earlier, later)
        return Ladder(times, literals)

    def merged(self, name: str, parts: list[Ladder], when: Callable[[Plan], int]) -> Ladder:
        """The event that happens when one of the parts does."""
        if len(parts) == 1:
            return parts[0]
        whole = self.ladder(name, sorted({time for part in parts for time in part.times}), when)
        for time in whole.times[:-1]:
            self.program.exactly_one([~whole.by(time), *(part.by(time) for part in parts)])
        return whole

    def order(self, earlier: Ladder, later: Ladder) -> None:
        """Whenever the later event has happened, so has the earlier one."""
        for time, happened in zip(later.times, later.literals, strict=True):
            if time >= earlier.times[-1]:
                break
            self.program.clause(~happened, earlier.by(time))

    def starts_within(self, j: int, m: int, first: int, last: int) -> Terms:
        """Started by the last time, but not before the first."""
        ladder = self.starts[j, m]
        name = f"starts_in.{self.tags[j]}.{m + 1}.{first}.{last}".replace("-", "_")
        return self.program.difference(name, ladder.by(last), ladder.by(first - 1))

    def makespan(self) -> int:
        """With clause learning, a bound on the makespan must set the sink's literals directly."""
        if not self.program.clausal:
            return super().makespan()
        sink = self.timings[-1].start
        domain = sink.times[0], sink.times[-1]
        makespan = self.program.integer("makespan", domain, [sink.time])
        for time, happened in zip(sink.times, sink.literals, strict=True):
            self.program.row([(makespan, 1)], None, time, happened)
            self.program.row([(makespan, 1)], time + 1, None, ~happened)
        return makespan
