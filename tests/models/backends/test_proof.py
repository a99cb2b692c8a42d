"""When a solver's word is a proof: real solvers, and stand-ins that print what the programs print."""

import os
import sys
import tomllib
from math import inf

import pulp
import pytest
from packaging.requirements import Requirement

import rcpsp_mip as rm
from rcpsp_mip.models.backends.pulp_problem import IS_PULP_4, cbc_path
from tests.enumeration import optimum
from tests.models.solvers import THROUGH_PULP
from tests.projects import ROOT, classic_project, project

# Two of the three fit side by side, so the optimum is 4 and the windows prove only 2.
TRIO = project(*(rm.Activity(name, 2, {"crew": 2}) for name in "abc"), crew=5, horizon=6)
every_solver = pytest.mark.parametrize("solver", THROUGH_PULP)
needs_cbc = pytest.mark.skipif("cbc" not in THROUGH_PULP, reason="CBC is not installed")


def cold(problem, solver):
    return rm.solve(problem, method="exact", solver=solver, warm_start=False)


@every_solver
def test_no_proof_where_the_tolerance_exceeds_a_unit_of_a_row(solver):
    rows = [(3, 1, 1, 3, -2), (1, 2, 2, 4, 0), (2, 1, 0, 4, -1), (3, 4, 2, 5, -2)]
    rows += [(1, 5, 2, 3, 2), (3, 1, 1, 3, -2), (2, 4, 0, 4, -2)]
    activities = [
        rm.Activity(str(j), duration, {"R1": a * 10**8 + b, "R2": c * 10**8 + d})
        for j, (duration, a, b, c, d) in enumerate(rows)
    ]
    large = project(*activities, R1=9 * 10**8, R2=9 * 10**8)
    start = {str(j): sum(row[0] for row in rows[:j]) for j in range(len(rows))}
    result = rm.solve(large, method="exact", solver=solver, warm_start=start)
    assert result.status == "feasible"
    assert result.lower_bound <= cold(large, "cpsat").makespan
    assert "too coarse for the row" in result.warnings[0]


def test_large_but_round_amounts_are_proved():
    activities = [rm.Activity(name, 2, {"crew": 2 * 10**8}) for name in "abc"]
    result = cold(large := project(*activities, crew=5 * 10**8, horizon=6), "highs")
    assert (result.status, result.makespan, result.warnings) == ("optimal", optimum(large), ())


@pytest.mark.parametrize("weight", [10**6, 10**7])
def test_a_relative_gap_is_no_proof(weight):
    """The first bound is within HiGHS's default gap of the start, which is 2 above the optimum."""
    model = rm.build_model(TRIO, solver=pulp.HiGHS(presolve="off"))
    model.native += model.makespan >= 4
    model.minimize(weight * model.makespan + model.start("a"))
    model.warm_start({"a": 2, "b": 0, "c": 0})
    result = model.solve()
    assert result.status == "feasible" or result.objective == 4 * weight
    assert result.status == "optimal" or "highs" in result.warnings[0]
    assert "failed" not in str(result.warnings)


def test_an_objective_finer_than_the_tolerances_is_not_proved():
    model = rm.build_model(TRIO, solver="highs")
    model.minimize(1e-7 * model.makespan)
    result = model.solve()
    assert (result.status, result.objective_bound) == ("feasible", None)
    assert "may overlook a gain" in result.warnings[0]


def test_settings_that_spoil_a_proof():
    result = cold(TRIO, pulp.HiGHS(objective_bound=3.0))
    assert result.status != "infeasible"
    assert "'objective_bound' lets it discard" in result.warnings[0]
    result = cold(TRIO, pulp.HiGHS(mip_feasibility_tolerance=0.1))
    assert "tolerance of 0.1" in result.warnings[0]


@every_solver
def test_an_unbounded_objective_is_called_so(solver):
    model = rm.build_model(TRIO, solver=solver)
    model.minimize(model.makespan - model.native.add_variable("bonus", 0))
    result = model.solve()
    assert (result.status, result.objective_bound) == ("feasible", None)
    assert "unbounded" in result.warnings[0]


def test_rows_may_bound_an_objective_or_leave_no_solution():
    model = rm.build_model(TRIO, solver="highs")
    bonus, other = (model.native.add_variable(name, 0) for name in ("bonus", "other"))
    model.native += bonus <= 0.25 * model.start("a")
    model.minimize(model.makespan - bonus)
    result = model.solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(3.5))
    model.minimize(model.makespan - other)
    assert model.lp_bound() == -inf
    model.native += model.makespan <= 3
    assert model.solve().status == "infeasible"


@needs_cbc
def test_a_continuous_value_may_be_rounded_to_the_digits_that_cbc_writes():
    model = rm.build_model(TRIO, solver="cbc")
    cost = model.native.add_variable("cost", 0)
    model.native += 7 * cost == 6750 * model.makespan
    model.minimize(cost)
    result = model.solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(27000 / 7))


@needs_cbc
def test_cbc_is_believed_only_if_it_says_that_it_searched_everything():
    result = cold(classic_project(6, seed=3), pulp.COIN_CMD(path=cbc_path(), options=["maxSol 1"]))
    assert result.status == "feasible"
    assert "short of a proof" in result.warnings[0]


def test_a_limit_on_nodes_keeps_the_schedule():
    model = rm.build_model(TRIO, solver=pulp.HiGHS(mip_max_nodes=0, presolve="off"))
    model.warm_start({"a": 0, "b": 2, "c": 4})
    result = model.solve()
    assert result.status == "feasible"
    assert result.warnings
    assert not any("failed" in warning for warning in result.warnings)


def values_of(makespan, tmp_path):
    """The variables of a schedule of TRIO, by name."""
    model = rm.build_model(TRIO, solver="highs")
    model.warm_start({"a": 0, "b": 0, "c": makespan - 2})
    model.write_start(tmp_path / "start.sol")
    return dict(line.split() for line in (tmp_path / "start.sol").read_text().splitlines()[1:])


# Each writes `values` where PuLP looks for a solution, in the program's form.
PROGRAMS = {
    "SCIP_CMD": """
head = "solution status: node limit reached\\nobjective value: 0\\n"
open(re.search(r'solution "(.*?)"', command)[1], "w").write(head + pairs)
""",
    "GUROBI_CMD": """
if values:
    open(re.search(r"ResultFile=(\\S+)", command)[1], "w").write("# Objective value\\n" + pairs)
""",
    "CPLEX_CMD": """
rows = "".join(f'<variable name="{n}" value="{v}" reducedCost="0"/>' for n, v in values.items())
file = re.search(r"write (\\S+)", sys.stdin.read())[1]
if values:
    open(file, "w").write(
        '<CPLEXSolution><header solutionStatusString="optimal" solutionStatusValue="1"/>'
        f"<linearConstraints/><variables>{rows}</variables></CPLEXSolution>"
    )
""",
    "HiGHS_CMD": """
options = open(re.search(r"options_file=(\\S+)", command)[1]).read()
open(re.search(r"log_file=(\\S+)", options)[1], "w").write(log)
open(re.search(r"solution_file=(\\S+)", options)[1], "w").write(f"# Columns\\n{pairs}# Rows\\n")
""",
    "GLPK_CMD": """
int(re.search(r"--tmlim (\\S+)", command)[1])
names = "".join(f"{n} {name} * 0\\n" for n, name in enumerate(values))
open(re.search(r"-o (\\S+)", command)[1], "w").write(
    f"\\nRows: 0\\nColumns: {len(values)}\\n\\nStatus:     INTEGER NON-OPTIMAL" + "\\n" * 8 + names
)
numbers = "".join(f"j {n} {value}\\n" for n, value in enumerate(values.values()))
open(re.search(r"-w (\\S+)", command)[1], "w").write(f"s mip 0 0 f 0\\n{numbers}e o f\\n")
""",
}
HIGHS = "  Status            Optimal\n  Dual bound        {}\n  Solution status   feasible"
GUROBI = "Best objective {0}.000000000000e+00, best bound {1}.000000000000e+00, gap 0.0000%"
CPLEX = "MIP - Solution limit exceeded, integer feasible:  Objective =  6.0000000000e+00\n"
# The program, the makespan of its solution, its log, and the right status and bound.
RUNS = [
    ("SCIP_CMD", 6, "Dual Bound         : +2.50000000000000e+00", "feasible", 3),
    ("SCIP_CMD", 4, "Dual Bound         : +4.00000000000000e+00", "optimal", 4),
    ("GUROBI_CMD", 6, GUROBI.format(6, 3), "feasible", 3),
    ("GUROBI_CMD", 4, GUROBI.format(4, 4), "optimal", 4),
    ("CPLEX_CMD", 6, CPLEX + "Current MIP best bound =  3.0000000000e+00 (gap = 3)", "feasible", 3),
    (
        "CPLEX_CMD",
        4,
        "MIP - Integer optimal solution:  Objective =  4.0000000000e+00",
        "optimal",
        4,
    ),
    ("CPLEX_CMD", None, "MIP - Node limit exceeded, no integer solution.", "unknown", 2),
    ("HiGHS_CMD", 6, HIGHS.format(3), "feasible", 3),
    ("HiGHS_CMD", 4, HIGHS.format(4), "optimal", 4),
    ("GLPK_CMD", 6, "TIME LIMIT EXCEEDED; SEARCH TERMINATED", "feasible", 2),
    ("GLPK_CMD", 4, "INTEGER OPTIMAL SOLUTION FOUND", "optimal", 4),
]


@pytest.mark.skipif(os.name == "nt", reason="the stand-ins are scripts with a #! line")
@pytest.mark.parametrize(("kind", "makespan", "log", "status", "bound"), RUNS)
def test_a_programs_proof_is_in_its_log(kind, makespan, log, status, bound, tmp_path):
    (program := tmp_path / "program").write_text(f"""#!{sys.executable} -S
import re, sys
command, log = " ".join(sys.argv[1:]), {log!r}
values = {values_of(makespan, tmp_path) if makespan else {}}
pairs = "".join(f"{{name}} {{value}}\\n" for name, value in values.items())
if not command and {kind == "GUROBI_CMD"}:
    sys.exit()
print(log)
{PROGRAMS[kind]}""")
    program.chmod(0o755)
    result = rm.build_model(TRIO, solver=getattr(pulp, kind)(path=str(program))).solve()
    assert (result.status, result.makespan, result.lower_bound) == (status, makespan, bound)
    assert bool(result.warnings) == (status != "optimal")


GUROBIPY = """
from types import SimpleNamespace
from unittest.mock import MagicMock
GRB = MagicMock(TIME_LIMIT=9)
GRB.Attr.X = "X"
class LinExpr:
    def __init__(self, *_): pass
    __le__ = __ge__ = __eq__ = __init__
def Model(env):
    names, model = [], MagicMock(Status=9, SolCount=1, ObjBound=3.0, NumVars=0)
    model.setParam = lambda name, value: print(name, value)
    model.addVar = lambda *_, name, **__: names.append(name) or SimpleNamespace()
    model.getAttr = lambda what, _: [float(values[name]) for name in names if what == "X"]
    return model
"""


@pytest.mark.skipif(IS_PULP_4, reason="the stand-in has only what PuLP 3 calls")
def test_gurobi_gets_a_gap_of_0_and_keeps_its_schedule_at_a_limit(tmp_path, monkeypatch):
    (tmp_path / "gurobipy.py").write_text(f"values = {values_of(6, tmp_path)}{GUROBIPY}")
    monkeypatch.syspath_prepend(tmp_path)
    log = []
    result = rm.build_model(TRIO, solver="gurobi").solve(log=log.append)
    assert (result.status, result.makespan, result.lower_bound) == ("feasible", 6, 3)
    assert "MIPGap 0" in log


def test_versions_that_do_not_work_are_ruled_out():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]

    def allowed(name, version):
        return any(r.name == name and version in r.specifier for r in map(Requirement, listed))

    assert allowed("pulp", pulp.__version__)
    assert not any(allowed("pulp", version) for version in ("4.0.0", "4.0.1", "4.1.0", "4.2.0"))
    assert not allowed("numba", "0.69.0")
