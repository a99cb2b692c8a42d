"""The dictionary of a project file, as a `Project`."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from rcpsp_mip.activities import Activity, Alternative, Mode, Work
from rcpsp_mip.calendars import Calendar, NamedCalendar
from rcpsp_mip.cycles import Cycle, Override
from rcpsp_mip.errors import InputError, about, require_known
from rcpsp_mip.formats.files import naming
from rcpsp_mip.formats.native import schema
from rcpsp_mip.formats.native.experiments import batch_sizes, batches_of
from rcpsp_mip.formats.native.structured import check_version
from rcpsp_mip.formats.native.times import Times, warn
from rcpsp_mip.links import Link, Phase
from rcpsp_mip.project import RULES, Group, Project, Resource
from rcpsp_mip.scenarios import Change, Scenario
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.dates import WEEKDAYS
from rcpsp_mip.validation.fields import listed_as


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
    times = Times(_calendar(table.calendar), list(map(_named_calendar, table.calendars)))
    activities = [_activity(item, times) for item in table.activities]
    groups, batches = [], {}
    for experiment in table.experiments:
        with about("experiment", experiment.name):
            require_known("rule", experiment.rule, [*RULES, "none"])
            sizes = batch_sizes(experiment.repetitions, experiment.batches)
            count = len(activities) + len(sizes)
            limits.within("the number of activities", count, limits.ACTIVITIES)
            duration = times.length("the duration", experiment.duration, experiment.calendar)
            one = Activity(duration=duration, **_common(experiment, times))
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
        resources=[_resource(item, times) for item in table.resources],
        groups=groups,
        horizon=times.time(table.horizon, end=True),
        name=table.name,
        pause=table.pause,
        objective=table.objective,
        calendar=times.calendar,
        calendars=times.calendars,
        now=_now(table, activities, times),
        scenarios=[_scenario(item, times) for item in table.scenarios],
        links=_links(table.links, batches, times),
        phases=[_phase(item, times, expanded, batches) for item in table.phases],
    )


def _now(table: schema.ProjectTable, activities: Sequence[Activity], times: Times) -> Any:
    """A date stands for the beginning of that day, unless something has finished on it."""
    with naming("now"):
        now, day_ends = times.time(table.now, end=False), times.time(table.now, end=True)
    if now == day_ends:
        return now
    for item, activity in zip(table.activities, activities, strict=False):
        for key, last in (("actual_start", day_ends - 1), ("actual_finish", day_ends)):
            if (getattr(activity, key) or 0) > max(now, last):
                with about("activity", item.name):
                    raise InputError(f"{key} {getattr(item, key)} is after now, {table.now}")
    latest = max((a.actual_finish or a.actual_start or 0 for a in activities), default=0)
    if latest > now:
        warn(f"progress is recorded on the day of now, {table.now}, so the plan goes on after it")
    return max(now, latest)


def _links(
    tables: Sequence[schema.LinkTable], batches: Mapping[str, list[str]], times: Times
) -> list[Link]:
    """A link on an experiment holds for each of its batches."""
    links: list[Link] = []
    for number, table in enumerate(tables, 1):
        try:
            lags = {
                key: times.length(key, lag, table.calendar)
                for key in ("min_lag", "max_lag")
                if isinstance(lag := getattr(table, key), str)
            }
            link = Link(**vars(table) | lags)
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
    times: Times,
    expanded: Callable[[Sequence[str]], list[str]],
    experiments: Collection[str],
) -> Phase:
    with about("phase", table.name):
        phase = Phase(
            table.name,
            expanded(table.members),
            expanded(table.predecessors),
            times.time(table.release, end=False),
            times.time(table.deadline, end=True),
            times.time(table.target, end=True),
            table.late_cost,
        )
        if phase.name in experiments:
            raise InputError("the name appears twice; names must differ")
        return phase


def scenarios_from_document(document: Any, calendar: Calendar | None) -> list[Scenario]:
    """Validate a dictionary that holds only scenarios."""
    check_version(document, schema.FORMAT)
    table = schema.validated(schema.ScenariosTable, document)
    return [_scenario(item, Times(calendar)) for item in table.scenarios]


def _scenario(table: schema.ScenarioTable, times: Times) -> Scenario:
    with about("scenario", table.name):
        changes = []
        for number, change in enumerate(table.changes, 1):
            with naming(f"change {number}"):
                changes.append(_change(change, times))
        return Scenario(table.name, changes)


def _change(table: schema.ChangeTable, times: Times) -> Change:
    values = dict(table)
    for key in ("release", "deadline", "horizon"):
        if values[key] != "none":
            values[key] = times.time(values[key], end=key != "release")
    if table.first is not None:
        if not (periods := times.periods(table.first, table.last)):
            raise InputError(
                f"{table.first} is no working day of the project, so it has no capacity"
            )
        values["first"], values["last"] = periods
    return Change(**values)


def _capacity(name: str, value: Any, times: Times) -> Any:
    if not isinstance(value, schema.CycleTable):
        return value
    if (value.repeat is None) == (value.weekly is None):
        raise InputError("a capacity with exceptions needs either repeat or weekly")
    calendar = times.calendar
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
        warn(f"resource {name!r}: repeat slips by a weekday at each holiday; weekly does not")
    exceptions = list(cycle.exceptions)
    for table in value.exceptions:
        if periods := times.periods(table.first, table.last):
            exceptions.append(Override(*periods, table.capacity))
        elif table.capacity:
            warn(f"resource {name!r}: {table.first} is no working day, so its capacity is ignored")
    return Cycle(cycle.repeat, tuple(exceptions))


def _calendar(table: schema.CalendarTable | None) -> Calendar | None:
    if table is None:
        return None
    with naming("calendar"):
        workdays = WEEKDAYS if table.workdays is None else tuple(table.workdays)
        return Calendar(
            table.start,
            workdays,
            tuple(table.holidays),
            tuple(table.hours),
            table.period,
            table.country,
        )


def _named_calendar(table: schema.NamedCalendarTable) -> NamedCalendar:
    workdays = None if table.workdays is None else tuple(table.workdays)
    return NamedCalendar(table.name, workdays, tuple(table.holidays), tuple(table.hours))


def _resource(table: schema.ResourceTable, times: Times) -> Resource:
    with about("resource", table.name):
        return Resource(
            table.name,
            _capacity(table.name, table.capacity, times),
            table.renewable,
            table.price,
            table.weight,
        )


def _common(table: schema.TimedTable, times: Times) -> dict[str, Any]:
    return {
        "name": table.name,
        "requests": table.requests,
        "pause": table.pause,
        "calendar": table.calendar,
        "predecessors": table.predecessors,
        "release": times.time(table.release, end=False),
        "deadline": times.time(table.deadline, end=True),
    }


def _activity(table: schema.ActivityTable, times: Times) -> Activity:
    def alternatives(owner: schema.ActivityTable | schema.ModeTable) -> list[Alternative]:
        return [Alternative(entry.of, entry.pick) for entry in owner.alternatives]

    with about("activity", table.name):
        modes = []
        for number, mode in enumerate(table.modes, 1):
            with naming(f"mode {number}"):
                duration = times.length("the duration", mode.duration, table.calendar)
                modes.append(Mode(duration, mode.requests, alternatives(mode), mode.cost))
        duration = times.length("the duration", table.duration, table.calendar)
        actual_start, actual_finish = times.actual(table.actual_start, table.actual_finish)
        if duration == 0 and table.actual_start == table.actual_finish:
            actual_finish = actual_start
        return Activity(
            duration=duration,
            target=times.time(table.target, end=True),
            late_cost=table.late_cost,
            early_cost=table.early_cost,
            cost=table.cost,
            baseline=times.time(table.baseline, end=False),
            actual_start=actual_start,
            actual_finish=actual_finish,
            remaining=times.length("remaining", table.remaining, table.calendar),
            alternatives=alternatives(table),
            modes=modes,
            work=None if table.work is None else Work(**dict(table.work)),
            **_common(table, times),
        )
