"""The command `convert`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rcpsp_mip.cli import common
from rcpsp_mip.core.phrases import series
from rcpsp_mip.formats import projects


def convert(
    file: Annotated[Path, Argument(metavar="IN", help="The project.")],
    output: Annotated[Path, Argument(metavar="OUT", help="Its ending picks the format.")],
    renumber: Annotated[
        bool, Option("--renumber", help="Give up the names, and add dummies.")
    ] = False,
    columns: common.Columns = None,
    capacities: common.Capacities = None,
    encoding: common.Encoding = None,
    as_json: common.Json = False,
) -> None:
    """Write a project in another format, unless that would lose something."""
    reading = common.reading(encoding, columns, capacities)
    project = projects.convert(file, output, renumber=renumber, **reading)
    common.announce_project(project, output, as_json)
    if output.suffix.lower() == ".xlsx" and not as_json:
        from rcpsp_mip.formats.tables.workbook_writer import filled_sheets

        print(f"sheets with rows in force: {series(filled_sheets(output))}")
