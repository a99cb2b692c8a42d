"""The command `compile`."""

import os
from contextlib import suppress
from math import inf
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import rcpsp_mip as rm
from rcpsp_mip.cli import common
from rcpsp_mip.cli.common import Exit
from rcpsp_mip.core.time_limit import OutOfTime, TimeLimit
from rcpsp_mip.portfolio.precompile import compile_for, every_kind


def compile(
    files: Annotated[
        list[Path] | None,
        Argument(help="Only what these projects need. Without any, every kind of project."),
    ] = None,
    published: Annotated[
        bool, Option("--published", help="Also the published heuristics, such as ga.")
    ] = False,
    columns: common.Columns = None,
    capacities: common.Capacities = None,
) -> None:
    """Fill the cache of compiled code, for an image or a cluster."""
    from rcpsp_mip.kernels.cache import cache_folder

    folder = cache_folder()
    if folder is not None:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
    if folder is None or not os.access(folder, os.W_OK):
        where = "there is no home folder" if folder is None else f"cannot write to {folder}"
        raise rm.InputError(f"{where}; set NUMBA_CACHE_DIR to a folder for the cache")
    reading = common.reading(None, columns, capacities)
    projects = {str(file): rm.read(file, **reading) for file in files or ()}
    clock = TimeLimit(inf)
    with clock.catching_interrupts(), suppress(OutOfTime):
        for name, project in (projects or {str(p.name): p for p in every_kind()}).items():
            compile_for(project, clock, published=published)
            clock.require_time()
            print(f"ready: {name}", flush=True)
    if clock.interrupted:
        raise typer.Exit(Exit.INTERRUPTED)
    print(f"The cache is {folder}")
