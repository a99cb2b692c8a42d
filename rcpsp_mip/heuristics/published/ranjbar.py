"""`ga-profiles`: the genetic algorithm of Ranjbar and Kianfar 2010, Figures 8 and 12."""

from typing import NamedTuple

import numpy as np
from numba import int64

from rcpsp_mip.core.time_limit import Budget
from rcpsp_mip.heuristics.activity_lists import copy, list_by_keys
from rcpsp_mip.heuristics.published import profile_blocks
from rcpsp_mip.heuristics.published.profile_blocks import Families
from rcpsp_mip.heuristics.runner import Runner, Worker
from rcpsp_mip.heuristics.sgs.arrays import Tables
from rcpsp_mip.heuristics.sgs.serial import Board, decode
from rcpsp_mip.heuristics.sgs.work_profiles import Shapes
from rcpsp_mip.heuristics.workspace import Bench, goes_on, record
from rcpsp_mip.kernels.jit import Array, inner, kernel
from rcpsp_mip.kernels.rng import below, uniform

SETTINGS = np.dtype(
    [
        ("size", "i8"),
        ("mutation", "f8"),
        ("local_search", "f8"),
        # How many individuals have been made, over all generations.
        ("made", "i8"),
    ]
)
# A neighbourhood can hold millions of profiles, so one local search ends after this many passes.
_LONGEST_SEARCH = 2000


class Herd(NamedTuple):
    """Two generations take turns in the rows; the last two rows are the children.

    Keys are start times, which is their topological form.
    """

    settings: Array
    keys: Array
    finishes: Array
    legs: Array
    fitness: Array
    cuts: Array
    work: Array
    by_finish: Array


class ProfilesGa(Runner):
    """Activities with fixed durations may be mixed in; they have one profile."""

    def run(self, budget: Budget, passes: int | None, workers: int) -> None:
        """It runs on one thread."""
        worker, families = Worker(self), profile_blocks.families_for(self.instance)
        size, count, peak = self.parameters["population"], self.instance.sink, self.instance.peak
        rows = 2 * size + 2
        settings = [(size, self.parameters["mutation"], self.parameters["local_search"], 0)]
        work = [
            sum(energy / max(peak[k], 1) for k, energy in job.least_energy.items())
            for job in self.instance.jobs[:-1]
        ]
        herd = Herd(
            settings=np.array(settings, SETTINGS),
            keys=np.zeros((rows, count)),
            finishes=np.zeros((rows, count), np.int32),
            legs=np.zeros((rows, 2, families.width), np.int32),
            fitness=np.zeros(rows, np.int64),
            cuts=np.zeros((rows, 2), np.int64),
            work=np.array(work, float),
            by_finish=np.zeros(count, np.int64),
        )
        self.drive(_breed, worker, budget, passes, families, herd)


@inner
def _move(herd: Herd, source: int, target: int) -> None:
    copy(herd.keys[source], herd.keys[target])
    copy(herd.finishes[source], herd.finishes[target])
    for leg in range(2):
        copy(herd.legs[source, leg], herd.legs[target, leg])
    herd.fitness[target] = herd.fitness[source]


@inner
def _evaluate(
    tables: Tables,
    shapes: Shapes | None,
    board: Board,
    bench: Bench,
    families: Families,
    herd: Herd,
    row: int,
) -> None:
    """The serial scheme on an individual's keys and profiles; the start times become its keys."""
    if shapes is not None:
        for j in range(len(bench.order)):
            flow = shapes.flows[0, j]
            if flow.content:
                rates = shapes.rates[flow.rates : flow.rates + flow.longest]
                flow.given = profile_blocks.spell(families.jobs[j], flow, herd.legs[row], rates)
    list_by_keys(tables, herd.keys[row], bench.order, bench.counts, bench.spare)
    herd.fitness[row] = decode(tables, None, shapes, board, bench.order, 0, 0)
    record(bench, board, herd.fitness[row], 0, 0)
    copy(board.start, herd.keys[row])
    copy(board.finish, herd.finishes[row])


@inner
def _find_cuts(herd: Herd, row: int) -> None:
    """The stretch that holds one to two thirds of the jobs and has the highest utilisation."""
    starts, finishes, order, count = (
        herd.keys[row],
        herd.finishes[row],
        herd.by_finish,
        len(herd.work),
    )
    for j in range(count):
        position = j
        while position and finishes[order[position - 1]] > finishes[j]:
            order[position] = order[position - 1]
            position -= 1
        order[position] = j
    best = -1.0
    herd.cuts[row, 0] = herd.cuts[row, 1] = 0
    for first in starts:
        inside, work = 0, 0.0
        for j in order:
            if starts[j] >= first:
                inside, work = inside + 1, work + herd.work[j]
                ratio = work / max(finishes[j] - first, 1)
                if count // 3 <= inside <= (2 * count + 2) // 3 and ratio > best:
                    best, herd.cuts[row, 0], herd.cuts[row, 1] = ratio, first, finishes[j]


@inner
def _cross(
    shapes: Shapes | None, families: Families, herd: Herd, father: int, mother: int, child: int
) -> None:
    """The father's best stretch stays. What lies before and after it follows the mother."""
    first, last = herd.cuts[father, 0], herd.cuts[father, 1]
    for j in range(len(herd.work)):
        start = herd.keys[father, j]
        inside = start >= first and herd.finishes[father, j] <= last
        herd.keys[child, j] = (
            start if inside else herd.keys[mother, j] + (-1e9 if start < first else 1e9)
        )
        if shapes is not None:
            flow, begin = shapes.flows[0, j], families.jobs[j].first
            for i in range(begin, begin + (flow.high - flow.low + 1) * (flow.content > 0)):
                for leg in range(2):
                    herd.legs[child, leg, i] = herd.legs[father if inside else mother, leg, i]


@inner
def _mutate(
    shapes: Shapes | None, bench: Bench, families: Families, herd: Herd, row: int, makespan: int
) -> None:
    """A tenth of the jobs get a later key, and a profile from another neighbourhood if any."""
    random, count, spare = bench.random, len(herd.work), len(herd.fitness) - 1
    for _ in range(max(1, count // 10)):
        j = below(random, count)
        herd.keys[row, j] += makespan // 3 + below(random, makespan // 3 + 1)
        if shapes is not None:
            flow = shapes.flows[0, j]
            for leg in range(2):
                copy(herd.legs[row, leg], herd.legs[spare, leg])
            for _ in range(20 if flow.content else 0):
                if profile_blocks.are_neighbours(
                    families.jobs[j], flow, herd.legs[row], herd.legs[spare]
                ):
                    profile_blocks.draw(families, j, flow, herd.legs[row], random)


@inner
def _polish(
    tables: Tables,
    shapes: Shapes,
    board: Board,
    bench: Bench,
    families: Families,
    herd: Herd,
    row: int,
) -> None:
    """Try each job's neighbourhood, in the order of the starts, for as long as that helps."""
    state, improved, count = bench.state[0], True, len(herd.work)
    base, trial = len(herd.fitness) - 2, len(herd.fitness) - 1
    limit = min(state.planned, state.passes + _LONGEST_SEARCH)
    while improved:
        improved = False
        list_by_keys(tables, herd.keys[row], bench.order, bench.counts, bench.spare)
        copy(bench.order, herd.by_finish)
        for position in range(count):
            j = herd.by_finish[position]
            flow, family, before = shapes.flows[0, j], families.jobs[j], herd.fitness[row]
            _move(herd, row, base)
            _move(herd, row, trial)
            while flow.content and state.passes < limit:
                profile_blocks.next_neighbour(family, flow, herd.legs[trial])
                same = True
                for i in range(family.first, family.first + flow.high - flow.low + 1):
                    same = same and herd.legs[trial, 1, i] == herd.legs[base, 1, i]
                if same:
                    break
                copy(herd.keys[base], herd.keys[trial])
                _evaluate(tables, shapes, board, bench, families, herd, trial)
                if herd.fitness[trial] < herd.fitness[row]:
                    _move(herd, trial, row)
            improved = improved or herd.fitness[row] < before


@kernel
def _breed(
    tables: Tables,
    choices: None,
    shapes: Shapes | None,
    board: Board,
    bench: Bench,
    families: Families,
    herd: Herd,
) -> None:
    """Each individual mates with a random other, and the better child takes its place."""
    state, settings, random = bench.state[0], herd.settings[0], bench.random
    size = settings.size
    while goes_on(bench):
        row, child = settings.made % (2 * size), int64(2 * size)
        father = (row + size) % (2 * size)
        mother = father - father % size + (father + 1 + below(random, size - 1)) % size
        for n in range(1 if settings.made < size else min(2, state.planned - state.passes)):
            if settings.made < size:
                for j in range(len(herd.work)):
                    herd.keys[child, j] = uniform(random)
                    if shapes is not None:  # noqa: SIM102
                        if shapes.flows[0, j].content:
                            profile_blocks.draw(
                                families, j, shapes.flows[0, j], herd.legs[child], random
                            )
            else:
                _cross(
                    shapes, families, herd, mother if n else father, father if n else mother, child
                )
                if uniform(random) < settings.mutation:
                    _mutate(shapes, bench, families, herd, child, herd.fitness[father])
            _evaluate(tables, shapes, board, bench, families, herd, child)
            if n == 0 or herd.fitness[child] < herd.fitness[row]:
                _move(herd, child, row)
        if shapes is not None:  # noqa: SIM102
            if settings.made >= size and uniform(random) < settings.local_search:
                _polish(tables, shapes, board, bench, families, herd, row)
        _find_cuts(herd, row)
        settings.made += 1
