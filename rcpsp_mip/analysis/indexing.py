"""From a `Project` to an `Instance`."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from graphlib import TopologicalSorter
from itertools import groupby

import numpy as np

from rcpsp_mip import limits
from rcpsp_mip.analysis import bits
from rcpsp_mip.analysis.horizon import capacities, safe_horizon
from rcpsp_mip.analysis.instance import ALWAYS, Fund, Instance, Job, Row, Stretch, Way
from rcpsp_mip.errors import UnsupportedError
from rcpsp_mip.project import Activity, Amount, Mode, Project


def index(project: Project, horizon: int | None = None) -> Instance:
    """The instance, up to the given horizon or else one that cuts off no optimum."""
    for activity in project.activities:
        for feature in ("modes", "alternatives", "work"):
            if getattr(activity, feature):
                raise UnsupportedError(f"activity {activity.name!r}: {feature} cannot be solved")
    return _Indexer(project, horizon).instance()


class _Indexer:
    def __init__(self, project: Project, horizon: int | None) -> None:
        self.project = project
        renewable = [resource for resource in project.resources if resource.renewable]
        self.funds = [Fund(r.name, r.capacity_in(1)) for r in project.resources if not r.renewable]
        self.rows = [Row(resource.name, "resource") for resource in renewable]
        self.row_of = {row.name: k for k, row in enumerate(self.rows)}
        self.groups_of = defaultdict(list)
        for group in project.groups:
            for name in group.activities:
                self.groups_of[name].append(len(self.rows))
            self.rows.append(Row(group.label, group.rule))

        self.wanted = safe_horizon(project) if horizon is None else horizon
        if project.horizon is not None:
            self.wanted = min(self.wanted, project.horizon)
        self.horizon = min(self.wanted, limits.HORIZON, limits.GRID_CELLS // (len(self.rows) or 1))
        self.capacity = np.ones((len(self.rows), self.horizon + 1), np.int32)
        for k, resource in enumerate(renewable):
            self.capacity[k] = capacities(resource, self.horizon + 1)
        self.lowest = self.capacity.min(axis=1).tolist()
        self.room: dict[tuple[int, int], int] = {}

    def instance(self) -> Instance:
        number = {activity.name: j for j, activity in enumerate(self.project.activities)}
        jobs = [self.job(activity, number) for activity in self.project.activities]
        followed = {i for job in jobs for i in job.predecessors}
        last = tuple(j for j in range(len(jobs)) if j not in followed)
        jobs.append(Job("project end", (self.way(1, Mode(0), []),), last))
        order = TopologicalSorter({j: job.predecessors for j, job in enumerate(jobs)})
        return Instance(
            project=self.project,
            jobs=jobs,
            order=list(order.static_order()),
            rows=self.rows,
            capacity=self.capacity,
            funds=self.funds,
            horizon=self.horizon,
            truncated=self.horizon < self.wanted,
        )

    def job(self, activity: Activity, number: Mapping[str, int]) -> Job:
        groups = self.groups_of[activity.name]
        ways = tuple(self.way(m, mode, groups) for m, mode in enumerate(activity.all_modes, 1))
        before = tuple(number[name] for name in activity.predecessors)
        return Job(activity.name, ways, before, activity.release, activity.deadline)

    def way(self, number: int, mode: Mode, groups: Iterable[int]) -> Way:
        stretches = self.stretches(mode.requests, mode.duration)
        stretches += [s for k in groups if (s := mark(k, self.rows[k], mode.duration)).length]
        costs = self.costs(mode.requests)
        return Way(number, mode.duration, tuple(stretches), costs, self.open(stretches))

    def stretches(self, requests: Mapping[str, Amount], duration: int) -> list[Stretch]:
        stretches = []
        for name, amount in requests.items():
            if name not in self.row_of or not amount or not duration:
                continue
            if isinstance(amount, int):
                stretches.append(Stretch(self.row_of[name], 0, duration, amount))
                continue
            offset = 0
            for level, run in groupby(amount):
                length = len(list(run))
                if level:
                    stretches.append(Stretch(self.row_of[name], offset, length, level))
                offset += length
        return stretches

    def costs(self, requests: Mapping[str, Amount]) -> tuple[int, ...]:
        return tuple(int(np.sum(requests.get(fund.name, 0))) for fund in self.funds)

    def open(self, stretches: Iterable[Stretch]) -> int:
        """The starts at which the stretches fit the capacities."""
        starts = ALWAYS
        for row, offset, length, amount in stretches:
            if amount > self.lowest[row]:
                if (row, amount) not in self.room:
                    self.room[row, amount] = bits.from_flags(self.capacity[row] >= amount)
                starts &= bits.runs(self.room[row, amount], length) >> offset
        return starts


def mark(k: int, group: Row, duration: int) -> Stretch:
    """What a member of a group takes from the group's row."""
    if group.kind == "no_overlap":
        return Stretch(k, 0, duration, 1)
    return Stretch(k, duration if group.kind == "different_finish" else 0, 1, 1)
