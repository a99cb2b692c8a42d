"""What the commands share: exit codes, flags, and the two output streams."""

import json
import sys
from collections.abc import Callable
from enum import IntEnum
from pathlib import Path
from typing import Annotated, Any, TypedDict

from typer import Argument, Option

import rcpsp_mip as rm
from rcpsp_mip.core.warm_start import checked_start
from rcpsp_mip.formats.files import naming
from rcpsp_mip.report import wording

_MOST_WARNINGS = 10


class Exit(IntEnum):
    """The exit codes."""

    DONE = 0
    INFEASIBLE = 1
    BAD_INPUT = 2
    NO_SCHEDULE = 3
    SOLVER_FAILED = 4
    INTERRUPTED = 130


ProjectFile = Annotated[Path, Argument(metavar="FILE", help="The project.", show_default=False)]
Json = Annotated[bool, Option("--json", help="Print one JSON value and nothing else.")]
Encoding = Annotated[str | None, Option(help="The input's code page, if it is not Unicode.")]
TimeLimit = Annotated[float, Option(help="Seconds of wall time.")]
Workers = Annotated[int | None, Option(help="Threads to use.  [default: all cores]")]
Seed = Annotated[int, Option(help="The random seed.")]
Formulation = Annotated[str | None, Option(help="pulse, pulse-strong, step, flow or interval.")]
Strengthen = Annotated[
    bool, Option("--strengthen", help="Give the model narrower windows and valid inequalities.")
]
Solver = Annotated[str, Option(help="cpsat, highs, cbc, scip, gurobi or cplex.")]
Schedules = Annotated[int | None, Option(help="The heuristic's budget in decoder passes.")]
Parameters = Annotated[
    list[str] | None,
    Option("--parameter", "-p", metavar="NAME=VALUE", help="Of a published method."),
]
WarmStart = Annotated[Path | None, Option(help="Start from this schedule.")]
Cold = Annotated[bool, Option("--no-warm-start", help="Run no heuristic, and give no start.")]
Columns = Annotated[
    list[str] | None,
    Option("--column", metavar="ROLE=HEADING", help='A table\'s column: duration="Most likely".'),
]
Capacities = Annotated[
    list[str] | None,
    Option("--capacity", metavar="NAME=N", help="A resource's capacity, in place of the file's."),
]


class Reading(TypedDict):
    """The keywords of `read`."""

    encoding: str | None
    columns: dict[str, str]
    capacities: dict[str, float | str]


def reading(
    encoding: str | None, columns: list[str] | None, capacities: list[str] | None
) -> Reading:
    """The flags that say how a project is to be read."""
    amounts: dict[str, float | str] = {}
    for name, text in _pairs("--capacity", "NAME=N", capacities, str.rpartition).items():
        try:
            amounts[name] = float(text)
        except ValueError:
            amounts[name] = text
    headings = _pairs("--column", "ROLE=HEADING", columns, str.partition)
    return Reading(encoding=encoding, columns=headings, capacities=amounts)


def _pairs(
    flag: str, form: str, texts: list[str] | None, split: Callable[[str, str], tuple[str, ...]]
) -> dict[str, str]:
    """A name or a heading of the user's may hold "=", so `split` says which one divides."""
    pairs: dict[str, str] = {}
    for text in texts or ():
        key, _, value = (part.strip() for part in split(text, "="))
        if not (key and value):
            raise rm.InputError(f"{flag} takes {form}, not {text!r}")
        if pairs.setdefault(key, value) != value:
            raise rm.InputError(f"{flag} is given twice for {key!r}")
    return pairs


def start_from(
    path: Path | None, cold: bool, project: rm.Project, encoding: str | None
) -> rm.Schedule | bool:
    """The two flags for the warm start, as the argument of `solve`."""
    if path is None:
        return not cold
    if cold:
        raise rm.InputError("give --warm-start or --no-warm-start, not both")
    schedule = rm.read_schedule(path, project, encoding=encoding)
    with naming(path):
        return checked_start(project, schedule)


def hand_over(
    result: rm.Result | rm.Comparison,
    paths: list[Path] | None,
    as_json: bool,
    text: Callable[[], str],
) -> None:
    """Save a result and print it. A form that cannot be written costs none of the others."""
    failures = []
    for path in paths or ():
        try:
            rm.write_result(result, path)
        except rm.Error as error:
            failures.append(error)
    each = [result] if isinstance(result, rm.Result) else [result.base, *result.scenarios.values()]
    warnings = list(dict.fromkeys(warning for one in each for warning in one.warnings))
    for warning in warnings[:_MOST_WARNINGS]:
        say(f"warning: {warning}")
    if len(warnings) > _MOST_WARNINGS:
        say(f"warning: {len(warnings) - _MOST_WARNINGS} more; --json lists them all")
    print(json.dumps(result.to_dict()) if as_json else text())
    if failures:
        raise failures[0]


def say(message: str) -> None:
    """A message, on standard error."""
    print(message, file=sys.stderr)


def print_json(value: Any) -> None:
    """One JSON value, on standard output."""
    print(json.dumps(value))


def announce_project(project: rm.Project, output: Path, as_json: bool) -> None:
    """Say that a project was written, and how large it is."""
    counts = {"activities": len(project.activities), "resources": len(project.resources)}
    if as_json:
        print_json({"file": str(output), **counts})
    else:
        print(f"wrote {output}: {wording.size(project)}")
