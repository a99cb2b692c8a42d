"""A `Project` as the dictionary of its project file."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from rcpsp_mip.activities import Activity, Amount, Mode
from rcpsp_mip.calendars import Calendar, NamedCalendar
from rcpsp_mip.cycles import Cycle
from rcpsp_mip.formats.native import schema
from rcpsp_mip.links import Link, Phase
from rcpsp_mip.objectives import MAKESPAN, stage_text
from rcpsp_mip.project import Project, Resource, stages
from rcpsp_mip.scenarios import FILE_KEYS, Scenario
from rcpsp_mip.soundness.components import GOALS, LINKS, LOWERED, PAPERS
from rcpsp_mip.soundness.features import Feature, require_only
from rcpsp_mip.validation.dates import WEEKDAYS

# The features that have keys in the project file.
_HELD = (
    GOALS | PAPERS | LINKS | LOWERED | {Feature.PAUSES, Feature.CALENDARS, Feature.LAG_CALENDARS}
)


def document_from_project(project: Project) -> dict[str, Any]:
    """The project as plain data, without the keys that hold their default."""
    require_only(project, _HELD, "the project file", "leave that out")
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
            now=project.now,
            objective=_objective_document(project),
            calendar=project.calendar and _calendar_document(project.calendar),
            calendars=list(map(_named_calendar_document, project.calendars)),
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


def _objective_document(project: Project) -> list[Any] | None:
    if stages(project) == MAKESPAN:
        return None
    return [stage_text(s) if [*s.values()] == [1] else dict(s) for s in stages(project)]


def _unless(value: float, default: int) -> float | None:
    return None if value == default else value


def _calendar_document(calendar: Calendar) -> dict[str, Any]:
    return _given(
        start=calendar.start.isoformat(),
        workdays=list(calendar.workdays) if calendar.workdays != WEEKDAYS else None,
        holidays=[day.isoformat() for day in calendar.holidays],
        hours=list(calendar.hours),
        period=calendar.period,
        country=calendar.country,
    )


def _named_calendar_document(calendar: NamedCalendar) -> dict[str, Any]:
    return _given(
        name=calendar.name,
        workdays=list(calendar.workdays or ()),
        holidays=[day.isoformat() for day in calendar.holidays],
        hours=list(calendar.hours),
    )


def _link_document(link: Link) -> dict[str, Any]:
    return _given(
        predecessor=link.predecessor,
        successor=link.successor,
        type=None if link.type == "FS" else link.type,
        min_lag=link.min_lag or None,
        max_lag=link.max_lag,
        calendar=link.calendar,
    )


def _phase_document(phase: Phase) -> dict[str, Any]:
    return _given(
        name=phase.name,
        members=list(phase.members),
        predecessors=list(phase.predecessors),
        release=phase.release or None,
        deadline=phase.deadline,
        target=phase.target,
        late_cost=_unless(phase.late_cost, 1),
    )


def _scenario_document(scenario: Scenario) -> dict[str, Any]:
    changes = [
        {FILE_KEYS.get(key, key): value for key, value in _given(**vars(change)).items()}
        for change in scenario.changes
    ]
    return {"name": scenario.name, "changes": changes}


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value not in (None, [], {})}


def _plain(amount: Amount) -> float | list[float]:
    return list(amount) if isinstance(amount, Sequence) else amount


def capacity_document(capacity: Amount | Cycle) -> Any:
    """The value of the key `capacity`."""
    if not isinstance(capacity, Cycle):
        return _plain(capacity)
    exceptions = [
        {"from": e.first, "to": e.last, "capacity": e.capacity} for e in capacity.exceptions
    ]
    return _given(repeat=list(capacity.repeat), **{"except": exceptions})


def _resource_document(resource: Resource) -> dict[str, Any]:
    capacity = capacity_document(resource.capacity)
    costs = _given(price=resource.price or None, weight=_unless(resource.weight, 1))
    renewable = {} if resource.renewable else {"renewable": False}
    return {"name": resource.name, "capacity": capacity, **renewable, **costs}


def _mode_document(mode: Mode | Activity) -> dict[str, Any]:
    return _given(
        duration=mode.duration,
        cost=mode.cost or None,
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
        calendar=activity.calendar,
        actual_start=activity.actual_start,
        actual_finish=activity.actual_finish,
        remaining=activity.remaining,
        target=activity.target,
        late_cost=_unless(activity.late_cost, 1),
        early_cost=_unless(activity.early_cost, 1),
        baseline=activity.baseline,
    )
