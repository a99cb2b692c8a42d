"""PSPLIB's `.sm` and `.mm`, MMLIB's `.mm`, and the RCPSP/t `.smt`."""

import re
from collections.abc import Sequence

from rcpsp_mip.activities import Amount, Mode
from rcpsp_mip.errors import InputError, UnsupportedError
from rcpsp_mip.formats.benchmarks.numbered import (
    Line,
    Rows,
    is_numeric,
    lines_of,
    numbered_project,
    numbers_in,
    resource_names,
)
from rcpsp_mip.formats.files import Source, naming
from rcpsp_mip.project import Project, Resource
from rcpsp_mip.validation import limits


def read(source: Source) -> Project:
    """Any of the three formats; requests vary with time if the ending or the content says so."""
    lines = lines_of(text := source.text_of_numbers)
    first = _heading(lines, 0, "PRECEDENCE RELATIONS")
    second = _heading(lines, first, "REQUESTS/DURATIONS")
    header = lines[:first]
    jobs = _field(header, "jobs", limits.ACTIVITIES)
    renewable = _field(header, "renewable", limits.RESOURCES)
    names = resource_names(renewable, _field(header, "nonrenewable", limits.RESOURCES, 0))
    if _field(header, "doubly constrained", limits.RESOURCES, 0):
        raise UnsupportedError("doubly constrained resources are not supported; split each in two")

    mode_counts, successors = _precedences(_table(lines, first, second)[0], jobs)
    requests, end = _table(lines, second, len(lines))
    capacities = [line for line in lines[end:] if is_numeric(line[1])]
    numbers = sum(len(line[1].split()) for line in capacities)
    timed = source.ending == ".smt" or (
        source.ending not in (".sm", ".mm") and numbers > len(names)
    )
    if timed and len(names) > renewable:
        raise UnsupportedError("an .smt file has renewable resources only")
    read_modes = _timed_modes if timed else _modes
    modes = [read_modes(requests, job, n, names) for job, n in enumerate(mode_counts, 1)]
    requests.end(f"more follows after the {jobs} jobs that the header announces")

    if capacities and capacities[-1] == lines[-1] and not text[-1].isspace():
        raise InputError(f"line {lines[-1][0]}: the closing line of * is missing; is it cut short?")
    horizon = _field(header, "horizon", limits.HORIZON) if timed else None
    with naming(f"line {(capacities or lines)[-1][0]}"):
        amounts = _capacities(capacities, len(names), horizon)
        resources = [Resource(n, a, n[0] == "R") for n, a in zip(names, amounts, strict=True)]
    return numbered_project(source.stem, resources, modes, successors, horizon, _release(header))


def _heading(lines: Sequence[Line], start: int, title: str) -> int:
    for position in range(start, len(lines)):
        if "".join(lines[position][1].split()).upper().startswith(title.replace(" ", "")):
            return position
    raise InputError(f"line {lines[-1][0]}: the section {title} is missing; is it cut short?")


def _field(header: Sequence[Line], label: str, limit: int, default: int | None = None) -> int:
    for number, line in header:
        key, colon, value = line.lower().lstrip("- \t").partition(":")
        if colon and " ".join(key.split()).replace("non-", "non").startswith(label):
            [count] = numbers_in((number, (value.split() or ["nothing"])[0]))
            limits.within(f"line {number}: {label}", count, limit)
            return count
    if default is None:
        raise InputError(f"the header has no line '{label} : ...'")
    return default


def _release(header: Sequence[Line]) -> int:
    """The project's own release date, which is 0 throughout PSPLIB."""
    for position, (_, line) in enumerate(header[:-1]):
        if "rel.date" in line.lower() and is_numeric(header[position + 1][1]):
            return sum(numbers_in(header[position + 1])[2:3])
    return 0


def _table(lines: Sequence[Line], heading: int, stop: int) -> tuple[Rows, int]:
    """The rows under a heading and its column titles, and the position at which they end."""
    first = heading + 1
    while first < stop and re.match(r"(?i)job|-+$", lines[first][1]):
        first += 1
    end = first
    while end < stop and not re.match(r"(?i)\*|resource", lines[end][1]):
        end += 1
    return Rows(lines[first:end], lines[first - 1][0]), end


def _precedences(rows: Rows, jobs: int) -> tuple[list[int], list[tuple[int, list[int]]]]:
    mode_counts, successors = [], []
    for job in range(1, jobs + 1):
        number, modes, count = rows.take(3, f"the precedence row of job {job}", wrap=False)
        line = rows.line
        if number != job or modes == 0:
            raise InputError(f"line {line}: expected job {job}, with one mode or more")
        later = rows.take(count, f"one of the {count} successors of job {job}")
        rows.end_row(line, f"job {job} does not list exactly {count} successors; check the count")
        mode_counts.append(modes)
        successors.append((line, later))
    rows.end(f"more follows after the {jobs} jobs that the header announces")
    return mode_counts, successors


def _modes(rows: Rows, job: int, count: int, names: Sequence[str]) -> list[Mode]:
    modes = []
    for mode in range(1, count + 1):
        row = rows.next_line(f"mode {mode} of job {job}")
        if mode > 1 and len(row) == len(names) + 2:
            row.insert(0, job)
        with naming(f"line {rows.line}"):
            if row[:2] != [job, mode] or len(row) != len(names) + 3:
                raise InputError(
                    f"expected job {job}, mode {mode}, a duration and {len(names)} requests"
                )
            modes.append(Mode(row[2], {k: n for k, n in zip(names, row[3:], strict=True) if n}))
    return modes


def _timed_modes(rows: Rows, job: int, count: int, names: Sequence[str]) -> list[Mode]:
    number, mode, duration = rows.take(3, f"the row of job {job}", wrap=False)
    line = rows.line
    if (number, mode, count) != (job, 1, 1):
        raise InputError(f"line {line}: expected job {job} in its one mode")
    requests = {}
    for name in names:
        profile = rows.take(duration, f"a request of job {job} for {name}")
        rows.end_row(line, f"job {job} needs {duration} requests for {name}, one for each period")
        if any(profile):
            requests[name] = profile
    with naming(f"line {line}"):
        return [Mode(duration, requests)]


def _capacities(lines: Sequence[Line], count: int, horizon: int | None) -> Sequence[Amount]:
    """The last numbers of the file. Whole lines before them are an `.smt` file's headings."""
    wanted = count * (1 if horizon is None else horizon)
    numbers: list[int] = []
    for line in reversed(lines):
        if horizon is None or len(numbers) < wanted:
            numbers += reversed(numbers_in(line))
    numbers.reverse()
    if len(numbers) != wanted:
        each = "" if horizon is None else f" ({horizon} periods for each resource)"
        raise InputError(
            f"expected {wanted} capacities{each} but found {len(numbers)}; is the file cut short?"
        )
    if horizon is None:
        return numbers
    return [numbers[k * horizon : (k + 1) * horizon] for k in range(count)]
