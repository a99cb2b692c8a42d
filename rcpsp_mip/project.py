"""The problem: frozen dataclasses, validated when made.

Period t is the stretch from time t-1 to time t. References are the user's own names.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

from rcpsp_mip.calendars import Calendar, Cycle
from rcpsp_mip.errors import InputError, require_known, shown, unknown
from rcpsp_mip.scenarios import Scenario
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import amounts, listed_as, numbers, store, text, whole

Amount = int | Sequence[int]

SHAPES = ("smooth", "non_decreasing", "non_increasing", "triangular", "free")
RULES = ("different_start", "different_finish", "no_overlap")


@contextmanager
def about(kind: str, name: str) -> Iterator[None]:
    """Name the item in any input error raised inside."""
    try:
        yield
    except InputError as error:
        if error.subject:
            raise
        raise type(error)(f"{kind} {shown(name)}: {error}", (kind, str(name))) from None


@dataclass(frozen=True)
class Resource:
    """A renewable resource has a capacity in each period; a non-renewable one has one total."""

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
        """The capacity in a period, counted from 1. After the end of a list it is 0."""
        if isinstance(self.capacity, int):
            return self.capacity
        if isinstance(self.capacity, Cycle):
            return self.capacity.at(period)
        return self.capacity[period - 1] if 1 <= period <= len(self.capacity) else 0


@dataclass(frozen=True)
class Alternative:
    """Pick `pick` different resources from `of`, and keep them for the whole duration."""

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
    """One way to run an activity."""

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
        """Every resource and amount that the mode names, picked or not."""
        yield from self.requests.items()
        for alternative in self.alternatives:
            yield from alternative.of.items()


@dataclass(frozen=True)
class Work:
    """A work content, whose rate in each period the solver chooses."""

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
    """Has a `duration` (with `requests` and `alternatives`), or `modes`, or `work`."""

    name: str
    duration: int | None = None
    requests: Mapping[str, Amount] = field(default_factory=dict)
    predecessors: Sequence[str] = ()
    alternatives: Sequence[Alternative] = ()
    modes: Sequence[Mode] = ()
    work: Work | None = None
    release: int = 0
    deadline: int | None = None
    # The modes, or the one mode that `duration` stands for. Empty for a work activity.
    all_modes: tuple[Mode, ...] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        with about("activity", text("an activity's name", self.name)):
            self._store_modes()
            names = listed_as("predecessors", self.predecessors, str)
            store(self, predecessors=tuple(dict.fromkeys(names)))
            store(self, release=whole("the release", self.release, limits.HORIZON))
            if self.deadline is not None:
                store(self, deadline=whole("the deadline", self.deadline, limits.HORIZON))

    @classmethod
    def from_modes(
        cls, name: str, modes: Sequence[Mode], predecessors: Sequence[str]
    ) -> "Activity":
        """An activity with these modes; a single one becomes its duration and requests."""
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
    """A rule that holds between every two of some activities."""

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
    """Activities, the resources they need, and the rules between them."""

    activities: Sequence[Activity] = ()
    resources: Sequence[Resource] = ()
    groups: Sequence[Group] = ()
    horizon: int | None = None
    name: str | None = None
    calendar: Calendar | None = None
    scenarios: Sequence[Scenario] = ()

    def __post_init__(self) -> None:
        store(
            self,
            activities=listed_as("activities", self.activities, Activity),
            resources=listed_as("resources", self.resources, Resource),
            groups=listed_as("groups", self.groups, Group),
            scenarios=listed_as("scenarios", self.scenarios, Scenario),
        )
        if self.horizon is not None:
            store(self, horizon=whole("the horizon", self.horizon, limits.HORIZON))
        if self.name is not None:
            text("the project's name", self.name)
        if self.calendar is not None:
            listed_as("calendar", [self.calendar], Calendar)
        limits.within("the number of activities", len(self.activities), limits.ACTIVITIES)
        limits.within("the number of resources", len(self.resources), limits.RESOURCES)
        limits.within("the number of scenarios", len(self.scenarios), limits.SCENARIOS)
        _require_unique("activity", (activity.name for activity in self.activities))
        _require_unique("resource", (resource.name for resource in self.resources))
        _require_unique("scenario", (scenario.name for scenario in self.scenarios))
        self._check_references()
        self._check_no_cycle()

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Project":
        """The project that a dictionary in the form of the project file describes."""
        from rcpsp_mip.formats.native.document import project_from_document

        return project_from_document(data)

    def to_dict(self) -> dict[str, Any]:
        """The project in the form of the project file."""
        from rcpsp_mip.formats.native.document import document_from_project

        return document_from_project(self)

    def activity(self, name: str) -> Activity:
        """The activity of that name."""
        require_known("activity", name, self._activities)
        return self._activities[name]

    def resource(self, name: str) -> Resource:
        """The resource of that name."""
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
                for name in activity.predecessors:
                    if name not in self._activities:
                        raise InputError(unknown("predecessor", name, self._activities))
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

    def _check_no_cycle(self) -> None:
        try:
            TopologicalSorter({a.name: a.predecessors for a in self.activities}).prepare()
        except CycleError as error:
            cycle = error.args[1]
            raise InputError(
                f"the predecessors form a cycle: {' -> '.join(cycle)}; remove one of these links",
                ("activity", cycle[0]),
            ) from None


def require_project(project: object) -> None:
    """Refuse anything else, such as a file's name."""
    if not isinstance(project, Project):
        raise InputError(f"expected a Project, not {shown(project)}; `read` opens a file")


def _require_unique(kind: str, names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(f"{kind} {name!r} appears twice; names must differ", (kind, name))
        seen.add(name)
