"""The schedule table with its floats: as rows, and for pandas."""

from typing import TYPE_CHECKING, Any

from rcpsp_mip.errors import InputError
from rcpsp_mip.formats.tables import notation, schedule_table
from rcpsp_mip.report.chart import project_of
from rcpsp_mip.schedule import Result, Schedule
from rcpsp_mip.studies.floats import floats

if TYPE_CHECKING:
    import pandas

_WHOLE = ("start", "finish", "mode", "duration", "free_float", "total_float")


def schedule_rows(result: Result) -> list[list[Any]]:
    """The headings, and a row for each activity if there is a schedule."""
    project, schedule = project_of(result), result.schedule or Schedule([])
    return schedule_table.rows_of(project, schedule, floats(project, schedule) if schedule else {})


def frame(result: Result) -> "pandas.DataFrame":
    """`Result.to_frame`."""
    try:
        import pandas
    except ImportError as error:
        raise ImportError('to_frame needs pandas: pip install "rcpsp-mip[pandas]"') from error
    if result.schedule is None:
        raise InputError("the result holds no schedule")
    header, *rows = schedule_rows(result)
    table = pandas.DataFrame(rows, columns=header)
    table["activity"] = table["activity"].map(notation.unquoted)
    table["critical"] = table["critical"].map({"yes": True, "no": False})
    kinds = dict.fromkeys(_WHOLE, "Int64") | {"critical": "boolean"}
    kinds |= dict.fromkeys(("first_day", "last_day"), "datetime64[s]")
    return table.astype({key: kind for key, kind in kinds.items() if key in header})
