"""Re-solving one window of a schedule exactly, while the rest may only move up a little."""

from dataclasses import replace
from random import Random

from rcpsp_mip.analysis.incumbent import Incumbent
from rcpsp_mip.analysis.instance import Instance
from rcpsp_mip.analysis.plan import Plan
from rcpsp_mip.analysis.windows import windows
from rcpsp_mip.budget import Budget
from rcpsp_mip.models.exact import attempt
from rcpsp_mip.options import Options

_SECONDS = 0.3


def polish(incumbent: Incumbent, options: Options, budget: Budget) -> None:
    """Try window after window. Their size follows what the solver can finish."""
    random, size, count = (
        Random(f"{options.seed} {incumbent.target}"),
        20.0,
        incumbent.instance.sink,
    )
    while not budget.spent and (plan := incumbent.plan):
        starts, free = sorted(placement.start for placement in plan[:-1]), min(int(size), count)
        first = min(max(0, random.randint(-free // 2, count - free // 2)), count - free)
        part = _around(incumbent.instance, plan, starts[first], starts[first + free - 1])
        narrowed = windows(part, incumbent.target, at_least=incumbent.target)
        fresh = replace(options, formulation=None, workers=1, seed=random.getrandbits(30), log=None)
        finished = narrowed.is_empty or attempt(
            fresh, narrowed, incumbent, budget.part(_SECONDS), scope="part"
        )
        size = min(size * 1.08, count) if finished else max(5, size * 0.85)


def _around(instance: Instance, plan: Plan, begin: int, end: int) -> Instance:
    """Jobs that start from `begin` to `end` are free there. Later ones may start a little sooner."""
    jobs = []
    last = max(placement.finish for placement in plan if placement.start <= end)
    for job, placement in zip(instance.jobs[:-1], plan, strict=False):
        release, due = placement.start, placement.finish
        if placement.start > end:
            release -= 2
        elif placement.finish > begin:
            release, due = min(begin, release), last
        due = due if job.deadline is None else min(due, job.deadline)
        jobs.append(replace(job, release=max(job.release, release), deadline=due))
    return replace(instance, jobs=[*jobs, instance.jobs[-1]])
