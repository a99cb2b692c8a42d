"""The one list of features: all that a project can ask for, its objective included.

A new feature is denied by default. Until a component declares it in `components.py`, `auto` skips
that component, and a method or a file format that is asked for by name refuses the project.
"""

from collections.abc import Callable, Collection, Sequence
from enum import Enum

from rcpsp_mip.activities import Activity
from rcpsp_mip.cycles import Cycle
from rcpsp_mip.errors import UnsupportedError
from rcpsp_mip.links import Phase
from rcpsp_mip.objectives import MAKESPAN
from rcpsp_mip.project import Project, Resource, denominators, may_pause
from rcpsp_mip.validation.fields import store

# Gives the first item of a project that uses a feature, in words, or None.
Finder = Callable[[Project], str | None]


def _project(uses: Callable[[Project], object]) -> Finder:
    return lambda project: "the project" if uses(project) else None


def _activity(uses: Callable[[Activity], object]) -> Finder:
    return lambda project: next(
        (f"activity {a.name!r}" for a in project.activities if uses(a)), None
    )


def _dated(uses: Callable[[Activity | Phase], object]) -> Finder:
    def first(project: Project) -> str | None:
        phase = next((f"phase {phase.name!r}" for phase in project.phases if uses(phase)), None)
        return _activity(uses)(project) or phase

    return first


def _resource(uses: Callable[[Resource], object]) -> Finder:
    return lambda project: next(
        (f"resource {r.name!r}" for r in project.resources if uses(r)), None
    )


def _has_varying_request(activity: Activity) -> bool:
    amounts = (amount for mode in activity.all_modes for _, amount in mode.amounts())
    return any(isinstance(amount, tuple) and len(set(amount)) > 1 for amount in amounts)


def _has_costs(a: Activity) -> bool:
    keys = a.target, a.baseline, a.late_cost, a.early_cost, a.cost
    return keys != (None, None, 1, 1, 0) or any(mode.cost for mode in a.modes)


class Feature(Enum):
    """A feature: its name in messages, the public fields that express it, and how to find a use."""

    CLASSICAL = (
        "the classical problem",
        "Project.name Project.origin Project.activities Project.resources Resource.name "
        "Resource.capacity Activity.name Activity.duration Activity.requests Activity.predecessors",
        _project(lambda _: True),
    )
    MAKESPAN = "the objective makespan", "", _project(lambda _: True)
    HORIZON = "a horizon", "Project.horizon", _project(lambda p: p.horizon is not None)
    CALENDAR = (
        "a calendar",
        "Project.calendar Calendar.start Calendar.workdays Calendar.holidays Calendar.hours "
        "Calendar.period Calendar.country",
        _project(lambda p: p.calendar),
    )
    GROUPS = (
        "groups",
        "Project.groups Group.rule Group.activities Group.name",
        _project(lambda p: p.groups),
    )
    SCENARIOS = (
        "scenarios",
        "Project.scenarios Scenario.name Scenario.changes Change.resource Change.activity "
        "Change.experiment Change.group Change.horizon Change.capacity Change.add Change.first "
        "Change.last Change.always Change.duration Change.stretch Change.release Change.deadline "
        "Change.after Change.not_after Change.rule Change.type Change.min_lag Change.max_lag",
        _project(lambda p: p.scenarios),
    )
    NON_RENEWABLES = (
        "non-renewable resources",
        "Resource.renewable",
        _resource(lambda r: not r.renewable),
    )
    VARYING_CAPACITIES = (
        "capacities that vary",
        "Cycle.repeat Cycle.exceptions Override.first Override.last Override.capacity",
        _resource(lambda r: isinstance(r.capacity, Sequence | Cycle)),
    )
    MODES = (
        "modes",
        "Activity.modes Mode.duration Mode.requests",
        _activity(lambda a: len(a.all_modes) > 1),
    )
    ALTERNATIVES = (
        "alternatives",
        "Activity.alternatives Mode.alternatives Alternative.of Alternative.pick",
        _activity(lambda a: any(mode.alternatives for mode in a.all_modes)),
    )
    WORK = (
        "work content",
        "Activity.work Work.resource Work.content Work.min_rate Work.max_rate Work.min_block",
        _activity(lambda a: a.work),
    )
    FREE_SHAPES = (
        "free shapes",
        "Work.shape",
        _activity(lambda a: a.work and a.work.shape == "free"),
    )
    RELEASES = "release times", "Activity.release", _dated(lambda a: a.release)
    DEADLINES = "deadlines", "Activity.deadline", _dated(lambda a: a.deadline is not None)
    VARYING_REQUESTS = "requests that vary", "Activity.requests", _activity(_has_varying_request)

    LAGS = (
        "links with a type or a lag",
        "Project.links Link.predecessor Link.successor Link.type Link.min_lag",
        lambda project: next((f"link {link.label}" for link in project.links), None),
    )
    # Where minimum lags form a cycle, indexing finds this feature too.
    MAX_LAGS = (
        "maximum lags",
        "Link.max_lag",
        lambda p: next(
            (f"link {link.label}" for link in p.links if link.max_lag is not None), None
        ),
    )
    PHASES = (
        "phases",
        "Project.phases Phase.name Phase.members Phase.predecessors Phase.release Phase.deadline",
        lambda project: next((f"phase {phase.name!r}" for phase in project.phases), None),
    )

    PAUSES = (
        "pauses",
        "Project.pause Activity.pause",
        lambda project: _activity(lambda a: may_pause(project, a))(project),
    )
    # Indexing lowers an activity's calendar to pauses.
    CALENDARS = (
        "named calendars",
        "Project.calendars Activity.calendar NamedCalendar.name NamedCalendar.workdays "
        "NamedCalendar.holidays NamedCalendar.hours",
        lambda p: _activity(lambda a: a.calendar)(p) or _project(lambda _: p.calendars)(p),
    )
    LAG_CALENDARS = (
        "lags on a calendar",
        "Link.calendar",
        lambda p: next((f"link {link.label}" for link in p.links if link.calendar), None),
    )

    # `core/lowering.py` takes these two out, so only what reads the user's project declares them.
    FRACTIONS = (
        "fractions",
        "Activity.requests",
        lambda p: next((f"resource {name!r}" for name in denominators(p)), None),
    )
    PROGRESS = (
        "progress",
        "Project.now Activity.actual_start Activity.actual_finish Activity.remaining",
        _project(lambda p: p.now is not None),
    )
    # Without the next feature these keys change nothing, and the core never sees them.
    COSTS = (
        "targets, costs or baselines",
        "Activity.target Activity.late_cost Activity.early_cost Activity.cost Activity.baseline "
        "Mode.cost Phase.target Phase.late_cost Resource.price Resource.weight",
        lambda p: (
            _activity(_has_costs)(p)
            or _resource(lambda r: (r.price, r.weight) != (0, 1))(p)
            or _project(lambda _: any((x.target, x.late_cost) != (None, 1) for x in p.phases))(p)
        ),
    )
    OBJECTIVES = (
        "objectives other than the makespan",
        "Project.objective",
        _project(lambda p: p.objective != MAKESPAN),
    )

    def __reduce_ex__(self, protocol: object) -> tuple[object, ...]:
        # By name, since a value holds a function that cannot be pickled.
        return getattr, (Feature, self.name)

    def __init__(self, text: str, fields: str, first_user: Finder) -> None:
        self.text, self.fields, self.first_user = text, fields.split(), first_user


def features(project: Project) -> frozenset[Feature]:
    """The features that a project uses."""
    # A project is frozen, and a solve asks several times, so the answer is kept with it.
    if "_features" not in vars(project):
        store(project, _features=frozenset(f for f in Feature if f.first_user(project)))
    found: frozenset[Feature] = vars(project)["_features"]
    return found


def require_only(project: Project, allowed: Collection[Feature], who: str, advice: str) -> None:
    """Raise `UnsupportedError`, with each feature and its first user, unless all are allowed."""
    if others := features(project).difference(allowed):
        used = [f"{f.text} ({f.first_user(project)})" for f in Feature if f in others]
        raise UnsupportedError(f"{who} cannot handle {', '.join(used)}; {advice}")


def refuse_to_lose(project: Project, kept: Collection[Feature], ending: str) -> None:
    """Raise if a file format, which holds the classical problem and `kept`, would lose something."""
    # A shape is part of its work, which is named if it is lost.
    held = {Feature.CLASSICAL, Feature.MAKESPAN, Feature.FREE_SHAPES, *kept}
    require_only(project, held, f"the format {ending}", "use .json or .toml")
