"""A project as a workbook: its sheets and columns, and reading it."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from rcpsp_mip.calendars import (
    ELAPSED,
    Calendar,
    NamedCalendar,
    require_whole_periods,
    working_hours,
)
from rcpsp_mip.errors import InputError, require_known, unknown
from rcpsp_mip.formats.files import Placed, Source, naming
from rcpsp_mip.formats.native.experiments import batch_sizes
from rcpsp_mip.formats.tables import columns, lengths, notation, settings
from rcpsp_mip.formats.tables.cells import Row, Sheet, find_table, header_of, key_of
from rcpsp_mip.formats.tables.columns import (
    AMOUNT,
    CALENDAR,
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
from rcpsp_mip.formats.tables.tasks import PHASE_COSTS, Tasks, has_tasks
from rcpsp_mip.formats.tables.xlsx import sheets_in
from rcpsp_mip.links import Link
from rcpsp_mip.project import Project
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.dates import as_date

_TYPE = Kind(lambda row, key: row.parsed(key, str.upper), str)
_LIMIT = Kind(
    lambda row, key: "none" if row.text(key).casefold() == "none" else LENGTH.read(row, key),
    LENGTH.write,
)
_LAGS = ("min_lag", "max_lag")
# The first column of each is required.
TABLES: dict[str, Columns] = {
    "resources": {
        "resource": NAME,
        "capacity": AMOUNT,
        "weekly": PROFILE,
        "repeat": PROFILE,
        "by_period": PROFILE,
        "renewable": FLAG,
        "price": AMOUNT,
        "weight": AMOUNT,
    },
    "calendar": {
        "from": WHEN,
        "to": WHEN,
        "resource": NAME,
        "capacity": AMOUNT,
        "calendar": CALENDAR,
    },
    "calendars": {"calendar": NAME, "workdays": settings.WEEK, "hours": settings.HOURS},
    "groups": {"rule": WORD, "activities": NAMES, "group": NAME},
    "scenarios": {
        **dict.fromkeys(("scenario", "resource"), NAME),
        **{"capacity": AMOUNT, "add": AMOUNT, "from": WHEN, "to": WHEN, "always": FLAG},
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
        "calendar": CALENDAR,
    },
    "phases": {
        **{"phase": NAME, "members": NAMES, "predecessors": NAMES},
        **{"release": WHEN, "deadline": WHEN, **PHASE_COSTS},
    },
}
_SHEETS = (
    "project",
    "activities",
    "experiments",
    "resources",
    "calendar",
    "calendars",
    "groups",
    "scenarios",
    "help",
)
# People have sheets of their own by these names, so each counts only with these headings.
_NETWORK_SHEETS = {"links": ["predecessor", "successor"], "phases": ["phase", "members"]}


def read(source: Source, found: list[Sheet]) -> Placed:
    """With no sheet called Activities or Experiments, the first visible other one lists the tasks."""
    sheets = _named(found, source)
    document = Placed() if "project" in sheets else Placed(name=source.stem)
    calendar = settings.read(sheets["project"], document) if "project" in sheets else None
    sheets = _add_calendars(sheets, calendar, document)
    dated = list(_calendar_rows(sheets))
    for row, values in (item for item in dated if "resource" not in item[1]):
        with naming(row.place):
            _holidays(values, document)
    if calendar:
        calendar = replace(calendar, holidays=document["calendar"].get("holidays", ()))
        sheets = {key: replace(sheet, calendar=calendar) for key, sheet in sheets.items()}
    document["resources"] = [_resource(*item, document) for item in _rows(sheets, "resources")]
    tasks = {
        key: Tasks(sheets[key], document, source.capacities, kind)
        for key, kind in (("activities", "activity"), ("experiments", "experiment"))
        if key in sheets
    }
    known = {name for table in tasks.values() for name in table.items}
    known |= set(_batches(tasks["experiments"])) if "experiments" in tasks else set()
    phases = list(_rows(sheets, "phases"))
    known |= {values["phase"] for _, values in phases}
    document |= {key: table.linked(known, "format" in document) for key, table in tasks.items()}
    _add_phases(phases, known, document)
    for row, values in _rows(sheets, "links", _counted_link):
        values |= {"calendar": named} if (named := row.counted_in["min_lag"]) else {}
        columns.require(row, values, "successor")
        with naming(row.place):
            require_known("predecessor", values["predecessor"], known)
            require_known("successor", values["successor"], known)
            document.places.setdefault(("link", Link(**values).label), row.place)
        document.setdefault("links", []).append(values)
    if not known:
        next(iter(tasks.values())).warn_of_no_rows()
    for row, values in (item for item in dated if "resource" in item[1]):
        with naming(row.place):
            _exception(values, document)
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


def scenarios_only(source: Source, project: Project) -> dict[str, Any]:
    """The sheet Scenarios of a workbook that stands beside a project."""
    sheets = {key_of(sheet.name): sheet for sheet in sheets_in(source)}
    if "scenarios" not in sheets:
        raise InputError("there is no sheet called Scenarios")
    sheets = _knowing(sheets, project.calendar, project.calendars)
    return {"scenarios": _scenarios(sheets, Placed(**project.to_dict()))}


def _rows(
    sheets: dict[str, Sheet], name: str, counted: Callable[[Row], Row] = lambda row: row
) -> Iterator[tuple[Row, dict[str, Any]]]:
    """`counted` tells a row in which calendars its lengths are counted."""
    if name in sheets:
        first, *others = TABLES[name]
        synonyms = {name.removesuffix("s"): "name"} if name != "calendar" else {}
        for row in map(counted, find_table(sheets[name], [first], others, synonyms=synonyms).rows):
            if values := columns.values_in(row, TABLES[name]):
                columns.require(row, values, first)
                yield row, values


def _counted_link(row: Row) -> Row:
    """An elapsed unit stands for the calendar of that name, which then counts both lags."""
    named = CALENDAR.read(row, "calendar")
    if named is None and any(lengths.is_elapsed(row, key) for key in _LAGS):
        named = ELAPSED
        for key in _LAGS:
            if (length := lengths.stated_length(row.text(key))) and not length.is_elapsed:
                raise InputError(
                    f"{row.place_of(key)}: the other lag is elapsed time, so this must be"
                )
    return replace(row, counted_in=dict.fromkeys(_LAGS, named))


def _add_calendars(
    sheets: dict[str, Sheet], calendar: Calendar | None, document: Placed
) -> dict[str, Sheet]:
    """Read the named calendars, and return the sheets that know of them."""
    calendars = []
    for row, values in _rows(sheets, "calendars"):
        name = values.pop("calendar")
        if calendar is None:
            raise InputError(
                f"{row.place}: a calendar needs a start date; fill in Start on the sheet Project"
            )
        with naming(row.place_of("calendar")):
            named = NamedCalendar(name, values.get("workdays"))
        with naming(row.place_of("hours") if "hours" in values else row.place):
            calendars.append(named := replace(named, hours=values.get("hours", ())))
            require_whole_periods(calendar, working_hours(calendar, named))
        document.places["calendar", name] = row.place
        document.setdefault("calendars", []).append({"name": name, **values})
    return _knowing(sheets, calendar, calendars)


def _knowing(
    sheets: dict[str, Sheet], calendar: Calendar | None, calendars: Sequence[NamedCalendar]
) -> dict[str, Sheet]:
    return {key: lengths.with_calendars(s, calendar, calendars) for key, s in sheets.items()}


def _calendar_rows(sheets: dict[str, Sheet]) -> Iterator[tuple[Row, dict[str, Any]]]:
    for row, values in _rows(sheets, "calendar"):
        first, last = values["from"], values.get("to", values["from"])
        # A date without a time of day lasts until its end.
        if type(first) is type(last) and first > (last + " 24" if isinstance(last, str) else last):
            raise InputError(f"{row.place}: the days run from {first} back to {last}")
        if {"resource", "calendar"} <= values.keys():
            raise InputError(f"{row.place}: fill in only one of Resource and Calendar")
        yield row, values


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
    if isinstance(resource["capacity"], int | float):
        resource["capacity"] = {"repeat": [resource["capacity"]]}
    resource["capacity"].setdefault("except", []).append(values)


def _holidays(values: dict[str, Any], document: Placed) -> None:
    if values.get("capacity"):
        raise InputError("a capacity needs its resource; a row without one is a holiday")
    if "calendar" not in document:
        raise InputError("a holiday needs a start date; fill in Start on the sheet Project")
    first, last = as_date(values["from"]), as_date(values.get("to", values["from"]))
    if any(":" in str(values.get(key)) for key in ("from", "to")):
        raise InputError("a holiday is a whole day; for a shorter one, give its date under Hours")
    owners = {None: document["calendar"]} | {c["name"]: c for c in document.get("calendars", ())}
    if values.get("calendar") not in owners:
        raise InputError("elapsed time has no days off")
    holidays: list[date] = owners[values.get("calendar")].setdefault("holidays", [])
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
    items = [*document.get("activities", ()), *document.get("experiments", ())]
    of_task = {item["name"]: item.get("calendar") for item in items}
    of_link = {
        (k["predecessor"], k["successor"]): k.get("calendar") for k in document.get("links", ())
    }

    def counted(row: Row) -> Row:
        """A length counts in the calendar of the task or link that it changes."""
        task = NAME.read(row, "activity") or NAME.read(row, "experiment")
        lags = dict.fromkeys(_LAGS, of_link.get((NAME.read(row, "after"), task)))
        return replace(row, counted_in={"duration": of_task.get(task), **lags})

    for row, values in _rows(sheets, "scenarios", counted):
        name = values.pop("scenario")
        document.places.setdefault(("scenario", name), row.place)
        changes.setdefault(name, []).extend([values] if values else [])
    return [{"name": name, "changes": each} for name, each in changes.items()]
