"""The commands `bounds` and `whatif`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import rcpsp_mip as rm
from rcpsp_mip.budget import Budget
from rcpsp_mip.cli import common
from rcpsp_mip.cli.common import Exit, print_json
from rcpsp_mip.formats.files import Source, naming, save
from rcpsp_mip.formats.structured import json_text, read_json
from rcpsp_mip.options import seconds
from rcpsp_mip.report import outputs, terminal
from rcpsp_mip.studies import whatif as study
from rcpsp_mip.studies.bounds import against_exact
from rcpsp_mip.studies.changes import changed


def bounds(
    file: common.ProjectFile,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Save it all, with the certificate, as .json.")
    ] = None,
    lp: Annotated[bool, Option("--lp", help="Also solve the LP relaxation.")] = False,
    formulation: Annotated[str, Option(help="For --lp: pulse, pulse-strong or step.")] = "step",
    verify: Annotated[bool, Option("--verify", help="Compare with an exact solve.")] = False,
    certificate: Annotated[Path | None, Option(help="Only check this saved certificate.")] = None,
    horizon: Annotated[int | None, Option(help="List the windows for this makespan.")] = None,
    time_limit: common.TimeLimit = 60,
    workers: common.Workers = None,
    encoding: common.Encoding = None,
    as_json: common.Json = False,
) -> None:
    """List the windows and every lower bound, and prove the best."""
    budget = Budget(seconds(time_limit))
    outputs.check_targets(
        [output] if output else [], {".json": json_text}, [file, certificate or file]
    )
    project = rm.read(file, encoding=encoding)
    if certificate is not None:
        _check_certificate(project, certificate, as_json)
    found = rm.bounds(
        project, lp=formulation if lp else None, horizon=horizon, time_limit=budget.remaining
    )
    data: dict[str, Any] = found.to_dict()
    remarks, failed, interrupted = [], found.infeasible, found.interrupted
    if found.certificate and not found.infeasible:
        proved = found.certificate["lower_bound"]
        remarks.append(("Certificate", f"for {proved}, checked by arithmetic"))
    if verify and not interrupted:
        exact = rm.solve(project, method="exact", time_limit=budget.remaining, workers=workers)
        data["verified"], remark = against_exact(found, exact)
        data["exact"] = {
            "status": exact.status.value,
            "makespan": exact.makespan,
            "lower_bound": exact.lower_bound,
        }
        remarks.append(("Exact solve", remark))
        failed, interrupted = failed or data["verified"] is False, exact.interrupted
    if output:
        save(output, json_text(data))
    if as_json:
        print_json(data)
    else:
        print(terminal.bounds_text(found, remarks))
    raise typer.Exit(Exit.INTERRUPTED if interrupted else Exit.INFEASIBLE if failed else Exit.DONE)


def _check_certificate(project: rm.Project, path: Path, as_json: bool) -> None:
    source = Source.open(path)
    with naming(path):
        faults = rm.verify(project, document := read_json(source))
    bound = document.get("certificate", document)["lower_bound"]
    if as_json:
        print_json(
            {"valid": not faults, "lower_bound": None if faults else bound, "faults": faults}
        )
    else:
        print(
            "\n".join(
                [*faults, "not valid" if faults else f"valid: no schedule ends before {bound}"]
            )
        )
    raise typer.Exit(Exit.INFEASIBLE if faults else Exit.DONE)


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
            metavar="RESOURCE=VALUES", help="Try capacities: crew=2,4,8 or crew=2:8 or crew=2:8:2."
        ),
    ] = None,
    more: Annotated[bool, Option("--more", help="Try more of each resource.")] = False,
    time_limit: Annotated[float, Option(help="Seconds of wall time for each scenario.")] = 60,
    workers: common.Workers = None,
    seed: common.Seed = 0,
    encoding: common.Encoding = None,
    as_json: common.Json = False,
) -> None:
    """Compare scenarios. With none given, try more of each resource."""
    outputs.check_targets(output or (), outputs.COMPARISON_FORMS, [file, scenarios or file])
    project = rm.read(file, encoding=encoding)
    chosen = [] if sweep or more else list(project.scenarios)
    if scenarios is not None:
        chosen = rm.read_scenarios(scenarios, project, encoding=encoding)
    with naming(scenarios or file):
        for scenario in chosen:
            changed(project, scenario)
    chosen += [scenario for text in sweep or () for scenario in study.sweep(text)]
    chosen += study.more_of_each(project) if more or not chosen else []
    with terminal.progress_bar() as progress:
        comparison = rm.whatif(
            project, chosen, time_limit=time_limit, workers=workers, seed=seed, progress=progress
        )
    common.hand_over(comparison, output, as_json, lambda: terminal.comparison_text(comparison))
    raise typer.Exit(Exit.INTERRUPTED if comparison.interrupted else Exit.DONE)
