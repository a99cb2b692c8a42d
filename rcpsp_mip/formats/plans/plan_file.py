"""A planner's file in one form for all programs: real dates, minutes, and the file's own keys."""

import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from rcpsp_mip.core.phrases import names
from rcpsp_mip.working_hours import WorkingHours

_UNWRITABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


@dataclass
class Task:
    """A task, a milestone or a summary. Lengths are working minutes."""

    key: str
    name: str
    # The ID that the planner sees, which tells it from others of the same name.
    label: str
    # Where it stands in the file, for errors.
    place: str
    # The key of the summary that it is under.
    parent: str | None = None
    is_summary: bool = False
    duration: float = 0
    # The key of its calendar. With None it works whenever all its resources do.
    calendar: str | None = None
    # The units of each resource, by key. 1 is one person.
    units: dict[str, float] = field(default_factory=dict)
    # The dates that the file shows. A day without hours ends at the next midnight.
    start: datetime | None = None
    finish: datetime | None = None
    # Whether the planner may have put it there by hand, so that its start is a release.
    is_placed: bool = False
    opens_day: bool = False
    earliest_start: datetime | None = None
    earliest_finish: datetime | None = None
    latest_start: datetime | None = None
    latest_finish: datetime | None = None
    # A finish that the program reports on, but does not enforce.
    target: datetime | None = None
    actual_start: datetime | None = None
    actual_finish: datetime | None = None
    # For a task that is running: how much is left, and from when on.
    remaining: float = 0
    resume: datetime | None = None

    @property
    def state(self) -> str:
        """Its progress in a word, which is empty if it has not started."""
        return "finished" if self.actual_finish else "running" if self.actual_start else ""

    @property
    def is_running(self) -> bool:
        """Whether it has started and not finished."""
        return self.actual_start is not None and self.actual_finish is None


@dataclass
class Relation:
    """A link. Its lag is in minutes of a calendar, which may be "elapsed"."""

    predecessor: str
    successor: str
    type: str
    lag: float
    calendar: str
    place: str
    # Whether what remains of a successor that has started out of sequence waits for it.
    binds_remainder: bool = True


@dataclass
class Pool:
    """A resource that does work: people or machines."""

    key: str
    name: str
    label: str
    # The units that it has from each date on, in order. The first holds from the beginning.
    availability: list[tuple[datetime, float]] = field(default_factory=lambda: [(datetime.min, 1)])
    # The key of its calendar. With None it works whenever its tasks do.
    calendar: str | None = None


@dataclass
class PlanFile:
    """All that a reader has found."""

    # The file's name, and its format in words.
    file: str
    format: str
    name: str
    start: datetime
    # The key of the project's calendar.
    calendar: str
    # By key, the name and the working hours.
    calendars: dict[str, tuple[str, WorkingHours]]
    # Each summary comes before the tasks under it.
    tasks: list[Task] = field(default_factory=list)
    relations: list[Relation] = field(default_factory=list)
    pools: list[Pool] = field(default_factory=list)
    # The date up to which progress is recorded, if the file has one.
    status_date: datetime | None = None
    xml: str | None = None
    _notes: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def note(self, text: str, *items: str) -> None:
        """Remember what was assumed or left out. The items of one text are listed together."""
        self._notes[text] += items

    def warn(self) -> None:
        """Issue one warning for each kind of note."""
        for text, items in self._notes.items():
            found = list(dict.fromkeys(items))
            listing = f": {names(found, 4)}" if found else ""
            warnings.warn(f"{self.file}: {text}{listing}", stacklevel=2)


def readable(name: str | None, otherwise: str) -> str:
    """A name on one line, without control characters."""
    return " ".join(_UNWRITABLE.sub(" ", name or "").split()) or otherwise


def distinct_names(given: Sequence[tuple[str, str]]) -> list[str]:
    """From names with their IDs: a name that repeats gets its ID, as in "Inspect (3)"."""
    counts = Counter(name for name, _ in given)
    taken, distinct = {name for name, count in counts.items() if count == 1}, []
    tries = Counter[tuple[str, str]]()
    for name, label in given:
        chosen = name
        if counts[name] > 1:
            while chosen == name or chosen in taken:
                tries[name, label] += 1
                again = f", {tries[name, label]}" if tries[name, label] > 1 else ""
                chosen = f"{name} ({label}{again})"
            taken.add(chosen)
        distinct.append(chosen)
    return distinct
