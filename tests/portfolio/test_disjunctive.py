"""`auto` on projects in which every resource serves one activity at a time."""

import logging
from itertools import product
from math import inf
from random import Random

import pytest

import rcpsp_mip as rm
from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.indexing import index
from rcpsp_mip.core.options import Options
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.heuristics.tabu.driver import TabuSearch
from rcpsp_mip.heuristics.tabu.shop import is_shop
from rcpsp_mip.models.tuning import suits_no_overlap
from rcpsp_mip.portfolio import disjunctive, first_run
from rcpsp_mip.portfolio.bounding import Bounding
from rcpsp_mip.portfolio.precompile import every_kind
from rcpsp_mip.soundness.components import Component
from tests import shops
from tests.projects import classic_project, project
from tests.soundness.disjunctive import mode_assignment
from tests.soundness.drawing import ADD

DECLARED = Component.MODE_ASSIGNMENT.sound_for


def bounding_of(plan, workers=1):
    return Bounding(Incumbent(index(plan), TimeLimit(inf)), Options(workers=workers))


def run_alone(bounding):
    """The plan without the opening of `auto`, and with a genetic search that finds nothing."""
    clock = TimeLimit(inf, until=lambda: bounding.incumbent.is_closed)
    disjunctive.run(bounding.widest, bounding, lambda *_: None, clock)
    return bounding.incumbent.result()


@pytest.mark.parametrize("feature", [f for f in ADD if f in DECLARED], ids=lambda f: f.name)
def test_the_assignment_and_the_whole_plan_agree_with_enumeration(feature, draws):
    for seed in draws(5):
        plan, best = shops.case(feature, DECLARED, seed, several=seed % 2)
        mode_assignment(bounding := bounding_of(plan))
        assert best is None or bounding.incumbent.result().lower_bound <= best, plan.to_dict()
        result = run_alone(bounding := bounding_of(plan, workers=2))
        assert (result.makespan, bounding.incumbent.faults) == (best, []), plan.to_dict()


def test_parallel_machines_are_closed_by_the_assignment_alone():
    random, lines = Random(0), ("x", "y", "z")
    times = [[random.randint(2, 20) for _ in lines] for _ in range(7)]
    orders = [
        rm.Activity(f"o{n}", modes=[rm.Mode(t, {k: 1}) for t, k in zip(row, lines, strict=True)])
        for n, row in enumerate(times)
    ]
    best = min(
        max(sum(row[k] for row, m in zip(times, picked, strict=True) if m == k) for k in range(3))
        for picked in product(range(3), repeat=len(times))
    )
    mode_assignment(bounding := bounding_of(project(*orders, x=1, y=1, z=1)))
    result = bounding.incumbent.result()
    assert (result.status, result.makespan, result.bound_source) == ("optimal", best, "assignment")


@pytest.mark.parametrize(("choices", "workers"), [(1, 1), (1, 2), (2, 2), (2, 5)])
def test_auto_proves_a_job_shop(choices, workers):
    plan = shops.job_shop(Random(workers), 8, 6, choices=choices)
    result = rm.solve(plan, workers=workers, time_limit=None)
    expected = rm.build_model(plan, formulation="interval").solve(workers=1)
    assert (result.status, result.makespan) == ("optimal", expected.makespan)


def test_an_easy_shop_does_not_wait_for_the_compiler(monkeypatch, caplog):
    monkeypatch.setattr(first_run.ALLOWANCE, "seconds", 600)
    monkeypatch.setattr(TabuSearch, "is_compiled", False)
    monkeypatch.delattr(TabuSearch, "compile")
    with caplog.at_level(logging.INFO, "rcpsp_mip"):
        assert run_alone(bounding_of(shops.job_shop(Random(0), 4, 4))).status == "optimal"
    assert "tabu search" not in caplog.text


def test_compiling_every_kind_includes_a_shop():
    assert any(is_shop(index(plan)) for plan in every_kind())


def test_only_unary_resources_suit():
    assert suits_no_overlap(index(shops.shop(Random(0), 10, modes=2, several=True)))
    assert not suits_no_overlap(index(classic_project(10)))
    assert not suits_no_overlap(index(project(rm.Activity("a", 1))))


def test_the_interval_model_states_no_overlap_on_unary_resources_only():
    modes = [rm.Mode(2, {"lathe": 1, "crew": 1}), rm.Mode(3, {"press": 2, "crew": 1})]
    activities = [rm.Activity(name, modes=modes) for name in "abc"]
    plan = project(*activities, lathe=rm.Cycle([1, 1, 0]), press=3, crew=2)
    text = str(rm.build_model(plan, formulation="interval").native.proto)
    assert (text.count("no_overlap"), text.count("cumulative")) == (2, 1)
