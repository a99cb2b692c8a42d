"""The capacity that a partial schedule leaves free, in plain NumPy: it needs no compiling."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.core import bits
from rcpsp_mip.core.indexer import mark, profile_segments
from rcpsp_mip.core.instance import Instance, JobMode, Segment
from rcpsp_mip.core.plan import Placement
from rcpsp_mip.core.working_time import Pausing

# How many starts the first look covers. Each further look covers twice as many.
_FIRST_LOOK = 256


class FreeCapacity:
    """The remaining capacity of each renewable resource in each slot."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._free = instance, instance.capacity.copy()

    def take(self, segments: Iterable[Segment], start: int) -> None:
        """Book the segments of a job that starts then."""
        for resource, offset, length, amount in segments:
            self._free[resource, start + offset : start + offset + length] -= amount

    def give_back(self, segments: Iterable[Segment], start: int) -> None:
        """Undo `take`."""
        for resource, offset, length, amount in segments:
            self._free[resource, start + offset : start + offset + length] += amount

    def placements(self, j: int, like: Placement, first: int, last: int) -> Iterator[Placement]:
        """A job in the same mode, picks and rates, at each start from `first` to `last` that fits."""
        instance = self._instance
        mode = instance.jobs[j].modes[like.mode]
        working, periods = mode.working, len(like.rates) or mode.duration
        segments = _worked_segments(instance, j, like)
        own_arcs = [a for a in instance.network.leaving[j] if a.head == j] if instance.arcs else []

        def keeps_own_arcs(*times: int) -> bool:
            return all(times[a.head_event] >= a.earliest(times[a.tail_event]) for a in own_arcs)

        if not isinstance(working, Pausing):
            for start in self.starts(segments, first, last):
                if not own_arcs or keeps_own_arcs(start, start + periods):
                    yield replace(like, start=start, finish=start + periods)
            return
        last_rank = min(working.rank(last + 1) - 1, len(working.slots) - periods)
        for start in map(
            working.slot, self.starts(segments, working.rank(first), last_rank, working)
        ):
            # The time from start to finish varies, which the job's groups and links to itself see.
            times = start, working.finish(start, periods)
            in_groups = real_segments(instance, mode, (), *times)
            if keeps_own_arcs(*times) and start in self.starts(in_groups, start, start):
                yield replace(like, start=start, finish=times[1])

    def starts(
        self, segments: Sequence[Segment], first: int, last: int, working: Pausing | None = None
    ) -> Iterator[int]:
        """The starts from `first` to `last` at which each segment fits. With `working`, as ranks."""
        count = _FIRST_LOOK
        while first <= last:
            count = min(count, last - first + 1)
            fitting = (1 << count) - 1
            for resource, offset, length, amount in segments:
                span = slice(first + offset, first + offset + length + count - 1)
                slots = self._free[resource, span if working is None else working.slots[span]]
                if not (fitting := fitting & bits.runs(bits.from_flags(slots >= amount), length)):
                    break
            while fitting:
                yield first + (fitting & -fitting).bit_length() - 1
                fitting &= fitting - 1
            first, count = first + count, 2 * count


def segments_of(instance: Instance, j: int, placement: Placement) -> Sequence[Segment]:
    """All that a job uses when it is placed so. No two of the segments share a slot."""
    mode, worked = instance.jobs[j].modes[placement.mode], _worked_segments(instance, j, placement)
    if not mode.pauses:
        return worked
    return real_segments(instance, mode, worked, placement.start, placement.finish)


def real_segments(
    instance: Instance, mode: JobMode, worked: Iterable[Segment], start: int, finish: int
) -> list[Segment]:
    """A pausing mode's segments cut at the pauses, with real offsets; and its place in its groups."""
    rank = mode.working.rank(start)
    return [
        Segment(resource, begin - start, end - begin, amount)
        for resource, offset, length, amount in worked
        for begin, end in mode.working.runs(rank + offset, length)
    ] + [mark(k, instance.renewables[k], finish - start) for k in mode.groups]


def _worked_segments(instance: Instance, j: int, placement: Placement) -> Sequence[Segment]:
    """A job's demand with these picks or rates, over the slots that it works."""
    mode = instance.jobs[j].modes[placement.mode]
    if mode.flexible_work and mode.pauses:
        return list(profile_segments(mode.flexible_work.resource, placement.rates))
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
