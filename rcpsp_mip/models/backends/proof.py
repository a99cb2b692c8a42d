"""The one rule that decides whether an outside solver's word counts as a proof.

A claim is a proof only if all of this holds:

1. It is the solver's own: its bound, its status or its log, and not PuLP's guess (`claims.py`).
2. The solver can tell one unit from none, in every row and, for a bound, in the objective.
3. No setting of the user's lets it discard better solutions.
4. For `infeasible`, or `optimal` without a bound: neither the clock nor we stopped it.
5. For `optimal`: the bound meets the objective, which we compute from the rounded values.

CP-SAT computes in whole numbers, so only the last point can fail for it.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from math import ceil, fsum, gcd, ulp
from typing import Any

from rcpsp_mip.models.backends.matrix import PRINTED, Matrix
from rcpsp_mip.models.backends.outcome import Outcome
from rcpsp_mip.models.backends.solvers import PULP_SOLVERS, name_of

# The loosest default for rows and integrality among the solvers that we know.
_LOOSEST = 1e-5
# Solvers neglect a gain below CBC's cutoff increment, and reduced costs below this share of a cost.
_LEAST_GAIN, _DUAL_TOLERANCE = 1e-5, 1e-7
# A log gives a bound to at least ten digits.
_LOGGED = 1e-10
_ANOTHER = "use rounder numbers, or the solver cpsat"


def judged(claim: Outcome, matrix: Matrix, solver: Any, blurred: str | None) -> Outcome:
    """What a floating-point solver has proved. `doubt` says why that is less than it claimed.

    `blurred` is the answer of `blurred_row`, which takes too long to ask after the time limit.
    """
    name, settings = name_of(solver), _settings(solver)
    infeasible, bound = claim.infeasible and claim.in_time, claim.bound
    if bound is None and claim.optimal and claim.in_time and not _allows_gap(settings):
        bound = claim.objective
    nothing = replace(claim, optimal=False, infeasible=False, bound=None)

    def unproved(reason: str) -> Outcome:
        return replace(nothing, doubt=f"{name} proves nothing here: {reason}")

    if not infeasible and bound is None:
        silent = claim.in_time and not claim.fault
        return unproved("it ended with no bound that rcpsp-mip can read") if silent else nothing
    if blurred:
        return unproved(blurred)
    if found := re.search(r"cutoff|objective_bound|\binc(?:r\w*)?\b|objdiff", settings):
        return unproved(f"its setting {found[0]!r} lets it discard solutions")
    if infeasible or bound is None:
        return replace(nothing, infeasible=True)

    unit, is_whole = _unit(matrix, list(matrix.objective), list(matrix.objective.values()))
    blur = max(_LEAST_GAIN, _DUAL_TOLERANCE * max(map(abs, matrix.objective.values())))
    if 2 * blur > unit:
        return unproved(
            f"it may overlook a gain of {blur:g}, and the objective has steps of {unit:g}; {_ANOTHER}"
        )
    if is_whole:
        bound = float(unit * ceil((bound - blur - _LOGGED * abs(bound)) / unit - 1e-4))
    if claim.objective is None or claim.values is None:
        return replace(nothing, bound=bound)
    allowed = 0 if is_whole else _rounding(matrix, claim.values)
    return _by_gap(replace(nothing, bound=bound), name, bound >= claim.objective - allowed)


def judged_exact(claim: Outcome) -> Outcome:
    """What CP-SAT has proved of an objective in whole numbers."""
    if not claim.optimal:
        return claim
    return _by_gap(replace(claim, in_time=True), "cpsat", claim.bound == claim.objective)


def judged_rounded(claim: Outcome, terms: Sequence[float], factors: Sequence[float]) -> Outcome:
    """What CP-SAT has proved of an objective with fractional factors, whose terms are given.

    Its "optimal" holds for the rounded objective, and its final bound for the true one. So the two
    must meet up to the noise of floating point, which must not hide the smallest factor.
    """
    if not claim.optimal or claim.bound is None:
        return replace(claim, optimal=False)
    sizes = [abs(factor) for factor in factors if factor] or [1.0]
    noise = ulp(fsum(map(abs, [*terms, *sizes])))
    if max(noise, abs(fsum(terms) - claim.bound)) <= min(1000 * noise, min(sizes) / 4):
        return claim
    doubt = (
        "cpsat has solved a rounded objective, which may differ in its optimum; use whole factors"
    )
    return replace(claim, optimal=False, doubt=doubt)


def _by_gap(outcome: Outcome, name: str, closed: bool) -> Outcome:
    """That the time limit leaves a gap needs no warning."""
    if closed or not outcome.in_time:
        return replace(outcome, optimal=closed)
    doubt = (
        f"{name} stopped at a limit or gap tolerance of its own, with its bound short of a proof"
    )
    return replace(outcome, optimal=False, doubt=doubt)


def blurred_row(matrix: Matrix, solver: Any) -> str | None:
    """Name a row in which the solver's tolerance is worth half a unit or more, if there is one.

    Tolerances are relative: to a factor for integrality, and in some solvers to the right-hand side.
    """
    tolerance = _tolerance(solver)
    for name, columns, factors, _, right in matrix.constraints:
        sizes = [abs(factor) for factor in factors if factor]
        if not sizes or 2 * tolerance * max(1, abs(right), *sizes) < min(1, *sizes):
            continue
        if abs(right) > _reach(matrix, columns, factors):
            continue
        largest, unit = max(1, abs(right), *sizes), _unit(matrix, columns, factors, right)[0]
        if 2 * tolerance * largest >= unit:
            return (
                f"its tolerance of {tolerance:g} is too coarse for the row {name}, with numbers up "
                f"to {largest:,.0f} in steps of {unit:g}; {_ANOTHER}"
            )
    return None


def _reach(matrix: Matrix, columns: Sequence[int], factors: Sequence[float]) -> float:
    """Twice the most that a sum can be in size. A right-hand side beyond that is no close call."""
    total = 0.0
    for column, factor in zip(columns, factors, strict=True):
        _, lower, upper, _ = matrix.columns[column]
        if lower is None or upper is None:
            return float("inf")
        total += abs(factor) * max(abs(lower), abs(upper))
    return 2 * total + 1


def _unit(
    matrix: Matrix, columns: Sequence[int], factors: Sequence[float], right: float = 0
) -> tuple[float, bool]:
    """The step of a sum, and whether it takes only multiples of that. Else it is a mere scale."""
    terms = [(c, abs(n)) for c, n in zip(columns, factors, strict=True) if n]
    if all(matrix.columns[c].integer and n == int(n) for c, n in terms):
        return gcd(int(right), *(int(n) for _, n in terms)) or 1, True
    return min(1, *(n for _, n in terms)), False


def _rounding(matrix: Matrix, values: Sequence[float]) -> float:
    """How far from its bound the digits of a solution may put an objective that is not whole."""
    return 1e-6 + sum(
        abs(factor * values[c]) * (_LOGGED if matrix.columns[c].integer else PRINTED)
        for c, factor in matrix.objective.items()
    )


def _settings(solver: Any) -> str:
    """What the user has set on a solver object, as lower-case text with one setting a line."""
    if isinstance(solver, str):
        return ""
    named = {**vars(solver), **solver.optionsDict, **getattr(solver, "solver_params", {})}
    numbers = [f"{key} {n}" for key, n in named.items() if isinstance(n, int | float) and n]
    return "\n".join([*numbers, " ".join(map(str, solver.options))]).lower()


def _allows_gap(settings: str) -> bool:
    return bool(re.search(r"gap|ratio|allow|first", settings))


def _tolerance(solver: Any) -> float:
    """The solver's default for rows and integrality, or what the user has loosened it to."""
    known = PULP_SOLVERS.get(name_of(solver))
    names = r"(?:feas\w*tol|integert|primalt|integrality|tolerances.feas)\w*"
    given = map(float, re.findall(names + r"[ =',]+(\d[\d.]*(?:e-?\d+)?)", _settings(solver)))
    return max([known.tolerance if known else _LOOSEST, *given])
