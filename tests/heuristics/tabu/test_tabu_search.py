"""The tabu search, against a plain longest-path computation and against enumeration."""

from dataclasses import replace
from graphlib import TopologicalSorter
from math import inf
from random import Random

import numpy as np
import pytest

import rcpsp_mip as rm
from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.indexing import index
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.heuristics.tabu.driver import TabuSearch
from rcpsp_mip.heuristics.tabu.graph import empty_graph
from rcpsp_mip.heuristics.tabu.moves import moves_for
from rcpsp_mip.heuristics.tabu.shop import AFTER, BEFORE, is_shop, shop_of
from rcpsp_mip.heuristics.tabu.walk import Solution, walk
from rcpsp_mip.kernels.rng import generator
from rcpsp_mip.soundness.components import Component
from rcpsp_mip.soundness.features import Feature
from tests import shops
from tests.projects import project
from tests.soundness.drawing import ADD


def plain_paths(instance, graph):
    """The heads and tails, each with the job's duration, from the arcs alone. Fails on a cycle."""
    count, duration = len(instance.jobs), graph.jobs["duration"].tolist()
    before = {j: set(job.predecessors) for j, job in enumerate(instance.jobs)}
    seen = []
    for machine, j in enumerate(graph.first.tolist()):
        while j != count:
            assert graph.jobs["machine"][j] == machine
            seen.append(j)
            if (j := int(graph.neighbour[AFTER, j])) != count:
                before[j].add(seen[-1])
    assert sorted(seen) == list(range(count))
    order, heads, tails = list(TopologicalSorter(before).static_order()), [0] * count, [0] * count
    for j in order:
        heads[j] = max([instance.jobs[j].release, *(heads[i] for i in before[j])]) + duration[j]
    for i in reversed(order):
        tails[i] = max((tails[j] for j in order if i in before[j]), default=0) + duration[i]
    rank = graph.order.tolist().index
    assert all(rank(i) < rank(j) for j in before for i in before[j])
    return heads, tails


def test_moves_keep_the_graph_acyclic_and_its_heads_and_tails_right(draws):
    for seed in draws(40):
        random = Random(seed)
        plan = shops.shop(random, 25, modes=1 + seed % 3, longest=6)
        instance = index(ADD[Feature.RELEASES](plan, random))
        graph, count = empty_graph(shop := shop_of(instance)), len(instance.jobs)
        graph.order[:], graph.jobs["mode"][:-1] = instance.order, shop.first_mode[:-1]
        moves = moves_for(shop, generator(seed))
        best = Solution(*(np.full(count, 2**60) for _ in Solution._fields))
        for iterations in (0, 1, 1, 2, 5, 20, 100):
            walk(shop, graph, moves, best, iterations)
            heads, tails = plain_paths(instance, graph)
            assert graph.path[[BEFORE, AFTER], :-1].tolist() == [heads, tails]


def searched(instance, workers=1):
    search = TabuSearch(incumbent := Incumbent(instance, TimeLimit(inf)), seed=0)
    search.run(TimeLimit(inf, until=lambda: search.idle_walks > 2 * search.places), workers)
    return incumbent.result()


@pytest.mark.parametrize(
    "feature", [f for f in ADD if f in Component.TABU_SEARCH.sound_for], ids=lambda f: f.name
)
def test_it_finds_the_optimum_of_a_tiny_shop_with_each_feature(feature, draws):
    for seed in draws(12):
        plan, best = shops.case(feature, Component.TABU_SEARCH.sound_for, seed, several=False)
        if is_shop(instance := index(plan)):
            assert searched(instance).makespan == best, plan.to_dict()


@pytest.mark.parametrize(("choices", "workers"), [(1, 1), (3, 2)])
def test_it_comes_close_to_the_optimum_of_a_job_shop(choices, workers):
    plan = shops.job_shop(Random(1), 6, 5, choices=choices)
    best = rm.build_model(plan, formulation="interval").solve(workers=1)
    assert best.status == "optimal"
    assert best.makespan <= searched(index(plan), workers).makespan <= 1.03 * best.makespan


def test_what_is_no_shop():
    one, other = rm.Activity("a", 2, {"lathe": 1}), rm.Activity("b", 2, {"lathe": 1, "cash": 1})
    assert is_shop(index(project(one, lathe=1)))
    assert not is_shop(index(project(one, lathe=2)))
    assert not is_shop(index(project(one, other, lathe=1, cash=0)))
    assert not is_shop(index(project(replace(one, deadline=5), lathe=1)))
    assert not is_shop(index(project(replace(one, requests={"lathe": 2}), lathe=1)))
    assert not is_shop(index(project(replace(one, requests={"x": 1, "y": 1}), x=1, y=1)))
