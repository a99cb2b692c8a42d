"""PuLP problems, to and from a matrix. Every difference between PuLP 3.3 and 4 is in this file."""

import shutil
import warnings
from collections.abc import Sequence
from math import inf
from pathlib import Path
from typing import Any

import pulp

from rcpsp_mip.errors import UnsupportedError
from rcpsp_mip.models.backends.matrix import Column, Constraint, Matrix

IS_PULP_4 = hasattr(pulp, "LpSolveStats")


def problem_from(matrix: Matrix, *, relaxed: bool = False) -> tuple[Any, list[Any]]:
    """The LpProblem, and its variable for each column."""
    problem = pulp.LpProblem("schedule", pulp.LpMinimize)
    variables = [
        problem.add_variable(
            name, lower, upper, "Integer" if whole and not relaxed else "Continuous"
        )
        for name, lower, upper, whole in matrix.columns
    ]
    problem.setObjective(expression([(variables[c], n) for c, n in matrix.objective.items()]))
    for name, columns, factors, sense, right in matrix.constraints:
        total = expression([(variables[c], n) for c, n in zip(columns, factors, strict=True)])
        row = total == right if sense == 0 else total >= right if sense > 0 else total <= right
        problem.addConstraint(row, name)
    return problem, variables


def expression(terms: Sequence[tuple[Any, float]], constant: float = 0) -> Any:
    """A sum of variables, each with its factor."""
    make = pulp.LpAffineExpression.from_list if IS_PULP_4 else pulp.LpAffineExpression
    return make(terms, constant=constant)


def matrix_from(problem: Any, ours: Sequence[Column]) -> tuple[Matrix, int, float]:
    """A problem as its user has left it, with our columns first.

    Also returns the sign and the constant that turn the matrix's objective into the problem's.
    """
    if problem.has_sos() if IS_PULP_4 else problem.sos1 or problem.sos2:
        raise UnsupportedError("SOS constraints are not passed on; solve `model.native` directly")
    columns = {column.name: column for column in ours}
    for variable in problem.variables():
        lower, upper = (
            None if b in (-inf, inf) else b for b in (variable.lowBound, variable.upBound)
        )
        columns[variable.name] = Column(variable.name, lower, upper, variable.cat != "Continuous")
    number = {name: position for position, name in enumerate(columns)}
    matrix = Matrix(list(columns.values()))
    for position, row in enumerate(problem.constraints()):
        # PuLP cannot write a row without variables, so the constant column 0 takes part.
        terms = {number[variable.name]: n for variable, n in row.items() if n}
        right = -row.constant + (not terms)
        factors = terms or {0: 1}
        name = row.name if row.name and not row.name.startswith("_") else f"row#{position + 1}"
        matrix.constraints.append(
            Constraint(name, list(factors), list(factors.values()), row.sense, right)
        )
    sign = -1 if problem.sense == pulp.LpMaximize else 1
    goal = problem.objective if problem.objective is not None else expression([])
    matrix.objective = {number[variable.name]: sign * n for variable, n in goal.items()} or {0: 0}
    return matrix, sign, goal.constant


def run(problem: Any, solver: Any) -> tuple[bool, bool, bool]:
    """Solve. Returns whether PuLP says: optimal, infeasible, there are values."""
    if IS_PULP_4:
        answer, status = problem.solve(solver), pulp.LpSolveStatus
        return (
            answer.status == status.Optimal,
            answer.status == status.Infeasible,
            answer.has_solution,
        )
    if isinstance(solver, pulp.GUROBI) and solver.optionsDict.get("gapRel") == 0:
        # PuLP 3 takes a gap of 0 for none given.
        solver.solver_params.setdefault("MIPGap", 0)
    try:
        problem.solve(solver)
    except KeyError:
        # PuLP 3's tables lack some of the ways to stop, such as HiGHS's limit on nodes.
        if not isinstance(solver, pulp.HiGHS | pulp.SCIP_PY):
            raise
    # PuLP 3 calls any run with a solution optimal; only `sol_status` tells the two apart.
    return (
        problem.status == pulp.LpStatusOptimal and problem.sol_status == pulp.LpSolutionOptimal,
        problem.status == pulp.LpStatusInfeasible,
        _has_values(problem, solver),
    )


def _has_values(problem: Any, solver: Any) -> bool:
    """PuLP 3 overlooks the solution of many a stopped run, so the solver is asked where it can be."""
    model: Any = getattr(problem, "solverModel", None)
    if isinstance(solver, pulp.HiGHS):
        # kSolutionStatusFeasible
        return bool(model.getInfo().primal_solution_status == 2)
    if isinstance(solver, pulp.GUROBI):
        return bool(model.SolCount)
    if isinstance(solver, pulp.CPLEX_PY):
        return bool(model.solution.is_primal_feasible())
    if isinstance(solver, pulp.SCIP_PY) and model.getNSols():
        best = model.getBestSol()
        for variable in problem.variables():
            variable.varValue = best[variable.solverVar]
        return True
    return problem.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)


def cbc_path() -> str | None:
    """CBC from the PATH, or else the one inside PuLP 3 or the package cbcbox."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        names = ["COIN_CMD"] if IS_PULP_4 else ["COIN_CMD", "PULP_CBC_CMD"]
        solvers = [getattr(pulp, name)() for name in names]
    found = shutil.which("cbc") or next((s.path for s in solvers if s.available()), None)
    return None if found is None else str(Path(shutil.which(found) or found).absolute())


def pass_start(solver: Any) -> None:
    """Ask a solver to start from the variables' values."""
    if IS_PULP_4 or not isinstance(solver, pulp.HiGHS):
        solver.optionsDict["warmStart"] = True
        return
    # PuLP 3's HiGHS class passes no start, so it goes in just before the run.
    solver.optionsDict.pop("warmStart", None)
    call = solver.callSolver

    def call_with_start(problem: Any) -> None:
        given = [v for v in problem.variables() if v.varValue is not None]
        problem.solverModel.setSolution(
            len(given), [v.index for v in given], [v.varValue for v in given]
        )
        call(problem)

    solver.callSolver = call_with_start
