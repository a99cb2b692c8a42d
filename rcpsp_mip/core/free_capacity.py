"""The capacity that a partial schedule leaves free, in plain NumPy: it needs no compiling."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.core import bits
from rcpsp_mip.core.indexing import mark, profile_segments
from rcpsp_mip.core.instance import Instance, Segment
from rcpsp_mip.core.plan import Placement

# How many starts the first look covers. Each further look covers twice as many.
_FIRST_LOOK = 256


class FreeCapacity:
    """The remaining capacity of each renewable resource in each slot."""

    def __init__(self, instance: Instance) -> None:
        self._free = instance.capacity.copy()

    def take(self, segments: Iterable[Segment], start: int) -> None:
        """Book the segments of a job that starts then."""
        for resource, offset, length, amount in segments:
            self._free[resource, start + offset : start + offset + length] -= amount

    def give_back(self, segments: Iterable[Segment], start: int) -> None:
        """Undo `take`."""
        self.take((segment._replace(amount=-segment.amount) for segment in segments), start)

    def starts(self, segments: Sequence[Segment], first: int, last: int) -> Iterator[int]:
        """The starts from `first` to `last` at which each segment fits, in order."""
        count = _FIRST_LOOK
        while first <= last:
            count = min(count, last - first + 1)
            fitting = (1 << count) - 1
            for resource, offset, length, amount in segments:
                slots = self._free[resource, first + offset : first + offset + length + count - 1]
                if not (fitting := fitting & bits.runs(bits.from_flags(slots >= amount), length)):
                    break
            while fitting:
                yield first + (fitting & -fitting).bit_length() - 1
                fitting &= fitting - 1
            first, count = first + count, 2 * count


def segments_of(instance: Instance, j: int, placement: Placement) -> Sequence[Segment]:
    """All that a job uses with these picks or rates. No two of the segments share a slot."""
    mode = instance.jobs[j].modes[placement.mode]
    if flexible_work := mode.flexible_work:
        group_segments = [
            mark(k, instance.renewables[k], len(placement.rates)) for k in flexible_work.groups
        ]
        return [*profile_segments(flexible_work.resource, placement.rates), *group_segments]
    picked = [
        segment
        for choice, names in zip(mode.choices, placement.picks, strict=False)
        for name in names
        for segment in next(o for o in choice.options if o.resource == name).segments
    ]
    if not picked:
        return mode.segments
    shared = {segment.resource: [0] * mode.duration for segment in picked}
    for resource, offset, length, amount in (*mode.segments, *picked):
        if resource in shared:
            for slot in range(offset, offset + length):
                shared[resource][slot] += amount
    others = [segment for segment in mode.segments if segment.resource not in shared]
    return others + [
        segment
        for resource, amounts in shared.items()
        for segment in profile_segments(resource, amounts)
    ]


def joint_segments(
    instance: Instance, block: Mapping[int, Placement], origin: int
) -> list[Segment]:
    """All that several jobs use together, with the offsets counted from `origin`."""
    slots = max(placement.finish for placement in block.values()) - origin + 1
    load: dict[int, NDArray[np.int64]] = defaultdict(lambda: np.zeros(slots, np.int64))
    for j, placement in block.items():
        for resource, offset, length, amount in segments_of(instance, j, placement):
            first = placement.start - origin + offset
            load[resource][first : first + length] += amount
    return [
        segment for k, amounts in load.items() for segment in profile_segments(k, amounts.tolist())
    ]
