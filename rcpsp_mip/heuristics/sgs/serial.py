"""The serial schedule generation scheme (SGS; Kelley 1963, Kolisch 1996)."""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from rcpsp_mip.heuristics.sgs.arrays import WIDTH, ProjectArrays
from rcpsp_mip.heuristics.sgs.genes import GeneLayout, named_genes
from rcpsp_mip.heuristics.sgs.mode_arrays import Choices
from rcpsp_mip.heuristics.sgs.mode_selection import count_consumption, overspent, place
from rcpsp_mip.heuristics.sgs.pause_arrays import Pauses
from rcpsp_mip.heuristics.sgs.pausing import place_pausing
from rcpsp_mip.heuristics.sgs.resource_profile import book, earliest_fit
from rcpsp_mip.heuristics.sgs.work_profiles import Shapes, place_work
from rcpsp_mip.kernels.jit import Array, Record, inlined, inner
from rcpsp_mip.kernels.simd import LANES, restore


class PartialSchedule(NamedTuple):
    """The schedule that a pass builds: its genes, the capacity left, and the times so far.

    `genes` is the flat array that `GeneLayout` describes, and `delay` is a view of it.
    """

    genes: Array
    delay: Array
    free: Array
    start: Array
    finish: Array
    # For each direction, the slots that its last pass may have booked: from, and up to.
    touched: Array


def empty_schedule(tables: ProjectArrays, layout: GeneLayout | None = None) -> PartialSchedule:
    """An empty partial schedule. Without a layout, its only genes are the delays."""
    count = tables.jobs.shape[1]
    genes = np.zeros(layout.length if layout else count, np.int32)
    delays = named_genes(layout, genes).delays if layout else genes
    start, finish = np.zeros((2, count + 1), np.int32)
    touched = np.zeros((2, 2), np.int64)
    return PartialSchedule(genes, delays, tables.capacity.copy(), start, finish, touched)


@inlined
def ready_time(links: Array, finish: Array, job: Record) -> int:
    """When the job is released and its predecessors have finished."""
    time, link = int64(job.release), uint64(job.links)
    while True:
        for i in range(WIDTH):
            time = max(time, finish[links[link + uint64(i)]])
        link += uint64(WIDTH)
        if links[link - uint64(1)] == len(finish) - 1:
            return time


@inlined
def clear(tables: ProjectArrays, partial: PartialSchedule, direction: int) -> None:
    """Undo the last pass in this direction."""
    capacity, free = tables.capacity[direction], partial.free[direction]
    first, end = partial.touched[direction, 0], partial.touched[direction, 1]
    for resource_begins in range(0, len(free) - WIDTH * tables.pitch, tables.pitch):
        for cell in range(resource_begins + first, resource_begins + end, LANES):
            restore(free, cell, capacity)


@inlined
def place_job(
    tables: ProjectArrays,
    choices: Choices | None,
    shapes: Shapes | None,
    free: Array,
    direction: int,
    j: int,
    ready: int,
    pauses: Pauses | None,
) -> tuple[int, int]:
    """The earliest start and finish from `ready` on. It is booked unless it passes the horizon."""
    if pauses is not None:
        job = tables.jobs[direction, uint64(j)]
        if job.modes == 1 and pauses.modes[job.mode].calendar >= 0:
            return place_pausing(pauses, int64(job.mode), free, ready, tables.horizon)
    if shapes is not None:  # noqa: SIM102, for Numba prunes only a plain test
        if shapes.works[direction, j].content:
            return place_work(shapes, free, direction, j, ready, tables.horizon)
    if choices is not None:
        return place(tables, choices, free, direction, j, ready, pauses)
    mode = tables.modes[tables.jobs[direction, uint64(j)].mode]
    start = earliest_fit(tables, free, mode, ready)
    if start + mode.duration <= tables.horizon:
        book(tables.pieces, mode.piece, free, start, 1)
    return start, start + mode.duration


@inner
def serial_sgs(
    tables: ProjectArrays,
    choices: Choices | None,
    shapes: Shapes | None,
    partial: PartialSchedule,
    order: Array,
    direction: int,
    begin: int,
    pauses: Pauses | None = None,
) -> int:
    """Start each job of a precedence-feasible list as early as possible after its delay.

    Nothing starts before `begin`. Returns the makespan. For a schedule that misses its windows or
    non-renewable capacities it returns more than the horizon: the more, the worse. A job that fits
    nowhere is left just after the horizon.

    Numba compiles no code for `choices`, `shapes` or `pauses` that are None.
    """
    jobs, free, horizon = tables.jobs[direction], partial.free[direction], tables.horizon
    clear(tables, partial, direction)
    makespan, late = begin, 0
    if choices is not None:
        count_consumption(tables, choices)
    for j in order:
        job = jobs[j]
        ready = max(begin, ready_time(tables.links, partial.finish, job)) + partial.delay[j]
        start, finish = place_job(tables, choices, shapes, free, direction, int64(j), ready, pauses)
        if finish > horizon:
            late += finish - start
            start = finish = horizon + 1
        partial.start[j], partial.finish[j] = start, finish
        makespan = max(makespan, finish)
        late += max(0, finish - job.due)
    partial.touched[direction, 0], partial.touched[direction, 1] = begin, makespan + 1
    if choices is not None:
        late += overspent(choices)
    return horizon + late if late else makespan
