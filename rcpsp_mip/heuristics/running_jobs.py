"""What remains of running activities is booked first, so that no activity list can crowd it out."""

from dataclasses import replace

from rcpsp_mip.core.free_capacity import FreeCapacity, segments_of
from rcpsp_mip.core.plan import Placement
from rcpsp_mip.preprocessing.time_windows import Windows


def with_running_jobs_booked(widest: Windows) -> Windows:
    """The windows of an instance in which those demands are taken off the capacities instead.

    Only a job that its release and deadline fix is booked, so both instances have the same plans.
    """
    instance = widest.instance
    if instance.given.now is None:
        return widest
    jobs, free, left = list(instance.jobs), FreeCapacity(instance), instance.capacity.copy()
    for j, activity in enumerate(instance.given.activities):
        job, start = jobs[j], jobs[j].release
        mode = job.modes[0]
        is_fixed = job.deadline == mode.working.finish(start, mode.duration) <= instance.horizon
        if activity.actual_start is None or not is_fixed or not (mode.segments or mode.groups):
            continue
        if placed := next(free.placements(j, Placement(0, 0), start, start), None):
            segments = segments_of(instance, j, placed)
            free.take(segments, start)
            for k, offset, length, amount in segments:
                left[k, start + offset : start + offset + length] -= amount
            jobs[j] = replace(job, modes=(replace(mode, segments=(), groups=()),))
    return replace(widest, instance=replace(instance, jobs=jobs, capacity=left))
