"""Assigning alternative resources: the earliest start at which a mode's picks can be matched."""

from numba import int64, uint64

from rcpsp_mip.heuristics.sgs.arrays import ProjectArrays
from rcpsp_mip.heuristics.sgs.mode_arrays import Choices
from rcpsp_mip.heuristics.sgs.resource_profile import book, fitting_starts
from rcpsp_mip.kernels.jit import Array, Record, inner
from rcpsp_mip.kernels.rng import uniform
from rcpsp_mip.kernels.simd import LANES, lowest_bit

# The option with the smallest key is picked first. A key is a scarcity, from 0 to 1, plus noise.
_KEY_NOISE = 0.5
# It puts the picks in the genes ahead of all others.
_INHERITED_BONUS = 2
# The key of an option that must not be picked.
_FORBIDDEN = 1e9


# `_starts` and `_book` wrap inlined functions, so that their code is not repeated at each call.
@inner
def _starts(pieces: Array, first: int, free: Array, time: int) -> int:
    return fitting_starts(pieces, first, free, time)


@inner
def _book(pieces: Array, first: int, free: Array, time: int, sign: int) -> None:
    book(pieces, first, free, time, sign)


@inner
def _fits(pieces: Array, firsts: Array, choices: Choices, free: Array, o: int, time: int) -> bool:
    for k in range(len(choices.totals)):
        cost = choices.option_consumption[o, k]
        if cost and choices.spent[k] + cost > choices.totals[k]:
            return False
    return bool(_starts(pieces, int64(firsts[o]), free, time) & uint64(1))


@inner
def _switch(pieces: Array, firsts: Array, choices: Choices, free: Array, o: int, time: int) -> None:
    """Pick an option, or give it up."""
    sign = 1 - 2 * choices.picked[o]
    choices.picked[o] += sign
    _book(pieces, int64(firsts[o]), free, time, sign)
    for k in range(len(choices.totals)):
        choices.spent[k] += sign * choices.option_consumption[o, k]


@inner
def _pick_one_more(
    pieces: Array,
    firsts: Array,
    choices: Choices,
    free: Array,
    terms: Record,
    root: int,
    time: int,
    bit: int,
) -> bool:
    """Give a choice its best free option, or one that another choice can trade for a free one.

    This is an augmenting path, so for single people it fails only if there is no matching.
    """
    options, queue, head, tail = choices.options, choices.scratch, 0, 1
    for c in range(terms.choices[0], terms.choices[1]):
        choices.choices[c].seen = c == root
    queue[0] = root
    while head < tail:
        c, best, key = int64(queue[head]), -1, _FORBIDDEN
        head += 1
        for o in range(int64(choices.choices[c].options[0]), int64(choices.choices[c].options[1])):
            if choices.picked[o] or not options[o].starts & bit or options[o].key >= key:
                continue
            if _fits(pieces, firsts, choices, free, o, time):
                best, key = o, options[o].key
                continue
            for held in range(terms.options[0], terms.options[1]):
                if choices.picked[held] and options[held].resource == options[o].resource:
                    holder = choices.choices[options[held].choice]
                    if not holder.seen:
                        holder.seen, holder.lost, holder.taken = 1, held, o
                        queue[tail] = options[held].choice
                        tail += 1
        while best >= 0:
            _switch(pieces, firsts, choices, free, best, time)
            if c == root:
                return True
            _switch(pieces, firsts, choices, free, int64(choices.choices[c].lost), time)
            best = int64(choices.choices[c].taken)
            c = int64(options[best].choice)
            if not _fits(pieces, firsts, choices, free, best, time):
                return False
    return False


@inner
def _enough_options(
    pieces: Array, firsts: Array, choices: Choices, free: Array, c: int, time: int
) -> int:
    """The starts at which enough of a choice's options fit, each on its own."""
    choice, reached = choices.choices[c], choices.scratch
    for n in range(choice.pick + 1):
        reached[n] = ~uint64(0) if n == 0 else uint64(0)
    for o in range(choice.options[0], choice.options[1]):
        option = choices.options[o]
        option.starts = 0
        if option.key < _FORBIDDEN:
            option.starts = _starts(pieces, int64(firsts[o]), free, time)
        for n in range(choice.pick, 0, -1):
            reached[n] |= reached[n - 1] & option.starts
    return reached[choice.pick]


@inner
def place_with_picks(
    tables: ProjectArrays,
    choices: Choices,
    free: Array,
    direction: int,
    mode: Record,
    terms: Record,
    time: int,
) -> int:
    """Book a mode and its picks, and return the start. It prefers the last picks, then idle ones."""
    pieces, firsts, latest = (
        tables.pieces,
        tables.options[direction],
        tables.horizon - mode.duration,
    )
    for o in range(terms.options[0], terms.options[1]):
        key = choices.options[o].scarcity + _KEY_NOISE * uniform(choices.random)
        if choices.picked[o]:
            key -= _INHERITED_BONUS
        elif choices.style[0].strict:
            key = _FORBIDDEN
        choices.options[o].key, choices.picked[o] = key, 0
    while time <= latest:
        starts = _starts(pieces, int64(mode.piece), free, time) & ~uint64(0) >> uint64(
            LANES - mode.stride
        )
        for c in range(int64(terms.choices[0]), int64(terms.choices[1])):
            if starts:
                starts &= _enough_options(pieces, firsts, choices, free, c, time)
        while starts and time + lowest_bit(starts) <= latest:
            start, bit = time + lowest_bit(starts), starts & ~(starts - uint64(1))
            starts ^= bit
            _book(pieces, int64(mode.piece), free, start, 1)
            matched = True
            for c in range(int64(terms.choices[0]), int64(terms.choices[1])):
                for _ in range(choices.choices[c].pick):
                    matched = matched and _pick_one_more(
                        pieces, firsts, choices, free, terms, c, start, bit
                    )
            if matched:
                return start
            _book(pieces, int64(mode.piece), free, start, -1)
            for o in range(int64(terms.options[0]), int64(terms.options[1])):
                if choices.picked[o]:
                    _switch(pieces, firsts, choices, free, o, start)
        time += mode.stride
    return time
