"""The problem: frozen dataclasses, validated when made.

Period t is the stretch from time t-1 to time t. References are the user's own names.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rcpsp_mip.calendars import Calendar, Cycle
from rcpsp_mip.errors import InputError, about, require_known, shown
from rcpsp_mip.links import Link, Phase
from rcpsp_mip.network import check_network, precedence_graph
from rcpsp_mip.scenarios import Scenario
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import amounts, listed_as, numbers, store, text, whole

if TYPE_CHECKING:
    import networkx

Amount = int | Sequence[int]

SHAPES = ("smooth", "non_decreasing", "non_increasing", "triangular", "free")
RULES = ("different_start", "different_finish", "no_overlap")


@dataclass(frozen=True)
class Resource:
    """A renewable resource, with a capacity in each period, or a non-renewable one, with one total.

    Parameters
    ----------
    name : str
        The name by which activities request it. Unique among the project's resources.
    capacity : int | Sequence[int] | Cycle
        One number for every period; a list with a number for each period, which is 0 after its end;
        or a `Cycle` that repeats. For a non-renewable resource, the total for the whole project.
    renewable : bool, default True
        True for what is there anew in each period, such as people. False for a budget.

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

    def __post_init__(self) -> None:
        with about("resource", text("a resource's name", self.name)):
            if not isinstance(self.capacity, Cycle):
                store(self, capacity=numbers("the capacity", self.capacity, limits.AMOUNT))
            if self.renewable not in (True, False):
                raise InputError(f"renewable must be true or false, not {shown(self.renewable)}")
            if not self.renewable and not isinstance(self.capacity, int):
                raise InputError("a non-renewable resource has one total as its capacity")

    def capacity_in(self, period: int) -> int:
        """The capacity in a period.

        Parameters
        ----------
        period : int
            The period, counted from 1.

        Returns
        -------
        int
            The capacity, which is 0 after the end of a list. For a non-renewable resource, its
            total.
        """
        if isinstance(self.capacity, int):
            return self.capacity
        if isinstance(self.capacity, Cycle):
            return self.capacity.at(period)
        return self.capacity[period - 1] if 1 <= period <= len(self.capacity) else 0


@dataclass(frozen=True)
class Alternative:
    """A choice of resources, which an activity keeps for its whole duration (Lemmen 2005).

    Parameters
    ----------
    of : Mapping[str, int | Sequence[int]]
        The candidates by name, each with the amount taken if it is picked: one number, or one for
        each period of the duration. Amounts that meet on one resource add up.
    pick : int, default 1
        How many different candidates the solver must pick.

    Raises
    ------
    InputError
        If a field has the wrong type or is out of range, or `pick` exceeds the number of
        candidates.
    """

    of: Mapping[str, Amount]
    pick: int = 1

    def __post_init__(self) -> None:
        store(
            self,
            of=amounts("of", self.of, limits.AMOUNT),
            pick=whole("pick", self.pick, limits.RESOURCES, 1),
        )
        if self.pick > len(self.of):
            raise InputError(f"cannot pick {self.pick} of {len(self.of)} resources")


@dataclass(frozen=True)
class Mode:
    """One way to run an activity: a duration, and the resources that it then needs.

    Parameters
    ----------
    duration : int
        The number of periods. With 0 it uses no renewable resource.
    requests : Mapping[str, int | Sequence[int]], optional
        The amount of each resource, by name: one number for every period, or a list with one for
        each period of the duration. For a non-renewable resource, one total. By default none.
    alternatives : Sequence[Alternative], optional
        Choices of resources, each needed in addition to the requests. By default none.

    Raises
    ------
    InputError
        If a field has the wrong type or is out of range.
    """

    duration: int
    requests: Mapping[str, Amount] = field(default_factory=dict)
    alternatives: Sequence[Alternative] = ()

    def __post_init__(self) -> None:
        store(
            self,
            duration=whole("the duration", self.duration, limits.DURATION),
            requests=amounts("requests", self.requests, limits.AMOUNT),
            alternatives=listed_as("alternatives", self.alternatives, Alternative),
        )

    def amounts(self) -> Iterator[tuple[str, Amount]]:
        """Every resource and amount that the mode names, picked or not.

        Yields
        ------
        tuple
            A resource's name and its amount: first the requests, then the alternatives' candidates.
        """
        yield from self.requests.items()
        for alternative in self.alternatives:
            yield from alternative.of.items()


@dataclass(frozen=True)
class Work:
    """A work content, whose rate in each period the solver chooses (Ranjbar and Kianfar 2010).

    The rates, in order, are the work's profile, and their number is its duration. Work that has no
    admissible profile runs with the one that falls least short of `min_block`, and the result
    carries a warning.

    Parameters
    ----------
    resource : str
        The name of the renewable resource that does the work.
    content : int
        The total work, in units of the resource times periods. The rates sum to it.
    min_rate : int
        The least amount in a period in which the activity runs. At least 1.
    max_rate : int
        The largest amount in a period. At least `min_rate`.
    min_block : int, default 1
        The fewest periods that a run of equal rates lasts. With 1 the rate may change in every
        period.
    shape : str, default "free"
        "smooth" (one constant rate), "non_decreasing", "non_increasing", "triangular" (rises, then
        falls) or "free" (any order).

    Raises
    ------
    InputError
        If a field has the wrong type or is out of range, or the shape is unknown.
    """

    resource: str
    content: int
    min_rate: int
    max_rate: int
    min_block: int = 1
    shape: str = "free"

    def __post_init__(self) -> None:
        min_rate = whole("min_rate", self.min_rate, limits.AMOUNT, 1)
        store(
            self,
            resource=text("the work's resource", self.resource),
            content=whole("the work content", self.content, limits.CONTENT),
            min_rate=min_rate,
            max_rate=whole("max_rate", self.max_rate, limits.AMOUNT, min_rate),
            min_block=whole("min_block", self.min_block, limits.MIN_BLOCK, 1),
        )
        require_known("shape", self.shape, SHAPES)


@dataclass(frozen=True)
class Activity:
    """A task of a project, which runs to its end once it has started, unless it may pause.

    Give exactly one of `duration`, `modes` and `work`. Period t lasts from time t-1 to time t, so
    an activity with start 3 and duration 2 runs in periods 4 and 5, and finishes at time 5.

    Parameters
    ----------
    name : str
        The name by which predecessors, groups and schedules refer to it. Unique in the project.
    duration : int | None, optional
        The number of periods. 0 is a milestone, which uses no renewable resource. Leave it out with
        `modes` or `work`.
    requests : Mapping[str, int | Sequence[int]], optional
        The amount of each resource, by name: one number for every period, or a list with one for
        each period of the duration. For a non-renewable resource, one total. Only with `duration`;
        by default none.
    predecessors : Sequence[str], optional
        The activities or phases that must finish before it starts, by name. By default none.
    alternatives : Sequence[Alternative], optional
        Choices of resources, each needed in addition to the requests. Only with `duration`; by
        default none.
    modes : Sequence[Mode], optional
        The ways to run it, of which the solver picks one. Schedules number them from 1.
    work : Work | None, optional
        A work content, for which the solver chooses the rates and so the duration.
    release : int, default 0
        The earliest time at which it may start. 0 is the start of the project.
    deadline : int | None, optional
        The time by which it must finish. By default there is none.
    pause : bool | None, optional
        Whether it stands still in every period in which a renewable resource that it uses, picks
        included, has no capacity. Its duration then counts the periods that it works, the first of
        which follows its start. By default it is as the project's `pause` says.

    Attributes
    ----------
    all_modes : tuple[Mode, ...]
        The modes, or the one mode that `duration` stands for. Empty with `work`.

    Raises
    ------
    InputError
        If a field has the wrong type or is out of range, if not exactly one of `duration`, `modes`
        and `work` is given, or if requests or alternatives come without a duration.

    Examples
    --------
    >>> fire = Activity("fire", 2, {"crew": [2, 0], "oven": 1}, predecessors=["mix"])
    >>> fire.predecessors
    ('mix',)
    >>> dig = Activity("dig", modes=[Mode(4, {"crew": 1}), Mode(2, {"crew": 3})], deadline=10)
    >>> [mode.duration for mode in dig.all_modes]
    [4, 2]
    """

    name: str
    duration: int | None = None
    requests: Mapping[str, Amount] = field(default_factory=dict)
    predecessors: Sequence[str] = ()
    alternatives: Sequence[Alternative] = ()
    modes: Sequence[Mode] = ()
    work: Work | None = None
    release: int = 0
    deadline: int | None = None
    pause: bool | None = None
    # The modes, or the one mode that `duration` stands for. Empty for a work activity.
    all_modes: tuple[Mode, ...] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        with about("activity", text("an activity's name", self.name)):
            self._store_modes()
            if self.pause is not None:
                _require_flag("pause", self.pause)
            names = listed_as("predecessors", self.predecessors, str)
            store(self, predecessors=tuple(dict.fromkeys(names)))
            store(self, release=whole("the release", self.release, limits.HORIZON))
            if self.deadline is not None:
                store(self, deadline=whole("the deadline", self.deadline, limits.HORIZON))

    @classmethod
    def from_modes(
        cls, name: str, modes: Sequence[Mode], predecessors: Sequence[str]
    ) -> "Activity":
        """Make an activity from one or more modes.

        Parameters
        ----------
        name : str
            The activity's name.
        modes : Sequence[Mode]
            The ways to run it. A single one becomes its duration, requests and alternatives.
        predecessors : Sequence[str]
            The names of the activities that must finish before it starts.

        Returns
        -------
        Activity
            The activity, with no release or deadline.

        Raises
        ------
        InputError
            If there is no mode, or an argument is not valid.
        """
        if len(modes) != 1:
            return cls(name, modes=modes, predecessors=predecessors)
        return cls(name, modes[0].duration, modes[0].requests, predecessors, modes[0].alternatives)

    def _store_modes(self) -> None:
        modes = listed_as("modes", self.modes, Mode)
        if (self.duration is not None) + bool(modes) + (self.work is not None) != 1:
            raise InputError("give exactly one of duration, modes and work")
        if self.work is not None:
            listed_as("work", [self.work], Work)
        only = Mode(self.duration or 0, self.requests, self.alternatives)
        store(self, modes=modes, requests=only.requests, alternatives=only.alternatives)
        if self.duration is not None:
            store(self, duration=whole("the duration", self.duration, limits.DURATION))
            modes = (only,)
        elif only.requests or only.alternatives:
            raise InputError("requests and alternatives go with a duration, or inside a mode")
        store(self, all_modes=modes)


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

    Raises
    ------
    InputError
        If a field has the wrong type or is out of range, a name is unknown or appears twice, a list
        of amounts does not fit its duration, or the predecessors form a cycle.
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

    def __post_init__(self) -> None:
        store(
            self,
            activities=listed_as("activities", self.activities, Activity),
            resources=listed_as("resources", self.resources, Resource),
            groups=listed_as("groups", self.groups, Group),
            scenarios=listed_as("scenarios", self.scenarios, Scenario),
            links=listed_as("links", self.links, Link),
            phases=listed_as("phases", self.phases, Phase),
        )
        _require_flag("pause", self.pause)
        if self.horizon is not None:
            store(self, horizon=whole("the horizon", self.horizon, limits.HORIZON))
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
        from rcpsp_mip.formats.native.document import document_from_project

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

    def _check_references(self) -> None:
        cells = 0
        for activity in self.activities:
            with about("activity", activity.name):
                if activity.work and not self.resource(activity.work.resource).renewable:
                    raise InputError(f"work needs a renewable resource: {activity.work.resource!r}")
                cells += max(map(self._check_amounts, activity.all_modes), default=0)
        limits.within("the sum of durations times resources", cells, limits.USAGE_CELLS)
        for group in self.groups:
            with about("group", group.label):
                for name in group.activities:
                    self.activity(name)

    def _check_amounts(self, mode: Mode) -> int:
        """Check a mode's amounts, and count the numbers in its usage."""
        for name, amount in mode.amounts():
            resource = self._resources.get(name) or self.resource(name)
            if isinstance(amount, int):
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


def may_pause(project: Project, activity: Activity) -> bool:
    """The activity's own `pause`, or else the project's."""
    return project.pause if activity.pause is None else activity.pause


def _require_flag(key: str, value: object) -> None:
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, not {shown(value)}")


def _require_unique(kind: str, names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(f"{kind} {name!r} appears twice; names must differ", (kind, name))
        seen.add(name)
