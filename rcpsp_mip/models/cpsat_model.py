"""A `Model` whose native form is a CpModel."""

from collections.abc import Sequence
from math import fsum, inf
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model

from rcpsp_mip.core.options import Options, seconds
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.errors import UnsupportedError
from rcpsp_mip.formats.files import PathLike
from rcpsp_mip.models.backends import cpsat
from rcpsp_mip.models.backends.cpsat_worker import read_into
from rcpsp_mip.models.backends.outcome import Outcome, Request
from rcpsp_mip.models.backends.proof import judged_rounded
from rcpsp_mip.models.exact import lp_bound
from rcpsp_mip.models.model import Model
from rcpsp_mip.models.tuning import KEEP_HINT, cpsat_parameters

# CP-SAT turns fractional factors into integers. By default it settles for an error of 1e-6 in the
# objective, however small that is, and drops the smallest factors.
_FULL_PRECISION = "mip_wanted_precision:0 mip_drop_tolerance:0"
_AS_HINTED = (
    "fix_variables_to_their_hinted_value:true stop_after_first_solution:true "
    "symmetry_level:0 cp_model_probing_level:0"
)
# With its variables fixed, a model is checked in one pass, at no less than this speed.
_CHARACTERS_A_SECOND = 3_000_000


class CpSatModel(Model):
    """The warm start is the model's hint."""

    _ENDINGS = (".pb", ".pbtxt", ".txt")

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.native = cp_model.CpModel()
        read_into(self.native.proto, cpsat.native(self._program, TimeLimit(inf), named=True).chunks)
        self._built = hash(self._read_native())
        self._solution: Sequence[float] = ()

    def _read_native(self) -> str:
        """The model as it stands, without its hint."""
        twin = type(self.native.proto)()
        twin.copy_from(self.native.proto)
        twin.clear_solution_hint()
        return str(twin)

    def minimize(self, expression: Any) -> None:
        self.native.minimize(expression)

    def lp_bound(self, *, time_limit: float | None = 60) -> float | None:
        if self._name == "interval" or not self._changes()[0]:
            raise UnsupportedError(
                "an interval model or a changed CP-SAT model has no LP bound; "
                "build a time-indexed model with solver='highs'"
            )
        return lp_bound(self._name, self._windows, TimeLimit(seconds(time_limit)))

    def value(self, variable: Any) -> float | None:
        # The negation of variable i has the index ~i.
        index: int = variable.index
        if max(index, ~index) >= len(self._solution):
            return None
        return self._solution[index] if index >= 0 else 1 - self._solution[~index]

    def write_start(self, path: PathLike, solver: str | None = None) -> None:
        raise UnsupportedError("CP-SAT has no start file: its model file holds the hint")

    def _variable(self, column: int) -> Any:
        return self.native.get_int_var_from_proto_index(column)

    def _set_start(self, values: Sequence[int]) -> None:
        self.native.clear_hints()
        self.native.proto.solution_hint.vars.extend(range(len(values)))
        self.native.proto.solution_hint.values.extend(values)

    def _changes(self) -> tuple[bool, bool]:
        # Writing a large model out takes long, so `_run`, which follows, uses the same text.
        self._text = self._read_native()
        return hash(self._text) == self._built, self._minimises_makespan()

    def _minimises_makespan(self) -> bool:
        if not self.native.proto.has_objective():
            return False
        goal = self.native.proto.objective
        terms = list(goal.vars), list(goal.coeffs), goal.offset, goal.scaling_factor or 1
        return terms == ([self._program.objective], [1], 0, 1)

    def _run(self, request: Request) -> Outcome:
        proto = self.native.proto
        model = cpsat.ModelText([self._text], integral=not proto.has_floating_point_objective())
        start = None
        if proto.has_solution_hint():
            model.hint = f"solution_hint{{{proto.solution_hint}}}"
            if start := _solution_from_hint(model):
                cpsat.hint(model, start)
        # The settings are tuned to the makespan; for another objective CP-SAT's own are better.
        options = Options(formulation=self._name, workers=request.workers)
        tuned = cpsat_parameters(options, self._windows.instance, hinted=bool(model.hint))
        plain = [_FULL_PRECISION, KEEP_HINT if model.hint else ""]
        outcome = cpsat.solve(model, request, tuned if self._minimises_makespan() else plain)
        if start:
            self._fall_back_on(start, outcome)
        if outcome.values is not None and not model.integral:
            outcome = _allow_for_rounding(proto.floating_point_objective, outcome)
        self._solution = outcome.values or ()
        return outcome

    def _fall_back_on(self, start: Sequence[float], outcome: Outcome) -> None:
        """The start meets every constraint, the user's too, so it stands unless it is beaten."""
        if outcome.infeasible:
            outcome.fault = "cpsat calls a model infeasible that the warm start satisfies"
            outcome.infeasible, outcome.bound = False, None
        objective, sense = self._objective_at(start)
        found = outcome.values
        if found is None or sense * objective < sense * self._objective_at(found)[0]:
            outcome.values, outcome.objective, outcome.optimal = start, objective, False

    def _objective_at(self, values: Sequence[float]) -> tuple[float, float]:
        """The objective's value, and a number that is positive if less is better."""
        proto = self.native.proto
        if proto.has_floating_point_objective():
            goal = proto.floating_point_objective
            return fsum(_terms(goal, values)), -1 if goal.maximize else 1
        if not proto.has_objective():
            return 0.0, 1
        scale = proto.objective.scaling_factor or 1
        return scale * fsum(_terms(proto.objective, values)), scale

    def _write(self, path: Path) -> None:
        self.native.export_to_file(str(path))


def _solution_from_hint(model: cpsat.ModelText) -> Sequence[float] | None:
    """The hint with values for the user's own variables, if that meets every constraint.

    The solver reports a hint only after its presolve, which a short time limit does not reach.
    """
    clock = TimeLimit(0.8 + model.characters / _CHARACTERS_A_SECOND)
    return cpsat.solve(model, Request(clock), [_AS_HINTED]).values


def _terms(goal: Any, values: Sequence[float]) -> list[float]:
    """The constant of an objective, and the value of each of its terms."""
    pairs = zip(goal.vars, goal.coeffs, strict=True)
    return [goal.offset, *(n * (values[v] if v >= 0 else -values[~v]) for v, n in pairs)]


def _allow_for_rounding(goal: Any, outcome: Outcome) -> Outcome:
    """The outcome in terms of the true objective, whose fractional factors CP-SAT has rounded."""
    terms = _terms(goal, outcome.values or ())
    outcome = judged_rounded(outcome, terms, goal.coeffs)
    outcome.objective = fsum(terms)
    if outcome.bound is not None:
        outcome.bound = (max if goal.maximize else min)(outcome.bound, outcome.objective)
    return outcome
