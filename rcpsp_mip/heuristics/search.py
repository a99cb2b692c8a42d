"""`search`, our best heuristic: rounds of evolution, on one thread or on several."""

import time
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy

import numpy as np

from rcpsp_mip.analysis.incumbent import Incumbent
from rcpsp_mip.analysis.plan import Placement, Plan, with_sink
from rcpsp_mip.analysis.windows import Windows
from rcpsp_mip.budget import Budget
from rcpsp_mip.heuristics.decoder import Board, board_for
from rcpsp_mip.heuristics.evolution import STATE, Bench, evolve
from rcpsp_mip.heuristics.lists import RADIX_BITS
from rcpsp_mip.heuristics.population import Population, population_for
from rcpsp_mip.heuristics.randomness import generator
from rcpsp_mip.heuristics.tables import Tables, tables
from rcpsp_mip.heuristics.warmup import make_ready
from rcpsp_mip.options import Options

# Seconds between two looks at the clock and at the incumbent.
_SLICE = 0.02
_LARGEST_POPULATION = 400


class Search:
    """Offers what it finds to the incumbent, and stops when that is proved optimal."""

    def __init__(self, windows: Windows, incumbent: Incumbent, options: Options) -> None:
        self.windows = windows
        self.incumbent = incumbent
        self.seed = options.seed
        self.tables = tables(windows)
        self.passes = 0
        self.makespan: int | None = None
        self.seconds_a_pass = 1e-3
        self._rounds = 0
        instance = windows.instance
        work = np.array(
            [
                sum(energy / max(instance.peak[k], 1) for k, energy in job.ways[0].energy.items())
                for job in instance.jobs[:-1]
            ]
        )
        self.weight = (work / max(work.sum(), 1e-9)).astype(np.float32)
        if not instance.sink:
            incumbent.offer(with_sink([]))
        make_ready(evolve, _Island(self, 0, 1).arguments(), incumbent.budget)

    def run(self, budget: Budget, passes: int | None, workers: int) -> None:
        """Spend exactly these passes, if the time allows, or without a number all the time."""
        if passes is None:
            self.round(budget, 3000, 1)
        if passes is not None or not budget.spent:
            self.round(budget, passes, workers)

    def round(self, budget: Budget, passes: int | None, workers: int) -> None:
        """Evolve a new population, sized for the passes or else for the time that is left."""
        self._rounds += 1
        seconds = budget.remaining
        expected = passes or workers * min(seconds, 1e6) / self.seconds_a_pass
        room = int(np.clip(50 * (expected / 50_000) ** 0.4, 6, _LARGEST_POPULATION))
        workers = max(1, min(workers, int(expected // 2000)))
        islands = [_Island(self, number, room) for number in range(workers)]
        for number, island in enumerate(islands):
            island.state["planned"] = (passes + number) // workers if passes else 2**62
            island.state["samples"] = 2 * room // workers
        if self.incumbent.makespan not in (None, self.makespan):
            islands[0].begin_with(self.incumbent.plan or [])
        # Threads pool their members at fixed counts of passes, so a seed fixes the result.
        epoch = int(np.clip(expected / workers / 20, 200, 20_000)) if workers > 1 else 2**62

        def advance(island: _Island) -> None:
            until = min(island.passes + epoch, island.state["planned"])
            # Even with no time left there is one pass, so that there is a schedule.
            while island.passes < until and not self._is_over(budget, island):
                island.state["clock"] = 0 if passes else 1 - budget.remaining / seconds
                island.advance(until)

        with ThreadPoolExecutor(workers) as pool:
            while not self._is_over(budget, islands[0]) and not all(i.is_done for i in islands):
                others = [pool.submit(advance, island) for island in islands[1:]]
                advance(islands[0])
                for other in others:
                    other.result()
                for island in islands:
                    island.hand_over()
                for island, neighbour in zip(islands, islands[1:] + islands[:1], strict=True):
                    if neighbour is not island:
                        island.guests = deepcopy(neighbour.population)
        self.passes += sum(island.passes for island in islands)
        self.incumbent.facts.update(schedules=self.passes, heuristic_makespan=self.makespan)

    def _is_over(self, budget: Budget, island: "_Island") -> bool:
        met = island.state["best"] <= min(self.incumbent.lower_bound, self.tables.horizon)
        if met or self.incumbent.is_closed:
            return True
        return budget.spent and bool(self.passes or island.passes or self.incumbent.plan)

    def record(self, plan: Plan) -> None:
        """Take a schedule from one of the threads."""
        self.makespan = plan[-1].start
        self.incumbent.offer(plan)


class _Island:
    """One thread's population."""

    def __init__(self, search: Search, number: int, room: int) -> None:
        self.search, self.number = search, number
        instance, count = search.windows.instance, len(search.weight)
        self.board = board_for(search.tables)
        self.population = population_for(room, count, len(self.board.delay))
        self.nobody = self.guests = population_for(0, count, len(self.board.delay))
        self.bench = Bench(
            state=np.zeros(1, STATE),
            random=generator(search.seed, search._rounds, number),
            weight=search.weight,
            order=np.zeros(count, np.uint32),
            spare=np.zeros(count, np.uint32),
            counts=np.zeros(max(count, 2**RADIX_BITS + 1), np.uint32),
            marks=np.zeros(count, np.uint8),
            best_finish=np.zeros_like(self.board.finish),
            best_genes=np.zeros_like(self.board.delay),
        )
        self.state = self.bench.state[0]
        coarseness = max(0, (search.tables.horizon + 1).bit_length() - 14)
        self.state["stationary"] = instance.is_stationary
        self.state["delays"] = not instance.is_regular
        self.state["coarseness"] = coarseness
        self.state["radius"] = 0.1 * count * search.windows.lower_bound / 2**coarseness
        self.state["best"] = search.tables.horizon + 1

    @property
    def passes(self) -> int:
        return int(self.state["passes"])

    @property
    def is_done(self) -> bool:
        return bool(self.passes >= self.state["planned"])

    def arguments(self) -> tuple[Tables, Board, Population, Bench, Population]:
        return self.search.tables, self.board, self.population, self.bench, self.guests

    def begin_with(self, plan: Plan) -> None:
        """Make the first child from a schedule that came from elsewhere."""
        order = [j for j in self.search.windows.instance.order if j < len(self.bench.order)]
        self.bench.order[:] = sorted(order, key=lambda j: plan[j].start)
        self.state["given"] = 1

    def advance(self, until: int) -> None:
        """Work for one slice of time."""
        search, before, began = self.search, self.passes, time.perf_counter()
        self.state["until"] = min(until, before + 1 + _SLICE / search.seconds_a_pass)
        self.state["goal"] = search.incumbent.lower_bound
        evolve(*self.arguments())
        self.guests = self.nobody
        if self.passes > before:
            search.seconds_a_pass = (time.perf_counter() - began) / (self.passes - before)
        if self.number == 0:
            self.hand_over()

    def hand_over(self) -> None:
        """Report the best schedule, if no thread has had a better one."""
        search, best = self.search, self.state["best"]
        if best > search.tables.horizon or (
            search.makespan is not None and best >= search.makespan
        ):
            return
        placements = []
        for job, time_ in zip(
            search.windows.instance.jobs, self.bench.best_finish[:-1].tolist(), strict=False
        ):
            start = time_ - job.shortest
            if self.state["best_direction"]:
                start = int(self.state["best_end"]) - time_
            placements.append(Placement(start, start + job.shortest))
        search.record(with_sink(placements))
