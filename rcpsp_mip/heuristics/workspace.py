"""One thread's state and scratch space, and its record of the best pass. All kernels share it."""

from typing import NamedTuple

import numpy as np

from rcpsp_mip.heuristics.activity_lists import RADIX_BITS, copy
from rcpsp_mip.heuristics.sgs.serial import Board
from rcpsp_mip.kernels.jit import Array, inner

# A kernel returns once `passes` reaches `until`, or `best` reaches `goal`. It never exceeds
# `planned`. Backwards, the best pass calls the time t `best_end` - t.
STATE = np.dtype(
    [
        (name, "i8")
        for name in ("planned", "until", "goal", "passes", "best", "best_direction", "best_end")
    ]
)


class Bench(NamedTuple):
    """`order` is the list for the next pass."""

    state: Array
    random: Array
    order: Array
    spare: Array
    counts: Array
    marks: Array
    best_start: Array
    best_finish: Array
    best_genes: Array


def bench_for(board: Board, random: Array, horizon: int) -> Bench:
    """A bench with no pass on record."""
    count, state = len(board.delay), np.zeros(1, STATE)
    state["best"] = horizon + 1
    return Bench(
        state=state,
        random=random,
        order=np.zeros(count, np.uint32),
        spare=np.zeros(count, np.uint32),
        counts=np.zeros(max(count, 2**RADIX_BITS + 1), np.uint32),
        marks=np.zeros(count, np.uint8),
        best_start=np.zeros(count, np.int32),
        best_finish=np.zeros(count, np.int32),
        best_genes=np.zeros_like(board.genes),
    )


@inner
def record(bench: Bench, board: Board, makespan: int, direction: int, end: int) -> None:
    """Count a pass, and keep it if it is the best. Its list alone may not give it again."""
    state = bench.state[0]
    state.passes += 1
    if makespan < state.best:
        state.best, state.best_direction, state.best_end = makespan, direction, end
        copy(board.start, bench.best_start)
        copy(board.finish, bench.best_finish)
        copy(board.genes, bench.best_genes)


@inner
def goes_on(bench: Bench) -> bool:
    """Whether the kernel should begin another piece of work."""
    state = bench.state[0]
    return state.passes < state.until and state.best > state.goal
