"""`ga-profiles`: the genetic algorithm of Ranjbar and Kianfar 2010, Figures 8 and 12."""

from typing import NamedTuple

import numpy as np
from numba import int64

from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.heuristics.activity_lists import copy, list_by_keys
from rcpsp_mip.heuristics.published import profile_blocks
from rcpsp_mip.heuristics.published.profile_blocks import Families
from rcpsp_mip.heuristics.runner import Runner, Worker
from rcpsp_mip.heuristics.sgs.arrays import ProjectArrays
from rcpsp_mip.heuristics.sgs.serial import PartialSchedule, serial_sgs
from rcpsp_mip.heuristics.sgs.work_profiles import Shapes
from rcpsp_mip.heuristics.workspace import Workspace, goes_on, record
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


class Generations(NamedTuple):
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

    def run(self, clock: TimeLimit, passes: int | None, workers: int) -> None:
        """It runs on one thread."""
        worker, families = Worker(self), profile_blocks.families_for(self.instance)
        size, count, peak = self.parameters["population"], self.instance.sink, self.instance.peak
        rows = 2 * size + 2
        settings = [(size, self.parameters["mutation"], self.parameters["local_search"], 0)]
        work = [
            sum(energy / max(peak[k], 1) for k, energy in job.least_energy.items())
            for job in self.instance.jobs[:-1]
        ]
        generations = Generations(
            settings=np.array(settings, SETTINGS),
            keys=np.zeros((rows, count)),
            finishes=np.zeros((rows, count), np.int32),
            legs=np.zeros((rows, 2, families.width), np.int32),
            fitness=np.zeros(rows, np.int64),
            cuts=np.zeros((rows, 2), np.int64),
            work=np.array(work, float),
            by_finish=np.zeros(count, np.int64),
        )
        self.drive(_breed, worker, clock, passes, families, generations)


@inner
def _move(generations: Generations, source: int, target: int) -> None:
    copy(generations.keys[source], generations.keys[target])
    copy(generations.finishes[source], generations.finishes[target])
    for leg in range(2):
        copy(generations.legs[source, leg], generations.legs[target, leg])
    generations.fitness[target] = generations.fitness[source]


@inner
def _evaluate(
    tables: ProjectArrays,
    shapes: Shapes | None,
    partial: PartialSchedule,
    workspace: Workspace,
    families: Families,
    generations: Generations,
    row: int,
) -> None:
    """The serial scheme on an individual's keys and profiles; the start times become its keys."""
    if shapes is not None:
        for j in range(len(workspace.order)):
            flexible_work = shapes.works[0, j]
            if flexible_work.content:
                rates = shapes.rates[
                    flexible_work.rates : flexible_work.rates + flexible_work.longest
                ]
                flexible_work.given = profile_blocks.spell(
                    families.jobs[j], flexible_work, generations.legs[row], rates
                )
    list_by_keys(tables, generations.keys[row], workspace.order, workspace.counts, workspace.spare)
    generations.fitness[row] = serial_sgs(tables, None, shapes, partial, workspace.order, 0, 0)
    record(workspace, partial, generations.fitness[row], 0, 0)
    copy(partial.start, generations.keys[row])
    copy(partial.finish, generations.finishes[row])


@inner
def _find_cuts(generations: Generations, row: int) -> None:
    """The stretch that holds one to two thirds of the jobs and has the highest utilisation."""
    starts, finishes, order, count = (
        generations.keys[row],
        generations.finishes[row],
        generations.by_finish,
        len(generations.work),
    )
    for j in range(count):
        position = j
        while position and finishes[order[position - 1]] > finishes[j]:
            order[position] = order[position - 1]
            position -= 1
        order[position] = j
    best = -1.0
    generations.cuts[row, 0] = generations.cuts[row, 1] = 0
    for first in starts:
        inside, work = 0, 0.0
        for j in order:
            if starts[j] >= first:
                inside, work = inside + 1, work + generations.work[j]
                ratio = work / max(finishes[j] - first, 1)
                if count // 3 <= inside <= (2 * count + 2) // 3 and ratio > best:
                    best, generations.cuts[row, 0], generations.cuts[row, 1] = (
                        ratio,
                        first,
                        finishes[j],
                    )


@inner
def _cross(
    shapes: Shapes | None,
    families: Families,
    generations: Generations,
    father: int,
    mother: int,
    child: int,
) -> None:
    """The father's best stretch stays. What lies before and after it follows the mother."""
    first, last = generations.cuts[father, 0], generations.cuts[father, 1]
    for j in range(len(generations.work)):
        start = generations.keys[father, j]
        inside = start >= first and generations.finishes[father, j] <= last
        generations.keys[child, j] = (
            start if inside else generations.keys[mother, j] + (-1e9 if start < first else 1e9)
        )
        if shapes is not None:
            flexible_work, begin = shapes.works[0, j], families.jobs[j].first
            for i in range(
                begin,
                begin + (flexible_work.high - flexible_work.low + 1) * (flexible_work.content > 0),
            ):
                for leg in range(2):
                    generations.legs[child, leg, i] = generations.legs[
                        father if inside else mother, leg, i
                    ]


@inner
def _mutate(
    shapes: Shapes | None,
    workspace: Workspace,
    families: Families,
    generations: Generations,
    row: int,
    makespan: int,
) -> None:
    """A tenth of the jobs get a later key, and a profile from another neighbourhood if any."""
    random, count, spare = workspace.random, len(generations.work), len(generations.fitness) - 1
    for _ in range(max(1, count // 10)):
        j = below(random, count)
        generations.keys[row, j] += makespan // 3 + below(random, makespan // 3 + 1)
        if shapes is not None:
            flexible_work = shapes.works[0, j]
            for leg in range(2):
                copy(generations.legs[row, leg], generations.legs[spare, leg])
            for _ in range(20 if flexible_work.content else 0):
                if profile_blocks.are_neighbours(
                    families.jobs[j], flexible_work, generations.legs[row], generations.legs[spare]
                ):
                    profile_blocks.draw(families, j, flexible_work, generations.legs[row], random)


@inner
def _polish(
    tables: ProjectArrays,
    shapes: Shapes,
    partial: PartialSchedule,
    workspace: Workspace,
    families: Families,
    generations: Generations,
    row: int,
) -> None:
    """Try each job's neighbourhood, in the order of the starts, for as long as that helps."""
    state, improved, count = workspace.state[0], True, len(generations.work)
    base, trial = len(generations.fitness) - 2, len(generations.fitness) - 1
    limit = min(state.planned, state.passes + _LONGEST_SEARCH)
    while improved:
        improved = False
        list_by_keys(
            tables, generations.keys[row], workspace.order, workspace.counts, workspace.spare
        )
        copy(workspace.order, generations.by_finish)
        for position in range(count):
            j = generations.by_finish[position]
            flexible_work, family, before = (
                shapes.works[0, j],
                families.jobs[j],
                generations.fitness[row],
            )
            _move(generations, row, base)
            _move(generations, row, trial)
            while flexible_work.content and state.passes < limit:
                profile_blocks.next_neighbour(family, flexible_work, generations.legs[trial])
                same = True
                for i in range(
                    family.first, family.first + flexible_work.high - flexible_work.low + 1
                ):
                    same = same and generations.legs[trial, 1, i] == generations.legs[base, 1, i]
                if same:
                    break
                copy(generations.keys[base], generations.keys[trial])
                _evaluate(tables, shapes, partial, workspace, families, generations, trial)
                if generations.fitness[trial] < generations.fitness[row]:
                    _move(generations, trial, row)
            improved = improved or generations.fitness[row] < before


@kernel
def _breed(
    tables: ProjectArrays,
    choices: None,
    shapes: Shapes | None,
    partial: PartialSchedule,
    workspace: Workspace,
    families: Families,
    generations: Generations,
) -> None:
    """Each individual mates with a random other, and the better child takes its place."""
    state, settings, random = workspace.state[0], generations.settings[0], workspace.random
    size = settings.size
    while goes_on(workspace):
        row, child = settings.made % (2 * size), int64(2 * size)
        father = (row + size) % (2 * size)
        mother = father - father % size + (father + 1 + below(random, size - 1)) % size
        for n in range(1 if settings.made < size else min(2, state.planned - state.passes)):
            if settings.made < size:
                for j in range(len(generations.work)):
                    generations.keys[child, j] = uniform(random)
                    if shapes is not None:  # noqa: SIM102
                        if shapes.works[0, j].content:
                            profile_blocks.draw(
                                families, j, shapes.works[0, j], generations.legs[child], random
                            )
            else:
                _cross(
                    shapes,
                    families,
                    generations,
                    mother if n else father,
                    father if n else mother,
                    child,
                )
                if uniform(random) < settings.mutation:
                    _mutate(
                        shapes, workspace, families, generations, child, generations.fitness[father]
                    )
            _evaluate(tables, shapes, partial, workspace, families, generations, child)
            if n == 0 or generations.fitness[child] < generations.fitness[row]:
                _move(generations, child, row)
        if shapes is not None:  # noqa: SIM102
            if settings.made >= size and uniform(random) < settings.local_search:
                _polish(tables, shapes, partial, workspace, families, generations, row)
        _find_cuts(generations, row)
        settings.made += 1
