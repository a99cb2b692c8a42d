from dataclasses import replace

import pytest
from hypothesis import assume, given, settings

import rcpsp_mip as rm
from tests.kinds import of_the_richest_kind
from tests.projects import MIXES, classic_project, project, tiny_projects

WAYS = [{}, {"method": "search", "schedules": 60}, {"method": "exact", "warm_start": False}]


def could_start_earlier(plan, schedule):
    """The activities for which the checker accepts an earlier start, while all else stays."""
    return [
        entry.activity
        for entry in schedule
        for shift in range(1, entry.start + 1)
        for moved in [replace(entry, start=entry.start - shift, finish=entry.finish - shift)]
        if not rm.check(plan, [moved if other is entry else other for other in schedule])
    ]


@pytest.mark.parametrize("way", WAYS, ids=str)
@settings(max_examples=40)
@given(tiny_projects(*MIXES[-1]) | tiny_projects("links", *MIXES[-1]))
def test_no_activity_can_start_earlier_on_its_own(way, tiny):
    result = rm.solve(tiny := of_the_richest_kind(tiny), workers=1, **way)
    assume(result.schedule)
    assert could_start_earlier(tiny, result.schedule) == []


def test_a_backward_pass_is_justified():
    plan = classic_project(14)
    for seed in range(3):
        result = rm.solve(plan, method="search", schedules=2, seed=seed)
        assert could_start_earlier(plan, result.schedule) == []
        assert result.heuristic_makespan == result.makespan


@pytest.mark.parametrize("method", ["auto", "search", "exact"])
def test_a_free_task_of_a_warm_start_moves_to_the_first_day(method):
    plan = project(rm.Activity("long", 11), rm.Activity("free", 1))
    result = rm.solve(plan, method=method, warm_start={"long": 0, "free": 10})
    assert (result.makespan, result.schedule["free"].start) == (11, 0)
