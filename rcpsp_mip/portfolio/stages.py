"""An objective other than the makespan: its stages one after the other, the most important first.

Feasibility, and a first stage that is the makespan, are left to the makespan's own pipeline.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from rcpsp_mip.core.horizon import last_wish, safe_horizon
from rcpsp_mip.core.indexing import index, lower
from rcpsp_mip.core.options import Options
from rcpsp_mip.core.plan import plan_from
from rcpsp_mip.core.standings import Standings
from rcpsp_mip.core.time_limit import OutOfTime, TimeLimit
from rcpsp_mip.errors import Error, LimitError
from rcpsp_mip.lower_bounds.start_costs import by_minimum_cut, least_alone, within_value
from rcpsp_mip.models.staged import attempt_stage
from rcpsp_mip.models.tuning import affordable
from rcpsp_mip.portfolio import shares
from rcpsp_mip.portfolio.lanes import side_by_side
from rcpsp_mip.portfolio.trial_horizons import has_large_grid
from rcpsp_mip.preprocessing.time_windows import Windows, windows
from rcpsp_mip.project import Project, stages
from rcpsp_mip.schedule import Progress, Result, Schedule, Status
from rcpsp_mip.validation.fields import plain
from rcpsp_mip.valuation import require_sound_objective

if TYPE_CHECKING:
    from rcpsp_mip.heuristics.annealing.driver import Annealing

# The makespan's pipeline, for a start, a time limit and a function that is told of its progress.
Shortest = Callable[[Schedule | bool, TimeLimit, Callable[[Progress], None]], Result]


def solve_in_stages(
    project: Project,
    method: str,
    options: Options,
    start: Schedule | bool,
    clock: TimeLimit,
    shortest: Shortest,
    progress: Callable[[Progress], None] | None,
) -> Result:
    """`shortest` solves the same project for the makespan."""
    require_sound_objective(project)
    is_makespan_first = _is_makespan_first(project)
    is_replanning = any("change" in stage for stage in stages(project)[1:]) and start is not False
    steps: list[Progress] = []

    def note(step: Progress) -> None:
        steps.append(step)
        if progress and is_makespan_first:
            progress(step)

    if is_makespan_first and not is_replanning:
        part = clock.share(shares.MAKESPAN_STAGE if len(stages(project)) > 1 else 1)
        first = shortest(start, clock.part(until=lambda: part.spent and _has_schedule(steps)), note)
    else:
        first = shortest(start, clock.part(until=lambda: _has_schedule(steps)), note)
    if first.schedule is None:
        return replace(first, project=project)
    run = _Run(project, method, options, clock, first, is_warm=start is not False)
    for schedule in (first.schedule, start):
        if isinstance(schedule, Schedule):
            run.offer(schedule)
    with suppress(OutOfTime):
        if is_makespan_first and is_replanning:
            run.shorten_from_the_baseline(shortest)
        for stage in range(is_makespan_first, len(stages(project))):
            is_last = stage == len(stages(project)) - 1
            run.solve(stage, clock if is_last else clock.share(shares.EARLIER_STAGE))
    return run.result()


def _is_makespan_first(project: Project) -> bool:
    return stages(project)[0].keys() == {"makespan"}


def _has_schedule(steps: list[Progress]) -> bool:
    return bool(steps) and steps[-1].makespan is not None


class _Run:
    """One solve, from its first schedule on."""

    def __init__(
        self,
        project: Project,
        method: str,
        options: Options,
        clock: TimeLimit,
        first: Result,
        is_warm: bool,
    ) -> None:
        self.project, self.method, self.options = project, method, options
        self.clock, self.first, self.is_warm = clock, first, is_warm
        self.is_makespan_first = _is_makespan_first(project)
        lowered, end = lower(project).lowered, first.makespan or 0
        horizon = end if self.is_makespan_first else None
        safe = safe_horizon(lowered, last_wish(project))
        if horizon is None and has_large_grid(project, lowered):
            horizon = max(2 * end, end + last_wish(project))
        # A replanned schedule may have to grow before it can shrink.
        self.instance = index(project, horizon and horizon + horizon // 4)
        # On a horizon that may cut off the optimum, nothing is proved.
        self.is_whole = self.is_makespan_first or self.instance.horizon >= safe
        self.standings, self.widest = Standings(self.instance), windows(self.instance)
        self.facts: dict[str, Any] = {"bound_source": None, "reason": None}
        self.take_makespan_bound(first)

    def offer(self, schedule: Schedule) -> None:
        if schedule.makespan <= self.instance.horizon:
            self.standings.offer(plan_from(self.instance, schedule), "the warm start")

    def take_makespan_bound(self, result: Result) -> None:
        if (result.lower_bound or 0) >= (self.first.lower_bound or 0):
            self.first = result
        if self.is_makespan_first:
            self.standings.prove(
                0, self.standings.stages[0].makespan * (self.first.lower_bound or 0)
            )
            self.facts.update(bound_source=self.first.bound_source, reason=self.first.reason)

    def shorten_from_the_baseline(self, shortest: Shortest) -> None:
        """A schedule that is as short and near the baseline is far easier to find from there."""
        if self.method != "exact":
            self.search(0, self.clock.share(shares.FROM_BASELINE), self.options.workers)
        assert self.standings.schedule is not None
        share = shares.MAKESPAN_STAGE if self.method == "exact" else shares.AFTER_BASELINE
        result = shortest(self.standings.schedule, self.clock.share(share), lambda _: None)
        self.take_makespan_bound(result)
        self.offer(result.schedule or self.standings.schedule)

    def solve(self, stage: int, clock: TimeLimit) -> None:
        """Bounds, a short search, and then the model, the search or both."""
        standings, options, jobs = self.standings, self.options, len(self.instance.jobs)
        clock = clock.part(until=lambda: standings.is_closed(stage))
        self.bound(stage, clock)
        if self.method == "search":
            self.search(stage, clock, options.workers)
            return
        if self.is_warm and not options.schedules and not clock.spent:
            self.try_without_compiling(stage, clock)
        if self.is_warm:
            passes = options.schedules or shares.thorough_passes(jobs)
            self.search(stage, clock.share(shares.FIRST_ANNEALING), options.workers, passes)
            self.bound(stage, clock)
        is_asked = self.method == "exact" or options.formulation or options.solver != "cpsat"
        if is_asked or options.schedules or not self.is_warm or jobs <= shares.MODEL_ALONE_JOBS:
            self.model(stage, clock, 1 if options.schedules else options.workers)
        elif affordable("step", self.narrowed(stage), shares.MODEL_BESIDE * clock.remaining):
            searching, proving = partial(self.search, stage), partial(self.model, stage)
            side_by_side(clock, options.workers, searching, proving)
        if self.method == "auto" and self.is_warm and not options.schedules:
            self.search(stage, clock, options.workers)

    def try_without_compiling(self, stage: int, clock: TimeLimit) -> None:
        """An easy project need not wait for the search to be compiled."""
        if not self.annealing.is_compiled:
            seconds = min(shares.MODEL_BEFORE_COMPILING_SECONDS, clock.remaining / 2)
            self.model(stage, clock.part(seconds), self.options.workers)

    def narrowed(self, stage: int) -> Windows:
        """The windows of the schedules that are as good as the best, up to this stage."""
        found = self.widest
        for earlier, value in zip(
            self.standings.stages[: stage + 1], self.standings.values, strict=False
        ):
            instance, horizon = within_value(found, earlier, value)
            found = windows(instance, horizon)
        return found

    def bound(self, stage: int, clock: TimeLimit) -> None:
        if not self.is_whole or self.standings.is_closed(stage):
            return
        narrowed, costs = self.narrowed(stage), self.standings.stages[stage]
        self.prove(stage, least_alone(narrowed, costs), "time windows")
        if not clock.spent:
            self.prove(stage, by_minimum_cut(narrowed, costs), "minimum cut")

    def prove(self, stage: int, bound: int | None, source: str) -> None:
        if bound is not None and self.is_whole and bound > self.standings.bounds[stage]:
            self.standings.prove(stage, bound)
            if stage == 0:
                self.facts["bound_source"] = source

    @cached_property
    def annealing(self) -> "Annealing":
        from rcpsp_mip.heuristics.annealing.driver import Annealing

        return Annealing(self.widest, self.standings, self.options)

    def search(self, stage: int, clock: TimeLimit, workers: int, passes: int | None = None) -> None:
        if not clock.spent and self.instance.sink:
            self.annealing.run(clock, stage, passes or self.options.schedules, workers)

    def model(self, stage: int, clock: TimeLimit, workers: int) -> None:
        if clock.spent:
            return
        narrowed, options = self.narrowed(stage), self.options
        name = options.formulation or "pulse"
        if not options.formulation and options.solver == "cpsat":
            is_small = affordable("step", narrowed, options.seconds_to_plan_with(clock))
            name = "step" if is_small else "interval"
        options = replace(options, formulation=name, workers=workers)
        try:
            facts, bound = attempt_stage(
                options, narrowed, self.standings, stage, clock, self.is_warm
            )
        except LimitError as error:
            if self.method == "exact":
                raise
            self.standings.faults.append(f"no model was solved: {error}")
            return
        self.facts.update(facts)
        self.prove(stage, bound, facts.get("solver", ""))

    def result(self) -> Result:
        standings, first = self.standings, self.first
        assert standings.schedule is not None
        scales = [stage.scale for stage in standings.stages]
        values = [
            plain(Fraction(n, scale)) for n, scale in zip(standings.values, scales, strict=True)
        ]
        if standings.bounds[0] > standings.values[0]:
            raise Error(f"a valid schedule contradicts the bound from {self.facts['bound_source']}")
        is_proved = all(map(standings.is_closed, range(len(values))))
        passes = self.annealing.passes if "annealing" in vars(self) else 0
        return replace(
            first,
            status=Status.OPTIMAL if is_proved else Status.FEASIBLE,
            makespan=standings.schedule.makespan,
            schedule=standings.schedule,
            project=self.project,
            objective=values[0],
            objective_bound=plain(Fraction(standings.bounds[0], scales[0])),
            stages=tuple(values),
            seconds=round(self.clock.elapsed, 4),
            schedules=first.schedules + passes,
            heuristic_makespan=first.heuristic_makespan if self.is_makespan_first else None,
            interrupted=self.clock.interrupted,
            warnings=tuple(dict.fromkeys([*first.warnings, *standings.faults])),
            **self.facts,
        )
