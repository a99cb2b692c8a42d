"""The kernel of `search`: a genetic algorithm with backward-forward improvement.

In a stationary project a backward schedule is as good as a forward one. There, each direction has
a population, and a child joins the other one. Otherwise there is only the forward population.
"""

import numpy as np
from numba import int64, uint64

from rcpsp_mip.heuristics.activity_lists import copy, reorder_segment, sample_list, shift, turn
from rcpsp_mip.heuristics.genetic.population import Population, admit, move, threshold
from rcpsp_mip.heuristics.sgs.arrays import ProjectArrays
from rcpsp_mip.heuristics.sgs.mode_arrays import Choices
from rcpsp_mip.heuristics.sgs.mode_selection import repair_modes
from rcpsp_mip.heuristics.sgs.serial import PartialSchedule, serial_sgs
from rcpsp_mip.heuristics.sgs.work_profiles import Shapes
from rcpsp_mip.heuristics.workspace import Workspace, goes_on, record
from rcpsp_mip.kernels.jit import Array, inner, kernel
from rcpsp_mip.kernels.rng import below, uniform

SETTINGS = np.dtype(
    [
        ("stationary", "i8"),
        # Whether jobs may be delayed; only requests that vary with time need it.
        ("delays", "i8"),
        # Whether the first child is already on the bench.
        ("given", "i8"),
        # How many children are sampled before breeding begins, and how many there have been.
        ("samples", "i8"),
        ("children", "i8"),
        # Times are shifted right by this many bits for distances.
        ("coarseness", "i8"),
        ("mode_distance", "i8"),
        ("radius", "f8"),
        # The share of the time that has passed, in a round that has no budget of passes.
        ("clock", "f8"),
    ]
)


@inner
def _inherit(
    tables: ProjectArrays,
    choices: Choices | None,
    shapes: Shapes | None,
    genes: Array,
    parent: Array,
    j: int,
) -> None:
    """Take all of one job's genes from a parent."""
    genes[j] = parent[j]
    if shapes is not None:
        shapes.cut[j] = parent[len(parent) - len(shapes.cut) + j]
    if choices is not None:
        count = len(choices.mode)
        genes[count + j] = parent[count + j]
        if len(choices.options):
            options = choices.terms[tables.jobs[0, j].mode + choices.mode[j]].options
            for o in range(2 * count + options[0], 2 * count + options[1]):
                genes[o] = parent[o]


@inner
def _redraw(tables: ProjectArrays, choices: Choices, j: int) -> None:
    """Give a job a random way, and let it forget its picks."""
    job = tables.jobs[0, j]
    choices.mode[j] = below(choices.random, int64(job.modes))
    options = choices.terms[job.mode + choices.mode[j]].options
    for o in range(options[0], options[1]):
        choices.picked[o] = 0


@inner
def _create(
    tables: ProjectArrays,
    choices: Choices | None,
    shapes: Shapes | None,
    partial: PartialSchedule,
    workspace: Workspace,
    settings: Array,
    direction: int,
) -> None:
    """A child without parents. The first for each direction follows the LFT rule closely."""
    random = workspace.random
    entrants = 64 if settings.children < 2 else 2 + below(random, 3)
    sample_list(
        tables, workspace.order, workspace.counts, workspace.spare, direction, entrants, random
    )
    for j in range(len(partial.delay)):
        partial.delay[j] = 0
        if choices is not None:
            _redraw(tables, choices, j)
        if shapes is not None:
            shapes.cut[j] = 0
    if settings.delays and settings.children >= settings.samples:
        partial.delay[below(random, len(workspace.order))] = below(random, 4)


@inner
def _breed(
    tables: ProjectArrays,
    choices: Choices | None,
    shapes: Shapes | None,
    partial: PartialSchedule,
    workspace: Workspace,
    population: Population,
    settings: Array,
    direction: int,
) -> None:
    """A stretch of the father's schedule is done the mother's way; then come a few mutations."""
    random, count, size = workspace.random, len(workspace.order), population.size[direction]
    father = below(random, size)
    mother = direction * population.room + (father + 1 + below(random, size - 1)) % size
    father += direction * population.room
    length = int(count * (0.15 + 0.45 * uniform(random)))
    first, orders = below(random, count - length + 1), population.orders
    reorder_segment(
        orders[father], orders[mother], first, first + length, workspace.order, workspace.marks
    )
    for _ in range(below(random, 4)):
        shift(tables, direction, workspace.order, workspace.marks, random)
    if settings.delays or choices is not None or shapes is not None:
        copy(population.genes[father], partial.genes[: population.genes.shape[1]])
        for i in range(first, first + length):
            _inherit(
                tables,
                choices,
                shapes,
                partial.genes,
                population.genes[mother],
                int64(workspace.order[i]),
            )
    while settings.delays and uniform(random) < 0.3:
        partial.delay[below(random, count)] = int(-3 * np.log(1 - uniform(random)))
    if shapes is not None:
        while uniform(random) < 0.5:
            j = below(random, count)
            shapes.cut[j] = below(random, 2) * below(random, shapes.works[0, j].cuts)
    if choices is not None:
        while uniform(random) < 0.5:
            _redraw(tables, choices, below(random, count))


@inner
def _nominate(
    partial: PartialSchedule,
    workspace: Workspace,
    population: Population,
    settings: Array,
    weight: Array,
    value: int,
    end: int,
) -> None:
    """Make the last pass the newcomer. Among equal makespans, work that is done early wins."""
    newcomer, count = 2 * population.room, len(weight)
    marks, lateness = population.marks[newcomer], np.float32(0)
    origin, sign = (end, -1) if settings.stationary else (0, 1)
    for j in range(uint64(count)):
        marks[j] = (origin + sign * partial.finish[j]) >> settings.coarseness
        lateness += weight[j] * np.float32(partial.finish[j])
    for j in range(count, len(marks)):
        marks[j] = partial.genes[j] % 4 * settings.mode_distance
    population.fitness[newcomer] = value + lateness / (end + 1)
    copy(workspace.order, population.orders[newcomer])
    copy(partial.genes, population.genes[newcomer])


@inner
def _improve(
    tables: ProjectArrays,
    choices: Choices | None,
    shapes: Shapes | None,
    partial: PartialSchedule,
    workspace: Workspace,
    population: Population,
    settings: Array,
    weight: Array,
    direction: int,
) -> int:
    """Decode the list, and justify it twice if it is promising. The best pass is the newcomer.

    Returns the direction of the population that the newcomer belongs to, or -1 if it is too poor.
    """
    state, horizon, stationary = workspace.state[0], tables.horizon, settings.stationary
    begin, kept, home = 0, np.inf, -1
    for step in range(3):
        if choices is not None:
            choices.style[0].hurry = 0.3 if step == 1 else 0.6
        value = serial_sgs(tables, choices, shapes, partial, workspace.order, direction, begin)
        end = min(value, horizon + 1)
        # A backward pass that began at a makespan has found a schedule of just that length.
        anchored = direction == 1 and not stationary
        makespan = horizon - begin if anchored and value <= horizon else value
        record(workspace, partial, makespan, direction, horizon if anchored else value)
        side = 1 - direction if stationary else 0
        if not anchored and value > threshold(population, side) + 1:
            break
        # A forward population keeps a list as it was decoded, with its delays.
        for turned in range(2):
            if turned:
                turn(workspace.order, partial.finish, end, workspace.spare, workspace.counts)
                for j in range(uint64(len(partial.delay) * settings.delays)):
                    partial.delay[j] = 0
            if turned == stationary and not anchored and value <= kept:
                _nominate(partial, workspace, population, settings, weight, value, end)
                kept, home = value, side
        if state.passes >= state.planned or state.best <= state.goal:
            break
        direction = 1 - direction
        begin = max(0, horizon - value) if direction == 1 and not stationary else 0
    return home


@kernel
def evolve(
    tables: ProjectArrays,
    choices: Choices | None,
    shapes: Shapes | None,
    partial: PartialSchedule,
    workspace: Workspace,
    population: Population,
    guests: Population,
    all_settings: Array,
    weight: Array,
) -> None:
    """Take in the guests from another thread, and then make children."""
    state, settings, guest = workspace.state[0], all_settings[0], 0
    while guest < 2 * guests.room or goes_on(workspace):
        if guest < 2 * guests.room:
            home = guest // guests.room
            move(guests, guest, population, 2 * population.room)
            if guest % guests.room >= guests.size[home]:
                home = -1
            guest += 1
        else:
            direction = settings.children & settings.stationary
            if settings.given:
                settings.given = 0
            elif settings.children < settings.samples or population.size[direction] < 2:
                _create(tables, choices, shapes, partial, workspace, settings, direction)
            else:
                _breed(tables, choices, shapes, partial, workspace, population, settings, direction)
            if choices is not None:
                repair_modes(tables, choices)
            settings.children += 1
            home = _improve(
                tables, choices, shapes, partial, workspace, population, settings, weight, direction
            )
        if home >= 0:
            # The radius shrinks to nothing, so the search moves from exploring to refining.
            left = 1 - max(settings.clock, state.passes / state.planned)
            admit(population, home, settings.radius * left * np.sqrt(left), workspace.counts)
