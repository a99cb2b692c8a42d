"""The command `bounds`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import rcpsp_mip as rm
from rcpsp_mip.cli import common
from rcpsp_mip.cli.common import Exit, print_json
from rcpsp_mip.core.options import seconds
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.formats.files import Source, naming, save
from rcpsp_mip.formats.native.structured import json_text, read_json
from rcpsp_mip.report import outputs, terminal
from rcpsp_mip.studies.bounds import against_exact
from rcpsp_mip.time_phrases import has_hours, moment


def bounds(
    file: common.ProjectFile,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Save it all, with the certificate, as .json.")
    ] = None,
    lp: Annotated[bool, Option("--lp", help="Also solve the LP relaxation.")] = False,
    formulation: Annotated[
        str, Option(help="For --lp: pulse, pulse-strong, step or flow.")
    ] = "step",
    verify: Annotated[bool, Option("--verify", help="Compare with an exact solve.")] = False,
    certificate: Annotated[Path | None, Option(help="Only check this saved certificate.")] = None,
    horizon: Annotated[int | None, Option(help="List the windows for this makespan.")] = None,
    time_limit: common.TimeLimit = 60,
    workers: common.Workers = None,
    columns: common.Columns = None,
    capacities: common.Capacities = None,
    encoding: common.Encoding = None,
    as_json: common.Json = False,
) -> None:
    """List the windows and every lower bound, and prove the best."""
    clock = TimeLimit(seconds(time_limit))
    outputs.check_targets(
        [output] if output else [], {".json": json_text}, [file, certificate or file]
    )
    project = rm.read(file, **common.reading(encoding, columns, capacities))
    if certificate is not None:
        _check_certificate(project, certificate, as_json)
    found = rm.bounds(
        project, lp=formulation if lp else None, horizon=horizon, time_limit=clock.remaining
    )
    data: dict[str, Any] = found.to_dict()
    remarks, failed, interrupted = [], found.infeasible, found.interrupted
    if found.certificate and not found.infeasible:
        proved = found.certificate["lower_bound"]
        remarks.append(("Certificate", f"for {proved}, checked by arithmetic"))
    if verify and not interrupted:
        exact = rm.solve(
            project,
            method="exact",
            time_limit=clock.remaining,
            workers=workers,
            objective="makespan",
        )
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
        print(terminal.bounds_text(project, found, remarks))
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
        end = moment(project, bound) if has_hours(project) else bound
        print(
            "\n".join([*faults, "not valid" if faults else f"valid: no schedule ends before {end}"])
        )
    raise typer.Exit(Exit.INFEASIBLE if faults else Exit.DONE)
