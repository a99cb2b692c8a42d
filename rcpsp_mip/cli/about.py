"""`--version`, and the commands `examples` and `schema`."""

import json
import platform
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import rcpsp_mip as rm
from rcpsp_mip.formats.files import copy_folder
from rcpsp_mip.models.solvers import PULP_SOLVERS, SOLVERS, is_installed
from rcpsp_mip.report.terminal import table


def _print_version(wanted: bool) -> None:
    if not wanted:
        return
    rows = []
    for name in SOLVERS:
        package = PULP_SOLVERS[name].package if name in PULP_SOLVERS else "ortools"
        found = is_installed(name)
        rows.append(
            (name, _release(package) if found else f"not found: {PULP_SOLVERS[name].install}")
        )
    print(f"rcpsp-mip {rm.__version__}, Python {platform.python_version()}, {_release('PuLP')}")
    print(table(("Solver", "Installed"), rows))
    raise typer.Exit


def _release(package: str | None) -> str:
    try:
        return f"{package} {version(package)}" if package else "yes"
    except PackageNotFoundError:
        return "yes"


def options(
    _: Annotated[
        bool,
        Option(
            "--version",
            callback=_print_version,
            is_eager=True,
            help="Show it, and the solvers found.",
        ),
    ] = False,
) -> None:
    """Resource-constrained project scheduling, to proven optimality."""


def examples(
    folder: Annotated[Path, Argument(help="Where to put them.")] = Path("instances"),
) -> None:
    """Copy the example projects into a folder. No file is overwritten."""
    package = Path(rm.__file__).parent
    shipped = package / "examples"
    copied, kept = copy_folder(
        shipped if shipped.is_dir() else package.parent / "instances", folder
    )
    print(f"copied {copied} files to {folder}" + f"; {kept} were there already" * bool(kept))


def schema() -> None:
    """Print the JSON Schema of the project file."""
    from rcpsp_mip.formats.schema import json_schema

    print(json.dumps(json_schema(), indent=2))
