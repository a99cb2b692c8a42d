"""The serial scheme in plain Python, which gives `auto` a first schedule without compiling."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random

from rcpsp_mip.core import work_profiles
from rcpsp_mip.core.free_capacity import FreeCapacity, segments_of
from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.instance import JobMode
from rcpsp_mip.core.plan import Placement, Plan, makespan_of, with_sink
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.preprocessing.time_windows import Windows
from rcpsp_mip.soundness.components import Component

# After the first pass, each latest start is put off by a random share of this many mean durations.
_NOISE = 2


def sample(widest: Windows, incumbent: Incumbent, clock: TimeLimit, passes: int, seed: int) -> None:
    """Offer the incumbent one pass by the rule LST/t, and then passes with that rule blurred."""
    if not Component.GREEDY.applies_to(widest.instance.features):
        return
    random, jobs = Random(seed), widest.instance.jobs
    noise = _NOISE * sum(job.shortest for job in jobs) / len(jobs)
    for number in range(passes):
        keys = [time + noise * random.random() * (number > 0) for time in widest.latest_start]
        plan = _Pass(widest).plan(keys, clock)
        if plan and (incumbent.plan is None or makespan_of(plan) <= incumbent.target):
            incumbent.offer(plan)
            incumbent.facts["heuristic_makespan"] = makespan_of(plan)
        incumbent.facts["schedules"] = number + 1
        if clock.spent:
            return


class _Pass:
    """One partial schedule. Each job takes the mode, picks or profile that finish first."""

    def __init__(self, widest: Windows) -> None:
        self.widest, self.instance = widest, widest.instance
        self.free = FreeCapacity(self.instance)
        self.cheapest = [
            [
                min(mode.consumption_range(f)[0] for mode in job.modes)
                for f in range(len(self.instance.non_renewables))
            ]
            for job in self.instance.jobs
        ]
        # What each budget holds beyond the cheapest mode of each job that is still to be placed.
        self.spare = [
            non_renewable.total - sum(consumption[f] for consumption in self.cheapest)
            for f, non_renewable in enumerate(self.instance.non_renewables)
        ]

    def plan(self, keys: Sequence[float], clock: TimeLimit) -> Plan | None:
        """The eligible job with the least key goes next. None if one fits nowhere, or time is up."""
        jobs, placements = self.instance.jobs, dict[int, Placement]()
        waiting = [len(job.predecessors) for job in jobs]
        eligible = sorted((keys[j], j) for j in range(len(jobs)) if not waiting[j])
        while (j := heapq.heappop(eligible)[1]) != self.instance.sink:
            ready = max([jobs[j].release, *(placements[i].finish for i in jobs[j].predecessors)])
            best = min(self.candidates(j, ready), key=lambda p: p.finish, default=None)
            if best is None or clock.spent:
                return None
            placements[j] = best
            self.free.take(segments_of(self.instance, j, best), best.start)
            self.spare = self.spare_after(j, best)
            for later in self.instance.successors[j]:
                waiting[later] -= 1
                if not waiting[later]:
                    heapq.heappush(eligible, (keys[later], later))
        return with_sink([placements[j] for j in range(len(placements))])

    def candidates(self, j: int, ready: int) -> Iterator[Placement]:
        """For each mode or profile that the budgets allow, its earliest placement."""
        for m, mode in enumerate(self.instance.jobs[j].modes):
            for rates in self.profiles(mode):
                duration = len(rates) or mode.duration
                bare = Placement(0, duration, m, rates=rates)
                uses, last = segments_of(self.instance, j, bare), self.widest.latest_finish[j]
                for start in (
                    self.free.starts(uses, ready, last - duration) if mode.feasible_starts else ()
                ):
                    timed = replace(bare, start=start, finish=start + duration)
                    if placement := self.with_picks(j, mode, timed):
                        if min(self.spare_after(j, placement), default=0) >= 0:
                            yield placement
                        break

    @staticmethod
    def profiles(mode: JobMode) -> list[tuple[int, ...]]:
        """The shortest profile, and the flattest. A mode that is no work has just one, of no rates."""
        if not (flexible_work := mode.flexible_work):
            return [()]
        tops = dict.fromkeys((flexible_work.work.max_rate, flexible_work.lowest_top))
        return [
            rates
            for top in tops
            if (rates := work_profiles.shortest(replace(flexible_work.work, max_rate=top)))
        ]

    def with_picks(self, j: int, mode: JobMode, placement: Placement) -> Placement | None:
        """Each choice takes the first options that still fit. None if it finds too few."""
        for choice in mode.choices:
            earlier, picked = placement.picks, tuple[str, ...]()
            placement = replace(placement, picks=(*earlier, picked))
            for option in choice.options:
                trial = replace(placement, picks=(*earlier, (*picked, option.resource)))
                if len(picked) < choice.pick and self.fits(j, trial):
                    placement, picked = trial, trial.picks[-1]
            if len(picked) < choice.pick:
                return None
        return placement

    def fits(self, j: int, placement: Placement) -> bool:
        uses = segments_of(self.instance, j, placement)
        return placement.start in self.free.starts(uses, placement.start, placement.start)

    def spare_after(self, j: int, placement: Placement) -> list[int]:
        mode = self.instance.jobs[j].modes[placement.mode]
        consumption = [mode.consumption] + [
            next(option.consumption for option in choice.options if option.resource == name)
            for choice, names in zip(mode.choices, placement.picks, strict=True)
            for name in names
        ]
        return [
            spare + self.cheapest[j][f] - sum(cost[f] for cost in consumption)
            for f, spare in enumerate(self.spare)
        ]
