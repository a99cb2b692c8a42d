"""A `Model` whose native form is a PuLP problem."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import Any

import pulp

from rcpsp_mip.core.options import seconds
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.errors import InputError
from rcpsp_mip.formats.files import PathLike
from rcpsp_mip.formats.solvers.solutions import write_start
from rcpsp_mip.models.backends import proof, pulp_child
from rcpsp_mip.models.backends.matrix import Matrix, linearised
from rcpsp_mip.models.backends.outcome import SECOND_OPINION, Outcome, Request
from rcpsp_mip.models.backends.pulp_problem import expression, matrix_from, problem_from
from rcpsp_mip.models.backends.solvers import name_of
from rcpsp_mip.models.model import Model
from rcpsp_mip.models.program import TRUE

_UNBOUNDED = (
    "the objective is unbounded, so no schedule is best; limit the variables that you have added"
)


class PulpModel(Model):
    """The problem is copied to the solver's own process for each solve."""

    _ENDINGS = (".lp", ".mps")

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        matrix = linearised(self._program, TimeLimit(inf))
        self.native, self._natives = problem_from(matrix)
        self._ours = matrix.columns
        self._built = self._current()
        self._solution: dict[str, float] = {}

    def _current(self) -> tuple[Matrix, int, float]:
        return matrix_from(self.native, self._ours)

    def minimize(self, expression: Any) -> None:
        self.native.sense = pulp.LpMinimize
        self.native.setObjective(expression)

    def lp_bound(self, *, time_limit: float | None = 60) -> float | None:
        matrix, sign, offset = self._current()
        clock = TimeLimit(seconds(time_limit))
        unbounded = _is_unbounded(matrix, clock)
        bound = pulp_child.relax(matrix.without_objective() if unbounded else matrix, clock)
        if unbounded and bound is not None and bound < inf:
            bound = -inf
        return None if bound is None else sign * bound + offset

    def value(self, variable: Any) -> float | None:
        return self._solution.get(variable.name)

    def write_start(self, path: PathLike, solver: str | None = None) -> None:
        if self._start is None:
            raise InputError("the model has no warm start; call warm_start first")
        matrix, sign, offset = self._current()
        values = self._start_for(matrix)
        written = {c for row in matrix.constraints for c in row.columns} | set(matrix.objective)
        if offset:
            written.add(TRUE)
        given = {
            matrix.columns[c].name: values[c] for c in sorted(written) if values[c] is not None
        }
        write_start(path, solver, given, sign * matrix.cost([v or 0 for v in values]) + offset)

    def _start_for(self, matrix: Matrix) -> list[Any]:
        """Our values, then those that the user has given to variables of their own."""
        ours = self._program.values(self._start or [])
        theirs = {variable.name: variable.varValue for variable in self.native.variables()}
        return [*ours, *(theirs[column.name] for column in matrix.columns[len(ours) :])]

    def _variable(self, column: int) -> Any:
        return self._natives[column]

    def _set_start(self, values: Sequence[int]) -> None:
        for variable, value in zip(self._natives, values, strict=True):
            variable.varValue = value

    def _changes(self) -> tuple[bool, bool]:
        current = matrix, sign, offset = self._current()
        on_makespan = (matrix.objective, sign, offset) == (self._built[0].objective, 1, 0)
        return current == self._built, on_makespan

    def _run(self, request: Request) -> Outcome:
        matrix, sign, offset = self._current()
        start = None if self._start is None else self._start_for(matrix)
        unbounded = _is_unbounded(matrix, request.clock)
        asked = matrix.without_objective() if unbounded else matrix
        outcome = pulp_child.solve(asked, self._solver, request, start)
        if outcome.values is None:
            self._find_values(outcome, matrix, start, request)
        if outcome.values is not None:
            outcome.objective = matrix.cost(outcome.values)
            if unbounded:
                outcome.optimal, outcome.bound, outcome.doubt = False, None, _UNBOUNDED
        names = [column.name for column in matrix.columns]
        self._solution = dict(zip(names, outcome.values or (), strict=False))
        outcome.objective, outcome.bound = (
            None if number is None else sign * number + offset
            for number in (outcome.objective, outcome.bound)
        )
        return outcome

    def _find_values(
        self, outcome: Outcome, matrix: Matrix, start: list[Any] | None, request: Request
    ) -> None:
        """Values that meet every row, the user's too, stand whatever the solver said."""
        if start and None not in start and not matrix.fault_in(start):
            outcome.values, source = start, "the warm start"
        elif outcome.infeasible:
            brief = replace(request, clock=request.clock.part(SECOND_OPINION), log=None)
            outcome.values = pulp_child.solve(matrix.without_objective(), "highs", brief).values
            source = "a solution from a second run, on HiGHS,"
        if outcome.infeasible and outcome.values is not None:
            outcome.infeasible = False
            wrong = f"it calls a model infeasible that {source} satisfies"
            outcome.fault = f"{name_of(self._solver)} failed: {wrong}"

    def _write(self, path: Path) -> None:
        """PuLP drops the objective's constant, so it becomes the cost of the variable fixed to 1.

        Every solver reads that alike, which is not true of the formats' own ways to give one.
        """
        goal = self.native.objective
        constant = 0 if goal is None else goal.constant
        if constant:
            goal = goal.copy()
            self.native.setObjective(
                goal - constant + expression([(self._natives[TRUE], constant)])
            )
        try:
            if path.suffix == ".lp":
                self.native.writeLP(str(path))
            else:
                self.native.writeMPS(str(path), with_objsense=self.native.sense == pulp.LpMaximize)
        finally:
            if constant:
                self.native.setObjective(goal)


def _is_unbounded(matrix: Matrix, clock: TimeLimit) -> bool:
    """Whether any solution can be improved without end. Solvers confuse that with infeasible."""
    cone = matrix.directions()
    if cone is None or proof.blurred_row(cone, "highs"):
        return False
    return (pulp_child.relax(cone, clock) or 0) < -1e-6
