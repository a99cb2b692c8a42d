"""One method on one instance with one seed. A task holds all it needs, so it can run anywhere."""

import inspect
import time
from dataclasses import dataclass, replace
from typing import Any

from rcpsp_mip.check import check, completed
from rcpsp_mip.errors import Error, InputError
from rcpsp_mip.formats.files import Source
from rcpsp_mip.formats.native.results import schedule_from_source
from rcpsp_mip.formats.projects import contents
from rcpsp_mip.project import Project
from rcpsp_mip.schedule import Result, Schedule
from rcpsp_mip.solve import solve
from rcpsp_mip.studies.campaigns.entrants import Method, digest


@dataclass(frozen=True)
class Run:
    """The outcome of one method on one instance with one seed.

    `status` is that of a result, or `error`; an invalid schedule is an error too.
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

    @property
    def key(self) -> str:
        """The same for tasks that would do the same."""
        method, schedule = self.method, self.schedule and self.schedule.data
        what = self.instance, method.label, method.version, self.seed, schedule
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
    )


def _users_own(task: Task, project: Project) -> Run:
    """Only the schedule counts, once it is checked; what the user claims of it does not."""
    run, found = task.blank(), task.schedule and schedule_from_source(task.schedule, project)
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
    return replace(run, status="feasible", makespan=completed(project, schedule).makespan)
