"""The workspace: one thread's counters, scratch space and best schedule.

A pass is one run of the serial SGS, which the literature counts as one schedule.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_mip.heuristics.activity_lists import RADIX_BITS, copy
from rcpsp_mip.heuristics.sgs.serial import PartialSchedule
from rcpsp_mip.kernels.jit import Array, RandomState, inner

# A kernel returns once `passes` reaches `until`, or `best` reaches `goal`. It never exceeds
# `planned`. Backwards, the best pass calls the time t `best_end` - t.
STATE = np.dtype(
    [
        (name, "i8")
        for name in ("planned", "until", "goal", "passes", "best", "best_direction", "best_end")
    ]
)


class Workspace(NamedTuple):
    """The arrays that every heuristic needs. `order` is the activity list for the next pass.

    `spare`, `counts` and `flags` are scratch space for the operators on activity lists.
    """

    state: Array
    random: RandomState
    order: Array
    spare: Array
    counts: Array
    flags: Array
    best_start: Array
    best_finish: Array
    best_genes: Array


def workspace_for(partial: PartialSchedule, random: RandomState, horizon: int) -> Workspace:
    """A workspace with no pass on record."""
    count, state = len(partial.delay), np.zeros(1, STATE)
    state["best"] = horizon + 1
    return Workspace(
        state=state,
        random=random,
        order=np.zeros(count, np.uint32),
        spare=np.zeros(count, np.uint32),
        counts=np.zeros(max(count, 2**RADIX_BITS + 1), np.uint32),
        flags=np.zeros(count, np.uint8),
        best_start=np.zeros(count, np.int32),
        best_finish=np.zeros(count, np.int32),
        best_genes=np.zeros_like(partial.genes),
    )


@inner
def record(
    workspace: Workspace, partial: PartialSchedule, makespan: int, direction: int, end: int
) -> None:
    """Count a pass, and keep it if it is the best. Its list alone may not give it again."""
    state = workspace.state[0]
    state.passes += 1
    if makespan < state.best:
        state.best, state.best_direction, state.best_end = makespan, direction, end
        copy(partial.start, workspace.best_start)
        copy(partial.finish, workspace.best_finish)
        copy(partial.genes, workspace.best_genes)


@inner
def goes_on(workspace: Workspace) -> bool:
    """Whether the kernel should begin another piece of work."""
    state = workspace.state[0]
    return state.passes < state.until and state.best > state.goal
