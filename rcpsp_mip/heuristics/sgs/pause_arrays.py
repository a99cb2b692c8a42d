"""The modes that pause, as the arrays that the serial SGS reads."""

from collections import defaultdict
from itertools import groupby
from typing import NamedTuple

import numpy as np

from rcpsp_mip.core import work_profiles
from rcpsp_mip.core.instance import Instance, JobMode, Segment
from rcpsp_mip.core.working_time import Pausing
from rcpsp_mip.heuristics.sgs.arrays import ProjectArrays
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
BLOCK = np.dtype([(name, "i8") for name in ("offset", "length", "first", "end")])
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


def fixed_profile(mode: JobMode) -> tuple[int, ...]:
    """Work that pauses is searched with its shortest profile only."""
    return (mode.flexible_work and work_profiles.shortest(mode.flexible_work.work)) or ()


def pauses_for(instance: Instance, tables: ProjectArrays) -> Pauses | None:
    """None if no mode pauses."""
    all_modes = [mode for job in instance.jobs[:-1] for mode in job.modes]
    calendars = list({m.working: None for m in all_modes if isinstance(m.working, Pausing)})
    if not calendars:
        return None
    number, horizon, pitch = {c: n for n, c in enumerate(calendars)}, tables.horizon, tables.pitch
    modes, blocks, demands = [], list[tuple[int, ...]](), list[tuple[int, int]]()
    for backwards in (False, True):
        for mode in all_modes:
            if not isinstance(mode.working, Pausing):
                modes.append((-1, 0, 0, 0, 0, 0))
                continue
            duration, aligned = len(fixed_profile(mode)) or mode.duration, defaultdict(list)
            for resource, offset, length, amount in _segments(mode):
                offset = duration - offset - length if backwards else offset
                aligned[offset, length].append(
                    (resource * pitch, min(amount, instance.peak[resource] + 1))
                )
            first = len(blocks)
            for (offset, length), uses in aligned.items():
                blocks.append((offset, length, len(demands), len(demands) + len(uses)))
                demands += uses
            calendar = 2 * number[mode.working] + backwards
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
    works = np.zeros((2 * len(calendars), pitch), np.uint8)
    ranks, slots = np.zeros(works.shape, np.int32), np.full(works.shape, horizon, np.int32)
    for n, flags in enumerate(works):
        flags[:horizon] = calendars[n // 2].works[:horizon][:: -1 if n % 2 else 1]
        ranks[n, 1:] = flags[:-1].cumsum()
        slots[n, : ranks[n, -1]] = np.flatnonzero(flags)
    return Pauses(
        np.array(modes, MODE),
        np.array(blocks, BLOCK),
        np.array(demands, DEMAND),
        works,
        ranks,
        slots,
    )


def _segments(mode: JobMode) -> list[Segment]:
    if not mode.flexible_work:
        return list(mode.segments)
    segments, offset = [], 0
    for rate, run in groupby(fixed_profile(mode)):
        segments.append(Segment(mode.flexible_work.resource, offset, len(list(run)), rate))
        offset += segments[-1].length
    return segments
