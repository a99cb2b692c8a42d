"""The numbering of a lowered project's resources and jobs, which makes an `Instance`."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from graphlib import TopologicalSorter
from itertools import combinations, groupby, product
from math import comb, prod
from typing import cast

import numpy as np

from rcpsp_mip.activities import Activity, Alternative, Amount, Mode, Work
from rcpsp_mip.core import bits, work_profiles
from rcpsp_mip.core.alternatives import POOLS, combined, interchangeable, pool_demand, pools
from rcpsp_mip.core.calendar_periods import activity_calendars
from rcpsp_mip.core.horizon import capacities, last_wish, safe_horizon
from rcpsp_mip.core.instance import (
    ALWAYS,
    Choice,
    FlexibleWork,
    Instance,
    Job,
    JobMode,
    NonRenewable,
    Option,
    Renewable,
    Segment,
)
from rcpsp_mip.core.lowering import Lowering
from rcpsp_mip.core.temporal import FINISH, START, Arc, LinkArcs
from rcpsp_mip.core.working_time import Pausing
from rcpsp_mip.errors import about
from rcpsp_mip.project import may_pause
from rcpsp_mip.soundness.components import GOALS, Component
from rcpsp_mip.soundness.features import Feature, features
from rcpsp_mip.validation import limits


class Indexer:
    """The builder of one instance. It numbers the resources first, and then the jobs."""

    def __init__(self, lowering: Lowering, horizon: int | None, merge: bool) -> None:
        self.lowering, project = lowering, lowering.lowered
        self.project, self.features = project, features(project) - GOALS - {Feature.CALENDARS}
        if calendars := activity_calendars(project):
            self.features |= {Feature.PAUSES}
        merge = merge and Component.MERGING.applies_to(self.features)
        self.wanted = (
            safe_horizon(project, last_wish(lowering.given)) if horizon is None else horizon
        )
        if project.horizon is not None:
            self.wanted = min(self.wanted, project.horizon)
        has_alternatives = any(m.alternatives for a in project.activities for m in a.all_modes)
        most_resources = (
            len(project.resources) + len(project.groups) + (POOLS if has_alternatives else 0)
        )
        self.horizon = min(self.wanted, limits.HORIZON, limits.GRID_CELLS // (most_resources or 1))
        self.non_renewables = [
            NonRenewable(r.name, int(r.capacity_in(1)))
            for r in project.resources
            if not r.renewable
        ]
        self.renewables: list[Renewable] = []
        self.capacity = np.ones((most_resources, self.horizon + 1), np.int32)
        self.resource_index: dict[str, int] = {}
        self.pools: dict[int, frozenset[str]] = {}
        self.groups_of: dict[str, list[int]] = defaultdict(list)
        self.add_resources(
            interchangeable(project, self.horizon + 1) if merge and has_alternatives else []
        )
        if has_alternatives and Component.POOLS.applies_to(self.features):
            self.add_pools()
        for group in project.groups:
            for name in group.activities:
                self.groups_of[name].append(len(self.renewables))
            self.renewables.append(Renewable(group.label, group.rule))
        self.capacity = self.capacity[: len(self.renewables)]
        self.lowest = self.capacity.min(axis=1).tolist()
        # For a resource and an amount, the slots with at least that capacity, as a bit set.
        self.slots_with_capacity: dict[tuple[int, int], int] = {}
        self.open_slots = {name: c.open_periods(self.horizon + 1) for name, c in calendars.items()}
        # One working time for each set of slots off, found by the calendar and resources behind it.
        self.working_times: dict[bytes | tuple[str | None, frozenset[int]], Pausing] = {}
        # The least capacity of a resource in the slots of a working time.
        self.lowest_in: dict[tuple[Pausing, int], int] = {}
        self.working_starts: dict[tuple[Pausing, Segment], int] = {}

    def add_resources(self, alike: Iterable[tuple[str, ...]]) -> None:
        set_of = {name: names for names in alike for name in names}
        for resource in self.project.resources:
            if resource.renewable and resource.name not in self.resource_index:
                names = set_of.get(resource.name, (resource.name,))
                self.resource_index |= dict.fromkeys(names, len(self.renewables))
                self.capacity[len(self.renewables)] = len(names) * capacities(
                    resource, self.horizon + 1
                )
                self.renewables.append(Renewable(" + ".join(names), "resource", names))

    def add_pools(self) -> None:
        """Redundant resources, which show the bounds and the solvers what no single resource does."""
        peaks = {
            name: int(self.capacity[k].max()) // len(self.renewables[k].members)
            for name, k in self.resource_index.items()
        }
        for pool in pools(self.project, peaks):
            parts = sorted({self.resource_index[name] for name in pool})
            if len(parts) > 1:
                names = tuple(name for name in self.resource_index if name in pool)
                self.pools[len(self.renewables)] = pool
                self.capacity[len(self.renewables)] = self.capacity[parts].sum(axis=0)
                self.renewables.append(Renewable(" + ".join(names), "pool", names))

    def instance(self) -> Instance:
        jobs, arcs = self.linked_jobs()
        followed = {i for job in jobs for i in job.predecessors}
        last = tuple(j for j in range(len(jobs)) if j not in followed)
        jobs.append(Job("project end", (self.mode(1, Mode(0), []),), last))
        order = TopologicalSorter({j: job.predecessors for j, job in enumerate(jobs)})
        instance = Instance(
            lowering=self.lowering,
            jobs=jobs,
            order=list(order.static_order()),
            renewables=self.renewables,
            capacity=self.capacity,
            non_renewables=self.non_renewables,
            horizon=self.horizon,
            truncated=self.horizon < self.wanted,
            project_features=self.features,
            arcs=arcs,
        )
        if not arcs:
            return instance
        return replace(instance, components=instance.network.components(instance.order))

    def linked_jobs(self) -> tuple[list[Job], list[Arc]]:
        """A phase is lowered to two milestones, one before all its members and one after them."""
        project, milestone = self.project, (self.mode(1, Mode(0), []),)
        # The job that stands for the start of each name, and the one for its finish.
        first = {activity.name: j for j, activity in enumerate(project.activities)}
        last = dict(first)
        for n, phase in enumerate(project.phases):
            first[phase.name] = len(project.activities) + 2 * n
            last[phase.name] = first[phase.name] + 1
        jobs = [self.job(activity, last) for activity in project.activities]
        for phase in project.phases:
            before = tuple(last[name] for name in phase.predecessors)
            members = tuple(last[name] for name in phase.members)
            jobs.append(Job(phase.name, milestone, before, phase.release, phase_event=START))
            jobs.append(Job(phase.name, milestone, members, 0, phase.deadline, FINISH))
        for phase in project.phases:
            for j in (first[name] for name in phase.members):
                jobs[j] = replace(jobs[j], predecessors=(*jobs[j].predecessors, first[phase.name]))
        maker = LinkArcs(project, self.horizon)
        arcs = [
            arc
            for link in project.links
            for arc in maker.of(link, last[link.predecessor], first[link.successor])
        ]
        return jobs, arcs

    def job(self, activity: Activity, number: Mapping[str, int]) -> Job:
        groups = self.groups_of[activity.name]
        modes = tuple(
            self.mode(m, given_mode, groups) for m, given_mode in enumerate(activity.all_modes, 1)
        )
        if activity.work:
            with about("activity", activity.name):
                modes = (self.work(activity.work, groups),)
        if may_pause(self.project, activity) or activity.calendar in self.open_slots:
            with about("activity", activity.name):
                modes = tuple(self.pausing_modes(activity, modes, groups))
        before = tuple(number[name] for name in activity.predecessors)
        return Job(activity.name, modes, before, activity.release, activity.deadline)

    def pausing_modes(
        self, activity: Activity, modes: Iterable[JobMode], groups: list[int]
    ) -> Iterator[JobMode]:
        """The modes with their working times. In a mode that may pause, each choice of picks is one."""
        for mode in modes:
            if not mode.duration or not (
                activity.calendar in self.open_slots
                or mode.flexible_work
                or self.days_off([*mode.segments, *mode.optional])
            ):
                yield mode
                continue
            if not mode.choices:
                yield self.with_pauses(activity, mode, groups)
                continue
            given = activity.all_modes[mode.number - 1]
            count = prod(comb(len(entry.of), entry.pick) for entry in given.alternatives)
            limits.within("the number of ways to pick while pausing", count, limits.PAUSING_PICKS)
            for picks in product(*(combinations(e.of, e.pick) for e in given.alternatives)):
                alternatives = [
                    Alternative({name: entry.of[name] for name in names}, entry.pick)
                    for entry, names in zip(given.alternatives, picks, strict=True)
                ]
                settled = self.mode(mode.number, replace(given, alternatives=alternatives), groups)
                yield self.with_pauses(activity, settled, groups)

    def days_off(self, segments: Iterable[Segment]) -> frozenset[int]:
        """The resources among these that lack all capacity in some slot."""
        return frozenset(s.resource for s in segments if not self.lowest[s.resource])

    def working_time(self, calendar: str | None, resources: frozenset[int]) -> Pausing:
        """The slots that lie within a calendar, and in which all these resources have capacity."""
        if (calendar, resources) not in self.working_times:
            works = self.capacity[list(resources)].all(axis=0) & self.open_slots.get(calendar, True)
            if (key := np.packbits(works).tobytes()) not in self.working_times:
                self.working_times[key] = Pausing(np.asarray(works))
            self.working_times[calendar, resources] = self.working_times[key]
        return self.working_times[calendar, resources]

    def with_pauses(self, activity: Activity, mode: JobMode, groups: list[int]) -> JobMode:
        """The mode, working only in its calendar and, if it may pause, while its resources do."""
        segments = tuple(segment for segment in mode.segments if segment.resource not in groups)
        work = mode.flexible_work
        needed = (
            [Segment(work.resource, 0, mode.duration, work.work.min_rate)] if work else segments
        )
        resources = self.days_off(needed if may_pause(self.project, activity) else ())
        if not resources and activity.calendar not in self.open_slots:
            return mode
        working = self.working_time(activity.calendar, resources)
        # A start needs enough working slots after it.
        last = working.last_start(self.horizon, mode.duration)
        starts = working.starts & ((1 << max(last + 1, 0)) - 1)
        for segment in needed:
            starts &= self.starts_in_working_time(working, segment)
        return replace(
            mode, segments=segments, feasible_starts=starts, working=working, groups=tuple(groups)
        )

    def starts_in_working_time(self, working: Pausing, segment: Segment) -> int:
        """The starts at which a segment fits the capacities of the working slots that it covers."""
        k, offset, length, amount = segment
        if amount <= self.lowest[k]:
            return ALWAYS
        if (working, k) not in self.lowest_in:
            self.lowest_in[working, k] = int(
                self.capacity[k, working.slots].min(initial=limits.AMOUNT)
            )
        if amount <= self.lowest_in[working, k]:
            return ALWAYS
        if (working, segment) not in self.working_starts:
            enough = self.capacity[k, working.slots] >= amount
            ranks = bits.runs(bits.from_flags(enough), length) >> offset
            flags = np.zeros(len(working.works), bool)
            flags[working.slots] = bits.to_flags(ranks, len(working.slots))
            self.working_starts[working, segment] = bits.from_flags(flags)
        return self.working_starts[working, segment]

    def mode(self, number: int, given_mode: Mode, groups: Iterable[int]) -> JobMode:
        duration = given_mode.duration
        choices = tuple(self.choice(entry, duration) for entry in given_mode.alternatives)
        requests = combined(given_mode, [choice.settled for choice in choices])
        segments = self.segments(requests, duration)
        for k, pool in self.pools.items():
            if demand := pool_demand(given_mode, pool):
                segments.append(Segment(k, 0, duration, demand))
        segments += [s for k in groups if (s := mark(k, self.renewables[k], duration)).length]
        starts = self.feasible_starts(segments)
        for choice in choices:
            starts &= bits.in_at_least(
                choice.pick, [self.feasible_starts(o.segments) for o in choice.options]
            )
        return JobMode(
            number, duration, tuple(segments), self.consumption(requests), starts, choices
        )

    def work(self, work: Work, groups: list[int]) -> JobMode:
        """Work that has no admissible profile gets the one that breaks the rules least."""
        if not work_profiles.shortest(work):
            rates = work_profiles.least_violating(work)
            mode = self.mode(1, Mode(len(rates or ()), {work.resource: rates or ()}), groups)
            return replace(mode, feasible_starts=0) if rates is None else replace(mode, rates=rates)
        k = self.resource_index[work.resource]

        def shortest(top: int) -> tuple[int, ...]:
            return work_profiles.shortest(replace(work, max_rate=top)) or ()

        peak = max(work.min_rate, int(self.capacity[k].max()))
        tops = range(work.min_rate, min(work.max_rate, work.content, peak) + 1)
        if not (duration := len(shortest(tops[-1]))):
            lowest = bisect_left(
                work_profiles.rates_of(work), True, key=lambda top: bool(shortest(top))
            )
            return self.mode(1, Mode(1, {work.resource: work.min_rate + lowest}), groups)
        states = len(tops) * work.content * (duration + work.min_block)
        limits.within("the work's rates times content times duration", states, limits.WORK_STATES)
        flexible_work = FlexibleWork(
            work=replace(work, max_rate=tops[-1]),
            resource=k,
            longest=max(duration, min(work.content // work.min_rate, self.horizon)),
            lowest_top=tops[bisect_left(tops, True, key=lambda top: bool(shortest(top)))],
            groups=tuple(groups),
        )
        starts = self.feasible_starts([Segment(k, 0, duration, work.min_rate)])
        return JobMode(1, duration, (), self.consumption({}), starts, flexible_work=flexible_work)

    def choice(self, entry: Alternative, duration: int) -> Choice:
        """Picks are settled where the other options are too few."""
        offered = Counter(
            self.renewables[self.resource_index[name]].members[0]
            if name in self.resource_index
            else name
            for name in entry.of
        )
        spare = len(entry.of) - entry.pick
        settled = tuple(name for name, count in offered.items() for _ in range(count - spare))
        pick = entry.pick - len(settled)
        options = []
        for name, count in offered.items():
            request = {name: entry.of[name]}
            option = Option(
                name, tuple(self.segments(request, duration)), self.consumption(request)
            )
            options += [option] * min(count, spare, pick)
        return Choice(pick, tuple(options), settled)

    def segments(self, requests: Mapping[str, Amount], duration: int) -> list[Segment]:
        segments = []
        for name, amount in requests.items():
            if name not in self.resource_index or not amount or not duration:
                continue
            if isinstance(amount, int | float):
                segments.append(Segment(self.resource_index[name], 0, duration, int(amount)))
            else:
                segments += profile_segments(self.resource_index[name], map(int, amount))
        return segments

    def consumption(self, requests: Mapping[str, Amount]) -> tuple[int, ...]:
        return tuple(
            cast(int, requests.get(non_renewable.name, 0)) for non_renewable in self.non_renewables
        )

    def feasible_starts(self, segments: Iterable[Segment]) -> int:
        """The starts at which the segments fit the capacities."""
        starts = ALWAYS
        for k, offset, length, amount in segments:
            if amount > self.lowest[k]:
                if (k, amount) not in self.slots_with_capacity:
                    self.slots_with_capacity[k, amount] = bits.from_flags(
                        self.capacity[k] >= amount
                    )
                starts &= bits.runs(self.slots_with_capacity[k, amount], length) >> offset
        return starts


def profile_segments(k: int, amounts: Iterable[int]) -> Iterator[Segment]:
    """A segment on resource k for each run of equal amounts that are not 0."""
    offset = 0
    for amount, run in groupby(amounts):
        length = len(list(run))
        if amount:
            yield Segment(k, offset, length, amount)
        offset += length


def mark(k: int, group: Renewable, duration: int) -> Segment:
    """The demand of a group's member on resource k, which stands for the group."""
    if group.kind == "no_overlap":
        return Segment(k, 0, duration, 1)
    return Segment(k, duration if group.kind == "different_finish" else 0, 1, 1)
