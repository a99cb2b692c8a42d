"""How predecessors and links are written in one cell, such as `dig, 3SS+2, pour FS+3..7`."""

import json
import math
import re
from collections.abc import Callable, Container, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from rcpsp_mip.errors import InputError, shown
from rcpsp_mip.formats.tables import notation
from rcpsp_mip.formats.tables.cells import Row

# Straight after a letter a type needs capitals, or a mistyped "glass" would be a link from "gla".
_TYPE = re.compile(r'(?:(?<=[\s\d"])(?i:FS|SS|FF|SF)|FS|SS|FF|SF)(?=\s*(?:[-+\u2212\u2013]|$))')
_LAG = re.compile(r"([-+]?)\s*([0-9]{1,9}(?:\.[0-9]{1,2})?)\s*(%|[a-z][a-z ]*\.?)?")
_DAYS = re.compile(f"({notation.DAYS})?")
_WEEKS = re.compile(notation.WEEKS)


class Written(NamedTuple):
    """One item of a cell, with its name or ID as it stands there. A plain predecessor has no type."""

    name: str
    type: str = ""
    lags: str = ""


def predecessors_in(text: str, known: Container[str]) -> list[Written]:
    """The items of a cell. What is exactly a known name or ID is never taken for a link."""
    # With a decimal comma the ID 1.2 is 1,2, which is not the tasks 1 and 2.
    whole = _item(text, known)
    if re.fullmatch(r"\d+,\d+", whole.name) and _is_whole(whole, known):
        return [whole]
    listed = [_item(part, known) for part in notation.parts(text, ",;\n")]
    names = notation.names_in(text, known)
    has_quoted_link = '"' in text and any(item.type for item in listed)
    if all(name in known for name in names) and not has_quoted_link:
        return list(map(Written, names))
    readings = listed, [whole], [_item(word, known) for word in text.split()]
    return next((r for r in readings if all(_is_whole(item, known) for item in r)), listed)


def _is_whole(item: Written, known: Container[str]) -> bool:
    return item.name in known and not re.search(r"[,;]|\d\s*(FS|SS|FF|SF)", item.lags)


def _item(text: str, known: Container[str]) -> Written:
    whole = notation.unquoted(text)
    if text.endswith('"') or (whole in known and not text.startswith('"')):
        return Written(whole)
    # A name may itself look like a link, so the type is the last one.
    for match in list(_TYPE.finditer(text))[-1:]:
        name = notation.unquoted(text[: match.start()].strip())
        if name in known or (name and whole not in known and not text[match.start() - 1].isalpha()):
            kind, lags = match[0].upper(), text[match.end() :].strip()
            return Written(name, kind if lags or kind != "FS" else "", lags)
    return Written(whole)


def lags_of(item: Written, row: Row, duration: Callable[[], int]) -> dict[str, int]:
    """`min_lag`, and `max_lag` if there is one. `duration` gives that of the predecessor."""
    text = re.sub("[\u2212\u2013]", "-", item.lags).replace("\u2026", "..").casefold()
    ends = [_LAG.fullmatch(end.strip()) for end in text.split("..")] if text else []
    matches = [match for match in ends if match]
    if len(matches) < len(ends) or len(ends) > 2:
        raise InputError(f"{shown(item.lags)} is not a lag such as +2, -1 day, +50% or +3..7")
    lags = {}
    for key, match in zip(("min_lag", "max_lag"), matches, strict=False):
        # In 1..2 weeks, the unit belongs to both.
        unit = (match[3] or matches[-1][3] or "").rstrip(". ")
        exact = Fraction(match[1] + match[2]) * _periods_in(unit, row, duration)
        lags[key] = math.ceil(exact)
        if lags[key] != exact:
            row.table.sheet.warn(
                row.place_of("predecessors"),
                f"the lag {item.lags} is {float(exact):g} periods, and is rounded up to {lags[key]}",
            )
    return lags


def _periods_in(unit: str, row: Row, duration: Callable[[], int]) -> Fraction | int:
    if unit == "%":
        return Fraction(duration(), 100)
    if _WEEKS.fullmatch(unit):
        if row.table.sheet.workdays is None:
            row.warn("predecessors", "weeks", "there is no calendar, so a week is read as 5 days")
        return row.table.sheet.workdays or 5
    if not _DAYS.fullmatch(unit):
        raise InputError(f"a lag cannot be in {shown(unit)}; give it in working days, weeks or %")
    return 1


def looks_like_link(name: str) -> bool:
    """Whether a name, in a cell beside others, could be taken for a link or a part of one."""
    return bool(_TYPE.search(name))


def link_cell(link: Mapping[str, Any], in_quotes: bool) -> str:
    """A link as its successor's cell holds it. FS+0 keeps one apart from a plain predecessor."""
    name, kind = link["predecessor"], link.get("type", "FS")
    least, most = link.get("min_lag", 0), link.get("max_lag")
    name = json.dumps(name, ensure_ascii=False) if in_quotes else notation.quoted(name, ",;")
    if most is not None:
        return f"{name} {kind}{least:+}..{most}"
    return f"{name} {kind}" + f"{least:+}" * bool(least or kind == "FS")
