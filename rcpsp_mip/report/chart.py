"""What a chart of a schedule shows, whatever draws it.

The axis counts columns: calendar days if there is a calendar, days off included, and else periods.
"""

from collections import Counter
from collections.abc import Sequence
from datetime import timedelta
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.core import bits
from rcpsp_mip.core.horizon import capacities
from rcpsp_mip.core.phrases import is_released_at, last_period
from rcpsp_mip.errors import InputError
from rcpsp_mip.project import Project, Resource
from rcpsp_mip.report import wording
from rcpsp_mip.schedule import Entry, Result, Schedule
from rcpsp_mip.validation.dates import WEEKDAYS

# Told apart with the common kinds of colour blindness (Okabe and Ito).
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
PAUSED, CLOSED, CAPACITY, PHASE = "#8a94a0", "#e3e6ea", "#b3261e", "#1c2128"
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


def project_of(result: Result) -> Project:
    """A result that was read from a file has lost its project."""
    if result.project is None:
        raise InputError("the result does not know its project; give it to `read_result`")
    return result.project


class Chart:
    """The bars, closed days, ticks and loads of one result."""

    def __init__(self, result: Result) -> None:
        self.project = project_of(result)
        self.entries = sorted(result.schedule or Schedule([]), key=lambda e: (e.start, e.finish))
        self.lines = wording.outline(self.project, self.entries)
        self.periods = last_period(self.project, result.makespan or 0)
        self.renewables = [resource for resource in self.project.resources if resource.renewable]
        # The column of each period.
        self.columns = np.arange(self.periods)
        if calendar := self.project.calendar:
            calendar.date_of(self.periods)
            days = np.busday_offset(
                np.array([calendar.start], "datetime64[D]"),
                self.columns,
                roll="forward",
                weekmask=[day in calendar.workdays for day in WEEKDAYS],
                holidays=list(calendar.holidays),
            )
            self.columns = (days - np.datetime64(calendar.start)).astype(np.int64)
        self.width = int(self.columns[-1]) + 1

    def position(self, time: int) -> int:
        """Where the period that ends at a time ends."""
        return int(self.columns[time - 1]) + 1 if time else int(self.columns[0])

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
        meanings += [(PHASE, "phase")] * bool(self.project.phases)
        return meanings + [(CLOSED, "closed")] * bool(self.closed)

    def summary(self, span: Entry) -> list[Block]:
        """The bar of a phase. One that takes no time has none, like a milestone."""
        return [Block(*self.extent(span), 0.35, PHASE)] * (span.finish != span.start)

    def blocks(self, entry: Entry) -> list[Block]:
        """A bar is thin while its activity waits. The height of work follows its rate."""
        stretches, is_work = self._stretches(entry), self.project.activity(entry.activity).work
        if not any(used for _, _, used in stretches) or len(stretches) > _FINEST:
            colour = PAUSED if self.colours else COLOURS[0]
            return [Block(*self.extent(entry), 1, colour)] * bool(stretches)
        blocks = [Block(*self.extent(entry), 0.18, PAUSED)]
        for begin, end, used in filter(lambda stretch: stretch[2], stretches):
            height = sum(used.values()) / self._top_rate if is_work else 1
            colour = self.colours.get(tuple(sorted(used)), COLOURS[0])
            columns = self.columns[begin:end]
            gaps = np.flatnonzero((np.diff(columns) > 1) & (self.width <= _FINEST)) + 1
            blocks += [
                Block(int(c[0]), int(c[-1]) + 1, height, colour) for c in np.split(columns, gaps)
            ]
        return blocks

    @cached_property
    def closed(self) -> list[tuple[int, int]]:
        """The days off, and the periods in which every kind of work lacks one of its resources."""
        if self.width > _FINEST:
            return []
        there = {r.name: capacities(r, self.periods) > 0 for r in self.renewables}
        workable = [np.all([there[name] for name in mix], axis=0) for mix in self._mixes]
        is_open = np.zeros(self.width, bool)
        is_open[self.columns] = np.any(workable, axis=0) if workable else True
        ends = bits.ranges(bits.from_flags(~is_open), 0, self.width - 1)
        return [(first, last + 1) for first, last in zip(ends[::2], ends[1::2], strict=True)]

    def ticks(self, most: int) -> list[tuple[int, str]]:
        """The left edges of some columns, with their dates; or round times."""
        calendar = self.project.calendar
        if calendar is None:
            steps = (n * 10**power for power in range(9) for n in (1, 2, 5))
            step = next(step for step in steps if self.width <= step * most)
            return [(time, f"{time:,}") for time in range(0, self.width + 1, step)]
        steps = (n for n in (1, 2, *(7 * 2**power for power in range(24))))
        step = next(step for step in steps if self.width <= step * most)
        first = -calendar.start.weekday() % 7 if step >= 7 else 0
        days = {
            column: calendar.start + timedelta(column) for column in range(first, self.width, step)
        }
        year = " %Y" if self.width > 300 else ""
        return [(column, f"{day.day} {day.strftime('%b' + year)}") for column, day in days.items()]

    def load(self, resource: Resource) -> Load:
        """A long project shows the highest value of each stretch."""
        values = np.zeros((2, self.width), np.int64)
        for entry in self.entries:
            if amounts := (entry.usage or {}).get(resource.name):
                values[0, self.columns[entry.start : entry.finish]] += amounts
        values[1, self.columns] = capacities(resource, self.periods)
        lefts = np.arange(0, self.width, -(-self.width // _FINEST))
        values = np.maximum.reduceat(values, lefts, axis=1)
        changes = np.concatenate([[True], np.diff(values).any(axis=0)])
        return Load(np.append(lefts[changes], self.width), *values[:, changes])
