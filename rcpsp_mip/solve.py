"""The pipeline: windows and bounds, a heuristic's incumbent, then a model in smaller windows."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from rcpsp_mip.core.idle_time import without_idle_time
from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.indexing import index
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
from rcpsp_mip.objectives import MAKESPAN
from rcpsp_mip.portfolio import auto, shares
from rcpsp_mip.portfolio.stages import solve_in_stages
from rcpsp_mip.portfolio.trial_horizons import fitted
from rcpsp_mip.preprocessing.pair_ordering import with_ordered_pairs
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
    objective: Any = None,
    strengthen: bool = False,
) -> Result:
    """Find a best schedule, by default one of least makespan, and prove it if the time allows.

    Ctrl-C ends the solve early: the result then holds the best schedule so far, and its
    `interrupted` is true.

    Parameters
    ----------
    project : Project
        The project to schedule. `read` makes one from a file.
    method : str, default "auto"
        "auto" combines bounds, the heuristic and exact methods to close the gap soonest. "exact"
        builds and solves the model, and without `strengthen` gives it no bound beyond the time
        windows. "search" is the package's genetic algorithm, for every kind of project. The
        published heuristics are "rule" and "tournament" (Hartmann 2011), "sampling" and "ga"
        (Hartmann 1998), "ga-alternatives" (Lemmen 2005) and "ga-profiles" (Ranjbar and Kianfar
        2010).
    formulation : str | None, optional
        The model: "pulse", "pulse-strong", "step", "flow" or, on CP-SAT only, "interval". By
        default it is chosen to suit the project and the solver.
    solver : str or pulp.LpSolver, default "cpsat"
        "cpsat", "highs", "cbc", "scip", "gurobi", "cplex", or a PuLP solver object.
    warm_start : bool or schedule, default True
        True starts the solver from the heuristic's schedule, and False from none. A valid schedule
        of your own may be a `Schedule`, a `Result` or its dictionary, a list of entries or of their
        dictionaries, or ``{activity: start}``.
    time_limit : float | None, default 60
        Seconds of wall time for the whole call. None is no limit. It includes building the model,
        but not compiling the inner loops, which happens once for each kind of project.
    schedules : int | None, optional
        The heuristic's budget in decoder passes. By default the time limit decides. With one
        worker, a seed and this budget give the same schedule every time, if the time limit is not
        reached.
    rule : str | None, optional
        The priority rule of "rule", "sampling" or "tournament": "RND", "SPT", "LPT", "MSLK", "LFT",
        "LST", "LPT/t", "MSLK/t", "LFT/t", "LST/t", "MTS", "WRUP" or "GRPW". By default "LFT" for
        "sampling", and else "LST/t".
    workers : int | None, optional
        The number of threads. By default, one for each core.
    seed : int, default 0
        The seed of the random choices.
    parameters : Mapping[str, Any] | None, optional
        Settings of a published heuristic; by default its paper's best. "tournament" has `factor`.
        "ga" has `encoding`, `crossover`, `selection`, `initial`, `population` and `mutation`.
        "ga-alternatives" has `population`, `sequence_mutation`, `mode_mutation` and
        `alternative_mutation`. "ga-profiles" has `population`, `mutation` and `local_search`.
    progress : Callable[[Progress], None] | None, optional
        Called at each improvement with one named tuple ``(seconds, makespan, lower_bound)``,
        possibly from another thread. By default nothing is reported.
    log : Callable[[str], None] | None, optional
        Called with each line of the solver's log, possibly from another thread. By default the log
        is not shown.
    objective : str or sequence, optional
        What to minimise, in the forms of `Project.objective`, such as "tardiness,makespan". By
        default the project's own.
    strengthen : bool, default False
        Give the model narrower windows and valid inequalities, as `build_model` does. This is for
        "exact", or for a `formulation` or `solver` that you name: the models of "auto" have their own.

    Returns
    -------
    Result
        The status, the best schedule and the lower bound. Infeasibility and running out of time are
        statuses, not errors.

    Raises
    ------
    InputError
        If an argument is not valid, such as a warm start that breaks a rule of the project.
    UnsupportedError
        If the method or solver cannot handle a feature of the project.
    LimitError
        If the project or its model is too large.
    SolverError
        If the solver failed, and there is no schedule.

    Examples
    --------
    >>> import rcpsp_mip as rm
    >>> project = rm.Project(
    ...     resources=[rm.Resource("crew", 3)],
    ...     activities=[rm.Activity("dig", 2, {"crew": 2}), rm.Activity("saw", 3, {"crew": 2})],
    ... )
    >>> result = rm.solve(project, time_limit=10, workers=1)
    >>> print(result.status, result.makespan, result.lower_bound)
    optimal 5 5
    >>> result.schedule["saw"].finish - result.schedule["saw"].start
    3
    """
    clock = TimeLimit(seconds(time_limit))
    require_project(project)
    project = project if objective is None else replace(project, objective=objective)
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
        strengthen=strengthen,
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
    if project.objective != MAKESPAN:
        shortest = partial(pipeline, replace(project, objective=MAKESPAN), method, options)
        return solve_in_stages(project, method, options, start, clock, shortest, progress)
    given = None if isinstance(start, bool) else start
    # A published heuristic gets the project as it is.
    ours = method in ("auto", "exact", "search")
    if ours:
        insist = partial(_first_plan, method=method, options=options, clock=clock)
        widest, first, indexing = fitted(project, clock, given, insist)
    else:
        began, instance = clock.elapsed, index(project)
        first, indexing, widest = None, clock.elapsed - began, windows(instance)
    instance = widest.instance
    is_hurried = first is not None and clock.seconds < shares.WORTH_COMPILING_SECONDS
    # Winding down, justifying and checking take about this many times as long as indexing.
    clock.reserve(5 * indexing)
    if ours and instance.arcs and not widest.is_empty:
        # With `schedules`, no step depends on the clock.
        part = clock if options.schedules else clock.share(shares.PAIR_ORDERING)
        widest = windows(instance := with_ordered_pairs(instance, part))
    incumbent = Incumbent(instance, clock, progress)
    incumbent.facts.update(method=method, seed=options.seed)
    if given is not None:
        _offer_start(incumbent, plan_from(instance, given))
    elif first and start:
        incumbent.offer(first)
        incumbent.facts["heuristic_makespan"] = makespan_of(first)
    if instance.truncated and widest.is_empty and clock.spent:
        # The time ran out among the trial horizons.
        return incumbent.result()
    with incumbent.phase("critical path"):
        prove_by_windows(widest, incumbent)
    with suppress(OutOfTime):
        if incumbent.lower_bound > instance.horizon:
            pass
        elif method == "auto":
            _auto(widest, incumbent, options, start is False, is_hurried)
        elif method == "exact":
            _exact(
                widest,
                incumbent,
                options,
                needs_start=start is True or (given is not None and incumbent.plan is None),
            )
        elif first is None or incumbent.plan is None or not clock.spent:
            runner = heuristic(method, widest, incumbent, options)
            with incumbent.phase(method):
                runner.run(clock, options.schedules, options.workers)
    if ours:
        incumbent.left_justify()
    if method == "search" and given is None:
        incumbent.facts["heuristic_makespan"] = incumbent.makespan
    return incumbent.result()


def _first_plan(trial: Windows, method: str, options: Options, clock: TimeLimit) -> Plan | None:
    """Any plan within a trial horizon. What is proved on the way is dropped."""
    scratch = Incumbent(trial.instance, clock)
    part = clock if options.schedules else clock.share(shares.TRIAL_HORIZON)
    scratch.clock = part = part.part(until=lambda: scratch.plan is not None)
    prove_by_windows(trial, scratch)
    with suppress(OutOfTime):
        if scratch.is_closed:
            pass
        elif method == "search":
            passes = options.schedules or shares.thorough_passes(len(trial.instance.jobs))
            heuristic(method, trial, scratch, options).run(part, passes, 1)
        else:
            auto.run(trial, scratch, replace(options, formulation=None, solver="cpsat"), cold=False)
    return scratch.plan


def _offer_start(incumbent: Incumbent, start: Plan) -> None:
    """A start can end after a derived horizon only by idling, and no model could hold it so."""
    instance = incumbent.instance
    if makespan_of(start) > instance.horizon:
        start = without_idle_time(instance, start)
    if makespan_of(start) <= instance.horizon:
        incumbent.offer(start)
        return
    instance.require_whole()
    incumbent.warnings.append("the warm start ends later than any schedule need, and is not used")


def _auto(
    widest: Windows, incumbent: Incumbent, options: Options, cold: bool, is_hurried: bool
) -> None:
    """A phase that runs into a limit, or out of memory, does not cost the schedule."""
    try:
        auto.run(widest, incumbent, options, cold, is_hurried)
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
