"""One method on one instance with one seed. A task holds all it needs, so it can run anywhere."""

import inspect
import time
from dataclasses import asdict, dataclass, replace
from typing import Any

from rcpsp_mip.check import check, completed
from rcpsp_mip.errors import Error, InputError
from rcpsp_mip.formats.files import Source
from rcpsp_mip.formats.native.results import schedule_from_source
from rcpsp_mip.formats.projects import contents
from rcpsp_mip.objectives import MAKESPAN, Stages, stage_text
from rcpsp_mip.project import Project, stages
from rcpsp_mip.schedule import Result, Schedule
from rcpsp_mip.solve import solve
from rcpsp_mip.studies.campaigns.entrants import Method, digest
from rcpsp_mip.validation.fields import plain
from rcpsp_mip.valuation import require_sound_objective, stage_values

OF_OBJECTIVES = ("objective", "value", "value_bound")


@dataclass(frozen=True)
class Run:
    """The outcome of one method on one instance with one seed.

    `status` is that of a result, or `error`; an invalid schedule is an error too. Unless the
    objective is the makespan, `objective` names it, and `value` and `value_bound` are those of its
    first stage.
    """

    instance: str
    method: str
    seed: int
    status: str = "unknown"
    makespan: int | None = None
    lower_bound: int | None = None
    seconds: float | None = None
    schedules: int | None = None
    error: str | None = None
    objective: str | None = None
    value: float | None = None
    value_bound: float | None = None

    @property
    def achieved(self) -> float | None:
        """The value by which it is compared."""
        return self.value if self.objective else self.makespan

    @property
    def proved(self) -> float | None:
        """Its lower bound on that value."""
        return self.value_bound if self.objective else self.lower_bound

    def to_dict(self) -> dict[str, Any]:
        """Its fields, without the last three if the objective is the makespan."""
        return {k: v for k, v in asdict(self).items() if self.objective or k not in OF_OBJECTIVES}


@dataclass(frozen=True)
class Task:
    """A run that is still to be made, with all that it needs.

    `options` are the campaign's arguments for `solve`; the method's own override them.
    """

    instance: str
    source: Source
    method: Method
    seed: int
    options: dict[str, Any]
    schedule: Source | None = None
    # In place of the instance's own.
    objective: Stages | None = None

    @property
    def key(self) -> str:
        """The same for tasks that would do the same."""
        method, schedule = self.method, self.schedule and self.schedule.data
        what: tuple[Any, ...] = self.instance, method.label, method.version, self.seed, schedule
        what += tuple(map(stage_text, self.objective or ()))
        return digest(
            self.source.data + repr((what, {**self.options, **method.arguments})).encode()
        )

    def blank(self, **fields: Any) -> Run:
        """Its run, with these fields."""
        return Run(self.instance, self.method.label, self.seed, **fields)


def perform(task: Task) -> Run:
    """Whatever goes wrong is the fault of this run alone."""
    try:
        project, _ = contents(task.source)
        project = replace(project, objective=task.objective) if task.objective else project
        if not task.method.arguments:
            return _users_own(task, project)
        result = solve(project, seed=task.seed, **{**task.options, **task.method.arguments})
    except (Exception, SystemExit) as error:
        cause = str(error) if isinstance(error, Error) else f"{type(error).__name__}: {error}"
        return task.blank(status="error", error=cause)
    return task.blank(
        status=result.status.value,
        makespan=result.makespan,
        lower_bound=result.lower_bound,
        seconds=result.seconds,
        schedules=result.schedules,
        objective=_objective(project),
        value=result.objective,
        value_bound=result.objective_bound,
    )


def _objective(project: Project) -> str | None:
    return None if stages(project) == MAKESPAN else ",".join(map(stage_text, stages(project)))


def _users_own(task: Task, project: Project) -> Run:
    """Only the schedule counts, once it is checked; what the user claims of it does not."""
    require_sound_objective(project)
    run = task.blank(objective=_objective(project))
    found = task.schedule and schedule_from_source(task.schedule, project)
    if function := task.method.function:
        offered = {"seed": task.seed, **task.options}
        wanted = inspect.signature(function).parameters
        began = time.perf_counter()
        found = function(project, **{name: offered[name] for name in offered if name in wanted})
        run = replace(run, seconds=round(time.perf_counter() - began, 4))
    if found is None or (isinstance(found, Result) and found.schedule is None):
        return run
    schedule = Schedule.of(found)
    if violations := check(project, schedule):
        raise InputError(f"the schedule is not valid: {violations[0]}")
    schedule = completed(project, schedule)
    value = plain(stage_values(project, schedule)[0]) if run.objective else None
    return replace(run, status="feasible", makespan=schedule.makespan, value=value)
