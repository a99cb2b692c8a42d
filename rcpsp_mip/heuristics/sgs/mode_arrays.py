"""The arrays for what a pass decides beyond start times: modes and picks."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from rcpsp_mip.core.instance import Instance, JobMode
from rcpsp_mip.heuristics.sgs.genes import Genes
from rcpsp_mip.kernels.jit import Array, RandomState

# A mode, whatever the direction. `price` is its share of the non-renewable and
# renewable capacities.
TERMS = np.dtype([("choices", "u4", 2), ("options", "u4", 2), ("price", "f4")])
# `lost`, `taken` and `seen` are scratch space for the search for an augmenting path.
CHOICE = np.dtype(
    [("pick", "i4"), ("options", "u4", 2), ("lost", "i4"), ("taken", "i4"), ("seen", "i4")]
)
# `spare` is the peak capacity beside the mode's own request; `amount` is taken from it.
OPTION = np.dtype(
    [
        ("starts", "u8"),
        ("spare", "i8"),
        ("amount", "i8"),
        ("choice", "i4"),
        ("resource", "i4"),
        ("scarcity", "f4"),
        ("key", "f4"),
    ]
)
# With `strict`, a pass obeys the genes. It seeks a faster mode for a share
# `reselection` of the jobs.
STYLE = np.dtype([("strict", "i8"), ("reselection", "f8")])


class Choices(NamedTuple):
    """The modes, the alternative resources and the non-renewable consumption.

    `mode` and `picked` are views of the genes. Each thread has its own copy.
    """

    terms: Array
    choices: Array
    options: Array
    consumption: Array
    option_consumption: Array
    totals: Array
    spent: Array
    mode: Array
    picked: Array
    scratch: Array
    style: Array
    random: RandomState


def choices_for(instance: Instance, genes: Genes, random: RandomState) -> Choices | None:
    """None if there is nothing to choose. Modes and options are numbered as in the tables."""
    if not instance.has_choices:
        return None
    modes = [mode for job in instance.jobs[:-1] for mode in job.modes]
    number = {resource.name: k for k, resource in enumerate(instance.project.resources)}
    scarcity = _scarcity(modes)
    terms, option_consumption = [], []
    choices: list[tuple[object, ...]] = []
    options: list[tuple[float, ...]] = []
    for mode in modes:
        first_choice, first_option = len(choices), len(options)
        own = {s.resource: s.amount for s in mode.segments if s.length == mode.duration}
        for pick, offered, _ in mode.choices:
            choices.append((pick, (len(options), len(options) + len(offered)), 0, 0, 0))
            for resource, segments, consumption in offered:
                spare = sum(
                    instance.peak[s.resource] - own.get(s.resource, 0) for s in segments[:1]
                )
                amount = sum(s.amount for s in segments if s.length == mode.duration)
                where = len(choices) - 1, number[resource]
                options.append((0, spare, amount, *where, scarcity[resource], 0))
                option_consumption.append(consumption)
        spans = (first_choice, len(choices)), (first_option, len(options))
        terms.append((*spans, _price(instance, mode)))
    non_renewables = len(instance.non_renewables)
    return Choices(
        terms=np.array(terms, TERMS),
        choices=np.array(choices, CHOICE),
        options=np.array(options, OPTION),
        consumption=np.array([mode.consumption for mode in modes], np.int64).reshape(
            len(modes), non_renewables
        ),
        option_consumption=np.array(option_consumption, np.int64).reshape(
            len(options), non_renewables
        ),
        totals=np.array(
            [non_renewable.total for non_renewable in instance.non_renewables], np.int64
        ),
        spent=np.zeros(non_renewables, np.int64),
        mode=genes.modes,
        picked=genes.picks,
        scratch=np.zeros(len(options) + len(choices) + 1, np.uint64),
        style=np.zeros(1, STYLE),
        random=random,
    )


def _price(instance: Instance, mode: JobMode) -> float:
    spent = sum(
        cost / max(non_renewable.total, 1)
        for cost, non_renewable in zip(mode.consumption, instance.non_renewables, strict=True)
    )
    used = sum(energy / max(instance.peak[k], 1) for k, energy in mode.energy.items())
    return spent + used / max(instance.horizon / 4, 1)


def _scarcity(modes: list[JobMode]) -> dict[str, float]:
    """How much each resource is in demand, from 0 to 1. Those in least demand are picked first."""
    demand: dict[str, float] = defaultdict(float)
    for mode in modes:
        for pick, options, settled in mode.choices:
            for name in settled:
                demand[name] += mode.duration
            for name in {option.resource: None for option in options}:
                demand[name] += mode.duration * pick / len(options)
    most = max(demand.values(), default=0) or 1
    return {name: amount / most for name, amount in demand.items()}
