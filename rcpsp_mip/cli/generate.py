"""The command `generate`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import rcpsp_mip as rm
from rcpsp_mip import generate as generators
from rcpsp_mip.activities import SHAPES
from rcpsp_mip.cli import common
from rcpsp_mip.formats import projects

generate = typer.Typer(help="Make instances.", no_args_is_help=True, rich_markup_mode=None)

Output = Annotated[
    Path, Option("--output", "-o", help="The new project; its ending picks the format.")
]
Override = Annotated[float | None, Option(help="From 0 to 1.", show_default="the setting's")]
Strength = Annotated[float, Option(help="Resource strength: 0 is scarce, 1 is ample.")]


def _save(project: rm.Project, output: Path, as_json: bool) -> None:
    rm.write(project, output)
    common.announce_project(project, output, as_json)


def _open(file: Path, output: Path, reading: common.Reading) -> rm.Project:
    projects.check_target(output, [file])
    return rm.read(file, **reading)


@generate.command()
def classic(
    output: Output,
    size: Annotated[int, Option(help="Activities, without the dummies.")] = 30,
    complexity: Annotated[float, Option(help="Non-redundant arcs for each node.")] = 1.5,
    factor: Annotated[
        float, Option(help="The share of the resources that an activity uses.")
    ] = 0.5,
    strength: Strength = 0.2,
    resources: Annotated[int, Option(help="Renewable resources.")] = 4,
    seed: common.Seed = 0,
    as_json: common.Json = False,
) -> None:
    """Make a classical project from nothing."""
    projects.check_target(output)
    project = generators.classic(
        size,
        complexity=complexity,
        factor=factor,
        strength=strength,
        resources=resources,
        seed=seed,
    )
    _save(project, output, as_json)


@generate.command()
def varying(
    file: common.ProjectFile,
    output: Output,
    setting: Annotated[str, Option(help="One of the paper's six: t1 to t6.")] = "t1",
    capacity_probability: Override = None,
    capacity_factor: Override = None,
    request_probability: Override = None,
    request_factor: Override = None,
    per_resource: Annotated[bool, Option("--per-resource", help="Reduce each on its own.")] = False,
    seed: common.Seed = 0,
    columns: common.Columns = None,
    capacities: common.Capacities = None,
    encoding: common.Encoding = None,
    as_json: common.Json = False,
) -> None:
    """Let capacities and requests vary with time (Hartmann 2011)."""
    project = generators.varying(
        _open(file, output, common.reading(encoding, columns, capacities)),
        setting,
        capacity_probability=capacity_probability,
        capacity_factor=capacity_factor,
        request_probability=request_probability,
        request_factor=request_factor,
        per_resource=per_resource,
        seed=seed,
    )
    _save(project, output, as_json)


@generate.command()
def alternatives(
    file: common.ProjectFile,
    output: Output,
    count: Annotated[int, Option("--count", "-n", help="Individuals that a request names.")] = 1,
    columns: common.Columns = None,
    capacities: common.Capacities = None,
    encoding: common.Encoding = None,
    as_json: common.Json = False,
) -> None:
    """Turn resources into individual alternatives (Lemmen 2005)."""
    _save(
        generators.to_alternatives(
            _open(file, output, common.reading(encoding, columns, capacities)), count
        ),
        output,
        as_json,
    )


@generate.command()
def modes(
    file: common.ProjectFile,
    output: Output,
    columns: common.Columns = None,
    capacities: common.Capacities = None,
    encoding: common.Encoding = None,
    as_json: common.Json = False,
) -> None:
    """Turn alternatives into modes (Lemmen 2005)."""
    _save(
        generators.to_modes(_open(file, output, common.reading(encoding, columns, capacities))),
        output,
        as_json,
    )


@generate.command()
def flexible(
    file: common.ProjectFile,
    output: Output,
    rate_range: Annotated[float, Option(help="How far rates may vary; the paper's rurf.")] = 0.1,
    min_block: Annotated[int, Option(help="Periods for which a rate must hold.")] = 1,
    strength: Strength = 0.2,
    shape: Annotated[str, Option(help=f"{', '.join(SHAPES)}.")] = "triangular",
    seed: common.Seed = 0,
    columns: common.Columns = None,
    capacities: common.Capacities = None,
    encoding: common.Encoding = None,
    as_json: common.Json = False,
) -> None:
    """Put work contents on a project's network (Ranjbar and Kianfar 2010)."""
    project = generators.flexible(
        _open(file, output, common.reading(encoding, columns, capacities)),
        rate_range=rate_range,
        min_block=min_block,
        strength=strength,
        shape=shape,
        seed=seed,
    )
    _save(project, output, as_json)
