"""A project as a workbook: its sheets and columns, and reading it."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from rcpsp_mip.calendars import Calendar
from rcpsp_mip.errors import InputError, require_known, unknown
from rcpsp_mip.formats.files import Placed, Source, naming
from rcpsp_mip.formats.native.experiments import batch_sizes
from rcpsp_mip.formats.tables import columns, notation
from rcpsp_mip.formats.tables.cells import Row, Sheet, find_table, header_of, key_of, text_of
from rcpsp_mip.formats.tables.columns import (
    FLAG,
    LENGTH,
    NAME,
    NAMES,
    NUMBER,
    PROFILE,
    WHEN,
    WORD,
    Columns,
    Kind,
)
from rcpsp_mip.formats.tables.phase_links import tie_to_members
from rcpsp_mip.formats.tables.tasks import Tasks, has_tasks
from rcpsp_mip.formats.tables.xlsx import sheets_in
from rcpsp_mip.links import Link
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.dates import WEEKDAYS, as_date, weekday


def _weekdays(text: str) -> list[str]:
    """Names of days, or ranges such as Mon-Fri."""
    days: list[str] = []
    for word in re.findall(r"[^\s,;]+", re.sub(r"\s*(-|\u2013|\bto\b)\s*", "-", text)):
        ends = [WEEKDAYS.index(weekday(day)) for day in word.split("-", 1)]
        days += [WEEKDAYS[(ends[0] + n) % 7] for n in range((ends[-1] - ends[0]) % 7 + 1)]
    return days


_WEEK = Kind(
    lambda row, key: row.parsed(key, _weekdays),
    lambda days: ", ".join(weekday(day)[:3].title() for day in days),
)
_TYPE = Kind(lambda row, key: row.parsed(key, str.upper), str)
_LIMIT = Kind(
    lambda row, key: "none" if row.text(key).casefold() == "none" else LENGTH.read(row, key),
    lambda lag: lag if lag == "none" else int(lag),
)
SETTINGS: Columns = {
    "name": NAME,
    "start": WHEN,
    "workdays": _WEEK,
    "horizon": WHEN,
    "pause": FLAG,
    "format": NUMBER,
}
# The first column of each is required.
TABLES: dict[str, Columns] = {
    "resources": {
        "resource": NAME,
        "capacity": NUMBER,
        "weekly": PROFILE,
        "repeat": PROFILE,
        "by_period": PROFILE,
        "renewable": FLAG,
    },
    "calendar": {"from": WHEN, "to": WHEN, "resource": NAME, "capacity": NUMBER},
    "groups": {"rule": WORD, "activities": NAMES, "group": NAME},
    "scenarios": {
        **dict.fromkeys(("scenario", "resource"), NAME),
        **{"capacity": NUMBER, "add": NUMBER, "from": WHEN, "to": WHEN, "always": FLAG},
        **dict.fromkeys(("activity", "experiment", "group"), NAME),
        **{"duration": LENGTH, "stretch": NUMBER, "release": WHEN, "deadline": WHEN},
        **{"after": NAME, "not_after": NAME, "rule": WORD, "horizon": WHEN},
        **{"type": _TYPE, "min_lag": LENGTH, "max_lag": _LIMIT},
    },
    "links": {
        "predecessor": NAME,
        "successor": NAME,
        "type": _TYPE,
        "min_lag": LENGTH,
        "max_lag": LENGTH,
    },
    "phases": {
        **{"phase": NAME, "members": NAMES, "predecessors": NAMES},
        **{"release": WHEN, "deadline": WHEN},
    },
}
_SHEETS = (
    "project",
    "activities",
    "experiments",
    "resources",
    "calendar",
    "groups",
    "scenarios",
    "help",
)
# People have sheets of their own by these names, so each counts only with these headings.
_NETWORK_SHEETS = {"links": ["predecessor", "successor"], "phases": ["phase", "members"]}


def read(source: Source) -> Placed:
    """With no sheet called Activities or Experiments, the first visible other one lists the tasks."""
    sheets = _named(sheets_in(source), source)
    document = Placed() if "project" in sheets else Placed(name=source.stem)
    if "project" in sheets:
        _settings(sheets["project"], document)
    if "calendar" in document:
        workdays = len(set(document["calendar"].get("workdays", WEEKDAYS)))
        sheets = {key: replace(sheet, workdays=workdays) for key, sheet in sheets.items()}
    document["resources"] = [_resource(*item, document) for item in _rows(sheets, "resources")]
    tasks = {
        key: Tasks(sheets[key], document, kind)
        for key, kind in (("activities", "activity"), ("experiments", "experiment"))
        if key in sheets
    }
    known = {name for table in tasks.values() for name in table.items}
    known |= set(_batches(tasks["experiments"])) if "experiments" in tasks else set()
    phases = list(_rows(sheets, "phases"))
    known |= {values["phase"] for _, values in phases}
    document |= {key: table.linked(known) for key, table in tasks.items()}
    _add_phases(phases, known, document)
    for row, values in _rows(sheets, "links"):
        columns.require(row, values, "successor")
        with naming(row.place):
            require_known("predecessor", values["predecessor"], known)
            require_known("successor", values["successor"], known)
            document.places.setdefault(("link", Link(**values).label), row.place)
        document.setdefault("links", []).append(values)
    if not known:
        next(iter(tasks.values())).warn_of_no_rows()
    for row, values in _rows(sheets, "calendar"):
        with naming(row.place):
            ends = [values["from"], values.get("to", values["from"])]
            if type(ends[0]) is type(ends[1]) and ends[0] > ends[1]:
                raise InputError(f"the days run from {ends[0]} back to {ends[1]}")
            (_exception if "resource" in values else _holidays)(values, document)
    document["groups"] = [_group(*item, known) for item in _rows(sheets, "groups")]
    document["scenarios"] = _scenarios(sheets, document)
    for key in ("experiments", "groups", "scenarios"):
        if not document.get(key) and (key != "experiments" or "activities" in document):
            document.pop(key, None)
    tie_to_members(document, source.name)
    return document


def _named(sheets: list[Sheet], source: Source) -> dict[str, Sheet]:
    """The sheets that count, by their role. A visible sheet wins over a hidden one."""
    named: dict[str, Sheet] = {}
    others = []
    for sheet in sorted((s for s in sheets if s.rows), key=lambda sheet: sheet.is_hidden):
        key = key_of(sheet.name).replace("tasks", "activities")
        is_network = (
            key in _NETWORK_SHEETS and header_of(sheet, _NETWORK_SHEETS[key], None) is not None
        )
        if (key in _SHEETS or is_network) and key not in named:
            named[key] = sheet
        else:
            others.append(sheet)
    lists = [key for key in ("activities", "experiments") if key in named]
    if not lists:
        if not others:
            raise InputError("there is no sheet called Activities or Experiments")
        named["activities"] = others.pop(0)
    elif all(named[key].is_hidden for key in lists) and (
        visible := next((s for s in others if not s.is_hidden and has_tasks(s)), None)
    ):
        others = [s for s in others if s is not visible] + [named.pop(key) for key in lists]
        named["activities"] = visible
    for sheet in others:
        doubt = unknown("sheet", sheet.name, map(str.capitalize, _SHEETS))
        if "did you mean" in doubt and not sheet.is_hidden:
            raise InputError(f"{doubt} To have it ignored, give it a name unlike that")
        kind = "hidden sheet" if sheet.is_hidden else "sheet"
        headings = " and ".join(map(str.title, _NETWORK_SHEETS.get(key_of(sheet.name), ())))
        why = f"; to be read, it needs the headings {headings}" * bool(headings)
        warnings.warn(f"{source.name}: the {kind} {sheet.name!r} is ignored{why}", stacklevel=2)
    return named


def scenarios_only(source: Source, calendar: Calendar | None) -> dict[str, Any]:
    """The sheet Scenarios of a workbook that stands beside a project with this calendar."""
    workdays = len(calendar.workdays) if calendar else None
    sheets = {key_of(s.name): replace(s, workdays=workdays) for s in sheets_in(source)}
    if "scenarios" not in sheets:
        raise InputError("there is no sheet called Scenarios")
    return {"scenarios": _scenarios(sheets, Placed())}


def _rows(sheets: dict[str, Sheet], name: str) -> Iterator[tuple[Row, dict[str, Any]]]:
    if name in sheets:
        first, *others = TABLES[name]
        synonyms = {name.removesuffix("s"): "name"}
        for row in find_table(sheets[name], [first], others, synonyms=synonyms).rows:
            if values := columns.values_in(row, TABLES[name]):
                columns.require(row, values, first)
                yield row, values


def _settings(sheet: Sheet, document: Placed) -> None:
    table, cells = find_table(sheet, ["setting", "value"]), dict[str, Row]()
    for row in table.rows:
        key = key_of(text_of(row.value("setting")))
        with naming(row.place):
            require_known("setting", key, SETTINGS)
            if key in cells:
                raise InputError(f"the setting {key!r} appears twice")
        cells[key] = row
    if "start" in cells and cells["start"].text("value"):
        # A horizon in weeks needs the workdays, wherever they stand.
        days = _WEEK.read(cells["workdays"], "value") if "workdays" in cells else None
        table = replace(table, sheet=replace(sheet, workdays=len(set(days or WEEKDAYS))))
    values = {k: SETTINGS[k].read(replace(row, table=table), "value") for k, row in cells.items()}
    values = {key: value for key, value in values.items() if value is not None}
    if isinstance(start := values.get("start"), int):
        raise InputError(
            f"{cells['start'].place_of('value')}: {start} is not a date; format the cell as one"
        )
    calendar = {key: values.pop(key) for key in ("start", "workdays") if key in values}
    if calendar and "start" not in calendar:
        raise InputError(f"sheet {sheet.name}: workdays need a start date; fill in Start")
    document |= values | ({"calendar": calendar} if calendar else {})


def _resource(row: Row, values: dict[str, Any], document: Placed) -> dict[str, Any]:
    forms = [key for key in ("capacity", "weekly", "repeat", "by_period") if key in values]
    if len(forms) != 1:
        raise InputError(
            f"{row.place}: fill in exactly one of Capacity, Weekly, Repeat and By period"
        )
    capacity = values.pop(forms[0])
    if forms[0] != "capacity":
        capacity = capacity if isinstance(capacity, list) else [capacity]
    if forms[0] in ("weekly", "repeat"):
        capacity = {forms[0]: capacity}
    name = values.pop("resource")
    document.places["resource", name] = row.place
    return {
        "name": name,
        "capacity": capacity,
    } | values


def _exception(values: dict[str, Any], document: Placed) -> None:
    resources = {resource["name"]: resource for resource in document["resources"]}
    require_known("resource", values["resource"], resources)
    resource = resources[values.pop("resource")]
    if "capacity" not in values:
        raise InputError("the column Capacity is empty; write 0 for time off")
    if isinstance(resource["capacity"], list):
        raise InputError(f"{resource['name']!r} is given by period; change that list instead")
    if isinstance(resource["capacity"], int):
        resource["capacity"] = {"repeat": [resource["capacity"]]}
    resource["capacity"].setdefault("except", []).append(values)


def _holidays(values: dict[str, Any], document: Placed) -> None:
    if values.get("capacity"):
        raise InputError("a capacity needs its resource; a row without one is a holiday")
    if "calendar" not in document:
        raise InputError("a holiday needs a start date; fill in Start on the sheet Project")
    first, last = as_date(values["from"]), as_date(values.get("to", values["from"]))
    holidays: list[date] = document["calendar"].setdefault("holidays", [])
    limits.within("the number of holidays", len(holidays) + (last - first).days, limits.HOLIDAYS)
    holidays += [first + timedelta(days) for days in range((last - first).days + 1)]


def _batches(experiments: Tasks) -> Iterator[str]:
    for name, item in experiments.items.items():
        with naming(experiments.document.places["experiment", name]):
            count = len(batch_sizes(item["repetitions"], item.get("batches")))
        yield from (f"{name}.{number}" for number in range(1, count + 1))


def _add_phases(rows: list[tuple[Row, dict[str, Any]]], known: set[str], document: Placed) -> None:
    """Further rows of one phase continue its lists."""
    phases: dict[str, dict[str, Any]] = {}
    for row, values in rows:
        name = values.pop("phase")
        phase = phases.setdefault(name, {"name": name, "members": []})
        document.places.setdefault(("phase", name), row.place)
        for key, value in values.items():
            if key in ("members", "predecessors"):
                phase.setdefault(key, []).extend(notation.names_in(value, known))
            elif phase.setdefault(key, value) != value:
                raise InputError(f"{row.place}: the rows of {name!r} differ in their {key}")
    if phases:
        document.setdefault("phases", []).extend(phases.values())


def _group(row: Row, values: dict[str, Any], known: set[str]) -> dict[str, Any]:
    members = notation.names_in(values["activities"], known) if "activities" in values else []
    with naming(row.place):
        for member in members:
            require_known("activity", member, known)
    name = {"name": values["group"]} if "group" in values else {}
    return {**name, "rule": values["rule"], "activities": members}


def _scenarios(sheets: dict[str, Sheet], document: Placed) -> list[dict[str, Any]]:
    """Rows with the same name are the changes of one scenario."""
    changes: dict[str, list[dict[str, Any]]] = {}
    for row, values in _rows(sheets, "scenarios"):
        name = values.pop("scenario")
        document.places.setdefault(("scenario", name), row.place)
        changes.setdefault(name, []).extend([values] if values else [])
    return [{"name": name, "changes": each} for name, each in changes.items()]
