"""What each solver itself says of a run. `proof.py` decides what that is worth.

PuLP's status is no source: it calls most stopped runs optimal, and a missing file infeasible.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

_NUMBER = r"([-+]?\d+\.?\d*(?:e[-+]?\d+)?)"


class Run(NamedTuple):
    """A finished run. `model` is the solver's own object, or None if it ran as a program."""

    model: Any
    log: str
    infeasible_to_pulp: bool


class Claim(NamedTuple):
    """What a solver says of its own run.

    `complete`: it searched the whole tree, and for that reason gives no bound.

    "Infeasible or unbounded" is `infeasible`, since no solver is given an unbounded objective.
    """

    bound: float | None = None
    infeasible: bool = False
    complete: bool = False


def claim_of(name: str, run: Run) -> Claim:
    """The claim of the solver of this name. One whose log we cannot read claims nothing."""
    claim = _READERS[name](run) if name in _READERS else Claim()
    is_finite = claim.bound is not None and abs(claim.bound) < 1e19
    return claim if is_finite else claim._replace(bound=None)


def _last(pattern: str, log: str) -> float | None:
    found = re.findall(pattern + _NUMBER, log)
    return float(found[-1]) if found else None


def _asked(question: Callable[[], float]) -> float | None:
    """A solver with no bound raises an exception of its own."""
    with suppress(Exception):
        return float(question())
    return None


def _highs(run: Run) -> Claim:
    if run.model is None:
        infeasible = re.search(r"(?mi)^ *(Model )?status[ :]+(Primal )?infeasible", run.log)
        return Claim(_last(r"Dual bound +", run.log), bool(infeasible))
    infeasible_now = run.model.getModelStatus().name in ("kInfeasible", "kUnboundedOrInfeasible")
    info = run.model.getInfo()
    # Without a search the field holds 0, which is no bound.
    return Claim(info.mip_dual_bound if info.mip_node_count >= 0 else None, infeasible_now)


def _cbc(run: Run) -> Claim:
    """PuLP repeats the status in the solution file. The bound has three decimals, or six digits."""
    bound = _last(r"Lower bound:\s+", run.log)
    complete = re.search(r"(?m)^Result - Optimal solution found *$", run.log)
    if bound is not None:
        bound -= max(5e-4, 5e-6 * abs(bound))
    return Claim(bound, run.infeasible_to_pulp, bool(complete))


def _scip(run: Run) -> Claim:
    if run.model is None:
        return Claim(_last(r"Dual Bound +: ", run.log), "problem is solved [infeasible" in run.log)
    infeasible = run.model.getStatus() in ("infeasible", "inforunbd")
    return Claim(_asked(run.model.getDualbound), infeasible)


def _gurobi(run: Run) -> Claim:
    if run.model is None:
        return Claim(_last(r", best bound ", run.log), "Model is infeasible" in run.log)
    # INFEASIBLE and INF_OR_UNBD
    return Claim(_asked(lambda: run.model.ObjBound), run.model.Status in (3, 4))


def _cplex(run: Run) -> Claim:
    if run.model is None:
        bound = _last(r"(?:MIP best bound|MIP - Integer optimal solution: +Objective) = +", run.log)
        return Claim(bound, "MIP - Integer infeasible" in run.log)
    solution = run.model.solution
    # CPXMIP_INFEASIBLE and CPXMIP_INForUNBD
    return Claim(_asked(solution.MIP.get_best_objective), solution.get_status() in (103, 119))


def _glpk(run: Run) -> Claim:
    """GLPK drops a node within a relative 1e-7 of its solution, so a large one is not proved."""
    infeasible = re.search(r"(PROBLEM|LP) HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION", run.log)
    small = abs(_last(r"(?:mip =|Objective value =) +", run.log) or 0) < 1e6
    return Claim(None, bool(infeasible), small and "INTEGER OPTIMAL SOLUTION FOUND" in run.log)


_READERS = {
    "highs": _highs,
    "cbc": _cbc,
    "scip": _scip,
    "gurobi": _gurobi,
    "cplex": _cplex,
    "GLPK_CMD": _glpk,
}
