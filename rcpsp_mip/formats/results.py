"""Result and schedule files."""

from dataclasses import fields
from typing import Any

from rcpsp_mip.errors import InputError, require_known
from rcpsp_mip.formats import solutions
from rcpsp_mip.formats.files import PathLike, Source, naming
from rcpsp_mip.formats.structured import check_version, read_json
from rcpsp_mip.project import Project
from rcpsp_mip.schedule import FORMAT, ModelSize, Progress, Result, Schedule, Status


def read_result(path: PathLike) -> Result:
    """Read a result that was saved as JSON."""
    source = Source.open(path)
    with naming(path):
        return result_from_document(read_json(source))


def result_from_document(document: Any) -> Result:
    """The inverse of `Result.to_dict`."""
    check_version(document, FORMAT)
    if not isinstance(document, dict) or "status" not in document:
        raise InputError("this is not a result: the key 'status' is missing")
    data = {key: value for key, value in document.items() if key not in _DERIVED}
    for key in data:
        require_known("key", key, [item.name for item in fields(Result) if item.compare])
    require_known("status", data["status"], list(Status))
    readers: dict[str, Any] = {
        "status": Status,
        "schedule": Schedule.of,
        "model": lambda size: ModelSize(**size),
        "warnings": tuple,
        "progress": lambda steps: tuple(Progress(*step) for step in steps),
    }
    for key, reader in readers.items():
        try:
            if data.get(key) is not None:
                data[key] = reader(data[key])
        except TypeError:
            raise InputError(f"the key {key!r} does not hold what a result holds there") from None
    return Result(**data)


_DERIVED = ("format", "gap", "heuristic_gap")


def read_schedule(
    path: PathLike, project: Project | None = None, *, encoding: str | None = None
) -> Schedule:
    """Read a schedule as JSON or, given its project, a solver's solution of an exported model."""
    return schedule_from_source(Source.open(path, encoding), project)


def schedule_from_source(source: Source, project: Project | None) -> Schedule:
    """The schedule in a file's content."""
    with naming(source.name):
        if not source.text.lstrip().startswith(("{", "[")) and source.ending != ".json":
            if project is None or not solutions.is_solution(source):
                raise InputError("this is neither JSON nor a solution of the project's model")
            return solutions.schedule_in(source, project)
        document = read_json(source)
        if isinstance(document, dict) and isinstance(document.get("schedule"), list):
            check_version(document, FORMAT)
        return Schedule.of(document)
