from dataclasses import replace
from math import inf
from random import Random

import pytest

import rcpsp_mip as rm
from rcpsp_mip.core.horizon import safe_horizon
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.heuristics.genetic.islands import Search
from rcpsp_mip.portfolio import trial_horizons
from rcpsp_mip.portfolio.trial_horizons import fitted, fitted_horizon
from tests.enumeration import optimum
from tests.projects import tiny_project
from tests.working_time import with_calendars, with_progress


def chain(size=150, **last):
    """One after the other, for people who are off one period in 500."""
    activities = [
        rm.Activity(f"a{j}", 1, {f"p{j % 10}": 1}, [f"a{j - 1}"] if j else []) for j in range(size)
    ]
    return rm.Project(
        pause=True,
        activities=[*activities[:-1], replace(activities[-1], **last)],
        resources=[rm.Resource(f"p{k}", rm.Cycle([1] * 499 + [0])) for k in range(10)],
    )


@pytest.fixture
def without_kernels(monkeypatch):
    monkeypatch.setattr(Search, "is_compiled", False)
    monkeypatch.setattr(Search, "run", lambda *_: None)


def agrees_with_enumeration(seed):
    random = Random(seed)
    tiny = tiny_project(random, random.choice([("pauses",), ("links", "modes", "work", "pauses")]))
    for add in (with_calendars, with_progress):
        tiny = add(tiny, random) if random.random() < 0.4 else tiny
    best = optimum(tiny)
    result = rm.solve(tiny, method=random.choice(["auto", "exact"]), workers=1)
    assert result.status in ("optimal", "infeasible") and result.makespan == best, seed
    assert (fitted_horizon(tiny, TimeLimit(inf)) or inf) >= (best or 0), seed


def test_trials_from_a_horizon_of_1_agree_with_enumeration(monkeypatch, without_kernels, draws):
    monkeypatch.setattr(trial_horizons, "SMALL_GRID", 0)
    monkeypatch.setattr(trial_horizons, "_first_trial", lambda _: 1)
    for seed in draws(25):
        agrees_with_enumeration(seed)


def test_the_horizon_follows_the_makespan_and_not_the_safe_horizon():
    assert 150 <= fitted_horizon(chain(), TimeLimit(inf)) < 300 < safe_horizon(chain()) / 100


def test_a_project_without_working_time_keeps_the_safe_horizon():
    assert fitted_horizon(replace(chain(), pause=False), TimeLimit(inf)) is None


def test_a_trial_without_a_schedule_proves_nothing():
    found = fitted(chain(), TimeLimit(0))
    assert found.plan is None and found.widest.instance.truncated
    assert rm.solve(chain(), time_limit=1e-9).status == "unknown"


def test_a_missed_deadline_is_proved_without_the_large_grid():
    late = chain(deadline=149)
    assert fitted(late, TimeLimit(inf)).widest.horizon < 300
    result = rm.solve(late)
    assert result.status == "infeasible" and "the deadline of 'a149'" in result.reason


def test_a_warm_start_sets_the_horizon(without_kernels):
    result = rm.solve(chain(), warm_start={f"a{j}": 2 * j for j in range(150)})
    assert (result.status, result.makespan) == ("optimal", 150)


def test_a_short_limit_does_not_wait_for_the_compiler(monkeypatch):
    monkeypatch.setattr(Search, "is_compiled", False)
    monkeypatch.setattr(Search, "run", None)
    activities = [replace(a, predecessors=(), requests={"p0": 1}) for a in chain().activities]
    result = rm.solve(replace(chain(), activities=activities), time_limit=29)
    assert (result.status, result.makespan) == ("optimal", 150)


def test_no_activity_list_crowds_out_what_is_running():
    running = [
        rm.Activity(f"r{j}", 4, {"crew": 1}, actual_start=0, remaining=2) for j in range(100)
    ]
    waiting = [rm.Activity(f"w{j}", 3, {"crew": 1}) for j in range(100)]
    plan = rm.Project(now=2, activities=waiting + running, resources=[rm.Resource("crew", 100)])
    assert rm.solve(plan, method="search", schedules=1, workers=1).makespan == 7
