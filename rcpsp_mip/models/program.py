"""The small interface that formulations are written against, and that back ends translate.

A variable is a number. A literal is a Boolean variable `v` or its negation `~v`. Every variable
comes with the rule that gives its value in a plan, so a warm start is always complete.
"""

from collections.abc import Callable, Iterable, Sequence
from math import prod
from typing import NamedTuple

from rcpsp_mip.core.plan import Plan
from rcpsp_mip.validation import limits

Literal = int
# A sum of literals or integer variables, each with its factor.
Terms = list[tuple[Literal, int]]
Rule = Callable[[Plan], int]

# Variable 0 is fixed to 1.
TRUE, FALSE = 0, ~0


class Derived(NamedTuple):
    """The rule of a variable that follows from the values of earlier ones."""

    of: Callable[[Sequence[int]], int]


class Joint(NamedTuple):
    """The rule of several variables, which follow together from the values of earlier ones."""

    of: Callable[[Sequence[int]], Iterable[int]]


class Linear(NamedTuple):
    """lower <= sum <= upper, wherever `condition` holds. None is no limit."""

    section: str
    variables: list[int]
    factors: list[int]
    lower: int | None
    upper: int | None
    condition: Literal


class Interval(NamedTuple):
    """Slots that are in use if `present` holds. Each part is one variable plus a constant."""

    start: Terms
    size: Terms
    end: Terms
    present: Literal = TRUE


class Cumulative(NamedTuple):
    """Intervals whose amounts stay within a capacity in every slot."""

    uses: list[tuple[Interval, Terms]]
    capacity: int


def constant(value: int) -> Terms:
    """A number as terms."""
    return [(TRUE, value)]


def scaled(terms: Terms, factor: int) -> Terms:
    """The terms times a number."""
    return [(literal, factor * n) for literal, n in terms]


def collected(terms: Iterable[tuple[Literal, int]]) -> tuple[dict[int, int], int]:
    """The factor of each variable, and the constant."""
    factors: dict[int, int] = {TRUE: 0}
    for literal, factor in terms:
        if literal < 0:
            factors[TRUE] += factor
            literal, factor = ~literal, -factor
        factors[literal] = factors.get(literal, 0) + factor
    offset = factors.pop(TRUE)
    return {v: n for v, n in factors.items() if n} if 0 in factors.values() else factors, offset


def value_of(terms: Terms, values: Sequence[int]) -> int:
    """The sum under an assignment."""
    return sum(n * (values[v] if v >= 0 else 1 - values[~v]) for v, n in terms)


class Program:
    """A model that minimises one variable. `clausal` says that the solver learns clauses."""

    def __init__(self, clausal: bool) -> None:
        self.clausal = clausal
        self.names = ["one"]
        self.domains: list[Sequence[int]] = [(1, 1)]
        self.rows: list[Linear] = []
        self.clauses: list[tuple[str, Sequence[Literal]]] = []
        self.exactly_ones: list[tuple[str, Sequence[Literal]]] = []
        self.cumulatives: list[Cumulative] = []
        self.objective = TRUE
        # Names the rows that follow, for whoever reads an exported model.
        self.section = ""
        self.nonzeros = 0
        self._rules: list[Rule | list[Terms] | Derived | Joint] = [lambda _: 1]
        self._products: dict[tuple[Literal, ...], Literal] = {}

    @property
    def row_count(self) -> int:
        """Constraints of every kind."""
        return len(self.rows) + len(self.clauses) + len(self.exactly_ones) + len(self.cumulatives)

    def integer(self, name: str, domain: Sequence[int], rule: Rule | list[Terms] | Derived) -> int:
        """A variable. The domain lists the ends of its intervals: (low, high, low, high, ...).

        In place of a rule, a list of sums of earlier variables makes it their product.
        """
        self.names.append(name)
        self.domains.append(domain)
        self._rules.append(rule)
        return len(self.names) - 1

    def boolean(self, name: str, rule: Rule | list[Terms]) -> Literal:
        """A variable that is 0 or 1."""
        return self.integer(name, (0, 1), rule)

    def named(self, name: str, terms: Terms, low: int, high: int) -> int:
        """A variable that equals a sum."""
        variable = self.integer(name, (low, high), [terms])
        self.row([*terms, (variable, -1)], 0, 0)
        return variable

    def derived(self, kind: str, domain: Sequence[int], of: Callable[[Sequence[int]], int]) -> int:
        """A numbered variable whose value in a plan follows from those of earlier variables."""
        return self.integer(f"{kind}_{len(self.names)}", domain, Derived(of))

    def amounts(self, names: Sequence[str], most: Sequence[int], rule: Joint) -> range:
        """Variables from 0 to their `most`, whose values in a plan one rule gives."""
        first = len(self.names)
        self.names += names
        self.domains += [(0, high) for high in most]
        self._rules.append(rule)
        return range(first, len(self.names))

    def greatest(self, kind: str, sums: Sequence[Terms], most: int) -> int:
        """A variable from 0 to `most` that is at least each of the sums."""
        variable = self.derived(
            kind, (0, most), lambda v: max([0, *(value_of(s, v) for s in sums)])
        )
        for terms in sums:
            self.at_most(terms, [(variable, 1)])
        return variable

    def is_above(self, kind: str, terms: Terms, limit: int) -> Literal:
        """A literal that holds if the sum exceeds the limit. It may hold otherwise too."""
        factors, offset = collected(terms)
        least, most = self.extremes(factors)
        if not least <= limit - offset < most:
            return TRUE if least > limit - offset else FALSE
        literal = self.derived(kind, (0, 1), lambda values: value_of(terms, values) > limit)
        self.row(terms, None, limit, ~literal)
        return literal

    def row(
        self, terms: Terms, lower: int | None, upper: int | None, condition: Literal = TRUE
    ) -> None:
        """lower <= terms <= upper, wherever the condition holds. A side that cannot bind goes."""
        factors, offset = collected(terms)
        least, most = self.extremes(factors)
        lower = None if lower is None or lower - offset <= least else lower - offset
        upper = None if upper is None or upper - offset >= most else upper - offset
        if condition == FALSE or (lower is None and upper is None):
            return
        if (least if lower is None else lower) > (most if upper is None else upper):
            self.clause(~condition)
            return
        row = Linear(self.section, list(factors), list(factors.values()), lower, upper, condition)
        self.rows.append(row)
        self.count(len(factors))

    def extremes(self, factors: dict[int, int]) -> tuple[int, int]:
        """The least and the most that a sum of variables can be."""
        least = most = 0
        for variable, factor in factors.items():
            domain = self.domains[variable]
            least += factor * domain[0 if factor > 0 else -1]
            most += factor * domain[-1 if factor > 0 else 0]
        return least, most

    def span(self, terms: Terms) -> tuple[int, int]:
        """The least and the most that a sum can be, with its constant."""
        factors, offset = collected(terms)
        least, most = self.extremes(factors)
        return least + offset, most + offset

    def at_most(self, left: Terms, right: Terms, condition: Literal = TRUE) -> None:
        """left <= right, wherever the condition holds."""
        self.row(left + scaled(right, -1), None, 0, condition)

    def clause(self, *literals: Literal) -> None:
        """At least one literal holds."""
        if TRUE not in literals:
            if FALSE in literals:
                literals = tuple(literal for literal in literals if literal != FALSE)
            self.clauses.append((self.section, literals))
            self.nonzeros += len(literals)

    def exactly_one(self, literals: Iterable[Literal]) -> None:
        """Exactly one literal holds."""
        open_ones = [literal for literal in literals if literal != FALSE]
        if open_ones != [TRUE]:
            self.exactly_ones.append((self.section, open_ones))
            self.count(len(open_ones))

    def both(self, name: str, first: Literal, second: Literal) -> Literal:
        """A literal that holds if both do. It may hold otherwise too, so use it only to limit."""
        if first in (FALSE, ~second) or second == FALSE:
            return FALSE
        if first == TRUE or second == TRUE:
            return second if first == TRUE else first
        if (product := self._products.get((first, second))) is None:
            product = self.boolean(name, [[(first, 1)], [(second, 1)]])
            self._products[first, second] = product
            self.clause(~first, ~second, product)
        return product

    def gated(self, name: str, gate: Literal, terms: Terms) -> Terms:
        """At least the terms, which are 0 or 1, if the gate holds; for a row that limits them."""
        if len(terms) == 1 and terms[0][1] == 1:
            return [(self.both(name, gate, terms[0][0]), 1)]
        product = self.boolean(name, [[(gate, 1)], terms])
        self.row([*terms, (gate, 1), (product, -1)], None, 1)
        return [(product, 1)]

    def difference(self, name: str, larger: Literal, smaller: Literal) -> Terms:
        """At least larger - smaller, where `smaller` implies `larger`; one literal if clausal."""
        if larger == smaller:
            return []
        if self.clausal:
            return [(self.both(name, larger, ~smaller), 1)]
        return [(larger, 1), (smaller, -1)]

    def count(self, nonzeros: int) -> None:
        """Add to the size of the model, within its limit."""
        self.nonzeros += nonzeros
        limits.within("the number of nonzeros in the model", self.nonzeros, limits.MODEL_NONZEROS)

    def values(self, plan: Plan) -> list[int]:
        """The value of every variable in a plan."""
        values: list[int] = []
        for rule in self._rules:
            if isinstance(rule, Derived):
                values.append(int(rule.of(values)))
            elif isinstance(rule, Joint):
                values += list(rule.of(values))
            elif callable(rule):
                values.append(int(rule(plan)))
            else:
                values.append(prod(value_of(terms, values) for terms in rule))
        return values
