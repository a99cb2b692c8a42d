"""Placing a work content: the earliest finish that the free capacity allows, in any shape.

A dynamic program goes through time. For each period, phase (still rising, or falling) and rate it
keeps, as bits, the amounts of work that a profile can have done if a block may end there.
Work that pauses is shaped over its working slots, so there a time is a rank among those.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from rcpsp_mip.core.instance import Instance
from rcpsp_mip.core.working_time import Pausing
from rcpsp_mip.heuristics.sgs.arrays import ProjectArrays
from rcpsp_mip.heuristics.sgs.genes import Genes
from rcpsp_mip.heuristics.sgs.pause_arrays import calendar_arrays, calendar_numbers
from rcpsp_mip.kernels.jit import Array, Record, inlined, inner

# The most words in one thread's table. A profile longer than the table is not found.
_TABLE_WORDS = 20_000_000
THROUGHOUT, AT_START, AT_FINISH = range(3)
_HELD_WHEN = {"no_overlap": THROUGHOUT, "different_start": AT_START, "different_finish": AT_FINISH}
_MIRRORED = {THROUGHOUT: THROUGHOUT, AT_START: AT_FINISH, AT_FINISH: AT_START}
# Whether a rate may rise, and whether it may fall. A free one may do both, again and again.
_MOVES = {"smooth": (0, 0), "non_decreasing": (1, 0), "non_increasing": (0, 1)}

# `given` is the length of a profile that the caller has put into `rates`, or 0 to shape one.
# `calendar` is -1 for work that does not pause.
_FIELDS = (
    "content low high block rises falls free cuts cell first_group end_group rates longest words "
    "periods given calendar"
)
WORK = np.dtype([(name, "i8") for name in _FIELDS.split()])
# A job's place in a group: the group's cell in the free capacity, and when the job holds it.
MEMBERSHIP = np.dtype([("cell", "i8"), ("kind", "i8")])


class Shapes(NamedTuple):
    """The work contents of an instance, and one thread's table for the dynamic program.

    The first index of `works` is the direction; a content of 0 is no work.

    `cut` and `rates` are views of the genes: by how much a job's top rate is lowered, and the
    profile that it got, from the position `rates` of its work content.
    """

    works: Array
    memberships: Array
    table: Array
    entry: Array
    cut: Array
    rates: Array
    # The calendars of the work that pauses, as in `Pauses`.
    ranks: Array
    slots: Array


def shapes_for(instance: Instance, tables: ProjectArrays, genes: Genes) -> Shapes | None:
    """None if there is no work to shape."""
    if not len(genes.rates):
        return None
    works, position, size = np.zeros((2, instance.sink), WORK), 0, 0
    memberships: list[tuple[int, int]] = []
    numbers = calendar_numbers(job.modes[0] for job in instance.jobs if job.flexible_work)
    for j, job in enumerate(instance.jobs):
        if not (flexible := job.flexible_work):
            continue
        work, working = flexible.work, job.modes[0].working
        words = work.content // 64 + 1
        period_words = 2 * (work.max_rate - work.min_rate + 1) * words
        periods = (
            min(flexible.longest + 1, max(_TABLE_WORDS // period_words, job.shortest + 1))
            + work.min_block
        )
        for backwards in (False, True):
            first = len(memberships)
            for k in flexible.groups:
                kind = _HELD_WHEN[instance.renewables[k].kind]
                memberships.append((k * tables.pitch, _MIRRORED[kind] if backwards else kind))
            moves = _MOVES.get(work.shape, (1, 1))[:: -1 if backwards else 1]
            rates = work.content, work.min_rate, work.max_rate, work.min_block
            cuts = work.max_rate - flexible.lowest_top + 1
            where = (
                flexible.resource * tables.pitch,
                first,
                len(memberships),
                position,
                flexible.longest,
            )
            works[int(backwards), j] = (
                *rates,
                *moves,
                work.shape == "free",
                cuts,
                *where,
                words,
                periods,
                0,
                numbers[working] + backwards if isinstance(working, Pausing) else -1,
            )
        position, size = position + flexible.longest, max(size, periods * period_words)
    entry = np.zeros(works["words"].max(), np.uint64)
    return Shapes(
        works,
        np.array(memberships, MEMBERSHIP),
        np.zeros(size, np.uint64),
        entry,
        genes.cuts,
        genes.rates,
        *calendar_arrays(numbers, tables)[1:],
    )


@inlined
def _slot(shapes: Shapes, work: Record, rank: int) -> int:
    return rank if work.calendar < 0 else int64(shapes.slots[uint64(work.calendar), uint64(rank)])


@inlined
def _rank(shapes: Shapes, work: Record, time: int) -> int:
    return time if work.calendar < 0 else int64(shapes.ranks[uint64(work.calendar), uint64(time)])


@inlined
def _allows(shapes: Shapes, work: Record, free: Array, kind: int, time: int) -> bool:
    """Whether the job's groups let it run, start or finish at a time."""
    m = work.first_group
    while m < work.end_group and (
        shapes.memberships[m].kind != kind or free[shapes.memberships[m].cell + time]
    ):
        m += 1
    return m == work.end_group


@inlined
def _may_pause_before(shapes: Shapes, work: Record, free: Array, rank: int) -> bool:
    """Whether its groups let it stand still from the working slot before this one up to it."""
    slot, end = _slot(shapes, work, rank - 1) + 1, _slot(shapes, work, rank)
    while slot < end and _allows(shapes, work, free, THROUGHOUT, slot):
        slot += 1
    return slot == end


@inlined
def _shifted(words: Array, first: int, i: int, bits: int) -> int:
    """Word i of the set that begins at `first`, with `bits` added to each member."""
    i -= bits >> 6
    if i < 0:
        return uint64(0)
    word = words[uint64(first + i)] << uint64(bits & 63)
    if i > 0:
        # Two shifts, since one by all 64 bits is undefined.
        word |= words[uint64(first + i - 1)] >> uint64(1) >> uint64(63 - (bits & 63))
    return word


@inlined
def _at(work: Record, step: int, phase: int, rate: int) -> int:
    """Where a set begins in the table, which is a ring over the steps."""
    count = work.high - work.low + 1
    return ((step % work.periods * 2 + phase) * count + rate - work.low) * work.words


@inner
def _has(table: Array, work: Record, step: int, phase: int, rate: int, done: int) -> bool:
    if step <= 0 or done <= 0:
        return False
    word = table[uint64(_at(work, step, phase, rate) + (done >> 6))]
    return bool(word >> uint64(done & 63) & uint64(1))


@inlined
def _extend(
    shapes: Shapes,
    work: Record,
    step: int,
    available: int,
    steady: int,
    top: int,
    may_start: bool,
) -> None:
    """Fill a step. Rates up to `available` fit its period, and up to `steady` a whole new block."""
    table, entry, words = shapes.table, shapes.entry, work.words
    half, count = (work.high - work.low + 1) * words, top - work.low + 1
    now, last = (
        _at(work, step, 0, work.low),
        _at(work, step - 1, 0, work.low),
    )
    before, has_past = (
        _at(work, max(step - work.block, 0), 0, work.low),
        step > work.block,
    )
    for phase in range(2 if work.falls and not work.free else 1):
        for i in range(words):
            entry[i] = 0
        entry[0] = may_start and phase == 0
        if work.free and has_past:
            for cell in range(count * words):
                entry[cell % words] |= table[uint64(before + cell)]
        for n in range(count):
            # Rising goes up through the rates and falling down, so `entry` gathers the sources.
            index = count - 1 - n if phase else n
            rate, offset = work.low + index, phase * half + index * words
            for i in range(words):
                word = uint64(0)
                if rate <= available and step > 1:
                    word = _shifted(table, last + offset, i, rate)
                if rate <= steady:
                    word |= _shifted(entry, 0, i, rate * work.block)
                table[uint64(now + offset + i)] = word
            if has_past and (phase or work.rises):
                for i in range(words):
                    entry[i] |= table[uint64(before + offset + i)]
                    entry[i] |= table[uint64(before + index * words + i)]


@inner
def _trace(shapes: Shapes, work: Record, free: Array, step: int, time: int, top: int) -> int:
    """Write a profile that ends at this step, last period first, and return its length or 0.

    Going back, it takes the lowest rate that it can, so the early capacity is used in full.
    """
    table, block, phases = (
        shapes.table,
        work.block,
        2 if work.falls and not work.free else 1,
    )
    done, length, rate, phase, oldest = work.content, 0, 0, 0, step - work.periods
    for lower in range(top, work.low - 1, -1):
        for other in range(phases):
            if _has(table, work, step, other, lower, done):
                rate, phase = lower, other
    if not rate or not _allows(shapes, work, free, AT_FINISH, _slot(shapes, work, time - 1) + 1):
        return 0
    while step - block > oldest:
        rest, run, next_rate, next_phase = done - rate * block, 0, top + 1, 0
        if _has(table, work, step - 1, phase, rate, done - rate):
            run, next_rate, next_phase = 1, rate, phase
        fits = step >= block
        for t in range(time - block, time):
            fits = fits and _available_rate(shapes, work, free, t, rate) == rate
        if fits and rest == 0 and not phase and _may_start(shapes, work, free, time - block):
            run, next_rate = block, 0
        for lower in range(work.low, next_rate if fits else 0):
            if work.free or (lower > rate if phase else work.rises and lower < rate):
                for other in range(phase + 1):
                    if lower < next_rate and _has(table, work, step - block, other, lower, rest):
                        run, next_rate, next_phase = block, lower, other
        for i in range(run):
            shapes.rates[work.rates + length + i] = rate
        length, done, step, time = length + run, done - rate * run, step - run, time - run
        if done == 0 or run == 0:
            break
        rate, phase = next_rate, next_phase
    return length if done == 0 else 0


@inlined
def _available_rate(shapes: Shapes, work: Record, free: Array, rank: int, top: int) -> int:
    slot = _slot(shapes, work, rank)
    return min(top, int64(free[uint64(work.cell + slot)])) * _allows(
        shapes, work, free, THROUGHOUT, slot
    )


@inlined
def _may_start(shapes: Shapes, work: Record, free: Array, rank: int) -> bool:
    return _allows(shapes, work, free, AT_START, _slot(shapes, work, rank))


@inner
def _shape(
    shapes: Shapes, work: Record, free: Array, time: int, horizon: int, top: int
) -> tuple[int, int]:
    """The start and finish of the profile that ends first. Without one, they are too late."""
    step = supply = 0
    time, end = _rank(shapes, work, min(time, horizon)), _rank(shapes, work, horizon)
    while time < end:
        if work.calendar >= 0 and step and not _may_pause_before(shapes, work, free, time):
            step = supply = 0
        available = _available_rate(shapes, work, free, time, top)
        time += 1
        if available < work.low:
            step = supply = 0
            continue
        step, supply, steady = (
            step + 1,
            supply + available,
            available if step + 1 >= work.block else 0,
        )
        for rank in range(time - work.block if steady else time, time - 1):
            steady = min(steady, _available_rate(shapes, work, free, rank, top))
        may_start = steady > 0 and _may_start(shapes, work, free, time - work.block)
        _extend(shapes, work, step, available, steady, top, may_start)
        length = _trace(shapes, work, free, step, time, top) if supply >= work.content else 0
        if length:
            rates = shapes.rates[work.rates :]
            for i in range(length // 2):
                rates[i], rates[length - 1 - i] = rates[length - 1 - i], rates[i]
            return _slot(shapes, work, time - length), _slot(shapes, work, time - 1) + 1
    return horizon, horizon + 1 + work.content // work.high


@inner
def _fit(shapes: Shapes, work: Record, free: Array, time: int, horizon: int) -> tuple[int, int]:
    """The earliest start and finish of the profile in `rates`, whose length is `given`.

    Such work never pauses.
    """
    while time + work.given <= horizon:
        fits = _allows(shapes, work, free, AT_START, time) and _allows(
            shapes, work, free, AT_FINISH, time + work.given
        )
        i = 0
        while fits and i < work.given:
            fits = (
                _available_rate(shapes, work, free, time + i, work.high)
                >= shapes.rates[work.rates + i]
            )
            i += 1
        if fits:
            break
        time += 1
    return time, time + work.given


@inner
def place_work(
    shapes: Shapes, free: Array, direction: int, j: int, ready: int, horizon: int
) -> tuple[int, int]:
    """Book a work activity, unless it would end after the horizon."""
    work = shapes.works[direction, j]
    if work.given:
        start, finish = _fit(shapes, work, free, ready, horizon)
    else:
        start, finish = _shape(shapes, work, free, ready, horizon, work.high - shapes.cut[j])
    if finish <= horizon:
        _book(shapes, work, free, start, finish, 1)
    return start, finish


@inner
def unplace_work(
    shapes: Shapes, free: Array, direction: int, j: int, start: int, finish: int
) -> None:
    """Undo `place_work`."""
    _book(shapes, shapes.works[direction, j], free, start, finish, -1)


@inner
def _book(shapes: Shapes, work: Record, free: Array, start: int, finish: int, sign: int) -> None:
    """Take a profile and its place in its groups from the free capacity; with -1, give them back."""
    begin = _rank(shapes, work, start)
    for rank in range(begin, _rank(shapes, work, finish)):
        rate = shapes.rates[uint64(work.rates + rank - begin)]
        free[uint64(work.cell + _slot(shapes, work, rank))] -= sign * rate
    for m in range(work.first_group, work.end_group):
        membership = shapes.memberships[m]
        first = finish if membership.kind == AT_FINISH else start
        for slot in range(first, finish if membership.kind == THROUGHOUT else first + 1):
            free[membership.cell + slot] -= sign
