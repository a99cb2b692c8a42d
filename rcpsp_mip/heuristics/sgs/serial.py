"""The serial schedule generation scheme."""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from rcpsp_mip.heuristics.sgs.arrays import WIDTH, Tables
from rcpsp_mip.heuristics.sgs.mode_arrays import Choices
from rcpsp_mip.heuristics.sgs.mode_selection import open_funds, overspent, place
from rcpsp_mip.heuristics.sgs.resource_profile import book, earliest_fit
from rcpsp_mip.heuristics.sgs.work_profiles import Shapes, place_work
from rcpsp_mip.kernels.jit import Array, inlined, inner
from rcpsp_mip.kernels.simd import LANES, restore


class Board(NamedTuple):
    """One pass: what is asked of it, the capacity left, and what it decided.

    `genes` begins with `delay`, and goes on with the decisions in `Choices` and `Shapes`.
    """

    genes: Array
    delay: Array
    free: Array
    start: Array
    finish: Array
    # For each direction, the slots that its last pass may have booked: from, and up to.
    touched: Array


def board_for(tables: Tables, decisions: int = 0) -> Board:
    """An empty board. Each thread needs its own."""
    count = tables.jobs.shape[1]
    genes, (start, finish) = (
        np.zeros(count + decisions, np.int32),
        np.zeros((2, count + 1), np.int32),
    )
    touched = np.zeros((2, 2), np.int64)
    return Board(genes, genes[:count], tables.capacity.copy(), start, finish, touched)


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
def decode(
    tables: Tables,
    choices: Choices | None,
    shapes: Shapes | None,
    board: Board,
    order: Array,
    direction: int,
    begin: int,
) -> int:
    """Start each job of a precedence-feasible list as early as possible after its delay.

    Nothing starts before `begin`. Returns the makespan. For a schedule that misses its windows or
    budgets it returns more than the horizon: the more, the worse it is. A job that fits nowhere is
    left just after the horizon. Numba compiles no code for `choices` or `shapes` that are None.
    """
    jobs, free, horizon = tables.jobs[direction], board.free[direction], tables.horizon
    clear(tables, board, direction)
    makespan, late = begin, 0
    if choices is not None:
        open_funds(tables, choices)
    for j in order:
        job = jobs[j]
        ready = max(begin, ready_time(tables.links, board.finish, job)) + board.delay[j]
        start = finish = -1
        if shapes is not None:  # noqa: SIM102
            if shapes.flows[direction, j].content:
                start, finish = place_work(shapes, free, direction, int64(j), ready, horizon)
        if start >= 0:
            pass
        elif choices is None:
            way = tables.ways[job.way]
            start = earliest_fit(tables, free, way, ready)
            finish = start + way.duration
            if finish <= horizon:
                book(tables.pieces, way.piece, free, start, 1)
        else:
            start, finish = place(tables, choices, free, direction, int64(j), ready)
        if finish > horizon:
            late += finish - start
            start = finish = horizon + 1
        board.start[j], board.finish[j] = start, finish
        makespan = max(makespan, finish)
        late += max(0, finish - job.due)
    board.touched[direction, 0], board.touched[direction, 1] = begin, makespan + 1
    if choices is not None:
        late += overspent(choices)
    return horizon + late if late else makespan
