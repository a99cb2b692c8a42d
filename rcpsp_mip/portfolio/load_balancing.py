"""The phase that only assigns modes: its bound counts, and its modes seed a schedule."""

from contextlib import suppress
from dataclasses import replace

from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.time_limit import OutOfTime, TimeLimit
from rcpsp_mip.heuristics import greedy
from rcpsp_mip.models.backends.outcome import Request
from rcpsp_mip.models.mode_assignment import assign_modes
from rcpsp_mip.portfolio.bounding import Bounding
from rcpsp_mip.preprocessing.time_windows import windows
from rcpsp_mip.soundness.features import Feature


def balance_loads(bounding: Bounding, clock: TimeLimit, workers: int) -> None:
    """Bound the makespan by the best assignment of modes, and try a greedy schedule in those modes."""
    incumbent = bounding.incumbent
    if Feature.MODES not in bounding.instance.features or clock.spent:
        return
    with incumbent.phase("assignment of modes"), suppress(OutOfTime):
        request = Request(clock, workers, bounding.options.seed)
        if assignment := assign_modes(bounding.within(incumbent.target), request):
            reason = (
                "However the modes are chosen, some resource cannot do its work in time for a "
                f"makespan below {assignment.bound}."
            )
            if assignment.bound > incumbent.lower_bound:
                incumbent.prove(assignment.bound, "assignment", reason)
            if assignment.modes:
                _schedule_in_modes(incumbent, assignment.modes)


def _schedule_in_modes(incumbent: Incumbent, modes: list[int]) -> None:
    """The other modes are left no start, so that each keeps its position."""
    jobs = []
    for job, chosen in zip(incumbent.instance.jobs, modes, strict=True):
        barred = [replace(mode, feasible_starts=0) for mode in job.modes]
        barred[chosen] = job.modes[chosen]
        jobs.append(replace(job, modes=tuple(barred)))
    scratch = Incumbent(replace(incumbent.instance, jobs=jobs), incumbent.clock)
    if not (within := windows(scratch.instance)).is_empty:
        greedy.sample(within, scratch, incumbent.clock, passes=1, seed=0)
    if scratch.plan:
        incumbent.offer(scratch.plan)
