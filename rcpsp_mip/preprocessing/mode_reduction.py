"""Mode reduction (Sprecher, Hartmann and Drexl 1997), and a relaxation of the alternatives."""

from collections.abc import Sequence
from dataclasses import replace

from rcpsp_mip.core.instance import Choice, Instance, Job, JobMode, Segment
from rcpsp_mip.schedule import Schedule
from rcpsp_mip.soundness.components import Component

# Comparing all pairs of more modes than this would take longer than it saves.
_MOST_COMPARED = 40


def reduced(instance: Instance, keep: Schedule | None = None) -> Instance:
    """The instance without modes that cannot run or are dominated, and budgets that cannot bind.

    Each step can make the others possible, so they repeat. The modes in `keep` stay.
    """
    if not Component.MODE_REDUCTION.applies_to(instance.features):
        return instance
    if not instance.non_renewables and all(len(job.modes) == 1 for job in instance.jobs):
        return instance
    kept = {(entry.activity, entry.mode or 1) for entry in keep or ()}
    jobs, non_renewables = list(instance.jobs), list(range(len(instance.non_renewables)))
    while True:
        ranges = {f: [_consumption_range(job, f) for job in jobs] for f in non_renewables}
        non_renewables = [
            f
            for f in non_renewables
            if sum(most for _, most in ranges[f]) > instance.non_renewables[f].total
        ]
        slack = {
            f: instance.non_renewables[f].total - sum(least for least, _ in ranges[f])
            for f in non_renewables
        }
        before = sum(len(job.modes) for job in jobs)
        for j, job in enumerate(jobs):
            modes = [
                mode
                for mode in job.modes
                if mode.feasible_starts
                and all(
                    mode.consumption_range(f)[0] - ranges[f][j][0] <= slack[f]
                    for f in non_renewables
                )
            ]
            # A job that cannot run at all keeps its modes, which explain why.
            if modes:
                jobs[j] = replace(job, modes=_undominated(job.name, modes, non_renewables, kept))
        if sum(len(job.modes) for job in jobs) == before:
            break
    jobs = [
        replace(job, modes=tuple(_with_non_renewables(mode, non_renewables) for mode in job.modes))
        for job in jobs
    ]
    return replace(
        instance, jobs=jobs, non_renewables=[instance.non_renewables[f] for f in non_renewables]
    )


def _consumption_range(job: Job, non_renewable: int) -> tuple[int, int]:
    least, most = zip(*(mode.consumption_range(non_renewable) for mode in job.modes), strict=True)
    return min(least), max(most)


def _undominated(
    name: str, modes: list[JobMode], non_renewables: Sequence[int], kept: set[tuple[str, int]]
) -> tuple[JobMode, ...]:
    if len(modes) > _MOST_COMPARED:
        return tuple(modes)
    for mode in modes[::-1]:
        others = [other for other in modes if other is not mode]
        if (name, mode.number) not in kept and any(
            _dominates(o, mode, non_renewables) for o in others
        ):
            modes = others
    return tuple(modes)


def _dominates(better: JobMode, worse: JobMode, non_renewables: Sequence[int]) -> bool:
    """Whether one mode can always take the other's place, at the same start."""
    return (
        better.duration <= worse.duration
        and (better.choices == worse.choices or not any(c.pick for c in better.choices))
        and all(better.consumption[f] <= worse.consumption[f] for f in non_renewables)
        and all(_is_covered(segment, worse.segments) for segment in better.segments)
    )


def _is_covered(segment: Segment, others: Sequence[Segment]) -> bool:
    end = segment.offset + segment.length
    return segment.length == sum(
        max(0, min(end, other.offset + other.length) - max(segment.offset, other.offset))
        for other in others
        if other.resource == segment.resource and other.amount >= segment.amount
    )


def _with_non_renewables(mode: JobMode, non_renewables: Sequence[int]) -> JobMode:
    def only(consumption: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(consumption[f] for f in non_renewables)

    choices = tuple(
        Choice(pick, tuple(o._replace(consumption=only(o.consumption)) for o in options), settled)
        for pick, options, settled in mode.choices
    )
    return replace(mode, consumption=only(mode.consumption), choices=choices)


def without_picks(instance: Instance) -> Instance:
    """A relaxation in which only the pools stand for the alternatives."""
    jobs = [
        replace(job, modes=tuple(replace(mode, choices=()) for mode in job.modes))
        for job in instance.jobs
    ]
    return replace(instance, jobs=jobs)
