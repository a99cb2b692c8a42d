"""The CP-SAT back end: a program in the solver's text format, and the outcome of a run."""

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from itertools import islice
from queue import Empty, SimpleQueue

from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.models.backends.cpsat_hosts import in_child, in_thread
from rcpsp_mip.models.backends.cpsat_worker import Event
from rcpsp_mip.models.backends.outcome import GRACE, Outcome, Request
from rcpsp_mip.models.backends.proof import judged_exact
from rcpsp_mip.models.program import TRUE, Interval, Program, Terms, collected

_INFINITY = 2**63 - 1
_CHUNK = 5000
_VERSION = version("ortools")
# A model of more characters than this (some 75,000 nonzeros) is solved in a child process. A smaller
# one stops within a few tenths of a second, which is about what starting a process takes.
_LARGE = 1_500_000


@dataclass
class ModelText:
    """A model in CP-SAT's text format, which loads faster than by a call for each constraint.

    `hint` is the text of its start, if it has one. `integral` is false if the objective has
    fractional factors, which CP-SAT rounds.
    """

    chunks: list[str]
    hint: str = ""
    integral: bool = True

    @property
    def characters(self) -> int:
        """The length of the text, as a measure of the model's size."""
        return sum(map(len, self.chunks))


def native(program: Program, clock: TimeLimit, *, named: bool = False) -> ModelText:
    """The program as CP-SAT reads it, with the same numbers for its variables."""
    model, lines = ModelText([]), _lines(program, named)
    while chunk := "\n".join(islice(lines, _CHUNK)):
        clock.require_time()
        model.chunks.append(chunk)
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
        if all(_excludes_others(*use, capacity) for use in uses):
            constraints.append(f"constraints{{no_overlap{{intervals:{intervals}}}}}")
            continue
        demands = " ".join(f"demands{{{_affine(amount)}}}" for _, amount in uses)
        body = f"capacity{{offset:{capacity}}} intervals:{intervals} {demands}"
        constraints.append(f"constraints{{cumulative{{{body}}}}}")
    yield from numbers
    yield from constraints


def _excludes_others(interval: Interval, amount: Terms, capacity: int) -> bool:
    """Whether a use fits alone, and not beside another of its kind.

    It must be sure to take time: CP-SAT's no-overlap keeps even an empty interval out of the others.
    """
    (size_factors, size), (amount_factors, units) = collected(interval.size), collected(amount)
    return not size_factors and not amount_factors and size > 0 and units <= capacity < 2 * units


def _enforced(condition: int) -> str:
    return "" if condition == TRUE else f"enforcement_literal:{condition} "


def _affine(terms: Terms) -> str:
    factors, offset = collected(terms)
    return f"vars:{list(factors)} coeffs:{list(factors.values())} offset:{offset}"


def hint(model: ModelText, values: Sequence[float]) -> None:
    """Replace the hint by values for the first variables."""
    model.hint = f"solution_hint{{vars:{list(range(len(values)))} values:{list(values)}}}"


def solve(model: ModelText, request: Request, parameters: Iterable[str] = ()) -> Outcome:
    """Solve a model until the budget is spent. The request's callbacks run in this thread."""
    # By default CP-SAT calls a solution optimal that is within 1e-4 of its bound.
    settings = (
        f"num_workers:{request.workers} random_seed:{request.seed % 2**31} absolute_gap_limit:0 "
        f"catch_sigint_signal:false log_search_progress:{bool(model.hint or request.log)} "
        f"log_to_stdout:false {' '.join(parameters)}"
    )
    clock, run = request.clock, _Run(model, request)
    deadline = time.time() + min(clock.remaining, 1e9)
    host = in_child if model.characters > _LARGE else in_thread
    events: SimpleQueue[Event] = SimpleQueue()

    def follow(span: TimeLimit) -> None:
        while not (run.ended or span.spent):
            with suppress(Empty):
                run.take(events.get(timeout=0.005))

    if not clock.spent:
        with host([*model.chunks, model.hint], settings, deadline, events.put):
            follow(clock)
            if request.log and time.time() >= deadline:
                # The solver is ending by itself, and its log with a summary.
                follow(TimeLimit(GRACE))
    while not events.empty():
        run.take(events.get())
    return judged_exact(run.outcome) if model.integral else run.outcome


class _Run:
    """A run's events, gathered into an outcome that is sound wherever the run is cut off."""

    def __init__(self, model: ModelText, request: Request) -> None:
        self.model, self.request = model, request
        self.outcome = Outcome(start="unconfirmed" if model.hint else None, version=_VERSION)
        self.ended = False

    def take(self, event: Event) -> None:
        """Record an event and pass it on. A callback that fails ends the run, as a fault."""
        try:
            self._take(event)
        except Exception as error:
            self._take(("fault", repr(error)))

    def _take(self, event: Event) -> None:
        outcome, request = self.outcome, self.request
        match event:
            case "log", line:
                # The hint is judged before the presolve and again after it, and must pass both.
                if "The solution hint is complete" in line and outcome.start != "rejected":
                    outcome.start = "accepted" if "and is feasible" in line else "rejected"
                if request.log:
                    request.log(line)
            # Only the final bound allows for the rounding of a fractional objective.
            case "bound", bound if self.model.integral:
                outcome.bound = bound
                if request.on_bound:
                    request.on_bound(bound)
            case "solution", values, objective:
                outcome.values, outcome.objective = values, objective
                if request.on_solution and not request.clock.spent:
                    request.on_solution(values)
            case "end", status, values, objective, bound, remark:
                self.ended = True
                outcome.optimal, outcome.infeasible = status == "OPTIMAL", status == "INFEASIBLE"
                if status in ("OPTIMAL", "FEASIBLE"):
                    outcome.values, outcome.objective, outcome.bound = values, objective, bound
                elif status == "MODEL_INVALID":
                    outcome.fault = f"cpsat refused the model: {remark}"
            case "fault", cause:
                self.ended, outcome.fault = True, f"cpsat failed: {cause}"
