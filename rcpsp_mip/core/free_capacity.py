"""The capacity that a partial schedule leaves free, in plain NumPy: it needs no compiling."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from rcpsp_mip.core import bits
from rcpsp_mip.core.indexing import mark
from rcpsp_mip.core.instance import Instance, Stretch
from rcpsp_mip.core.plan import Placement

# How many starts the first look covers. Each further look covers twice as many.
_FIRST_LOOK = 256


class FreeCapacity:
    """What is left of each row in each slot."""

    def __init__(self, instance: Instance) -> None:
        self._free = instance.capacity.copy()

    def take(self, stretches: Iterable[Stretch], start: int) -> None:
        """Book the stretches of a job that starts then."""
        for row, offset, length, amount in stretches:
            self._free[row, start + offset : start + offset + length] -= amount

    def give_back(self, stretches: Iterable[Stretch], start: int) -> None:
        """Undo `take`."""
        self.take((stretch._replace(amount=-stretch.amount) for stretch in stretches), start)

    def starts(self, stretches: Sequence[Stretch], first: int, last: int) -> Iterator[int]:
        """The starts from `first` to `last` at which each stretch fits, in order."""
        count = _FIRST_LOOK
        while first <= last:
            count = min(count, last - first + 1)
            fitting = (1 << count) - 1
            for row, offset, length, amount in stretches:
                slots = self._free[row, first + offset : first + offset + length + count - 1]
                if not (fitting := fitting & bits.runs(bits.from_flags(slots >= amount), length)):
                    break
            while fitting:
                yield first + (fitting & -fitting).bit_length() - 1
                fitting &= fitting - 1
            first, count = first + count, 2 * count


def stretches_of(instance: Instance, j: int, placement: Placement) -> Sequence[Stretch]:
    """All that a job uses with these picks or rates. No two of the stretches share a slot."""
    way = instance.jobs[j].ways[placement.way]
    if flow := way.flow:
        marks = [mark(k, instance.rows[k], len(placement.rates)) for k in flow.groups]
        return [*_runs(flow.row, placement.rates), *marks]
    picked = [
        stretch
        for choice, names in zip(way.choices, placement.picks, strict=False)
        for name in names
        for stretch in next(o for o in choice.options if o.resource == name).stretches
    ]
    if not picked:
        return way.stretches
    shared = {stretch.row: [0] * way.duration for stretch in picked}
    for row, offset, length, amount in (*way.stretches, *picked):
        for slot in range(offset, offset + length) if row in shared else ():
            shared[row][slot] += amount
    others = [stretch for stretch in way.stretches if stretch.row not in shared]
    return others + [stretch for row, amounts in shared.items() for stretch in _runs(row, amounts)]


def _runs(row: int, amounts: Iterable[int]) -> Iterator[Stretch]:
    offset = 0
    for amount, run in groupby(amounts):
        length = len(list(run))
        if amount:
            yield Stretch(row, offset, length, amount)
        offset += length
