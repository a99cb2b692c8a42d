"""Result and schedule files."""

from dataclasses import fields, replace
from typing import Any, get_type_hints

from rcpsp_mip.check import check, completed
from rcpsp_mip.errors import InputError, require_known
from rcpsp_mip.formats.files import PathLike, Source, naming
from rcpsp_mip.formats.native.structured import check_version, read_json
from rcpsp_mip.formats.solvers import solutions
from rcpsp_mip.formats.tables import schedule_table
from rcpsp_mip.formats.tables.cells import Sheet, csv_sheet, key_of
from rcpsp_mip.project import Project
from rcpsp_mip.schedule import FORMAT, Result, Schedule, Status

_DERIVED = ("format", "gap", "heuristic_gap")


def read_result(path: PathLike, project: Project | None = None) -> Result:
    """Read a result that was saved as JSON. Given its project, it is checked and can be drawn."""
    source = Source.open(path)
    with naming(path):
        result = result_from_document(read_json(source))
        if project and result.schedule is not None and (faults := check(project, result)):
            raise InputError(f"the schedule does not fit the project: {faults[0]}")
    if project and result.schedule is not None:
        result = replace(result, schedule=completed(project, result.schedule))
    return replace(result, project=project)


def result_from_document(document: Any) -> Result:
    """The inverse of `Result.to_dict`."""
    from rcpsp_mip.formats.native.schema import typed

    check_version(document, FORMAT)
    if not isinstance(document, dict) or "status" not in document:
        raise InputError("this is not a result: the key 'status' is missing")
    data = {key: value for key, value in document.items() if key not in _DERIVED}
    for key in data:
        require_known("key", key, [item.name for item in fields(Result) if item.compare])
    require_known("status", data["status"], [status.value for status in Status])
    # The schedule checks itself, and pydantic checks the rest against the fields' types.
    entries = data.pop("schedule", None)
    types = get_type_hints(Result)
    values = {key: typed(key, types[key], value) for key, value in data.items()}
    return Result(**values, schedule=None if entries is None else Schedule.of(entries))


def read_schedule(
    path: PathLike, project: Project | None = None, *, encoding: str | None = None
) -> Schedule:
    """Read a schedule as JSON, CSV or a workbook, or a solver's solution of an exported model.

    A solution, and a table with dates or rates, need their project.
    """
    return schedule_from_source(Source.open(path, encoding), project)


def schedule_from_source(source: Source, project: Project | None) -> Schedule:
    """The schedule in a file's content."""
    with naming(source.name):
        if source.is_zipped:
            from rcpsp_mip.formats.tables.xlsx import sheets_in

            sheets = sorted(
                sheets_in(source), key=lambda s: (s.is_hidden, key_of(s.name) != "schedule")
            )
            return schedule_table.schedule_in(sheets[0] if sheets else Sheet("", []), project)
        if source.ending == ".json" or source.text.lstrip().startswith(("{", "[")):
            document = read_json(source)
            if isinstance(document, dict) and isinstance(document.get("schedule"), list):
                check_version(document, FORMAT)
            return Schedule.of(document)
        if project is not None and source.ending != ".csv" and solutions.is_solution(source):
            return solutions.schedule_in(source, project)
        return schedule_table.schedule_in(csv_sheet(source), project)
