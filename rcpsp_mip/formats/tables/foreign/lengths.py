"""Durations and lags in any common language, such as 3 days?, 1,5 Wochen or 2 edays."""

import re
from fractions import Fraction
from typing import NamedTuple

from rcpsp_mip.errors import InputError, shown
from rcpsp_mip.formats.tables.foreign import words

_NUMBER = r"[0-9]{1,9}(?:[.,][0-9]{1,17})?|[.,][0-9]{1,9}"
_PART = re.compile(rf"\s*({_NUMBER})\s*(%|[^\W\d][^\d%]*)?")
_CLOCK = re.compile(r"([0-9]{1,4}):([0-5][0-9])(?::00)?")
# What English, German, French and Spanish put before or after a unit for elapsed time.
_ELAPSED = re.compile(r"(?:elapsed |calendar |e|f)(.+)|(.+?)(?: ecoules?| calendaires?|e|t)")
_ELAPSED_DAYS: dict[str, Fraction | int] = {
    "minute": Fraction(1, 1440),
    "hour": Fraction(1, 24),
    "week": 7,
    "month": 30,
}


class Length(NamedTuple):
    """Numbers with their units. A unit is "" where none is written, and may be "%"."""

    parts: tuple[tuple[Fraction, str], ...] = ()
    is_elapsed: bool = False

    @property
    def units(self) -> set[str]:
        """The units of the parts that are not 0."""
        return {unit for number, unit in self.parts if number}

    def days(self, bare: str, week: int = 5, hours: Fraction = Fraction(8)) -> Fraction:
        """In days of so many hours, with `bare` as the unit of a number that has none."""
        working: dict[str, Fraction | int] = {
            "minute": 1 / hours / 60,
            "hour": 1 / hours,
            "week": week,
            "month": 4 * week,
        }
        sizes = _ELAPSED_DAYS if self.is_elapsed else working
        return Fraction(sum(n * sizes.get(unit or bare, 1) for n, unit in self.parts))

    def share_of(self, whole: "Length") -> "Length":
        """A percentage as that share of a length. Any other length stays as it is."""
        if "%" not in self.units:
            return self
        parts = tuple((n * self.parts[0][0] / 100, unit) for n, unit in whole.parts)
        return Length(parts, whole.is_elapsed)


def length_of(text: str) -> Length:
    """A question mark, which marks an estimate, is dropped."""
    body = text.strip().replace("\u2212", "-").rstrip("?* ")
    sign, body = -1 if body[:1] == "-" else 1, body[1:] if body[:1] in "+-" else body
    if clock := _CLOCK.fullmatch(body):
        return Length(((sign * (int(clock[1]) + Fraction(int(clock[2]), 60)), "hour"),))
    found = _PART.findall(body) if len(body) < 60 else []
    if not found or _PART.sub("", body) or (found[1:] and any(u in ("", "%") for _, u in found)):
        raise InputError(f"{shown(text)} is not a length such as 3, 4h or 2 weeks")
    parts, kinds = [], set()
    for number, word in found:
        if re.fullmatch(r"[1-9]\d{0,2}[.,]\d00", number) or re.fullmatch(r"[1-9]\d*,\d{3}", number):
            raise InputError(f"{shown(text)} is ambiguous; write it without a separator")
        if re.search(r"[-\u2013/+]\s*$", word):
            raise InputError(f"{shown(text)} is not one length, such as 3, 4h or 2 weeks")
        unit, is_elapsed = _unit(word, text)
        parts.append((sign * Fraction(number.replace(",", ".")).limit_denominator(10_000), unit))
        kinds.add(is_elapsed)
    if len(kinds) > 1:
        raise InputError(f"{shown(text)} mixes elapsed time and working time")
    return Length(tuple(parts), kinds.pop())


def _unit(word: str, text: str) -> tuple[str, bool]:
    word = " ".join(w for w in words.plain(word).split() if w not in words.WORKING)
    if word in ("", "%") or word in words.UNITS:
        return words.UNITS.get(word, word), False
    if (match := _ELAPSED.fullmatch(word)) and (match[1] or match[2]) in words.UNITS:
        return words.UNITS[match[1] or match[2]], True
    raise InputError(f"{shown(text)} has an unknown unit; use m, h, d, w or mo")


def is_length(text: str) -> bool:
    """Whether a text can be read as one."""
    try:
        return "%" not in length_of(text).units
    except InputError:
        return False
