"""The driver of the annealing: where chains begin, how long they cool, and what they offer."""

import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from math import inf
from typing import Any

import numpy as np

from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.options import Options
from rcpsp_mip.core.plan import with_sink
from rcpsp_mip.core.standings import Standings
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.heuristics.annealing.chain import NO_VALUE, SETTINGS, Chain, anneal
from rcpsp_mip.heuristics.annealing.costs import costs_for
from rcpsp_mip.heuristics.annealing.moves import empty_solution
from rcpsp_mip.heuristics.runner import UNLIMITED, Runner, Worker
from rcpsp_mip.heuristics.running_jobs import with_running_jobs_booked
from rcpsp_mip.heuristics.sgs.lag_arrays import lag_tables, lags_for
from rcpsp_mip.heuristics.sgs.pause_arrays import pauses_for
from rcpsp_mip.kernels.warmup import is_compiled, make_ready
from rcpsp_mip.preprocessing.time_windows import Windows

# Seconds between two looks at the clock.
_SLICE = 0.01
# An offer is checked in Python. The next one waits for so many times as long as that took.
_OFFER_PAUSE = 30
# The most passes of one cooling, for each pair of jobs. With more to spend it is heated again.
_PASSES_PER_PAIR = 300
# The shares of worse moves that are accepted at the beginning and at the end of a cooling.
_FIRST_SHARE, _LAST_SHARE = 0.1, 0.01
# The same at the beginning, for a stage that should stay near the baseline.
_FIRST_SHARE_NEAR_BASELINE = 0.05


class Annealing:
    """Simulated annealing for one stage of the objective at a time, with a chain for each thread."""

    def __init__(self, windows: Windows, standings: Standings, options: Options) -> None:
        self.standings, self.passes, self.rounds = standings, 0, 0
        self.costs = costs_for(windows.instance, standings.stages)
        # It lends its tables to the workers. Plans go to the standings, not to its incumbent.
        unused = Incumbent(windows.instance, TimeLimit(0))
        self.runner = Runner(with_running_jobs_booked(windows), unused, options)
        self.lag_tables = lag_tables(self.runner.instance)
        self.pauses = pauses_for(self.runner.instance, self.runner.tables)
        self._arguments = _Annealer(self, 0, 0).kernel_arguments

    @property
    def is_compiled(self) -> bool:
        """Whether `run` would begin at once."""
        return is_compiled(anneal, self._arguments)

    def run(self, clock: TimeLimit, stage: int, passes: int | None, workers: int) -> None:
        """Minimise a stage until the passes or the time are spent, or it meets its bound.

        No plan is offered that is worse in an earlier stage. Even with no time left there is one
        try if there is no plan. With `passes` and one worker, the seed fixes the result.
        """
        if not self.runner.instance.sink:
            self.standings.offer(with_sink([]), "search")
            return
        make_ready(anneal, self._arguments, clock)
        self.rounds += 1
        annealers = [_Annealer(self, stage, number) for number in range(workers)]
        shares = [None if passes is None else (passes + n) // workers for n in range(workers)][::-1]
        # Its end stops the other threads if this one fails.
        clock = clock.part()
        with ThreadPoolExecutor(workers) as pool:
            try:
                pairs = zip(annealers[1:], shares[1:], strict=True)
                others = [pool.submit(annealer.work, clock, share) for annealer, share in pairs]
                annealers[0].work(clock, shares[0])
                for other in others:
                    other.result()
            finally:
                clock.cancel()
        self.passes += sum(annealer.passes for annealer in annealers)


class _Annealer(Worker):
    """One thread's chain."""

    def __init__(self, annealing: Annealing, stage: int, number: int) -> None:
        super().__init__(annealing.runner, annealing.rounds, number)
        self.standings, self.stage, self.number = annealing.standings, stage, number
        windows, tables, stages = self.runner.windows, self.runner.tables, self.standings.stages
        count, self.next_offer = windows.instance.sink, 0.0
        self.chain = chain = Chain(
            np.zeros(1, SETTINGS),
            empty_solution(count, self.partial.genes),
            empty_solution(count, self.partial.genes),
            np.zeros(count, np.int32),
            np.array(self._ideal_starts(), np.int32),
            np.array(windows.earliest_start[:-1], np.int32),
            np.array(windows.latest_start[:-1], np.int32),
            np.zeros(len(stages), np.int64),
            np.full(len(stages), NO_VALUE, np.int64),
        )
        # The baseline's starts, if a stage counts the change.
        self.baseline = {
            j: cost.ideal for s in stages for j, cost in enumerate(s.start_costs) if cost.early
        }
        # A job gains by waiting beyond its ideal start only for the sake of a resource's profile.
        instance = windows.instance
        on_profiles = any(s.peaks or s.squares for s in stages[: stage + 1])
        is_plain = instance.has_constant_requests and not (instance.arcs or instance.has_choices)
        self.settings = settings = chain.settings[0]
        settings["stage"] = stage
        settings["waits"] = on_profiles or chain.ideal.any() or not instance.has_constant_requests
        settings["waits_for_ideal"] = is_plain and not on_profiles
        # Many schedules share a makespan, and those near the baseline should come first.
        is_near = bool(self.baseline) and stage + 1 < len(stages) and stages[stage].makespan > 0
        settings["breaks_ties"] = is_near
        settings["first_share"] = _FIRST_SHARE_NEAR_BASELINE if self.baseline else _FIRST_SHARE
        settings["last_share"] = _LAST_SHARE
        own_tables = tables._replace(jobs=tables.jobs.copy())
        more = lags_for(annealing.lag_tables), annealing.pauses, annealing.costs, chain
        self.kernel_arguments: tuple[Any, ...] = own_tables, *self.arguments(*more)[1:]

    def _ideal_starts(self) -> list[int]:
        """For each job, the time from which no cost up to this stage falls by waiting."""
        instance = self.runner.instance
        ideal = [0] * instance.sink
        for stage in self.standings.stages[: self.stage + 1]:
            pairs = zip(stage.start_costs, stage.finish_costs, strict=True)
            for j, (start, finish) in enumerate(pairs):
                if start.early:
                    ideal[j] = max(ideal[j], start.ideal)
                if finish.early:
                    ideal[j] = max(ideal[j], finish.ideal - instance.jobs[j].shortest)
        return [min(start, instance.horizon) for start in ideal]

    def work(self, clock: TimeLimit, passes: int | None) -> None:
        """Cool again and again. With a baseline, every other cooling begins from it."""
        planned, coolings = UNLIMITED if passes is None else passes, 0
        longest = _PASSES_PER_PAIR * (self.runner.instance.sink + 5) ** 2
        while self.passes < planned and not self._is_over(clock):
            parts = 2 if self.baseline and not coolings else 1
            self._begin(from_baseline=bool(self.baseline) and (coolings + self.number) % 2 == 0)
            length = min(longest, -((self.passes - planned) // parts))
            self._cool(clock if passes else clock.share(1 / parts), length, by_clock=not passes)
            self._offer()
            coolings += 1

    def _is_over(self, clock: TimeLimit) -> bool:
        met = self.chain.best[self.stage] <= self.standings.bounds[self.stage]
        if met or self.standings.is_closed(self.stage):
            return True
        return clock.spent and bool(self.passes or self.standings.plan)

    def _begin(self, *, from_baseline: bool) -> None:
        """Give the chain the best plan, or the baseline, or else the list by latest finish."""
        plan, chain, windows = self.standings.plan, self.chain, self.runner.windows
        self.partial.genes[:] = 0
        if plan:
            self.load(plan)
            chain.best[:] = min(chain.best.tolist(), self.standings.values)
        if from_baseline:
            starts = enumerate(windows.earliest_start[:-1])
            self._list_by([self.baseline.get(j, start) for j, start in starts])
            chain.current.wish[:] = chain.ideal
        elif plan:
            chain.current.wish[:] = [placement.start for placement in plan[:-1]]
            chain.current.wish[:] *= self.settings["waits"]
        else:
            self._list_by(windows.latest_finish[:-1])
            chain.current.wish[:] = 0
        chain.current.order[:], chain.current.genes[:] = self.workspace.order, self.partial.genes
        self.settings["given"], self.settings["penalty"] = 1, 1
        self.settings["temperature"] = self.settings["has_fallback"] = self.settings["astray"] = 0

    def _list_by(self, times: Sequence[int]) -> None:
        """Order the list by these times, but no job before a predecessor."""
        instance, keys = self.runner.instance, list(times)
        order = [j for jobs in instance.components for j in jobs] or instance.order
        order = [j for j in order if j != instance.sink]
        for j in order:
            keys[j] = max([keys[j], *(keys[i] for i in instance.jobs[j].predecessors)])
        self.workspace.order[:] = sorted(order, key=keys.__getitem__)

    def _cool(self, clock: TimeLimit, length: int, *, by_clock: bool) -> None:
        """One cooling of so many passes. With `by_clock` it is faster if the time is too short."""
        runner, settings, end = self.runner, self.settings, self.passes + length
        settings["began"], settings["length"] = self.passes, length
        seconds = max(clock.remaining, _SLICE) if by_clock else inf
        while self.passes < end and not self._is_over(clock):
            before, began = self.passes, time.perf_counter()
            settings["clock"] = 1 - clock.remaining / seconds if by_clock else 0
            self.state["until"] = min(end, before + 1 + int(_SLICE / runner.seconds_a_pass))
            self.state["goal"] = self.standings.bounds[self.stage]
            anneal(*self.kernel_arguments)
            if self.passes > before:
                runner.seconds_a_pass = (time.perf_counter() - began) / (self.passes - before)
            if time.perf_counter() >= self.next_offer:
                self._offer()

    def _offer(self) -> None:
        """Pass the best schedule on, if it is new and no other thread has a better one."""
        standings, began = self.standings, time.perf_counter()
        is_new, self.settings["improved"] = self.settings["improved"], 0
        if is_new and (not standings.plan or self.chain.best.tolist() < standings.values):
            standings.offer(self.best_plan(), "search")
            self.next_offer = began + _OFFER_PAUSE * (time.perf_counter() - began)
