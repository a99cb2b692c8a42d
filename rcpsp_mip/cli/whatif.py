"""The command `whatif`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import rcpsp_mip as rm
from rcpsp_mip.cli import common, goals
from rcpsp_mip.cli.common import Exit
from rcpsp_mip.formats.files import naming
from rcpsp_mip.report import outputs, terminal
from rcpsp_mip.studies import whatif as study
from rcpsp_mip.studies.changes import changed


def whatif(
    file: common.ProjectFile,
    scenarios: Annotated[
        Path | None, Argument(help="Scenarios to use in place of the project's own.")
    ] = None,
    output: Annotated[
        list[Path] | None, Option("--output", "-o", help="Save as .json, .csv, .xlsx or .html.")
    ] = None,
    sweep: Annotated[
        list[str] | None,
        Option(
            metavar="RESOURCE=VALUES",
            help="Try capacities: crew=2,4,8 or crew=2:8 or crew=1:3:0.5. Or horizon=20:30.",
        ),
    ] = None,
    more: Annotated[bool, Option("--more", help="Try more of each resource.")] = False,
    time_limit: Annotated[float, Option(help="Seconds of wall time for each scenario.")] = 60,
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
    """Compare scenarios. With none given, try more of each resource."""
    outputs.check_targets(
        output or (), outputs.COMPARISON_FORMS, [file, scenarios or file, baseline or file]
    )
    project = rm.read(file, **common.reading(encoding, columns, capacities))
    project = goals.applied(project, objective, baseline, soft_deadlines, encoding)
    chosen = [] if sweep or more else list(project.scenarios)
    if scenarios is not None:
        chosen = rm.read_scenarios(scenarios, project, encoding=encoding)
    with naming(scenarios or file):
        for scenario in chosen:
            changed(project, scenario)
    resources = [resource.name for resource in project.resources]
    swept = [scenario for text in sweep or () for scenario in study.sweep(text, resources)]
    horizons = [c.horizon for s in swept for c in s.changes if isinstance(c.horizon, int)]
    if horizons and project.horizon is None and {*project.objective[0]} <= {"peak", "levelling"}:
        # These terms have no best schedule without a horizon.
        project = replace(project, horizon=max(horizons))
        common.say(f"note: the project as it is gets the longest horizon, {project.horizon}")
    chosen += swept
    chosen += study.more_of_each(project) if more or not chosen else []
    with terminal.progress_bar() as progress:
        comparison = rm.whatif(
            project, chosen, time_limit=time_limit, workers=workers, seed=seed, progress=progress
        )
    common.hand_over(comparison, output, as_json, lambda: terminal.comparison_text(comparison))
    raise typer.Exit(Exit.INTERRUPTED if comparison.interrupted else Exit.DONE)
