"""The project file as a dictionary, to and from a `Project`."""

import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import asdict, replace
from datetime import date
from typing import Any

from rcpsp_mip.calendars import Calendar, Cycle, Override
from rcpsp_mip.errors import InputError, about, require_known
from rcpsp_mip.formats.files import naming
from rcpsp_mip.formats.native import schema
from rcpsp_mip.formats.native.experiments import batch_sizes, batches_of
from rcpsp_mip.formats.native.structured import check_version
from rcpsp_mip.links import Link, Phase
from rcpsp_mip.project import (
    RULES,
    Activity,
    Alternative,
    Amount,
    Group,
    Mode,
    Project,
    Resource,
    Work,
)
from rcpsp_mip.scenarios import FILE_KEYS, Change, Scenario
from rcpsp_mip.soundness.components import LINKS, PAPERS
from rcpsp_mip.soundness.features import Feature, require_only
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.dates import WEEKDAYS, as_date
from rcpsp_mip.validation.fields import listed_as

# The features that have keys in the project file.
_HELD = PAPERS | LINKS | {Feature.PAUSES}


def project_from_document(document: Any) -> Project:
    """Validate a dictionary, turn its dates into periods, and expand its experiments."""
    check_version(document, schema.FORMAT)
    if isinstance(document, Mapping):
        if "status" in document and "schedule" in document:
            raise InputError("this is a result, not a project")
        if isinstance(document.get("activities"), list):
            count = len(document["activities"])
            limits.within("the number of activities", count, limits.ACTIVITIES)
    table = schema.validated(schema.ProjectTable, document)
    if not {"activities", "experiments"} & table.model_fields_set:
        if table.scenarios:
            raise InputError("this holds only scenarios; give it to whatif after its project")
        raise InputError("top level: the key 'activities' is missing; is the file cut short?")
    calendar = _calendar(table.calendar)
    activities = [_activity(item, calendar) for item in table.activities]
    groups, batches = [], {}
    for experiment in table.experiments:
        with about("experiment", experiment.name):
            require_known("rule", experiment.rule, [*RULES, "none"])
            sizes = batch_sizes(experiment.repetitions, experiment.batches)
            count = len(activities) + len(sizes)
            limits.within("the number of activities", count, limits.ACTIVITIES)
            one = Activity(duration=experiment.duration, **_common(experiment, calendar))
            if one.name in batches or any(one.name == item.name for item in table.activities):
                raise InputError("the name appears twice; names must differ")
            activities += batches_of(one, sizes)
            batches[one.name] = [batch.name for batch in activities[-len(sizes) :]]
            if experiment.rule != "none":
                groups.append(Group(experiment.rule, batches[one.name], one.name))

    def expanded(names: Sequence[str]) -> list[str]:
        """An experiment's name stands for all its batches."""
        return [one for name in listed_as("names", names, str) for one in batches.get(name, [name])]

    if batches:
        activities = [replace(a, predecessors=expanded(a.predecessors)) for a in activities]
    for number, group in enumerate(table.groups, 1):
        with naming(f"groups[{number}]"):
            groups.append(Group(group.rule, expanded(group.activities), group.name))
    return Project(
        activities=activities,
        resources=[_resource(item, calendar) for item in table.resources],
        groups=groups,
        horizon=time_of(table.horizon, calendar, end=True),
        name=table.name,
        pause=table.pause,
        calendar=calendar,
        scenarios=[_scenario(item, calendar) for item in table.scenarios],
        links=_links(table.links, batches),
        phases=[_phase(item, calendar, expanded, batches) for item in table.phases],
    )


def _links(tables: Sequence[schema.LinkTable], batches: Mapping[str, list[str]]) -> list[Link]:
    """A link on an experiment holds for each of its batches."""
    links: list[Link] = []
    for number, table in enumerate(tables, 1):
        try:
            link = Link(**vars(table))
        except InputError:
            with naming(f"links[{number}]"):
                raise
        if link.predecessor not in batches and link.successor not in batches:
            links.append(link)
            continue
        before, after = (batches.get(name, [name]) for name in (link.predecessor, link.successor))
        limits.within("the number of links", len(links) + len(before) * len(after), limits.LINKS)
        links += [replace(link, predecessor=p, successor=s) for p in before for s in after]
    return links


def _phase(
    table: schema.PhaseTable,
    calendar: Calendar | None,
    expanded: Callable[[Sequence[str]], list[str]],
    experiments: Collection[str],
) -> Phase:
    with about("phase", table.name):
        phase = Phase(
            table.name,
            expanded(table.members),
            expanded(table.predecessors),
            time_of(table.release, calendar, end=False),
            time_of(table.deadline, calendar, end=True),
        )
        if phase.name in experiments:
            raise InputError("the name appears twice; names must differ")
        return phase


def scenarios_from_document(document: Any, calendar: Calendar | None) -> list[Scenario]:
    """Validate a dictionary that holds only scenarios."""
    check_version(document, schema.FORMAT)
    table = schema.validated(schema.ScenariosTable, document)
    return [_scenario(item, calendar) for item in table.scenarios]


def _scenario(table: schema.ScenarioTable, calendar: Calendar | None) -> Scenario:
    with about("scenario", table.name):
        changes = []
        for number, change in enumerate(table.changes, 1):
            with naming(f"change {number}"):
                changes.append(_change(change, calendar))
        return Scenario(table.name, changes)


def _change(table: schema.ChangeTable, calendar: Calendar | None) -> Change:
    values = dict(table)
    for key in ("release", "deadline", "horizon"):
        if values[key] != "none":
            values[key] = time_of(values[key], calendar, end=key != "release")
    if table.first is not None:
        if not (periods := _periods(table.first, table.last, calendar)):
            raise InputError(
                f"{table.first} is no working day of the project, so it has no capacity"
            )
        values["first"], values["last"] = periods
    return Change(**values)


def time_of(value: Any, calendar: Calendar | None, *, end: bool) -> Any:
    """A date as the time at which that day begins or ends. A number is a time already."""
    if not isinstance(value, str | date):
        return value
    day = as_date(value)
    if calendar is None:
        raise InputError(f"the date {day} needs a calendar with a start date, as a workbook has")
    if end and day < calendar.start:
        _warn(f"the date {day} lies before the project's start on {calendar.start}")
    return calendar.time_after(day) if end else calendar.time_before(day)


def _periods(first: Any, last: Any, calendar: Calendar | None) -> tuple[Any, Any] | None:
    """Two periods or dates as periods; None for dates that cover only days off."""
    last = first if last is None else last
    dated = [as_date(day) for day in (first, last) if isinstance(day, str | date)]
    if dated != sorted(dated):
        raise InputError(f"the days run from {dated[0]} back to {dated[1]}")
    if isinstance(first, str | date):
        first = time_of(first, calendar, end=False) + 1
    last = time_of(last, calendar, end=True)
    return (first, last) if len(dated) < 2 or first <= last else None


def _capacity(name: str, value: Any, calendar: Calendar | None) -> Any:
    if not isinstance(value, schema.CycleTable):
        return value
    if (value.repeat is None) == (value.weekly is None):
        raise InputError("a capacity with exceptions needs either repeat or weekly")
    pattern = value.repeat if value.weekly is None else value.weekly
    cycle = Cycle(tuple(pattern) if isinstance(pattern, list | tuple) else (pattern,))
    if value.weekly is not None:
        if calendar is None:
            raise InputError("weekly needs a calendar with a start date")
        cycle = calendar.weekly(cycle.repeat)
    # What `weekly` has made comes back with its exceptions as periods.
    as_periods = any(isinstance(table.first, int) for table in value.exceptions)
    is_week = calendar and calendar.holidays and len(cycle.repeat) == len(calendar.workdays)
    if is_week and value.weekly is None and len(set(cycle.repeat)) > 1 and not as_periods:
        _warn(f"resource {name!r}: repeat slips by a weekday at each holiday; weekly does not")
    exceptions = list(cycle.exceptions)
    for table in value.exceptions:
        if periods := _periods(table.first, table.last, calendar):
            exceptions.append(Override(*periods, table.capacity))
        elif table.capacity:
            _warn(f"resource {name!r}: {table.first} is no working day, so its capacity is ignored")
    return Cycle(cycle.repeat, tuple(exceptions))


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)


def _calendar(table: schema.CalendarTable | None) -> Calendar | None:
    if table is None:
        return None
    with naming("calendar"):
        workdays = WEEKDAYS if table.workdays is None else tuple(table.workdays)
        return Calendar(table.start, workdays, tuple(table.holidays))


def _resource(table: schema.ResourceTable, calendar: Calendar | None) -> Resource:
    with about("resource", table.name):
        return Resource(
            table.name, _capacity(table.name, table.capacity, calendar), table.renewable
        )


def _common(table: schema.TimedTable, calendar: Calendar | None) -> dict[str, Any]:
    return {
        "name": table.name,
        "requests": table.requests,
        "pause": table.pause,
        "predecessors": table.predecessors,
        "release": time_of(table.release, calendar, end=False),
        "deadline": time_of(table.deadline, calendar, end=True),
    }


def _activity(table: schema.ActivityTable, calendar: Calendar | None) -> Activity:
    def alternatives(owner: schema.ActivityTable | schema.ModeTable) -> list[Alternative]:
        return [Alternative(entry.of, entry.pick) for entry in owner.alternatives]

    with about("activity", table.name):
        modes = []
        for number, mode in enumerate(table.modes, 1):
            with naming(f"mode {number}"):
                modes.append(Mode(mode.duration, mode.requests, alternatives(mode)))
        return Activity(
            duration=table.duration,
            alternatives=alternatives(table),
            modes=modes,
            work=None if table.work is None else Work(**dict(table.work)),
            **_common(table, calendar),
        )


def document_from_project(project: Project) -> dict[str, Any]:
    """The project as plain data, without the keys that hold their default."""
    require_only(project, _HELD, "the project file", "leave that out")
    calendar = project.calendar and _given(
        start=project.calendar.start.isoformat(),
        workdays=list(project.calendar.workdays) if project.calendar.workdays != WEEKDAYS else None,
        holidays=[day.isoformat() for day in project.calendar.holidays],
    )
    groups = [
        _given(name=group.name, rule=group.rule) | {"activities": list(group.activities)}
        for group in project.groups
    ]
    return {
        "format": schema.FORMAT,
        **_given(
            name=project.name,
            horizon=project.horizon,
            pause=project.pause or None,
            calendar=calendar,
        ),
        "resources": list(map(_resource_document, project.resources)),
        "activities": list(map(_activity_document, project.activities)),
        **_given(
            links=list(map(_link_document, project.links)),
            phases=list(map(_phase_document, project.phases)),
            groups=groups,
            scenarios=list(map(_scenario_document, project.scenarios)),
        ),
    }


def _link_document(link: Link) -> dict[str, Any]:
    return _given(
        predecessor=link.predecessor,
        successor=link.successor,
        type=None if link.type == "FS" else link.type,
        min_lag=link.min_lag or None,
        max_lag=link.max_lag,
    )


def _phase_document(phase: Phase) -> dict[str, Any]:
    return _given(
        name=phase.name,
        members=list(phase.members),
        predecessors=list(phase.predecessors),
        release=phase.release or None,
        deadline=phase.deadline,
    )


def _scenario_document(scenario: Scenario) -> dict[str, Any]:
    changes = [
        {FILE_KEYS.get(key, key): value for key, value in _given(**vars(change)).items()}
        for change in scenario.changes
    ]
    return {"name": scenario.name, "changes": changes}


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value not in (None, [], {})}


def _plain(amount: Amount) -> int | list[int]:
    return amount if isinstance(amount, int) else list(amount)


def _resource_document(resource: Resource) -> dict[str, Any]:
    capacity: Any = resource.capacity
    if isinstance(capacity, Cycle):
        exceptions = [
            {"from": e.first, "to": e.last, "capacity": e.capacity} for e in capacity.exceptions
        ]
        capacity = _given(repeat=list(capacity.repeat), **{"except": exceptions})
    else:
        capacity = _plain(capacity)
    renewable = {} if resource.renewable else {"renewable": False}
    return {"name": resource.name, "capacity": capacity, **renewable}


def _mode_document(mode: Mode | Activity) -> dict[str, Any]:
    return _given(
        duration=mode.duration,
        requests={name: _plain(amount) for name, amount in mode.requests.items()},
        alternatives=[
            {"pick": entry.pick, "of": {name: _plain(n) for name, n in entry.of.items()}}
            for entry in mode.alternatives
        ],
    )


def _activity_document(activity: Activity) -> dict[str, Any]:
    return _given(
        name=activity.name,
        **_mode_document(activity),
        modes=list(map(_mode_document, activity.modes)),
        work=activity.work and asdict(activity.work),
        predecessors=list(activity.predecessors),
        release=activity.release or None,
        deadline=activity.deadline,
        pause=activity.pause,
    )
