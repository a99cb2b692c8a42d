"""A population that stays diverse: no two members have nearly the same start times."""

from typing import NamedTuple

import numpy as np
from numba import int16, int32, uint64

from rcpsp_mip.heuristics.activity_lists import copy
from rcpsp_mip.kernels.jit import Array, inlined, inner


class Population(NamedTuple):
    """The members for the direction d are the rows from d * room, and there are size[d] of them.

    The last row holds the newcomer. `marks` are coarse times and ways, only for distances.
    """

    orders: Array
    marks: Array
    genes: Array
    fitness: Array
    size: Array
    room: int


def population_for(room: int, jobs: int, marks: int, genes: int) -> Population:
    """An empty population."""
    rows = 2 * room + 1
    return Population(
        np.zeros((rows, jobs), np.uint32),
        np.zeros((rows, marks), np.int16),
        np.zeros((rows, genes), np.int32),
        np.zeros(rows),
        np.zeros(2, np.int64),
        room,
    )


@inner
def move(source: Population, row: int, target: Population, to: int) -> None:
    """Copy one member."""
    copy(source.orders[row], target.orders[to])
    copy(source.marks[row], target.marks[to])
    copy(source.genes[row], target.genes[to])
    target.fitness[to] = source.fitness[row]


@inner
def threshold(population: Population, direction: int) -> float:
    """The fitness that a newcomer must match: the worst, once there is no room left."""
    if population.size[direction] < population.room:
        return np.inf
    worst = 0.0
    for row in range(direction * population.room, (direction + 1) * population.room):
        worst = max(worst, population.fitness[uint64(row)])
    return worst


@inlined
def _distance(one: Array, other: Array) -> int:
    total = int32(0)
    for j in range(uint64(len(one))):
        total = int32(total + abs(int16(one[j] - other[j])))
    return total


@inner
def admit(population: Population, direction: int, radius: float, near: Array) -> None:
    """Let the newcomer in, unless a better member is within the radius.

    It replaces all members within the radius, or else the worst. `near` is scratch space.
    """
    fitness, newcomer = population.fitness, 2 * population.room
    if fitness[newcomer] > threshold(population, direction):
        return
    first, count = direction * population.room, 0
    end, worst = first + population.size[direction], first
    for row in range(first, end):
        if _distance(population.marks[row], population.marks[newcomer]) <= radius:
            if fitness[row] < fitness[newcomer]:
                return
            near[count] = row
            count += 1
        if fitness[row] > fitness[worst]:
            worst = row
    if count == 0 and end - first == population.room:
        near[0], count = worst, 1
    while count > 1:
        count, end = count - 1, end - 1
        move(population, end, population, near[count] + 0)
    move(population, newcomer, population, near[0] + 0 if count else end)
    population.size[direction] = end - first + (count == 0)
