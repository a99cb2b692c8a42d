"""The constraints on the resource profile of flexible work.

Equation numbers are those of Ranjbar and Kianfar 2010.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

from rcpsp_mip.activities import Work
from rcpsp_mip.core.plan import Plan
from rcpsp_mip.models.program import Literal, Program, Terms, value_of


class Rates:
    """A rate for each of some consecutive slots; before and after them it is 0.

    `offset` gives, for a plan, the slot in which the job's first period lies.
    """

    def __init__(
        self, program: Program, work: Work, j: int, tag: str, offset: Callable[[Plan], int]
    ) -> None:
        self.program, self.work, self.j, self.tag, self.offset = program, work, j, tag, offset
        self.rate: dict[int, int] = {}
        self.on: dict[int, Literal] = {}

    def planned(self, plan: Plan, slot: int) -> int:
        """The rate that a plan has in a slot."""
        rates, position = plan[self.j].rates, slot - self.offset(plan)
        return rates[position] if 0 <= position < len(rates) else 0

    def add(self, slot: int, capacity: int) -> Literal:
        """A slot whose rate is 0, or from `min_rate` up. Equation 14. Returns "it is not 0"."""
        program, low, high = self.program, self.work.min_rate, min(self.work.max_rate, capacity)
        domain = (0, 0) if high < low else (0, high) if low == 1 else (0, 0, low, high)
        rate = program.integer(
            f"rate.{self.tag}.{slot + 1}", domain, lambda p: self.planned(p, slot)
        )
        on = program.boolean(f"on.{self.tag}.{slot + 1}", lambda p: self.planned(p, slot) > 0)
        program.row([(rate, 1), (on, -low)], 0, None)
        program.row([(rate, 1), (on, -high)], None, 0)
        self.rate[slot], self.on[slot] = rate, on
        return on

    def at(self, slot: int) -> Terms:
        """The rate in any slot."""
        return [(self.rate[slot], 1)] if slot in self.rate else []

    def profile(self, values: Sequence[int]) -> tuple[int, ...]:
        """The rates in a solution, without the slots before and after the job."""
        return tuple(rate for slot in self.on if (rate := value_of(self.at(slot), values)))

    def finish(self) -> None:
        """The rows over all slots."""
        self.program.row(
            [(rate, 1) for rate in self.rate.values()], self.work.content, self.work.content
        )
        self.keep_blocks()
        self.keep_shape()

    def keep_blocks(self) -> None:
        """Changes of rate lie `min_block` apart, the start and the finish too. 8, 11 and 12."""
        if self.work.min_block == 1:
            return

        def changes_at(time: int) -> Literal:
            changes = self.program.boolean(
                f"change.{self.tag}.{time}",
                lambda p: self.planned(p, time - 1) != self.planned(p, time),
            )
            self.program.at_most(self.at(time - 1), self.at(time), ~changes)
            self.program.at_most(self.at(time), self.at(time - 1), ~changes)
            return changes

        changes = [(changes_at(time), 1) for time in range(min(self.rate), max(self.rate) + 2)]
        for first in range(max(1, len(changes) - self.work.min_block + 1)):
            self.program.row(changes[first : first + self.work.min_block], None, 1)

    def keep_shape(self) -> None:
        """Between two slots a rate may rise only before the turn, and fall only after it."""
        program, shape = self.program, self.work.shape

        def turned_by(slot: int) -> Literal:
            def rule(plan: Plan) -> bool:
                rates = plan[self.j].rates
                return self.offset(plan) + rates.index(max(rates)) < slot

            return program.boolean(f"turned.{self.tag}.{slot + 1}", rule)

        turns = []
        for earlier, later in pairwise(self.rate):
            if shape == "triangular":
                turns.append(turned_by(later))
                program.at_most(self.at(earlier), self.at(later), ~turns[-1])
                program.at_most(self.at(later), self.at(earlier), turns[-1])
            if shape in ("smooth", "non_decreasing"):
                program.at_most(self.at(earlier), self.at(later), self.on[later])
            if shape in ("smooth", "non_increasing"):
                program.at_most(self.at(later), self.at(earlier), self.on[earlier])
        for turned, still in pairwise(turns):
            program.clause(~turned, still)
