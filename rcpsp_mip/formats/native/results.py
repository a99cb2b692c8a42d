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
    """Read a result that was saved as JSON.

    Parameters
    ----------
    path : str | Path
        A `.json` file from `write_result` or the command ``solve``.
    project : Project | None, optional
        The project that was solved. With it the schedule is checked, and the result can be drawn;
        by default neither.

    Returns
    -------
    Result
        The result as it was saved. Its status and bound are not proved again.

    Raises
    ------
    InputError
        If the file is not a valid result, or its schedule does not fit the project.
    """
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
    """Read a schedule from a file.

    Parameters
    ----------
    path : str | Path
        JSON (a result, a list of entries or ``{activity: start}``); CSV or a workbook with the
        columns `activity` and `start` or `first_day`; or a solver's solution of an exported model.
    project : Project | None, optional
        The schedule's project. Only a solution, and a table with dates or rates, need it.
    encoding : str | None, optional
        The encoding of a text file, such as "cp1250". By default Unicode is recognised, and other
        text that looks Western is read as Windows-1252, with a warning.

    Returns
    -------
    Schedule
        The schedule as the file states it. Use `check` to see whether it is valid.

    Raises
    ------
    InputError
        If the file holds no readable schedule, or needs a project that is not given.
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
        if source.text.lstrip().startswith("<"):
            raise InputError("a plan in XML is no schedule; give one saved as .json, .csv or .xlsx")
        return schedule_table.schedule_in(csv_sheet(source), project)
