"""The table of solvers that run through PuLP."""

from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from rcpsp_mip.errors import InputError, require_known, shown


@dataclass(frozen=True)
class Solver:
    """A MIP solver that runs through PuLP, and what is known of it.

    The patterns are for its log. `tolerance` is its looser default, of rows and integrality.
    """

    classes: tuple[str, ...]
    package: str | None
    install: str
    version: str
    accepted: str
    rejected: str
    tolerance: float


# The first class is the one that the solver's name stands for.
PULP_SOLVERS = {
    "highs": Solver(
        ("HiGHS", "HiGHS_CMD"),
        "highspy",
        "pip install highspy",
        r"Running HiGHS (\S+)",
        r"MIP start solution is feasible|Assessing feasibility of MIP solution.*: feasible",
        r"MIP start solution is infeasible|cannot yield feasible solution",
        1e-6,
    ),
    "cbc": Solver(
        ("COIN_CMD",),
        None,
        "pip install 'pulp[cbc]', or put the program cbc on the PATH",
        r"(?:Version:|CBC) +((?:\d|[Dd]ev)\S*)",
        r"(?i)MIP ?start provided solution with cost",
        r"(?i)mip ?start values could not be used",
        1e-6,
    ),
    "scip": Solver(
        ("SCIP_PY", "SCIP_CMD"),
        "pyscipopt",
        "pip install pyscipopt",
        r"SCIP version (\S+)",
        r"feasible solution (given by solution candidate storage|found by completesol)",
        r"all \d+ solutions? given by solution candidate storage (is|are) infeasible",
        1e-6,
    ),
    "gurobi": Solver(
        ("GUROBI", "GUROBI_CMD"),
        "gurobipy",
        "pip install gurobipy, and set up its licence",
        r"Gurobi Optimizer version (\S+)",
        r"Loaded user MIP start with objective|User MIP start produced solution",
        r"User MIP start violates|User MIP start did not produce",
        1e-5,
    ),
    "cplex": Solver(
        ("CPLEX_PY", "CPLEX_CMD"),
        "cplex",
        "pip install cplex, and set up its licence",
        r"Version identifier: (\S+)",
        r"MIP start '.*' defined initial solution",
        r"No solution found from \d+ MIP start",
        1e-5,
    ),
}
SOLVERS = ("cpsat", *PULP_SOLVERS)


def is_installed(name: str) -> bool:
    """Whether a solver can be found."""
    if name == "cbc":
        from rcpsp_mip.models.backends.pulp_problem import cbc_path

        return cbc_path() is not None
    return name == "cpsat" or find_spec(str(PULP_SOLVERS[name].package)) is not None


def require_solver(solver: Any) -> None:
    """Refuse what is neither an installed solver's name nor an available PuLP solver."""
    if isinstance(solver, str):
        require_known("solver", solver, SOLVERS)
        if not is_installed(solver):
            raise InputError(
                f"the solver {solver} is not installed: {PULP_SOLVERS[solver].install}"
            )
    elif isinstance(solver, type) or not hasattr(solver, "actualSolve"):
        raise InputError(f"the solver must be a name or a PuLP solver object, not {shown(solver)}")
    elif not solver.available():
        known = PULP_SOLVERS.get(name_of(solver))
        advice = known.install if known else "install it, or give PuLP its path"
        raise InputError(f"PuLP cannot find the solver {type(solver).__name__}: {advice}")


def name_of(solver: Any) -> str:
    """Our name for a solver, or else PuLP's."""
    if isinstance(solver, str):
        return solver
    classes = {kind.__name__ for kind in type(solver).__mro__}
    known = (name for name, entry in PULP_SOLVERS.items() if classes & set(entry.classes))
    return next(known, type(solver).__name__)
