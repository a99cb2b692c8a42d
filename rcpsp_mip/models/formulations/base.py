"""The base of all formulations: modes, precedences, non-renewable resources and the objective.

Equation numbers are those of Hartmann 2011.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar, Generic, Protocol, Self, TypeVar

from rcpsp_mip.core.instance import FlexibleWork, Option
from rcpsp_mip.core.objective import TimeCost
from rcpsp_mip.core.plan import Placement, Plan, with_dummies
from rcpsp_mip.core.temporal import FINISH, Arc
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.formats.solvers.names import tags
from rcpsp_mip.models.formulations.work import Rates
from rcpsp_mip.models.program import (
    FALSE,
    TRUE,
    Literal,
    Program,
    Terms,
    constant,
    scaled,
    value_of,
)
from rcpsp_mip.preprocessing.time_windows import Windows
from rcpsp_mip.soundness.components import Component


class Event(Protocol):
    """A job's start or finish."""

    @property
    def time(self) -> Terms:
        """When it happens."""

    def shifted(self, periods: int) -> Self:
        """The event that comes a fixed time later."""


AnyEvent = TypeVar("AnyEvent", bound=Event)


@dataclass
class Timing(Generic[AnyEvent]):
    """The variables of one job."""

    # Its start, as the formulation writes an event.
    start: AnyEvent
    # Its finish.
    finish: AnyEvent
    # For each mode, whether the job runs in it.
    modes: list[Literal]

    def event(self, which: int) -> AnyEvent:
        """The start or the finish."""
        return self.finish if which == FINISH else self.start


class Formulation(ABC, Generic[AnyEvent]):
    """A model of the schedules that fit some windows. Subclasses say how time is written."""

    # Says which features the formulation can express.
    component: ClassVar[Component]

    def __init__(self, windows: Windows, clausal: bool, clock: TimeLimit) -> None:
        self.windows = windows
        self.instance = windows.instance
        self.clock = clock
        self.program = Program(clausal)
        self.tags = tags(job.name for job in self.instance.jobs)
        self.row_tags = tags(row.name for row in self.instance.renewables)
        resources = [resource.name for resource in self.instance.project.resources]
        self.resource_tags = dict(zip(resources, tags(resources), strict=True))
        self.timings: list[Timing[AnyEvent]] = []
        # For each job and mode: one literal for each option of each choice.
        self.picked: list[list[list[list[Literal]]]] = []

        self.rates: dict[int, Rates] = {}
        # The variable of the makespan.
        self.end = TRUE

    @classmethod
    @abstractmethod
    def estimate(cls, windows: Windows) -> tuple[int, int]:
        """About how many variables and nonzeros the model would have, without building it."""

    @abstractmethod
    def timing(self, j: int) -> Timing[AnyEvent]:
        """The variables of a job, and the rows that make it run once."""

    def work_timing(self, j: int, flexible_work: FlexibleWork) -> Timing[AnyEvent]:
        """The same for a job with an open profile, whose rates go into `self.rates`.

        Only a formulation that declares work content is asked.
        """
        raise NotImplementedError

    @abstractmethod
    def respect_capacities(self) -> None:
        """No renewable resource is used beyond its capacity in any slot."""

    def lagged(self, event: AnyEvent, arc: Arc) -> AnyEvent:
        """The end of an arc's lag on a calendar, which begins with this event of its tail.

        Only a formulation that declares such lags is asked.
        """
        raise NotImplementedError

    def time_cost(self, event: AnyEvent, cost: TimeCost) -> Terms:
        """At least what an event costs: a variable for the distance on each side of the ideal."""
        program, after = self.program, event.time + constant(-cost.ideal)
        terms = [(program.is_above("late", after, 0), cost.once)] if cost.once else []
        if cost.late:
            terms.append((program.greatest("delay", [after], self.windows.horizon), cost.late))
        if cost.early:
            terms.append((program.greatest("lead", [scaled(after, -1)], cost.ideal), cost.early))
        return terms

    @abstractmethod
    def loads_of(self, k: int) -> dict[int, Terms]:
        """For each slot in which a renewable resource may be used, at least its use."""

    def highest_use(self, k: int) -> int:
        """A variable that is at least the use of a renewable resource in every slot."""
        return self.program.greatest("peak", [*self.loads_of(k).values()], self.instance.peak[k])

    def order(self, earlier: AnyEvent, later: AnyEvent) -> None:
        """One event is not after another. Equation 3."""
        self.program.at_most(earlier.time, later.time)

    def makespan(self) -> int:
        """The start of the sink, as a variable. Equation 1."""
        sink = self.timings[-1].start.time
        return self.program.named("makespan", sink, self.windows.lower_bound, self.windows.horizon)

    def build(self, identical_jobs: Sequence[Sequence[int]] = ()) -> None:
        """Write the model. Jobs in each set of `identical_jobs` must start in the order given."""
        program = self.program
        if self.windows.is_empty:
            program.section = "windows"
            self.end = program.objective = program.integer("makespan", (0, 0), lambda _: 0)
            program.clause()
            return
        for j, tag in enumerate(self.tags):
            self.clock.require_time()
            program.section = f"once.{tag}"
            flexible_work = self.instance.jobs[j].flexible_work
            self.timings.append(
                self.work_timing(j, flexible_work) if flexible_work else self.timing(j)
            )
            self.picked.append([self.pick(j, m) for m in range(len(self.timings[j].modes))])
        self.respect_precedences()
        self.respect_time_lags()
        self.respect_capacities()
        self.respect_non_renewables()
        program.section = "symmetry"
        for jobs in identical_jobs:
            for i, j in pairwise(jobs):
                self.order(self.timings[i].start, self.timings[j].start)
        program.section = "objective"
        self.end = program.objective = self.makespan()

    def respect_precedences(self) -> None:
        """A job starts once its predecessors have finished."""
        for j, job in enumerate(self.instance.jobs):
            self.clock.require_time()
            for i in job.predecessors:
                if self.windows.latest_finish[i] > self.windows.earliest_start[j]:
                    self.program.section = f"precedence.{self.tags[i]}.{self.tags[j]}"
                    self.order(self.timings[i].finish, self.timings[j].start)

    def respect_time_lags(self) -> None:
        """An event of each arc's head lies at least its lag after an event of its tail."""
        latest = self.windows.latest_start, self.windows.latest_finish
        for arc in self.instance.arcs:
            self.clock.require_time()
            # No formulation lets a job start before its ES, but a short mode may end before its EF.
            earliest = self.windows.earliest_start[arc.head]
            earliest += self.instance.jobs[arc.head].shortest if arc.head_event == FINISH else 0
            if arc.earliest(latest[arc.tail_event][arc.tail]) > earliest:
                self.program.section = f"link.{self.tags[arc.tail]}.{self.tags[arc.head]}"
                event = self.timings[arc.tail].event(arc.tail_event)
                lagged = self.lagged(event, arc) if arc.on_calendar else event.shifted(arc.lag)
                self.order(lagged, self.timings[arc.head].event(arc.head_event))

    def respect_non_renewables(self) -> None:
        """No non-renewable resource is overspent."""
        non_renewables = self.instance.non_renewables
        for f, tag in enumerate(tags(non_renewable.name for non_renewable in non_renewables)):
            self.program.section = f"budget.{tag}"
            self.program.row(self.spending(f), None, non_renewables[f].total)

    def spending(self, non_renewable: int) -> Terms:
        """What the modes and picks cost."""
        consumption = []
        for j, job in enumerate(self.instance.jobs):
            for m, mode in enumerate(job.modes):
                consumption.append((self.timings[j].modes[m], mode.consumption[non_renewable]))
                consumption += [
                    (picked, option.consumption[non_renewable])
                    for option, picked in self.options(j, m)
                ]
        return consumption

    def pick(self, j: int, m: int) -> list[list[Literal]]:
        """If the job runs in this mode, each choice picks its number of options, and else none."""
        program, mode, chosen = (
            self.program,
            self.instance.jobs[j].modes[m],
            self.timings[j].modes[m],
        )

        def picked(c: int, resource: str, copy: int) -> Literal:
            name = f"pick.{self.tags[j]}.{mode.number}.{c + 1}.{self.resource_tags[resource]}"
            return program.boolean(
                f"{name}.{copy + 1}" if copy else name,
                lambda plan: plan[j].mode == m and plan[j].picks[c].count(resource) > copy,
            )

        literals: list[list[Literal]] = [[] for _ in mode.choices]
        for c, (count, options, _) in enumerate(mode.choices):
            copy = 0
            for o, option in enumerate(options):
                copy = copy + 1 if o and option == options[o - 1] else 0
                literals[c].append(FALSE if chosen == FALSE else picked(c, option.resource, copy))
                if copy:
                    program.clause(~literals[c][-1], literals[c][-2])
            program.row([*((literal, 1) for literal in literals[c]), (chosen, -count)], 0, 0)
        return literals

    def options(self, j: int, m: int) -> Iterator[tuple[Option, Literal]]:
        """Each option of a mode, and whether it is picked."""
        choices = self.instance.jobs[j].modes[m].choices
        for choice, literals in zip(choices, self.picked[j][m], strict=True):
            yield from zip(choice.options, literals, strict=True)

    def name_the_decisions(self) -> None:
        """Add a variable for each start, finish and mode, so that a solution explains itself."""
        program, horizon = self.program, self.windows.horizon
        program.section = "define"
        for j, activity in enumerate(self.instance.given.activities):
            job, tag = self.instance.jobs[j], self.tags[j]
            if not self.timings:
                program.named(f"start.{tag}", [], 0, 0)
                program.named(f"finish.{tag}", [], 0, 0)
                continue
            timing = self.timings[j]
            # The job of an activity that has started is only what remains of it.
            actual = activity.actual_start
            start = timing.start.time if actual is None else constant(actual)
            program.named(f"start.{tag}", start, 0, horizon)
            program.named(f"finish.{tag}", timing.finish.time, 0, horizon)
            if len(job.modes) > 1:
                numbers = [
                    (lit, mode.number) for mode, lit in zip(job.modes, timing.modes, strict=True)
                ]
                program.named(f"mode.{tag}", numbers, 1, job.modes[-1].number)
            if len(job.modes) > job.modes[-1].number:
                self.name_the_settled_picks(j)

    def mode_tag(self, j: int, m: int) -> str:
        """A mode's number. Where each choice of picks is a mode, its position is added."""
        modes = self.instance.jobs[j].modes
        is_shared = len(modes) > modes[-1].number
        return f"{modes[m].number}_{m + 1}" if is_shared else str(modes[m].number)

    def name_the_settled_picks(self, j: int) -> None:
        """Where each choice of picks is a mode, define the variables that picks otherwise have."""
        job, chosen = self.instance.jobs[j], defaultdict[str, Terms](list)
        for mode, literal in zip(job.modes, self.timings[j].modes, strict=True):
            for c, choice in enumerate(mode.choices, 1):
                for resource in choice.settled:
                    name = f"pick.{self.tags[j]}.{mode.number}.{c}.{self.resource_tags[resource]}"
                    chosen[name].append((literal, 1))
        for name, terms in chosen.items():
            self.program.named(name, terms, 0, 1)

    def mode_literals(self, j: int, usable: Sequence[object]) -> list[Literal]:
        """One literal for each mode, of which exactly one holds; FALSE for one that is unusable."""
        if sum(map(bool, usable)) == 1:
            return [TRUE if mode else FALSE for mode in usable]

        def chosen(m: int) -> Literal:
            name = f"in_mode.{self.tags[j]}.{self.mode_tag(j, m)}"
            return self.program.boolean(name, lambda plan: plan[j].mode == m)

        literals = [chosen(m) if mode else FALSE for m, mode in enumerate(usable)]
        self.program.exactly_one(literals)
        return literals

    def plan(self, values: Sequence[int]) -> Plan:
        """The plan that an assignment stands for."""
        placements = []
        for j, timing in enumerate(self.timings[: len(self.instance.project.activities)]):
            chosen = [value_of([(mode, 1)], values) for mode in timing.modes]
            m = chosen.index(max(chosen))
            picks = tuple(
                tuple(
                    option.resource
                    for option, picked in zip(choice.options, literals, strict=True)
                    if value_of([(picked, 1)], values)
                )
                for choice, literals in zip(
                    self.instance.jobs[j].modes[m].choices, self.picked[j][m], strict=True
                )
            )
            start, finish = (value_of(e.time, values) for e in (timing.start, timing.finish))
            rates = self.rates[j].profile(values) if j in self.rates else ()
            placements.append(Placement(start, finish, m, picks, rates))
        return with_dummies(self.instance, placements)
