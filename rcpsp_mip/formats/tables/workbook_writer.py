"""Writing a project as a workbook, with empty sheets and columns too, to serve as a template."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from rcpsp_mip.formats.files import PathLike, Source
from rcpsp_mip.formats.native import schema
from rcpsp_mip.formats.tables import columns, tasks
from rcpsp_mip.formats.tables.settings import SETTINGS
from rcpsp_mip.formats.tables.tasks_writer import rows_of
from rcpsp_mip.formats.tables.workbook import TABLES
from rcpsp_mip.formats.tables.xlsx import sheets_in, workbook_of
from rcpsp_mip.scenarios import LINK_KEYS
from rcpsp_mip.validation.dates import as_date

_MEMBERS_IN_A_ROW = 50
# The first release would refuse these settings and columns, so they are left out if unused.
_WHERE_USED = {
    "project": ("hours", "period", "country", "pause", "now", "objective"),
    "resources": ("price", "weight"),
    "phases": ("target", "late_cost"),
    "calendar": ("calendar",),
    "links": ("calendar",),
}
_HELP = """\
Project|Start|The date of the first day. Without it, times are numbers.
Project|Workdays|Such as Mon-Fri. Work pauses over other days. Empty: every day.
Project|Horizon|The last day allowed. May stay empty.
Project|Pause|With yes, tasks pause while a resource of theirs is away. Add the row if need be.
Project|Country|Add this setting, such as DE or DE-BY, for public holidays.
Project|Hours|Add this setting to plan in hours: 08:00-12:00, 13:00-17:00, Fri 08:00-13:00.
Project|Period|With Hours: 1h, or such as 15m. A bare number then counts periods, not days.
Project|Now|Add this setting to record progress. The plan goes on from this date.
Project|Objective|Add this setting to minimise something else: tardiness, cost+500*makespan.
Activities|Duration|In days, or such as 3d, 4h or 2 weeks. 0 is a milestone.
Activities|Predecessors|Tasks that must finish first, with commas between.
Activities|Predecessors|Or links: dig SS+2 starts 2 days after dig starts. Also FF-1, FS+50%, FS+3..7.
Activities|Predecessors|pour FS+2ed waits 2 elapsed days, weekends and holidays included.
Activities|Outline level|Add this column to make phases: a row holds the deeper rows under it.
Activities|Release, Deadline|The first and last date allowed. A number means: after so many days.
Activities|A resource's name|How much it needs each day: 2, 0.5 or 50%, or day by day: 2 0 1.
Activities|Pause|Add this column, with yes or no, for tasks that differ from the project's setting.
Activities|Calendar|Add this column to name a calendar, outside which the task pauses.
Activities|Actual start, Actual finish|Add these columns for what has happened. They need Now.
Activities|Remaining|Add this column for the work that a started task has still to do.
Activities|Target, Late cost, Early cost|Add these columns for a finish that is wished, not enforced.
Activities|Cost, Baseline|Add these columns for the objectives cost and change.
Activities|Mode|For several ways to do a task: a row for each, numbered 1, 2, ...
Activities|Alternatives|Such as: 2 of Ann, Bob, Cy; 1 of van, truck
Activities|Work ...|Instead of a duration: a content, done at rates that the solver chooses.
Experiments|Repetitions|They are split into batches. Amounts are those of one repetition.
Experiments|Rule|For the batches: different_finish, different_start, no_overlap or none.
Resources|Capacity|The same each day. For a budget: the total, with Renewable no.
Resources|Weekly|Instead: a number for each workday from Monday on, such as 0 0 6 6 6.
Resources|Repeat|Instead: a pattern of any length from the first day on. It skips holidays.
Resources|By period|Instead: one amount for each day, and none after the last.
Resources|Price, Weight|Add these columns for the objectives cost, peak and levelling.
Calendar|From, To|With a resource: its capacity on these days. Without: holidays.
Calendar|Calendar|Add this column for days off in one of the named calendars only.
Calendars|Calendar, Workdays, Hours|An optional sheet of named calendars. Empty: as in the project.
Groups|Rule|no_overlap, different_start or different_finish, between the activities.
Links|Predecessor, Successor|An optional sheet, with a row for each link between two tasks.
Links|Type|FS, SS, FF or SF: the predecessor's finish or start, and then the successor's.
Links|Min lag, Max lag|The least and the most days between the two. Either may be negative.
Links|Calendar|Add this column to count the lags in a named calendar, or with elapsed in all time.
Phases|Phase, Members|An optional sheet. A phase spans its members: tasks or other phases.
Phases|Predecessors, Release, Deadline|They bind every member.
Scenarios|Scenario|For the command whatif. Rows with one name are changed together.
Scenarios|Type, Min lag, Max lag|Add these columns to change the link from After to Activity."""


def content(document: Mapping[str, Any]) -> bytes:
    """The workbook for a valid project dictionary."""
    table = schema.validated(schema.ProjectTable, document)
    data = table.model_dump(by_alias=True, exclude_unset=True)
    calendar, resources = data.get("calendar", {}), data.get("resources", [])
    names = [resource["name"] for resource in resources]
    settings = {**data, **calendar, "pause": data.get("pause") or None, "format": schema.FORMAT}
    calendars = [{**named, "calendar": named["name"]} for named in data.get("calendars", [])]
    exceptions = [
        {"from": as_date(day), "calendar": owner.get("name")}
        for owner in (calendar, *calendars)
        for day in owner.get("holidays", [])
    ] + [
        {**exception, "resource": resource["name"]}
        for resource in resources
        if isinstance(resource["capacity"], dict)
        for exception in resource["capacity"].get("except", [])
    ]
    changes = [
        {**change, "scenario": scenario["name"]}
        for scenario in data.get("scenarios", [])
        for change in scenario["changes"] or [{}]
    ]
    sheets = {
        "Activities": rows_of(data.get("activities", []), names, tasks.ACTIVITIES),
        "Experiments": rows_of(data.get("experiments", []), names, tasks.EXPERIMENTS),
        "Resources": _rows("resources", map(_resource, resources)),
        "Calendar": _rows("calendar", exceptions),
        **({"Calendars": _rows("calendars", calendars)} if calendars else {}),
        "Groups": _rows("groups", ({**g, "group": g.get("name")} for g in data.get("groups", []))),
        **({"Links": _rows("links", data["links"])} if data.get("links") else {}),
        **({"Phases": _rows("phases", _phases(data["phases"]))} if data.get("phases") else {}),
        "Scenarios": _scenario_rows(changes),
        "Help": [["Sheet", "Column", "Meaning"], *(line.split("|") for line in _HELP.split("\n"))],
    }
    keys = _used("project", SETTINGS, [settings])
    titles = map(columns.title_of, keys)
    first = [("Setting", "Value"), *zip(titles, columns.cells_of(settings, keys), strict=True)]
    return workbook_of({"Project": first, **sheets})


def filled_sheets(path: PathLike) -> list[str]:
    """The sheets that a user must go through to turn a written workbook into another project."""
    sheets = sheets_in(Source.open(path))
    return [sheet.name for sheet in sheets if sheet.rows[1:] and sheet.name != "Help"]


def _rows(sheet: str, items: Iterable[Mapping[str, Any]]) -> list[list[Any]]:
    keys = _used(sheet, TABLES[sheet], items := list(items))
    return [list(map(columns.title_of, keys)), *(columns.cells_of(item, keys) for item in items)]


def _used(sheet: str, keys: columns.Columns, items: Sequence[Mapping[str, Any]]) -> columns.Columns:
    return {
        key: kind
        for key, kind in keys.items()
        if key not in _WHERE_USED.get(sheet, ()) or any(i.get(key) not in (None, []) for i in items)
    }


def _scenario_rows(changes: list[dict[str, Any]]) -> list[list[Any]]:
    """The last columns, for links, are left out if unused: the first release would refuse them."""
    rows = _rows("scenarios", changes)
    if any(change.get(key) is not None for change in changes for key in LINK_KEYS):
        return rows
    return [row[: -len(LINK_KEYS)] for row in rows]


def _phases(phases: Iterable[Mapping[str, Any]]) -> Iterator[dict[str, Any]]:
    """A cell holds only so much, so a long list of members goes on in further rows."""
    for phase in phases:
        for first in range(0, len(phase["members"]), _MEMBERS_IN_A_ROW):
            members = phase["members"][first : first + _MEMBERS_IN_A_ROW]
            yield {**({} if first else phase), "phase": phase["name"], "members": members}


def _resource(resource: Mapping[str, Any]) -> dict[str, Any]:
    capacity = resource["capacity"]
    key = "by_period" if isinstance(capacity, list | tuple) else "capacity"
    if isinstance(capacity, dict):
        key = "weekly" if "weekly" in capacity else "repeat"
        steady = capacity.get("except") and not isinstance(capacity[key], list | tuple)
        key, capacity = "capacity" if steady else key, capacity[key]
    return {**resource, "resource": resource["name"], "capacity": None, key: capacity}
