"""The flags that say what to minimise."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

import rcpsp_mip as rm
from rcpsp_mip.cli.common import say
from rcpsp_mip.core.phrases import names
from rcpsp_mip.formats.files import naming
from rcpsp_mip.objectives import TERMS, stages_of
from rcpsp_mip.project import stages
from rcpsp_mip.studies.replanning import with_baseline, with_soft_deadlines
from rcpsp_mip.studies.stored_dates import stored

Objective = Annotated[
    str | None,
    Option(
        metavar="STAGES",
        help=f'What to minimise, such as "tardiness,cost+500*makespan". Terms: {", ".join(TERMS)}.',
    ),
]
Baseline = Annotated[
    Path | None, Option(metavar="SCHEDULE", help="An earlier schedule, to change it least.")
]
SoftDeadlines = Annotated[
    bool, Option("--soft-deadlines", help="Turn deadlines into targets, and be least late.")
]

_LATENESS = {"tardiness", "late_activities", "max_tardiness"}


def applied(
    project: rm.Project,
    objective: str | None,
    baseline: Path | None,
    soft_deadlines: bool,
    encoding: str | None,
) -> rm.Project:
    """The project as the flags change it. Without `--objective`, the other two add their terms."""
    with naming("--objective"):
        chosen = stages(project) if objective is None else stages_of(objective)
    terms = {term for stage in chosen for term in stage}
    if soft_deadlines:
        project = with_soft_deadlines(project)
        if objective is None and not terms & _LATENESS:
            chosen = stages_of(["tardiness", *chosen])
        elif not terms & _LATENESS:
            say(
                "warning: the objective has no term on tardiness, so the deadlines count for nothing"
            )
    if baseline is not None:
        project = _measured_from(baseline, project, encoding)
        if objective is None and "change" not in terms:
            chosen = stages_of([*chosen, "change"])
        elif "change" not in terms:
            say("warning: the objective has no term change, so the baseline counts for nothing")
    elif "change" in terms and all(a.baseline is None for a in project.activities):
        project = with_baseline(project, {n: task.start for n, task in stored(project).items()})
    return project if chosen == stages(project) else replace(project, objective=chosen)


def _measured_from(path: Path, project: rm.Project, encoding: str | None) -> rm.Project:
    """The schedule is that of the project before it changed, so it is not checked."""
    schedule, starts = rm.read_schedule(path, project, encoding=encoding), dict[str, int]()
    known = {activity.name for activity in project.activities}
    with naming(path):
        for entry in schedule:
            if starts.setdefault(entry.activity, entry.start) != entry.start:
                raise rm.InputError(f"{entry.activity!r} has two starts; remove one")
        if known.isdisjoint(starts):
            raise rm.InputError("the baseline has none of the project's activities")
        if unknown := [name for name in starts if name not in known]:
            say(f"note: {path}: skipped, since not in the project: {names(unknown)}")
        return with_baseline(project, starts)
