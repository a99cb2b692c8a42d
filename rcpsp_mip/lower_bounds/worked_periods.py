"""The verifier's own reading of pauses: the periods in which a mode works."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations, product
from math import comb, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.activities import Alternative, Amount, Mode

Vector = NDArray[Any]
# For each resource with periods off, whether it has capacity in each period.
Open = Mapping[str, Vector]


class WorkedPeriods:
    """Numbers the periods in which a mode works, from 0. Outside the horizon it works in all."""

    def __init__(self, mode: Mode, is_open: Open, in_calendar: Vector | None) -> None:
        taken = [mode.requests, *(e.of for e in mode.alternatives if e.pick == len(e.of))]
        flags = [is_open[k] for of in taken for k, n in of.items() if k in is_open and _is_any(n)]
        flags += [] if in_calendar is None else [in_calendar]
        self.horizon = len(flags[0]) if flags else 0
        # The times at which the worked periods begin, or None if it never pauses.
        self.begins = np.flatnonzero(np.all(flags, axis=0)) if flags and mode.duration else None

    def of(self, values: Vector) -> Vector:
        """The values of the worked periods, from those of all periods."""
        return values if self.begins is None else values[self.begins]

    def number(self, time: Any) -> Any:
        """The number of the first worked period after a time, or after each of several."""
        if self.begins is None:
            return time
        return self.begins.searchsorted(time) + time - np.clip(time, 0, self.horizon)

    def begin(self, number: Any) -> Any:
        """The time at which a worked period begins, or each of several."""
        if self.begins is None:
            return number
        inside = np.clip(number, 0, len(self.begins))
        times = np.append(self.begins, self.horizon)[inside]
        return np.where(number < 0, number, times + number - inside)

    def finish(self, start: Any, periods: int) -> Any:
        """The time at which so many periods have been worked."""
        return self.begin(self.number(start) + periods - 1) + 1


def count_settled(mode: Mode, is_open: Open) -> int:
    """How many modes `settled` gives."""
    return prod(comb(len(e.of), e.pick) for e in mode.alternatives if is_open.keys() & e.of)


def settled(mode: Mode, is_open: Open) -> Iterator[Mode]:
    """The mode once for each way to make the picks on which its pauses depend."""
    choices = [
        [Alternative(dict(picked), e.pick) for picked in combinations(e.of.items(), e.pick)]
        if is_open.keys() & e.of
        else [e]
        for e in mode.alternatives
    ]
    for entries in product(*choices):
        yield replace(mode, alternatives=entries) if entries else mode


def _is_any(amount: Amount) -> bool:
    return bool(amount) if isinstance(amount, int | float) else any(amount)
