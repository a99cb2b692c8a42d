"""A mixed-integer program as plain lists, which can be sent to another process."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import isfinite
from typing import NamedTuple

from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.models.program import TRUE, Linear, Program, collected

TOLERANCE = 1e-5
# The relative error of a continuous value: CBC writes eight digits.
PRINTED = 1e-7


class Column(NamedTuple):
    """A variable. None is no limit."""

    name: str
    lower: float | None
    upper: float | None
    integer: bool = True


class Constraint(NamedTuple):
    """A sum that is at most (`sense` -1), equal to (0) or at least (1) a number, as in PuLP."""

    name: str
    columns: Sequence[int]
    factors: Sequence[float]
    sense: int
    right: float


@dataclass
class Matrix:
    """A mixed-integer program: columns, constraints, and an objective to minimise."""

    columns: list[Column]
    constraints: list[Constraint] = field(default_factory=list)
    objective: dict[int, float] = field(default_factory=dict)

    def fault_in(self, values: Sequence[float]) -> str | None:
        """How an assignment breaks the model, if it does."""
        errors = {}
        for column, (name, lower, upper, integer) in enumerate(self.columns):
            value = values[column]
            if not isfinite(value) or (integer and abs(value - round(value)) > TOLERANCE):
                return f"{name} = {value:g}"
            if not integer:
                errors[column] = PRINTED * abs(value)
            slack = TOLERANCE + errors.get(column, 0)
            if (lower is not None and value < lower - slack) or (
                upper is not None and value > upper + slack
            ):
                return f"{name} = {value:g}"
        whole = self.rounded(values)
        for name, columns, factors, sense, right in self.constraints:
            excess = sum([whole[c] * n for c, n in zip(columns, factors, strict=True)]) - right
            excess = (abs(excess) if sense == 0 else -sense * excess) - TOLERANCE
            if excess > 0 and excess > sum(
                errors.get(c, 0) * abs(n) for c, n in zip(columns, factors, strict=True)
            ):
                return f"the row {name} does not hold"
        return None

    def rounded(self, values: Sequence[float]) -> list[float]:
        """The values, with those of integer variables made whole."""
        pairs = zip(self.columns, values, strict=True)
        return [float(round(value)) if column.integer else value for column, value in pairs]

    def without_objective(self) -> "Matrix":
        """The question whether there is any solution."""
        return replace(self, objective={TRUE: 0})

    def directions(self) -> "Matrix | None":
        """The LP of the directions in which a solution can move for ever (the recession cone).

        If its optimum is negative, the objective is unbounded wherever there is a solution.
        None if the variables' own limits bound the objective.
        """
        cone = Matrix(
            [
                Column(name, -1 if lower is None else 0, 1 if upper is None else 0, False)
                for name, lower, upper, _ in self.columns
            ]
        )
        moving = {c for c, column in enumerate(cone.columns) if column.lower or column.upper}
        costs = {c: n for c, n in self.objective.items() if n and c in moving}
        if not any(
            cone.columns[c].lower if n > 0 else cone.columns[c].upper for c, n in costs.items()
        ):
            return None
        least = min(map(abs, costs.values()))
        cone.objective = {c: n / least for c, n in costs.items()}
        for name, columns, factors, sense, _ in self.constraints:
            if terms := {c: n for c, n in zip(columns, factors, strict=True) if c in moving}:
                row = Constraint(name, list(terms), list(terms.values()), sense, 0)
                cone.constraints.append(row)
        return cone

    def cost(self, values: Sequence[float]) -> float:
        """The objective's value."""
        return sum(values[column] * factor for column, factor in self.objective.items())


def linearised(program: Program, clock: TimeLimit) -> Matrix:
    """The program with the same numbers for its variables: clauses and conditions become rows."""
    columns = [Column(n, d[0], d[-1]) for n, d in zip(program.names, program.domains, strict=True)]
    matrix = Matrix(columns, objective={program.objective: 1})
    seen: Counter[str] = Counter()
    for section, factors, sense, right in _rows(program):
        if len(matrix.constraints) % 1000 == 0:
            clock.require_time()
        if not factors:
            # A row without variables is not legal in a file, so the constant takes part.
            factors, right = {TRUE: 1}, right + 1
        seen[section] += 1
        name = section if seen[section] == 1 else f"{section}#{seen[section]}"
        row = Constraint(name, list(factors), list(factors.values()), sense, right)
        matrix.constraints.append(row)
    return matrix


def _rows(program: Program) -> Iterator[tuple[str, dict[int, int], int, int]]:
    for sense, sets in ((0, program.exactly_ones), (1, program.clauses)):
        for section, literals in sets:
            factors, offset = collected([(literal, 1) for literal in literals])
            yield section, factors, sense, 1 - offset
    for row in program.rows:
        if row.condition == TRUE and row.lower is not None and row.lower == row.upper:
            yield row.section, dict(zip(row.variables, row.factors, strict=True)), 0, row.lower
            continue
        for sense, right in ((1, row.lower), (-1, row.upper)):
            if right is not None:
                yield _side(program, row, sense, right)


def _side(
    program: Program, row: Linear, sense: int, right: int
) -> tuple[str, dict[int, int], int, int]:
    """One side of a row, relaxed by just enough where its condition does not hold."""
    factors = dict(zip(row.variables, row.factors, strict=True))
    if row.condition == TRUE:
        return row.section, factors, sense, right
    extreme = program.extremes(factors)[0 if sense == 1 else 1]
    factors, offset = collected([*factors.items(), (~row.condition, right - extreme)])
    return row.section, factors, sense, right - offset
