"""Profiles as blocks, for `ga-profiles`: drawn uniformly, and walked through by neighbourhood.

`legs[0, i]` and `legs[1, i]` are the periods at the i-th rate before and after the top. The top
block counts as before it. No list of profiles is ever made.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_mip.core.instance import Instance
from rcpsp_mip.core.work_profiles import rates_of, with_block
from rcpsp_mip.kernels.jit import Array, RandomState, Record, inner
from rcpsp_mip.kernels.rng import uniform

# Counts are capped, so that their sums stay finite.
_LARGEST_COUNT = 1e290

# `legs` is how many legs have lower blocks; `table` and `first` are where its data begin.
FAMILY = np.dtype([(name, "i8") for name in ("legs", "falling", "table", "first")])


class Families(NamedTuple):
    """The profiles of each job. A table has, for each leg of each rate, the number of profiles for
    each amount of work with the blocks below it. `width` is the rates of all jobs together."""

    jobs: Array
    tables: Array
    width: int


def families_for(instance: Instance) -> Families:
    """Counts are floats: they only weigh the draws, and can exceed any integer."""
    jobs, tables, size, width = np.zeros(instance.sink, FAMILY), [np.zeros(0)], 0, 0
    for j, job in enumerate(instance.jobs):
        if not job.flexible_work:
            continue
        work = job.flexible_work.work
        legs = {"smooth": 0, "triangular": 2}.get(work.shape, 1)
        jobs[j] = legs, work.shape == "non_increasing", size, width
        counts = np.eye(1, work.content + 1)[0]
        for rate in rates_of(work):
            for leg in range(2):
                tables.append(counts)
                if leg < legs:
                    counts = np.minimum(
                        counts + with_block(counts, rate, work.min_block), _LARGEST_COUNT
                    )
        size += 2 * len(rates_of(work)) * (work.content + 1)
        width += len(rates_of(work))
    return Families(jobs, np.concatenate(tables), width)


@inner
def _weights(
    tables: Array, offset: int, rate: int, rest: int, block: int, target: float
) -> tuple[float, int]:
    """Add up the counts over the lengths of a block, and stop at the one that passes the target."""
    total = 0.0
    for length in range(block, rest // rate + 1):
        total += tables[offset + rest - rate * length]
        if total > target:
            return total, length
    return total, 0


@inner
def draw(families: Families, j: int, work: Record, legs: Array, random: RandomState) -> None:
    """One of the job's profiles, each as likely as any other."""
    family, tables, pitch = families.jobs[j], families.tables, work.content + 1
    count, rest, top, total = (
        work.high - work.low + 1,
        work.content,
        0,
        0.0,
    )
    for i in range(count):
        legs[0, family.first + i] = legs[1, family.first + i] = 0
        weight = _weights(
            tables,
            family.table + 2 * i * pitch,
            work.low + i,
            rest,
            work.block,
            np.inf,
        )[0]
        total += weight
        if uniform(random) * total < weight:
            top = i
    for position in range(2 * top, -1, -1):
        i, leg, offset = position // 2, position % 2, family.table + position * pitch
        if i == top or leg < family.legs:
            weight = _weights(tables, offset, work.low + i, rest, work.block, np.inf)[0]
            absent = 0.0 if i == top else tables[offset + rest]
            target = uniform(random) * (weight + absent)
            length = _weights(tables, offset, work.low + i, rest, work.block, target)[1]
            legs[leg, family.first + i] = length
            rest -= length * (work.low + i)


@inner
def spell(family: Record, work: Record, legs: Array, rates: Array) -> int:
    """Write the rate of each period, and return how many there are."""
    count, duration = work.high - work.low + 1, 0
    for position in range(2 * count):
        leg = int(position >= count)
        i = 2 * count - 1 - position if leg else position
        for _ in range(legs[leg ^ family.falling, family.first + i]):
            if duration < len(rates):
                rates[duration] = work.low + i
            duration += 1
    return duration


@inner
def are_neighbours(family: Record, work: Record, one: Array, other: Array) -> bool:
    """Whether two profiles spend equally long at each rate."""
    for i in range(family.first, family.first + work.high - work.low + 1):
        if one[0, i] + one[1, i] != other[0, i] + other[1, i]:
            return False
    return True


@inner
def next_neighbour(family: Record, work: Record, legs: Array) -> None:
    """Step to the next split of the blocks between the legs, in a cycle through all of them."""
    top = family.first + work.high - work.low
    while legs[0, top] == 0:
        top -= 1
    for i in range(family.first, top if family.legs == 2 else 0):
        length, right = legs[0, i] + legs[1, i], legs[1, i]
        if right == length:
            right = 0
        else:
            right = max(right + 1, work.block)
            right = length if length - right < work.block else right
        legs[0, i], legs[1, i] = length - right, right
        if right:
            return
