"""The pipeline: windows and bounds, a heuristic's incumbent, then a model in smaller windows."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from rcpsp_mip.core.idle_time import without_idle_time
from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.indexing import index
from rcpsp_mip.core.instance import Instance
from rcpsp_mip.core.options import Options, cores, require_function, seconds
from rcpsp_mip.core.plan import Plan, makespan_of, plan_from
from rcpsp_mip.core.time_limit import OutOfTime, TimeLimit
from rcpsp_mip.core.warm_start import checked_start
from rcpsp_mip.errors import Error, require_known
from rcpsp_mip.heuristics.registry import HEURISTICS, heuristic, parameters_of
from rcpsp_mip.lower_bounds.reasons import prove_by_windows
from rcpsp_mip.models.backends.solvers import require_solver
from rcpsp_mip.models.exact import attempt
from rcpsp_mip.models.formulations.registry import FORMULATIONS, require_formulation
from rcpsp_mip.portfolio import auto, shares
from rcpsp_mip.preprocessing.mode_reduction import reduced
from rcpsp_mip.preprocessing.time_windows import Windows, windows
from rcpsp_mip.project import Project, require_project
from rcpsp_mip.schedule import Progress, Result, Schedule
from rcpsp_mip.soundness.components import Component

METHODS = ("auto", "exact", *HEURISTICS)


def solve(
    project: Project,
    *,
    method: str = "auto",
    formulation: str | None = None,
    solver: Any = "cpsat",
    warm_start: Any = True,
    time_limit: float | None = 60,
    schedules: int | None = None,
    rule: str | None = None,
    workers: int | None = None,
    seed: int = 0,
    parameters: Mapping[str, Any] | None = None,
    progress: Callable[[Progress], None] | None = None,
    log: Callable[[str], None] | None = None,
) -> Result:
    """Find a shortest schedule, and prove it if the time allows.

    `docs/python.md` explains the arguments. Ctrl-C ends the solve early: the result then holds the
    best schedule so far, and its `interrupted` is true.
    """
    clock = TimeLimit(seconds(time_limit))
    require_project(project)
    require_known("method", method, METHODS)
    require_solver(solver)
    require_function("progress", progress)
    if formulation is not None:
        require_formulation(formulation, solver == "cpsat")
        FORMULATIONS[formulation].component.require(project, "use another formulation")
    options = Options(
        formulation=formulation,
        solver=solver,
        schedules=schedules,
        workers=cores(workers),
        seed=seed,
        parameters=parameters_of(
            method, {**(parameters or {}), **({"rule": rule} if rule else {})}
        ),
        log=log,
    )
    if method in HEURISTICS:
        HEURISTICS[method].component.require(project, "use search or auto")
    start = True if warm_start is None else warm_start
    start = bool(start) if start in (True, False) else checked_start(project, start)
    with clock.catching_interrupts():
        return pipeline(project, method, options, start, clock, progress)


def pipeline(
    project: Project,
    method: str,
    options: Options,
    start: Schedule | bool,
    clock: TimeLimit,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """`solve`, for arguments that have been checked."""
    given = None if isinstance(start, bool) else start
    # A published heuristic gets the project as it is.
    ours = method in ("auto", "exact", "search")
    began = clock.elapsed
    instance = reduced(index(project, merge=True), given) if ours else index(project)
    # Winding down, justifying and checking take about this many times as long as indexing.
    clock.reserve(5 * (clock.elapsed - began))
    incumbent = Incumbent(instance, clock, progress)
    incumbent.facts.update(method=method, seed=options.seed)
    if given is not None:
        incumbent.offer(_within_the_horizon(instance, plan_from(instance, given)))
    widest = windows(instance)
    with incumbent.phase("critical path"):
        prove_by_windows(widest, incumbent)
    with suppress(OutOfTime):
        if incumbent.lower_bound > instance.horizon:
            pass
        elif method == "auto":
            _auto(widest, incumbent, options, cold=start is False)
        elif method == "exact":
            _exact(widest, incumbent, options, needs_start=start is True)
        else:
            runner = heuristic(method, widest, incumbent, options)
            with incumbent.phase(method):
                runner.run(clock, options.schedules, options.workers)
    if ours:
        incumbent.left_justify()
    if method == "search" and given is None:
        incumbent.facts["heuristic_makespan"] = incumbent.makespan
    return incumbent.result()


def _within_the_horizon(instance: Instance, start: Plan) -> Plan:
    """A start can end after a derived horizon only by idling, and no model could hold it so."""
    if makespan_of(start) > instance.horizon:
        start = without_idle_time(instance, start)
    if makespan_of(start) > instance.horizon:
        instance.require_whole()
    return start


def _auto(widest: Windows, incumbent: Incumbent, options: Options, cold: bool) -> None:
    """A phase that runs into a limit, or out of memory, does not cost the schedule."""
    try:
        auto.run(widest, incumbent, options, cold)
    except (Error, MemoryError) as error:
        if incumbent.plan is None:
            raise
        incumbent.warnings.append(f"auto ended early: {str(error) or 'out of memory'}")


def _exact(widest: Windows, incumbent: Incumbent, options: Options, needs_start: bool) -> None:
    """The model gets the incumbent as its start and horizon, and no bound beyond the windows."""
    clock = incumbent.clock
    if needs_start and Component.SEARCH.applies_to(widest.instance.features):
        search = heuristic("search", widest, incumbent, options)
        with incumbent.phase("search"):
            if options.schedules:
                search.run(clock, options.schedules, options.workers)
            else:
                passes = shares.thorough_passes(len(widest.instance.jobs))
                search.run(clock.share(shares.WARM_START), passes, 1)
    narrowed = windows(widest.instance, incumbent.makespan)
    with incumbent.phase("model"):
        attempt(options, narrowed, incumbent, clock, incumbent.plan)
