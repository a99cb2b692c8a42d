"""One breadth-first search of the precedence tree. A layer's states have started equally many jobs."""

from collections.abc import Generator, Iterator
from random import Random

import numpy as np

from rcpsp_mip.branch_and_bound.branching import CHILD, EXTRA, LEAST, PRICE, SUPPLY, WEIGHT, expand
from rcpsp_mip.branch_and_bound.dominance import dominance_store_for, sift
from rcpsp_mip.branch_and_bound.states import MODES, RUNNERS, STATE, tree_for
from rcpsp_mip.core import bits
from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.plan import Placement, Plan, with_sink
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.kernels.jit import Array
from rcpsp_mip.kernels.simd import ROW
from rcpsp_mip.kernels.warmup import is_compiled, make_ready
from rcpsp_mip.lower_bounds.feasible_subsets import FeasibleSubsetLp, Rest
from rcpsp_mip.preprocessing.stationary_instance import StationaryInstance

# Before sifting. With its ranks and their order, such a layer takes 240 MB.
_WIDEST_LAYER = 3_000_000
# A step takes about 10 ms, and ten times that where a state has a hundred children.
_EXPANDED_A_STEP, _SIFTED_A_STEP = 1000, 30_000
# An LP takes about half as long as the states that earn it. The first is for the whole project.
_STATES_A_MEASURE, _STATES_UNMEASURED = 10_000, 1000
_SAMPLE = 20


class BreadthFirst:
    """It looks for a schedule shorter than the incumbent, and finds the shortest if there is one."""

    def __init__(
        self, stationary: StationaryInstance, backwards: bool, incumbent: Incumbent
    ) -> None:
        self.stationary = stationary.backwards() if backwards else stationary
        self.backwards, self.incumbent, self.horizon = backwards, incumbent, incumbent.target
        self.tree = tree_for(self.stationary)
        self.store = dominance_store_for(self.tree)
        self.sums = np.zeros((SUPPLY + self.horizon + 1, ROW), np.int32)
        self.lists = np.zeros((2, MODES + 1), CHILD)
        self.root = self.layer = np.zeros(1, STATE)
        self.root["spare"][0, : self.tree.non_renewables] = stationary.spare
        # For each layer but the root: the parent, the way and the start of each state.
        self.history: list[list[Array]] = []
        # So far: the states made, those of them kept, and the LPs solved.
        self.children = self.states = self.measures = 0
        self.scales: FeasibleSubsetLp | None = None
        self.has_too_many_subsets = False
        self.random = Random(0)
        ranks, flags = np.zeros(1, np.uint64), np.zeros(1, bool)
        arguments = self.tree, self.sums, self.lists, 0, self.root, 0, 0, self.root, ranks
        self._kernels = {expand: arguments, sift: (self.tree, self.store, self.root, flags)}

    @property
    def is_compiled(self) -> bool:
        """Whether `steps` would begin at once."""
        return all(is_compiled(*call) for call in self._kernels.items())

    def compile(self, clock: TimeLimit) -> None:
        """Make the kernels ready. The budget gets the time back."""
        for kernel, arguments in self._kernels.items():
            make_ready(kernel, arguments, clock)

    @property
    def work_left(self) -> int:
        """A rough guess, in states."""
        return len(self.layer) * (len(self.tree.jobs) - len(self.history))

    def steps(self) -> Iterator[None]:
        """The search, bit by bit. It ends with a proof, unless the project is too much for it."""
        target = self.horizon
        while len(self.layer) and len(self.history) < len(self.tree.jobs):
            while self._has_earned_a_measure:
                self.scales = self.scales or FeasibleSubsetLp.of(self.stationary, self.horizon)
                if self.scales is None:
                    self.has_too_many_subsets = True
                    return
                self._add_measure(self.scales)
                yield
            target = min(target, self.incumbent.target)
            if (children := (yield from self._expanded(target))) is None:
                return
            self.layer = yield from self._sifted(*children)
            self.history.append([self.layer[name].copy() for name in ("parent", "mode", "start")])
            self.states += len(self.layer)
        if len(self.layer):
            self.incumbent.offer(self._best_plan())
        self.incumbent.rule_out(min(target, self.incumbent.target), "branch and bound")

    def _expanded(self, target: int) -> Generator[None, None, tuple[Array, Array] | None]:
        room = min(len(self.tree.modes) * (len(self.layer) + 1), _WIDEST_LAYER)
        states, ranks, count = np.empty(room, STATE), np.empty(room, np.uint64), 0
        for first in range(0, len(self.layer), _EXPANDED_A_STEP):
            parents = self.layer, first, min(first + _EXPANDED_A_STEP, len(self.layer))
            added = expand(
                self.tree, self.sums, self.lists, target, *parents, states[count:], ranks[count:]
            )
            if added < 0:
                return None
            count, self.children = count + added, self.children + added
            yield
        return states, ranks[:count].argsort()

    def _sifted(self, states: Array, order: Array) -> Generator[None, None, Array]:
        kept = np.empty(len(order), bool)
        for first in range(0, len(order), _SIFTED_A_STEP):
            part = slice(first, first + _SIFTED_A_STEP)
            sift(self.tree, self.store, states.take(order[part]), kept[part])
            yield
        return states.take(order[kept])

    @property
    def _has_earned_a_measure(self) -> bool:
        return self.states >= _STATES_UNMEASURED + self.measures * _STATES_A_MEASURE

    def _add_measure(self, scales: FeasibleSubsetLp) -> None:
        """The first stays. The others follow the layers, and replace the oldest.

        A measure that is fitted to one state is of little use for others, so half of it is fitted
        to a sample.
        """
        column, sample = 0, self.root
        if self.measures:
            picks = self.random.choices(range(len(self.layer)), k=_SAMPLE + 1)
            column = 1 + self.measures % (ROW - 1)
            sample = self.layer.take(picks + picks[:1] * (_SAMPLE - 1))
        measure = scales.measure(self._rest(sample), self.incumbent.clock)
        for row, numbers in zip((WEIGHT, PRICE, LEAST, EXTRA, SUPPLY), measure, strict=True):
            self.sums[row : row + len(numbers), column] = numbers
        self.measures += 1

    def _rest(self, states: Array) -> Rest:
        """What is left to do in the average of some states."""
        count = len(self.tree.jobs)
        waiting = [~bits.to_flags(started, count) for started in states["started"].tolist()]
        runs = np.arange(RUNNERS) < states["count"][:, None]
        periods = (states["finish"] - states["time"][:, None])[runs]
        running = np.bincount(states["running"][runs], periods, len(self.tree.modes))
        spare = states["spare"][:, : self.tree.non_renewables].mean(axis=0)
        return Rest(np.mean(waiting, axis=0), running / len(states), spare)

    def _best_plan(self) -> Plan:
        layer, stationary = self.layer, self.stationary
        runs = np.arange(RUNNERS) < layer["count"][:, None]
        ends = np.maximum(layer["time"], (layer["finish"] * runs).max(axis=1))
        position, end, placements = ends.argmin(), int(ends.min()), {}
        for parents, modes, starts in reversed(self.history):
            w, start, position = modes[position], int(starts[position]), parents[position]
            finish = start + int(stationary.duration[w])
            times = (end - finish, end - start) if self.backwards else (start, finish)
            placements[stationary.origin[stationary.job[w]]] = Placement(
                *times, int(stationary.mode[w])
            )
        return with_sink([placements[j] for j in range(len(placements))])
