"""What a chart of a schedule shows, whatever draws it. Places are columns of the `axis`."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.core import bits
from rcpsp_mip.core.horizon import capacities
from rcpsp_mip.core.phrases import is_released_at, last_period
from rcpsp_mip.core.scaling import in_whole_numbers
from rcpsp_mip.errors import InputError
from rcpsp_mip.project import Project, Resource, denominators
from rcpsp_mip.report import wording
from rcpsp_mip.report.axis import columns_of, ticks_of
from rcpsp_mip.schedule import Entry, Result, Schedule
from rcpsp_mip.timeline import can_pause, is_open

# Told apart with the common kinds of colour blindness (Okabe and Ito).
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
PAUSED, CLOSED, CAPACITY, PHASE = "#8a94a0", "#e3e6ea", "#b3261e", "#1c2128"
DONE, NOW, TODAY, GRID = "#b5cdb9", "#7a3db8", "#e8590c", "#c9ced4"
# More steps than this could not be told apart on a page.
_FINEST = 1500


class Block(NamedTuple):
    """A piece of a bar. `height` is a share of the row."""

    left: int
    right: int
    height: float
    colour: str


class Load(NamedTuple):
    """A resource's use and capacity between each two edges."""

    edges: NDArray[Any]
    use: NDArray[Any]
    capacity: NDArray[Any]

    @property
    def peak(self) -> float:
        """The highest capacity."""
        return float(self.capacity.max())

    @property
    def top(self) -> float:
        """The height to draw. The past may have used more than there was."""
        return max(self.peak, float(self.use.max())) or 1


def project_of(result: Result) -> Project:
    """A result that was read from a file has lost its project."""
    if result.project is None:
        raise InputError("the result does not know its project; give it to `read_result`")
    return result.project


def _in_order(project: Project, lines: list[wording.Line]) -> list[wording.Line]:
    """A planner's file keeps its own order within each phase, since the planner knows it."""
    if project.origin is None:
        return lines
    ranks = {name: rank for rank, name in enumerate(project.origin.tasks)}
    path, paths = list[tuple[int, int]](), {}
    for place, (entry, depth, _) in enumerate(lines):
        path = [*path[:depth], (ranks.get(entry.activity, len(ranks)), place)]
        paths[entry.activity] = path
    return sorted(lines, key=lambda line: paths[line.entry.activity])


class Chart:
    """The bars, closed days, ticks and loads of one result."""

    def __init__(self, result: Result) -> None:
        self.project = project_of(result)
        self.entries = sorted(result.schedule or Schedule([]), key=lambda e: (e.start, e.finish))
        self.periods = last_period(self.project, result.makespan or 0, result.schedule)
        self.lines = _in_order(self.project, wording.outline(self.project, self.entries))
        self.renewables = [resource for resource in self.project.resources if resource.renewable]
        # The column of each period.
        self.columns = columns_of(self.project, self.periods)
        self._open: dict[str, list[bool]] = {}
        self.width = int(self.columns[-1]) + 1

    def position(self, time: int) -> int:
        """Where the period that ends at a time ends."""
        return int(self.columns[time - 1]) + 1 if time else int(self.columns[0])

    def share(self, columns: int) -> str:
        """A number of columns as a percentage of the width."""
        return f"{round(100 * columns / self.width, 4):g}%"

    @property
    def now(self) -> int | None:
        """Where the past ends, if there is progress and that lies on the chart."""
        now = self.project.now
        if now is None or now > self.periods:
            return None
        return self.width if now == self.periods else int(self.columns[now])

    def extent(self, entry: Entry) -> tuple[int, int]:
        """Where a bar begins and ends."""
        right = self.position(entry.finish or 0)
        if entry.finish != entry.start:
            return int(self.columns[entry.start]), right
        if is_released_at(self.project, entry.activity, entry.start):
            right = int(self.columns[entry.start])
        return right, right

    def _stretches(self, entry: Entry) -> list[tuple[int, int, dict[str, int]]]:
        """The times between which an activity's use is constant, with that use."""
        usage = {name: n for name, n in (entry.usage or {}).items() if isinstance(n, Sequence)}
        if not usage:
            return [(entry.start, entry.finish or 0, {})] * (entry.finish != entry.start)
        stretches, time = [], entry.start
        for amounts, run in groupby(zip(*usage.values(), strict=True)):
            length = sum(1 for _ in run)
            used = {name: n for name, n in zip(usage, amounts, strict=True) if n}
            stretches.append((time, time + length, used))
            time += length
        return stretches

    @cached_property
    def _mixes(self) -> list[tuple[str, ...]]:
        """The sets of resources that some activity uses at one time, the commonest first."""
        uses = (used for entry in self.entries for _, _, used in self._stretches(entry))
        return [mix for mix, _ in Counter(tuple(sorted(u)) for u in uses if u).most_common()]

    @cached_property
    def _top_rate(self) -> int:
        work = (entry for entry in self.entries if self.project.activity(entry.activity).work)
        return max(sum(used.values()) for entry in work for _, _, used in self._stretches(entry))

    @cached_property
    def colours(self) -> dict[tuple[str, ...], str]:
        """A colour for each set of resources in use, if they are few enough to tell apart."""
        return (
            dict(zip(self._mixes, COLOURS, strict=False))
            if len(self._mixes) <= len(COLOURS)
            else {}
        )

    @property
    def legend(self) -> list[tuple[str, str]]:
        """Each colour with its meaning."""
        meanings = [(colour, " + ".join(mix)) for mix, colour in self.colours.items()]
        if any(activity.actual_start is not None for activity in self.project.activities):
            meanings.append((DONE, "done"))
        if any(self._pauses(entry) for entry in self.entries):
            meanings.append((PAUSED, "pause (thin)"))
        meanings += [(NOW, "now")] * (self.now is not None)
        meanings += [(PHASE, "phase")] * bool(self.project.phases)
        return meanings + [(CLOSED, "closed")] * bool(self.closed)

    def summary(self, span: Entry) -> list[Block]:
        """The bar of a phase. One that takes no time has none, like a milestone."""
        return [Block(*self.extent(span), 0.35, PHASE)] * (span.finish != span.start)

    def _worked(self, entry: Entry) -> list[tuple[int, int, dict[str, int]]]:
        """The stretches in which it works. If it uses nothing, only its calendar can tell."""
        stretches, activity = self._stretches(entry), self.project.activity(entry.activity)
        if any(used for _, _, used in stretches):
            return [stretch for stretch in stretches if stretch[2]]
        if (name := activity.calendar) is None:
            return stretches
        if name not in self._open:
            self._open[name] = [is_open(self.project, name, t + 1) for t in range(self.periods)]
        flags = np.array(self._open[name][entry.start : entry.finish], bool)
        edges = (np.flatnonzero(np.diff(flags, prepend=False, append=False)) + entry.start).tolist()
        return [(begin, end, {}) for begin, end in zip(edges[::2], edges[1::2], strict=True)]

    def _pauses(self, entry: Entry) -> bool:
        activity = self.project.activity(entry.activity)
        if not can_pause(self.project, activity) and activity.actual_start is None:
            return False
        worked = sum(end - begin for begin, end, _ in self._worked(entry))
        return worked < (entry.finish or 0) - entry.start

    def blocks(self, entry: Entry) -> list[Block]:
        """A bar is thin while its activity waits, and pale where it is done.

        The height of work follows its rate.
        """
        if entry.finish == entry.start:
            return []
        stretches, is_work = self._worked(entry), self.project.activity(entry.activity).work
        plain = PAUSED if self.colours else COLOURS[0]
        if len(stretches) > _FINEST or not (entry.usage or self._pauses(entry)):
            stretches = [(entry.start, entry.finish or 0, {})]
        now, blocks = self.project.now or 0, list[Block]()
        for begin, end, used in stretches:
            height = sum(used.values()) / self._top_rate if is_work and used else 1
            colour = self.colours.get(tuple(sorted(used)), COLOURS[0]) if used else plain
            for first, last, shade in (
                (begin, min(end, now), DONE),
                (max(begin, now), end, colour),
            ):
                if first < last:
                    self._add(blocks, self.columns[first:last], height, shade)
        return [Block(*self.extent(entry), 0.18, PAUSED), *blocks]

    def _add(self, blocks: list[Block], columns: NDArray[Any], height: float, colour: str) -> None:
        """Add the blocks over some columns. A gap that is too narrow to see is closed."""
        gaps = np.flatnonzero((np.diff(columns) > 1) & (self.width <= _FINEST)) + 1
        for run in np.split(columns, gaps):
            left, last = int(run[0]), blocks[-1] if blocks else None
            if last and last[2:] == (height, colour) and (left - last.right) * _FINEST < self.width:
                left = blocks.pop().left
            blocks.append(Block(left, int(run[-1]) + 1, height, colour))

    @cached_property
    def _capacities(self) -> dict[str, Resource]:
        """The renewable resources in whole numbers, in which sums are exact."""
        scaled = in_whole_numbers(Project(resources=self.renewables), denominators(self.project))
        return {resource.name: resource for resource in scaled.resources}

    @cached_property
    def closed(self) -> list[tuple[int, int]]:
        """The days off, and the periods in which every kind of work lacks one of its resources."""
        if self.width > _FINEST:
            return []
        there = {name: capacities(r, self.periods) > 0 for name, r in self._capacities.items()}
        workable = [np.all([there[name] for name in mix], axis=0) for mix in self._mixes]
        works = np.zeros(self.width, bool)
        works[self.columns] = np.any(workable, axis=0) if workable else True
        ends = bits.ranges(bits.from_flags(~works), 0, self.width - 1)
        return [(first, last + 1) for first, last in zip(ends[::2], ends[1::2], strict=True)]

    def ticks(self, most: int) -> list[tuple[int, str]]:
        """The left edges of some columns, with their dates; or round times."""
        return ticks_of(self.project, self.width, most)

    def load(self, resource: Resource) -> Load:
        """A long project shows the highest value of each stretch."""
        values = np.zeros((2, self.width), np.int64)
        scale = denominators(self.project).get(resource.name, 1)
        for entry in self.entries:
            if amounts := (entry.usage or {}).get(resource.name):
                units = np.rint(np.multiply(amounts, scale)).astype(np.int64)
                values[0, self.columns[entry.start : entry.finish]] += units
        values[1, self.columns] = capacities(self._capacities[resource.name], self.periods)
        lefts = np.arange(0, self.width, -(-self.width // _FINEST))
        values = np.maximum.reduceat(values, lefts, axis=1)
        changes = np.concatenate([[True], np.diff(values).any(axis=0)])
        levels = values[:, changes] if scale == 1 else values[:, changes] / scale
        return Load(np.append(lefts[changes], self.width), *levels)
