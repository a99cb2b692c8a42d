"""What the time-indexed formulations share: one capacity row for each resource and period."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Container, Iterator
from itertools import pairwise
from typing import NamedTuple

from rcpsp_mip.core.instance import FlexibleWork, JobMode, Segment
from rcpsp_mip.core.temporal import Arc
from rcpsp_mip.models.formulations.base import AnyEvent, Formulation
from rcpsp_mip.models.formulations.work import Rates
from rcpsp_mip.models.program import FALSE, TRUE, Literal, Terms
from rcpsp_mip.preprocessing.time_windows import Windows


class Use(NamedTuple):
    """An amount of a resource, taken in each slot whose terms are 1, if the gate holds."""

    row: int
    amount: int
    gate: Literal
    slots: list[tuple[int, Terms]]


class TimeIndexed(Formulation[AnyEvent]):
    """A formulation with variables for each job and time."""

    # The use of each renewable resource in each slot, once the capacities are written.
    loads: dict[tuple[int, int], Terms]

    @abstractmethod
    def starts_within(self, j: int, m: int, first: int, last: int) -> Terms:
        """Given its gate: 1 if job j starts in mode m from `first` to `last`, and else 0."""

    @abstractmethod
    def happens_at(self, event: AnyEvent, time: int) -> Terms:
        """1 if the event happens at this time, and else 0."""

    def gate(self, j: int, m: int) -> Literal:
        """What must hold beside `starts_within`."""
        return TRUE

    def lagged_times(self, times: list[int], arc: Arc) -> list[int]:
        """When an arc's lag ends, for each time at which it may begin."""
        return [min(arc.earliest(time), self.windows.horizon + 1) for time in times]

    def respect_capacities(self) -> None:
        """Equation 4 of Hartmann 2011, and equation 6 as its special case."""
        loads = self.loads = defaultdict(list)
        for j, tag in enumerate(self.tags):
            self.program.section, flexible_work = f"runs.{tag}", self.instance.jobs[j].flexible_work
            for row, amount, gate, slots in (
                self.work_uses(j, flexible_work) if flexible_work else self.uses(j)
            ):
                self.clock.require_time()
                if gate == FALSE:
                    continue
                for slot, terms in slots:
                    if gate != TRUE and terms:
                        terms = self.program.gated(
                            f"uses.{tag}.{len(self.program.names)}", gate, terms
                        )
                    loads[row, slot] += [(literal, amount * n) for literal, n in terms]
        for (row, slot), load in sorted(loads.items()):
            self.clock.require_time()
            self.program.section = f"capacity.{self.row_tags[row]}.{slot + 1}"
            self.program.row(load, None, int(self.instance.capacity[row, slot]))

    def loads_of(self, k: int) -> dict[int, Terms]:
        """The left sides of its capacity rows."""
        return {slot: load for (row, slot), load in self.loads.items() if row == k}

    def uses(self, j: int) -> Iterator[Use]:
        """All that a job without flexible work may take."""
        return self.segment_uses(j, ())

    def work_uses(self, j: int, flexible_work: FlexibleWork) -> Iterator[Use]:
        """Equation 6 of Ranjbar and Kianfar 2010, and the job's groups."""
        rates, timing = self.rates[j], self.timings[j]
        slot = self.instance.jobs[j].modes[0].working.slot
        yield Use(flexible_work.resource, 1, TRUE, [(slot(r), rates.at(r)) for r in rates.on])
        for k in flexible_work.groups:
            rule = self.instance.renewables[k].kind
            if rule == "no_overlap":
                running = [(slot(r), [(on, 1)]) for r, on in rates.on.items()]
                # It is in a pause if it works on both sides of it.
                for (before, was_on), (after, is_on) in pairwise(rates.on.items()):
                    for off in range(slot(before) + 1, slot(after)):
                        name = f"pauses.{self.tags[j]}.{after}"
                        running.append((off, [(self.program.both(name, was_on, is_on), 1)]))
                yield Use(k, 1, TRUE, running)
            else:
                event = timing.start if rule == "different_start" else timing.finish
                times = range(slot(min(rates.on)), slot(max(rates.on)) + 2)
                yield Use(k, 1, TRUE, [(time, self.happens_at(event, time)) for time in times])

    def work_times(self, j: int) -> tuple[list[int], list[int]]:
        """The times at which flexible work may start, and at which it may finish.

        Work is written in its own working time, where it has no pauses: these times are ranks.
        """
        windows, mode = self.windows, self.instance.jobs[j].modes[0]
        rank = mode.working.rank
        finishes = range(
            rank(windows.earliest_finish[j] - 1) + 1, rank(windows.latest_finish[j]) + 1
        )
        return list(map(rank, windows.starts(j, mode))), list(finishes)

    def real_times(
        self, j: int, starts: list[int], finishes: list[int]
    ) -> tuple[list[int], list[int]]:
        """The times for the ranks of `work_times`."""
        slot = self.instance.jobs[j].modes[0].working.slot
        return list(map(slot, starts)), [slot(rank - 1) + 1 for rank in finishes]

    def add_rates(self, j: int, flexible_work: FlexibleWork) -> Rates:
        """A rate for each working period of the job's window."""
        windows, working = self.windows, self.instance.jobs[j].modes[0].working
        rates = self.rates[j] = Rates(
            self.program, flexible_work.work, j, self.tags[j], lambda p: working.rank(p[j].start)
        )
        for r in range(
            working.rank(windows.earliest_start[j]), working.rank(windows.latest_finish[j])
        ):
            self.clock.require_time()
            rates.add(r, int(self.instance.capacity[flexible_work.resource, working.slot(r)]))
        rates.finish()
        return rates

    def segment_uses(self, j: int, skipped: Container[int]) -> Iterator[Use]:
        """The segments of each mode, but for those on some resources, and of each option."""
        for m, mode in enumerate(self.instance.jobs[j].modes):
            gated = [(s, self.gate(j, m)) for s in mode.segments if s.resource not in skipped]
            gated += [(s, picked) for option, picked in self.options(j, m) for s in option.segments]
            covers: dict[tuple[int, int], list[tuple[int, Terms]]] = {}
            for segment, gate in gated:
                if (span := (segment.offset, segment.length)) not in covers:
                    covers[span] = list(self.covering(j, m, segment))
                yield Use(segment.resource, segment.amount, gate, covers[span])
            for k in mode.groups:
                yield Use(k, 1, self.gate(j, m), list(self.in_group(j, m, k)))

    def in_group(self, j: int, m: int, k: int) -> Iterator[tuple[int, Terms]]:
        """Each slot of a group that a pausing mode may take, with the terms that are 1 if it does."""
        mode, rule = self.instance.jobs[j].modes[m], self.instance.renewables[k].kind
        working, duration = mode.working, mode.duration
        for slot in range(self.windows.earliest_start[j], self.windows.latest_finish[j] + 1):
            first, last = {
                "different_start": (slot, slot),
                "different_finish": (
                    working.first_start(slot, duration),
                    working.last_start(slot, duration),
                ),
                "no_overlap": (working.first_start(slot + 1, duration), slot),
            }[rule]
            if first <= last and (terms := self.starts_within(j, m, first, last)):
                yield slot, terms

    def covering(self, j: int, m: int, segment: Segment) -> Iterator[tuple[int, Terms]]:
        """Each slot that a segment may cover, with the terms that are 1 if it does."""
        self.clock.require_time()
        mode = self.instance.jobs[j].modes[m]
        starts, rank, slot = self.windows.starts(j, mode), mode.working.rank, mode.working.slot
        if not starts:
            return
        for last in range(rank(starts[0]), rank(starts[-1]) + segment.length):
            if terms := self.starts_within(j, m, slot(last - segment.length + 1), slot(last)):
                yield slot(last + segment.offset), terms


def widths(windows: Windows) -> Iterator[tuple[int, JobMode, int]]:
    """Each job and mode, with its number of starts."""
    for j, job in enumerate(windows.instance.jobs):
        for mode in job.modes:
            yield j, mode, windows.width(j, mode)
