"""`ga`: the genetic algorithms of Hartmann 1998, with all its encodings and operators."""

from typing import NamedTuple

import numpy as np

from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.errors import InputError
from rcpsp_mip.heuristics.activity_lists import copy, list_by_keys
from rcpsp_mip.heuristics.priority_rules import GENETIC_RULES
from rcpsp_mip.heuristics.published.crossovers import (
    cross_lists,
    cross_values,
    draw_mask,
    swap_neighbours,
)
from rcpsp_mip.heuristics.published.rules import BEST, REGRET, Rules, list_by_rules, rules_for
from rcpsp_mip.heuristics.registry import CROSSOVERS, ENCODINGS, SELECTIONS
from rcpsp_mip.heuristics.runner import Runner, Worker
from rcpsp_mip.heuristics.sgs.arrays import ProjectArrays
from rcpsp_mip.heuristics.sgs.serial import PartialSchedule, serial_sgs
from rcpsp_mip.heuristics.workspace import Workspace, goes_on, record
from rcpsp_mip.kernels.jit import Array, RandomState, inner, kernel
from rcpsp_mip.kernels.rng import below, uniform

_LIST, _VALUE, _RULE = range(len(ENCODINGS))
_RANKING, _PROPORTIONAL, _TWO, _THREE = range(len(SELECTIONS))


class Generation(NamedTuple):
    """The parents and children of one generation, and the operators chosen.

    `slots` lists the places of the parents, and then those of the children.

    An individual is an entry of `lists`, or one of `values`: priority values or rule numbers.
    """

    lists: Array
    values: Array
    fitness: Array
    slots: Array
    mask: Array
    encoding: int
    crossover: int
    selection: int
    mutation: float


class HartmannGa(Runner):
    """The genetic algorithm of Hartmann 1998.

    A list that gives no schedule is worse than all that do.
    """

    def run(self, clock: TimeLimit, passes: int | None, workers: int) -> None:
        """It runs on one thread."""
        given, count = self.parameters, self.instance.sink
        if given["population"] % 2:
            raise InputError("the population must be even, since it is split into pairs")
        encoding, places = ENCODINGS.index(given["encoding"]), 2 * given["population"]
        if encoding == _RULE:
            rules = rules_for(self.windows, GENETIC_RULES, BEST)
        else:
            rules = rules_for(
                self.windows, ["LFT" if given["initial"] == "sampled" else "RND"], REGRET
            )
        generation = Generation(
            lists=np.zeros((places, count), np.uint32),
            values=np.zeros((places, count)),
            fitness=np.zeros(places, np.int64),
            slots=np.arange(places),
            mask=np.zeros(count, np.uint8),
            encoding=encoding,
            crossover=CROSSOVERS.index(given["crossover"]),
            selection=SELECTIONS.index(given["selection"]),
            mutation=given["mutation"],
        )
        self.drive(_evolve, Worker(self), clock, passes, rules, generation)


@inner
def _shuffle(slots: Array, count: int, random: RandomState) -> None:
    for i in range(count):
        other = i + below(random, len(slots) - i)
        slots[i], slots[other] = slots[other], slots[i]


@inner
def _loser(generation: Generation, alive: Array, random: RandomState) -> int:
    """The position of the individual that dies next. Section 3.5."""
    fitness, loser = generation.fitness, 0
    if generation.selection == _PROPORTIONAL:
        best, total = fitness[alive[0]], 0.0
        for individual in alive:
            best = min(best, fitness[individual])
        for position in range(len(alive)):
            weight = float(fitness[alive[position]] - best + 1) ** 2
            total += weight
            if uniform(random) * total < weight:
                loser = position
        return loser
    entrants = len(alive)
    if generation.selection != _RANKING:
        entrants = 2 if generation.selection == _TWO else 3
        _shuffle(alive, entrants, random)
    for position in range(entrants):
        if fitness[alive[position]] > fitness[alive[loser]]:
            loser = position
    return loser


@inner
def _select(generation: Generation, random: RandomState) -> None:
    """Halve the population. The shuffles break ties, and pair the survivors at random."""
    slots, size = generation.slots, len(generation.slots) // 2
    _shuffle(slots, 2 * size, random)
    for alive in range(2 * size, size, -1):
        loser = _loser(generation, slots[:alive], random)
        slots[loser], slots[alive - 1] = slots[alive - 1], slots[loser]
    _shuffle(slots[:size], size, random)


@inner
def _redraw(
    generation: Generation, rules: Rules, individual: int, probability: float, random: RandomState
) -> None:
    for i in range(len(generation.mask)):
        if uniform(random) < probability:
            value = uniform(random)
            generation.values[individual, i] = (
                int(value * len(rules.values)) if generation.encoding == _RULE else value
            )


@inner
def _breed(
    tables: ProjectArrays, workspace: Workspace, rules: Rules, generation: Generation, number: int
) -> None:
    """The daughter of a pair, or with the same cuts its son."""
    slots, random = generation.slots, workspace.random
    mother, father, child = slots[number], slots[number ^ 1], slots[len(slots) // 2 + number]
    if number % 2 == 0:
        draw_mask(generation.crossover, generation.mask, random)
    if generation.encoding == _LIST:
        lists = generation.lists
        cross_lists(lists[mother], lists[father], generation.mask, lists[child], workspace.flags)
        swap_neighbours(tables, lists[child], generation.mutation, random)
    else:
        values = generation.values
        cross_values(values[mother], values[father], generation.mask, values[child])
        _redraw(generation, rules, child, generation.mutation, random)


@kernel
def _evolve(
    tables: ProjectArrays,
    choices: None,
    shapes: None,
    partial: PartialSchedule,
    workspace: Workspace,
    rules: Rules,
    generation: Generation,
) -> None:
    """One individual for each pass. The first generation counts towards the passes."""
    size = len(generation.slots) // 2
    while goes_on(workspace):
        number, is_first = workspace.state[0].passes % size, workspace.state[0].passes < size
        individual = generation.slots[number if is_first else size + number]
        if is_first:
            _redraw(generation, rules, individual, 1.0, workspace.random)
        else:
            _breed(tables, workspace, rules, generation, number)
        if generation.encoding == _VALUE:
            list_by_keys(
                tables,
                generation.values[individual],
                workspace.order,
                workspace.counts,
                workspace.spare,
            )
        elif generation.encoding == _RULE or is_first:
            if generation.encoding == _RULE:
                copy(generation.values[individual], rules.at)
            list_by_rules(tables, partial, workspace, rules)
            copy(workspace.order, generation.lists[individual])
        else:
            copy(generation.lists[individual], workspace.order)
        generation.fitness[individual] = serial_sgs(
            tables, choices, shapes, partial, workspace.order, 0, 0
        )
        record(workspace, partial, generation.fitness[individual], 0, 0)
        if number == size - 1 and not is_first:
            _select(generation, workspace.random)
