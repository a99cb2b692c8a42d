"""Operators on activity lists. Each keeps a list precedence-feasible.

`flags` is scratch space with one byte for each job, all zero before and after.
"""

from numba import uint64

from rcpsp_mip.heuristics.sgs.arrays import ProjectArrays
from rcpsp_mip.kernels.jit import Array, RandomState, inlined, inner
from rcpsp_mip.kernels.rng import below

# The bits of a finish time that one round of the radix sort handles.
RADIX_BITS = 12


@inner
def copy(source: Array, target: Array) -> None:
    """Fill the target from the start of the source. A slice assignment compiles to far more."""
    for i in range(uint64(len(target))):
        target[i] = source[i]


@inner
def open_jobs(tables: ProjectArrays, direction: int, waiting: Array, eligible: Array) -> int:
    """Count each job's predecessors, and list the jobs that have none. Returns how many."""
    count, size = len(eligible), 0
    for j in range(count):
        link = tables.jobs[direction, j].links
        waiting[j] = 0
        while tables.links[link + waiting[j]] != count:
            waiting[j] += 1
        if waiting[j] == 0:
            eligible[size] = j
            size += 1
    return size


@inner
def close_job(
    tables: ProjectArrays, direction: int, waiting: Array, eligible: Array, size: int, position: int
) -> int:
    """Take a job from the eligible ones, and add those that only waited for it."""
    link = tables.jobs[1 - direction, eligible[position]].links + 0  # Widened to int64.
    size -= 1
    eligible[position] = eligible[size]
    while tables.links[link] != len(eligible):
        later = tables.links[link]
        waiting[later] -= 1
        if waiting[later] == 0:
            eligible[size] = later
            size += 1
        link += 1
    return size


@inner
def sample_list(
    tables: ProjectArrays,
    order: Array,
    waiting: Array,
    eligible: Array,
    direction: int,
    entrants: int,
    random: RandomState,
) -> None:
    """LFT sampling: of a few eligible jobs drawn, the one that is due first goes next."""
    jobs, size = tables.jobs[direction], open_jobs(tables, direction, waiting, eligible)
    for i in range(len(order)):
        winner = below(random, size)
        for _ in range(entrants - 1):
            rival = below(random, size)
            if jobs[eligible[rival]].due < jobs[eligible[winner]].due:
                winner = rival
        order[i] = eligible[winner]
        size = close_job(tables, direction, waiting, eligible, size, winner)


@inner
def list_by_keys(
    tables: ProjectArrays, keys: Array, order: Array, waiting: Array, eligible: Array
) -> None:
    """The eligible job with the smallest key goes next; among equals, the first in the project."""
    size = open_jobs(tables, 0, waiting, eligible)
    for i in range(len(order)):
        winner = 0
        for rival in range(1, size):
            j, best = eligible[rival], eligible[winner]
            if keys[j] < keys[best] or (keys[j] == keys[best] and j < best):
                winner = rival
        order[i] = eligible[winner]
        size = close_job(tables, 0, waiting, eligible, size, winner)


@inner
def reorder_segment(
    father: Array, mother: Array, first: int, end: int, child: Array, flags: Array
) -> None:
    """The father's list, with the jobs at the positions `first` to `end` in the mother's order."""
    copy(father, child)
    for i in range(first, end):
        flags[father[uint64(i)]] = 1
    position, i = uint64(first), uint64(0)
    while position < end:
        j = mother[i]
        child[position] = j
        position += uint64(flags[j])
        flags[j] = 0
        i += uint64(1)


@inlined
def _flag_links(links: Array, link: int, flags: Array, value: int) -> None:
    while links[link] != len(flags):
        flags[links[link]] = value
        link += 1


@inner
def shift(
    tables: ProjectArrays, direction: int, order: Array, flags: Array, random: RandomState
) -> None:
    """Move one job to another place between its last predecessor and its first successor."""
    position, later = below(random, len(order)), below(random, 2)
    j, step = order[position], 2 * later - 1
    link = tables.jobs[direction ^ later, j].links + 0  # Widened to int64.
    _flag_links(tables.links, link, flags, 1)
    farthest = position
    while 0 <= farthest + step < len(order) and not flags[order[uint64(farthest + step)]]:
        farthest += step
    _flag_links(tables.links, link, flags, 0)
    if farthest != position:
        target = position + step * (1 + below(random, abs(farthest - position)))
        while position != target:
            order[uint64(position)] = order[uint64(position + step)]
            position += step
        order[position] = j


@inner
def reverse_by_finish(order: Array, finish: Array, end: int, spare: Array, counts: Array) -> None:
    """Sort by falling finish time, ties in reverse: the list for a pass in the other direction."""
    count, digit, mask = len(order), 0, (1 << RADIX_BITS) - 1
    for i in range(count):
        spare[uint64(i)] = order[uint64(count - 1 - i)]
    while True:
        buckets = min(end >> digit, mask) + 1
        for bucket in range(uint64(buckets + 1)):
            counts[bucket] = 0
        for j in range(uint64(count)):
            counts[uint64((((end - finish[j]) >> digit) & mask) + 1)] += 1
        total = 0
        for bucket in range(uint64(buckets)):
            total += counts[bucket]
            counts[bucket] = total
        for j in spare:
            bucket = uint64(((end - finish[j]) >> digit) & mask)
            order[counts[bucket]] = j
            counts[bucket] += 1
        digit += RADIX_BITS
        if end >> digit == 0:
            return
        copy(order, spare)
