"""A population that stays diverse: no two members have nearly the same start times."""

from typing import NamedTuple

import numpy as np
from numba import int16, int32, int64, uint64

from rcpsp_mip.heuristics.activity_lists import copy
from rcpsp_mip.heuristics.sgs.genes import GeneLayout
from rcpsp_mip.kernels.jit import Array, inlined, inner


class Population(NamedTuple):
    """The individuals of the genetic algorithm: a subpopulation for each direction.

    That of the direction d begins at d * places, and has size[d] members. The last place holds the
    newcomer. `coordinates` are coarse times and then modes, and serve only to measure distances.
    """

    orders: Array
    coordinates: Array
    genes: Array
    fitness: Array
    size: Array
    places: int
    layout: GeneLayout


def population_for(places: int, jobs: int, coordinates: int, layout: GeneLayout) -> Population:
    """An empty population."""
    members = 2 * places + 1
    return Population(
        np.zeros((members, jobs), np.uint32),
        np.zeros((members, coordinates), np.int16),
        np.zeros((members, layout.rates), np.int32),
        np.zeros(members),
        np.zeros(2, np.int64),
        places,
        layout,
    )


@inner
def move(source: Population, member: int, target: Population, to: int) -> None:
    """Copy one member."""
    copy(source.orders[member], target.orders[to])
    copy(source.coordinates[member], target.coordinates[to])
    copy(source.genes[member], target.genes[to])
    target.fitness[to] = source.fitness[member]


@inner
def threshold(population: Population, direction: int) -> float:
    """The fitness that a newcomer must match: the worst, once all places are taken."""
    if population.size[direction] < population.places:
        return np.inf
    worst = 0.0
    for member in range(direction * population.places, (direction + 1) * population.places):
        worst = max(worst, population.fitness[uint64(member)])
    return worst


@inlined
def _distance(one: Array, other: Array) -> int:
    """The Manhattan distance. The casts keep the vector lanes narrow, so more fit at once."""
    total = int32(0)
    for j in range(uint64(len(one))):
        total = int32(total + abs(int16(one[j] - other[j])))
    return total


@inner
def admit(population: Population, direction: int, radius: float, near: Array) -> None:
    """Let the newcomer in, unless a better member is within the radius.

    It replaces all members within the radius, or else the worst. `near` is scratch space.
    """
    fitness, newcomer = population.fitness, 2 * population.places
    if fitness[newcomer] > threshold(population, direction):
        return
    first, count = direction * population.places, 0
    end, worst = first + population.size[direction], first
    for member in range(first, end):
        if _distance(population.coordinates[member], population.coordinates[newcomer]) <= radius:
            if fitness[member] < fitness[newcomer]:
                return
            near[count] = member
            count += 1
        if fitness[member] > fitness[worst]:
            worst = member
    if count == 0 and end - first == population.places:
        near[0], count = worst, 1
    while count > 1:
        count, end = count - 1, end - 1
        move(population, end, population, int64(near[count]))
    move(population, newcomer, population, int64(near[0]) if count else end)
    population.size[direction] = end - first + (count == 0)
