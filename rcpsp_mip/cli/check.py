"""The command `check`."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import rcpsp_mip as rm
from rcpsp_mip.check import completed
from rcpsp_mip.cli import common
from rcpsp_mip.cli.common import Exit, print_json
from rcpsp_mip.objectives import MAKESPAN
from rcpsp_mip.report import outputs, terminal
from rcpsp_mip.validation.fields import plain
from rcpsp_mip.valuation import stage_values


def check(
    file: common.ProjectFile,
    schedule: Annotated[Path, Argument(help="A result or schedule, from anywhere.")],
    output: Annotated[
        list[Path] | None,
        Option("--output", "-o", help="Save a valid one as it is, as solve would."),
    ] = None,
    columns: common.Columns = None,
    capacities: common.Capacities = None,
    encoding: common.Encoding = None,
    as_json: common.Json = False,
) -> None:
    """Check a schedule against a project."""
    outputs.check_targets(output or (), outputs.RESULT_FORMS, [file, schedule])
    project = rm.read(file, **common.reading(encoding, columns, capacities))
    entries = rm.read_schedule(schedule, project, encoding=encoding)
    violations = rm.check(project, entries)
    whole = None if violations else completed(project, entries)
    makespan = None if whole is None else whole.makespan
    if whole is not None and output:
        # A solve with no time adds the bound. It moves activities up and may swap people who are
        # alike, which we undo.
        solved = rm.solve(project, warm_start=whole, time_limit=0, objective=MAKESPAN)
        result = replace(solved, schedule=whole)
        if solved.makespan != makespan:
            result = replace(result, makespan=makespan, status=rm.Status.FEASIBLE, progress=())
        if project.objective != MAKESPAN:
            # That the makespan is least proves nothing of the objective.
            values = tuple(map(plain, stage_values(project, whole)))
            result = replace(result, status=rm.Status.FEASIBLE, project=project)
            result = replace(result, stages=values, objective=values[0])
        for path in output:
            rm.write_result(result, path)
    if as_json:
        faults = list(map(asdict, violations))
        print_json({"valid": not violations, "makespan": makespan, "violations": faults})
    else:
        print(terminal.check_text(project, violations, whole))
    raise typer.Exit(Exit.INFEASIBLE if violations else Exit.DONE)
