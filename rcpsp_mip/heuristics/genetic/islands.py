"""`search`, our best heuristic: rounds of evolution, on one thread or on several."""

from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy

import numpy as np

from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.options import Options
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.heuristics.genetic.evolution import SETTINGS, evolve
from rcpsp_mip.heuristics.genetic.population import population_for
from rcpsp_mip.heuristics.runner import UNLIMITED, Runner, Worker
from rcpsp_mip.heuristics.sgs.work_profiles import rate_cells
from rcpsp_mip.kernels.warmup import is_compiled, make_ready
from rcpsp_mip.preprocessing.time_windows import Windows

_LARGEST_POPULATION = 400
_POPULATION_CELLS = 10_000_000


class Search(Runner):
    """A genetic algorithm whose population is sized for the effort that is planned."""

    def __init__(self, windows: Windows, incumbent: Incumbent, options: Options) -> None:
        super().__init__(windows, incumbent, options)
        peak, self.rounds = self.instance.peak, 0
        work = np.array(
            [
                sum(energy / max(peak[k], 1) for k, energy in job.modes[0].energy.items())
                for job in self.instance.jobs[:-1]
            ]
        )
        self.weight = (work / max(work.sum(), 1e-9)).astype(np.float32)
        first = _Island(self, 0, 1)
        self.most_room = _POPULATION_CELLS // (3 * len(first.partial.genes) + 1) + 2
        self._arguments = first.arguments(*first.own_arguments())

    @property
    def is_compiled(self) -> bool:
        """Whether `run` would begin at once."""
        return is_compiled(evolve, self._arguments)

    def run(self, clock: TimeLimit, passes: int | None, workers: int) -> None:
        """One round of these passes. Without a number: a short round, then one for all the time."""
        make_ready(evolve, self._arguments, clock)
        if passes is None:
            self._round(clock.part(clock.remaining / 5), 3000, 1)
        if passes is not None or not clock.spent:
            self._round(clock, passes, workers)

    def _round(self, clock: TimeLimit, passes: int | None, workers: int) -> None:
        self.rounds += 1
        seconds = clock.remaining
        expected = passes or workers * min(seconds, 3600) / self.seconds_a_pass
        room = min(
            max(6, int(50 * (expected / 50_000) ** 0.4)), _LARGEST_POPULATION, self.most_room
        )
        workers = max(1, min(workers, int(expected // 2000)))
        islands = [_Island(self, number, room) for number in range(workers)]
        for number, island in enumerate(islands):
            island.state["planned"] = (passes + number) // workers if passes else UNLIMITED
            island.settings["samples"] = 2 * room // workers
        if (plan := self.incumbent.plan) and plan[-1].start != self.makespan:
            islands[0].load(plan)
            islands[0].settings["given"] = 1
        # Threads pool their members at fixed counts of passes, so a seed fixes the result.
        epoch = int(np.clip(expected / workers / 20, 200, 20_000)) if workers > 1 else UNLIMITED

        def work(island: _Island) -> None:
            until = min(island.passes + epoch, island.state["planned"])
            while island.passes < until and not self.is_over(clock, island):
                island.settings["clock"] = 0 if passes else 1 - clock.remaining / seconds
                island.advance(evolve, until, *island.own_arguments())
                island.guests = island.nobody
                if island is islands[0]:
                    self.collect(island)

        with ThreadPoolExecutor(workers) as pool:
            while not self.is_over(clock, islands[0]) and sum(i.passes for i in islands) != passes:
                others = [pool.submit(work, island) for island in islands[1:]]
                work(islands[0])
                for other, island in zip(others, islands[1:], strict=True):
                    other.result()
                    self.collect(island)
                for number, island in enumerate(islands if others else ()):
                    island.guests = deepcopy(islands[number - 1].population)
        self.account(sum(island.passes for island in islands))


class _Island(Worker):
    """One thread's population."""

    def __init__(self, search: Search, number: int, room: int) -> None:
        super().__init__(search, search.rounds, number)
        instance, self.weight = search.instance, search.weight
        count, genes = instance.sink, len(self.partial.genes) - rate_cells(instance)
        # Where there are ways to choose, they count for the distance beside the times.
        marks = count * (1 + any(len(job.modes) > 1 for job in instance.jobs))
        self.population = population_for(room, count, marks, genes)
        self.nobody = self.guests = population_for(0, count, marks, genes)
        self._settings = np.zeros(1, SETTINGS)
        self.settings = self._settings[0]
        coarseness = max(0, (search.tables.horizon + 1).bit_length() - 14)
        typical = max(search.windows.lower_bound, 1) / 2**coarseness
        self.settings["stationary"] = instance.is_stationary
        self.settings["delays"] = not instance.has_constant_requests
        self.settings["coarseness"] = coarseness
        self.settings["radius"] = 0.1 * count * typical
        self.settings["mode_distance"] = max(1, 0.1 * typical)

    def own_arguments(self) -> tuple[object, ...]:
        return self.population, self.guests, self._settings, self.weight
