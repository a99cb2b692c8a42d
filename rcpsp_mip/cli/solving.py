"""The commands `solve` and `check`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import rcpsp_mip as rm
from rcpsp_mip.cli import common
from rcpsp_mip.cli.common import Exit, print_json, say
from rcpsp_mip.options import named_values
from rcpsp_mip.report import outputs, terminal
from rcpsp_mip.solve import METHODS

_EXITS = {rm.Status.INFEASIBLE: Exit.INFEASIBLE, rm.Status.UNKNOWN: Exit.NO_SCHEDULE}


def solve(
    file: common.ProjectFile,
    output: Annotated[
        list[Path] | None,
        Option("--output", "-o", help="Save the result; the ending picks the form."),
    ] = None,
    method: Annotated[str, Option(help=f"{', '.join(METHODS)}.")] = "auto",
    formulation: common.Formulation = None,
    solver: common.Solver = "cpsat",
    warm_start: common.WarmStart = None,
    cold: common.Cold = False,
    time_limit: common.TimeLimit = 60,
    schedules: common.Schedules = None,
    rule: Annotated[str | None, Option(help="The priority rule: LFT, LST/t, ...")] = None,
    workers: common.Workers = None,
    seed: common.Seed = 0,
    parameters: common.Parameters = None,
    log: Annotated[bool, Option("--log", help="Show the solver's own log.")] = False,
    encoding: common.Encoding = None,
    as_json: common.Json = False,
) -> None:
    """Find a shortest schedule, and prove it if the time allows."""
    for path in output or ():
        outputs.check_target(path, [file, warm_start or file])
    project = rm.read(file, encoding=encoding)
    start = common.start_from(warm_start, cold, project, encoding)
    with terminal.live_line() as progress:
        result = rm.solve(
            project,
            method=method,
            formulation=formulation,
            solver=solver,
            warm_start=start,
            time_limit=time_limit,
            schedules=schedules,
            rule=rule,
            workers=workers,
            seed=seed,
            parameters=named_values(parameters or []),
            progress=progress,
            log=say if log else None,
        )
    for warning in result.warnings:
        say(f"warning: {warning}")
    try:
        for path in output or ():
            outputs.write_result(result, path)
    finally:
        if as_json:
            print_json(result.to_dict())
        else:
            print(terminal.result_text(project, result))
    raise typer.Exit(Exit.INTERRUPTED if result.interrupted else _EXITS.get(result.status, 0))


def check(
    file: common.ProjectFile,
    schedule: Annotated[Path, Argument(help="A result or schedule, from anywhere.")],
    encoding: common.Encoding = None,
    as_json: common.Json = False,
) -> None:
    """Check a schedule against a project."""
    project = rm.read(file, encoding=encoding)
    violations = rm.check(project, rm.read_schedule(schedule, project, encoding=encoding))
    if as_json:
        print_json({"valid": not violations, "violations": list(map(asdict, violations))})
    else:
        verdict = f"not valid: {len(violations)} violation{'s' * (len(violations) > 1)}"
        print("\n".join([*map(str, violations), verdict if violations else "valid"]))
    raise typer.Exit(Exit.INFEASIBLE if violations else Exit.DONE)
