"""The free capacity of the renewable resources: testing 64 starts at a time, and booking."""

from numba import uint64

from rcpsp_mip.heuristics.sgs.arrays import SHIFTS, WIDTH, ProjectArrays
from rcpsp_mip.kernels.jit import Array, Record, inlined
from rcpsp_mip.kernels.simd import LANES, lowest_bit, room, take


@inlined
def fitting_starts(pieces: Array, first: int, free: Array, time: int) -> uint64:
    """A word whose bit i says that the pieces fit at the start `time + i`."""
    starts, p = ~uint64(0), uint64(first)
    while True:
        piece, word = pieces[p], ~uint64(0)
        for i in range(WIDTH):
            word &= room(free, piece.cell[i] + time, piece.amount[i])
        for i in range(SHIFTS):
            word &= word >> uint64(piece.shift[i] & (LANES - 1))
        starts &= word
        if piece.last or not starts:
            return starts
        p += uint64(1)


@inlined
def book(pieces: Array, first: int, free: Array, time: int, sign: int) -> None:
    """Take the pieces from the free capacity, or with a sign of -1 give them back."""
    p = uint64(first)
    while True:
        piece = pieces[p]
        length = piece.length
        for i in range(WIDTH):
            take(free, piece.cell[i] + time, sign * piece.amount[i], length)
        if piece.last:
            return
        p += uint64(1)


@inlined
def earliest_fit(tables: ProjectArrays, free: Array, mode: Record, time: int) -> int:
    """The first start from `time` on at which a mode fits, or one too late for the horizon."""
    while time + mode.duration <= tables.horizon:
        starts = fitting_starts(tables.pieces, mode.piece, free, time)
        if starts:
            return time + lowest_bit(starts)
        time += mode.stride
    return time
