"""Pritsker's formulation: a Boolean for "job j finishes at time t" (Hartmann 2011, 1 to 6)."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass

from rcpsp_mip.core.instance import FlexibleWork
from rcpsp_mip.core.objective import TimeCost
from rcpsp_mip.core.temporal import Arc
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.models.formulations.base import Timing
from rcpsp_mip.models.formulations.time_indexed import TimeIndexed, widths
from rcpsp_mip.models.program import TRUE, Literal, Rule, Terms, scaled
from rcpsp_mip.preprocessing.time_windows import Windows
from rcpsp_mip.soundness.components import Component


@dataclass
class Pulses:
    """An event as literals, sorted by time, of which one holds."""

    times: list[int]
    literals: list[Literal]

    @classmethod
    def of(cls, pairs: list[tuple[int, Literal]]) -> "Pulses":
        """From (time, literal) in any order."""
        pairs.sort()
        return cls([time for time, _ in pairs], [literal for _, literal in pairs])

    @property
    def time(self) -> Terms:
        """The sum of t times x."""
        return list(zip(self.literals, self.times, strict=True))

    def shifted(self, periods: int) -> "Pulses":
        """The event that comes a fixed time later."""
        return Pulses([time + periods for time in self.times], self.literals)

    def within(self, first: int, last: int) -> Terms:
        """1 if it happens from `first` to `last`."""
        inside = self.literals[bisect_left(self.times, first) : bisect_right(self.times, last)]
        return [(literal, 1) for literal in inside]


class Pulse(TimeIndexed[Pulses]):
    """The pulse formulation of Pritsker, Watters and Wolfe 1969, as in Hartmann 2011."""

    component = Component.PULSE

    def __init__(self, windows: Windows, clausal: bool, clock: TimeLimit) -> None:
        super().__init__(windows, clausal, clock)
        self.starts: dict[tuple[int, int], Pulses] = {}

    @classmethod
    def estimate(cls, windows: Windows) -> tuple[int, int]:
        """A variable stands in one capacity row for each slot and resource that it uses."""
        instance, variables, nonzeros = windows.instance, 0, 0
        for j, mode, width in widths(windows):
            links = len(instance.jobs[j].predecessors) + len(instance.successors[j])
            if instance.arcs:
                links = len(instance.network.entering[j]) + len(instance.network.leaving[j])
            slots = sum(segment.length for segment in mode.segments)
            optional = mode.optional
            if mode.flexible_work:
                slots, variables = (
                    30 + mode.flexible_work.work.min_block,
                    variables + 5 * (width + mode.duration),
                )
                nonzeros += mode.duration * slots
            variables += width * (1 + len(optional))
            nonzeros += width * (1 + slots + links * cls.rows_for_link(width))
            nonzeros += width * sum(segment.length + 3 for segment in optional)
        return variables, nonzeros

    @staticmethod
    def rows_for_link(width: int) -> int:
        """In how many rows of one precedence a variable stands."""
        return 1

    def timing(self, j: int) -> Timing[Pulses]:
        """Equations 2 and 5."""
        program, modes = self.program, self.instance.jobs[j].modes
        allowed = [self.windows.starts(j, mode) for mode in modes]
        chosen = self.mode_literals(j, allowed)

        def pulse(m: int, start: int) -> Literal:
            if len(allowed[m]) == 1:
                return chosen[m]
            suffix = f".{self.mode_tag(j, m)}" if len(modes) > 1 else ""
            name = f"x.{self.tags[j]}{suffix}.{modes[m].working.finish(start, modes[m].duration)}"
            return program.boolean(name, lambda plan: (plan[j].mode, plan[j].start) == (m, start))

        starts, finishes = [], []
        for m, mode in enumerate(modes):
            pulses = [(start, pulse(m, start)) for start in allowed[m]]
            self.starts[j, m] = Pulses.of(pulses)
            if len(pulses) > 1:
                program.exactly_one([*self.starts[j, m].literals, ~chosen[m]])
            starts += pulses
            finishes += [
                (mode.working.finish(start, mode.duration), literal) for start, literal in pulses
            ]
        return Timing(Pulses.of(starts), Pulses.of(finishes), chosen)

    def work_timing(self, j: int, flexible_work: FlexibleWork) -> Timing[Pulses]:
        """The MIP of Ranjbar and Kianfar 2010. Its rows 9 to 12 must begin at time 0, not 1."""
        program, (starts, finishes) = self.program, self.work_times(j)
        working = self.instance.jobs[j].modes[0].working

        def pulses(name: str, times: list[int], when: Rule) -> Pulses:
            """Equations 2 and 3."""

            def pulse(time: int) -> Literal:
                return program.boolean(f"{name}.{self.tags[j]}.{time}", lambda p: when(p) == time)

            event = Pulses(times, list(map(pulse, times)))
            program.exactly_one(event.literals)
            return event

        start = pulses("s", starts, lambda plan: working.rank(plan[j].start))
        finish = pulses("f", finishes, lambda plan: working.rank(plan[j].finish))
        rates, top = self.add_rates(j, flexible_work), flexible_work.work.max_rate
        for time in range(min(rates.on), max(rates.on) + 2):
            before, after = rates.at(time - 1), rates.at(time)
            starting, finishing = start.within(time, time), finish.within(time, time)
            # Equations 9 and 10, and the same for the Booleans that equation 14 needs.
            program.at_most(after, scaled(before + starting, top))
            program.at_most(before, scaled(after + finishing, top))
            was, now = ([(rates.on[t], 1)] if t in rates.on else [] for t in (time - 1, time))
            program.row(was + starting + scaled(now + finishing, -1), 0, 0)
        start.times, finish.times = self.real_times(j, starts, finishes)
        return Timing(start, finish, [TRUE])

    def lagged(self, event: Pulses, arc: Arc) -> Pulses:
        """A lag that begins later never ends earlier, so the same literals serve at other times."""
        return Pulses(self.lagged_times(event.times, arc), event.literals)

    def time_cost(self, event: Pulses, cost: TimeCost) -> Terms:
        """One coefficient on each variable."""
        return list(zip(event.literals, map(cost.at, event.times), strict=True))

    def happens_at(self, event: Pulses, time: int) -> Terms:
        """Its variables for that time."""
        return event.within(time, time)

    def starts_within(self, j: int, m: int, first: int, last: int) -> Terms:
        """The inner sum of equation 4."""
        return self.starts[j, m].within(first, last)


class StrongPulse(Pulse):
    """The pulse formulation with disaggregated precedences (Christofides et al. 1987).

    It has one precedence row for each time, and a higher LP bound.
    """

    component = Component.PULSE_STRONG

    @staticmethod
    def rows_for_link(width: int) -> int:
        """About half of the rows hold any one variable."""
        return width // 2 + 1

    def order(self, earlier: Pulses, later: Pulses) -> None:
        """At no time has the later event happened while the earlier one is still to come."""
        for time in dict.fromkeys(later.times):
            self.clock.require_time()
            if pending := earlier.within(time + 1, earlier.times[-1]):
                self.program.row(later.within(0, time) + pending, None, 1)
