"""The step formulation: a Boolean for "job j has started by time t"."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from rcpsp_mip.core.instance import FlexibleWork
from rcpsp_mip.core.objective import TimeCost
from rcpsp_mip.core.temporal import Arc
from rcpsp_mip.models.formulations.base import Timing
from rcpsp_mip.models.formulations.time_indexed import TimeIndexed, Use, widths
from rcpsp_mip.models.program import FALSE, TRUE, Literal, Rule, Terms
from rcpsp_mip.preprocessing.time_windows import Windows
from rcpsp_mip.soundness.components import Component


@dataclass
class Steps:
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

    def shifted(self, periods: int) -> "Steps":
        """The event that comes a fixed time later."""
        return Steps([time + periods for time in self.times], self.literals)


class Step(TimeIndexed[Steps]):
    """The step formulation, whose LP relaxation is that of pulse-strong.

    Precedences are implications, which suits clause learning.
    """

    component = Component.STEP

    @classmethod
    def estimate(cls, windows: Windows) -> tuple[int, int]:
        """Each segment adds a literal, a clause and a term for each slot it may cover."""
        variables = nonzeros = 0
        for j, mode, width in widths(windows):
            spans = {(segment.offset, segment.length) for segment in mode.segments}
            covers = sum(width + length for _, length in spans)
            covers += sum(width + segment.length for segment in mode.optional)
            instance = windows.instance
            links = len(
                instance.network.entering[j] if instance.arcs else instance.jobs[j].predecessors
            )
            variables += width + covers
            nonzeros += 2 * width * (1 + links) + 3 * covers
            nonzeros += sum(width + segment.length for segment in mode.segments)
        return variables, nonzeros

    def timing(self, j: int) -> Timing[Steps]:
        """A finish of its own is needed only where the duration depends on the mode."""
        modes, tag, program = self.instance.jobs[j].modes, self.tags[j], self.program
        allowed = [self.windows.starts(j, mode) for mode in modes]
        chosen = self.mode_literals(j, allowed)
        times = sorted(set().union(*allowed)) if len(modes) > 1 else allowed[0]
        start = self.steps_for(f"started.{tag}", times, lambda plan: plan[j].start)
        for own, literal in zip(allowed, chosen, strict=True):
            if len(own) == len(times):
                continue
            for time in sorted(set(times).difference(own)):
                program.clause(~literal, ~start.by(time), start.by(time - 1))
        if self.instance.jobs[j].pauses:
            return Timing(start, self.finish_after_pauses(j, start, allowed, chosen), chosen)
        durations = self.levels(f"lasts.{tag}", chosen, [mode.duration for mode in modes])
        if len(durations) == 1:
            return Timing(start, start.shifted(durations[0][0]), chosen)
        ends = {
            time + mode.duration for mode, own in zip(modes, allowed, strict=True) for time in own
        }
        finish = self.steps_for(f"finished.{tag}", sorted(ends), lambda plan: plan[j].finish)
        for (duration, at_least), (_, longer) in pairwise([*durations, (0, FALSE)]):
            self.order(start.shifted(duration), finish, at_least)
            self.order(finish, start.shifted(duration), ~longer)
        return Timing(start, finish, chosen)

    def finish_after_pauses(
        self, j: int, start: Steps, allowed: list[list[int]], chosen: list[Literal]
    ) -> Steps:
        """In each mode the finish rises with the start, so it has the same literals at other times."""
        finishes = {
            literal: Steps(
                [mode.working.finish(t, mode.duration) for t in own], list(map(start.by, own))
            )
            for mode, own, literal in zip(self.instance.jobs[j].modes, allowed, chosen, strict=True)
            if own
        }
        if len(finishes) == 1:
            return finishes[TRUE]
        ends = sorted({time for own in finishes.values() for time in own.times})
        finish = self.steps_for(f"finished.{self.tags[j]}", ends, lambda plan: plan[j].finish)
        for literal, own_finish in finishes.items():
            self.order(own_finish, finish, literal)
            self.order(finish, own_finish, literal)
        return finish

    def work_timing(self, j: int, flexible_work: FlexibleWork) -> Timing[Steps]:
        """The job has a rate exactly while it has started and not finished."""
        program, tag, (starts, finishes) = self.program, self.tags[j], self.work_times(j)
        rank = self.instance.jobs[j].modes[0].working.rank
        start = self.steps_for(f"started.{tag}", starts, lambda plan: rank(plan[j].start))
        finish = self.steps_for(f"finished.{tag}", finishes, lambda plan: rank(plan[j].finish))
        self.order(start.shifted(self.instance.jobs[j].shortest), finish)
        self.order(finish, start.shifted(flexible_work.longest))
        for slot, on in self.add_rates(j, flexible_work).on.items():
            program.exactly_one([~start.by(slot), on, finish.by(slot)])
        start.times, finish.times = self.real_times(j, starts, finishes)
        return Timing(start, finish, [TRUE])

    def lagged(self, event: Steps, arc: Arc) -> Steps:
        """A lag that begins later never ends earlier, so the same literals serve at other times."""
        return Steps(self.lagged_times(event.times, arc), event.literals)

    def time_cost(self, event: Steps, cost: TimeCost) -> Terms:
        """The cost of the last time, and what each step to an earlier one changes."""
        return Steps(list(map(cost.at, event.times)), event.literals).time

    def happens_at(self, event: Steps, time: int) -> Terms:
        """It has happened by this time, but not before."""
        name = f"at.{len(self.program.names)}"
        return self.program.difference(name, event.by(time), event.by(time - 1))

    def steps_for(self, name: str, times: list[int], when: Rule) -> Steps:
        """An event at one of the times."""

        def happened_by(time: int) -> Literal:
            return self.program.boolean(f"{name}.{time}", lambda plan: when(plan) <= time)

        literals = [*map(happened_by, times[:-1]), TRUE]
        for earlier, later in pairwise(literals[:-1]):
            self.program.clause(~earlier, later)
        return Steps(times, literals)

    def levels(
        self, name: str, chosen: list[Literal], numbers: list[int]
    ) -> list[tuple[int, Literal]]:
        """Each value of a number that depends on the mode, with "it is at least this"."""
        usable = [
            (n, literal) for n, literal in zip(numbers, chosen, strict=True) if literal != FALSE
        ]
        levels = []
        for level in sorted({n for n, _ in usable}):
            above = [literal for n, literal in usable if n >= level]
            below = [literal for n, literal in usable if n < level]
            if len(above) == 1 or len(below) < 2:
                levels.append(
                    (level, TRUE if not below else above[0] if len(above) == 1 else ~below[0])
                )
                continue
            reached = self.program.boolean(f"{name}.{level}", [[(lit, 1) for lit in above]])
            self.program.exactly_one([reached, *below])
            self.program.exactly_one([~reached, *above])
            levels.append((level, reached))
        return levels

    def uses(self, j: int) -> Iterator[Use]:
        """Where modes use a resource evenly, the least of their amounts counts before one is chosen."""
        job, timing, tag = self.instance.jobs[j], self.timings[j], self.tags[j]
        steady = job.steady_amounts if len(job.modes) > 1 else {}
        yield from self.segment_uses(j, steady)
        slots = range(timing.start.times[0], timing.finish.times[-1]) if steady else ()
        running = [(slot, self.running(j, slot)) for slot in slots]
        for resource, amounts in steady.items():
            levels = self.levels(f"needs.{tag}.{self.row_tags[resource]}", timing.modes, amounts)
            for (below, _), (level, reached) in pairwise([(0, TRUE), *levels]):
                if level:
                    yield Use(resource, level - below, reached, running)

    def running(self, j: int, slot: int) -> Terms:
        """1 if the job has started by a time and not finished."""
        timing = self.timings[j]
        name = f"runs.{self.tags[j]}.{slot + 1}"
        return self.program.difference(name, timing.start.by(slot), timing.finish.by(slot))

    def order(self, earlier: Steps, later: Steps, condition: Literal = TRUE) -> None:
        """Whenever the later event has happened, so has the earlier one."""
        for time, happened in zip(later.times, later.literals, strict=True):
            if time >= earlier.times[-1]:
                break
            self.program.clause(~condition, ~happened, earlier.by(time))

    def starts_within(self, j: int, m: int, first: int, last: int) -> Terms:
        """Started by the last time, but not before the first."""
        timing, name = self.timings[j], f"starts_in.{self.tags[j]}.{first}.{last}".replace("-", "_")
        return self.program.difference(name, timing.start.by(last), timing.start.by(first - 1))

    def gate(self, j: int, m: int) -> Literal:
        """All modes share the step variables of the start."""
        return self.timings[j].modes[m]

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
