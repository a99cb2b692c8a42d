"""What-if scenarios, as data. `studies/changes.py` applies them to a project."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from rcpsp_mip.errors import InputError
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import listed_as, store, text, whole

_TIMES = ("duration", "stretch", "release", "deadline")
# What a change can be about, and what it can then set.
_SETTINGS = {
    "resource": ("capacity", "add", "first", "last", "always"),
    "activity": (*_TIMES, "after", "not_after"),
    "experiment": (*_TIMES, "after", "not_after", "rule"),
    "group": ("rule",),
    "horizon": (),
}
_RANGES = {
    "capacity": (limits.AMOUNT, 0),
    "add": (limits.AMOUNT, -limits.AMOUNT),
    "first": (limits.HORIZON, 1),
    "last": (limits.HORIZON, 1),
    "duration": (limits.DURATION, 0),
    "stretch": (limits.DURATION, 1),
    "release": (limits.HORIZON, 0),
    "deadline": (limits.HORIZON, 0),
    "horizon": (limits.HORIZON, 0),
}
# A project file calls these two by other names.
FILE_KEYS = {"first": "from", "last": "to"}


@dataclass(frozen=True, kw_only=True)
class Change:
    """A change to one resource, activity, experiment or group, or to the horizon.

    `docs/formats.md` explains each field.
    """

    resource: str | None = None
    activity: str | None = None
    experiment: str | None = None
    group: str | None = None
    horizon: int | Literal["none"] | None = None
    capacity: int | None = None
    add: int | None = None
    first: int | None = None
    last: int | None = None
    always: bool | None = None
    duration: int | None = None
    stretch: int | None = None
    release: int | None = None
    deadline: int | Literal["none"] | None = None
    after: str | None = None
    not_after: str | None = None
    rule: str | None = None

    def __post_init__(self) -> None:
        given = {key: value for key, value in vars(self).items() if value is not None}
        subjects = [key for key in _SETTINGS if key in given]
        if len(subjects) != 1:
            raise InputError(f"a change needs exactly one of {', '.join(_SETTINGS)}")
        allowed = _SETTINGS[subjects[0]]
        if given.keys() - {subjects[0], *allowed} or (allowed and len(given) == 1):
            keys = ", ".join(FILE_KEYS.get(key, key) for key in allowed) or "nothing else"
            raise InputError(f"a change with the key {subjects[0]} can set {keys}")
        for key, value in given.items():
            if key == "always":
                listed_as(key, [value], bool)
            elif key not in _RANGES:
                text(key, value)
            elif not (value == "none" and key in ("deadline", "horizon")):
                store(self, **{key: whole(FILE_KEYS.get(key, key), value, *_RANGES[key])})
        if self.resource and (self.capacity is None) == (self.add is None):
            raise InputError("give either capacity or add")
        if self.last is not None and not (self.first is not None and self.first <= self.last):
            raise InputError("`to` needs a `from` that is not after it")
        if self.last is None:
            store(self, last=self.first)
        if self.always and self.first is not None:
            raise InputError("give either always or from")
        if self.stretch is not None and self.duration is None:
            raise InputError("stretch goes with a duration")


@dataclass(frozen=True)
class Scenario:
    """Changes that are made together, in order."""

    name: str
    changes: Sequence[Change] = ()

    def __post_init__(self) -> None:
        text("a scenario's name", self.name)
        store(self, changes=listed_as("changes", self.changes, Change))
