"""The pricing step: the feasible subsets that weigh more than their stretch allows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.kernels.knapsack import Items, heavier_subsets, stack_for
from rcpsp_mip.kernels.warmup import make_ready
from rcpsp_mip.lower_bounds.feasible_subsets.relaxation import Flags, Numbers, Relaxation, Stretches

# The nodes for each root in a quick search, and how they grow if that finds nothing.
_FIRST_NODES, _GROWTH = 100, 10
_SURROGATE_ROUNDS = 8


class Violations(NamedTuple):
    """Subsets that are too heavy. If there are none and `is_complete`, none exists."""

    # A row of flags for each, and the stretch in which it was found.
    subsets: Flags
    stretch: Numbers
    is_complete: bool


class Pricing:
    """The search for heavy subsets under one set of weights."""

    def __init__(self, relaxation: Relaxation, weights: Numbers, stretches: Stretches) -> None:
        self._capacity, self._modes = stretches.capacity, len(weights)
        weighted, peak = np.flatnonzero(weights), np.maximum(stretches.capacity.max(axis=0), 1)
        self._multipliers = _surrogate(weights[weighted], relaxation.amounts[weighted], peak)
        size = relaxation.amounts @ self._multipliers
        # The kernel sees only the modes that weigh anything, in this order.
        self._order = order = weighted[np.argsort(size[weighted] / weights[weighted])]
        compatible = np.ascontiguousarray(relaxation.compatible[np.ix_(order, order)])
        amounts = np.ascontiguousarray(relaxation.amounts[order])
        self._items = Items(weights[order], size[order], amounts, compatible)
        self._available = np.ascontiguousarray(stretches.available[:, order])
        self._stack = stack_for(*amounts.shape)

    def violations(self, limits: Numbers, clock: TimeLimit, most_nodes: int) -> Violations:
        """Search ever deeper, until subsets are found or it is proved that there are none."""
        roots, nodes = _roots(self._available, self._capacity, limits), _FIRST_NODES
        unsettled = np.flatnonzero(roots.any(axis=1)).tolist()
        subsets, found_in = [np.zeros((0, self._modes), bool)], list[int]()
        while unsettled and not found_in and nodes <= most_nodes:
            for s in unsettled.copy():
                if nodes > _FIRST_NODES and clock.spent:
                    break
                found, is_complete = self._search(s, roots[s], int(limits[s]), nodes)
                subsets.append(found)
                found_in += [s] * len(found)
                if is_complete:
                    unsettled.remove(s)
            nodes *= _GROWTH
        return Violations(np.vstack(subsets), np.array(found_in, np.int64), not unsettled)

    def prices(self) -> NDArray[np.float64]:
        """What a unit of each resource is worth, by the first item that the surrogate cannot hold."""
        weight, size = self._items.weight, self._items.size
        first = size.cumsum().searchsorted(self._multipliers @ self._capacity.max(axis=0), "right")
        return self._multipliers * (float(weight[first] / size[first]) if first < len(size) else 0)

    def _search(self, s: int, roots: Flags, limit: int, nodes: int) -> tuple[Flags, bool]:
        stack, found = self._stack, np.empty((np.count_nonzero(roots), len(roots)), bool)
        stack.free[0], stack.room[0] = self._capacity[s], self._multipliers @ self._capacity[s]
        count, cut_off = heavier_subsets(
            self._items, self._available[s], roots, limit, nodes, stack, found
        )
        subsets = np.zeros((count, self._modes), bool)
        subsets[:, self._order] = found[:count]
        return subsets, not cut_off


def compile_pricing(clock: TimeLimit) -> None:
    """Make the kernel ready. The time limit gets the time back."""
    numbers, flags = np.zeros((1, 1), np.int64), np.zeros((1, 1), bool)
    items = Items(numbers[0], np.zeros(1), numbers, flags)
    make_ready(heavier_subsets, (items, flags[0], flags[0], 0, 0, stack_for(1, 1), flags), clock)


def _surrogate(weights: Numbers, amounts: Numbers, capacity: Numbers) -> NDArray[np.float64]:
    """Multipliers that make one knapsack of all resources. Those that it overuses get dearer."""
    multipliers, tried = 1 / capacity, []
    for step in range(_SURROGATE_ROUNDS):
        size = amounts @ multipliers + 1e-12
        order = np.argsort(size / weights)
        room_before = multipliers @ capacity - (size[order].cumsum() - size[order])
        taken = np.clip(room_before / size[order], 0, 1)
        tried.append((taken @ weights[order], multipliers))
        load = np.clip(taken @ amounts[order] / capacity, 1 / 3, 3)
        multipliers = multipliers * load ** (3 / (2 + step))
    return min(tried, key=lambda pair: pair[0])[1]


def _roots(available: Flags, capacity: Numbers, limits: Numbers) -> Flags:
    """For each stretch, the modes of which a subset must hold one to be worth a look there.

    Any other subset also fits a neighbouring stretch whose limit is no higher, and is looked at
    there. Of two neighbours at most one defers to the other, so this never goes round in a circle.
    """
    roots = available.copy()
    rises = limits[:-1] <= limits[1:]
    to_earlier = rises & (capacity[:-1] >= capacity[1:]).all(axis=1)
    to_later = ~rises & (capacity[:-1] <= capacity[1:]).all(axis=1)
    to_later[1:] &= ~to_earlier[:-1]
    roots[1:] &= ~(available[:-1] & to_earlier[:, None])
    roots[:-1] &= ~(available[1:] & to_later[:, None])
    return roots
