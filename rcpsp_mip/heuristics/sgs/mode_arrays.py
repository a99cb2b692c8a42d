"""The arrays for what a pass decides beyond start times: ways and picks."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from rcpsp_mip.core.instance import Instance, Way
from rcpsp_mip.kernels.jit import Array

# A way, whatever the direction. `price` is its share of the budgets and of the capacities.
TERMS = np.dtype([("choices", "u4", 2), ("options", "u4", 2), ("price", "f4")])
# `lost`, `taken` and `seen` are scratch space for the search for an augmenting path.
CHOICE = np.dtype(
    [("pick", "i4"), ("options", "u4", 2), ("lost", "i4"), ("taken", "i4"), ("seen", "i4")]
)
# `room` is what the resource has at most beside the way's own request; `amount` is taken from it.
OPTION = np.dtype(
    [
        ("starts", "u8"),
        ("room", "i8"),
        ("amount", "i8"),
        ("choice", "i4"),
        ("resource", "i4"),
        ("scarcity", "f4"),
        ("key", "f4"),
    ]
)
# With `strict`, a pass obeys the genes. It looks for a faster way for a share `hurry` of the jobs.
STYLE = np.dtype([("strict", "i8"), ("hurry", "f8")])


class Choices(NamedTuple):
    """One thread's copy. `way` and `picked` are views of the board's genes."""

    terms: Array
    choices: Array
    options: Array
    costs: Array
    option_costs: Array
    totals: Array
    spent: Array
    way: Array
    picked: Array
    scratch: Array
    style: Array
    random: Array


def decisions(instance: Instance) -> int:
    """How many genes there are beside the delays."""
    options = sum(len(c.options) for job in instance.jobs for way in job.ways for c in way.choices)
    return instance.sink + options if instance.is_flexible else 0


def choices_for(instance: Instance, genes: Array, random: Array) -> Choices | None:
    """None if there is nothing to choose. Ways and options are numbered as in the tables."""
    if not instance.is_flexible:
        return None
    ways = [way for job in instance.jobs[:-1] for way in job.ways]
    number = {resource.name: k for k, resource in enumerate(instance.project.resources)}
    scarcity = _scarcity(ways)
    terms, option_costs = [], []
    choices: list[tuple[object, ...]] = []
    options: list[tuple[float, ...]] = []
    for way in ways:
        first_choice, first_option = len(choices), len(options)
        own = {s.row: s.amount for s in way.stretches if s.length == way.duration}
        for pick, offered, _ in way.choices:
            choices.append((pick, (len(options), len(options) + len(offered)), 0, 0, 0))
            for resource, stretches, costs in offered:
                room = sum(instance.peak[s.row] - own.get(s.row, 0) for s in stretches[:1])
                amount = sum(s.amount for s in stretches if s.length == way.duration)
                where = len(choices) - 1, number[resource]
                options.append((0, room, amount, *where, scarcity[resource], 0))
                option_costs.append(costs)
        spans = (first_choice, len(choices)), (first_option, len(options))
        terms.append((*spans, _price(instance, way)))
    count, funds = instance.sink, len(instance.funds)
    return Choices(
        terms=np.array(terms, TERMS),
        choices=np.array(choices, CHOICE),
        options=np.array(options, OPTION),
        costs=np.array([way.costs for way in ways], np.int64).reshape(len(ways), funds),
        option_costs=np.array(option_costs, np.int64).reshape(len(options), funds),
        totals=np.array([fund.total for fund in instance.funds], np.int64),
        spent=np.zeros(funds, np.int64),
        way=genes[count : 2 * count],
        picked=genes[2 * count : 2 * count + len(options)],
        scratch=np.zeros(len(options) + len(choices) + 1, np.uint64),
        style=np.zeros(1, STYLE),
        random=random,
    )


def _price(instance: Instance, way: Way) -> float:
    spent = sum(
        cost / max(fund.total, 1) for cost, fund in zip(way.costs, instance.funds, strict=True)
    )
    used = sum(energy / max(instance.peak[k], 1) for k, energy in way.energy.items())
    return spent + used / max(instance.horizon / 4, 1)


def _scarcity(ways: list[Way]) -> dict[str, float]:
    """How much each resource is in demand, from 0 to 1. Those in least demand are picked first."""
    demand: dict[str, float] = defaultdict(float)
    for way in ways:
        for pick, options, settled in way.choices:
            for name in settled:
                demand[name] += way.duration
            for name in {option.resource: None for option in options}:
                demand[name] += way.duration * pick / len(options)
    most = max(demand.values(), default=0) or 1
    return {name: amount / most for name, amount in demand.items()}
