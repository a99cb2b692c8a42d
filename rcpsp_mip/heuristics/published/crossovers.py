"""The crossovers and the mutation of Hartmann 1998, which the published algorithms share.

A crossover is a mask that says, for each position of the child, which parent it comes from.
"""

from numba import int64

from rcpsp_mip.heuristics.registry import CROSSOVERS
from rcpsp_mip.heuristics.sgs.arrays import ProjectArrays
from rcpsp_mip.kernels.jit import Array, RandomState, inner
from rcpsp_mip.kernels.rng import below, uniform

TWO_POINT, UNIFORM = CROSSOVERS.index("two-point"), CROSSOVERS.index("uniform")


@inner
def draw_mask(kind: int, mask: Array, random: RandomState) -> None:
    """Set mask[i] to 1 where the daughter follows the father, and else to 0."""
    count = len(mask)
    first, second = 1 + below(random, count - 1), count
    if kind == TWO_POINT:
        # Uniform over the pairs 1 <= first < second <= count.
        first, second = 1 + below(random, count), 1 + below(random, count - 1)
        first, second = (first, second + 1) if second >= first else (second, first)
    for i in range(count):
        mask[i] = below(random, 2) if kind == UNIFORM else int(first <= i < second)


@inner
def cross_lists(mother: Array, father: Array, mask: Array, child: Array, flags: Array) -> None:
    """Each position takes the first job of its parent that the child does not have yet."""
    in_mother = in_father = 0
    for i in range(len(child)):
        while flags[mother[in_mother]]:
            in_mother += 1
        while flags[father[in_father]]:
            in_father += 1
        child[i] = father[in_father] if mask[i] else mother[in_mother]
        flags[child[i]] = 1
    for j in range(len(flags)):
        flags[j] = 0


@inner
def cross_values(mother: Array, father: Array, mask: Array, child: Array) -> None:
    """Each position takes its parent's value."""
    for i in range(len(child)):
        child[i] = father[i] if mask[i] else mother[i]


@inner
def swap_neighbours(
    tables: ProjectArrays, order: Array, probability: float, random: RandomState
) -> None:
    """Exchange each job with the next, with this probability, unless it is its predecessor."""
    for i in range(len(order) - 1):
        if uniform(random) < probability:
            link = int64(tables.jobs[0, order[i + 1]].links)
            while tables.links[link] != len(order) and tables.links[link] != order[i]:
                link += 1
            if tables.links[link] != order[i]:
                order[i], order[i + 1] = order[i + 1], order[i]
