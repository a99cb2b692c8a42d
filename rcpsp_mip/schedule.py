"""The answer: a schedule, and the result that carries it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from rcpsp_mip.activities import Amount
from rcpsp_mip.errors import InputError, about, require_known, shown
from rcpsp_mip.project import Project
from rcpsp_mip.validation.fields import amounts, listed, listed_as, store, text, whole

if TYPE_CHECKING:
    import pandas

FORMAT = 1
# A schedule from elsewhere may be far off; the checker, not the reader, says so.
_FAR = 10**15


class Status(StrEnum):
    """What is known about a project after a solve. Each member equals its name in lower case.

    Attributes
    ----------
    OPTIMAL : Status
        There is a schedule, and a proof that none is better.
    FEASIBLE : Status
        There is a schedule, but a better one may exist.
    INFEASIBLE : Status
        It is proved that there is no schedule.
    UNKNOWN : Status
        There is neither a schedule nor a proof that none exists.
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Entry:
    """When and how one activity runs.

    `solve` fills in every field. A schedule from elsewhere may leave out what follows from the
    project; `check` tests whatever it does state.

    Parameters
    ----------
    activity : str
        The activity's name.
    start : int
        The start time, from 0. The first period in which it runs is ``start + 1``.
    finish : int | None, optional
        The finish time. If left out, it follows from the duration.
    mode : int | None, optional
        The number of the mode, from 1. Needed only if there are several.
    picks : Sequence[Sequence[str]], optional
        For each alternative of the mode, the names of the resources picked. Needed only with
        alternatives.
    usage : Mapping[str, float | Sequence[float]] | None, optional
        For each resource in use, its amount in each period of the activity, or the total of a
        non-renewable one. Needed only for a work content, whose rates it gives.
    relaxed : bool, default False
        True if the work has no admissible profile, and runs with the one that falls least short of
        `min_block`.

    Raises
    ------
    InputError
        If a field has the wrong type or is out of range.
    """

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
        """The entry as it stands in a result file.

        Returns
        -------
        dict
            The fields as plain data; `relaxed` only if it is true.
        """
        usage = self.usage and {
            name: amount if isinstance(amount, int | float) else list(amount)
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
    """One entry for each activity. Iterate over it, or look an entry up by name or position.

    Parameters
    ----------
    entries : Sequence[Entry]
        The entries. They are not compared with any project until `check` is called.

    Raises
    ------
    InputError
        If an item is not an `Entry`.

    Examples
    --------
    >>> schedule = Schedule([Entry("dig", 0, 2), Entry("saw", 2, 5)])
    >>> schedule["saw"].start, schedule.makespan
    (2, 5)
    """

    entries: Sequence[Entry]

    def __post_init__(self) -> None:
        store(self, entries=listed_as("a schedule", self.entries, Entry))

    @classmethod
    def of(cls, value: Any) -> "Schedule":
        """Make a schedule from any of the forms in which one can be given.

        Parameters
        ----------
        value : Any
            One of: a `Schedule`, a `Result` or its dictionary, a list of entries or of their
            dictionaries, or ``{activity: start}``.

        Returns
        -------
        Schedule
            The schedule, not yet checked against a project.

        Raises
        ------
        InputError
            If the value has none of these forms, or is a result without a schedule.
        """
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
        """The latest finish time, or 0 without entries.

        Raises
        ------
        InputError
            If an entry leaves out its finish.
        """
        if any(entry.finish is None for entry in self):
            raise InputError("the schedule leaves out finish times, so it has no makespan")
        return max((entry.finish or 0 for entry in self), default=0)

    def to_list(self) -> list[dict[str, Any]]:
        """The schedule as it stands in a result file.

        Returns
        -------
        list of dict
            `Entry.to_dict` of each entry, in order.
        """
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
    """One constraint of a `Conflict`: its kind, the names it concerns, and its text in words.

    `kind` is deadline, release, link, group, capacity, work, horizon, calendar or progress.
    """

    kind: str
    names: tuple[str, ...]
    text: str


@dataclass(frozen=True)
class Conflict:
    """Activities and constraints that have no schedule, even with nothing else in the project.

    Parameters
    ----------
    activities : tuple[str, ...]
        The names of the activities involved.
    constraints : tuple[Constraint, ...]
        Named tuples of `kind` ("deadline", "release", "link", "group", "capacity", "work",
        "horizon", "calendar" or "progress"), the `names` concerned, and a `text` that states the
        constraint in words.
    smallest : bool
        True if it is proved that there is a schedule as soon as any one of them is left out.
    """

    activities: tuple[str, ...]
    constraints: tuple[Constraint, ...]
    smallest: bool

    def to_dict(self) -> dict[str, Any]:
        """The conflict as it stands in a result file.

        Returns
        -------
        dict
            The fields as plain data, with a dictionary for each constraint.
        """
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
    """What a solve found and proved. A field that does not apply is None or empty.

    Parameters
    ----------
    status : Status
        "optimal", "feasible", "infeasible" (proved) or "unknown" (no schedule and no proof).
    makespan : int | None, optional
        The latest finish of the schedule; None without one.
    lower_bound : int | None, optional
        A proved bound: no schedule has a smaller makespan.
    seconds : float, default 0.0
        The wall time, without compiling.
    schedules : int, default 0
        The heuristic's decoder passes, backward ones included.
    warm_start : str | None, optional
        What the solver said of its start: "accepted", "rejected" or "unconfirmed". None if it got
        none.
    heuristic_makespan : int | None, optional
        The heuristic's own best makespan.
    bound_source : str | None, optional
        The name of what proved the bound or the infeasibility.
    reason : str | None, optional
        The argument for the bound or the infeasibility, in words.
    conflict : Conflict | None, optional
        What makes the project infeasible. Only the command line fills it in; in Python, call
        `rcpsp_mip.conflict`.
    objective : float | None, optional
        The value of the objective's first stage, unless the objective is the makespan; or that of
        a `Model` whose objective was changed.
    objective_bound : float | None, optional
        A proved bound on that value.
    method : str | None, optional
        The method that ran.
    formulation : str | None, optional
        The formulation of the model, if one was solved.
    solver : str | None, optional
        The name of the solver, if one ran.
    solver_version : str | None, optional
        That solver's version.
    model : ModelSize | None, optional
        The model's `variables`, `rows` and `nonzeros`, and `variables_before_windows`, an estimate
        for a model without time windows.
    seed : int, default 0
        The seed of the random choices.
    interrupted : bool, default False
        True if Ctrl-C ended the solve.
    warnings : tuple[str, ...], optional
        Solver faults and other remarks.
    progress : tuple[Progress, ...], optional
        A named tuple ``(seconds, makespan, lower_bound)`` for each improvement.
    schedule : Schedule | None, optional
        The best schedule found, which has passed `check`; None without one.
    project : Project | None, optional
        The project, which charts and reports need. It is not saved.
    stages : tuple[float, ...], optional
        The value of each stage of the objective, unless that is the makespan.
    """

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
    stages: tuple[float, ...] = ()

    @property
    def gap(self) -> float | None:
        """(value - bound) / bound for the objective's first stage, or None if either is missing."""
        if self.stages:
            bound = self.objective_bound
            return None if bound is None else (self.stages[0] - bound) / max(bound, 1)
        return self._above_bound(self.makespan)

    @property
    def heuristic_gap(self) -> float | None:
        """The same share as `gap` for the heuristic's makespan, or None if there is none."""
        return self._above_bound(self.heuristic_makespan)

    def _above_bound(self, makespan: int | None) -> float | None:
        if makespan is None or self.lower_bound is None:
            return None
        return (makespan - self.lower_bound) / max(self.lower_bound, 1)

    def _repr_html_(self) -> str | None:
        from rcpsp_mip.report.page import fragment

        return fragment(self) if self.project else None

    def to_frame(self) -> "pandas.DataFrame":
        """The schedule table, with the columns that `write_result` saves as CSV.

        Returns
        -------
        pandas.DataFrame
            A row for each activity, in the order of their starts. Times, `duration`, `free_float`
            and `total_float` are in periods. The floats and `critical` are missing for what has
            started.

        Raises
        ------
        ImportError
            If pandas is not installed. It comes with the extra `pandas`.
        InputError
            If there is no schedule, or the result was read without its project.
        """
        from rcpsp_mip.report.frame import frame

        return frame(self)

    def to_dict(self) -> dict[str, Any]:
        """The content of the result file.

        Returns
        -------
        dict
            Every field but `project` as plain data, with `format`, `gap` and `heuristic_gap`.
        """
        data = {item.name: getattr(self, item.name) for item in fields(self)}
        del data["project"], data["schedule"], data["stages"]
        return {
            "format": FORMAT,
            **data,
            "status": self.status.value,
            "gap": self.gap,
            "heuristic_gap": self.heuristic_gap,
            **({"stages": list(self.stages)} if self.stages else {}),
            "conflict": self.conflict and self.conflict.to_dict(),
            "model": self.model and asdict(self.model),
            "warnings": list(self.warnings),
            "progress": [list(step) for step in self.progress],
            "schedule": None if self.schedule is None else self.schedule.to_list(),
        }
