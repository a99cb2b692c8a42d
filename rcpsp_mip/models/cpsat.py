"""The CP-SAT back end."""

import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from importlib.metadata import version
from itertools import islice
from typing import Any

from ortools.sat.python import cp_model

from rcpsp_mip.budget import Budget
from rcpsp_mip.models.outcome import GRACE, Outcome, Request
from rcpsp_mip.models.program import TRUE, Program, Terms, collected

_INFINITY = 2**63 - 1
_CHUNK = 5000
_VERSION = version("ortools")


def native(program: Program, budget: Budget, *, named: bool = False) -> cp_model.CpModel:
    """The program as a CpModel, with the same numbers for its variables.

    It goes through the text format, which is several times faster than a call for each constraint.
    """
    model = cp_model.CpModel()
    lines = _lines(program, named)
    while chunk := "\n".join(islice(lines, _CHUNK)):
        budget.require_time()
        if not model.proto.merge_text_format(chunk):
            raise AssertionError("CP-SAT could not read the model")
    return model


def _lines(program: Program, named: bool) -> Iterator[str]:
    for name, domain in zip(program.names, program.domains, strict=True):
        label = f'name:"{name}"' if named else ""
        yield f"variables{{{label} domain:{list(domain)}}}"
    yield from _cumulatives(program)
    for _, literals in program.clauses:
        yield f"constraints{{bool_or{{literals:{list(literals)}}}}}"
    for _, literals in program.exactly_ones:
        yield f"constraints{{exactly_one{{literals:{list(literals)}}}}}"
    for _, variables, factors, lower, upper, condition in program.rows:
        domain = [-_INFINITY if lower is None else lower, _INFINITY if upper is None else upper]
        linear = f"linear{{vars:{variables} coeffs:{factors} domain:{domain}}}"
        yield f"constraints{{{_enforced(condition)}{linear}}}"
    yield f"objective{{vars:{program.objective} coeffs:1}}"


def _cumulatives(program: Program) -> Iterator[str]:
    """These come first, so that an interval's number is its position among them."""
    numbers: dict[str, int] = {}
    constraints = []
    for uses, capacity in program.cumulatives:
        intervals = []
        for (start, size, end, present), _ in uses:
            parts = f"start{{{_affine(start)}}} size{{{_affine(size)}}} end{{{_affine(end)}}}"
            text = f"constraints{{{_enforced(present)}interval{{{parts}}}}}"
            intervals.append(numbers.setdefault(text, len(numbers)))
        demands = " ".join(f"demands{{{_affine(amount)}}}" for _, amount in uses)
        body = f"capacity{{offset:{capacity}}} intervals:{intervals} {demands}"
        constraints.append(f"constraints{{cumulative{{{body}}}}}")
    yield from numbers
    yield from constraints


def _enforced(condition: int) -> str:
    return "" if condition == TRUE else f"enforcement_literal:{condition} "


def _affine(terms: Terms) -> str:
    factors, offset = collected(terms)
    return f"vars:{list(factors)} coeffs:{list(factors.values())} offset:{offset}"


def hint(model: cp_model.CpModel, values: Sequence[int]) -> None:
    """Replace the hint by values for the first variables."""
    model.clear_hints()
    model.proto.solution_hint.vars.extend(range(len(values)))
    model.proto.solution_hint.values.extend(values)


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, request: Request) -> None:
        super().__init__()
        self.request = request

    def on_solution_callback(self) -> None:
        if self.request.on_solution:
            self.request.on_solution(list(self.response_proto.solution))


def solve(model: cp_model.CpModel, request: Request, parameters: Iterable[str] = ()) -> Outcome:
    """Run the solver in a thread of its own, so that this one can see Ctrl-C and stop it."""
    hinted = model.proto.has_solution_hint()
    outcome = Outcome(start="unconfirmed" if hinted else None, version=_VERSION)

    def read_log(line: str) -> None:
        if outcome.start == "unconfirmed" and "The solution hint is complete" in line:
            outcome.start = "accepted" if "and is feasible" in line else "rejected"
        if request.log:
            request.log(line)

    solver: Any = cp_model.CpSolver()
    solver.parameters.merge_text_format(
        f"num_workers:{request.workers} random_seed:{request.seed % 2**31} "
        f"max_time_in_seconds:{min(request.budget.remaining, 1e9)} catch_sigint_signal:false "
        + " ".join(parameters)
    )
    if hinted or request.log:
        solver.parameters.merge_text_format("log_search_progress:true log_to_stdout:false")
        solver.log_callback = read_log
    solver.best_bound_callback = request.on_bound
    answers: list[Any] = []

    def run() -> None:
        try:
            answers.append(solver.solve(model, _Listener(request)))
        except Exception as error:
            outcome.fault = f"cpsat failed: {error!r}"

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while thread.is_alive() and not request.budget.spent:
        thread.join(0.005)
    patience = time.perf_counter() + GRACE
    while thread.is_alive() and time.perf_counter() < patience:
        solver.stop_search()
        thread.join(0.005)
    if answers:
        _read_answer(solver, answers[0], outcome)
    return outcome


def _read_answer(solver: Any, status: Any, outcome: Outcome) -> None:
    outcome.optimal = status == cp_model.OPTIMAL
    outcome.infeasible = status == cp_model.INFEASIBLE
    if status == cp_model.MODEL_INVALID:
        outcome.fault = f"cpsat refused the model: {solver.solution_info()}"
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        outcome.values = list(solver.response_proto.solution)
        outcome.objective, outcome.bound = solver.objective_value, solver.best_objective_bound
