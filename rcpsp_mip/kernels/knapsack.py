"""A knapsack with several capacities and with conflicts between items, by depth-first search."""

from typing import NamedTuple

import numpy as np

from rcpsp_mip.kernels.jit import Array, inlined, kernel


class Items(NamedTuple):
    """The items, by falling weight for their size.

    `size` is a sum of an item's `amounts`, each with a multiplier that is not negative: the
    surrogate constraint, from which the search takes its bound. Weights are whole numbers.
    """

    weight: Array
    size: Array
    amounts: Array
    compatible: Array


class Stack(NamedTuple):
    """The path of the search. Each array has an entry for each number of items chosen."""

    # The items that can still join, how many they are, and the position of the next one to try.
    candidates: Array
    count: Array
    position: Array
    # The item that was chosen at this depth, and the weight of those before it.
    chosen: Array
    weight: Array
    # What is left of each capacity, and of their surrogate.
    free: Array
    room: Array


def stack_for(items: int, capacities: int) -> Stack:
    """Space for any search among so many items."""
    depth = items + 2
    return Stack(
        candidates=np.zeros((depth, items + 1), np.int64),
        count=np.zeros(depth, np.int64),
        position=np.zeros(depth, np.int64),
        chosen=np.zeros(depth, np.int64),
        weight=np.zeros(depth, np.int64),
        free=np.zeros((depth, capacities), np.int64),
        room=np.zeros(depth),
    )


@kernel
def heavier_subsets(
    items: Items,
    available: Array,
    roots: Array,
    limit: int,
    nodes: int,
    stack: Stack,
    found: Array,
) -> tuple[int, int]:
    """For each root, the heaviest subset above the limit that holds it and no earlier root.

    The capacities are the first entries of `stack.free` and `stack.room`, and each available item
    fits them. A root's search is cut off after `nodes` nodes. The subsets become rows of flags in
    `found`. Returns how many there are, and how many searches were cut off.
    """
    count = cut_off = 0
    for root in range(len(roots)):
        if not roots[root]:
            continue
        stack.candidates[0, 0], listed = root, 1
        for i in range(len(available)):
            stack.candidates[0, listed] = i
            listed += available[i] and (i > root or not roots[i])
        stack.count[0], stack.position[0] = listed, 0
        heaviest, is_complete = _heaviest_with_the_first(items, limit, nodes, stack, found[count])
        count += heaviest > limit
        cut_off += not is_complete
    return count, cut_off


@inlined
def _heaviest_with_the_first(
    items: Items, heaviest: int, nodes: int, stack: Stack, flags: Array
) -> tuple[int, bool]:
    depth = 0
    for _ in range(nodes):
        _choose_next(items, stack, depth)
        depth += 1
        if stack.weight[depth] > heaviest:
            heaviest = stack.weight[depth]
            for i in range(len(flags)):
                flags[i] = False
            for level in range(depth):
                flags[stack.chosen[level]] = True
        # A heavier subset weighs 1 more at least, so half of that covers the bound's rounding.
        while depth and _upper_bound(items, stack, depth) < heaviest + 0.5:
            depth -= 1
        if not depth:
            return heaviest, True
    return heaviest, False


@inlined
def _choose_next(items: Items, stack: Stack, depth: int) -> None:
    """Take the next candidate, and list for the next depth those after it that can still join."""
    position, deeper = stack.position[depth], depth + 1
    item = stack.chosen[depth] = stack.candidates[depth, position]
    stack.position[depth] += 1
    stack.weight[deeper] = stack.weight[depth] + items.weight[item]
    stack.room[deeper] = stack.room[depth] - items.size[item]
    for k in range(stack.free.shape[1]):
        stack.free[deeper, k] = stack.free[depth, k] - items.amounts[item, k]
    count = 0
    for later in range(position + 1, stack.count[depth]):
        other = stack.candidates[deeper, count] = stack.candidates[depth, later]
        can_join = items.compatible[item, other]
        for k in range(stack.free.shape[1]):
            can_join &= items.amounts[other, k] <= stack.free[deeper, k]
        count += can_join
    stack.count[deeper], stack.position[deeper] = count, 0


@inlined
def _upper_bound(items: Items, stack: Stack, depth: int) -> float:
    """Dantzig's bound on the surrogate constraint: the best candidates, and a part of the next."""
    weight, room = float(stack.weight[depth]), max(stack.room[depth], 0.0)
    for position in range(stack.position[depth], stack.count[depth]):
        item = stack.candidates[depth, position]
        if items.size[item] > room:
            return weight + items.weight[item] * room / items.size[item]
        weight, room = weight + items.weight[item], room - items.size[item]
    return weight
