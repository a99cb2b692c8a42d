"""Solving with links and phases: small cases with known answers, and their reasons."""

from dataclasses import replace

import pytest

import rcpsp_mip as rm
from rcpsp_mip.core.indexing import index
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.heuristics.registry import HEURISTICS
from rcpsp_mip.portfolio.auto import Auto
from rcpsp_mip.preprocessing.pair_ordering import with_ordered_pairs
from tests.projects import project

A, L = rm.Activity, rm.Link


def linked(activities, *links, phases=(), **capacities):
    return replace(project(*activities, **capacities), links=links, phases=phases)


@pytest.mark.parametrize(("kind", "start"), [("FS", 7), ("SS", 4), ("FF", 5), ("SF", 2)])
def test_each_type_counts_from_its_own_ends(kind, start):
    result = rm.solve(linked([A("a", 3), A("b", 2)], L("a", "b", kind, 4)))
    assert (result.status, result.schedule["b"].start) == ("optimal", start)


def test_a_cycle_that_cannot_hold_is_listed():
    links = L("a", "b"), L("b", "c", "SS", 2), L("a", "c", "SS", 0, 4)
    result = rm.solve(linked([A(name, 3) for name in "abcd"], *links, L("c", "d")))
    assert result.status == "infeasible"
    assert "'c' must start 0 to 4 periods after 'a' starts" in result.reason
    assert "'b'" in result.reason and "'d'" not in result.reason


def test_a_cycle_that_gains_one_period_is_found_whatever_the_horizon():
    far = A("far", 1, release=9_000_000)
    result = rm.solve(
        linked([A("a", 1), A("b", 0), far], L("a", "b"), L("b", "a")), time_limit=None
    )
    assert (result.status, result.reason[:9]) == ("infeasible", "The cycle")


def test_a_pair_that_must_and_cannot_overlap_needs_no_solver():
    pair = [A(name, 3, {"crew": 2}) for name in "ab"]
    result = rm.solve(linked(pair, L("a", "b", "SS", -2, 2), crew=3))
    assert (result.status, result.solver) == ("infeasible", None)
    assert "cannot overlap on 'crew'" in result.reason


@pytest.mark.parametrize(("crew", "makespan"), [(4, None), (6, 2)])
def test_the_cycle_structures_decide_where_the_search_finds_nothing(crew, makespan, monkeypatch):
    monkeypatch.setattr(Auto, "search", lambda *_: None)
    trio = [A(name, 2, {"crew": 2}) for name in "abc"]
    links = [L(one, other, "SS", -1, 1) for one, other in ("ab", "bc", "ac")]
    result = rm.solve(linked([*trio, A("d", 1)], *links, crew=crew))
    assert (result.makespan, result.heuristic_makespan) == (makespan, makespan)
    assert makespan or "Links tie 'a', 'b' and 'c' together" in result.reason


def test_a_shorter_mode_does_not_dominate_where_links_need_the_longer():
    spanning = A("s", modes=[rm.Mode(1), rm.Mode(4)])
    links = L("a", "s", "SS", 0, 0), L("a", "s", "FF", 0, 0)
    assert rm.solve(linked([A("a", 4), spanning], *links)).schedule["s"].mode == 2


def test_a_phase_binds_its_members_and_has_no_entry():
    phases = [rm.Phase("inner", ["a", "b"]), rm.Phase("outer", ["inner"], release=2)]
    plan = linked([A("a", 1), A("b", 3), A("c", 1)], L("outer", "c", min_lag=2), phases=phases)
    result = rm.solve(plan)
    assert {entry.activity: entry.start for entry in result.schedule} == {"a": 2, "b": 2, "c": 7}


def test_a_large_plan_gets_no_dense_matrix():
    chain = [L(str(j), str(j + 1), "SS", 1, 3) for j in range(1500)]
    plan = linked([A(str(j), 2, {"crew": 1}) for j in range(1501)], *chain, crew=1)
    assert with_ordered_pairs(index(plan), TimeLimit(600)).distances is None
    assert rm.solve(plan, method="search", schedules=1).makespan == 3002


@pytest.mark.parametrize("method", [method for method in HEURISTICS if method != "search"])
def test_a_published_heuristic_refuses_links_by_name(method):
    with pytest.raises(rm.UnsupportedError, match=r"lag \(link a -> b\)"):
        rm.solve(linked([A("a", 1), A("b", 1)], L("a", "b", "SS")), method=method)
