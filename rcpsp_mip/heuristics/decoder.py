"""The serial schedule generation scheme, 64 start times at a time."""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from rcpsp_mip.heuristics.compiling import Array, inlined, inner
from rcpsp_mip.heuristics.tables import SHIFTS, WIDTH, Tables
from rcpsp_mip.heuristics.vectors import LANES, lowest_bit, restore, room, take


class Board(NamedTuple):
    """One pass: what is asked of it (`delay`), the capacity left, and what it decided."""

    delay: Array
    free: Array
    start: Array
    finish: Array
    # For each direction, the slots that its last pass may have booked: from, and up to.
    touched: Array


def board_for(tables: Tables) -> Board:
    """An empty board. Each thread needs its own."""
    delay, start, finish = np.zeros((3, tables.jobs.shape[1] + 1), np.int32)
    return Board(delay, tables.capacity.copy(), start, finish, np.zeros((2, 2), np.int64))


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
def earliest_fit(tables: Tables, free: Array, way: Array, time: int) -> int:
    """The first start from `time` on at which a way fits, or one too late for the horizon."""
    while time + way.duration <= tables.horizon:
        starts = fitting_starts(tables.pieces, way.piece, free, time)
        if starts:
            return time + lowest_bit(starts)
        time += way.stride
    return time


@inlined
def ready_time(links: Array, finish: Array, job: Array) -> int:
    """When the job is released and its predecessors have finished."""
    time, link = int64(job.release), uint64(job.links)
    while True:
        for i in range(WIDTH):
            time = max(time, finish[links[link + uint64(i)]])
        link += uint64(WIDTH)
        if links[link - uint64(1)] == len(finish) - 1:
            return time


@inlined
def clear(tables: Tables, board: Board, direction: int) -> None:
    """Undo the last pass in this direction."""
    capacity, free = tables.capacity[direction], board.free[direction]
    first, end = board.touched[direction, 0], board.touched[direction, 1]
    for row in range(0, len(free) - WIDTH * tables.pitch, tables.pitch):
        for cell in range(row + first, row + end, LANES):
            restore(free, cell, capacity)


@inner
def decode(tables: Tables, board: Board, order: Array, direction: int, begin: int) -> int:
    """Start each job of a precedence-feasible list as early as possible after its delay.

    Nothing starts before `begin`. Returns the makespan. For a schedule that misses its windows
    it returns more than the horizon: the more, the later the jobs are. A job that fits nowhere
    is left just after the horizon.
    """
    jobs, free, horizon = tables.jobs[direction], board.free[direction], tables.horizon
    clear(tables, board, direction)
    makespan, late = begin, 0
    for j in order:
        job = jobs[j]
        way = tables.ways[job.way]
        ready = max(begin, ready_time(tables.links, board.finish, job)) + board.delay[j]
        start = earliest_fit(tables, free, way, ready)
        finish = start + way.duration
        if finish <= horizon:
            book(tables.pieces, way.piece, free, start, 1)
        else:
            start = finish = horizon + 1
            late += way.duration
        board.start[j], board.finish[j] = start, finish
        makespan = max(makespan, finish)
        late += max(0, finish - job.due)
    board.touched[direction, 0], board.touched[direction, 1] = begin, makespan + 1
    return horizon + late if late else makespan
