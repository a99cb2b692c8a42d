"""The kernel of `search`: a genetic algorithm with forward-backward improvement.

In a stationary project a backward schedule is as good as a forward one. There, each direction has
a population, and a child joins the other one. Otherwise there is only the forward population.
"""

import numpy as np
from numba import int64

from rcpsp_mip.heuristics.activity_lists import copy, reorder_segment, sample_list, shift
from rcpsp_mip.heuristics.genetic.forward_backward import improve
from rcpsp_mip.heuristics.genetic.population import Population, admit, move
from rcpsp_mip.heuristics.sgs.arrays import ProjectArrays
from rcpsp_mip.heuristics.sgs.genes import Genes, named_genes
from rcpsp_mip.heuristics.sgs.lag_arrays import Lags
from rcpsp_mip.heuristics.sgs.mode_arrays import Choices
from rcpsp_mip.heuristics.sgs.mode_selection import repair_modes
from rcpsp_mip.heuristics.sgs.pause_arrays import Pauses
from rcpsp_mip.heuristics.sgs.serial import PartialSchedule
from rcpsp_mip.heuristics.sgs.work_profiles import Shapes
from rcpsp_mip.heuristics.workspace import Workspace, goes_on
from rcpsp_mip.kernels.jit import Array, Record, inner, kernel
from rcpsp_mip.kernels.rng import below, uniform

# LFT sampling holds tournaments: a large one for each direction's first list, then of 2 to 4 jobs.
_GREEDY_ENTRANTS = 64
_FEWEST_ENTRANTS, _ENTRANT_SPREAD = 2, 3
# A sampled delay is less than this.
_SAMPLED_DELAYS = 4
# The crossover's segment holds from 15% to 60% of the activity list.
_SHORTEST_SEGMENT, _SEGMENT_SPREAD = 0.15, 0.45
# The most jobs that a mutation moves in the list.
_MOST_SHIFTS = 3
# The chance of one more mutation of each kind.
_DELAY_MUTATION, _CUT_MUTATION, _MODE_MUTATION = 0.3, 0.5, 0.5
# A mutated delay is exponential with this mean, and rounded down.
_MEAN_DELAY = 3

SETTINGS = np.dtype(
    [
        ("stationary", "i8"),
        # Whether jobs may be delayed; only requests that vary with time need it.
        ("delays", "i8"),
        # Whether the first child is already on the workspace.
        ("given", "i8"),
        # How many children are sampled before breeding begins, and how many there have been.
        ("samples", "i8"),
        ("children", "i8"),
        # Times are shifted right by this many bits for distances.
        ("coarseness", "i8"),
        ("mode_distance", "i8"),
        ("radius", "f8"),
        # The share of the time that has passed, in a round that has no limit on passes.
        ("clock", "f8"),
    ]
)


@inner
def _inherit(
    tables: ProjectArrays,
    choices: Choices | None,
    shapes: Shapes | None,
    child: Genes,
    parent: Genes,
    jobs: Array,
) -> None:
    """Take all the genes of some jobs from a parent."""
    for j in jobs:
        child.delays[j] = parent.delays[j]
        if shapes is not None:
            child.cuts[j] = parent.cuts[j]
        if choices is not None:
            child.modes[j] = parent.modes[j]
            if len(choices.options):
                options = choices.terms[tables.jobs[0, j].mode + child.modes[j]].options
                for o in range(options[0], options[1]):
                    child.picks[o] = parent.picks[o]


@inner
def _redraw(tables: ProjectArrays, choices: Choices, j: int) -> None:
    """Give a job a random mode, and let it forget its picks."""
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
    settings: Record,
    direction: int,
) -> None:
    """A child without parents. The first for each direction follows the LFT rule closely."""
    random = workspace.random
    entrants = (
        _GREEDY_ENTRANTS
        if settings.children < 2
        else _FEWEST_ENTRANTS + below(random, _ENTRANT_SPREAD)
    )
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
        partial.delay[below(random, len(workspace.order))] = below(random, _SAMPLED_DELAYS)


@inner
def _breed(
    tables: ProjectArrays,
    choices: Choices | None,
    shapes: Shapes | None,
    partial: PartialSchedule,
    workspace: Workspace,
    population: Population,
    settings: Record,
    direction: int,
) -> None:
    """Two-point crossover, then mutation. A segment of the father's list follows the mother."""
    random, count, size = workspace.random, len(workspace.order), population.size[direction]
    father = below(random, size)
    mother = direction * population.places + (father + 1 + below(random, size - 1)) % size
    father += direction * population.places
    length = int(count * (_SHORTEST_SEGMENT + _SEGMENT_SPREAD * uniform(random)))
    first, orders = below(random, count - length + 1), population.orders
    reorder_segment(
        orders[father], orders[mother], first, first + length, workspace.order, workspace.flags
    )
    for _ in range(below(random, _MOST_SHIFTS + 1)):
        shift(tables, direction, workspace.order, workspace.flags, random)
    if settings.delays or choices is not None or shapes is not None:
        copy(population.genes[father], partial.genes[: population.genes.shape[1]])
        child = named_genes(population.layout, partial.genes)
        parent = named_genes(population.layout, population.genes[mother])
        _inherit(tables, choices, shapes, child, parent, workspace.order[first : first + length])
    while settings.delays and uniform(random) < _DELAY_MUTATION:
        partial.delay[below(random, count)] = int(-_MEAN_DELAY * np.log(1 - uniform(random)))
    if shapes is not None:
        while uniform(random) < _CUT_MUTATION:
            j = below(random, count)
            shapes.cut[j] = below(random, 2) * below(random, shapes.works[0, j].cuts)
    if choices is not None:
        while uniform(random) < _MODE_MUTATION:
            _redraw(tables, choices, below(random, count))


@kernel
def evolve(
    tables: ProjectArrays,
    choices: Choices | None,
    shapes: Shapes | None,
    partial: PartialSchedule,
    workspace: Workspace,
    lags: Lags | None,
    pauses: Pauses | None,
    population: Population,
    guests: Population,
    all_settings: Array,
    weight: Array,
) -> None:
    """Take in the guests from another thread, and then make children."""
    state, settings, guest = workspace.state[0], all_settings[0], 0
    while guest < 2 * guests.places or goes_on(workspace):
        if guest < 2 * guests.places:
            home = guest // guests.places
            move(guests, guest, population, 2 * population.places)
            if guest % guests.places >= guests.size[home]:
                home = -1
            guest += 1
        else:
            # The directions alternate in a stationary project; otherwise all go forwards.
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
            home = improve(
                tables,
                choices,
                shapes,
                lags,
                pauses,
                partial,
                workspace,
                population,
                settings,
                weight,
                direction,
            )
        if home >= 0:
            # The radius shrinks to nothing, so the search moves from exploring to refining.
            left = 1 - max(settings.clock, state.passes / state.planned)
            admit(population, home, settings.radius * left * np.sqrt(left), workspace.counts)
