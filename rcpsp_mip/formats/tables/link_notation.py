"""How predecessors and links are written in one cell, such as `dig, 3SS+2, pour FS+3..7`."""

import json
import math
import re
from collections.abc import Callable, Container, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from rcpsp_mip.calendars import ELAPSED
from rcpsp_mip.errors import InputError, shown
from rcpsp_mip.formats.tables import lengths, notation
from rcpsp_mip.formats.tables.cells import Row
from rcpsp_mip.units import length_in

# Straight after a letter a type needs capitals, or a mistyped "glass" would be a link from "gla".
_TYPE = re.compile(r'(?:(?<=[\s\d"])(?i:FS|SS|FF|SF)|FS|SS|FF|SF)(?=\s*(?:[-+\u2212\u2013]|$))')
_LAG = re.compile(r"([-+]?)\s*([0-9]{1,9}(?:\.[0-9]{1,2})?)\s*(%|[a-z][a-z0-9. ]*)?")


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


def lags_of(item: Written, row: Row, duration: Callable[[], int]) -> dict[str, Any]:
    """`min_lag`, and `max_lag` and `calendar` if it has them. `duration` is the predecessor's."""
    text = re.sub("[\u2212\u2013]", "-", item.lags).replace("\u2026", "..").casefold()
    ends = [_LAG.fullmatch(end.strip()) for end in text.split("..")] if text else []
    matches = [match for match in ends if match]
    no_lag = f"{shown(item.lags)} is not a lag such as +2, -1 day, +50% or +3..7"
    if len(matches) < len(ends) or len(ends) > 2:
        raise InputError(no_lag)
    lags: dict[str, Any] = {}
    for key, match in zip(("min_lag", "max_lag"), matches, strict=False):
        # In 1..2 weeks, the unit belongs to both.
        number, unit = match[1] + match[2], match[3] or matches[-1][3] or "periods"
        named = None
        if unit == "%":
            exact = Fraction(number) * duration() / 100
        elif length := length_in(f"{number} {unit}"):
            named = ELAPSED if length.is_elapsed else None
            counted = replace(row, counted_in={"predecessors": named})
            exact = lengths.exact_periods(length, counted, "predecessors")
        else:
            raise InputError(no_lag)
        if lags.setdefault("calendar", named) != named:
            raise InputError(f"{shown(item.lags)} mixes elapsed time and working time")
        lags[key] = math.ceil(exact)
        if lags[key] != exact:
            row.table.sheet.warn(
                row.place_of("predecessors"),
                f"the lag {item.lags} is {float(exact):g} periods, and is rounded up to {lags[key]}",
            )
    return {key: value for key, value in lags.items() if value is not None}


def looks_like_link(name: str) -> bool:
    """Whether a name, in a cell beside others, could be taken for a link or a part of one."""
    return bool(_TYPE.search(name))


def link_cell(link: Mapping[str, Any], in_quotes: bool) -> str:
    """A link as its successor's cell holds it. FS+0 keeps one apart from a plain predecessor."""
    name, kind = link["predecessor"], link.get("type", "FS")
    least, most = link.get("min_lag", 0), link.get("max_lag")
    name = json.dumps(name, ensure_ascii=False) if in_quotes else notation.quoted(name, ",;")
    # Only reports show a link's calendar here; a workbook has a column for it.
    calendar = f" ({link['calendar']})" if link.get("calendar") else ""
    if most is not None:
        return f"{name} {kind}{least:+}..{most}{calendar}"
    return f"{name} {kind}" + f"{least:+}" * bool(least or kind == "FS") + calendar
