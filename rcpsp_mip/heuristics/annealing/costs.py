"""The stages of the objective as arrays, and the value of a pass in each."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from rcpsp_mip.core.instance import Instance
from rcpsp_mip.core.objective import Stage, TimeCost
from rcpsp_mip.heuristics.sgs.arrays import ProjectArrays
from rcpsp_mip.heuristics.sgs.mode_arrays import Choices
from rcpsp_mip.heuristics.sgs.serial import PartialSchedule
from rcpsp_mip.kernels.jit import Array, Record, inlined, inner

# `starts` and `finishes` are the numbers of such events that have a cost.
STAGE = np.dtype(
    [(name, "i8") for name in ("constant", "makespan", "max_tardiness", "starts", "finishes")]
)
# A `TimeCost` of the last event of the jobs in `members`, from `first` up to `end`. It counts for
# the longest delay if it is `dated`.
EVENT = np.dtype([(name, "i8") for name in (*TimeCost._fields, "first", "end", "dated")])
# A peak that is reached in so many slots counts as half a unit higher; see `stage_value`.
_HALF_A_UNIT = 5


class Costs(NamedTuple):
    """All but the last two have a row for each stage. Threads share them."""

    stages: Array
    starts: Array
    finishes: Array
    # Numbered as in the forward half of the tables.
    modes: Array
    options: Array
    # By renewable resource.
    peaks: Array
    squares: Array
    # The numbers of all activities, and then those of each phase's.
    members: Array
    # The instance's own, from which the running jobs have not been taken.
    capacity: Array


def costs_for(instance: Instance, stages: Sequence[Stage]) -> Costs:
    """The arrays of the stages."""
    count, phases = len(instance.project.activities), stages[0].phases
    members = [*range(count), *(j for phase in phases for j in phase.jobs)]
    ends = list(accumulate((len(phase.jobs) for phase in phases), initial=count))
    modes = [mode for job in instance.jobs[:-1] for mode in job.modes]
    options = [option for mode in modes for choice in mode.choices for option in choice.options]
    costs = Costs(
        np.zeros(len(stages), STAGE),
        np.zeros((len(stages), count), EVENT),
        np.zeros((len(stages), count + len(phases)), EVENT),
        np.zeros((len(stages), len(modes)), np.int64),
        np.zeros((len(stages), len(options)), np.int64),
        np.zeros((len(stages), len(instance.renewables)), np.int64),
        np.zeros((len(stages), len(instance.renewables)), np.int64),
        np.array(members, np.uint32),
        np.array(instance.capacity, np.int32, order="C"),
    )
    for s, stage in enumerate(stages):
        dated = set(stage.dated if stage.max_tardiness else ())
        starts = [(*c, j, j + 1, 0) for j, c in enumerate(stage.start_costs) if not c.is_free]
        finishes = [
            (*cost, j, j + 1, int(j in dated))
            for j, cost in enumerate(stage.finish_costs)
            if j in dated or not cost.is_free
        ]
        finishes += [(*p.cost, ends[i], ends[i + 1], 1) for i, p in enumerate(stage.phases)]
        costs.starts[s, : len(starts)] = np.array(starts, EVENT)
        costs.finishes[s, : len(finishes)] = np.array(finishes, EVENT)
        mode_costs = [cost for of_job in stage.mode_costs for cost in of_job]
        costs.modes[s, : len(mode_costs)] = mode_costs
        costs.options[s] = [stage.price_of(o.segments, o.consumption) for o in options]
        costs.peaks[s, list(stage.peaks)] = list(stage.peaks.values())
        costs.squares[s, list(stage.squares)] = list(stage.squares.values())
        # Where there is nothing to choose, the kernel does not look at the modes.
        constant = stage.constant + (0 if instance.has_choices else sum(mode_costs))
        costs.stages[s] = constant, stage.makespan, stage.max_tardiness, len(starts), len(finishes)
    return costs


@inlined
def _cost_at(event: Record, time: int) -> int:
    delay = time - event.ideal
    return event.early * max(0, -delay) + event.late * max(0, delay) + event.once * (delay > 0)


@inner
def stage_value(
    tables: ProjectArrays,
    choices: Choices | None,
    partial: PartialSchedule,
    costs: Costs,
    s: int,
) -> tuple[int, float]:
    """The value in stage s of a forward pass that is feasible, and a guide for the search.

    Most moves leave a peak as it is. The guide is a share of a unit of each peak, which grows with
    the number of slots in which it is reached.
    """
    stage, makespan, longest_delay, guide = costs.stages[s], 0, 0, 0.0
    value, starts, finishes = stage.constant, costs.starts[s], costs.finishes[s]
    for j in range(uint64(len(starts))):
        makespan = max(makespan, partial.finish[j])
    for i in range(uint64(stage.starts)):
        value += _cost_at(starts[i], partial.start[uint64(starts[i].first)])
    for i in range(uint64(stage.finishes)):
        event = finishes[i]
        member, time = event.first, 0
        while member < event.end:
            time = max(time, partial.finish[costs.members[uint64(member)]])
            member += 1
        value += _cost_at(event, time)
        longest_delay = max(longest_delay, event.dated * (time - event.ideal))
    if choices is not None:
        for j in range(len(starts)):
            m = tables.jobs[0, j].mode + choices.mode[j]
            value += costs.modes[s, m]
            for o in range(choices.terms[m].options[0], choices.terms[m].options[1]):
                value += costs.options[s, o] * choices.picked[o]
    for k in range(costs.peaks.shape[1]):
        if costs.peaks[s, k] or costs.squares[s, k]:
            capacity, free = costs.capacity[k], partial.free[0][k * tables.pitch :]
            peak = squares = slots = 0
            for t in range(uint64(makespan)):
                use = capacity[t] - int64(free[t])
                peak, squares = max(peak, use), squares + use * use
            value += costs.peaks[s, k] * peak + costs.squares[s, k] * squares
            if costs.peaks[s, k]:
                for t in range(uint64(makespan)):
                    slots += capacity[t] - int64(free[t]) == peak
                guide += costs.peaks[s, k] * slots / (slots + _HALF_A_UNIT)
    return value + stage.makespan * makespan + stage.max_tardiness * longest_delay, guide
