"""Left-justification: no job is left waiting that could start earlier while all others stay."""

from rcpsp_mip.core.free_capacity import FreeCapacity, segments_of
from rcpsp_mip.core.instance import Instance
from rcpsp_mip.core.plan import Plan, ready_by_arcs, with_dummies
from rcpsp_mip.soundness.components import Component
from rcpsp_mip.soundness.features import Feature


def left_justified(instance: Instance, plan: Plan) -> Plan:
    """A valid plan with each job moved to its earliest start, in the same mode, picks and rates."""
    if not Component.LEFT_JUSTIFICATION.applies_to(instance.features):
        return plan
    placements, free = plan[:-1], FreeCapacity(instance)
    uses = [segments_of(instance, j, placement) for j, placement in enumerate(placements)]
    for segments, placement in zip(uses, placements, strict=True):
        free.take(segments, placement.start)
    by_precedence = [j for j in instance.order if j != instance.sink]
    is_one_sweep_enough = instance.has_constant_requests and not instance.features & {
        Feature.LAGS,
        Feature.PAUSES,
    }
    while True:
        has_moved = False
        for j in sorted(by_precedence, key=lambda j: placements[j].start):
            job, old = instance.jobs[j], placements[j]
            ready = max([job.release, *(placements[i].finish for i in job.predecessors)])
            if instance.arcs:
                ready = max(ready, ready_by_arcs(instance, placements, j, old))
            if ready >= old.start:
                continue
            free.give_back(uses[j], old.start)
            if moved := next(free.placements(j, old, ready, old.start - 1), None):
                placements[j], has_moved = moved, True
                uses[j] = segments_of(instance, j, moved) if job.pauses else uses[j]
            free.take(uses[j], placements[j].start)
        # With constant requests a job is held up only by those that start before it, which have
        # had their turn. Otherwise a later job's move can free capacity for an earlier one,
        # or slacken an arc to it.
        if is_one_sweep_enough or not has_moved:
            return with_dummies(instance, placements[: len(instance.project.activities)])
