"""The kernel of `search`: a genetic algorithm with backward-forward improvement.

In a stationary project a backward schedule is as good as a forward one. There, each direction has
a population, and a child joins the other one. Otherwise there is only the forward population.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from rcpsp_mip.heuristics.compiling import Array, inner, kernel
from rcpsp_mip.heuristics.decoder import Board, decode
from rcpsp_mip.heuristics.lists import close_job, copy, open_jobs, reorder_segment, shift, turn
from rcpsp_mip.heuristics.population import Population, admit, move, threshold
from rcpsp_mip.heuristics.randomness import below, uniform
from rcpsp_mip.heuristics.tables import Tables

STATE = np.dtype(
    [
        # Set by the caller.
        ("stationary", "i8"),
        ("delays", "i8"),
        ("planned", "i8"),
        ("until", "i8"),
        ("goal", "i8"),
        ("given", "i8"),
        ("samples", "i8"),
        ("coarseness", "i8"),
        ("radius", "f8"),
        ("clock", "f8"),
        # Kept by the kernel.
        ("passes", "i8"),
        ("children", "i8"),
        ("best", "i8"),
        ("best_direction", "i8"),
        ("best_end", "i8"),
    ]
)


class Bench(NamedTuple):
    """One thread's state and scratch space. `weight` is each job's share of all the work."""

    state: Array
    random: Array
    weight: Array
    order: Array
    spare: Array
    counts: Array
    marks: Array
    best_finish: Array
    best_genes: Array


@inner
def _sample(tables: Tables, bench: Bench, direction: int, entrants: int) -> None:
    """LFT sampling: of a few eligible jobs, the one with the earliest latest finish goes next."""
    jobs, waiting, eligible = tables.jobs[direction], bench.counts, bench.spare
    size = open_jobs(tables, direction, waiting, eligible)
    for i in range(len(bench.order)):
        winner = below(bench.random, size)
        for _ in range(entrants - 1):
            rival = below(bench.random, size)
            if jobs[eligible[rival]].due < jobs[eligible[winner]].due:
                winner = rival
        bench.order[i] = eligible[winner]
        size = close_job(tables, direction, waiting, eligible, size, winner)


@inner
def _breed(
    tables: Tables, genes: Array, population: Population, bench: Bench, direction: int
) -> None:
    """A stretch of the father's schedule is done the mother's way; then come a few mutations."""
    random, count, size = bench.random, len(bench.order), population.size[direction]
    father = below(random, size)
    mother = direction * population.room + (father + 1 + below(random, size - 1)) % size
    father += direction * population.room
    length = int(count * (0.15 + 0.45 * uniform(random)))
    first = below(random, count - length + 1)
    orders = population.orders
    reorder_segment(orders[father], orders[mother], first, first + length, bench.order, bench.marks)
    copy(population.genes[father], genes)
    if bench.state[0].delays:
        for i in range(first, first + length):
            genes[bench.order[i]] = population.genes[mother, bench.order[i]]
        while uniform(random) < 0.3:
            genes[below(random, count)] = int(-3 * np.log(1 - uniform(random)))
    for _ in range(below(random, 4)):
        shift(tables, direction, bench.order, bench.marks, random)


@inner
def _nominate(board: Board, population: Population, bench: Bench, value: int, end: int) -> None:
    """Make the last pass the newcomer. Among equal makespans, work that is done early wins."""
    state, newcomer = bench.state[0], 2 * population.room
    times, lateness = population.times[newcomer], np.float32(0)
    origin, sign = (end, -1) if state.stationary else (0, 1)
    for j in range(uint64(len(times))):
        times[j] = (origin + sign * board.finish[j]) >> state.coarseness
        lateness += bench.weight[j] * np.float32(board.finish[j])
    population.fitness[newcomer] = value + lateness / (end + 1)
    copy(bench.order, population.orders[newcomer])
    copy(board.delay, population.genes[newcomer])


@inner
def _improve(
    tables: Tables, board: Board, population: Population, bench: Bench, direction: int
) -> int:
    """Decode the list, and justify it twice if it is promising. The best pass is the newcomer.

    Returns the direction of the population that the newcomer belongs to, or -1 if it is too poor.
    """
    state, horizon = bench.state[0], tables.horizon
    begin, kept, home = 0, np.inf, -1
    for step in range(3):
        value = decode(tables, board, bench.order, direction, begin)
        end = min(value, horizon + 1)
        state.passes += 1
        # A backward pass that began at a makespan has found a schedule of just that length.
        anchored = direction == 1 and not state.stationary
        makespan = horizon - begin if anchored and value <= horizon else value
        if makespan < state.best:
            state.best, state.best_direction = makespan, direction
            state.best_end = horizon if anchored else value
            copy(board.finish, bench.best_finish)
            copy(board.delay, bench.best_genes)
        side = 1 - direction if state.stationary else 0
        if not anchored and value > threshold(population, side) + 1:
            break
        if not state.stationary and not anchored and value <= kept:
            _nominate(board, population, bench, value, end)
            kept, home = value, side
        turn(bench.order, board.finish, end, bench.spare, bench.counts)
        for j in range(uint64(len(board.delay) * state.delays)):
            board.delay[j] = 0
        if state.stationary and value <= kept:
            _nominate(board, population, bench, value, end)
            kept, home = value, side
        if state.passes >= state.planned or state.best <= state.goal or step == 2:
            break
        direction = 1 - direction
        begin = max(0, horizon - value) if direction == 1 and not state.stationary else 0
    return home


@kernel
def evolve(
    tables: Tables, board: Board, population: Population, bench: Bench, guests: Population
) -> None:
    """Take in the guests, and make children until `until` passes have run or the goal is met."""
    state = bench.state[0]
    guest = 0
    while guest < 2 * guests.room or (state.passes < state.until and state.best > state.goal):
        if guest < 2 * guests.room:
            home = guest // guests.room
            move(guests, guest, population, 2 * population.room)
            if guest % guests.room >= guests.size[home]:
                home = -1
            guest += 1
        else:
            direction = state.children & state.stationary
            if state.given:
                state.given, direction = 0, 0
            elif state.children < state.samples or population.size[direction] < 2:
                entrants = 64 if state.children < 2 else 2 + below(bench.random, 3)
                _sample(tables, bench, direction, entrants)
                for j in range(uint64(len(board.delay))):
                    board.delay[j] = 0
                if state.delays and state.children >= state.samples:
                    board.delay[below(bench.random, len(bench.order))] = below(bench.random, 4)
            else:
                _breed(tables, board.delay, population, bench, direction)
            state.children += 1
            home = _improve(tables, board, population, bench, direction)
        if home >= 0:
            # The radius shrinks to nothing, so the search moves from exploring to refining.
            left = 1 - max(state.clock, state.passes / state.planned)
            admit(population, home, state.radius * left * np.sqrt(left), bench.counts)
