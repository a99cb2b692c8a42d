"""The problem: frozen dataclasses, validated when made.

Period t is the stretch from time t-1 to time t. References are the user's own names.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from math import lcm
from typing import TYPE_CHECKING, Any

from rcpsp_mip.activities import Activity, Amount, Mode
from rcpsp_mip.calendars import (
    ELAPSED,
    Calendar,
    NamedCalendar,
    require_whole_periods,
    working_hours,
)
from rcpsp_mip.cycles import Cycle
from rcpsp_mip.errors import InputError, UnsupportedError, about, require_known, shown
from rcpsp_mip.links import Link, Phase
from rcpsp_mip.network import check_network, precedence_graph
from rcpsp_mip.objectives import Stages, stages_of
from rcpsp_mip.origin import Origin
from rcpsp_mip.scenarios import Scenario
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import (
    exact,
    flag,
    listed_as,
    numbers,
    quantity,
    store,
    text,
    whole,
)
from rcpsp_mip.working_hours import ALL_HOURS, WorkingHours

if TYPE_CHECKING:
    import networkx

RULES = ("different_start", "different_finish", "no_overlap")


@dataclass(frozen=True)
class Resource:
    """A renewable resource, with a capacity in each period, or a non-renewable one, with one total.

    Parameters
    ----------
    name : str
        The name by which activities request it. Unique among the project's resources.
    capacity : float | Sequence[float] | Cycle
        One number for every period; a list with a number for each period, which is 0 after its end;
        or a `Cycle` that repeats. For a non-renewable resource, the total for the whole project.
        A number may have up to six decimals, or be a text such as "50%".
    renewable : bool, default True
        True for what is there anew in each period, such as people. False for a budget.
    price : float, default 0
        For the objective's term `cost`: that of one unit for one period, or of one unit if it is
        non-renewable.
    weight : float, default 1
        How much it counts for the terms `peak` and `levelling`.

    Raises
    ------
    InputError
        If a field has the wrong type or is out of range, or a non-renewable capacity is not one
        number.

    Examples
    --------
    >>> Resource("oven", [0, 2, 2]).capacity_in(2)
    2
    """

    name: str
    capacity: Amount | Cycle
    renewable: bool = True
    price: float = 0
    weight: float = 1

    def __post_init__(self) -> None:
        with about("resource", text("a resource's name", self.name)):
            if not isinstance(self.capacity, Cycle):
                store(self, capacity=numbers("the capacity", self.capacity, limits.AMOUNT))
            store(self, price=quantity("the price", self.price, limits.AMOUNT))
            store(self, weight=quantity("the weight", self.weight, limits.AMOUNT))
            if self.renewable not in (True, False):
                raise InputError(f"renewable must be true or false, not {shown(self.renewable)}")
            if not self.renewable and isinstance(self.capacity, Sequence | Cycle):
                raise InputError("a non-renewable resource has one total as its capacity")

    def capacity_in(self, period: int) -> float:
        """The capacity in a period.

        Parameters
        ----------
        period : int
            The period, counted from 1.

        Returns
        -------
        float
            The capacity, which is 0 after the end of a list. For a non-renewable resource, its
            total.
        """
        if isinstance(self.capacity, int | float):
            return self.capacity
        if isinstance(self.capacity, Cycle):
            return self.capacity.at(period)
        return self.capacity[period - 1] if 1 <= period <= len(self.capacity) else 0


@dataclass(frozen=True)
class Group:
    """A rule that holds between every two of some activities.

    Parameters
    ----------
    rule : str
        "different_start" (no two start at the same time), "different_finish" (no two finish at the
        same time) or "no_overlap" (no two run in the same period).
    activities : Sequence[str]
        The names of the members, each once.
    name : str | None, optional
        A name for messages, by which a scenario can also change the rule. By default it has none.

    Raises
    ------
    InputError
        If the rule is unknown, a member appears twice, or a field has the wrong type.
    """

    rule: str
    activities: Sequence[str]
    name: str | None = None

    def __post_init__(self) -> None:
        require_known("group rule", self.rule, RULES)
        store(self, activities=listed_as("a group's activities", self.activities, str))
        if self.name is not None:
            text("a group's name", self.name)
        with about("group", self.label):
            _require_unique("activity", self.activities)

    @property
    def label(self) -> str:
        """The group's name, or else its rule and first members."""
        members = ", ".join(self.activities[:4]) + (", ..." if len(self.activities) > 4 else "")
        return self.name or f"{self.rule} of {members}"


@dataclass(frozen=True, kw_only=True)
class Project:
    """A scheduling problem: activities, the resources they need, and the rules between them.

    It is validated when made, and frozen: use `dataclasses.replace` for a changed copy. A project
    that has no schedule is still valid; `solve` calls it infeasible.

    Parameters
    ----------
    activities : Sequence[Activity], optional
        The activities, in any order. No dummy source or sink is needed. By default none.
    resources : Sequence[Resource], optional
        Every resource that an activity names. By default none.
    groups : Sequence[Group], optional
        Rules between activities other than precedence. By default none.
    horizon : int | None, optional
        The time by which everything must finish. By default one is derived that cuts off no
        optimum.
    name : str | None, optional
        A title for reports. By default it has none.
    calendar : Calendar | None, optional
        Gives each period a date. Without one, reports show only periods.
    scenarios : Sequence[Scenario], optional
        The scenarios that `whatif` solves by default. `solve` ignores them.
    links : Sequence[Link], optional
        Relations with a type or a time lag, beside the plain predecessors. By default none.
    phases : Sequence[Phase], optional
        Summaries of activities, which may have predecessors and dates. By default none.
    pause : bool, default False
        Whether activities pause over their resources' days off, unless they say otherwise.
    calendars : Sequence[NamedCalendar], optional
        Working times that activities and links can name. They need a `calendar`. By default none.
    now : int | None, optional
        The time up to which progress is recorded. Nothing that has not started may start before it,
        and capacities bind only from it on. Actual times need it. By default there is no progress.
    origin : object, optional
        What `read` has kept of a planner's file: its own IDs and dates, which reports compare with
        and Microsoft Project XML is written from. It is not saved, and not compared.
    objective : str or sequence, default "makespan"
        What to minimise: stages, the most important first. A stage is a term, or a mapping of terms
        to weights. The terms are "makespan", "tardiness", "earliness", "late_activities",
        "max_tardiness", "cost", "peak", "levelling" and "change". A text such as
        ``"tardiness,cost+500*makespan"`` works too. It is kept as a tuple of mappings.

    Raises
    ------
    InputError
        If a field has the wrong type or is out of range, a name is unknown or appears twice, a list
        of amounts does not fit its duration, the predecessors form a cycle, or an actual time lies
        after `now`.
    LimitError
        If the project is too large, such as with more than 100,000 activities.

    Examples
    --------
    >>> project = Project(
    ...     resources=[Resource("crew", 3)],
    ...     activities=[
    ...         Activity("dig", 2, {"crew": 2}),
    ...         Activity("pour", 1, {"crew": 3}, predecessors=["dig"]),
    ...     ],
    ... )
    >>> project.activity("pour").duration
    1
    >>> Project.from_dict(project.to_dict()) == project
    True
    """

    activities: Sequence[Activity] = ()
    resources: Sequence[Resource] = ()
    groups: Sequence[Group] = ()
    horizon: int | None = None
    name: str | None = None
    calendar: Calendar | None = None
    scenarios: Sequence[Scenario] = ()
    links: Sequence[Link] = ()
    phases: Sequence[Phase] = ()
    pause: bool = False
    calendars: Sequence[NamedCalendar] = ()
    now: int | None = None
    origin: Origin | None = field(default=None, repr=False, compare=False)
    objective: Any = "makespan"

    def __post_init__(self) -> None:
        store(
            self,
            objective=stages_of(self.objective),
            activities=listed_as("activities", self.activities, Activity),
            resources=listed_as("resources", self.resources, Resource),
            groups=listed_as("groups", self.groups, Group),
            scenarios=listed_as("scenarios", self.scenarios, Scenario),
            links=listed_as("links", self.links, Link),
            phases=listed_as("phases", self.phases, Phase),
            calendars=listed_as("calendars", self.calendars, NamedCalendar),
        )
        flag("pause", self.pause)
        if self.horizon is not None:
            store(self, horizon=whole("the horizon", self.horizon, limits.HORIZON))
        if self.now is not None:
            store(self, now=whole("now", self.now, limits.HORIZON))
        if self.name is not None:
            text("the project's name", self.name)
        if self.calendar is not None:
            listed_as("calendar", [self.calendar], Calendar)
        limits.within("the number of activities", len(self.activities), limits.ACTIVITIES)
        limits.within("the number of resources", len(self.resources), limits.RESOURCES)
        limits.within("the number of scenarios", len(self.scenarios), limits.SCENARIOS)
        limits.within("the number of phases", len(self.phases), limits.ACTIVITIES)
        limits.within("the number of links", len(self.links), limits.LINKS)
        _require_unique("activity", (activity.name for activity in self.activities))
        _require_unique("phase", [*self._activities, *(phase.name for phase in self.phases)])
        _require_unique("resource", (resource.name for resource in self.resources))
        _require_unique("scenario", (scenario.name for scenario in self.scenarios))
        check_network({a.name: a.predecessors for a in self.activities}, self.phases, self.links)
        self._check_calendars()
        self._check_references()

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Project":
        """Make a project from a dictionary in the form of the project file.

        Parameters
        ----------
        data : Mapping[str, Any]
            The keys are the fields of `Project`, with a dictionary for each activity, resource and
            so on. It may also hold `experiments` and, with a calendar, dates for times. The command
            ``rcpsp-mip schema`` prints every key.

        Returns
        -------
        Project
            The project, with experiments expanded into activities and dates turned into times.

        Raises
        ------
        InputError
            If a key is unknown, or the project is not valid.
        """
        from rcpsp_mip.formats.native.document import project_from_document

        return project_from_document(data)

    def to_dict(self) -> dict[str, Any]:
        """The project in the form of the project file.

        Returns
        -------
        dict
            Plain data, which `from_dict` turns back into the project.
        """
        from rcpsp_mip.formats.native.document_writer import document_from_project

        return document_from_project(self)

    def to_networkx(self) -> "networkx.DiGraph[str]":
        """The precedence graph.

        Returns
        -------
        networkx.DiGraph
            A node for each activity, with the attributes `activity` and `duration`, and one for
            each phase, with `phase`. An edge leads from a predecessor to its successor, and its
            attribute `links` lists each `Link` on that pair; a plain predecessor is one of type FS.
        """
        return precedence_graph(self.activities, self.phases, self.links)

    def activity(self, name: str) -> Activity:
        """Look an activity up.

        Parameters
        ----------
        name : str
            The activity's name.

        Returns
        -------
        Activity
            The activity of that name.

        Raises
        ------
        InputError
            If the project has no such activity.
        """
        require_known("activity", name, self._activities)
        return self._activities[name]

    def resource(self, name: str) -> Resource:
        """Look a resource up.

        Parameters
        ----------
        name : str
            The resource's name.

        Returns
        -------
        Resource
            The resource of that name.

        Raises
        ------
        InputError
            If the project has no such resource.
        """
        require_known("resource", name, self._resources)
        return self._resources[name]

    @cached_property
    def _activities(self) -> dict[str, Activity]:
        return {activity.name: activity for activity in self.activities}

    @cached_property
    def _resources(self) -> dict[str, Resource]:
        return {resource.name: resource for resource in self.resources}

    @cached_property
    def _hours(self) -> dict[str, WorkingHours]:
        hours = {ELAPSED: ALL_HOURS}
        for named in self.calendars:
            with about("calendar", named.name):
                if self.calendar is None:
                    raise InputError("it needs the project's calendar, with a start date")
                hours[named.name] = working_hours(self.calendar, named)
                require_whole_periods(self.calendar, hours[named.name])
        return hours

    @cached_property
    def _denominators(self) -> dict[str, int]:
        named = [(r.name, capacity_levels(r)) for r in self.resources]
        modes = (mode for activity in self.activities for mode in activity.all_modes)
        found: dict[str, int] = {}
        for name, amount in chain(named, *(mode.amounts() for mode in modes)):
            if type(amount) is not int:
                for number in set(amount) if isinstance(amount, Sequence) else (amount,):
                    if type(number) is float:
                        found[name] = lcm(found.get(name, 1), exact(number).denominator)
        return found

    def _check_calendars(self) -> None:
        limits.within("the number of calendars", len(self.calendars), limits.CALENDARS)
        _require_unique("calendar", (named.name for named in self.calendars))
        known = self._hours
        for activity in (a for a in self.activities if a.calendar is not None):
            with about("activity", activity.name):
                require_known("calendar", activity.calendar, known)
        for link in (link for link in self.links if link.calendar is not None):
            with about("link", link.label):
                require_known("calendar", link.calendar, known)

    def _check_progress(self, activity: Activity, actual_start: int) -> int:
        """Check its actual times, and count the numbers that they add to its usage."""
        if self.now is None:
            raise InputError("an actual_start needs the project's `now`, the date of the record")
        for key, time in (
            ("actual_start", actual_start),
            ("actual_finish", activity.actual_finish),
        ):
            if time is not None and time > self.now:
                raise InputError(f"{key} {time} is after now, which is {self.now}")
        until = self.now if activity.actual_finish is None else activity.actual_finish
        return (until - actual_start + (activity.remaining or 0)) * len(activity.requests)

    def _check_references(self) -> None:
        cells = 0
        for activity in self.activities:
            with about("activity", activity.name):
                if activity.work and not self.resource(activity.work.resource).renewable:
                    raise InputError(f"work needs a renewable resource: {activity.work.resource!r}")
                if activity.work and activity.work.resource in self._denominators:
                    raise UnsupportedError(
                        f"the rates of work are whole numbers, so {activity.work.resource!r} can "
                        "have no fractions; count it in a smaller unit"
                    )
                cells += max(map(self._check_amounts, activity.all_modes), default=0)
                if activity.actual_start is not None:
                    cells += self._check_progress(activity, activity.actual_start)
        limits.within("the sum of durations times resources", cells, limits.USAGE_CELLS)
        for group in self.groups:
            with about("group", group.label):
                for name in group.activities:
                    self.activity(name)

    def _check_amounts(self, mode: Mode) -> int:
        """Check a mode's amounts, and count the numbers in its usage."""
        for name, amount in mode.amounts():
            resource = self._resources.get(name) or self.resource(name)
            if isinstance(amount, int | float):
                continue
            if not resource.renewable:
                raise InputError(f"{name!r} is non-renewable, so its amount is one total")
            if len(amount) != mode.duration:
                raise InputError(
                    f"the profile for {name!r} has {len(amount)} amounts but the duration is "
                    f"{mode.duration}; give one amount, or one for each period"
                )
        return mode.duration * (len(mode.requests) + sum(a.pick for a in mode.alternatives))


def require_project(project: object) -> None:
    """Refuse anything else, such as a file's name."""
    if not isinstance(project, Project):
        raise InputError(f"expected a Project, not {shown(project)}; `read` opens a file")


def stages(project: Project) -> Stages:
    """The stages of its objective."""
    found: Stages = project.objective
    return found


def denominators(project: Project) -> Mapping[str, int]:
    """For each resource with fractions, the least factor that makes all its numbers whole."""
    return project._denominators


def capacity_levels(resource: Resource) -> list[float]:
    """The capacities that a resource names."""
    capacity = resource.capacity
    if isinstance(capacity, Cycle):
        return [*capacity.repeat, *(exception.capacity for exception in capacity.exceptions)]
    return [*capacity] or [0] if isinstance(capacity, Sequence) else [capacity]


def hours_named(project: Project, name: str) -> WorkingHours:
    """The working hours of one of its `calendars`, or of "elapsed", as its periods count them."""
    return project._hours[name]


def may_pause(project: Project, activity: Activity) -> bool:
    """The activity's own `pause`, or else the project's."""
    return project.pause if activity.pause is None else activity.pause


def _require_unique(kind: str, names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(f"{kind} {name!r} appears twice; names must differ", (kind, name))
        seen.add(name)
