"""Smaller instances: without what no optimum needs, or without the hardest constraints."""

from collections.abc import Sequence
from dataclasses import replace

from rcpsp_mip.core.instance import Choice, Instance, Job, Stretch, Way
from rcpsp_mip.schedule import Schedule

# Comparing all pairs of more modes than this would take longer than it saves.
_MOST_COMPARED = 40


def reduced(instance: Instance, keep: Schedule | None = None) -> Instance:
    """The instance without modes that cannot run or are dominated, and budgets that cannot bind.

    Each step can make the others possible, so they repeat. The modes in `keep` stay.
    """
    if not instance.funds and all(len(job.ways) == 1 for job in instance.jobs):
        return instance
    kept = {(entry.activity, entry.mode or 1) for entry in keep or ()}
    jobs, funds = list(instance.jobs), list(range(len(instance.funds)))
    while True:
        ranges = {f: [_cost_range(job, f) for job in jobs] for f in funds}
        funds = [f for f in funds if sum(most for _, most in ranges[f]) > instance.funds[f].total]
        slack = {f: instance.funds[f].total - sum(least for least, _ in ranges[f]) for f in funds}
        before = sum(len(job.ways) for job in jobs)
        for j, job in enumerate(jobs):
            ways = [
                way
                for way in job.ways
                if way.open
                and all(way.cost_range(f)[0] - ranges[f][j][0] <= slack[f] for f in funds)
            ]
            # A job that cannot run at all keeps its modes, which explain why.
            if ways:
                jobs[j] = replace(job, ways=_undominated(job.name, ways, funds, kept))
        if sum(len(job.ways) for job in jobs) == before:
            break
    jobs = [replace(job, ways=tuple(_with_funds(way, funds) for way in job.ways)) for job in jobs]
    return replace(instance, jobs=jobs, funds=[instance.funds[f] for f in funds])


def _cost_range(job: Job, fund: int) -> tuple[int, int]:
    least, most = zip(*(way.cost_range(fund) for way in job.ways), strict=True)
    return min(least), max(most)


def _undominated(
    name: str, ways: list[Way], funds: Sequence[int], kept: set[tuple[str, int]]
) -> tuple[Way, ...]:
    for way in ways[::-1] if len(ways) <= _MOST_COMPARED else ():
        others = [other for other in ways if other is not way]
        if (name, way.number) not in kept and any(_dominates(o, way, funds) for o in others):
            ways = others
    return tuple(ways)


def _dominates(better: Way, worse: Way, funds: Sequence[int]) -> bool:
    """Whether one way can always take the other's place, at the same start."""
    return (
        better.duration <= worse.duration
        and (better.choices == worse.choices or not any(c.pick for c in better.choices))
        and all(better.costs[f] <= worse.costs[f] for f in funds)
        and all(_is_covered(stretch, worse.stretches) for stretch in better.stretches)
    )


def _is_covered(stretch: Stretch, others: Sequence[Stretch]) -> bool:
    end = stretch.offset + stretch.length
    return stretch.length == sum(
        max(0, min(end, other.offset + other.length) - max(stretch.offset, other.offset))
        for other in others
        if other.row == stretch.row and other.amount >= stretch.amount
    )


def _with_funds(way: Way, funds: Sequence[int]) -> Way:
    def only(costs: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(costs[f] for f in funds)

    choices = tuple(
        Choice(pick, tuple(o._replace(costs=only(o.costs)) for o in options), settled)
        for pick, options, settled in way.choices
    )
    return replace(way, costs=only(way.costs), choices=choices)


def without_picks(instance: Instance) -> Instance:
    """A relaxation in which only the pools stand for the alternatives."""
    jobs = [
        replace(job, ways=tuple(replace(way, choices=()) for way in job.ways))
        for job in instance.jobs
    ]
    return replace(instance, jobs=jobs)
