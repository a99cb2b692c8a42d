"""Placing a work content: the earliest finish that the free capacity allows, in any shape.

A dynamic program goes through time. For each period, phase (still rising, or falling) and rate it
keeps, as bits, the amounts of work that a profile can have done if a block may end there.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from rcpsp_mip.core.instance import Instance
from rcpsp_mip.heuristics.sgs.arrays import Tables
from rcpsp_mip.kernels.jit import Array, inlined, inner

# The most words in one thread's table. A profile longer than the table is not found.
_TABLE_WORDS = 20_000_000
THROUGHOUT, AT_START, AT_FINISH = range(3)
_MARKS = {"no_overlap": THROUGHOUT, "different_start": AT_START, "different_finish": AT_FINISH}
# Whether a rate may rise, and whether it may fall. A free one may do both, again and again.
_MOVES = {"smooth": (0, 0), "non_decreasing": (1, 0), "non_increasing": (0, 1)}

# `given` is the length of a profile that the caller has put into `rates`, or 0 to shape one.
_FIELDS = (
    "content low high block rises falls free cuts cell first_mark end_mark rates longest words "
    "periods given"
)
FLOW = np.dtype([(name, "i8") for name in _FIELDS.split()])
MARK = np.dtype([("cell", "i8"), ("kind", "i8")])


class Shapes(NamedTuple):
    """One thread's copy. The first index of `flows` is the direction; a content of 0 is no work.

    `cut` and `rates` are views of the genes: by how much a job's top rate is lowered, and the
    profile that it got, from the position `rates` of its flow.
    """

    flows: Array
    marks: Array
    table: Array
    entry: Array
    cut: Array
    rates: Array


def rate_cells(instance: Instance) -> int:
    """The room that the profiles need."""
    return sum(job.flow.longest for job in instance.jobs if job.flow)


def shapes_for(instance: Instance, tables: Tables, genes: Array) -> Shapes | None:
    """None if there is no work to shape. The last genes are the cuts and the rates."""
    if not (cells := rate_cells(instance)):
        return None
    flows, position, size = np.zeros((2, instance.sink), FLOW), 0, 0
    marks: list[tuple[int, int]] = []
    for j, job in enumerate(instance.jobs):
        if not (flow := job.flow):
            continue
        work = flow.work
        words = work.content // 64 + 1
        row = 2 * (work.max_rate - work.min_rate + 1) * words
        periods = min(flow.longest + 1, max(_TABLE_WORDS // row, job.shortest + 1)) + work.min_block
        for backwards in (False, True):
            first = len(marks)
            for k in flow.groups:
                kind = _MARKS[instance.rows[k].kind]
                marks.append((k * tables.pitch, 3 - kind if kind and backwards else kind))
            moves = _MOVES.get(work.shape, (1, 1))[:: -1 if backwards else 1]
            rates = work.content, work.min_rate, work.max_rate, work.min_block
            cuts = work.max_rate - flow.lowest_top + 1
            where = flow.row * tables.pitch, first, len(marks), position, flow.longest
            flows[int(backwards), j] = (
                *rates,
                *moves,
                work.shape == "free",
                cuts,
                *where,
                words,
                periods,
                0,
            )
        position, size = position + flow.longest, max(size, periods * row)
    entry = np.zeros(flows["words"].max(), np.uint64)
    cut, rates = genes[-cells - instance.sink : -cells], genes[-cells:]
    return Shapes(flows, np.array(marks, MARK), np.zeros(size, np.uint64), entry, cut, rates)


@inlined
def _allows(shapes: Shapes, flow: Array, free: Array, kind: int, time: int) -> bool:
    """Whether the job's groups let it run, start or finish at a time."""
    m = flow.first_mark
    while m < flow.end_mark and (shapes.marks[m].kind != kind or free[shapes.marks[m].cell + time]):
        m += 1
    return m == flow.end_mark


@inlined
def _shifted(words: Array, first: int, i: int, bits: int) -> int:
    """Word i of the set that begins at `first`, with `bits` added to each member."""
    i -= bits >> 6
    if i < 0:
        return uint64(0)
    word = words[uint64(first + i)] << uint64(bits & 63)
    if i > 0:
        word |= words[uint64(first + i - 1)] >> uint64(1) >> uint64(63 - (bits & 63))
    return word


@inlined
def _at(flow: Array, step: int, phase: int, rate: int) -> int:
    """Where a set begins in the table, which is a ring over the steps."""
    count = flow.high - flow.low + 1
    return ((step % flow.periods * 2 + phase) * count + rate - flow.low) * flow.words


@inner
def _has(table: Array, flow: Array, step: int, phase: int, rate: int, done: int) -> bool:
    if step <= 0 or done <= 0:
        return False
    word = table[uint64(_at(flow, step, phase, rate) + (done >> 6))]
    return bool(word >> uint64(done & 63) & uint64(1))


@inlined
def _extend(
    shapes: Shapes, flow: Array, step: int, room: int, steady: int, top: int, may_start: bool
) -> None:
    """Fill a step. Rates up to `room` fit its period, and up to `steady` a whole new block."""
    table, entry, words = shapes.table, shapes.entry, flow.words
    half, count = (flow.high - flow.low + 1) * words, top - flow.low + 1
    now, last = _at(flow, step, 0, flow.low), _at(flow, step - 1, 0, flow.low)
    before, has_past = _at(flow, max(step - flow.block, 0), 0, flow.low), step > flow.block
    for phase in range(2 if flow.falls and not flow.free else 1):
        for i in range(words):
            entry[i] = 0
        entry[0] = may_start and phase == 0
        if flow.free and has_past:
            for cell in range(count * words):
                entry[cell % words] |= table[uint64(before + cell)]
        for n in range(count):
            # Rising goes up through the rates and falling down, so `entry` gathers the sources.
            index = count - 1 - n if phase else n
            rate, offset = flow.low + index, phase * half + index * words
            for i in range(words):
                word = uint64(0)
                if rate <= room and step > 1:
                    word = _shifted(table, last + offset, i, rate)
                if rate <= steady:
                    word |= _shifted(entry, 0, i, rate * flow.block)
                table[uint64(now + offset + i)] = word
            if has_past and (phase or flow.rises):
                for i in range(words):
                    entry[i] |= table[uint64(before + offset + i)]
                    entry[i] |= table[uint64(before + index * words + i)]


@inner
def _trace(shapes: Shapes, flow: Array, free: Array, step: int, time: int, top: int) -> int:
    """Write a profile that ends at this step, last period first, and return its length or 0.

    Going back, it takes the lowest rate that it can, so the early capacity is used in full.
    """
    table, block, phases = shapes.table, flow.block, 2 if flow.falls and not flow.free else 1
    done, length, rate, phase, oldest = flow.content, 0, 0, 0, step - flow.periods
    for lower in range(top, flow.low - 1, -1):
        for other in range(phases):
            if _has(table, flow, step, other, lower, done):
                rate, phase = lower, other
    if not rate or not _allows(shapes, flow, free, AT_FINISH, time):
        return 0
    while step - block > oldest:
        rest, run, next_rate, next_phase = done - rate * block, 0, top + 1, 0
        if _has(table, flow, step - 1, phase, rate, done - rate):
            run, next_rate, next_phase = 1, rate, phase
        fits = step >= block
        for t in range(time - block, time):
            fits = (
                fits and free[flow.cell + t] >= rate and _allows(shapes, flow, free, THROUGHOUT, t)
            )
        if fits and rest == 0 and not phase and _allows(shapes, flow, free, AT_START, time - block):
            run, next_rate = block, 0
        for lower in range(flow.low, next_rate if fits else 0):
            if flow.free or (lower > rate if phase else flow.rises and lower < rate):
                for other in range(phase + 1):
                    if lower < next_rate and _has(table, flow, step - block, other, lower, rest):
                        run, next_rate, next_phase = block, lower, other
        for i in range(run):
            shapes.rates[flow.rates + length + i] = rate
        length, done, step, time = length + run, done - rate * run, step - run, time - run
        if done == 0 or run == 0:
            break
        rate, phase = next_rate, next_phase
    return length if done == 0 else 0


@inlined
def _room(shapes: Shapes, flow: Array, free: Array, slot: int, top: int) -> int:
    return min(top, int64(free[uint64(flow.cell + slot)])) * _allows(
        shapes, flow, free, THROUGHOUT, slot
    )


@inner
def _shape(
    shapes: Shapes, flow: Array, free: Array, time: int, horizon: int, top: int
) -> tuple[int, int]:
    """The start and finish of the profile that ends first. Without one, they are too late."""
    step = supply = 0
    while time < horizon:
        room = _room(shapes, flow, free, time, top)
        time += 1
        if room < flow.low:
            step = supply = 0
            continue
        step, supply, steady = step + 1, supply + room, room if step + 1 >= flow.block else 0
        for slot in range(time - flow.block, time - 1 if steady else 0):
            steady = min(steady, _room(shapes, flow, free, slot, top))
        may_start = steady > 0 and _allows(shapes, flow, free, AT_START, time - flow.block)
        _extend(shapes, flow, step, room, steady, top, may_start)
        length = _trace(shapes, flow, free, step, time, top) if supply >= flow.content else 0
        if length:
            rates = shapes.rates[flow.rates :]
            for i in range(length // 2):
                rates[i], rates[length - 1 - i] = rates[length - 1 - i], rates[i]
            return time - length, time
    return horizon, horizon + 1 + flow.content // flow.high


@inner
def _fit(shapes: Shapes, flow: Array, free: Array, time: int, horizon: int) -> tuple[int, int]:
    """The earliest start and finish of the profile in `rates`, whose length is `given`."""
    while time + flow.given <= horizon:
        fits = _allows(shapes, flow, free, AT_START, time) and _allows(
            shapes, flow, free, AT_FINISH, time + flow.given
        )
        i = 0
        while fits and i < flow.given:
            fits = _room(shapes, flow, free, time + i, flow.high) >= shapes.rates[flow.rates + i]
            i += 1
        if fits:
            break
        time += 1
    return time, time + flow.given


@inner
def place_work(
    shapes: Shapes, free: Array, direction: int, j: int, ready: int, horizon: int
) -> tuple[int, int]:
    """Book a work activity, unless it would end after the horizon."""
    flow = shapes.flows[direction, j]
    if flow.given:
        start, finish = _fit(shapes, flow, free, ready, horizon)
    else:
        start, finish = _shape(shapes, flow, free, ready, horizon, flow.high - shapes.cut[j])
    if finish <= horizon:
        _book(shapes, flow, free, start, finish)
    return start, finish


@inner
def _book(shapes: Shapes, flow: Array, free: Array, start: int, finish: int) -> None:
    """Take a flow's profile, and its place in its groups, from the free capacity."""
    for slot in range(start, finish):
        free[uint64(flow.cell + slot)] -= shapes.rates[uint64(flow.rates + slot - start)]
    for m in range(flow.first_mark, flow.end_mark):
        mark = shapes.marks[m]
        first = finish if mark.kind == AT_FINISH else start
        for slot in range(first, finish if mark.kind == THROUGHOUT else first + 1):
            free[mark.cell + slot] = 0
