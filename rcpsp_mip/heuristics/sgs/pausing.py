"""Placing a mode that pauses: it needs its resources in its working slots only.

Starts are counted by their rank among the working slots. When a slot lacks capacity, the search
jumps to the first start whose demand lies beyond that slot, and in no gap that is plainly too short.
"""

from numba import int64, uint64

from rcpsp_mip.heuristics.sgs.arrays import SHIFTS
from rcpsp_mip.heuristics.sgs.pause_arrays import AT_FINISH, THROUGHOUT, Pauses
from rcpsp_mip.kernels.jit import Array, Record, inlined
from rcpsp_mip.kernels.simd import LANES, SPAN, highest_bit, lowest_bit, room, take_where


@inlined
def _blocked(pauses: Pauses, calendar: int, block: Record, free: Array, time: int) -> int:
    """A word whose bit i says that `time + i` is a working slot without room for the block."""
    fits = ~uint64(0)
    for d in range(block.first, block.end):
        demand = pauses.demands[uint64(d)]
        fits &= room(free, demand.cell + time, demand.amount)
    return ~fits & room(pauses.works, calendar * pauses.works.shape[1] + time, 1)


@inlined
def _first_fit(
    pauses: Pauses, calendar: int, block: Record, free: Array, rank: int, last: int
) -> int:
    """The first start from `rank` on at which one block fits, or one after `last`."""
    slots, ranks = pauses.slots[uint64(calendar)], pauses.ranks[uint64(calendar)]
    word_begins, word, hopeless = -LANES, uint64(0), uint64(0)
    # The slots up to here are known to have room.
    time = 0
    while rank <= last:
        time = max(time, int64(slots[uint64(rank + block.offset)]))
        end = slots[uint64(rank + block.offset + block.length - 1)] + 1
        if time >= end:
            break
        if time >= word_begins + LANES:
            word_begins, word = time, _blocked(pauses, calendar, block, free, time)
            # The slots that have a blocked one too soon after them, even if no pause came between.
            hopeless = word
            for i in range(SHIFTS):
                hopeless |= hopeless >> uint64(block.shift[i] & (LANES - 1))
        count = min(end, word_begins + LANES) - time
        blocked = word >> uint64(time - word_begins) & ~uint64(0) >> uint64(LANES - count)
        if blocked:
            culprit = time + highest_bit(blocked)
            gap = lowest_bit(~(hopeless >> uint64(culprit - word_begins)))
            rank = ranks[uint64(culprit + gap)] - block.offset
        time += count
    return rank


@inlined
def _group_slots(kind: int, start: int, finish: int) -> tuple[int, int]:
    first = finish if kind == AT_FINISH else start
    return first, finish if kind == THROUGHOUT else first + 1


@inlined
def fit_pausing(pauses: Pauses, m: int, free: Array, ready: int, horizon: int) -> tuple[int, int]:
    """The earliest start and finish of a mode; or a finish after the horizon."""
    mode = pauses.modes[uint64(m)]
    slots, ranks = pauses.slots[uint64(mode.calendar)], pauses.ranks[uint64(mode.calendar)]
    rank, last = int64(ranks[uint64(min(ready, horizon))]), ranks[uint64(horizon)] - mode.duration
    b, agreed = mode.first, 0
    while rank <= last:
        if agreed < mode.end - mode.first:
            found = _first_fit(pauses, mode.calendar, pauses.blocks[uint64(b)], free, rank, last)
            agreed = agreed + 1 if found == rank else 1
            rank, b = found, b + 1 if b + 1 < mode.end else mode.first
            continue
        start, finish = int64(slots[uint64(rank)]), slots[uint64(rank + mode.duration - 1)] + 1
        is_allowed = True
        for g in range(mode.first_group, mode.end_group):
            group = pauses.demands[g]
            first, end = _group_slots(group.amount, start, finish)
            for slot in range(first, end):
                is_allowed &= free[group.cell + slot] > 0
        if is_allowed:
            return start, finish
        rank, agreed = rank + 1, 0
    return horizon, horizon + mode.duration


@inlined
def book_pausing(pauses: Pauses, m: int, free: Array, start: int, finish: int, sign: int) -> None:
    """Take a mode's demands from the free capacity, or with a sign of -1 give them back."""
    mode = pauses.modes[uint64(m)]
    slots, rank = (
        pauses.slots[uint64(mode.calendar)],
        pauses.ranks[uint64(mode.calendar), uint64(start)],
    )
    for b in range(mode.first, mode.end):
        block = pauses.blocks[uint64(b)]
        time = int64(slots[uint64(rank + block.offset)])
        end = slots[uint64(rank + block.offset + block.length - 1)] + 1
        while time < end:
            works = room(pauses.works, mode.calendar * pauses.works.shape[1] + time, 1)
            works &= ~uint64(0) >> uint64(LANES - min(end - time, SPAN))
            for d in range(block.first, block.end):
                demand = pauses.demands[uint64(d)]
                take_where(free, demand.cell + time, sign * demand.amount, works)
            time += SPAN
    for g in range(mode.first_group, mode.end_group):
        group = pauses.demands[g]
        first, end = _group_slots(group.amount, start, finish)
        for slot in range(first, end):
            free[group.cell + slot] -= sign


@inlined
def place_pausing(pauses: Pauses, m: int, free: Array, ready: int, horizon: int) -> tuple[int, int]:
    """Book a mode at its earliest start, unless it would end after the horizon."""
    start, finish = fit_pausing(pauses, m, free, ready, horizon)
    if finish <= horizon:
        book_pausing(pauses, m, free, start, finish, 1)
    return start, finish
