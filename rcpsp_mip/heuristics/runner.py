"""The base of the heuristics: it runs a kernel in slices of time, and makes plans of its passes."""

import time
from typing import Any

from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.options import Options
from rcpsp_mip.core.plan import Placement, Plan, with_dummies, with_sink
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.heuristics.sgs.arrays import tables
from rcpsp_mip.heuristics.sgs.genes import gene_layout, named_genes
from rcpsp_mip.heuristics.sgs.mode_arrays import choices_for
from rcpsp_mip.heuristics.sgs.serial import empty_schedule
from rcpsp_mip.heuristics.sgs.work_profiles import shapes_for
from rcpsp_mip.heuristics.workspace import workspace_for
from rcpsp_mip.kernels.rng import generator
from rcpsp_mip.kernels.warmup import make_ready
from rcpsp_mip.preprocessing.time_windows import Windows

# Seconds between two looks at the clock and at the incumbent.
_SLICE = 0.02
# A number of passes that is never reached.
UNLIMITED = 2**62


class Runner:
    """The base of all heuristics. It offers what they find to the incumbent."""

    def __init__(self, windows: Windows, incumbent: Incumbent, options: Options) -> None:
        self.windows = windows
        self.instance = windows.instance
        self.incumbent = incumbent
        self.options = options
        self.parameters = options.parameters
        self.tables = tables(windows)
        self.passes = 0
        # The best that the heuristic has found itself.
        self.makespan: int | None = None
        # A first guess, which each slice replaces by a measurement.
        self.seconds_a_pass = 1e-6 * (1 + self.instance.sink) * (1 + self.instance.sink / 100)
        if not self.instance.sink:
            incumbent.offer(with_sink([]))

    def run(self, clock: TimeLimit, passes: int | None, workers: int) -> None:
        """Work until the passes or the time are spent, or the incumbent is proved optimal."""
        raise NotImplementedError

    def drive(
        self, kernel: Any, worker: "Worker", clock: TimeLimit, passes: int | None, *more: Any
    ) -> None:
        """Run a kernel on one thread, for as long as `run` says."""
        make_ready(kernel, worker.arguments(*more), clock)
        worker.state["planned"] = passes or UNLIMITED
        while worker.passes < worker.state["planned"] and not self.is_over(clock, worker):
            worker.advance(kernel, int(worker.state["planned"]), *more)
            self.collect(worker)
        self.account(worker.passes)

    def is_over(self, clock: TimeLimit, worker: "Worker") -> bool:
        """Even with no time left there is one try, so that there is a schedule."""
        met = worker.state["best"] <= min(self.incumbent.lower_bound, self.tables.horizon)
        if met or self.incumbent.is_closed:
            return True
        return clock.spent and bool(self.passes or worker.state["until"] or self.incumbent.plan)

    def collect(self, worker: "Worker") -> None:
        """Pass a worker's best schedule on, unless there has been one as good."""
        best = int(worker.state["best"])
        if best <= self.tables.horizon and (self.makespan is None or best < self.makespan):
            plan = worker.best_plan()
            self.incumbent.offer(plan)
            self.makespan = plan[-1].start

    def account(self, passes: int) -> None:
        """Add passes to the total."""
        self.passes += passes
        self.incumbent.facts.update(schedules=self.passes, heuristic_makespan=self.makespan)


class Worker:
    """The arrays of one thread: its partial schedule, genes and workspace."""

    def __init__(self, runner: Runner, *stream: int) -> None:
        self.runner = runner
        random = generator(runner.options.seed, *stream)
        instance = runner.instance
        self.layout = gene_layout(instance)
        self.partial = empty_schedule(runner.tables, self.layout)
        genes = named_genes(self.layout, self.partial.genes)
        self.shapes = shapes_for(instance, runner.tables, genes)
        self.choices = choices_for(instance, genes, random)
        self.workspace = workspace_for(self.partial, random, runner.tables.horizon)
        self.state = self.workspace.state[0]

    @property
    def passes(self) -> int:
        """How many passes it has run."""
        return int(self.state["passes"])

    def arguments(self, *more: Any) -> tuple[Any, ...]:
        """Every kernel takes these first."""
        return self.runner.tables, self.choices, self.shapes, self.partial, self.workspace, *more

    def advance(self, kernel: Any, until: int, *more: Any) -> None:
        """Run a kernel for one slice of time."""
        runner, before, began = self.runner, self.passes, time.perf_counter()
        self.state["until"] = min(until, before + 1 + int(_SLICE / runner.seconds_a_pass))
        self.state["goal"] = runner.incumbent.lower_bound
        kernel(*self.arguments(*more))
        if self.passes > before:
            runner.seconds_a_pass = (time.perf_counter() - began) / (self.passes - before)

    def best_plan(self) -> Plan:
        """The pass on record."""
        workspace = self.workspace
        starts, finishes = workspace.best_start, workspace.best_finish
        if self.state["best_direction"]:
            starts, finishes = self.state["best_end"] - finishes, self.state["best_end"] - starts
        genes, placements = named_genes(self.layout, workspace.best_genes), []
        for j, (start, finish) in enumerate(zip(starts.tolist(), finishes.tolist(), strict=True)):
            if self.shapes is not None and self.shapes.works[0, j]["content"]:
                first = self.shapes.works[0, j]["rates"]
                working = self.runner.instance.jobs[j].modes[0].working
                periods = working.rank(finish) - working.rank(start)
                rates = genes.rates[first : first + periods].tolist()[
                    :: -1 if self.state["best_direction"] else 1
                ]
                placements.append(Placement(start, finish, rates=tuple(rates)))
                continue
            if self.choices is None:
                placements.append(Placement(start, finish))
                continue
            m = int(genes.modes[j])
            flags = iter(genes.picks[self._options(j, m)].tolist())
            picks = tuple(
                tuple(option.resource for option in choice.options if next(flags))
                for choice in self.runner.instance.jobs[j].modes[m].choices
            )
            placements.append(Placement(start, finish, m, picks))
        instance = self.runner.instance
        return with_dummies(instance, placements[: len(instance.project.activities)])

    def load(self, plan: Plan) -> None:
        """Set the list and the genes for a pass that follows a plan."""
        instance = self.runner.instance
        topological = [j for jobs in instance.components for j in jobs] or instance.order
        order = [j for j in topological if j != instance.sink]
        self.workspace.order[:] = sorted(order, key=lambda j: plan[j].start)
        self.partial.genes[:] = 0
        for j, placement in enumerate(plan[:-1] if self.choices else ()):
            assert self.choices is not None
            self.choices.mode[j] = placement.mode
            choices = instance.jobs[j].modes[placement.mode].choices
            self.choices.picked[self._options(j, placement.mode)] = [
                option.resource in picks
                for choice, picks in zip(choices, placement.picks, strict=False)
                for option in choice.options
            ]

    def _options(self, j: int, m: int) -> slice:
        assert self.choices is not None
        return slice(
            *self.choices.terms["options"][self.runner.tables.jobs["mode"][0, j] + m].tolist()
        )
