"""Checks and normal forms for the fields of the frozen dataclasses."""

import operator
import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import isfinite
from numbers import Real
from typing import Any, NoReturn, TypeVar

from rcpsp_mip.errors import InputError, shown
from rcpsp_mip.validation.limits import DECIMALS, within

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


def quantity(what: str, value: Any, limit: int) -> float:
    """An amount or a capacity: an `int` if it is whole, and else a `float` of a few decimals."""
    if type(value) is int:
        return whole(what, value, limit)
    if isinstance(value, str) and (
        match := re.fullmatch(r"\s*(\d{1,12}(\.\d{1,9})?)\s*%\s*", value)
    ):
        value = Decimal(match[1]) / 100
    if hasattr(type(value), "__index__"):
        return whole(what, value, limit)
    if not isinstance(value, Real | Decimal) or not isfinite(value):
        raise InputError(f"{what} must be a number, not {shown(value)}")
    number = round(float(value), DECIMALS)
    # What a float's arithmetic has left, as in 0.1 + 0.2, is no decimal of the user's.
    if abs(number - float(value)) > 1e-12 * max(number, 1):
        raise InputError(f"{what} may have at most {DECIMALS} decimals, not {shown(value)}")
    if number < 0:
        raise InputError(f"{what} must be 0 or more, not {shown(value)}")
    within(what, int(number), limit)
    return int(number) if number.is_integer() else number


@lru_cache(maxsize=4096, typed=True)
def exact(number: float) -> Fraction | int:
    """A quantity as the decimal that it stands for, for sums and comparisons without rounding."""
    return number if isinstance(number, int) else Fraction(repr(number))


def plain(number: Fraction | int) -> float:
    """The reverse of `exact`."""
    return int(number) if number.denominator == 1 else float(number)


def share(what: str, value: Any) -> float:
    """A number from 0 to 1."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InputError(f"{what} must be a number from 0 to 1, not {shown(value)}")
    return float(value)


def flag(key: str, value: Any) -> None:
    """Refuse anything but true and false."""
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, not {shown(value)}")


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


def numbers(what: str, value: Any, limit: int) -> float | tuple[float, ...]:
    """One quantity, or a sequence of them."""
    # A schedule may hold millions of amounts, nearly always small whole numbers.
    if (
        type(value) is tuple
        and {*map(type, value)} == {int}
        and 0 <= min(value) <= max(value) <= limit
    ):
        return value
    if isinstance(value, int | str | Mapping) or not hasattr(value, "__len__"):
        return quantity(what, value, limit)
    return tuple([quantity(what, number, limit) for number in value])


def amounts(what: str, value: Any, limit: int) -> FrozenDict[float | tuple[float, ...]]:
    """A mapping from resource names to amounts."""
    if not isinstance(value, dict | Mapping):
        raise InputError(f"{what} must map resource names to amounts, not {shown(value)}")
    # Nearly all amounts are whole and in range, and need no message made for them.
    if all(type(n) is int and 0 <= n <= limit for n in value.values()):
        return FrozenDict(value)
    return FrozenDict(
        {name: numbers(f"the amount of {name!r}", n, limit) for name, n in value.items()}
    )
