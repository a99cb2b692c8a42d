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
# How often a mutation draws a profile in search of another neighbourhood.
_PROFILE_DRAWS = 20
# It moves a key before or after all start times.
_FAR = 1e9


class Generations(NamedTuple):
    """The population: two generations that alternate, and then two places for children.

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
    """The genetic algorithm of Ranjbar and Kianfar 2010 for work contents.

    Activities with fixed durations may be mixed in; they have one profile.
    """

    def run(self, clock: TimeLimit, passes: int | None, workers: int) -> None:
        """It runs on one thread."""
        worker, families = Worker(self), profile_blocks.families_for(self.instance)
        size, count, peak = self.parameters["population"], self.instance.sink, self.instance.peak
        places = 2 * size + 2
        settings = [(size, self.parameters["mutation"], self.parameters["local_search"], 0)]
        work = [
            sum(energy / max(peak[k], 1) for k, energy in job.least_energy.items())
            for job in self.instance.jobs[:-1]
        ]
        generations = Generations(
            settings=np.array(settings, SETTINGS),
            keys=np.zeros((places, count)),
            finishes=np.zeros((places, count), np.int32),
            legs=np.zeros((places, 2, families.width), np.int32),
            fitness=np.zeros(places, np.int64),
            cuts=np.zeros((places, 2), np.int64),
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
    individual: int,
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
                    families.jobs[j], flexible_work, generations.legs[individual], rates
                )
    list_by_keys(
        tables, generations.keys[individual], workspace.order, workspace.counts, workspace.spare
    )
    generations.fitness[individual] = serial_sgs(
        tables, None, shapes, partial, workspace.order, 0, 0
    )
    record(workspace, partial, generations.fitness[individual], 0, 0)
    copy(partial.start, generations.keys[individual])
    copy(partial.finish, generations.finishes[individual])


@inner
def _find_cuts(generations: Generations, individual: int) -> None:
    """The interval that holds one to two thirds of the jobs and has the highest utilisation."""
    starts, finishes, order, count = (
        generations.keys[individual],
        generations.finishes[individual],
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
    generations.cuts[individual, 0] = generations.cuts[individual, 1] = 0
    for first in starts:
        inside, work = 0, 0.0
        for j in order:
            if starts[j] >= first:
                inside, work = inside + 1, work + generations.work[j]
                ratio = work / max(finishes[j] - first, 1)
                if count // 3 <= inside <= (2 * count + 2) // 3 and ratio > best:
                    best, generations.cuts[individual, 0], generations.cuts[individual, 1] = (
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
    """The father's best interval stays. What lies before and after it follows the mother."""
    first, last = generations.cuts[father, 0], generations.cuts[father, 1]
    for j in range(len(generations.work)):
        start = generations.keys[father, j]
        inside = start >= first and generations.finishes[father, j] <= last
        generations.keys[child, j] = (
            start if inside else generations.keys[mother, j] + (-_FAR if start < first else _FAR)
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
    individual: int,
    makespan: int,
) -> None:
    """A tenth of the jobs get a later key, and a profile from another neighbourhood if any."""
    random, count, spare = workspace.random, len(generations.work), len(generations.fitness) - 1
    for _ in range(max(1, count // 10)):
        j = below(random, count)
        generations.keys[individual, j] += makespan // 3 + below(random, makespan // 3 + 1)
        if shapes is not None:
            flexible_work = shapes.works[0, j]
            for leg in range(2):
                copy(generations.legs[individual, leg], generations.legs[spare, leg])
            for _ in range(_PROFILE_DRAWS if flexible_work.content else 0):
                if profile_blocks.are_neighbours(
                    families.jobs[j],
                    flexible_work,
                    generations.legs[individual],
                    generations.legs[spare],
                ):
                    profile_blocks.draw(
                        families, j, flexible_work, generations.legs[individual], random
                    )


@inner
def _polish(
    tables: ProjectArrays,
    shapes: Shapes,
    partial: PartialSchedule,
    workspace: Workspace,
    families: Families,
    generations: Generations,
    individual: int,
) -> None:
    """Try each job's neighbourhood, in the order of the starts, for as long as that helps."""
    state, improved, count = workspace.state[0], True, len(generations.work)
    base, trial = len(generations.fitness) - 2, len(generations.fitness) - 1
    limit = min(state.planned, state.passes + _LONGEST_SEARCH)
    while improved:
        improved = False
        list_by_keys(
            tables, generations.keys[individual], workspace.order, workspace.counts, workspace.spare
        )
        copy(workspace.order, generations.by_finish)
        for position in range(count):
            j = generations.by_finish[position]
            flexible_work, family, before = (
                shapes.works[0, j],
                families.jobs[j],
                generations.fitness[individual],
            )
            _move(generations, individual, base)
            _move(generations, individual, trial)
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
                if generations.fitness[trial] < generations.fitness[individual]:
                    _move(generations, trial, individual)
            improved = improved or generations.fitness[individual] < before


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
        individual, child = settings.made % (2 * size), int64(2 * size)
        father = (individual + size) % (2 * size)
        mother = father - father % size + (father + 1 + below(random, size - 1)) % size
        for n in range(1 if settings.made < size else min(2, state.planned - state.passes)):
            if settings.made < size:
                for j in range(len(generations.work)):
                    generations.keys[child, j] = uniform(random)
                    if shapes is not None:  # noqa: SIM102, for Numba prunes only a plain test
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
            if n == 0 or generations.fitness[child] < generations.fitness[individual]:
                _move(generations, child, individual)
        if shapes is not None:  # noqa: SIM102, for Numba prunes only a plain test
            if settings.made >= size and uniform(random) < settings.local_search:
                _polish(tables, shapes, partial, workspace, families, generations, individual)
        _find_cuts(generations, individual)
        settings.made += 1
