"""The tables of forms in which a result, or a comparison of scenarios, can be saved."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from rcpsp_mip.errors import InputError, shown
from rcpsp_mip.formats.files import PathLike, check_output, ending_of, naming, save
from rcpsp_mip.formats.native.structured import json_text
from rcpsp_mip.formats.tables.cells import csv_text
from rcpsp_mip.project import Project
from rcpsp_mip.report import comparisons, wording
from rcpsp_mip.report.chart import project_of
from rcpsp_mip.report.frame import schedule_rows
from rcpsp_mip.report.pictures import overview
from rcpsp_mip.schedule import Result
from rcpsp_mip.studies.whatif import Comparison

Forms = Mapping[str, Callable[[Any], str | bytes]]


def _scenarios(comparison: Comparison) -> list[Any]:
    return [comparisons.header(comparison), *comparisons.rows(comparison)]


def _workbook(result: Result, **more: Any) -> bytes:
    from rcpsp_mip.formats.tables.xlsx import workbook_of

    summary = [("Result", wording.verdict(result)), *wording.details(result)]
    return workbook_of({**more, "Schedule": schedule_rows(result), "Summary": summary})


def _microsoft_project(result: Result) -> str:
    from rcpsp_mip.formats.plans import msproject_writer

    return msproject_writer.text(project_of(result), result.schedule)


def _page(result: Result, comparison: Comparison | None = None) -> str:
    from rcpsp_mip.report.page import page

    return page(result, comparison)


RESULT_FORMS: Forms = {
    ".json": lambda result: json_text(result.to_dict()),
    ".csv": lambda result: csv_text(schedule_rows(result)),
    ".xlsx": _workbook,
    ".xml": _microsoft_project,
    ".html": _page,
    ".png": lambda result: overview(result, "png"),
    ".svg": lambda result: overview(result, "svg"),
}
COMPARISON_FORMS: Forms = {
    ".json": lambda comparison: json_text(comparison.to_dict()),
    ".csv": lambda comparison: csv_text(_scenarios(comparison)),
    ".xlsx": lambda comparison: _workbook(comparison.base, Scenarios=_scenarios(comparison)),
    ".html": lambda comparison: _page(comparison.base, comparison),
}


def check_targets(paths: Iterable[PathLike], forms: Forms, inputs: Iterable[PathLike]) -> None:
    """Refuse, before a solve, a path to which its result could not be saved."""
    for path in paths:
        ending_of(path, forms)
        check_output(path, inputs)


def check_forms(paths: Iterable[PathLike], project: Project) -> None:
    """Refuse, before a solve, a form that cannot hold a schedule of this project."""
    for path in paths:
        if ending_of(path, RESULT_FORMS) == ".xml":
            from rcpsp_mip.formats.plans.msproject_writer import require_calendar

            with naming(path):
                require_calendar(project)


def write_result(result: Result | Comparison, path: PathLike) -> None:
    """Save what `solve` or `whatif` returned, in the form that the ending names.

    Parameters
    ----------
    result : Result | Comparison
        What to save.
    path : str | Path
        The file: `.json` (all data), `.csv` or `.xlsx` (tables), `.html` (a report) or, for a
        `Result` only, `.png` or `.svg` (a chart) or `.xml` (Microsoft Project).

    Raises
    ------
    InputError
        If the ending is another, the file cannot be written, or the form needs the project and the
        result was read without it. `.xml` also needs a schedule, and a project with a calendar.
    """
    if not isinstance(result, Result | Comparison):
        raise InputError(f"expected what solve or whatif returned, not {shown(result)}")
    forms = COMPARISON_FORMS if isinstance(result, Comparison) else RESULT_FORMS
    check_targets([path], forms, ())
    with naming(path):
        content = forms[ending_of(path, forms)](result)
    save(path, content)
