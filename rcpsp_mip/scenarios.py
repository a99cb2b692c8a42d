"""What-if scenarios, as data. `studies/changes.py` applies them to a project."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Literal

from rcpsp_mip.errors import InputError, require_known
from rcpsp_mip.links import LINK_TYPES
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import listed_as, quantity, store, text, whole

_TIMES = ("duration", "stretch", "release", "deadline")
LINK_KEYS = ("type", "min_lag", "max_lag")
_LENGTHS = ("duration", "min_lag", "max_lag")
# What a change can be about, and what it can then set.
_SETTINGS = {
    "resource": ("capacity", "add", "first", "last", "always"),
    "activity": (*_TIMES, "after", "not_after", *LINK_KEYS),
    "experiment": (*_TIMES, "after", "not_after", "rule", *LINK_KEYS),
    "group": ("rule",),
    "horizon": (),
}
_RANGES = {
    "first": (limits.HORIZON, 1),
    "last": (limits.HORIZON, 1),
    "duration": (limits.DURATION, 0),
    "stretch": (limits.DURATION, 1),
    "release": (limits.HORIZON, 0),
    "deadline": (limits.HORIZON, 0),
    "horizon": (limits.HORIZON, 0),
    "min_lag": (limits.HORIZON, -limits.HORIZON),
    "max_lag": (limits.HORIZON, -limits.HORIZON),
}
# A project file calls these two by other names.
FILE_KEYS = {"first": "from", "last": "to"}


def _has_unit(value: object) -> bool:
    """What such a text means depends on a calendar, so it is read when the change is made."""
    return isinstance(value, str) and bool(re.match(r"\s*[-+]?\s*\d[\d.,]*\s*[a-zA-Z]", value))


@dataclass(frozen=True, kw_only=True)
class Change:
    """A change to one resource, activity, phase, experiment or group, or to the horizon.

    Give exactly one of the first five fields, and what is to be set. What is left out stays as it
    is.

    Parameters
    ----------
    resource : str | None, optional
        The name of the resource to change. It needs either `capacity` or `add`.
    activity : str | None, optional
        The name of the activity to change, by the fields from `duration` on, except `rule`. It may
        name a phase, which has no `duration`.
    experiment : str | None, optional
        The name of an experiment, or "*" for all. Every batch changes as an activity does, and
        `rule` may be set too.
    group : str | None, optional
        The name of the group whose `rule` changes.
    horizon : int | "none" | None, optional
        The new horizon, or "none" to remove it.
    capacity : float | None, optional
        The resource's new capacity.
    add : float | None, optional
        What to add to the resource's capacity. It may be negative.
    first : int | None, optional
        The first period in which the capacity changes; `from` in a file. By default it changes
        wherever the resource has any capacity.
    last : int | None, optional
        The last such period, which is included; `to` in a file. By default the same as `first`.
    always : bool | None, optional
        If true, the capacity changes in every period, also where it is 0. Not with `first`.
    duration : int | str | None, optional
        The new duration, in periods or with a unit, such as "3d 4h", in the activity's calendar. A
        `remaining` that is recorded changes by as much as the duration does.
    stretch : int | None, optional
        The period of the activity to repeat, or the first one to drop. A new `duration` needs it if
        the requests vary with time.
    release : int | None, optional
        The new earliest start time.
    deadline : int | "none" | None, optional
        The new latest finish time, or "none" to remove it.
    after : str | None, optional
        The activity, experiment or phase to add as a predecessor. With `type`, `min_lag` or
        `max_lag`, the link from it is changed instead, or added if there is none.
    not_after : str | None, optional
        The name of a predecessor to remove, together with every link from it.
    rule : str | None, optional
        The new rule: "different_start", "different_finish", "no_overlap" or "none".
    type : str | None, optional
        The new type of the link from `after`: "FS", "SS", "FF" or "SF". Where the pair has links of
        several types, it is needed, and says which one is changed or added.
    min_lag : int | str | None, optional
        That link's new minimum lag. It may be negative, and have a unit of the link's calendar.
    max_lag : int | str | None, optional
        Its new maximum lag, or "none" to remove it.

    Raises
    ------
    InputError
        If a field has the wrong type or is out of range, or the fields do not go together.
    """

    resource: str | None = None
    activity: str | None = None
    experiment: str | None = None
    group: str | None = None
    horizon: int | Literal["none"] | None = None
    capacity: float | None = None
    add: float | None = None
    first: int | None = None
    last: int | None = None
    always: bool | None = None
    duration: int | str | None = None
    stretch: int | None = None
    release: int | None = None
    deadline: int | Literal["none"] | None = None
    after: str | None = None
    not_after: str | None = None
    rule: str | None = None
    type: str | None = None
    min_lag: int | str | None = None
    max_lag: int | str | None = None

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
            elif key == "add" and isinstance(value, Real) and value < 0:
                store(self, add=-quantity(key, -value, limits.AMOUNT))
            elif key == "add" and isinstance(value, str) and value.startswith("-"):
                store(self, add=-quantity(key, value[1:], limits.AMOUNT))
            elif key in ("capacity", "add"):
                store(self, **{key: quantity(key, value, limits.AMOUNT)})
            elif key not in _RANGES or (key in _LENGTHS and _has_unit(value)):
                text(key, value)
            elif not (value == "none" and key in ("deadline", "horizon", "max_lag")):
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
        if self.after is None and given.keys() & LINK_KEYS:
            raise InputError("type, min_lag and max_lag go with after, which names the predecessor")
        if self.type is not None:
            require_known("link type", self.type, LINK_TYPES)


@dataclass(frozen=True)
class Scenario:
    """A what-if variant of a project: changes that are made together.

    Parameters
    ----------
    name : str
        The name under which `whatif` reports it. Unique among the scenarios compared.
    changes : Sequence[Change], optional
        The changes, which are made in order. By default none.

    Raises
    ------
    InputError
        If the name is not text, or a change is not a `Change`.
    """

    name: str
    changes: Sequence[Change] = ()

    def __post_init__(self) -> None:
        text("a scenario's name", self.name)
        store(self, changes=listed_as("changes", self.changes, Change))
