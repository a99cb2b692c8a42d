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

generate = typer.Typer(help="Make instances.", no_args_is_help=True, rich_markup_mode=None)

Output = Annotated[
    Path, Option("--output", "-o", help="The new project; its ending picks the format.")
]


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


def convert(
    file: Annotated[Path, Argument(metavar="IN", help="The project.")],
    output: Annotated[Path, Argument(metavar="OUT", help="Its ending picks the format.")],
    encoding: common.Encoding = None,
    as_json: common.Json = False,
) -> None:
    """Write a project in another format, unless that would lose something."""
    _announce(projects.convert(file, output, encoding), output, as_json)
