"""One exact attempt: build a model, solve it, and tell the incumbent what was found and proved."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from math import ceil
from typing import Any, Literal

from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.options import Options
from rcpsp_mip.core.plan import Plan, makespan_of
from rcpsp_mip.core.time_limit import OutOfTime, TimeLimit
from rcpsp_mip.errors import LimitError
from rcpsp_mip.lower_bounds.narrowing import narrowed
from rcpsp_mip.lower_bounds.proofs import Proof
from rcpsp_mip.lower_bounds.redundant_resources import Weights, with_weights
from rcpsp_mip.models.backends.outcome import SECOND_OPINION, Outcome, Request
from rcpsp_mip.models.backends.solvers import name_of
from rcpsp_mip.models.formulations.base import Formulation
from rcpsp_mip.models.formulations.registry import formulate, size_of
from rcpsp_mip.models.formulations.strengthening import add_redundant_rows
from rcpsp_mip.models.tuning import best_formulation, cpsat_parameters
from rcpsp_mip.preprocessing.symmetry import identical_jobs, in_order
from rcpsp_mip.preprocessing.time_windows import Windows

Scope = Literal["whole", "relaxation", "part"]

# The share of the time left that `strengthen` may take.
_STRENGTHENING = 1 / 3


def attempt(
    options: Options,
    windows: Windows,
    incumbent: Incumbent,
    clock: TimeLimit,
    start: Plan | None = None,
    *,
    redundant_rows: bool = False,
    weights: Weights | None = None,
    scope: Scope = "whole",
) -> bool:
    """Look for the best schedule within the windows, which must hold the start if there is one.

    Of a `relaxation` of the incumbent's instance only the bound counts, and of a `part` of it only
    the schedules. `weights` become rows or a resource, as suits the formulation.

    Returns whether the solver came to an end.
    """
    name, sets = name_of(options.solver), identical_jobs(windows.instance)
    seconds = options.seconds_to_plan_with(clock)
    chosen = options.formulation or best_formulation(windows, name == "cpsat", seconds)
    options = replace(options, formulation=chosen)
    if weights and chosen == "interval":
        windows = with_weights(windows, weights)
    if options.strengthen:
        windows, proof = strengthened_windows(options, windows, clock)
        if proof:
            incumbent.prove(proof.bound, proof.source, proof.reason)
        if incumbent.is_closed:
            return True
    try:
        formulation = formulate(chosen, windows, name == "cpsat", clock, sets)
        if redundant_rows or options.strengthen:
            add_redundant_rows(formulation, weights)
        values = None if start is None else formulation.program.values(in_order(start, sets))
        feed = SolverFeed(formulation, incumbent, name, scope)
        on_bound = feed.take_bound
        request = Request(
            clock, options.workers, options.seed, options.log, feed.take_solution, on_bound
        )
        outcome = run_solver(options, formulation, request, values)
    except OutOfTime:
        return False
    if outcome.infeasible and name != "cpsat" and incumbent.plan is None and scope == "whole":
        # A schedule that CP-SAT finds shows the `SolverFeed` that the MIP solver is wrong.
        other = replace(options, solver="cpsat", formulation="interval", strengthen=False, log=None)
        with suppress(LimitError):
            attempt(other, windows, incumbent, clock.part(SECOND_OPINION), scope="part")
    feed.take(outcome)
    incumbent.facts.update(solver=name, solver_version=outcome.version)
    if scope != "part":
        incumbent.facts.update(formulation=chosen, model=size_of(formulation))
    if outcome.start:
        incumbent.facts["warm_start"] = outcome.start
    return feed.trusted and (outcome.optimal or outcome.infeasible)


def strengthened_windows(
    options: Options, windows: Windows, clock: TimeLimit
) -> tuple[Windows, Proof | None]:
    """What `strengthen` asks for. In `flow`, each further resource would cost a whole network."""
    part = clock if options.schedules else clock.share(_STRENGTHENING)
    return narrowed(windows, part, resources=options.formulation != "flow")


def run_solver(
    options: Options, formulation: Formulation[Any], request: Request, start: Sequence[int] | None
) -> Outcome:
    """Hand a built model to its solver, with the values of a start."""
    if formulation.program.clausal:
        from rcpsp_mip.models.backends import cpsat

        model = cpsat.native(formulation.program, request.clock)
        if start is not None:
            cpsat.hint(model, start)
        parameters = cpsat_parameters(options, formulation.instance, start is not None)
        return cpsat.solve(model, request, parameters)
    from rcpsp_mip.models.backends import matrix, pulp_child

    return pulp_child.solve(
        matrix.linearised(formulation.program, request.clock), options.solver, request, start
    )


def lp_bound(formulation: str, windows: Windows, clock: TimeLimit) -> float | None:
    """The optimum of a model's LP relaxation: `inf` if it is infeasible, None if time runs out.

    It is also None where the numbers are too large for the solver's tolerance.
    """
    from rcpsp_mip.models.backends import matrix, proof, pulp_child

    try:
        program = formulate(formulation, windows, False, clock, []).program
        rows = matrix.linearised(program, clock)
        return None if proof.blurred_row(rows, "highs") else pulp_child.relax(rows, clock)
    except OutOfTime:
        return None


class SolverFeed:
    """The link from a solver to the incumbent.

    It passes on solutions and bounds, unless a checked schedule contradicts them.
    """

    def __init__(
        self,
        formulation: Formulation[Any],
        incumbent: Incumbent,
        solver: str,
        scope: Scope = "whole",
    ) -> None:
        self.formulation = formulation
        self.incumbent = incumbent
        self.solver = solver
        self.scope = scope
        self.trusted = True
        self._last: Sequence[float] | None = None

    def take(self, outcome: Outcome) -> None:
        """The solver's last word."""
        self.take_without_proof(outcome)
        if outcome.infeasible:
            self.take_bound(self.formulation.windows.horizon + 1)
        elif outcome.bound is not None:
            self.take_bound(outcome.bound)

    def take_without_proof(self, outcome: Outcome) -> None:
        """Its fault, its doubt and its solution, which hold even if the user changed the model."""
        if outcome.fault:
            self.incumbent.faults.append(outcome.fault)
        if outcome.doubt:
            self.incumbent.warnings.append(outcome.doubt)
        if outcome.values is not None:
            self.take_solution(outcome.values)

    def take_solution(self, values: Sequence[float]) -> None:
        """Values for the variables."""
        if values != self._last and self.scope != "relaxation":
            self._last = values
            plan = self.formulation.plan([round(value) for value in values])
            self.trusted &= self.incumbent.offer_from(self.solver, plan)

    def take_bound(self, bound: float) -> None:
        """A bound on the model's optimum. Schedules beyond the model's horizon are longer still."""
        if self.scope == "part":
            return
        horizon = self.formulation.windows.horizon
        proved = ceil(min(bound, horizon + 1) - 1e-4)
        plan = self.incumbent.plan
        if plan is not None and makespan_of(plan) < proved:
            self.trusted = False
            claim = "is infeasible" if proved > horizon else f"needs a makespan of {proved}"
            self.incumbent.faults.append(
                f"{self.solver} failed: it says that the model {claim}, "
                f"but a checked schedule ends at {makespan_of(plan)}"
            )
        if self.trusted:
            self.incumbent.rule_out(proved - 1, self.solver)
