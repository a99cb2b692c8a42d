"""A mixed-integer program as plain lists, which can be sent to another process."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rcpsp_mip.budget import Budget
from rcpsp_mip.models.program import TRUE, Linear, Program, collected

TOLERANCE = 1e-5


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
    """Minimise the objective."""

    columns: list[Column]
    constraints: list[Constraint] = field(default_factory=list)
    objective: dict[int, float] = field(default_factory=dict)

    def fault_in(self, values: Sequence[float]) -> str | None:
        """How an assignment breaks the model, if it does."""
        for (name, lower, upper, integer), value in zip(self.columns, values, strict=True):
            outside = (lower is not None and value < lower - TOLERANCE) or (
                upper is not None and value > upper + TOLERANCE
            )
            if outside or value != value or (integer and abs(value - round(value)) > TOLERANCE):
                return f"{name} = {value:g}"
        whole = [round(v) if c.integer else v for c, v in zip(self.columns, values, strict=True)]
        for name, columns, factors, sense, right in self.constraints:
            excess = sum([whole[c] * n for c, n in zip(columns, factors, strict=True)]) - right
            if (abs(excess) if sense == 0 else -sense * excess) > TOLERANCE:
                return f"the row {name} does not hold"
        return None

    def cost(self, values: Sequence[float]) -> float:
        """The objective's value."""
        return sum(values[column] * factor for column, factor in self.objective.items())


def linearised(program: Program, budget: Budget) -> Matrix:
    """The program with the same numbers for its variables: clauses and conditions become rows."""
    columns = [Column(n, d[0], d[-1]) for n, d in zip(program.names, program.domains, strict=True)]
    matrix = Matrix(columns, objective={program.objective: 1})
    seen: Counter[str] = Counter()
    for section, factors, sense, right in _rows(program):
        if len(matrix.constraints) % 1000 == 0:
            budget.require_time()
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
