"""The modes that pause, as the arrays that the serial SGS reads."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from rcpsp_mip.core.instance import Instance, JobMode
from rcpsp_mip.core.working_time import Pausing
from rcpsp_mip.heuristics.sgs.arrays import SHIFTS, ProjectArrays, shifts
from rcpsp_mip.kernels.jit import Array

# How a group sees a member. Backwards, the last two change places.
THROUGHOUT, AT_START, AT_FINISH = range(3)
_GROUP_KINDS = {
    "no_overlap": THROUGHOUT,
    "different_start": AT_START,
    "different_finish": AT_FINISH,
}

# `calendar` is -1 for a mode that does not pause. Each pair is a range in `blocks` or `demands`.
MODE = np.dtype(
    [(name, "i8") for name in ("calendar", "duration", "first", "end", "first_group", "end_group")]
)
# Demands over the same working slots, whose offset counts from the start.
BLOCK = np.dtype(
    [*((name, "i8") for name in ("offset", "length", "first", "end")), ("shift", "u1", SHIFTS)],
    align=True,
)
# For a group, `amount` is its kind.
DEMAND = np.dtype([("cell", "i8"), ("amount", "i8")])


class Pauses(NamedTuple):
    """`modes` is numbered like `ProjectArrays.modes`. There is a calendar for each direction."""

    modes: Array
    blocks: Array
    demands: Array
    # For each calendar and slot: 1 if it is a working slot, and how many lie before it.
    works: Array
    ranks: Array
    # For each calendar, its working slots; then the horizon, which is too late for any job.
    slots: Array


def calendar_numbers(modes: Iterable[JobMode]) -> dict[Pausing, int]:
    """An even number for each working time of these modes. Backwards it has the next one."""
    calendars = {mode.working: None for mode in modes if isinstance(mode.working, Pausing)}
    return {calendar: 2 * n for n, calendar in enumerate(calendars)}


def calendar_arrays(numbers: Mapping[Pausing, int], tables: ProjectArrays) -> tuple[Array, ...]:
    """`works`, `ranks` and `slots`, as in `Pauses`."""
    horizon, works = tables.horizon, np.zeros((2 * len(numbers), tables.pitch), np.uint8)
    ranks, slots = np.zeros(works.shape, np.int32), np.full(works.shape, horizon, np.int32)
    for calendar, number in numbers.items():
        for n, step in ((number, 1), (number + 1, -1)):
            works[n, :horizon] = calendar.works[:horizon][::step]
            ranks[n, 1:] = works[n, :-1].cumsum()
            slots[n, : ranks[n, -1]] = np.flatnonzero(works[n])
    return works, ranks, slots


def pauses_for(instance: Instance, tables: ProjectArrays) -> Pauses | None:
    """None if no mode pauses. Work with a profile to choose is left to `Shapes`."""
    all_modes = [mode for job in instance.jobs[:-1] for mode in job.modes]
    numbers = calendar_numbers(mode for mode in all_modes if not mode.flexible_work)
    if not numbers:
        return None
    pitch = tables.pitch
    modes, blocks, demands = [], list[tuple[object, ...]](), list[tuple[int, int]]()
    for backwards in (False, True):
        for mode in all_modes:
            if mode.flexible_work or not isinstance(mode.working, Pausing):
                modes.append((-1, 0, 0, 0, 0, 0))
                continue
            duration, aligned = mode.duration, defaultdict(list)
            for resource, offset, length, amount in mode.segments:
                offset = duration - offset - length if backwards else offset
                aligned[offset, length].append(
                    (resource * pitch, min(amount, instance.peak[resource] + 1))
                )
            first = len(blocks)
            for (offset, length), uses in aligned.items():
                blocks.append(
                    (offset, length, len(demands), len(demands) + len(uses), shifts(length))
                )
                demands += uses
            calendar = numbers[mode.working] + backwards
            modes.append(
                (
                    calendar,
                    duration,
                    first,
                    len(blocks),
                    len(demands),
                    len(demands) + len(mode.groups),
                )
            )
            for k in mode.groups:
                kind = _GROUP_KINDS[instance.renewables[k].kind]
                demands.append(
                    (k * pitch, AT_START + AT_FINISH - kind if kind and backwards else kind)
                )
    return Pauses(
        np.array(modes, MODE),
        np.array(blocks, BLOCK),
        np.array(demands, DEMAND),
        *calendar_arrays(numbers, tables),
    )
