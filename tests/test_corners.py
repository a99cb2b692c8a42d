"""`solve`, `bounds`, `conflict` and `check` must agree on what the problem is."""

from dataclasses import replace
from itertools import product
from random import Random

import pytest
from hypothesis import given, settings

import rcpsp_mip as rm
from rcpsp_mip.activities import SHAPES
from tests.enumeration import compositions, optimum
from tests.large import cross_check, large_project
from tests.projects import MIXES, project, tiny_projects
from tests.reference import has_schedule

A = rm.Activity


def assert_agree(tiny, best):
    result, found = rm.solve(tiny, workers=1), rm.bounds(tiny)
    assert (result.status, result.makespan) == ("infeasible" if best is None else "optimal", best)
    assert found.certificate
    if best is None:
        assert result.reason
        assert rm.conflict(tiny, workers=1).constraints
    else:
        assert not found.infeasible
        assert found.lower_bound <= best


@pytest.mark.parametrize("shape", SHAPES)
def test_work_has_the_shortest_schedule_that_the_checker_accepts(shape, draws):
    """Every sequence of rates is put to the checker, so no rule on profiles is assumed here."""
    for seed in draws(80):
        random = Random(f"{shape} {seed}")
        low, block = random.randint(1, 3), random.randint(1, 3)
        work = rm.Work("crew", random.randint(1, 8), low, low + random.randint(0, 2), block, shape)
        crew = random.choices([0, low, low, low + 1, low + 2], k=random.randint(1, 8))
        deadline = random.choice([None, None, random.randint(1, 8)])
        one = project(A("a", work=work, release=random.randint(0, 1), deadline=deadline), crew=crew)
        accepted = [
            start + len(rates)
            for rates, start in product(compositions(work.content, low, low + 2), range(len(crew)))
            if not rm.check(one, [rm.Entry("a", start, usage={"crew": rates})])
        ]
        assert min(accepted, default=None) == optimum(one, len(crew)), one
        assert_agree(one, min(accepted, default=None))


@settings(max_examples=60)
@given(tiny_projects(*MIXES[-1]))
def test_a_project_needs_no_horizon(tiny):
    free = replace(tiny, horizon=None)
    result, found = rm.solve(free, workers=1), rm.bounds(free)
    if result.status == "infeasible":
        assert has_schedule(free, 60, 60) is False
    else:
        assert (result.status, has_schedule(free, result.makespan - 1, 60)) == ("optimal", False)
        assert found.lower_bound <= result.makespan


def test_work_without_an_admissible_profile_has_one_profile_for_all():
    one = project(A("a", work=rm.Work("crew", 7, 2, 3, min_block=2)), crew=[3, 2, 2])
    (violation,) = rm.check(one, [rm.Entry("a", 0, usage={"crew": [3, 2, 2]})])
    result = rm.solve(one)
    assert result.status == "infeasible"
    assert "must be [2, 2, 3]" in violation.message
    assert "must be [2, 2, 3]" in result.reason


@pytest.mark.parametrize("crew", [[3, 2, 0, 0, 0, 3], [3, 2]])
@pytest.mark.parametrize("others", [[], [A("b", 1, predecessors=["a"])]])
def test_work_that_no_unbroken_stretch_holds_gets_its_reason(crew, others):
    gap = project(A("a", work=rm.Work("crew", 6, 2, 3)), *others, crew=crew)
    result, found = rm.solve(gap), rm.bounds(gap)
    assert (result.status, found.infeasible, found.reason) == ("infeasible", True, result.reason)
    assert "'a' finds no unbroken stretch" in result.reason
    assert [(c.kind, *c.names) for c in rm.conflict(gap).constraints] == [("capacity", "crew")]


@pytest.mark.parametrize(
    ("content", "low", "high", "why", "lower"),
    [
        (400, 30, 30, "400 is no multiple of 30", 28),
        (9, 5, 7, "more than 7, the most in 1 period, and less than 10", 4),
        (2, 3, 4, "2 is less than one period at 3", 2),
    ],
)
def test_rates_that_cannot_add_up_are_the_conflict(content, low, high, why, lower):
    def with_min_rate(rate):
        return project(A("b", 1), A("a", work=rm.Work("crew", content, rate, high)), crew=100)

    (rule,) = rm.conflict(with_min_rate(low)).constraints
    assert (rule.kind, rule.names) == ("work", ("a",))
    for text in (rule.text, rm.solve(with_min_rate(low)).reason):
        assert why in text
        assert f"lower its min_rate to {lower}" in text
    assert rm.solve(with_min_rate(lower)).status == "optimal"
    assert rm.solve(with_min_rate(lower + 1)).status == "infeasible"


@settings(max_examples=60)
@given(tiny_projects(*MIXES[-1]))
def test_the_reference_model_agrees_with_enumeration(tiny):
    best = optimum(tiny)
    assert has_schedule(tiny, tiny.horizon if best is None else best - 1, 60) is False
    assert best is None or has_schedule(tiny, best, 60)


def test_projects_beyond_enumeration_agree_with_the_reference_model(draws):
    for seed in draws(6):
        solves = [{"workers": 1}, {"workers": 2}, {"schedules": 50, "workers": 1}]
        assert cross_check(large_project(Random(seed), 7), solves, 60), seed


def test_a_deadline_that_the_work_exceeds_is_explained_even_if_no_time_is_left():
    pair = [A(name, 5, {"crew": 1}) for name in "ab"]
    late = project(*pair, A("handover", 0, predecessors=["a", "b"], deadline=8), crew=1)
    result = rm.solve(late, time_limit=0)
    assert result.status == "infeasible"
    assert "'a' and 'b' need 10 of 'crew' within 8 periods" in result.reason
