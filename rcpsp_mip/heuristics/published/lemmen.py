"""`ga-alternatives`: the steady-state genetic algorithm of Lemmen 2005, sections 2.2.2 to 2.2.6.

An individual consists of three chromosomes: the list, the modes, the alternatives. The last two
have a gene only where there is more than one allele. Picking p resources is p genes.
"""

from typing import NamedTuple

import numpy as np
from numba import int64

from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.heuristics.activity_lists import copy, sample_list
from rcpsp_mip.heuristics.published.crossovers import (
    TWO_POINT,
    cross_lists,
    cross_values,
    draw_mask,
    swap_neighbours,
)
from rcpsp_mip.heuristics.runner import Runner, Worker
from rcpsp_mip.heuristics.sgs.arrays import ProjectArrays
from rcpsp_mip.heuristics.sgs.mode_arrays import Choices
from rcpsp_mip.heuristics.sgs.serial import PartialSchedule, serial_sgs
from rcpsp_mip.heuristics.workspace import Workspace, goes_on, record
from rcpsp_mip.kernels.jit import Array, inner, kernel
from rcpsp_mip.kernels.rng import below, uniform

# A gene belongs to a job and, on the third chromosome, to a mode and a choice.
GENE = np.dtype([("job", "i8"), ("mode", "i8"), ("first_option", "i8"), ("alleles", "i8")])
SETTINGS = np.dtype(
    [
        ("mode_genes", "i8"),
        ("size", "i8"),
        ("discarded", "i8"),
        ("sequence_mutation", "f8"),
        ("mode_mutation", "f8"),
        ("alternative_mutation", "f8"),
    ]
)


class Pool(NamedTuple):
    """The steady-state population. The two places after the last member hold the children."""

    settings: Array
    layout: Array
    orders: Array
    alleles: Array
    fitness: Array
    mask: Array


class AlternativesGa(Runner):
    """The genetic algorithm of Lemmen 2005 for modes and alternative resources.

    Beyond the thesis, a missed non-renewable capacity or deadline ranks an individual last.
    """

    def run(self, clock: TimeLimit, passes: int | None, workers: int) -> None:
        """Discarded children count against the limit on schedules, though they are no passes."""
        worker, given = Worker(self), self.parameters
        layout = self._layout()
        places, count = given["population"] + 2, self.instance.sink
        settings = np.zeros(1, SETTINGS)
        settings["mode_genes"] = (layout["mode"] < 0).sum()
        for name in ("sequence_mutation", "mode_mutation", "alternative_mutation"):
            settings[name] = given[name]
        pool = Pool(
            settings,
            layout,
            np.zeros((places, count), np.uint32),
            np.zeros((places, len(layout)), np.int32),
            np.zeros(places, np.int64),
            np.zeros(max(count, len(layout)), np.uint8),
        )
        self.drive(_reproduce, worker, clock, passes, pool)

    def _layout(self) -> Array:
        jobs = self.instance.jobs
        genes = [(j, -1, 0, len(job.modes)) for j, job in enumerate(jobs) if len(job.modes) > 1]
        first = 0
        for j, job in enumerate(jobs):
            for m, mode in enumerate(job.modes):
                for pick, options, _ in mode.choices:
                    genes += [(j, m, first, len(options))] * pick
                    first += len(options)
        return np.array(genes, GENE)


@inner
def _overload(choices: Choices, layout: Array, alleles: Array, g: int, first: int, end: int) -> int:
    """How many picks of the same mode rule out gene g's pick: the same one, or too much together."""
    chosen = layout[g].first_option + alleles[g]
    option, load, faults = choices.options[chosen], 0, 0
    for other in range(first, end):
        rival = layout[other].first_option + alleles[other]
        if choices.options[rival].resource == option.resource:
            load += choices.options[rival].amount
            faults += other != g and rival == chosen
    return faults + (load > option.spare)


@inner
def _repair(choices: Choices, layout: Array, alleles: Array, first: int, end: int) -> bool:
    """One pass over the neighbours of a mode's genes. Returns whether its picks are then valid."""
    for g in range(first, end):
        for _ in range(layout[g].alleles):
            if not _overload(choices, layout, alleles, g, first, end):
                break
            alleles[g] = (alleles[g] + 1) % layout[g].alleles
    faults = 0
    for g in range(first, end):
        faults += _overload(choices, layout, alleles, g, first, end)
    return faults == 0


@inner
def _express(choices: Choices, pool: Pool, alleles: Array) -> bool:
    """Hand the genes to the serial SGS. Those of a mode that is not chosen are recessive."""
    layout, first = pool.layout, pool.settings[0].mode_genes
    choices.style[0].strict = 1
    for g in range(first):
        choices.mode[layout[g].job] = alleles[g]
    for o in range(len(choices.picked)):
        choices.picked[o] = 0
    while first < len(layout):
        gene, end = layout[first], first
        while end < len(layout) and layout[end].job == gene.job and layout[end].mode == gene.mode:
            end += 1
        if choices.mode[gene.job] == gene.mode:
            if not _repair(choices, layout, alleles, first, end):
                return False
            for g in range(first, end):
                choices.picked[layout[g].first_option + alleles[g]] = 1
        first = end
    return True


@inner
def _mate(tables: ProjectArrays, workspace: Workspace, pool: Pool) -> None:
    """Two parents, drawn uniformly, give two children. Each chromosome has its own cuts."""
    settings, random, size = pool.settings[0], workspace.random, len(pool.fitness) - 2
    mother = below(random, size)
    parents = mother, (mother + 1 + below(random, size - 1)) % size
    draw_mask(TWO_POINT, pool.mask[: len(workspace.order)], random)
    for n in range(2):
        child = pool.orders[size + n]
        cross_lists(
            pool.orders[parents[n]], pool.orders[parents[1 - n]], pool.mask, child, workspace.flags
        )
        swap_neighbours(tables, child, settings.sequence_mutation, random)
    for part in range(2):
        first, end = (settings.mode_genes, len(pool.layout)) if part else (0, settings.mode_genes)
        rate = settings.alternative_mutation if part else settings.mode_mutation
        draw_mask(TWO_POINT, pool.mask[: end - first], random)
        for n in range(2):
            one, other = pool.alleles[parents[n]], pool.alleles[parents[1 - n]]
            genes = pool.alleles[size + n]
            cross_values(one[first:end], other[first:end], pool.mask, genes[first:end])
            for g in range(first, end):
                if uniform(random) < rate:
                    genes[g] = below(random, pool.layout[g].alleles)


@kernel
def _reproduce(
    tables: ProjectArrays,
    choices: Choices | None,
    shapes: None,
    partial: PartialSchedule,
    workspace: Workspace,
    pool: Pool,
) -> None:
    """Fill the population at random. From then on, each child replaces the worst at once."""
    state, settings, size = workspace.state[0], pool.settings[0], len(pool.fitness) - 2
    for _ in range(state.until - state.passes):
        if not goes_on(workspace):
            return
        child = size + (state.passes + settings.discarded) % 2
        if settings.size < size or (settings.size == size and child > size):
            sample_list(
                tables, workspace.order, workspace.counts, workspace.spare, 0, 1, workspace.random
            )
            copy(workspace.order, pool.orders[child])
            for g in range(len(pool.layout)):
                pool.alleles[child, g] = below(workspace.random, pool.layout[g].alleles)
        elif child == size:
            _mate(tables, workspace, pool)
            settings.size = size + 1
        if choices is not None:  # noqa: SIM102, for Numba drops a branch only on a plain test
            if not _express(choices, pool, pool.alleles[child]):
                settings.discarded += 1
                state.planned -= 1
                state.until = min(state.until, state.planned)
                continue
        value = serial_sgs(tables, choices, shapes, partial, pool.orders[child], 0, 0)
        record(workspace, partial, value, 0, 0)
        place = int64(settings.size)
        if place >= size:
            place = np.argmax(pool.fitness[:size])
        if settings.size < size or value <= pool.fitness[place]:
            copy(pool.orders[child], pool.orders[place])
            copy(pool.alleles[child], pool.alleles[place])
            pool.fitness[place] = value
            settings.size += settings.size < size
