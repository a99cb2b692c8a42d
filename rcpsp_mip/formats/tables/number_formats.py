"""What a cell of a workbook shows under its number format, such as 2 wks for 2 under `0 "wks"`.

A format has up to four sections, with semicolons between: for positive numbers, negative numbers,
zero and text. A condition such as `[=1]` in front of a section replaces its usual role.
"""

import operator
import re
from datetime import datetime, time
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from rcpsp_mip.formats.tables.cells import Formatted, Unreadable

_TOKEN = re.compile(
    r'(?P<text>"[^"]*"|\\.)|(?P<bracket>\[[^\]]*\])|(?P<padding>[_*].)'
    r"|(?P<digits>general|@|\.?[0#?][0#?,.]*(?:e[-+][0#]+|(?: [0#?]+)?/[0-9#?]+)?)|.",
    re.IGNORECASE | re.DOTALL,
)
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
# Enough digits for the largest number that a cell holds.
_ROUNDING = Context(prec=1000, rounding=ROUND_HALF_UP)
_ADVICE = "give the cell the format General"


class _Section(NamedTuple):
    """One section of a number format.

    `texts` are the fixed texts before, between and after the patterns of `digits`.
    """

    texts: list[str]
    digits: list[str]
    condition: tuple[str, Decimal] | None
    is_percent: bool


def as_shown(value: Any, number_format: str) -> Any:
    """The value itself if that is what the cell shows, else a `Formatted` or an `Unreadable`."""
    if isinstance(value, str):
        return _text(value, _sections(number_format))
    if isinstance(value, datetime) and value.time() == time():
        # A spreadsheet holds a date as the midnight with which it begins.
        shows_time = "h" in re.sub(r'"[^"]*"|\\.|\[[^\]]*\]', "", number_format).lower()
        return value if shows_time else value.date()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value
    # A spreadsheet shows 15 digits, so that a computed 2.9999999999999996 is 3.
    value = float(f"{value:.15g}") if isinstance(value, float) else value
    if number_format in ("General", "@", ""):
        return value
    held = Decimal(str(value))
    section = _section_for(held, _sections(number_format))
    if not section.digits:
        # A dash, a blank or a word in place of 0 is common, and means 0.
        word = section.texts[0].strip()
        return _text_only(value, word) if held else 0
    if section.digits[1:] or section.digits[0].endswith(",") or ",." in section.digits[0]:
        cause = f"the format {number_format!r} shows another number than {value}; {_ADVICE}"
        return Unreadable(str(value), cause)
    scale = 100 if section.is_percent else 1
    digits = _digits(abs(held) * scale, section.digits[0])
    before, after = section.texts
    if held < 0:
        # Such a section brings its own sign, as a minus or as brackets.
        before, after, digits = before.strip("-( "), after.strip("-) "), f"-{digits}"
    number = Decimal(digits) / scale
    text = f"{before}{digits}{after}".strip()
    label_free = digits if text == digits else f"{number.normalize():f}"
    return Formatted(text, label_free, None if number == held else value)


def _text(value: str, sections: list[_Section]) -> Any:
    section = sections[-1]
    if section.digits == ["@"]:
        return value.join(section.texts)
    if len(sections) == 4 and not section.digits and value.strip():
        return _text_only(value, section.texts[0].strip())
    return value


def _text_only(value: Any, word: str) -> Any:
    return word or Unreadable(str(value), f"the cell holds {value!r} but shows nothing; {_ADVICE}")


def _digits(number: Decimal, pattern: str) -> str:
    """Without separators of thousands, and a whole number without its decimal zeros."""
    if not re.fullmatch(r"[0#?,]*\.?[0#?,]*", pattern):
        return f"{number.normalize():f}"
    whole, _, decimals = pattern.replace(",", "").partition(".")
    rounded = number.quantize(Decimal(10) ** -len(decimals), context=_ROUNDING)
    left, _, right = f"{rounded:f}".partition(".")
    left, right = left.zfill(whole.count("0")), right.rstrip("0")
    return f"{left}.{right.ljust(decimals.count('0'), '0')}" if right else left


def _section_for(number: Decimal, sections: list[_Section]) -> _Section:
    numeric = sections[:3]
    if numeric[1:] and numeric[-1].digits == ["@"]:
        numeric = numeric[:-1]
    usual = [(">" if numeric[2:] else ">=", Decimal(0)), ("<", Decimal(0))]
    for section, role in zip(numeric[:-1], usual, strict=False):
        comparison, limit = section.condition or role
        if _COMPARISONS[comparison](number, limit):
            return section
    return numeric[-1]


@lru_cache(maxsize=256)
def _sections(number_format: str) -> list[_Section]:
    sections = [_Section([""], [], None, False)]
    for match in _TOKEN.finditer(number_format):
        token, section = match[0], sections[-1]
        if token == ";":
            sections.append(_Section([""], [], None, False))
        elif match["digits"]:
            section.digits.append(token)
            section.texts.append("")
        elif match["text"]:
            section.texts[-1] += token[1:-1] if token[0] == '"' else token[1]
        elif condition := re.fullmatch(r"\[(<[=>]?|>=?|=) *(-?\d+\.?\d*)\]", token):
            sections[-1] = section._replace(condition=(condition[1], Decimal(condition[2])))
        elif currency := re.match(r"\[\$([^-\]]*)", token):
            section.texts[-1] += currency[1]
        elif not (match["bracket"] or match["padding"]):
            section.texts[-1] += token
            sections[-1] = section._replace(is_percent=section.is_percent or token == "%")
    return sections
