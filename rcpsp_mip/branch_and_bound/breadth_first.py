"""A breadth-first search of the precedence tree (Patterson and others 1989).

Layer n holds the states that have started n jobs. `branching` makes each layer from the one before,
and `dominance` thins it out. As the search grows, it solves the feasible-subset LP for samples of
its states, and prunes with the dual weights (see `slack`).
"""

from collections.abc import Generator, Iterator
from random import Random

import numpy as np

from rcpsp_mip.branch_and_bound.branching import DECISION, expand
from rcpsp_mip.branch_and_bound.dominance import dominance_store_for, flag_undominated
from rcpsp_mip.branch_and_bound.dual_weights import FeasibleSubsetLp, RemainingWork
from rcpsp_mip.branch_and_bound.slack import WEIGHT_SETS, slack_table, store_weights
from rcpsp_mip.branch_and_bound.states import MODES, MOST_RUNNING, STATE, tree_for
from rcpsp_mip.core import bits
from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.plan import Placement, Plan, with_sink
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.kernels.jit import Array
from rcpsp_mip.kernels.warmup import is_compiled, make_ready
from rcpsp_mip.preprocessing.stationary_instance import StationaryInstance

# In states, before dominance. With its ranks and their order, such a layer takes 240 MB.
_WIDEST_LAYER = 3_000_000
# A step takes about 10 ms, and ten times that where a state has a hundred children.
_EXPANDED_PER_STEP, _COMPARED_PER_STEP = 1000, 30_000
# An LP takes about half as long as the states that earn it. The first is for the whole project.
_STATES_PER_LP, _STATES_BEFORE_FIRST_LP = 10_000, 1000
# How many states of a layer an LP is fitted to.
_SAMPLE_SIZE = 20


class BreadthFirst:
    """One search, forwards or backwards in time, for a schedule shorter than the incumbent.

    If it runs to its end, it finds the shortest such schedule or proves that there is none.
    """

    def __init__(
        self, stationary: StationaryInstance, backwards: bool, incumbent: Incumbent
    ) -> None:
        self.stationary = stationary.backwards() if backwards else stationary
        self.backwards, self.incumbent, self.horizon = backwards, incumbent, incumbent.target
        self.tree = tree_for(self.stationary)
        self.store = dominance_store_for(self.tree)
        self.slack = slack_table(self.horizon)
        self.decisions = np.zeros((2, MODES + 1), DECISION)
        self.root = self.layer = np.zeros(1, STATE)
        self.root["spare"][0, : self.tree.non_renewables] = stationary.spare
        # For each layer but the root: the parent, the mode and the start of each state.
        self.history: list[list[Array]] = []
        # So far: the states made, those of them kept, and the LPs solved.
        self.children = self.states = self.lps_solved = 0
        self.lp: FeasibleSubsetLp | None = None
        self.has_too_many_subsets = False
        self.random = Random(0)
        ranks, flags = np.zeros(1, np.uint64), np.zeros(1, bool)
        arguments = self.tree, self.slack, self.decisions, 0, self.root, 0, 0, self.root, ranks
        self._kernels = {
            expand: arguments,
            flag_undominated: (self.tree, self.store, self.root, flags),
        }

    @property
    def is_compiled(self) -> bool:
        """Whether `steps` would begin at once."""
        return all(is_compiled(*call) for call in self._kernels.items())

    def compile(self, clock: TimeLimit) -> None:
        """Make the kernels ready. The time limit gets the time back."""
        for kernel, arguments in self._kernels.items():
            make_ready(kernel, arguments, clock)

    @property
    def work_left(self) -> int:
        """A rough guess, in states."""
        return len(self.layer) * (len(self.tree.jobs) - len(self.history))

    def steps(self, target: int) -> Iterator[None]:
        """The search for a schedule that ends by the target, bit by bit.

        It ends with a proof, unless the project is too much for it. The dual weights of an earlier
        search serve this one too.
        """
        self.layer, self.history, self.store = self.root, [], dominance_store_for(self.tree)
        return self._steps(target)

    def _steps(self, target: int) -> Iterator[None]:
        while len(self.layer) and len(self.history) < len(self.tree.jobs):
            while self._is_lp_due:
                self.lp = self.lp or FeasibleSubsetLp.of(self.stationary, self.horizon)
                if self.lp is None:
                    self.has_too_many_subsets = True
                    return
                self._add_dual_weights(self.lp)
                yield
            target = min(target, self.incumbent.target)
            if (children := (yield from self._expanded(target))) is None:
                return
            self.layer = yield from self._undominated(*children)
            self.history.append([self.layer[name].copy() for name in ("parent", "mode", "start")])
            self.states += len(self.layer)
        if len(self.layer):
            self.incumbent.offer(self._best_plan())
        self.incumbent.rule_out(min(target, self.incumbent.target), "branch and bound")

    def _expanded(self, target: int) -> Generator[None, None, tuple[Array, Array] | None]:
        """The children of the layer and their order by rank, or None if they do not fit."""
        size = min(len(self.tree.modes) * (len(self.layer) + 1), _WIDEST_LAYER)
        states, ranks, count = np.empty(size, STATE), np.empty(size, np.uint64), 0
        for first in range(0, len(self.layer), _EXPANDED_PER_STEP):
            parents = self.layer, first, min(first + _EXPANDED_PER_STEP, len(self.layer))
            added = expand(
                self.tree,
                self.slack,
                self.decisions,
                target,
                *parents,
                states[count:],
                ranks[count:],
            )
            if added < 0:
                return None
            count, self.children = count + added, self.children + added
            yield
        return states, ranks[:count].argsort()

    def _undominated(self, states: Array, order: Array) -> Generator[None, None, Array]:
        """The children that the dominance rule keeps, in the given order."""
        kept = np.empty(len(order), bool)
        for first in range(0, len(order), _COMPARED_PER_STEP):
            part = slice(first, first + _COMPARED_PER_STEP)
            flag_undominated(self.tree, self.store, states.take(order[part]), kept[part])
            yield
        return states.take(order[kept])

    @property
    def _is_lp_due(self) -> bool:
        return self.states >= _STATES_BEFORE_FIRST_LP + self.lps_solved * _STATES_PER_LP

    def _add_dual_weights(self, lp: FeasibleSubsetLp) -> None:
        """Solve one LP, and put its dual weights in the slack table.

        The first set is for the whole project, and stays. Later ones replace the oldest of the rest.
        Weights fitted to one state are of little use for others, so the LP gets a blend: half one
        state, and half a random sample of the layer.
        """
        column, sample = 0, self.root
        if self.lps_solved:
            picks = self.random.choices(range(len(self.layer)), k=_SAMPLE_SIZE + 1)
            column = 1 + self.lps_solved % (WEIGHT_SETS - 1)
            sample = self.layer.take(picks + picks[:1] * (_SAMPLE_SIZE - 1))
        weights = lp.dual_weights(self._remaining_work(sample), self.incumbent.clock)
        store_weights(self.slack, column, weights)
        self.lps_solved += 1

    def _remaining_work(self, states: Array) -> RemainingWork:
        """What is left to do in the average of some states."""
        count = len(self.tree.jobs)
        waiting = [~bits.to_flags(started, count) for started in states["started"].tolist()]
        runs = np.arange(MOST_RUNNING) < states["n_running"][:, None]
        periods = (states["finish"] - states["time"][:, None])[runs]
        running = np.bincount(states["running"][runs], periods, len(self.tree.modes))
        spare = states["spare"][:, : self.tree.non_renewables].mean(axis=0)
        return RemainingWork(np.mean(waiting, axis=0), running / len(states), spare)

    def _best_plan(self) -> Plan:
        """The shortest schedule of the last layer, traced back through its parents."""
        layer, stationary = self.layer, self.stationary
        runs = np.arange(MOST_RUNNING) < layer["n_running"][:, None]
        ends = np.maximum(layer["time"], (layer["finish"] * runs).max(axis=1))
        position, end, placements = ends.argmin(), int(ends.min()), {}
        for parents, modes, starts in reversed(self.history):
            m, start, position = modes[position], int(starts[position]), parents[position]
            finish = start + int(stationary.duration[m])
            times = (end - finish, end - start) if self.backwards else (start, finish)
            placements[stationary.origin[stationary.job[m]]] = Placement(
                *times, int(stationary.mode[m])
            )
        return with_sink([placements[j] for j in range(len(placements))])
