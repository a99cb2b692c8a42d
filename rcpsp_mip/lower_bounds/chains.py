"""The reasons that lie in the temporal network: the critical chain, or a cycle that cannot hold."""

from itertools import groupby

from rcpsp_mip.core.instance import Instance
from rcpsp_mip.core.origins import Origins
from rcpsp_mip.core.phrases import series
from rcpsp_mip.core.temporal import FINISH, START, Arc
from rcpsp_mip.links import Link
from rcpsp_mip.preprocessing.time_windows import Windows
from rcpsp_mip.time_phrases import moment

# A longer chain is shortened to its two ends.
_LONGEST_SHOWN = 12


def chain_text(widest: Windows, j: int) -> str:
    """The chain of predecessors and links that keeps a job from finishing sooner."""
    instance, jobs = widest.instance, widest.instance.jobs
    chain, arcs, seen = [j], list[Arc](), {j}
    while arc := _tightest(widest, chain[-1], seen):
        chain.append(arc.tail)
        arcs.append(arc)
        seen.add(arc.tail)
    real, origins = [i for i in reversed(chain) if i != instance.sink], Origins(instance.given)
    release, finish = jobs[real[0]].release, widest.earliest_finish[real[-1]]
    # A phase is named only where the chain ends with it, or begins with its release.
    kept = {real[-1], real[0]} if release else {real[-1]}
    names = [jobs[i].name for i in real if jobs[i].phase_event is None or i in kept]
    from_the_past = len(names) > 1 and origins.is_added(names[0])
    names = [name for name in names if not origins.is_added(name)] or names
    parts = [f"The chain {_arrows(names)}" if len(names) > 1 else _arrows(names)]
    if release:
        parts.append(origins.held_until(jobs[real[0]].name, release))
    elif from_the_past:
        parts.append("held back by a link with what has already happened")
    if any(isinstance(arc.cause, Link) for arc in arcs):
        parts.append("with its time lags")
    if shared := {arc.cause: None for arc in arcs if isinstance(arc.cause, str)}:
        parts.append(f"in which some cannot overlap on {series(list(map(repr, shared)))}")
    text = ", ".join(parts) + ("," if len(parts) > 1 else "")
    text += f" cannot finish before {moment(instance.project, finish)}"
    if instance.arcs:
        unhindered = sum(map(instance.network.start_lag, arcs)) + jobs[j].shortest
        # A lag on a calendar may be longer here than its least.
        times = widest.earliest_start, widest.earliest_finish
        begins = [(arc, times[arc.tail_event][arc.tail]) for arc in arcs]
        unhindered += sum(arc.earliest(time) - time - arc.lag for arc, time in begins)
    else:
        unhindered = sum(jobs[i].shortest for i in real)
    if finish > release + unhindered and not instance.is_stationary:
        pausing = (instance.project.activity(jobs[i].name) for i in real if jobs[i].pauses)
        calendars = {repr(a.calendar): None for a in pausing if a.calendar}
        within = (
            f" that lie within {series(list(calendars), last='or')} and have"
            if calendars
            else " with"
        )
        text += f", as it must wait for periods{within} enough capacity"
    return text


def _tightest(widest: Windows, j: int, seen: set[int]) -> Arc | None:
    """The arc that holds a job back most, unless its release does or the chain would loop."""
    job, times = widest.instance.jobs[j], (widest.earliest_start, widest.earliest_finish)

    def allowed_start(arc: Arc) -> int:
        time = arc.earliest(times[arc.tail_event][arc.tail])
        return time - job.shortest if arc.head_event == FINISH else time

    if widest.instance.arcs:
        entering = [arc for arc in widest.instance.network.entering[j] if arc.tail not in seen]
    else:
        entering = [Arc(i, FINISH, j, START, 0) for i in job.predecessors]
    arc = max(entering, key=allowed_start, default=None)
    return arc if arc and allowed_start(arc) >= job.release else None


def _arrows(names: list[str]) -> str:
    shown = [repr(name) for name, _ in groupby(names)]
    if len(shown) > _LONGEST_SHOWN:
        shown[6:-5] = [f"{len(shown) - 11} more"]
    return " -> ".join(shown)


def cycle_text(instance: Instance) -> str | None:
    """A cycle of links that cannot hold, with its rules, if there is one."""
    network, jobs, origins = instance.network, instance.jobs, Origins(instance.given)
    cyclic = (members for members in instance.components if network.is_cyclic(members))
    if not (cycle := next(filter(None, map(network.broken_cycle, cyclic)), None)):
        return None
    rules = []
    for arc in cycle:
        tail, head = jobs[arc.tail], jobs[arc.head]
        if isinstance(arc.cause, Link):
            rules.append(origins.link(arc.cause).text)
        elif arc.cause:
            rules.append(
                f"{head.name!r} must follow {tail.name!r} (they cannot overlap on {arc.cause!r}, "
                "and the links rule out the other order)"
            )
        elif tail.phase_event == START or head.phase_event == FINISH:
            member, phase = (head, tail) if tail.phase_event == START else (tail, head)
            rules.append(f"{member.name!r} lies in {phase.name!r}")
        else:
            rules.append(f"{head.name!r} must follow {tail.name!r}")
    names = [jobs[arc.tail].name for arc in cycle if not origins.is_added(jobs[arc.tail].name)]
    path = (
        " -> ".join(map(repr, names * 2)) if len(set(names)) == 1 else _arrows([*names, names[0]])
    )
    return (
        f"The cycle {path} cannot hold with these durations: {series(list(dict.fromkeys(rules)))}."
    )
