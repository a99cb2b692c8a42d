"""Checks and normal forms for the fields of the frozen dataclasses."""

import operator
from collections.abc import Mapping
from numbers import Real
from typing import Any, NoReturn, TypeVar

from rcpsp_mip.errors import InputError, shown
from rcpsp_mip.validation.limits import within

T = TypeVar("T")


class FrozenDict(dict[str, T]):
    """A dictionary that cannot change once it is validated, and so can be hashed."""

    def _refuse(self, *args: object, **keywords: object) -> NoReturn:
        raise TypeError("projects and schedules are frozen; use dataclasses.replace")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[type, tuple[dict[str, T]]]:
        return FrozenDict, (dict(self),)


def store(item: object, **fields: object) -> None:
    """Put normalised values into a frozen dataclass while it is being made."""
    vars(item).update(fields)


def whole(what: str, value: Any, limit: int, least: int = 0) -> int:
    """A value as a whole number from `least` to `limit`."""
    if type(value) is int and least <= value <= limit:
        return value
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not hasattr(type(value), "__index__"):
        raise InputError(f"{what} must be a whole number, not {shown(value)}")
    number = operator.index(value)
    if number < least:
        raise InputError(f"{what} must be {least} or more, not {shown(number)}")
    within(what, number, limit)
    return number


def share(what: str, value: Any) -> float:
    """A number from 0 to 1."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InputError(f"{what} must be a number from 0 to 1, not {shown(value)}")
    return float(value)


def text(what: str, value: Any) -> str:
    """A name: a text that is not blank."""
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{what} must be a text that is not empty, not {shown(value)}")
    if not value.isprintable() and any(map(_unwritable, value)):
        raise InputError(f"{what} {shown(value)} holds a control character")
    return value


def _unwritable(character: str) -> bool:
    """Terminals obey these characters, and XML or UTF-8 cannot hold them."""
    code = ord(character)
    return code < 32 or 127 <= code < 160 or 0xD800 <= code < 0xE000 or code in (0xFFFE, 0xFFFF)


def listed(what: str, value: Any) -> tuple[Any, ...]:
    """Any sequence but a text, as a tuple."""
    if type(value) is tuple:
        return value
    if isinstance(value, str | bytes | Mapping) or not hasattr(value, "__iter__"):
        raise InputError(f"{what} must be a list, not {shown(value)}")
    return tuple(value)


def listed_as(what: str, values: Any, kind: type[T]) -> tuple[T, ...]:
    """A sequence of one class's instances, as a tuple."""
    items = listed(what, values)
    for item in items:
        if not isinstance(item, kind):
            raise InputError(f"{what} must hold {kind.__name__} objects, not {shown(item)}")
    return items


def numbers(what: str, value: Any, limit: int) -> int | tuple[int, ...]:
    """One whole number, or a sequence of them."""
    if isinstance(value, int | str | Mapping) or not hasattr(value, "__len__"):
        return whole(what, value, limit)
    return tuple([whole(what, number, limit) for number in value])


def amounts(what: str, value: Any, limit: int) -> FrozenDict[int | tuple[int, ...]]:
    """A mapping from resource names to amounts."""
    if not isinstance(value, Mapping):
        raise InputError(f"{what} must map resource names to amounts, not {shown(value)}")
    return FrozenDict(
        {name: numbers(f"the amount of {name!r}", n, limit) for name, n in value.items()}
    )
