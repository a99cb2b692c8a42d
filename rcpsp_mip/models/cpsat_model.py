"""A `Model` whose native form is a CpModel."""

from collections.abc import Sequence
from math import inf
from pathlib import Path
from typing import Any

from rcpsp_mip.budget import Budget
from rcpsp_mip.errors import UnsupportedError
from rcpsp_mip.formats.files import PathLike
from rcpsp_mip.models import cpsat
from rcpsp_mip.models.exact import lp_bound
from rcpsp_mip.models.model import Model
from rcpsp_mip.models.outcome import Outcome, Request
from rcpsp_mip.models.tuning import cpsat_parameters
from rcpsp_mip.options import Options, seconds


class CpSatModel(Model):
    """The warm start is the model's hint."""

    _ENDINGS = (".pb", ".pbtxt", ".txt")

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.native = cpsat.native(self._program, Budget(inf), named=True)
        self._built = self._fingerprint()
        self._solution: Sequence[float] | None = None

    def _fingerprint(self) -> int:
        twin = type(self.native.proto)()
        twin.copy_from(self.native.proto)
        twin.clear_solution_hint()
        return hash(str(twin))

    def minimize(self, expression: Any) -> None:
        self.native.minimize(expression)

    def lp_bound(self, *, time_limit: float | None = 60) -> float | None:
        if self._name == "interval" or not self._changes()[0]:
            raise UnsupportedError(
                "an interval model or a changed CP-SAT model has no LP bound; "
                "build a time-indexed model with solver='highs'"
            )
        return lp_bound(self._name, self._windows, Budget(seconds(time_limit)))

    def value(self, variable: Any) -> float | None:
        return None if self._solution is None else self._solution[variable.index]

    def write_start(self, path: PathLike, solver: str | None = None) -> None:
        raise UnsupportedError("CP-SAT has no start file: its model file holds the hint")

    def _variable(self, column: int) -> Any:
        return self.native.get_int_var_from_proto_index(column)

    def _set_start(self, values: Sequence[int]) -> None:
        cpsat.hint(self.native, values)

    def _changes(self) -> tuple[bool, bool]:
        proto, on_makespan = self.native.proto, False
        if proto.has_objective():
            goal = proto.objective
            terms = list(goal.vars), list(goal.coeffs), goal.offset, goal.scaling_factor or 1
            on_makespan = terms == ([self._program.objective], [1], 0, 1)
        return self._fingerprint() == self._built, on_makespan

    def _run(self, request: Request) -> Outcome:
        # The settings are tuned to the makespan; for another objective CP-SAT's own are better.
        options = Options(formulation=self._name, workers=request.workers)
        tuned = cpsat_parameters(options, self._windows.instance, hinted=True)
        outcome = cpsat.solve(self.native, request, tuned if self._changes()[1] else ())
        self._solution = outcome.values
        return outcome

    def _write(self, path: Path) -> None:
        self.native.export_to_file(str(path))
