"""The command `export`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import rcpsp_mip as rm
from rcpsp_mip.cli import common, goals
from rcpsp_mip.cli.common import Exit, print_json, say
from rcpsp_mip.core.horizon import safe_horizon
from rcpsp_mip.formats.files import check_output, ending_of
from rcpsp_mip.formats.solvers.solutions import start_form
from rcpsp_mip.objectives import MAKESPAN

_BUILDERS = {".lp": "highs", ".mps": "highs", ".pb": "cpsat", ".pbtxt": "cpsat", ".txt": "cpsat"}


def export(
    file: common.ProjectFile,
    output: Annotated[
        Path, Option("--output", "-o", help="The model: .lp, .mps, or CP-SAT's .pb or .pbtxt.")
    ],
    start: Annotated[
        list[Path] | None,
        Option(
            help="Write the start: .sol (HiGHS, SCIP), .txt (CBC), .mst (Gurobi), .xml (CPLEX)."
        ),
    ] = None,
    solver: Annotated[str | None, Option(help="Write the start in this solver's form.")] = None,
    formulation: common.Formulation = None,
    strengthen: common.Strengthen = False,
    horizon: Annotated[int | None, Option(help="[default: the start's makespan]")] = None,
    warm_start: common.WarmStart = None,
    cold: common.Cold = False,
    time_limit: common.TimeLimit = 60,
    schedules: common.Schedules = 50_000,
    workers: common.Workers = None,
    seed: common.Seed = 0,
    objective: goals.Objective = None,
    baseline: goals.Baseline = None,
    soft_deadlines: goals.SoftDeadlines = False,
    columns: common.Columns = None,
    capacities: common.Capacities = None,
    encoding: common.Encoding = None,
    as_json: common.Json = False,
) -> None:
    """Write the model, and its warm start, for another solver."""
    builder, starts = _BUILDERS[ending_of(output, _BUILDERS)], start or []
    if starts and (cold or builder == "cpsat"):
        raise rm.InputError("--start needs a warm start and a model in .lp or .mps")
    for path in (output, *starts):
        check_output(path, [file, warm_start or file, baseline or file])
    forms = [start_form(path, solver) for path in starts]
    project = rm.read(file, **common.reading(encoding, columns, capacities))
    project = goals.applied(project, objective, baseline, soft_deadlines, encoding)
    schedule = common.start_from(warm_start, cold, project, encoding)
    if schedule is True:
        found = rm.solve(
            project,
            method="search",
            schedules=schedules,
            time_limit=time_limit,
            workers=workers,
            seed=seed,
        )
        if found.interrupted:
            raise typer.Exit(Exit.INTERRUPTED)
        fits = horizon is None or (found.makespan or 0) <= horizon
        schedule = found.schedule if found.schedule is not None and fits else False
    if not isinstance(schedule, bool) and horizon is None and project.objective[:1] == MAKESPAN:
        # Under another objective a longer schedule may be better, so the start sets no horizon.
        # A start that ends later than this is moved up.
        horizon = schedule.makespan if schedule.makespan <= safe_horizon(project) else None
    model = rm.build_model(
        project,
        formulation=formulation or "pulse",
        solver=builder,
        horizon=horizon,
        strengthen=strengthen,
    )
    if not isinstance(schedule, bool):
        model.warm_start(schedule)
    model.write(output)
    if starts and schedule is False:
        say(f"wrote {output}, but no start: the heuristic found none within the horizon")
        raise typer.Exit(Exit.NO_SCHEDULE)
    for path, form in zip(starts, forms, strict=True):
        model.write_start(path, form)
    size = model.size
    if as_json:
        print_json({"horizon": model.horizon, **asdict(size)})
    else:
        print(
            f"wrote {', '.join(map(str, (output, *starts)))}: horizon {model.horizon}, "
            f"{size.variables:,} variables, {size.rows:,} rows, {size.nonzeros:,} nonzeros"
        )
