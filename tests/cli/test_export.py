"""Each solver reads the exported files itself, and its solution comes back as a schedule."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from ortools.sat.python import cp_model

import rcpsp_mip as rm
from rcpsp_mip.models.backends.pulp_problem import cbc_path
from rcpsp_mip.models.backends.solvers import PULP_SOLVERS
from tests.models.solvers import THROUGH_PULP
from tests.projects import INSTANCES, classic_project

SCRIPTS = {
    "highs": "import highspy; h = highspy.Highs(); h.readModel(model); h.readSolution(start, 0);"
    "h.run(); h.writeSolution('found.sol', 0)",
    "scip": "import pyscipopt; m = pyscipopt.Model(); m.readProblem(model);"
    "m.addSol(m.readSolFile(start)); m.optimize(); m.writeBestSol('found.sol')",
    "gurobi": "import gurobipy; m = gurobipy.read(model); m.read(start); m.optimize();"
    "m.write('found.sol')",
    "cplex": "import cplex; c = cplex.Cplex(model); c.MIP_starts.read(start); c.solve();"
    "c.solution.write('found.sol')",
}
STARTS = {"highs": "s.sol", "scip": "s.sol", "cbc": "s.txt", "gurobi": "s.mst", "cplex": "s.xml"}


def solved_by(solver, model, start):
    """Leaves the solution in found.sol, and returns the log."""
    if solver == "cbc":
        command = [cbc_path(), model, "-mips", start, "-solve", "-solution", "found.sol"]
    else:
        command = [sys.executable, "-c", f"model, start = {model!r}, {start!r}; {SCRIPTS[solver]}"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize("solver", THROUGH_PULP)
@pytest.mark.parametrize(("model", "formulation"), [("m.mps", "pulse"), ("m.lp", "step")])
def test_a_solver_reads_the_model_and_accepts_the_start(run, solver, model, formulation):
    file, start = INSTANCES / "medical.toml", STARTS[solver]
    if formulation == "step":
        (file := Path("p.json")).write_text(json.dumps(classic_project(6, seed=3).to_dict()))
    assert (
        run("export", file, "-o", model, "--start", start, "--formulation", formulation).code == 0
    )
    assert re.search(PULP_SOLVERS[solver].accepted, solved_by(solver, model, start))
    assert run("check", file, "found.sol").out.startswith("valid: makespan")
    project = rm.read(file)
    assert rm.read_schedule("found.sol", project).makespan == rm.solve(project).makespan


@pytest.mark.parametrize("name", ["crew", "screening"])
def test_every_decision_comes_back_from_a_solution(run, name):
    file = INSTANCES / f"{name}.toml"
    assert run("export", file, "-o", "m.mps", "--start", "s.sol").code == 0
    assert re.search(PULP_SOLVERS["highs"].accepted, solved_by("highs", "m.mps", "s.sol"))
    assert run("check", file, "found.sol").out.startswith("valid: makespan")


@pytest.mark.parametrize("name", ["m.lp", "m.mps"])
def test_the_objectives_constant_is_written(run, name):
    project = classic_project(3)
    best = rm.solve(project, method="exact", warm_start=False)
    model = rm.build_model(project, solver="highs")
    model.minimize(model.makespan + 100)
    model.warm_start(best.schedule)
    model.write(name)
    model.write_start("s.sol")
    log = solved_by("highs", name, "s.sol")
    assert re.search(PULP_SOLVERS["highs"].accepted, log)
    assert re.search(rf"Primal bound +{best.makespan + 100}\n", log)
    assert (model.native.objective.constant, len(model.native.objective)) == (100, 1)


def test_awkward_names_stay_legal_and_apart(run):
    names = ["e1", "a b", "a_b", "a-b", "Größe", "实验", "测试", "1 <= x", "x" * 300, "end"]
    activities = [rm.Activity(name, 1, {"st: \\": 1}) for name in names]
    project = rm.Project(activities=activities, resources=[rm.Resource("st: \\", 3)])
    model = rm.build_model(project, solver="highs", horizon=4)
    model.warm_start(rm.solve(project).schedule)
    model.write("m.lp")
    model.write_start("s.sol")
    solved_by("highs", "m.lp", "s.sol")
    assert rm.check(project, rm.read_schedule("found.sol", project)) == []


def test_cpsats_own_format_holds_the_hint(run):
    assert run("export", INSTANCES / "kitchen.toml", "-o", "m.pbtxt").code == 0
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    model.proto.parse_text_format(Path("m.pbtxt").read_text())
    solver.parameters.fix_variables_to_their_hinted_value = True
    assert (solver.solve(model), solver.objective_value) == (cp_model.OPTIMAL, 16)
