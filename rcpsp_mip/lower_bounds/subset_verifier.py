"""The verifier's check of a weighing: no set of activities that can run together is too heavy.

It shares no code with the search that finds the weights. It lists the sets itself, many at a time,
and leaves out those that cannot grow beyond the limit.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rcpsp_mip.activities import Amount, Mode
from rcpsp_mip.lower_bounds.certificate import Subsets
from rcpsp_mip.lower_bounds.event_graph import EventGraph
from rcpsp_mip.lower_bounds.worked_periods import Vector
from rcpsp_mip.project import Project
from rcpsp_mip.validation import limits

# The certificate's multipliers are tried at these multiples of a quarter.
_QUARTERS = np.array([0, 1, 2, 3, 4, 5, 6, 8])
_SETS_AT_A_TIME = 2000
# Against the limit, a set counts once more for so many candidates that might join it.
_CANDIDATES_A_SET = 128


class Candidate(NamedTuple):
    """An activity in one of its modes, with a flag for each period in which it could work."""

    activity: str
    number: int
    mode: Mode
    periods: Vector


class SubsetCheck:
    """Checks the weighing of one certificate."""

    def __init__(
        self,
        claim: Subsets,
        project: Project,
        candidates: Sequence[Candidate],
        capacity: Mapping[str, Vector],
        graph: EventGraph,
    ) -> None:
        self.claim, self.project, self.candidates = claim, project, candidates
        self.capacity, self.graph = capacity, graph

    def weight(self, candidate: Candidate) -> int:
        """For one period."""
        weights = self.claim.weights.get(candidate.activity, ())
        return weights[candidate.number - 1] if candidate.number <= len(weights) else 0

    def faults(self, horizon: int) -> Iterator[str]:
        """Why the weighing does not rule out a schedule that ends by the horizon."""
        claim, project = self.claim, self.project
        budgets = {r.name: int(r.capacity_in(1)) for r in project.resources if not r.renewable}
        strangers = [*claim.weights.keys() - {activity.name for activity in project.activities}]
        strangers += [name for names in claim.resources for name in set(names) - {*self.capacity}]
        if strangers := [*strangers, *claim.prices.keys() - budgets.keys()]:
            yield f"{min(strangers)!r} is no activity or resource of that kind in the project"
            return
        stretches = [range(first - 1, min(last, horizon)) for first, last, _ in claim.periods]
        if [0, *(stretch.stop for stretch in stretches)] != [
            *(s.start for s in stretches),
            horizon,
        ]:
            yield f"its periods are not those from 1 to {horizon}, each once and in order"
            return
        heavy = [c for c in self.candidates if self.weight(c) and c.mode.duration]
        limits.within("the modes that a certificate weighs", len(heavy), limits.PROOF_MODES)
        weighing = _Sets(self, heavy, horizon)
        supplied = sum(price * budgets[name] for name, price in claim.prices.items())
        for stretch, (*_, limit) in zip(stretches, claim.periods, strict=True):
            supplied += limit * int(weighing.can_run[:, stretch].any(axis=0).sum())
        if (needed := self.needed()) <= supplied:
            yield f"work that weighs {needed} is not more than the {supplied} there is"
        else:
            yield from weighing.too_heavy(stretches, [limit for *_, limit in claim.periods])

    def needed(self) -> int:
        """What all activities weigh, each in its lightest mode."""
        lightest: dict[str, int] = {}
        for candidate in self.candidates:
            cost = self.weight(candidate) * candidate.mode.duration
            cost += sum(n * _least(candidate.mode, {name}) for name, n in self.claim.prices.items())
            lightest[candidate.activity] = min(cost, lightest.get(candidate.activity, cost))
        return sum(lightest.values())

    def after(self, activity: str) -> set[str]:
        """The activities that cannot start before this one has finished."""
        seen, waiting = {(activity, "F")}, [(activity, "F")]
        while waiting:
            event = waiting.pop()
            later = {second for _, second, gap in self.graph.leaving[event] if gap >= 0}
            later = (later | {(event[0], "F")}) - seen
            seen |= later
            waiting += later
        return {name for name, end in seen if end == "S"}


class _Sets:
    """The sets of weighted candidates that can run together."""

    def __init__(self, check: SubsetCheck, heavy: Sequence[Candidate], horizon: int) -> None:
        pools, self.names = [set(names) for names in check.claim.resources], heavy
        self.weight = np.array([check.weight(c) for c in heavy], np.int64)
        self.amounts = np.array(
            [[_least(c.mode, pool) for pool in pools] for c in heavy], np.int64
        ).reshape(len(heavy), len(pools))
        self.capacity = np.array(
            [sum(check.capacity[name] for name in pool) for pool in pools], np.int64
        ).reshape(len(pools), horizon)
        self.can_run = np.array([c.periods for c in heavy], bool).reshape(len(heavy), horizon)
        for amounts, capacity in zip(self.amounts.T, self.capacity, strict=True):
            self.can_run &= amounts[:, None] <= capacity
        apart = {name: {name, *check.after(name)} for name in {c.activity for c in heavy}}
        for group in check.project.groups:
            for name in apart.keys() & group.activities if group.rule == "no_overlap" else ():
                apart[name].update(group.activities)
        clash = np.array([[b.activity in apart[a.activity] for b in heavy] for a in heavy], bool)
        self.together = ~(clash | clash.T)
        multipliers = check.claim.multipliers
        largest = zip(multipliers, self.capacity.max(axis=1, initial=0).tolist(), strict=True)
        limits.within("the capacities times the multipliers", sum(m * n for m, n in largest), 2**50)
        # Any such prices for the resources give a bound on what a set can still gain (Lagrange).
        self.prices = np.array(multipliers, np.int64)[:, None] * _QUARTERS // 4
        self.gain = np.maximum(self.weight[:, None] - self.amounts @ self.prices, 0)
        self.listed = 0

    def too_heavy(self, stretches: Sequence[range], most: Sequence[int]) -> Iterator[str]:
        """The lowest limits go first: a set that has passed one need not be tried on a higher."""
        passed: list[tuple[Vector, Vector]] = []
        for limit, stretch in sorted(zip(most, stretches, strict=True), key=lambda pair: pair[0]):
            periods = self.can_run[:, stretch]
            if not (usable := np.asarray(periods.any(axis=1))).any():
                continue
            capacity = self.capacity[:, stretch][:, periods.any(axis=0)].max(axis=1)
            unseen = [usable & ~seen for seen, had in passed if (had >= capacity).all()]
            new = min([usable, *unseen], key=np.count_nonzero)
            if members := self.heavier_than(limit, usable, new, capacity):
                names = ", ".join(repr(self.names[m].activity) for m in members)
                yield (
                    f"{names} can run together in the periods {stretch.start + 1} to "
                    f"{stretch.stop}, and weigh {self.weight[members].sum()}, not {limit} at most"
                )
                return
            passed.append((usable, capacity))

    def heavier_than(self, limit: int, usable: Vector, new: Vector, capacity: Vector) -> list[int]:
        """A set of usable candidates, one of them new, that weighs more than the limit."""
        worth = self.weight - self.amounts @ self.prices[:, 4]
        order = np.array(sorted(np.flatnonzero(usable), key=lambda m: (not new[m], -worth[m])))
        weight, amounts = self.weight[order], self.amounts[order]
        follows = np.triu(self.together[np.ix_(order, order)])
        # A product of floats is quicker, and exact: these are whole numbers far below 2**53.
        gain = self.gain[order].astype(float)
        # Each batch has, for some sets, the members, the free capacities and who may still join.
        firsts = np.flatnonzero(new[order])
        batches = [(firsts[:, None], capacity - amounts[firsts], follows[firsts])]
        while batches:
            members, free, can_join = batches.pop()
            if (weights := weight[members].sum(axis=1)).max(initial=0) > limit:
                return list(order[members[weights.argmax()]])
            for k in range(len(capacity)):
                can_join = can_join & (amounts[:, k] <= free[:, k, None])
            at_most = free @ self.prices + (can_join @ gain).astype(np.int64)
            sets, joins = np.nonzero(can_join & (weights + at_most.min(axis=1) > limit)[:, None])
            # They are counted before they are made, which also limits the memory.
            self.listed += len(sets) * (1 + len(order) // _CANDIDATES_A_SET)
            limits.within("the sets of activities to try", self.listed, limits.PROOF_SETS)
            for first in range(0, len(sets), _SETS_AT_A_TIME):
                s, m = sets[first : first + _SETS_AT_A_TIME], joins[first : first + _SETS_AT_A_TIME]
                grown = np.column_stack([members[s], m])
                batches.append((grown, free[s] - amounts[m], can_join[s] & follows[m]))
        return []


def _least(mode: Mode, resources: set[str]) -> int:
    """What a mode takes of these resources in each period, or in all if they are not renewable."""

    def taken(name: str, amount: Amount) -> int:
        lowest = min(amount, default=0) if isinstance(amount, Sequence) else amount
        return int(lowest) if name in resources else 0

    least = sum(taken(*request) for request in mode.requests.items())
    for entry in mode.alternatives:
        least += sum(sorted(taken(*option) for option in entry.of.items())[: entry.pick])
    return least
