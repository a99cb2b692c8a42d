"""Tables of known bounds: our CSV, and PSPLIB's tables of optima, bounds and best solutions."""

import re
from typing import NamedTuple

from rcpsp_mip.errors import InputError
from rcpsp_mip.formats.benchmarks.numbered import lines_of
from rcpsp_mip.formats.files import PathLike, Source, naming
from rcpsp_mip.formats.tables.cells import csv_sheet, find_table
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import whole

# PSPLIB's makespan for an instance without a schedule.
_NO_SCHEDULE = 16384


class Known(NamedTuple):
    """What is known of an optimum. None is no knowledge."""

    lower: int | None = None
    upper: int | None = None
    infeasible: bool = False


def read_bounds(path: PathLike) -> dict[str, Known]:
    """The bounds of each instance, by its name in lower case and without an ending."""
    source = Source.open(path)
    with naming(path):
        if re.search(r"(?im)^\W*Par\w*\s+Inst", source.text_of_numbers):
            return _psplib(source)
        bounds = {}
        for row in find_table(
            csv_sheet(source), ["instance"], ["lower", "upper"], others=True
        ).rows:
            name = re.sub(
                r"\.(sm|smt|mm|rcp|sch|json|toml|xml|xlsx)$", "", row.text("instance").lower()
            )
            if "infeasible" in (row.text("lower").lower(), row.text("upper").lower()):
                bounds[name] = Known(infeasible=True)
                continue
            with naming(row.place):
                bounds[name] = _known(row.number("lower"), row.number("upper"))
        if bounds and set(bounds.values()) == {Known()}:
            raise InputError("expected the columns instance, lower and upper")
        return bounds


def _known(*sides: int | None) -> Known:
    lower, upper = (None if n is None else whole("a bound", n, limits.HORIZON) for n in sides)
    if lower is not None and upper is not None and lower > upper:
        raise InputError(f"the lower bound {lower} is above the upper bound {upper}")
    return Known(lower, upper)


def _psplib(source: Source) -> dict[str, Known]:
    """Only a file named ...opt holds optima; in any other, a makespan is an upper bound."""
    # The only accents are in the names of authors, which are not read.
    text = source.text_of_numbers
    named = re.search(r"(?im)^Instance Set\s*:\s*(\w+)", text)
    prefix = (named[1] if named else re.sub(r"(?i)(opt|hrs|lb).*", "", source.stem)).lower()
    bounds, titles = {}, list[str]()
    for number, line in lines_of(text):
        words = line.replace("*", " ").split()
        if re.match(r"(?i)\W*Par\w*\s+Inst", line):
            titles = line.lower().split()[:4]
        elif titles and line[0].isdigit():
            with naming(f"line {number}"):
                if len(words) < 3 or not "".join(words[:3]).isdecimal():
                    raise InputError("expected a parameter, an instance and a makespan")
                row = {
                    title: int(w[:20])
                    for title, w in zip(titles, words, strict=False)
                    if w.isdecimal()
                }
                upper = row.get("makespan", row.get("ub"))
                known = _known(upper if "opt" in source.stem.lower() else row.get("lb"), upper)
            name = f"{prefix}{words[0]}_{words[1]}"
            bounds[name] = Known(infeasible=True) if upper == _NO_SCHEDULE else known
    return bounds
