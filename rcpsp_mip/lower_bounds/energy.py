"""The energy bound: the counts behind the sink's earliest start in the windows narrowed by energy."""

from collections.abc import Sequence
from dataclasses import replace

from rcpsp_mip.lower_bounds.certificate import Count
from rcpsp_mip.preprocessing.energy_windows import Energy


def energy_counts(
    energy: Energy, earliest_start: Sequence[int], earliest_finish: Sequence[int]
) -> list[Count]:
    """The counts that the sink's earliest start rests on, each after those that it needs."""
    jobs, needed, counts = energy.instance.jobs, {energy.instance.sink}, []
    if energy.instance.arcs:
        # Which counts a chain of arcs rests on is not traced, so all of them are listed.
        needed = set(range(len(jobs)))
    for j in reversed(energy.instance.order):
        if j not in needed:
            continue
        time, r, before = energy.tightest(j, earliest_start)
        ready = max([jobs[j].release, *(earliest_finish[i] for i in jobs[j].predecessors)])
        if time <= ready:
            needed |= set([i for i in jobs[j].predecessors if earliest_finish[i] == ready][:1])
            continue
        needs = {i: int(energy.needs[i, r]) for i in sorted(before) if energy.needs[i, r]}
        first, last = (
            min(earliest_start[i] for i in needs),
            min(time - 1, energy.instance.horizon),
        )
        needed |= needs.keys()
        count = Count(
            resources=energy.instance.renewables[energy.rows[r]].members,
            periods=[(first + 1, last)] if first < last else [],
            needs={jobs[i].name: need for i, need in needs.items()},
            capacity=max(0, int(energy.supply[r, last] - energy.supply[r, min(first, last)])),
        )
        is_end = j == energy.instance.sink
        counts.append(count if is_end else replace(count, activity=jobs[j].name, starts_by=last))
    return counts[::-1]
