"""`search`: the genetic algorithm as an island model, with one population for each thread."""

from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy

import numpy as np

from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.options import Options
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.heuristics.genetic.evolution import SETTINGS, evolve
from rcpsp_mip.heuristics.genetic.population import population_for
from rcpsp_mip.heuristics.runner import UNLIMITED, Runner, Worker
from rcpsp_mip.heuristics.running_jobs import with_running_jobs_booked
from rcpsp_mip.heuristics.sgs.lag_arrays import lag_tables, lags_for
from rcpsp_mip.heuristics.sgs.pause_arrays import pauses_for
from rcpsp_mip.kernels.warmup import is_compiled, make_ready
from rcpsp_mip.preprocessing.time_windows import Windows

# A population has _BASE_PLACES at _BASE_PASSES, and grows with this power of the passes.
_BASE_PLACES, _BASE_PASSES, _GROWTH = 50, 50_000, 0.4
_SMALLEST_POPULATION, _LARGEST_POPULATION = 6, 400
# The most numbers that a population may hold, which limits its memory.
_POPULATION_CELLS = 10_000_000
# The short round that measures the speed: its passes, and the time left is divided by this.
_TRIAL_PASSES, _TRIAL_DIVISOR = 3000, 5
# The population is sized for at most so many seconds.
_LONGEST_ROUND = 3600
# A thread is worth starting for so many passes.
_PASSES_PER_THREAD = 2000
# How often islands exchange members in a round, and the limits on the passes in between.
_MIGRATIONS, _SHORTEST_EPOCH, _LONGEST_EPOCH = 20, 200, 20_000
# Times are scaled to this many bits, so that their differences fit into 16.
_TIME_BITS = 14
# As shares of the makespan's lower bound: the first radius for each job, and a step between modes.
_RADIUS_SHARE, _MODE_SHARE = 0.1, 0.1


class Search(Runner):
    """A genetic algorithm whose population is sized for the effort that is planned."""

    def __init__(self, windows: Windows, incumbent: Incumbent, options: Options) -> None:
        super().__init__(with_running_jobs_booked(windows), incumbent, options)
        peak, self.rounds = self.instance.peak, 0
        work = np.array(
            [
                sum(energy / max(peak[k], 1) for k, energy in job.modes[0].energy.items())
                for job in self.instance.jobs[:-1]
            ]
        )
        self.weight = (work / max(work.sum(), 1e-9)).astype(np.float32)
        self.lag_tables = lag_tables(self.instance)
        self.pauses = pauses_for(self.instance, self.tables)
        first = _Island(self, 0, 1)
        self.most_places = _POPULATION_CELLS // (3 * first.layout.length + 1) + 2
        self._arguments = first.arguments(*first.own_arguments())

    @property
    def is_compiled(self) -> bool:
        """Whether `run` would begin at once."""
        return is_compiled(evolve, self._arguments)

    def run(self, clock: TimeLimit, passes: int | None, workers: int) -> None:
        """One round of these passes. Without a number: a short round, then one for all the time."""
        make_ready(evolve, self._arguments, clock)
        if passes is None:
            self._round(clock.part(clock.remaining / _TRIAL_DIVISOR), _TRIAL_PASSES, 1)
        if passes is not None or not clock.spent:
            self._round(clock, passes, workers)

    def _round(self, clock: TimeLimit, passes: int | None, workers: int) -> None:
        self.rounds += 1
        seconds = clock.remaining
        expected = passes or workers * min(seconds, _LONGEST_ROUND) / self.seconds_a_pass
        places = min(
            max(_SMALLEST_POPULATION, int(_BASE_PLACES * (expected / _BASE_PASSES) ** _GROWTH)),
            _LARGEST_POPULATION,
            self.most_places,
        )
        workers = max(1, min(workers, int(expected // _PASSES_PER_THREAD)))
        islands = [_Island(self, number, places) for number in range(workers)]
        for number, island in enumerate(islands):
            island.state["planned"] = (passes + number) // workers if passes else UNLIMITED
            island.settings["samples"] = 2 * places // workers
        if (plan := self.incumbent.plan) and plan[-1].start != self.makespan:
            islands[0].load(plan)
            islands[0].settings["given"] = 1
        # Threads pool their members at fixed counts of passes, so a seed fixes the result.
        epoch = (
            int(np.clip(expected / workers / _MIGRATIONS, _SHORTEST_EPOCH, _LONGEST_EPOCH))
            if workers > 1
            else UNLIMITED
        )

        def work(island: _Island) -> None:
            until = min(island.passes + epoch, island.state["planned"])
            while island.passes < until and not self.is_over(clock, island):
                island.settings["clock"] = 0 if passes else 1 - clock.remaining / seconds
                island.advance(evolve, until, *island.own_arguments())
                island.guests = island.no_guests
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

    def __init__(self, search: Search, number: int, places: int) -> None:
        super().__init__(search, search.rounds, number)
        instance, self.weight = search.instance, search.weight
        count, self.lags = instance.sink, lags_for(search.lag_tables)
        self.pauses = search.pauses
        # Where there are modes to choose, they count for the distance beside the times.
        coordinates = count * (1 + any(len(job.modes) > 1 for job in instance.jobs))
        self.population = population_for(places, count, coordinates, self.layout)
        self.no_guests = self.guests = population_for(0, count, coordinates, self.layout)
        self._settings = np.zeros(1, SETTINGS)
        self.settings = self._settings[0]
        coarseness = max(0, (search.tables.horizon + 1).bit_length() - _TIME_BITS)
        typical = max(search.windows.lower_bound, 1) / 2**coarseness
        self.settings["stationary"] = instance.is_stationary
        self.settings["delays"] = not instance.has_constant_requests
        self.settings["coarseness"] = coarseness
        self.settings["radius"] = _RADIUS_SHARE * count * typical
        self.settings["mode_distance"] = max(1, _MODE_SHARE * typical)

    def own_arguments(self) -> tuple[object, ...]:
        return self.lags, self.pauses, self.population, self.guests, self._settings, self.weight
