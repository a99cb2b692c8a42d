"""Every formulation on every installed solver: optima, starts and statuses."""

import subprocess
import sys
import tempfile
from functools import cache
from random import Random

import pulp
import pytest
from hypothesis import given, settings

import rcpsp_mip as rm
from rcpsp_mip.models.backends import solvers
from rcpsp_mip.models.formulations.registry import FORMULATIONS
from tests.enumeration import optimum
from tests.models.solvers import INSTALLED, every_pair, formulations_for
from tests.projects import INSTANCES, MIXES, ROOT, classic_project, tiny_project, tiny_projects


@cache
def cases(formulation):
    """Random projects that the windows do not settle: two with an optimum, and one without."""
    feasible, infeasible, random = [], [], Random(0)
    while len(feasible) < 2 or not infeasible:
        project = tiny_project(random, MIXES[-1])
        if formulation not in formulations_for(project):
            continue
        result = rm.solve(project, method="exact", warm_start=False)
        if result.bound_source == "cpsat":
            (infeasible if result.schedule is None else feasible).append(
                (project, optimum(project))
            )
    return feasible[:2] + infeasible[:1]


@every_pair
def test_agrees_with_enumeration(formulation, solver):
    for project, best in cases(formulation):
        options = {"formulation": formulation, "solver": solver, "warm_start": False}
        result = rm.solve(project, method="exact", **options)
        assert (result.status, result.makespan) == ("optimal" if best else "infeasible", best)
        assert (result.bound_source, result.warnings, result.warm_start) == (solver, (), None)
        assert result.solver_version


@every_pair
def test_the_solver_confirms_the_start(formulation, solver, tmp_path, monkeypatch):
    (spaced := tmp_path / "with space").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(spaced))
    monkeypatch.setenv("TMPDIR", str(spaced))
    project = classic_project(6, seed=3)
    result = rm.solve(project, method="exact", formulation=formulation, solver=solver)
    assert (result.status, result.warm_start) == ("optimal", "accepted")
    assert not list(spaced.iterdir())


@pytest.mark.parametrize("features", MIXES, ids="+".join)
def test_cpsat_calls_every_hint_complete_and_feasible(features):
    starts = []

    @settings(max_examples=8 if "pauses" in features else 20)
    @given(tiny_projects(*features))
    def accepted(project):
        start = rm.solve(project, method="search", schedules=30).schedule
        starts.append(start)
        for formulation in formulations_for(project) if start else ():
            model = rm.build_model(project, formulation=formulation)
            model.warm_start(start)
            model.warm_start(start)
            assert model.solve(workers=1).warm_start == "accepted"
            options = {"formulation": formulation, "warm_start": start, "workers": 1}
            assert rm.solve(project, method="exact", **options).warm_start == "accepted"

    accepted()
    assert any(starts)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_repair_hint_which_can_crash_cpsat_stays_off(formulation):
    log = []
    rm.solve(classic_project(6, seed=3), method="exact", formulation=formulation, log=log.append)
    [parameters] = [line for line in log if line.startswith("Parameters:")]
    assert "repair_hint" not in parameters


def test_a_start_is_reordered_to_match_identical_activities(medical):
    found = rm.solve(medical).schedule
    starts = {entry.activity: entry.start for entry in found}
    starts["C5.1"], starts["C5.2"], starts["C5.3"] = sorted(
        (starts[f"C5.{n}"] for n in "123"), reverse=True
    )
    assert rm.solve(medical, method="exact", warm_start=starts).warm_start == "accepted"


@pytest.mark.parametrize("solver", ["cpsat", "highs"])
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_with_no_time_the_start_comes_back(method, solver):
    project = classic_project(120)
    start = rm.solve(project, method="search", schedules=100)
    result = rm.solve(
        project, method=method, solver=solver, warm_start=start.schedule, time_limit=0.01
    )
    assert result.status == "feasible"
    assert result.makespan <= start.makespan


def test_a_start_that_breaks_a_precedence_is_refused():
    project = rm.read(INSTANCES / "kitchen.toml")
    starts = {entry.activity: entry.start for entry in rm.solve(project).schedule}
    with pytest.raises(rm.InputError, match=r"'hand over' starts .* predecessor 'appliances'"):
        rm.solve(project, warm_start=starts | {"hand over": 15})


@pytest.mark.parametrize("solver", [name for name in INSTALLED if name not in ("gurobi", "cplex")])
def test_a_time_limit_is_not_a_proof(solver):
    """The free editions of Gurobi and CPLEX refuse a model of this size."""
    project = classic_project(35)
    options = {"formulation": "pulse", "solver": solver, "time_limit": 3, "schedules": 2000}
    result = rm.solve(project, method="exact", **options)
    assert result.status == "feasible"
    assert 0 < result.lower_bound < result.makespan


def test_a_solver_object_keeps_its_settings_and_a_gap_is_no_proof():
    project = classic_project(24)
    result = rm.solve(project, method="exact", solver=pulp.HiGHS(msg=False, gapRel=0.9))
    assert (result.status, result.solver, result.warm_start) == ("feasible", "highs", "accepted")
    assert result.lower_bound < 0.95 * result.makespan


@pytest.mark.parametrize(
    "first", ["", "import pulp", "import highspy", "import ortools.sat.python.cp_model"]
)
def test_highs_and_cpsat_share_a_process(first):
    code = f"""{first}
import rcpsp_mip as rm
project = rm.read("instances/delay-optimum.toml")
for solver in ("highs", "cpsat", "highs") if "ortools" not in {first!r} else ("cpsat", "highs"):
    assert rm.build_model(project, solver=solver).solve().makespan == 3
"""
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


def test_a_missing_solver_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(solvers, "find_spec", lambda _: None)
    with pytest.raises(rm.InputError, match="pip install pyscipopt"):
        rm.solve(classic_project(3), solver="scip")
    with pytest.raises(rm.UnsupportedError, match="only on the solver cpsat"):
        rm.solve(classic_project(3), solver=pulp.HiGHS(), formulation="interval")


def test_auto_takes_another_way_when_a_model_would_be_too_large():
    activities = [
        rm.Activity(str(j), 40_000 + 777 * j, {"crew": 2 + j % 2}, release=j) for j in range(6)
    ]
    project = rm.Project(activities=activities, resources=[rm.Resource("crew", 5)])
    result = rm.solve(project, warm_start=False)
    assert (result.status, result.formulation) == ("optimal", "interval")
    # With a chain, no bound of the opening settles it before the model is asked for.
    chained = [*activities, rm.Activity("a", 1, predecessors=["0"]), rm.Activity("b", 1, {}, ["a"])]
    result = rm.solve(rm.Project(activities=chained, resources=project.resources), solver="highs")
    assert result.status == "optimal" and "too large" in result.warnings[0]
    with pytest.raises(rm.LimitError, match="interval"):
        rm.solve(project, method="exact", formulation="pulse")
