"""The option `--version`."""

import platform
from importlib.metadata import PackageNotFoundError, version
from typing import Annotated

import typer
from typer import Option

import rcpsp_mip as rm
from rcpsp_mip.models.backends.solvers import PULP_SOLVERS, SOLVERS, is_installed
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
