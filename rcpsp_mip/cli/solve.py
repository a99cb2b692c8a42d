"""The command `solve`."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import rcpsp_mip as rm
from rcpsp_mip.cli import common, goals
from rcpsp_mip.cli.common import Exit, say
from rcpsp_mip.core.options import cores, named_values, seconds
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.objectives import MAKESPAN
from rcpsp_mip.report import against_file, outputs, terminal
from rcpsp_mip.solve import METHODS
from rcpsp_mip.studies.conflicts import conflict_within
from rcpsp_mip.studies.unlimited import without_capacities

_EXITS = {rm.Status.INFEASIBLE: Exit.INFEASIBLE, rm.Status.UNKNOWN: Exit.NO_SCHEDULE}
_UNLIMITED = "capacities are ignored (--unlimited), so this schedule may overload resources"


def solve(
    file: common.ProjectFile,
    output: Annotated[
        list[Path] | None,
        Option("--output", "-o", help="Save as .json, .csv, .xlsx, .xml, .html, .png or .svg."),
    ] = None,
    method: Annotated[str, Option(help=f"{', '.join(METHODS)}.")] = "auto",
    formulation: common.Formulation = None,
    strengthen: common.Strengthen = False,
    solver: common.Solver = "cpsat",
    warm_start: common.WarmStart = None,
    cold: common.Cold = False,
    time_limit: common.TimeLimit = 60,
    schedules: common.Schedules = None,
    rule: Annotated[str | None, Option(help="The priority rule: LFT, LST/t, ...")] = None,
    workers: common.Workers = None,
    seed: common.Seed = 0,
    parameters: common.Parameters = None,
    unlimited: Annotated[
        bool, Option("--unlimited", help="Ignore the capacities, but not the days off.")
    ] = False,
    explain: Annotated[bool, Option(help="If it is infeasible, find what conflicts.")] = True,
    log: Annotated[bool, Option("--log", help="Show the solver's own log.")] = False,
    verbose: Annotated[
        bool,
        Option("--verbose", "-v", help="Say which phase ran, for how long and with what gain."),
    ] = False,
    objective: goals.Objective = None,
    baseline: goals.Baseline = None,
    soft_deadlines: goals.SoftDeadlines = False,
    columns: common.Columns = None,
    capacities: common.Capacities = None,
    encoding: common.Encoding = None,
    as_json: common.Json = False,
) -> None:
    """Find a shortest schedule, or the best by another objective, and prove it if the time allows."""
    clock = TimeLimit(seconds(time_limit))
    outputs.check_targets(
        output or (), outputs.RESULT_FORMS, [file, warm_start or file, baseline or file]
    )
    logging.getLogger("rcpsp_mip").setLevel(logging.INFO if verbose else logging.NOTSET)
    project = rm.read(file, **common.reading(encoding, columns, capacities))
    project = goals.applied(project, objective, baseline, soft_deadlines, encoding)
    project = without_capacities(project) if unlimited else project
    outputs.check_forms(output or (), project)
    start = common.start_from(warm_start, cold, project, encoding)
    # Writing takes about as long as reading did.
    clock.reserve(clock.elapsed * (1 + len(output or ())))
    allowed = clock.remaining
    with terminal.live_line(project.objective == MAKESPAN) as progress:
        result = rm.solve(
            project,
            method=method,
            formulation=formulation,
            strengthen=strengthen,
            solver=solver,
            warm_start=start,
            time_limit=allowed,
            schedules=schedules,
            rule=rule,
            workers=workers,
            seed=seed,
            parameters=named_values(parameters or []),
            progress=progress,
            log=say if log else None,
        )
    clock = TimeLimit(allowed - result.seconds)
    # From here on Ctrl-C does not cost what has been found.
    with clock.catching_interrupts():
        if explain and result.status is rm.Status.INFEASIBLE and not result.interrupted:
            result = replace(result, conflict=conflict_within(project, clock, cores(workers)))
        remarks = [_UNLIMITED] * (unlimited and bool(project.resources))
        remarks += against_file.missed_targets(project, result.schedule) if result.schedule else []
        result = replace(result, warnings=(*result.warnings, *remarks))
        common.hand_over(result, output, as_json, lambda: terminal.result_text(project, result))
    interrupted = result.interrupted or clock.interrupted
    raise typer.Exit(Exit.INTERRUPTED if interrupted else _EXITS.get(result.status, 0))
