from dataclasses import replace

import pytest
from hypothesis import assume, given, settings

import rcpsp_mip as rm
from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.indexing import index
from rcpsp_mip.core.options import Options
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.models import tuning
from rcpsp_mip.portfolio.bounding import Bounding
from tests.enumeration import optimum
from tests.projects import MIXES, classic_project, project, tiny_projects


@settings(max_examples=25)
@given(tiny_projects(*MIXES[-1]))
def test_the_bound_climbs_to_the_optimum_and_no_further(tiny):
    best, incumbent = optimum(tiny), Incumbent(index(tiny), TimeLimit(600))
    assume(best is not None and best < incumbent.instance.horizon)
    Bounding(incumbent, Options()).destructive_bound(incumbent.clock, 1)
    assert incumbent.lower_bound == best


@pytest.mark.parametrize("workers", [1, 2, 3])
def test_a_large_project_gets_a_schedule_and_a_bound_above_the_critical_path(workers):
    large = classic_project(150)
    rm.solve(large, method="search", schedules=1)
    result = rm.solve(large, time_limit=2, workers=workers)
    assert (result.status, result.warnings) == ("feasible", ())
    assert result.progress[0].lower_bound < result.lower_bound < result.makespan


@settings(max_examples=60)
@given(tiny_projects(*MIXES[-1]))
def test_a_proof_in_parts_agrees_with_enumeration(tiny):
    incumbent = Incumbent(index(tiny), TimeLimit(600))
    Bounding(incumbent, Options()).solve_in_parts(incumbent.clock, 1)
    assert (incumbent.is_closed, incumbent.result().makespan) == (True, optimum(tiny))


def test_a_part_that_runs_out_of_time_is_not_taken_for_settled():
    incumbent = Incumbent(index(classic_project(50, capacity=20)), TimeLimit(600))
    bounding = Bounding(incumbent, Options())
    bounding.solve_in_parts(incumbent.clock.part(0.5), 1)
    assert bounding.parts.share_done < 1
    assert incumbent.lower_bound == 0


@pytest.mark.parametrize("error", [rm.LimitError("too large"), MemoryError()], ids=repr)
def test_an_error_in_one_phase_does_not_cost_the_schedule(monkeypatch, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(Bounding, "quick_bounds", fail)
    result = rm.solve(classic_project(20), schedules=10)
    assert result.status == "feasible" and "auto ended early" in result.warnings[0]


def test_no_warm_start_given_leaves_the_search_on():
    assert rm.solve(classic_project(8), warm_start=None, schedules=5).heuristic_makespan


@pytest.mark.parametrize("late", [500, 10**12])
@pytest.mark.parametrize("method", ["auto", "exact", "search", "ga"])
def test_a_start_after_the_derived_horizon_is_no_worse_than_none(method, late):
    pair = project(rm.Activity("a", 2, {"crew": 1}), rm.Activity("b", 3, {"crew": 1}), crew=1)
    result = rm.solve(pair, method=method, warm_start={"a": 0, "b": late}, schedules=50)
    assert (result.makespan, result.warnings) == (5, ())


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_with_schedules_the_time_left_does_not_choose_the_model(monkeypatch, method):
    large = [replace(a, duration=20 * a.duration) for a in classic_project(9).activities]
    plan, chosen = replace(classic_project(9), activities=large, horizon=800), set()
    plan = replace(plan, activities=[replace(large[0], release=1), *large[1:]])
    for seconds in (0.01, 1000):
        monkeypatch.setattr(TimeLimit, "remaining", seconds)
        monkeypatch.setattr(tuning, "_NONZEROS_A_SECOND", 1000)
        chosen.add(rm.solve(plan, method=method, schedules=1).formulation)
    assert len(chosen) == 1 and None not in chosen
