"""The `.sch` format of ProGen/max: the RCPSP with minimum and maximum time lags.

The activities are 0 to n + 1. An arc from i to j with the lag d means start(j) >= start(i) + d, and
activity 0 starts at time 0.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rcpsp_mip.activities import Activity
from rcpsp_mip.core.amounts import level
from rcpsp_mip.errors import InputError, UnsupportedError, located, shown
from rcpsp_mip.formats.benchmarks.numbered import (
    LINK_FEATURES,
    Line,
    lines_of,
    numbers_in,
    require_numbers,
    resource_names,
)
from rcpsp_mip.formats.files import Source, naming
from rcpsp_mip.links import Link
from rcpsp_mip.project import Project, Resource
from rcpsp_mip.soundness.features import refuse_to_lose
from rcpsp_mip.validation import limits

# For each activity, its successors with their start-to-start lags.
Arcs = Sequence[Sequence[tuple[int, int]]]

_LAG = re.compile(r"\[\s*([-+]?[0-9]{1,18})\s*\]")


def read(source: Source) -> Project:
    """The counts, each activity's arcs, each one's duration and requests, and the capacities."""
    lines = lines_of(source.text_of_numbers)
    rest = iter(lines)

    def take(what: str) -> Line:
        if line := next(rest, None):
            return line
        last = lines[-1][0] if lines else 1
        raise InputError(f"line {last}: {what} is missing; is the file cut short?")

    count, names = _counts(take("the line with the numbers of activities and resources"))
    arcs, links = [], list[Link]()
    for i in range(count):
        line = take(f"the line with the successors of activity {i}")
        arcs.append(_arcs(line, i, count))
        with naming(f"line {line[0]}"):
            limits.within("the number of links", len(links) + len(arcs[i]), limits.LINKS)
            links += [Link(str(i), str(j), "SS", lag) for j, lag in arcs[i]]
    activities = [
        _activity(take(f"the line with the duration of activity {i}"), i, names)
        for i in range(count)
    ]
    resources = _resources(take("the line of capacities"), names) if names else []
    if more := next(rest, None):
        raise InputError(f"line {more[0]}: more follows than the first line announces")
    if not _zero_comes_first(arcs):
        activities[0] = replace(activities[0], deadline=activities[0].duration)
    try:
        return Project(activities=activities, resources=resources, links=links, name=source.stem)
    except InputError as error:
        if not error.subject or error.subject[0] != "activity":
            raise
        raise located(f"line {lines[1 + count + int(error.subject[1])][0]}", error) from None


def _counts(line: Line) -> tuple[int, list[str]]:
    """The number of activities with the two dummies, and the names of the resources."""
    counts = numbers_in(line)
    with naming(f"line {line[0]}"):
        if not 2 <= len(counts) <= 4:
            raise InputError("expected how many activities and how many resources")
        if any(counts[2:]):
            raise InputError("only renewable resources are read; the last two numbers must be 0")
        limits.within("the number of activities", counts[0] + 2, limits.ACTIVITIES)
        limits.within("the number of resources", counts[1], limits.RESOURCES)
    return counts[0] + 2, resource_names(counts[1])


def _after_head(line: Line, i: int, what: str) -> list[int]:
    """The numbers that follow an activity's own number and the 1 of its single mode."""
    numbers = numbers_in(line)
    if len(numbers) < 3 or numbers[0] != i:
        raise InputError(f"line {line[0]}: expected the line with {what} of activity {i}")
    if numbers[1] != 1:
        raise InputError(f"line {line[0]}: activity {i} must have one mode, not {numbers[1]}")
    return numbers[2:]


def _arcs(line: Line, i: int, count: int) -> list[tuple[int, int]]:
    head, bracket, tail = line[1].partition("[")
    announced, *successors = _after_head((line[0], head), i, "the successors")
    lags = list(map(int, _LAG.findall(bracket + tail)))
    with naming(f"line {line[0]}"):
        if other := _LAG.sub(" ", bracket + tail).split():
            raise InputError(f"{shown(other[0])} is not a lag: a whole number in square brackets")
        if not announced == len(successors) == len(lags):
            raise InputError(
                f"activity {i} announces {announced} successors, but lists {len(successors)}, "
                f"with {len(lags)} lags in square brackets"
            )
        if (last := max(successors, default=0)) >= count:
            raise InputError(
                f"activity {i} has the successor {last}, "
                f"but the activities run from 0 to {count - 1}"
            )
    return list(zip(successors, lags, strict=True))


def _activity(line: Line, i: int, names: Sequence[str]) -> Activity:
    duration, *amounts = _after_head(line, i, "the duration")
    with naming(f"line {line[0]}"):
        if len(amounts) != len(names):
            raise InputError(f"activity {i} needs {len(names)} requests, not {len(amounts)}")
        return Activity(str(i), duration, {k: n for k, n in zip(names, amounts, strict=True) if n})


def _resources(line: Line, names: Sequence[str]) -> list[Resource]:
    capacities = numbers_in(line)
    with naming(f"line {line[0]}"):
        if len(capacities) != len(names):
            raise InputError(f"expected {len(names)} capacities, one for each resource")
        return list(map(Resource, names, capacities))


def _zero_comes_first(arcs: Arcs) -> bool:
    """Whether the arcs alone let no activity start before activity 0.

    Any schedule can then be shifted until activity 0 starts at 0, so it needs no deadline. This is
    Bellman and Ford's search for longest paths, over those that never fall below 0.
    """
    distance, changed = {0: 0}, {0}
    for _ in arcs:
        if len(distance) == len(arcs):
            return True
        tails, changed = changed, set()
        for i in tails:
            for j, lag in arcs[i]:
                if distance[i] + lag > distance.get(j, -1):
                    distance[j] = distance[i] + lag
                    changed.add(j)
    return False


def text(project: Project) -> str:
    """The project in this format, with the strongest start-to-start lag of each ordered pair."""
    activities = list(project.activities)
    pinned = bool(activities) and activities[0].deadline == _duration(activities[0])
    if pinned:
        activities[0] = replace(activities[0], deadline=None)
    refuse_to_lose(replace(project, activities=activities), LINK_FEATURES, ".sch")
    require_numbers(project, ".sch", first=0)
    lags: list[dict[int, int]] = [{} for _ in activities]
    for i, j, lag in _start_to_start(project):
        lags[i][j] = max(lag, lags[i].get(j, lag))
    if len(lags) < 2 or not (pinned or _zero_comes_first([list(row.items()) for row in lags])):
        raise UnsupportedError(
            "the format .sch needs an activity 0 that comes before all others, and a last one; "
            "`convert --renumber` adds them"
        )
    rows: list[Sequence[object]] = [(len(activities) - 2, len(project.resources), 0, 0)]
    for i, row in enumerate(lags):
        rows.append((i, 1, len(row), *row, *(f"[{lag}]" for lag in row.values())))
    for i, activity in enumerate(activities):
        requests = activity.all_modes[0].requests
        amounts = (level(requests.get(resource.name, 0)) for resource in project.resources)
        rows.append((i, 1, _duration(activity), *amounts))
    rows.append([resource.capacity for resource in project.resources])
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


def _duration(activity: Activity) -> int:
    """The duration of the first mode; 0 for work, which the format refuses."""
    return 0 if activity.work else activity.all_modes[0].duration


def _start_to_start(project: Project) -> Iterator[tuple[int, int, int]]:
    """Predecessors and links as arcs. A maximum lag is an arc back, with the opposite sign."""
    durations = list(map(_duration, project.activities))
    plain = [Link(name, a.name) for a in project.activities for name in a.predecessors]
    for link in (*plain, *project.links):
        i, j = int(link.predecessor), int(link.successor)
        shift = durations[i] * (link.type[0] == "F") - durations[j] * (link.type[1] == "F")
        yield i, j, link.min_lag + shift
        if link.max_lag is not None:
            yield j, i, -link.max_lag - shift
