"""The serial scheme in plain Python, which gives `auto` a first schedule without compiling."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from random import Random

from rcpsp_mip.core import work_profiles
from rcpsp_mip.core.free_capacity import FreeCapacity, joint_segments, segments_of
from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.instance import JobMode
from rcpsp_mip.core.plan import Placement, Plan, makespan_of, ready_by_arcs, with_dummies
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.preprocessing.time_windows import Windows
from rcpsp_mip.soundness.components import Component

# After the first pass, each latest start is put off by a random share of this many mean durations.
_NOISE = 2
_LONG_AGO = -(2**40)

# For some jobs, their placements in a schedule of their cycle structure alone.
Blocks = Mapping[int, Placement]


def sample(
    widest: Windows,
    incumbent: Incumbent,
    clock: TimeLimit,
    passes: int,
    seed: int,
    blocks: Blocks | None = None,
) -> None:
    """Offer the incumbent one pass by the rule LST/t, and then passes with that rule blurred.

    A cycle structure needs a schedule of its own among the `blocks`, which is shifted as a whole.
    """
    if not Component.GREEDY.applies_to(widest.instance.features):
        return
    random, jobs = Random(seed), widest.instance.jobs
    noise = _NOISE * sum(job.shortest for job in jobs) / len(jobs)
    for number in range(passes):
        keys = [time + noise * random.random() * (number > 0) for time in widest.latest_start]
        plan = _Pass(widest, blocks or {}).plan(keys, clock)
        if plan and (incumbent.plan is None or makespan_of(plan) <= incumbent.target):
            incumbent.offer(plan)
            incumbent.facts["heuristic_makespan"] = makespan_of(plan)
        incumbent.facts["schedules"] = number + 1
        if clock.spent:
            return


class _Pass:
    """One partial schedule. Each job takes the mode, picks or profile that finish first."""

    def __init__(self, widest: Windows, blocks: Blocks) -> None:
        self.widest, self.instance, self.blocks = widest, widest.instance, blocks
        self.placed: dict[int, Placement] = {}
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
        instance = self.instance
        components = instance.components or [[j] for j in range(len(instance.jobs))]
        number = {j: n for n, members in enumerate(components) for j in members}
        arcs = {(number[arc.tail], number[arc.head]) for arc in instance.network.arcs}
        later, waiting = defaultdict(list), [0] * len(components)
        for tail, head in arcs - {(n, n) for n in range(len(components))}:
            later[tail].append(head)
            waiting[head] += 1
        key = [min(keys[j] for j in members) for members in components]
        eligible = sorted((key[n], n) for n in range(len(components)) if not waiting[n])
        while (n := heapq.heappop(eligible)[1]) != number[instance.sink]:
            if clock.spent or not self.place(components[n]):
                return None
            for successor in later[n]:
                waiting[successor] -= 1
                if not waiting[successor]:
                    heapq.heappush(eligible, (key[successor], successor))
        activities = range(len(instance.project.activities))
        return with_dummies(instance, [self.placed[j] for j in activities])

    def place(self, members: Sequence[int]) -> bool:
        """Book a single job or a cycle structure. False if it fits nowhere."""
        if self.instance.network.is_cyclic(members):
            chosen = self.shifted_block(members)
        else:
            best = min(self.candidates(members[0]), key=lambda p: p.finish, default=None)
            chosen = {members[0]: best} if best else {}
        for j, placement in chosen.items():
            self.placed[j] = placement
            self.free.take(segments_of(self.instance, j, placement), placement.start)
            self.spare = self.spare_after(j, placement)
        return bool(chosen) and min(self.spare, default=0) >= 0

    def ready(self, j: int, placed: Mapping[int, Placement], like: Placement) -> int:
        return max(self.instance.jobs[j].release, ready_by_arcs(self.instance, placed, j, like))

    def shifted_block(self, members: Sequence[int]) -> dict[int, Placement]:
        """A cycle structure's own schedule at the earliest time at which it fits; else empty."""
        if not all(j in self.blocks for j in members):
            return {}
        block = {j: self.blocks[j] for j in members}
        # The arcs inside the block hold, so only those from outside can ask for a shift.
        outside = self.placed | dict.fromkeys(members, Placement(_LONG_AGO, _LONG_AGO))
        first = max(self.ready(j, outside, p) - p.start for j, p in block.items())
        last = min(self.widest.latest_finish[j] - p.finish for j, p in block.items())
        origin = min(p.start for p in block.values())
        uses = joint_segments(self.instance, block, origin)
        for start in self.free.starts(uses, first + origin, last + origin):
            shift = start - origin
            return {
                j: replace(p, start=p.start + shift, finish=p.finish + shift)
                for j, p in block.items()
            }
        return {}

    def candidates(self, j: int) -> Iterator[Placement]:
        """For each mode or profile that the budgets allow, its earliest placement."""
        for m, mode in enumerate(self.instance.jobs[j].modes):
            for rates in self.profiles(mode):
                like, periods = Placement(0, 0, m, rates=rates), len(rates) or mode.duration
                first = self.ready(j, self.placed, like)
                last = mode.working.last_start(self.widest.latest_finish[j], periods)
                for timed in self.free.placements(
                    j, like, first, last if mode.feasible_starts else -1
                ):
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
