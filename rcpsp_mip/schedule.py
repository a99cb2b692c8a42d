"""The answer: a schedule, and the result that carries it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from enum import StrEnum
from functools import cached_property
from typing import Any, NamedTuple

from rcpsp_mip.errors import InputError, require_known, shown
from rcpsp_mip.project import Amount, Project, about
from rcpsp_mip.validation.fields import amounts, listed, listed_as, store, text, whole

FORMAT = 1
# A schedule from elsewhere may be far off; the checker, not the reader, says so.
_FAR = 10**15


class Status(StrEnum):
    """What is known about a project after a solve."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Entry:
    """When and how one activity runs. A schedule from elsewhere may leave out what follows."""

    activity: str
    start: int
    finish: int | None = None
    mode: int | None = None
    picks: Sequence[Sequence[str]] = ()
    usage: Mapping[str, Amount] | None = None
    # The work has no admissible profile, and runs with the one that least breaks `min_block`.
    relaxed: bool = False

    def __post_init__(self) -> None:
        with about("activity", text("an activity's name", self.activity)):
            store(self, start=whole("the start", self.start, _FAR, -_FAR))
            if self.finish is not None:
                store(self, finish=whole("the finish", self.finish, _FAR, -_FAR))
            if self.mode is not None:
                store(self, mode=whole("the mode", self.mode, _FAR))
            picks = listed("picks", self.picks)
            store(self, picks=tuple(listed_as("each pick", pick, str) for pick in picks))
            if self.usage is not None:
                store(self, usage=amounts("usage", self.usage, _FAR))

    def to_dict(self) -> dict[str, Any]:
        """The entry as it stands in a result file."""
        usage = self.usage and {
            name: amount if isinstance(amount, int) else list(amount)
            for name, amount in self.usage.items()
        }
        return {
            "activity": self.activity,
            "start": self.start,
            "finish": self.finish,
            "mode": self.mode,
            "picks": [list(pick) for pick in self.picks],
            "usage": None if usage is None else dict(usage),
        } | ({"relaxed": True} if self.relaxed else {})


@dataclass(frozen=True)
class Schedule:
    """One entry for each activity. Iterate over it, or look an entry up by name or position."""

    entries: Sequence[Entry]

    def __post_init__(self) -> None:
        store(self, entries=listed_as("a schedule", self.entries, Entry))

    @classmethod
    def of(cls, value: Any) -> "Schedule":
        """A schedule from a result, a result's dictionary, a list of entries or {name: start}."""
        if isinstance(value, Result):
            value = value.schedule
        elif isinstance(value, Mapping) and isinstance(value.get("schedule", 0), list | None):
            value = value["schedule"]
        if value is None:
            raise InputError("the result holds no schedule")
        if isinstance(value, Schedule):
            return value
        if isinstance(value, Mapping):
            return cls([Entry(name, start) for name, start in value.items()])
        return cls([_entry(item, n) for n, item in enumerate(listed("a schedule", value), 1)])

    def __iter__(self) -> Iterator[Entry]:
        return iter(self.entries)

    def __contains__(self, item: object) -> bool:
        return item in (self._by_name if isinstance(item, str) else self.entries)

    def __len__(self) -> int:
        return len(self.entries)

    def __getitem__(self, key: str | int) -> Entry:
        return self._by_name[key] if isinstance(key, str) else self.entries[key]

    @cached_property
    def _by_name(self) -> dict[str, Entry]:
        return {entry.activity: entry for entry in self.entries}

    @property
    def makespan(self) -> int:
        """The latest finish."""
        if any(entry.finish is None for entry in self):
            raise InputError("the schedule leaves out finish times, so it has no makespan")
        return max((entry.finish or 0 for entry in self), default=0)

    def to_list(self) -> list[dict[str, Any]]:
        """The schedule as it stands in a result file."""
        return [entry.to_dict() for entry in self]


def _entry(item: Any, number: int) -> Entry:
    if isinstance(item, Entry):
        return item
    if not isinstance(item, Mapping) or not {"activity", "start"} <= item.keys():
        raise InputError(f"schedule entry {number} needs an activity and a start: {shown(item)}")
    name = str(item["activity"]) if type(item["activity"]) is int else item["activity"]
    with about("activity", name):
        for key in item:
            require_known("key", key, [known.name for known in fields(Entry)])
    return Entry(**{**item, "activity": name, "picks": item.get("picks") or ()})


@dataclass(frozen=True)
class ModelSize:
    """The size of a model, and its variables had each activity the whole horizon."""

    variables: int
    rows: int
    nonzeros: int
    variables_before_windows: int


class Constraint(NamedTuple):
    """`kind` is deadline, release, link, group, capacity, work or horizon."""

    kind: str
    names: tuple[str, ...]
    text: str


@dataclass(frozen=True)
class Conflict:
    """Activities and constraints that have no schedule, even with nothing else in the project.

    If it is `smallest`, there is a schedule as soon as any one of them is left out.
    """

    activities: tuple[str, ...]
    constraints: tuple[Constraint, ...]
    smallest: bool

    def to_dict(self) -> dict[str, Any]:
        """The conflict as it stands in a result file."""
        return {
            "activities": list(self.activities),
            "constraints": [c._asdict() | {"names": list(c.names)} for c in self.constraints],
            "smallest": self.smallest,
        }


class Progress(NamedTuple):
    """The best makespan and bound after some seconds."""

    seconds: float
    makespan: int | None
    lower_bound: int


@dataclass(frozen=True, kw_only=True)
class Result:
    """What a solve found and proved. `docs/formats.md` explains each field."""

    status: Status
    makespan: int | None = None
    lower_bound: int | None = None
    seconds: float = 0.0
    schedules: int = 0
    warm_start: str | None = None
    heuristic_makespan: int | None = None
    bound_source: str | None = None
    reason: str | None = None
    conflict: Conflict | None = None
    objective: float | None = None
    objective_bound: float | None = None
    method: str | None = None
    formulation: str | None = None
    solver: str | None = None
    solver_version: str | None = None
    model: ModelSize | None = None
    seed: int = 0
    interrupted: bool = False
    warnings: tuple[str, ...] = ()
    progress: tuple[Progress, ...] = field(default=(), repr=False)
    schedule: Schedule | None = field(default=None, repr=False)
    # Not saved: lets a result draw itself.
    project: Project | None = field(default=None, repr=False, compare=False)

    @property
    def gap(self) -> float | None:
        """How far the makespan may be above the optimum, as a share of the lower bound."""
        return self._above_bound(self.makespan)

    @property
    def heuristic_gap(self) -> float | None:
        """The same for the heuristic's makespan."""
        return self._above_bound(self.heuristic_makespan)

    def _above_bound(self, makespan: int | None) -> float | None:
        if makespan is None or self.lower_bound is None:
            return None
        return (makespan - self.lower_bound) / max(self.lower_bound, 1)

    def _repr_html_(self) -> str | None:
        from rcpsp_mip.report.page import fragment

        return fragment(self) if self.project else None

    def to_dict(self) -> dict[str, Any]:
        """The result file's content."""
        data = {item.name: getattr(self, item.name) for item in fields(self)}
        del data["project"], data["schedule"]
        return {
            "format": FORMAT,
            **data,
            "status": self.status.value,
            "gap": self.gap,
            "heuristic_gap": self.heuristic_gap,
            "conflict": self.conflict and self.conflict.to_dict(),
            "model": self.model and asdict(self.model),
            "warnings": list(self.warnings),
            "progress": [list(step) for step in self.progress],
            "schedule": None if self.schedule is None else self.schedule.to_list(),
        }
