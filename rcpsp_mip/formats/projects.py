"""The table of project formats, and the choice among them."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from rcpsp_mip.errors import InputError, located, shown
from rcpsp_mip.formats.benchmarks.numbered import renumbered
from rcpsp_mip.formats.capacities import with_capacities
from rcpsp_mip.formats.files import PathLike, Placed, Source, check_output, ending_of, naming, save
from rcpsp_mip.project import Project, require_project
from rcpsp_mip.scenarios import Scenario
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import quantity, store, text

# Microsoft Project's XML shares its usual ending with Lemmen's, and is told by its content.
MSPDI = ".mspdi"
# Ending -> "module.function". A reader takes a Source, and returns a Project or its dictionary.
READERS = {
    ".json": "native.structured.read_json",
    ".toml": "native.structured.read_toml",
    ".sm": "benchmarks.psplib.read",
    ".mm": "benchmarks.psplib.read",
    ".smt": "benchmarks.psplib.read",
    ".rcp": "benchmarks.patterson.read",
    ".sch": "benchmarks.progen_max.read",
    ".xml": "benchmarks.lemmen.read",
    MSPDI: "plans.msproject.read",
    ".mpp": "plans.mpp.read",
    ".xer": "plans.primavera.read",
    ".gan": "plans.ganttproject.read",
    ".xlsx": "tables.choice.read_workbook",
    ".csv": "tables.choice.read_csv",
}
# These write the dictionary, and so keep what a `Project` has expanded: experiments and dates.
DOCUMENT_WRITERS = {
    ".json": "native.structured.json_text",
    ".toml": "native.structured.toml_text",
    ".xlsx": "tables.workbook_writer.content",
}
PROJECT_WRITERS = {
    ".csv": "tables.tasks_writer.csv",
    ".xml": "benchmarks.lemmen.text",
    ".sm": "benchmarks.psplib_writer.sm",
    ".smt": "benchmarks.psplib_writer.smt",
    ".mm": "benchmarks.psplib_writer.mm",
    ".rcp": "benchmarks.patterson.text",
    ".sch": "benchmarks.progen_max.text",
}

# The first pattern that a text matches tells its format.
_SIGNS = (
    (".json", r"\A\s*(\{|\[\s*[{\]])"),
    (".xer", r"\A\s*ERMHDR"),
    (".xml", r"\A\s*<"),
    (".sm", r"(?im)^[ \t]*PRECEDENCE\s*RELATIONS"),
    (".toml", r"(?m)^[ \t]*(\[\[ *\w+ *\]\]|(activities|experiments|scenarios|format) *=)"),
    (".csv", r"(?im)^.*[,;\t|][\s\"]*(duration|days|length)\b|^\"?duration\b.*[,;\t|]"),
    (".sch", r"\A\s*\d+([ \t]+\d+){1,3}[ \t\r]*\n\s*0[ \t]+1[ \t][\d\s]*\[\s*[-+]?\d"),
    (".rcp", r"\A(\s*[^\d\s].*\n){0,3}\s*\d+[ \t]+\d+\s*\n\s*\d[\d\s]*$"),
)


def read(
    path: PathLike,
    *,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    capacities: Mapping[str, float | str] | None = None,
) -> Project:
    """Read a project from a file.

    Parameters
    ----------
    path : str | Path
        A project file (`.json`, `.toml`), a table (`.xlsx`, `.csv`), or an instance of PSPLIB or
        MMLIB (`.sm`, `.mm`), RCPSP/t (`.smt`), Patterson (`.rcp`), ProGen/max (`.sch`) or Lemmen
        (`.xml`). The content tells the format if the ending does not.
    encoding : str | None, optional
        The encoding of a text file, such as "cp1250". By default Unicode is recognised, and other
        text that looks Western is read as Windows-1252, with a warning.
    columns : Mapping[str, str] | None, optional
        For a table, the heading of the column that has a role, as in ``{"duration": "Most
        likely"}``. By default columns are found by their usual headings.
    capacities : Mapping[str, float | str] | None, optional
        Capacities by the resources' names, in place of the file's. Days off stay. By default none.

    Returns
    -------
    Project
        The validated project.

    Raises
    ------
    InputError
        If the file cannot be read or is not valid. The message names the place and the cause.
    LimitError
        If the file or the project is too large.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "plan.toml")
    ...     _ = path.write_text('activities = [{ name = "dig", duration = 2 }]')
    ...     read(path).activity("dig").duration
    2
    """
    return contents(source_of(path, encoding, columns, capacities))[0]


def source_of(
    path: PathLike,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    capacities: Mapping[str, float | str] | None = None,
) -> Source:
    """A file's content, with the arguments of `read` checked."""
    for what, given in (("columns", columns), ("capacities", capacities)):
        if not isinstance(given, Mapping | None):
            raise InputError(f"{what} must be a dictionary, not {shown(given)}")
    headings = {text("a role", k): text("a heading", v) for k, v in (columns or {}).items()}
    amounts = {
        text("a resource's name", name): quantity(f"the capacity of {name!r}", n, limits.AMOUNT)
        for name, n in (capacities or {}).items()
    }
    return replace(Source.open(path, encoding), columns=headings, capacities=amounts)


def contents(source: Source) -> tuple[Project, dict[str, Any] | None]:
    """The project in a file, and its dictionary if the format is read as one."""
    with naming(source.name):
        ending = format_of(source)
        if source.columns and ending not in (".csv", ".xlsx"):
            raise InputError("this is no table, so it has no columns to name")
        content = _function(READERS[ending])(source)
        try:
            project = content if isinstance(content, Project) else Project.from_dict(content)
        except InputError as error:
            if isinstance(content, Placed) and (place := _place_of(error, content)):
                raise located(place, error) from None
            raise
        if isinstance(content, Placed) and content.origin:
            # Its reader has applied the capacities. `replace` would validate a large project again.
            store(project, origin=content.origin)
        elif source.capacities:
            return with_capacities(project, source.capacities), None
    return project, None if content is project else content


def _place_of(error: InputError, document: Placed) -> str | None:
    """The cell of the first key that a message names, if the reader noted it; else the item's row."""
    if error.subject is None:
        return None
    kind, name = error.subject
    keys = re.findall(r"\w+", str(error).partition(": ")[2]) if kind == "activity" else []
    cells = (document.places.get((f"{key} cell", name)) for key in keys)
    return next(filter(None, cells), document.places.get(error.subject))


def read_scenarios(
    path: PathLike, project: Project, *, encoding: str | None = None
) -> list[Scenario]:
    """Read scenarios from a file that stands beside a project.

    Parameters
    ----------
    path : str | Path
        JSON or TOML that holds only `scenarios`, or a workbook with that sheet.
    project : Project
        The project, whose calendar turns dates into periods.
    encoding : str | None, optional
        The encoding of a text file, such as "cp1250". By default Unicode is recognised, and other
        text that looks Western is read as Windows-1252, with a warning.

    Returns
    -------
    list of Scenario
        The scenarios, for `whatif`.

    Raises
    ------
    InputError
        If the file cannot be read or is not valid.
    """
    from rcpsp_mip.formats.native.document import scenarios_from_document

    source = Source.open(path, encoding)
    with naming(path):
        if (ending := format_of(source)) == ".xlsx":
            document = _function("tables.workbook.scenarios_only")(source, project)
        else:
            document = _function(READERS[".json" if ending == ".json" else ".toml"])(source)
        return scenarios_from_document(document, project.calendar)


def write(project: Project, path: PathLike) -> None:
    """Write a project in the format that the ending names, unless that would lose something.

    Parameters
    ----------
    project : Project
        The project to save.
    path : str | Path
        The file, which is written whole or not at all. `.json`, `.toml` and `.xlsx` hold every
        feature; `.csv`, `.xml`, `.sm`, `.mm`, `.smt`, `.rcp` and `.sch` only some.

    Raises
    ------
    InputError
        If the ending is unknown, or the file cannot be written.
    UnsupportedError
        If the format cannot hold a feature of the project.
    """
    require_project(project)
    _write(project, None, path)


def convert(
    source: PathLike,
    target: PathLike,
    encoding: str | None = None,
    renumber: bool = False,
    columns: Mapping[str, str] | None = None,
    capacities: Mapping[str, float | str] | None = None,
) -> Project:
    """Write a file's project in another format, and return it."""
    check_target(target, [source])
    project, document = contents(source_of(source, encoding, columns, capacities))
    if renumber:
        project, document = renumbered(project, Path(target).suffix.lower()), None
    _write(project, document, target)
    return project


def check_target(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse a path to which no project can be written."""
    ending_of(path, DOCUMENT_WRITERS | PROJECT_WRITERS)
    check_output(path, inputs)


def _write(project: Project, document: dict[str, Any] | None, path: PathLike) -> None:
    check_target(path)
    ending = Path(path).suffix.lower()
    with naming(path):
        if ending in DOCUMENT_WRITERS:
            content = _function(DOCUMENT_WRITERS[ending])(document or project.to_dict())
        else:
            content = _function(PROJECT_WRITERS[ending])(project)
    save(path, content)


def format_of(source: Source) -> str:
    """The ending that belongs to a file's format."""
    if source.is_zipped:
        return ".xlsx"
    if source.ending in READERS and source.ending not in (".xlsx", ".xml"):
        return source.ending
    if root := re.search(r"<(?:\w+:)?(\w+)", re.sub(r"(?s)<!--.*?-->", "", source.text[:100_000])):
        is_xml = source.text.lstrip().startswith("<")
        if is_xml and root[1] in ("Project", "project"):
            return MSPDI if root[1] == "Project" else ".gan"
    if source.ending == ".xml":
        return ".xml"
    for ending, sign in _SIGNS:
        if re.search(sign, source.text[:100_000]):
            return ending
    raise InputError(
        f"cannot tell the format; give the file one of the endings {' '.join(READERS)}"
    )


def _function(name: str) -> Callable[..., Any]:
    """Formats are imported when used, since some need heavy libraries."""
    module, function = name.rsplit(".", 1)
    found: Callable[..., Any] = getattr(import_module(f"rcpsp_mip.formats.{module}"), function)
    return found
