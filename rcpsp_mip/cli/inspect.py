"""The command `inspect`."""

import typer

from rcpsp_mip.cli import common
from rcpsp_mip.cli.common import Exit
from rcpsp_mip.formats.projects import source_of
from rcpsp_mip.report import against_file, terminal
from rcpsp_mip.studies.inspection import inspection


def inspect(
    file: common.ProjectFile,
    time_limit: common.TimeLimit = 60,
    columns: common.Columns = None,
    capacities: common.Capacities = None,
    encoding: common.Encoding = None,
    as_json: common.Json = False,
) -> None:
    """Show what was read from a file, and how many of its own dates that gives."""
    source = source_of(file, **common.reading(encoding, columns, capacities))
    found = inspection(source, time_limit)
    if as_json:
        common.print_json(found.to_dict())
    else:
        print(terminal.labelled(against_file.inspection_lines(found)))
    raise typer.Exit(Exit.INTERRUPTED if found.result.interrupted else Exit.DONE)
