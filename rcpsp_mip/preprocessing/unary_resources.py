"""Unary resources, also called machines: those that serve one job at a time."""

from collections.abc import Iterator

from rcpsp_mip.core.instance import Instance


def unary_resources(instance: Instance) -> set[int]:
    """The renewable resources of which every request takes more than half."""
    return set(range(len(instance.renewables))).difference(_shared(instance))


def is_disjunctive(instance: Instance) -> bool:
    """Whether there are renewable resources, and all but redundant weights are unary."""
    kinds = (instance.renewables[k].kind for k in _shared(instance))
    return bool(instance.renewables) and all(kind == "weights" for kind in kinds)


def _shared(instance: Instance) -> Iterator[int]:
    """The resource of each request that may leave room for another."""
    peak = instance.peak
    for job in instance.jobs:
        if (work := job.flexible_work) and 2 * work.work.min_rate <= peak[work.resource]:
            yield work.resource
        for mode in job.modes:
            for segment in (*mode.segments, *mode.optional):
                if 2 * segment.amount <= peak[segment.resource]:
                    yield segment.resource
