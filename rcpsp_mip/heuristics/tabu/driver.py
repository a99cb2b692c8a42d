"""The tabu search as a whole: walks from random schedules, and then from between two good ones.

This is path relinking (Peng, Lü and Cheng 2015), with each path cut down to one point on it.
"""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.plan import Placement, Plan, makespan_of, with_dummies
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.heuristics.tabu.graph import empty_graph
from rcpsp_mip.heuristics.tabu.moves import moves_for
from rcpsp_mip.heuristics.tabu.shop import machine_of, shop_of
from rcpsp_mip.heuristics.tabu.walk import Solution, walk
from rcpsp_mip.kernels.jit import Array
from rcpsp_mip.kernels.rng import generator
from rcpsp_mip.kernels.warmup import is_compiled, make_ready

# Seconds between two looks at the clock and at the incumbent.
_SLICE = 0.02
# A walk ends after so many iterations for each job without a gain.
_PATIENCE = 15
# The first elite has so many members. After so many walks for each without a gain, it has stalled.
_FIRST_ELITE, _IDLE_WALKS = 8, 5
# Two schedules are alike if their starts differ on average by less than this share of the makespan.
_ALIKE = 0.01
# The start of every job in a solution that is still to be walked from.
_NEVER = 2**60


class TabuSearch:
    """The elite schedules of one solve, which its threads share. The instance must be a shop."""

    def __init__(self, incumbent: Incumbent, seed: int) -> None:
        self.incumbent, self.instance = incumbent, incumbent.instance
        self.shop = shop_of(self.instance)
        self.random = np.random.default_rng(seed)
        self.elite: list[Solution] = []
        self.places = _FIRST_ELITE
        # The walks since the elite's best makespan fell.
        self.idle_walks = 0
        # The best makespan that a walk has reached or begun with.
        self.makespan = _NEVER
        self._lock = threading.Lock()
        self._arguments = _Walker(self).arguments(self._random_solution(), 0)

    @property
    def is_compiled(self) -> bool:
        """Whether `run` would begin at once."""
        return is_compiled(walk, self._arguments)

    def compile(self, clock: TimeLimit) -> None:
        """Load or compile the kernel."""
        make_ready(walk, self._arguments, clock)

    def run(self, clock: TimeLimit, workers: int) -> None:
        """Go on with the elite of the last run, until the time is spent or the gap is closed."""
        self.compile(clock)
        clock = clock.part(until=lambda: self.incumbent.is_closed)

        def work(walker: _Walker) -> None:
            try:
                while not clock.spent:
                    self._admit(walker.improved(self._next_start(), clock))
            finally:
                clock.cancel()

        walkers = [_Walker(self) for _ in range(workers)]
        with ThreadPoolExecutor(workers) as pool:
            others = pool.map(work, walkers[1:])
            work(walkers[0])
            list(others)

    def offer(self, solution: Solution) -> None:
        """Pass a schedule on to the incumbent, if it is better."""
        with self._lock:
            self.makespan = min(self.makespan, _makespan(solution))
        if _makespan(solution) <= self.incumbent.target:
            self.incumbent.offer(self._plan_of(solution))
            self.incumbent.facts["heuristic_makespan"] = self.makespan

    def _next_start(self) -> Solution:
        """Another method's better schedule, or a random one, or else one between two of the elite."""
        with self._lock:
            if (plan := self.incumbent.plan) and makespan_of(plan) < self.makespan:
                self.makespan = makespan_of(plan)
                return self._solution_of(plan)
            if len(self.elite) < self.places:
                return self._random_solution()
            one, other = self.random.choice(len(self.elite), 2, replace=False)
            return self._between(self.elite[one], self.elite[other])

    def _admit(self, solution: Solution) -> None:
        """Let a walk's best join the elite. An elite that stalls gives way to a larger one."""
        with self._lock:
            elite, makespan = self.elite, _makespan(solution)
            is_gain = all(makespan < _makespan(member) for member in elite)
            self.idle_walks = 0 if is_gain else self.idle_walks + 1
            if len(elite) < self.places:
                elite.append(solution)
            elif makespan <= _makespan(elite[rival := _rival(elite, solution)]):
                elite[rival] = solution
            if self.idle_walks > _IDLE_WALKS * self.places:
                self.elite, self.places = [], 2 * self.places

    def _random_solution(self) -> Solution:
        """The fastest modes, in the order of the starts that random durations would give."""
        times = self.random.random(len(self.instance.jobs)).tolist()
        for j in self.instance.order:
            times[j] += max((times[i] for i in self.instance.jobs[j].predecessors), default=0)
        return self._in_order_of(np.array(times), self.shop.first_mode[:-1])

    def _between(self, one: Solution, other: Solution) -> Solution:
        """A weighted mean of two schedules. It keeps each order and each mode on which they agree."""
        weight = self.random.uniform(0.3, 0.7)
        modes = np.where(self.random.random(len(one.mode)) < weight, one.mode, other.mode)
        return self._in_order_of(weight * one.start + (1 - weight) * other.start, modes)

    def _solution_of(self, plan: Plan) -> Solution:
        first_mode, machines, modes = self.shop.first_mode, self.shop.machine.tolist(), []
        for j, placement in enumerate(plan):
            machine = machine_of(self.instance, j, placement.mode)
            modes.append(machines.index(machine, first_mode[j], first_mode[j + 1]))
        return self._in_order_of(np.array([placement.start for placement in plan]), np.array(modes))

    def _in_order_of(self, times: Array, modes: Array) -> Solution:
        """No job's time may be less than a predecessor's. Ties go by the precedences."""
        order = np.array(self.instance.order, np.int64)
        order = order[np.argsort(times[order], kind="stable")]
        return Solution(order, modes.astype(np.int64), np.full(len(order), _NEVER, np.int64))

    def _plan_of(self, solution: Solution) -> Plan:
        count, shop = len(self.instance.project.activities), self.shop
        modes, starts = solution.mode[:count], solution.start[:count]
        columns = starts, starts + shop.duration[modes], shop.position[modes]
        placements = [Placement(*row) for row in np.column_stack(columns).tolist()]
        return with_dummies(self.instance, placements)


def _makespan(solution: Solution) -> int:
    return int(solution.start[-1])


def _rival(elite: list[Solution], solution: Solution) -> int:
    """The member that a solution may replace: one like it, so that they stay apart, or the worst."""
    distances = [np.abs(member.start - solution.start).mean() for member in elite]
    if min(distances) < _ALIKE * _makespan(solution):
        return int(np.argmin(distances))
    return int(np.argmax([_makespan(member) for member in elite]))


class _Walker:
    """The arrays of one thread."""

    def __init__(self, search: TabuSearch) -> None:
        self.search, self.graph = search, empty_graph(search.shop)
        self.moves = moves_for(search.shop, generator(int(search.random.integers(2**63))))
        # The iterations of a slice, as the speed of the last one suggests.
        self.iterations = 1

    def arguments(self, best: Solution, iterations: int) -> tuple[Any, ...]:
        return self.search.shop, self.graph, self.moves, best, iterations

    def improved(self, solution: Solution, clock: TimeLimit) -> Solution:
        """Walk from a solution until that stalls, and leave the best schedule of the walk in it."""
        self.graph.order[:], self.graph.jobs["mode"][:-1] = solution.order, solution.mode
        patience, idle = _PATIENCE * len(solution.order), 0
        while idle < patience:
            iterations, began = min(self.iterations, patience - idle), time.perf_counter()
            since_gain = walk(*self.arguments(solution, iterations))
            speed = iterations / max(time.perf_counter() - began, 1e-6)
            self.iterations = 1 + int(_SLICE * speed)
            idle = since_gain if since_gain < iterations else idle + iterations
            self.search.offer(solution)
            if clock.spent:
                break
        return solution
