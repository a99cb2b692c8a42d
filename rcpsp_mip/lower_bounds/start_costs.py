"""Bounds on a stage of the objective that ignore the capacities, and the windows that they leave."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rcpsp_mip.core.instance import Instance
from rcpsp_mip.core.objective import Stage, TimeCost
from rcpsp_mip.preprocessing.time_windows import Windows
from rcpsp_mip.soundness.components import Component

# The largest network in which a minimum cut is sought, in arcs.
_ARCS = 400_000
_UNCUT = 2**55


def least_alone(windows: Windows, stage: Stage) -> int:
    """Each job takes its cheapest times and mode, whatever the others do."""
    if not Component.START_COSTS.applies_to(windows.instance.features):
        return 0
    jobs = range(len(stage.mode_costs))
    return (
        _shared(windows, stage)
        + stage.makespan * windows.lower_bound
        + sum(_least_of_times(windows, stage, j) for j in jobs)
    )


def _least_of_times(windows: Windows, stage: Stage, j: int) -> int:
    start = stage.start_costs[j].least(windows.earliest_start[j], windows.latest_start[j])
    return start + stage.finish_costs[j].least(windows.earliest_finish[j], windows.latest_finish[j])


def _shared(windows: Windows, stage: Stage) -> int:
    """The least of all that is no cost of one job's times, or of the makespan."""
    instance, finish = windows.instance, windows.earliest_finish
    delays = [max(finish[j] for j in target.jobs) - target.cost.ideal for target in stage.targets]
    least = (
        stage.constant + sum(map(min, stage.mode_costs)) + stage.max_tardiness * max([0, *delays])
    )
    least += sum(phase.cost.at(max(finish[j] for j in phase.jobs)) for phase in stage.phases)
    slots = max(1, windows.horizon - (instance.given.now or 0))
    for k in stage.peaks.keys() | stage.squares.keys():
        # The least work, spread as evenly as whole numbers allow.
        level, higher = divmod(sum(job.least_energy.get(k, 0) for job in instance.jobs), slots)
        alone = max(
            min(
                max((s.amount for s in mode.segments if s.resource == k), default=0)
                for mode in job.modes
            )
            for job in instance.jobs
        )
        least += stage.peaks.get(k, 0) * max(level + bool(higher), alone)
        least += stage.squares.get(k, 0) * (slots * level**2 + higher * (2 * level + 1))
    return least


def by_minimum_cut(windows: Windows, stage: Stage) -> int | None:
    """The least cost of starts that keep all least distances; None if the network is too large.

    After Moehring, Schulz, Stork and Uetz (2003). Each job is a chain with an arc for each start,
    whose capacity is that start's cost. Arcs that cannot be cut keep the links.
    """
    from ortools.graph.python.max_flow import SimpleMaxFlow

    if not Component.START_COSTS.applies_to(windows.instance.features):
        return None
    network, first, last = windows.instance.network, windows.earliest_start, windows.latest_start
    widths = np.array(last) - np.array(first) + 1
    if widths.sum() + sum(widths[arc.tail] for arc in network.arcs) > _ARCS:
        return None
    # Node `base[j] + n` is on the source's side if job j starts at its n-th time or later.
    base = 2 + np.concatenate([[0], np.cumsum(widths + 1)])
    flow, source, sink = SimpleMaxFlow(), 0, 1

    def add(
        tails: NDArray[np.int64], heads: NDArray[np.int64], capacities: ArrayLike = _UNCUT
    ) -> None:
        flow.add_arcs_with_capacity(
            tails, heads, np.broadcast_to(np.array(capacities, np.int64), tails.shape)
        )

    add(np.full(len(widths), source), base[:-1], _UNCUT // len(widths))
    add(base[1:] - 1, np.full(len(widths), sink), _UNCUT // len(widths))
    for j, width in enumerate(widths):
        chain = base[j] + np.arange(width)
        add(chain, chain + 1, _costs_of_starts(windows, stage, j))
        add(chain + 1, chain)
    for arc in (arc for arc in network.arcs if arc.tail != arc.head):
        steps = np.arange(widths[arc.tail])
        asked = steps + first[arc.tail] + network.start_lag(arc) - first[arc.head]
        binds = asked > 0
        add(
            base[arc.tail] + steps[binds],
            base[arc.head] + np.minimum(asked[binds], widths[arc.head]),
        )
    if flow.solve(source, sink) != flow.OPTIMAL:
        return None
    cut: int = flow.optimal_flow()
    return _shared(windows, stage) + cut if cut < _UNCUT // len(widths) else None


def _costs_of_starts(windows: Windows, stage: Stage, j: int) -> list[int]:
    job, starts = (
        windows.instance.jobs[j],
        range(windows.earliest_start[j], windows.latest_start[j] + 1),
    )
    if j >= len(stage.mode_costs):
        return [stage.makespan * start * (j == windows.instance.sink) for start in starts]
    at_start, at_finish = stage.start_costs[j], stage.finish_costs[j]
    return [at_start.at(t) + at_finish.least(t + job.shortest, t + job.longest) for t in starts]


def within_value(windows: Windows, stage: Stage, value: int) -> tuple[Instance, int]:
    """The instance and the horizon of the schedules in which the stage is at most `value`.

    No job can cost more beyond its least than all of them may together.
    """
    if not Component.START_COSTS.applies_to(windows.instance.features):
        return windows.instance, windows.horizon
    instance, spare = windows.instance, value - least_alone(windows, stage)
    jobs = list(instance.jobs)
    for j, job in enumerate(instance.jobs[: len(stage.mode_costs)]):
        starts = _affordable(
            stage.start_costs[j], windows.earliest_start[j], windows.latest_start[j], spare
        )
        ends = _affordable(
            stage.finish_costs[j], windows.earliest_finish[j], windows.latest_finish[j], spare
        )
        due = min(ends[1], starts[1] + job.longest)
        jobs[j] = replace(job, release=max(starts[0], ends[0] - job.longest), deadline=due)
    horizon = windows.lower_bound + spare // stage.makespan if stage.makespan else windows.horizon
    return replace(instance, jobs=jobs), min(horizon, windows.horizon)


def _affordable(cost: TimeCost, first: int, last: int, spare: int) -> tuple[int, int]:
    most = cost.least(first, last) + spare
    if cost.early:
        first = max(first, cost.ideal - most // cost.early)
    if most < cost.late + cost.once:
        last = min(last, cost.ideal)
    elif cost.late:
        last = min(last, cost.ideal + (most - cost.once) // cost.late)
    return first, last
