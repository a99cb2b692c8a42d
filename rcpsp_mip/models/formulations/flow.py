"""The resource-flow formulation (Artigues, Michelon and Reusser 2003).

Each unit of a resource passes from job to job, and only to one that starts after the giver has
finished. No variable stands for a period, so the size does not grow with the horizon.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, islice, permutations
from math import comb

from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.models.formulations.base import Formulation, Timing
from rcpsp_mip.models.formulations.forbidden_sets import minimal_forbidden_sets
from rcpsp_mip.models.formulations.holders import SOURCE, Holder, handovers, holders_of, part_of
from rcpsp_mip.models.formulations.interval import Moment
from rcpsp_mip.models.program import (
    FALSE,
    TRUE,
    Derived,
    Joint,
    Literal,
    Terms,
    scaled,
    value_of,
)
from rcpsp_mip.preprocessing.time_windows import Windows
from rcpsp_mip.soundness.components import Component

# A project can have exponentially many forbidden sets. Any of them may be left out.
_MOST_TRIED, _MOST_FORBIDDEN_SETS = 20_000, 2_000


class Flow(Formulation[Moment]):
    """A start for each job, a Boolean for the order of two holders, and the flows between them."""

    component = Component.FLOW

    def __init__(self, windows: Windows, clausal: bool, clock: TimeLimit) -> None:
        super().__init__(windows, clausal, clock)
        self.holders: list[Holder] = []
        # For each renewable resource, the positions of the holders that may need it.
        self.users: dict[int, list[int]] = defaultdict(list)
        # For two holders that share a resource: if this holds, the first ends before the second.
        self.before: dict[tuple[int, int], Literal] = {}
        # For each renewable resource, the units that leave the source.
        self.supplied: dict[int, Terms] = defaultdict(list)

    @classmethod
    def estimate(cls, windows: Windows) -> tuple[int, int]:
        """A flow for each resource and ordered pair of its users, and an order for each such pair."""
        jobs = windows.instance.jobs
        demands = {
            (j, part_of(segment, mode), segment.resource)
            for j, job in enumerate(jobs)
            for mode in job.modes
            for segment in (*mode.segments, *mode.optional)
        }
        flows = sum(users**2 for users in Counter(k for _, _, k in demands).values())
        holders = {(j, part) for j, part, _ in demands}
        orders = min(flows, len(holders) ** 2)
        links = sum(len(job.predecessors) for job in jobs) + len(windows.instance.arcs)
        modes = sum(len(job.modes) for job in jobs)
        forbidden = min(comb(len(holders), 3), _MOST_FORBIDDEN_SETS)
        return modes + orders + flows, 2 * (modes + links) + 4 * (orders + flows) + 6 * forbidden

    def timing(self, j: int) -> Timing[Moment]:
        """The finish is a variable only where the duration depends on the mode."""
        program, windows, tag = self.program, self.windows, self.tags[j]
        modes = self.instance.jobs[j].modes
        chosen = self.mode_literals(j, [windows.width(j, mode) for mode in modes])
        starts = windows.earliest_start[j], windows.latest_start[j]
        start = [(program.integer(f"begin.{tag}", starts, lambda plan: plan[j].start), 1)]
        finish = start + [(lit, mode.duration) for lit, mode in zip(chosen, modes, strict=True)]
        if TRUE in chosen:
            program.row(finish, None, windows.latest_finish[j])
        else:
            ends = windows.earliest_finish[j], windows.latest_finish[j]
            finish = [(program.named(f"end.{tag}", finish, *ends), 1)]
        return Timing(Moment(start), Moment(finish), chosen)

    def respect_capacities(self) -> None:
        """Order the holders that share a resource, and let its units flow along that order."""
        for j in range(len(self.instance.jobs)):
            self.holders += holders_of(self, j)
        for a, holder in enumerate(self.holders):
            for k in holder.demands:
                self.users[k].append(a)
        for users in self.users.values():
            for a, b in combinations(users, 2):
                if (a, b) not in self.before:
                    self.clock.require_time()
                    self.sequence(a, b)
        for k in self.users:
            flows = self.flows_of(k)
            self.flows_follow_the_order(flows)
            self.conserve_units(k, flows)
        self.break_up_forbidden_sets()

    def sequence(self, a: int, b: int) -> None:
        """At most one of two holders is before the other; exactly one if they cannot overlap."""
        self.program.section = f"order.{self.label(a, b)}"
        forwards, backwards = self.settled_order(a, b), self.settled_order(b, a)
        if forwards is None and backwards is None and self.overload((a, b)):
            forwards = self.order_variable(a, b)
            backwards = ~forwards
        else:
            forwards = self.order_variable(a, b) if forwards is None else forwards
            backwards = self.order_variable(b, a) if backwards is None else backwards
            if self.overload((a, b)):
                self.program.clause(forwards, backwards)
            if self.takes_time(a) or self.takes_time(b):
                self.program.clause(~forwards, ~backwards)
        for first, second, literal in ((a, b, forwards), (b, a, backwards)):
            self.before[first, second] = literal
            if literal != TRUE:
                self.program.at_most(self.holders[first].end, self.holders[second].begin, literal)

    def settled_order(self, a: int, b: int) -> Literal | None:
        """TRUE if one holder ends before another begins in every schedule, FALSE if in none."""
        first, second = self.holders[a], self.holders[b]
        least, most = self.program.span(first.end + scaled(second.begin, -1))
        if most <= 0 or least > 0:
            return TRUE if most <= 0 else FALSE
        if not (first.is_whole and second.is_whole):
            return None
        i, j, instance = first.job, second.job, self.instance
        if instance.ancestors[j] >> i & 1:
            return TRUE
        if instance.ancestors[i] >> j & 1 and (self.takes_time(a) or self.takes_time(b)):
            return FALSE
        if instance.distances is not None:
            if instance.distances[i, j] >= instance.jobs[i].longest:
                return TRUE
            if instance.distances[j, i] + instance.jobs[i].shortest > 0:
                return FALSE
        return None

    def order_variable(self, a: int, b: int) -> Literal:
        """In a plan it holds whenever it may."""
        end, begin = self.holders[a].end, self.holders[b].begin
        rule = Derived(lambda values: value_of(end, values) <= value_of(begin, values))
        return self.program.integer(f"before.{self.label(a, b)}", (0, 1), rule)

    def takes_time(self, a: int) -> bool:
        """Whether a holder ends after it begins, in every mode."""
        holder = self.holders[a]
        return not holder.is_whole or self.instance.jobs[holder.job].shortest > 0

    def overload(self, together: Sequence[int]) -> bool:
        """Whether these holders need more of some resource than there is, in any modes."""
        demands = [self.holders[a].demands for a in together]
        return any(
            sum(each[k].least for each in demands if k in each) > self.instance.peak[k]
            for k in set().union(*demands)
        )

    def break_up_forbidden_sets(self) -> None:
        """Of holders that cannot all run at once, one is before another.

        The flows imply this only in whole numbers, and a MIP solver proves far more with the rows.
        """
        before = self.before
        pairs = [
            (a, b)
            for a, b in before
            if a < b and TRUE not in (before[a, b], before[b, a]) and not self.overload((a, b))
        ]
        self.program.section = "forbidden"
        found = minimal_forbidden_sets(pairs, self.overload, _MOST_TRIED)
        for members in islice(found, _MOST_FORBIDDEN_SETS):
            self.program.clause(*(before[pair] for pair in permutations(members, 2)))

    def flows_of(self, k: int) -> dict[tuple[int, int], int]:
        """A variable for the units that a holder gets from the source, or from one before it."""
        holders, users = self.holders, self.users[k]
        most = {a: min(holders[a].demands[k].most, self.instance.peak[k]) for a in users}
        arcs = {(SOURCE, b): most[b] for b in users}
        for a, b in permutations(users, 2):
            if self.before[a, b] != FALSE:
                arcs[a, b] = min(most[a], most[b])

        def in_plan(values: Sequence[int]) -> Iterator[int]:
            uses = {
                a: (
                    value_of(holders[a].begin, values),
                    value_of(holders[a].end, values),
                    value_of(holders[a].demands[k].units, values),
                )
                for a in users
            }
            passed = handovers(uses)
            return (passed[arc] for arc in arcs)

        tag = self.row_tags[k]
        names = [
            f"supply.{self.label(b)}.{tag}" if a == SOURCE else f"flow.{self.label(a, b)}.{tag}"
            for a, b in arcs
        ]
        variables = self.program.amounts(names, list(arcs.values()), Joint(in_plan))
        return dict(zip(arcs, variables, strict=True))

    def flows_follow_the_order(self, flows: dict[tuple[int, int], int]) -> None:
        """Units pass only to a holder that begins after the giver has ended."""
        for (a, b), flow in flows.items():
            self.clock.require_time()
            if a != SOURCE:
                self.program.section = f"handover.{self.label(a, b)}"
                self.program.row([(flow, 1)], None, 0, ~self.before[a, b])

    def conserve_units(self, k: int, flows: dict[tuple[int, int], int]) -> None:
        """A holder gets its demand and passes on no more. The source has only the capacity."""
        program, tag = self.program, self.row_tags[k]
        into, out_of = defaultdict[int, Terms](list), defaultdict[int, Terms](list)
        for (a, b), flow in flows.items():
            out_of[a].append((flow, 1))
            into[b].append((flow, 1))
        for a in self.users[k]:
            units = self.holders[a].demands[k].units
            program.section = f"inflow.{self.label(a)}.{tag}"
            program.row(into[a] + scaled(units, -1), 0, 0)
            program.section = f"outflow.{self.label(a)}.{tag}"
            program.at_most(out_of[a], units)
        program.section = f"capacity.{tag}"
        self.supplied[k] = out_of[SOURCE]
        program.row(self.supplied[k], None, self.instance.peak[k])

    def highest_use(self, k: int) -> int:
        """No more units are ever in use than leave the source."""
        return self.program.greatest("peak", [self.supplied[k]], self.instance.peak[k])

    def loads_of(self, k: int) -> dict[int, Terms]:
        """Variables for each holder and slot, so with these the model does grow with the horizon."""
        program, loads = self.program, defaultdict[int, Terms](list)
        for holder in (self.holders[a] for a in self.users[k]):
            units, _, most = holder.demands[k]
            last = min(self.windows.horizon, program.span(holder.end)[1])
            for slot in range(program.span(holder.begin)[0], last):
                self.clock.require_time()
                begun = program.is_above("begun", scaled(holder.begin, -1), -slot - 1)
                lasts = program.is_above("open", holder.end, slot)
                unless_idle = [*units, (~begun, -most), (~lasts, -most)]
                loads[slot].append((program.greatest("takes", [unless_idle], most), 1))
        return loads

    def label(self, *positions: int) -> str:
        """The jobs of some holders, for a name. Their positions tell the parts of a job apart."""
        holders = [self.holders[a] for a in positions]
        are_whole = all(holder.is_whole for holder in holders)
        numbers = [] if are_whole else map(str, positions)
        return ".".join([*(self.tags[holder.job] for holder in holders), *numbers])
