"""Small cases with known answers, on every way to solve."""

import subprocess
import sys

import pytest

import rcpsp_mip as rm
from rcpsp_mip.models.formulations.registry import FORMULATIONS
from rcpsp_mip.solve import METHODS
from tests.projects import INSTANCES, ROOT, project

A = rm.Activity
WAYS = [
    {},
    {"method": "search", "schedules": 200},
    {"method": "exact", "solver": "highs", "warm_start": False},
    # These cases have work content and capacities that vary, which `flow` refuses.
    *(
        {"method": "exact", "formulation": name, "warm_start": False}
        for name in FORMULATIONS
        if name != "flow"
    ),
]
everywhere = pytest.mark.parametrize("way", WAYS, ids=lambda way: "-".join(map(str, way.values())))


@everywhere
def test_an_empty_project_and_one_of_milestones_take_no_time(way):
    for empty in (project(), project(A("m", 0, {"crew": 5}), crew=1)):
        result = rm.solve(empty, **way)
        assert (result.status, result.makespan) == ("optimal", 0)
        assert len(result.schedule) == len(empty.activities)


@everywhere
def test_a_milestone_may_lie_inside_another_activity(way):
    inside = A("m", 0, {"crew": 1}, release=1, deadline=1)
    assert rm.solve(project(A("a", 2, {"crew": 1}), inside, crew=1), **way).makespan == 2


@everywhere
def test_a_milestone_mode_does_not_wait_for_a_resource(way):
    modes = [rm.Mode(0, {"crew": 5}), rm.Mode(1, {"crew": 5})]
    assert rm.solve(project(A("a", modes=modes), crew=1), **way).makespan == 0


@everywhere
def test_alternatives_that_each_fit_may_not_fit_together(way):
    entries = [rm.Alternative({"ann": 1, "crew": 2}), rm.Alternative({"ann": 1, "crew": 2})]
    first = A("a", 1, alternatives=entries)
    result = rm.solve(project(first, ann=1, crew=[0, 3]), **way)
    assert (result.makespan, sorted(result.schedule["a"].picks)) == (2, [("ann",), ("crew",)])


@everywhere
def test_work_follows_a_calendar(way):
    result = rm.solve(project(A("a", work=rm.Work("crew", 6, 1, 3)), crew=[3, 1, 2]), **way)
    assert result.schedule["a"].usage == {"crew": (3, 1, 2)}


@everywhere
def test_work_without_an_admissible_profile_is_marked(way):
    result = rm.solve(project(A("a", work=rm.Work("crew", 7, 2, 3, 2)), crew=3), **way)
    assert result.to_dict()["schedule"][0]["relaxed"]
    assert result.schedule["a"].usage == {"crew": (2, 2, 3)}
    assert "'a' has no admissible profile" in result.warnings[0]


@everywhere
def test_capacity_holds_in_every_period(way):
    def solved(activity, crew, horizon=None):
        return rm.solve(project(activity, crew=crew, horizon=horizon), **way)

    assert solved(A("a", 2, {"crew": 1}), [1, 0, 0, 1, 1]).schedule["a"].start == 3
    dip = [2, 2, 1, 1, 2, 2]
    assert solved(A("a", 3, {"crew": 2}), dip).status == "infeasible"
    assert solved(A("a", 2, {"crew": 2}, release=1), dip).schedule["a"].start == 4
    assert solved(A("a", 2, {"crew": 1}, release=2), [1, 1, 1], 10).status == "infeasible"


@pytest.mark.parametrize("method", METHODS)
def test_after_a_short_calendar_there_is_no_capacity_in_any_method(method):
    own_kind = {
        "ga-alternatives": {"modes": [rm.Mode(n, {"crew": 1}) for n in (2, 3)]},
        "ga-profiles": {"work": rm.Work("crew", 2, 1, 1, shape="smooth")},
    }
    fixed = {"duration": 2, "requests": {"crew": 1}}
    pair = [A("a", **fixed), A("b", **own_kind.get(method, fixed))]
    result = rm.solve(project(*pair, crew=[1, 1, 1], horizon=10), method=method, schedules=50)
    assert (result.status, result.schedule) in (("unknown", None), ("infeasible", None))
    assert (
        rm.solve(project(*pair, crew=[1] * 4, horizon=10), method=method, schedules=50).makespan
        == 4
    )


def test_a_heuristic_that_finds_nothing_has_proved_nothing():
    pair = [A(name, 3, {"crew": 1}, deadline=5) for name in "ab"]
    result = rm.solve(project(*pair, crew=1), method="search", schedules=100)
    assert (result.status, result.schedule) in (("unknown", None), ("infeasible", None))
    delayed = rm.solve(rm.read(INSTANCES / "delay-feasibility.toml"), method="search", schedules=1)
    assert (delayed.status, delayed.lower_bound) == ("unknown", 2)


@pytest.mark.parametrize(
    ("impossible", "words"),
    [
        (project(A("a", 1, {"crew": 5}), crew=4), "'a' needs 5 of 'crew'"),
        (project(A("a", 3), A("b", 3, {}, ["a"], deadline=5)), "'a' -> 'b'"),
        (project(A("a", work=rm.Work("crew", 5, 3, 4)), crew=9), "No rates from 3 to 4"),
        (project(A("a", work=rm.Work("crew", 6, 2, 3, 2)), crew=1), "'a' needs 2 of 'crew'"),
        (project(A("a", 3), horizon=2), "the horizon is 2"),
        (project(A("a", 2, {"crew": 1}), crew=rm.Cycle([1, 0])), "enough of 'crew'"),
    ],
)
def test_an_infeasible_project_gets_its_reason(impossible, words):
    result = rm.solve(impossible)
    assert (result.status, result.makespan, result.lower_bound) == ("infeasible", None, None)
    assert words in result.reason


def test_auto_proves_the_medical_project_and_reports_its_progress(medical):
    steps = []
    result = rm.solve(medical, progress=steps.append)
    assert (result.status, result.makespan, rm.check(medical, result)) == ("optimal", 67, [])
    assert (steps[0].lower_bound, steps[-1][1:]) == (31, (67, 67))


@pytest.mark.parametrize(
    "arguments",
    [{"method": "fast"}, {"solver": "x"}, {"time_limit": -1}, {"workers": 0}, {"seed": 0.5}],
    ids=str,
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(rm.InputError):
        rm.solve(project(), **arguments)


def test_runs_do_not_depend_on_the_hash_seed(monkeypatch):
    code = (
        "import rcpsp_mip as rm; project = rm.read('instances/medical.toml');"
        "print(rm.solve(project, schedules=300, workers=1, seed=5).schedule)"
    )
    outputs = set()
    for seed in "12":
        monkeypatch.setenv("PYTHONHASHSEED", seed)
        outputs.add(subprocess.check_output([sys.executable, "-c", code], cwd=ROOT))
    assert len(outputs) == 1
