"""What the windows alone prove, in the user's names."""

from rcpsp_mip.analysis.incumbent import Incumbent
from rcpsp_mip.analysis.instance import Instance, Job, Stretch
from rcpsp_mip.analysis.windows import Windows


def prove_by_windows(widest: Windows, incumbent: Incumbent) -> None:
    """LB/t, or that there is no schedule because a window is empty or a budget too small."""
    instance = widest.instance
    if overspent := _overspent(instance):
        incumbent.prove(instance.horizon + 1, "budget", overspent)
    elif widest.is_empty:
        incumbent.prove(instance.horizon + 1, "windows", _why_empty(widest))
    elif widest.lower_bound == 0:
        incumbent.prove(0, "LB/t")
    else:
        incumbent.prove(widest.lower_bound, "LB/t", chain_text(widest, instance.sink) + ".")


def chain_text(widest: Windows, j: int) -> str:
    """The chain of predecessors that keeps a job from finishing sooner."""
    jobs, finish = widest.instance.jobs, widest.earliest_finish
    chain = [j]
    while before := jobs[chain[-1]].predecessors:
        latest = max(before, key=finish.__getitem__)
        if finish[latest] < jobs[chain[-1]].release:
            break
        chain.append(latest)
    chain = [i for i in reversed(chain) if i != widest.instance.sink]
    names = [repr(jobs[i].name) for i in chain]
    if len(names) > 12:
        names[6:-5] = [f"{len(names) - 11} more"]
    release = jobs[chain[0]].release
    text = ("The chain " if len(chain) > 1 else "") + " -> ".join(names)
    text += f", released at time {release}," if release else ""
    text += f" cannot finish before time {finish[chain[-1]]}"
    if finish[chain[-1]] > release + sum(jobs[i].shortest for i in chain):
        text += ", as it must wait for periods with enough capacity"
    return text


def _overspent(instance: Instance) -> str | None:
    for f, fund in enumerate(instance.funds):
        least = {job.name: min(way.cost_range(f)[0] for way in job.ways) for job in instance.jobs}
        if sum(least.values()) > fund.total:
            shares = ", ".join(f"{name!r} {cost}" for name, cost in least.items() if cost)
            return (
                f"The activities need at least {sum(least.values())} of {fund.name!r} ({shares}), "
                f"but there is only {fund.total}."
            )
    return None


def _why_empty(widest: Windows) -> str:
    instance = widest.instance
    for j in instance.order:
        job, finish = instance.jobs[j], widest.earliest_finish[j]
        if not any(way.open >> _ready(widest, job) for way in job.ways):
            return _never_fits(instance, job, _ready(widest, job))
        if job.deadline is not None and finish > job.deadline:
            return f"{chain_text(widest, j)}, but the deadline of {job.name!r} is {job.deadline}."
        if finish > instance.horizon:
            return f"{chain_text(widest, j)}, but the horizon is {instance.horizon}."
    raise AssertionError("an empty window has a cause")


def _ready(widest: Windows, job: Job) -> int:
    return max([job.release, *(widest.earliest_finish[i] for i in job.predecessors)])


def _never_fits(instance: Instance, job: Job, ready: int) -> str:
    stretches = [stretch for way in job.ways for stretch in way.stretches]
    if flow := job.flow:
        stretches = [Stretch(flow.row, 0, 1, flow.work.min_rate)]
    elif (work := instance.project.activity(job.name).work) and not stretches:
        return (
            f"No rates from {work.min_rate} to {work.max_rate} add up to the work content "
            f"{work.content} of {job.name!r}."
        )
    for row, _, _, amount in stretches if len(job.ways) == 1 else ():
        if amount > instance.peak[row]:
            return (
                f"{job.name!r} needs {amount} of {instance.rows[row].name!r}, "
                f"which never has more than {instance.peak[row]}."
            )
    stretches += [stretch for way in job.ways for stretch in way.optional]
    scarce = {s.row: None for s in stretches if s.amount > instance.capacity[s.row].min()}
    names = " and ".join(repr(instance.rows[row].name) for row in scarce)
    horizon = instance.project.horizon
    until = "" if horizon is None else f" within the horizon of {horizon}"
    return f"{job.name!r} finds no stretch with enough of {names} after time {ready}{until}."
