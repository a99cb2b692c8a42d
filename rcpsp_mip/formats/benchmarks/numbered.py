"""What the benchmark formats share: lines of whole numbers, and jobs known by their number."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from graphlib import TopologicalSorter

from rcpsp_mip.activities import Activity, Mode
from rcpsp_mip.errors import InputError, UnsupportedError, located, shown
from rcpsp_mip.project import Project, Resource
from rcpsp_mip.soundness.features import Feature, refuse_to_lose

Line = tuple[int, str]

MODE_FEATURES = (Feature.MODES, Feature.NON_RENEWABLES)
LINK_FEATURES = (Feature.LAGS, Feature.MAX_LAGS)
TIME_FEATURES = (Feature.HORIZON, Feature.VARYING_CAPACITIES, Feature.VARYING_REQUESTS)


def lines_of(text: str) -> list[Line]:
    """The lines that hold something, with their numbers."""
    return [(n, line) for n, raw in enumerate(text.split("\n"), 1) if (line := raw.strip())]


_PLAIN_NUMBERS = re.compile(r"[ \t]*+(?:[0-9]{1,18}+(?:[ \t]++|$))*+")


def is_numeric(line: str) -> bool:
    """Whether a line begins with a number."""
    return bool(re.match(r"[-+]?\d", line))


def numbers_in(line: Line) -> list[int]:
    """The whole numbers of a line. `2.0` and `2,0` are 2; `2,000` could be either, and is not."""
    if _PLAIN_NUMBERS.fullmatch(line[1]):
        return list(map(int, line[1].split()))
    words = line[1].replace(";", " ").split()
    for position, word in enumerate(words):
        if not (word.isascii() and word.isdigit() and len(word) < 19):
            if not (match := re.fullmatch(r"\+?([0-9]{1,18})([.,]00?)?", word)):
                raise InputError(f"line {line[0]}: {shown(word)} is not a whole number, 0 or more")
            words[position] = match[1]
    return list(map(int, words))


class Rows:
    """Rows of numbers. A row begins on a new line, and may wrap."""

    def __init__(self, lines: Sequence[Line], line_before: int = 0) -> None:
        self._lines = list(reversed(lines))
        self._pending: list[int] = []
        self.line = line_before

    def take(self, count: int, what: str, *, wrap: bool = True) -> list[int]:
        """The row's next numbers."""
        while len(self._pending) < count:
            if not self._lines:
                raise InputError(f"line {self.line}: {what} is missing; is the file cut short?")
            if self._pending and not wrap:
                raise InputError(f"line {self.line}: {what} needs {count} numbers")
            line = self._lines.pop()
            self.line = line[0]
            self._pending += numbers_in(line)
        taken, self._pending = self._pending[:count], self._pending[count:]
        return taken

    def next_line(self, what: str) -> list[int]:
        """A row that fills exactly one line."""
        row = self.take(1, what) + self._pending
        self._pending = []
        return row

    def end_row(self, first_line: int, cause: str) -> None:
        """The row must end where its line does."""
        if self._pending:
            place = (
                f"lines {first_line}-{self.line}" if first_line < self.line else f"line {self.line}"
            )
            raise InputError(f"{place}: {cause}")

    def end(self, cause: str) -> None:
        """Nothing may follow."""
        if self._lines:
            raise InputError(f"line {self._lines[-1][0]}: {cause}")


def resource_names(renewable: int, non_renewable: int = 0) -> list[str]:
    """R1, R2, ..., N1, N2, ..."""
    return [f"R{k + 1}" for k in range(renewable)] + [f"N{k + 1}" for k in range(non_renewable)]


def numbered_project(
    name: str,
    resources: Sequence[Resource],
    modes: Sequence[Sequence[Mode]],
    successors: Sequence[tuple[int, Iterable[int]]],
    horizon: int | None = None,
    release: int = 0,
) -> Project:
    """A project from each job's modes, and its line and successors."""
    predecessors: list[list[str]] = [[] for _ in modes]
    for job, (line, later) in enumerate(successors, 1):
        for other in later:
            if not 1 <= other <= len(modes):
                raise InputError(
                    f"line {line}: job {job} has the successor {other}, "
                    f"but the jobs run from 1 to {len(modes)}"
                )
            predecessors[other - 1].append(str(job))
    activities = [
        Activity.from_modes(str(job), ways, before)
        for job, (ways, before) in enumerate(zip(modes, predecessors, strict=True), 1)
    ]
    if release:
        activities = [replace(activity, release=release) for activity in activities]
    try:
        return Project(activities=activities, resources=resources, horizon=horizon, name=name)
    except InputError as error:
        if not error.subject:
            raise
        raise located(f"line {successors[int(error.subject[1]) - 1][0]}", error) from None


def require_numbers(project: Project, ending: str, first: int = 1) -> None:
    """Refuse names other than those that a numbered format gives."""
    names = [a.name for a in project.activities] + [r.name for r in project.resources]
    numbers = [str(j + first) for j in range(len(project.activities))]
    renewable = sum(resource.renewable for resource in project.resources)
    if names != numbers + resource_names(renewable, len(project.resources) - renewable):
        raise UnsupportedError(
            f"the format {ending} knows activities and resources by number, so their names would "
            "be lost; `convert --renumber` allows that"
        )


def successors_of(project: Project, kept: Collection[Feature], ending: str) -> list[list[int]]:
    """Each job's successors, unless a numbered format would lose something of the project."""
    refuse_to_lose(project, kept, ending)
    require_numbers(project, ending)
    successors: list[list[int]] = [[] for _ in project.activities]
    for activity in project.activities:
        for name in activity.predecessors:
            successors[int(name) - 1].append(int(activity.name))
    return successors


def renumbered(project: Project, ending: str = ".sm") -> Project:
    """The project as PSPLIB would have it: numbered in a topological order, between two dummies.

    For the ending `.sch` the numbers begin at 0, and links are kept.
    """
    if ending == ".sch":
        refuse_to_lose(project, LINK_FEATURES, ending)
    else:
        refuse_to_lose(project, MODE_FEATURES + TIME_FEATURES, "of numbered jobs")
    first = 0 if ending == ".sch" else 1
    resources = sorted(project.resources, key=lambda resource: not resource.renewable)
    renewable = sum(resource.renewable for resource in resources)
    names = resource_names(renewable, len(resources) - renewable)
    new = dict(zip((resource.name for resource in resources), names, strict=True))
    before = {activity.name: activity.predecessors for activity in project.activities}
    order = TopologicalSorter(before).static_order()
    number = {name: str(j) for j, name in enumerate(order, first + 1)}
    activities = [Activity(str(first), 0)]
    for name in number:
        modes = [
            Mode(mode.duration, {new[k]: amount for k, amount in mode.requests.items()})
            for mode in project.activity(name).all_modes
        ]
        activities.append(
            Activity.from_modes(
                number[name], modes, [number[p] for p in before[name]] or [str(first)]
            )
        )
    followed = {name for activity in activities for name in activity.predecessors}
    last = [activity.name for activity in activities if activity.name not in followed]
    activities.append(Activity(str(len(activities) + first), 0, predecessors=last))
    links = [
        replace(link, predecessor=number[link.predecessor], successor=number[link.successor])
        for link in project.links
    ]
    resources = [replace(resource, name=new[resource.name]) for resource in resources]
    # No activity pauses, so a default that all of them overrule must not reach the new ones.
    return replace(project, activities=activities, resources=resources, links=links, pause=False)


def spaced(*numbers: object) -> str:
    """Numbers in columns."""
    return "".join(f" {number!s:>4}" for number in numbers)
