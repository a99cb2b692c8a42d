"""The commands `generate` and `convert`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import rcpsp_mip as rm
from rcpsp_mip import generate as generators
from rcpsp_mip.cli import common
from rcpsp_mip.cli.common import print_json
from rcpsp_mip.formats import projects
from rcpsp_mip.project import SHAPES

generate = typer.Typer(help="Make instances.", no_args_is_help=True, rich_markup_mode=None)

Output = Annotated[
    Path, Option("--output", "-o", help="The new project; its ending picks the format.")
]
Strength = Annotated[float, Option(help="Resource strength: 0 is scarce, 1 is ample.")]


def _save(project: rm.Project, output: Path, as_json: bool) -> None:
    rm.write(project, output)
    _announce(project, output, as_json)


def _announce(project: rm.Project, output: Path, as_json: bool) -> None:
    counts = {"activities": len(project.activities), "resources": len(project.resources)}
    if as_json:
        print_json({"file": str(output), **counts})
    else:
        print(f"wrote {output}: {counts['activities']} activities, {counts['resources']} resources")


def _open(file: Path, output: Path, encoding: str | None) -> rm.Project:
    projects.check_target(output, [file])
    return rm.read(file, encoding=encoding)


@generate.command()
def alternatives(
    file: common.ProjectFile,
    output: Output,
    count: Annotated[int, Option("--count", "-n", help="Individuals that a request names.")] = 1,
    encoding: common.Encoding = None,
    as_json: common.Json = False,
) -> None:
    """Turn resources into individual alternatives (Lemmen 2005)."""
    _save(generators.to_alternatives(_open(file, output, encoding), count), output, as_json)


@generate.command()
def modes(
    file: common.ProjectFile,
    output: Output,
    encoding: common.Encoding = None,
    as_json: common.Json = False,
) -> None:
    """Turn alternatives into modes (Lemmen 2005)."""
    _save(generators.to_modes(_open(file, output, encoding)), output, as_json)


@generate.command()
def flexible(
    file: common.ProjectFile,
    output: Output,
    rate_range: Annotated[float, Option(help="How far rates may vary; the paper's rurf.")] = 0.1,
    min_block: Annotated[int, Option(help="Periods for which a rate must hold.")] = 1,
    strength: Strength = 0.2,
    shape: Annotated[str, Option(help=f"{', '.join(SHAPES)}.")] = "triangular",
    seed: common.Seed = 0,
    encoding: common.Encoding = None,
    as_json: common.Json = False,
) -> None:
    """Put work contents on a project's network (Ranjbar and Kianfar 2010)."""
    project = generators.flexible(
        _open(file, output, encoding),
        rate_range=rate_range,
        min_block=min_block,
        strength=strength,
        shape=shape,
        seed=seed,
    )
    _save(project, output, as_json)


def convert(
    file: Annotated[Path, Argument(metavar="IN", help="The project.")],
    output: Annotated[Path, Argument(metavar="OUT", help="Its ending picks the format.")],
    encoding: common.Encoding = None,
    as_json: common.Json = False,
) -> None:
    """Write a project in another format, unless that would lose something."""
    _announce(projects.convert(file, output, encoding), output, as_json)
