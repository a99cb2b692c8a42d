"""`build_model`: the model itself, for users who change it or take it elsewhere."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from importlib import import_module
from math import ceil, inf
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from rcpsp_mip.core.idle_time import without_idle_time
from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.indexing import index
from rcpsp_mip.core.objective import Stage, stages_for
from rcpsp_mip.core.options import Options, cores, seconds
from rcpsp_mip.core.plan import Plan, makespan_of, plan_from
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.core.warm_start import checked_start
from rcpsp_mip.errors import InputError, require_known
from rcpsp_mip.formats.files import PathLike, ending_of, save
from rcpsp_mip.lower_bounds.proofs import Proof
from rcpsp_mip.models.backends.outcome import Outcome, Request
from rcpsp_mip.models.backends.solvers import name_of, require_solver
from rcpsp_mip.models.exact import SolverFeed, strengthened_windows
from rcpsp_mip.models.formulations.costs import stage_variable
from rcpsp_mip.models.formulations.registry import formulate, require_formulation, size_of
from rcpsp_mip.models.formulations.strengthening import add_redundant_rows
from rcpsp_mip.objectives import MAKESPAN
from rcpsp_mip.preprocessing.time_windows import windows
from rcpsp_mip.project import Project, require_project
from rcpsp_mip.schedule import ModelSize, Result, Status
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import plain, whole
from rcpsp_mip.valuation import require_sound_objective, stage_values

# `strengthen` takes a third of its time limit at most: a minute of these seconds.
_STRENGTHENING = 180


def build_model(
    project: Project,
    *,
    formulation: str = "pulse",
    solver: Any = "cpsat",
    horizon: int | None = None,
    strengthen: bool = False,
) -> "Model":
    """Build the model of a project, to add constraints to it, solve it or export it.

    It uses the time windows ES* and LF*, and nothing that a further constraint could make wrong.

    Parameters
    ----------
    project : Project
        The project to model.
    formulation : str, default "pulse"
        "pulse" (a binary variable for each start time), "pulse-strong" (the same with disaggregated
        precedences), "step" (a binary variable for having started by each time), "flow" (resource
        flows, whose size does not grow with the horizon) or, on CP-SAT only, "interval".
    solver : str or pulp.LpSolver, default "cpsat"
        "cpsat" gives a CP-SAT model. "highs", "cbc", "scip", "gurobi", "cplex" or a PuLP solver
        object gives a PuLP problem.
    horizon : int | None, optional
        The time by which the model's schedules end. The default cuts off no optimum of the project
        as it is; give a later one if your constraints may need it.
    strengthen : bool, default False
        Add what preprocessing knows, within a minute: narrower windows, a bound on the makespan, and
        valid inequalities. Every schedule within the horizon stays a solution. Without it the model
        is the published one.

    Returns
    -------
    Model
        The model, which minimises the makespan. It is not yet solved.

    Raises
    ------
    InputError
        If an argument is not valid, or the formulation does not go with the solver.
    LimitError
        If the model would be too large.

    Examples
    --------
    >>> import rcpsp_mip as rm
    >>> project = rm.Project(
    ...     resources=[rm.Resource("crew", 3)],
    ...     activities=[rm.Activity("dig", 2, {"crew": 2}), rm.Activity("saw", 3, {"crew": 2})],
    ... )
    >>> model = rm.build_model(project, horizon=8)
    >>> _ = model.native.add(model.start("dig") == 1)
    >>> model.solve(workers=1).makespan
    6
    """
    require_project(project)
    require_solver(solver)
    require_formulation(formulation, solver == "cpsat")
    if horizon is not None:
        horizon = whole("the horizon", horizon, limits.HORIZON)
    module, name = (
        ("cpsat_model", "CpSatModel") if solver == "cpsat" else ("pulp_model", "PulpModel")
    )
    kind = getattr(import_module(f"rcpsp_mip.models.{module}"), name)
    model: Model = kind(project, formulation, solver, horizon, strengthen)
    return model


class Model(ABC):
    """A formulation of a project on a solver, free to change. Make one with `build_model`.

    Parameters
    ----------
    project : Project
        The project to model.
    formulation : str
        "pulse", "pulse-strong", "step", "flow" or "interval".
    solver : str or pulp.LpSolver
        The solver's name, or a PuLP solver object.
    horizon : int | None
        The time by which schedules end. None is one that cuts off no optimum.
    strengthen : bool, default False
        Whether to add narrower windows and valid inequalities.

    Attributes
    ----------
    native : pulp.LpProblem or CpModel
        The model in its library's own form. Add variables and constraints to it directly.
    """

    native: Any
    _ENDINGS: tuple[str, ...]

    def __init__(
        self,
        project: Project,
        formulation: str,
        solver: Any,
        horizon: int | None,
        strengthen: bool = False,
    ) -> None:
        self._name, self._solver = formulation, solver
        self._horizon_given = horizon is not None
        self._windows = within = windows(index(project, horizon))
        # A bound beyond that of the plain windows.
        self._proof: Proof | None = None
        if (options := Options(formulation=formulation, strengthen=strengthen)).strengthen:
            within, self._proof = strengthened_windows(options, within, TimeLimit(_STRENGTHENING))
        self._formulation = formulate(formulation, within, solver == "cpsat", TimeLimit(inf), [])
        if strengthen:
            add_redundant_rows(self._formulation)
        self._formulation.name_the_decisions()
        self._program = self._formulation.program
        # The first stage of the project's objective, unless that is the makespan.
        self._stage: Stage | None = None
        if project.objective != MAKESPAN:
            self._minimise_first_stage(project)
        self._columns = {name: column for column, name in enumerate(self._program.names)}
        self._tags = dict(
            zip((a.name for a in project.activities), self._formulation.tags, strict=False)
        )
        self._start: Plan | None = None

    def _minimise_first_stage(self, project: Project) -> None:
        require_sound_objective(
            replace(project, horizon=self.horizon) if self._horizon_given else project
        )
        self._stage, *later = stages_for(self._windows.instance)
        if later:
            warnings.warn("a model has one objective, so it leaves out later stages", stacklevel=2)
        if self._formulation.timings:
            self._program.objective = stage_variable(self._formulation, self._stage, "stage_1")

    @property
    def horizon(self) -> int:
        """The time by which the model's schedules end."""
        return self._windows.horizon

    @property
    def size(self) -> ModelSize:
        """The counts of variables, rows and nonzeros, as built."""
        return size_of(self._formulation)

    @property
    def makespan(self) -> Any:
        """The variable that is at least every finish."""
        return self._variable(self._formulation.end)

    def start(self, activity: str) -> Any:
        """The variable that holds an activity's start time, which is fixed once it has started.

        Parameters
        ----------
        activity : str
            The activity's name.

        Returns
        -------
        variable
            A variable of `native`, for use in constraints and objectives.

        Raises
        ------
        InputError
            If the project has no such activity.
        """
        return self._variable(self._columns[f"start.{self._tag(activity)}"])

    def finish(self, activity: str) -> Any:
        """The variable that holds an activity's finish time.

        Parameters
        ----------
        activity : str
            The activity's name.

        Returns
        -------
        variable
            A variable of `native`, for use in constraints and objectives.

        Raises
        ------
        InputError
            If the project has no such activity.
        """
        return self._variable(self._columns[f"finish.{self._tag(activity)}"])

    def variables(self, activity: str) -> dict[str, Any]:
        """All variables of an activity.

        If it has started, all but its start are about the work that remains.

        Parameters
        ----------
        activity : str
            The activity's name.

        Returns
        -------
        dict
            The variables of `native`, by their names in the model.

        Raises
        ------
        InputError
            If the project has no such activity.
        """
        tag = [self._tag(activity)]
        names = (name for name in self._columns if name.split(".")[1:2] == tag)
        return {name: self._variable(self._columns[name]) for name in names}

    def _tag(self, activity: str) -> str:
        require_known("activity", activity, self._tags)
        return self._tags[activity]

    def warm_start(self, schedule: Any) -> None:
        """Give every variable its value in a schedule, which replaces any earlier start.

        A schedule that ends after the default horizon is moved up, with a warning, by cutting out
        its idle time. If it still does not fit, it is not used.

        Parameters
        ----------
        schedule : Any
            One of: a `Schedule`, a `Result` or its dictionary, a list of entries or of their
            dictionaries, or ``{activity: start}``.

        Raises
        ------
        InputError
            If the schedule is not valid, or ends after a horizon given to `build_model`.
        """
        instance = self._windows.instance
        plan = plan_from(instance, checked_start(instance.given, schedule))
        if (end := makespan_of(plan)) > self.horizon:
            late = f"the warm start ends at {end}, after the model's horizon of {self.horizon}"
            if self._horizon_given:
                raise InputError(late)
            plan = without_idle_time(instance, plan)
            fits = makespan_of(plan) <= self.horizon
            remedy = "its idle time is cut out" if fits else "it is not used"
            warnings.warn(f"{late}; {remedy}", stacklevel=2)
            if not fits:
                return
        self._start = plan
        self._set_start(self._program.values(plan))

    def solve(
        self,
        *,
        time_limit: float | None = 60,
        workers: int | None = None,
        seed: int = 0,
        log: Callable[[str], None] | None = None,
    ) -> Result:
        """Solve the model as it stands.

        Parameters
        ----------
        time_limit : float | None, default 60
            Seconds of wall time for the whole call. None is no limit.
        workers : int | None, optional
            The number of threads. By default, one for each core.
        seed : int, default 0
            The solver's random seed.
        log : Callable[[str], None] | None, optional
            Called with each line of the solver's log. By default the log is not shown.

        Returns
        -------
        Result
            The status is that of this model, within its horizon. If the objective was changed,
            `objective` and `objective_bound` hold its value and bound.

        Raises
        ------
        InputError
            If an argument is not valid.
        SolverError
            If the solver failed, and there is no schedule.
        """
        clock, solver = TimeLimit(seconds(time_limit)), name_of(self._solver)
        options = Options(workers=cores(workers), seed=seed, log=log)
        with clock.catching_interrupts():
            unchanged, on_makespan = self._changes()
            outcome = self._run(Request(clock, options.workers, options.seed, log))
        incumbent = Incumbent(self._windows.instance, clock)
        incumbent.facts.update(
            method="exact",
            formulation=self._name,
            solver=solver,
            solver_version=outcome.version,
            warm_start=outcome.start,
            model=self.size,
            seed=options.seed,
        )
        feed = SolverFeed(self._formulation, incumbent, solver)
        if self._windows.is_empty:
            reason = f"Some activity cannot finish by the model's horizon of {self.horizon}."
            incumbent.prove(self.horizon + 1, "LB/t", reason)
        else:
            incumbent.prove(self._windows.lower_bound, "LB/t")
        if proof := self._proof:
            incumbent.prove(min(proof.bound, self.horizon + 1), proof.source, proof.reason)
        if self._stage and on_makespan:
            return _result_of_stage(_result_of_changed(outcome, feed, False), self._stage)
        if not unchanged:
            return _result_of_changed(outcome, feed, on_makespan)
        if self._start is not None:
            incumbent.offer(self._start)
        feed.take(outcome)
        return incumbent.result()

    def write(self, path: PathLike) -> None:
        """Write the model to a file.

        Parameters
        ----------
        path : str | Path
            Its ending names the format: `.lp` or `.mps` from PuLP; `.pb` or `.pbtxt` from CP-SAT.

        Raises
        ------
        InputError
            If the ending is another, or the file cannot be written.
        """
        ending = ending_of(path, self._ENDINGS)
        with TemporaryDirectory() as folder:
            self._write(scratch := Path(folder) / f"model{ending}")
            save(path, scratch.read_bytes())

    @abstractmethod
    def write_start(self, path: PathLike, solver: str | None = None) -> None:
        """Write the warm start in the form that a MIP solver reads.

        Parameters
        ----------
        path : str | Path
            The file to write.
        solver : str | None, optional
            "highs", "scip", "cbc", "gurobi" or "cplex". By default the ending tells the form.

        Raises
        ------
        InputError
            If `warm_start` was not called, the form is unknown, or the file cannot be written.
        UnsupportedError
            On CP-SAT, whose model file holds the start as a hint.
        """

    @abstractmethod
    def minimize(self, expression: Any) -> None:
        """Replace the objective.

        Parameters
        ----------
        expression : Any
            The linear expression to minimise, in variables of `native`.
        """

    @abstractmethod
    def lp_bound(self, *, time_limit: float | None = 60) -> float | None:
        """Solve the LP relaxation.

        Parameters
        ----------
        time_limit : float | None, default 60
            Seconds of wall time for the whole call. None is no limit.

        Returns
        -------
        float or None
            Its optimum: `inf` if it is infeasible, `-inf` if it is unbounded, and None if time runs
            out.

        Raises
        ------
        UnsupportedError
            For an interval model, or a CP-SAT model that was changed.
        """

    @abstractmethod
    def value(self, variable: Any) -> float | None:
        """The value of a variable in the last solution.

        Parameters
        ----------
        variable : Any
            A variable of `native`, or on CP-SAT also a negation ``~variable``.

        Returns
        -------
        float or None
            The value, or None if there is no solution that holds the variable.
        """

    @abstractmethod
    def _variable(self, column: int) -> Any: ...

    @abstractmethod
    def _set_start(self, values: Sequence[int]) -> None: ...

    @abstractmethod
    def _changes(self) -> tuple[bool, bool]:
        """Whether the model is as it was built, and whether it still has its own objective."""

    @abstractmethod
    def _run(self, request: Request) -> Outcome: ...

    @abstractmethod
    def _write(self, path: Path) -> None: ...


def _result_of_stage(result: Result, stage: Stage) -> Result:
    """In the user's units. Only a lone stage can have been proved."""
    if result.schedule is None or result.project is None:
        return result
    values = tuple(map(plain, stage_values(result.project, result.schedule)))
    bound = result.objective_bound
    return replace(
        result,
        status=result.status if len(values) == 1 else Status.FEASIBLE,
        objective=values[0],
        objective_bound=bound and plain(Fraction(ceil(bound - 1e-4), stage.scale)),
        stages=values,
    )


def _result_of_changed(outcome: Outcome, feed: SolverFeed, on_makespan: bool) -> Result:
    """Only the solver knows the user's constraints, so only its own solution counts."""
    incumbent = feed.incumbent
    feed.take_without_proof(outcome)
    if outcome.infeasible:
        horizon = incumbent.instance.horizon
        reason = f"No schedule meets the changed model within its horizon of {horizon}."
        incumbent.prove(horizon + 1, feed.solver, reason)
    elif on_makespan and outcome.bound is not None and incumbent.makespan is not None:
        incumbent.prove(min(ceil(outcome.bound - 1e-4), incumbent.makespan), feed.solver)
    result = incumbent.result()
    if on_makespan or result.schedule is None:
        return result
    return replace(
        result,
        status=Status.OPTIMAL if outcome.optimal else Status.FEASIBLE,
        objective=outcome.objective,
        objective_bound=outcome.bound,
    )
