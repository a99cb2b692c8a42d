"""What the time-indexed formulations share: one capacity row for each resource and period."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterator

from rcpsp_mip.analysis.instance import Stretch, Way
from rcpsp_mip.analysis.windows import Windows
from rcpsp_mip.models.formulation import AnyEvent, Formulation
from rcpsp_mip.models.program import TRUE, Terms


class TimeIndexed(Formulation[AnyEvent]):
    """A formulation with variables for each job and time."""

    @abstractmethod
    def starts_within(self, j: int, m: int, first: int, last: int) -> Terms:
        """1 if job j starts in way m at a time from `first` to `last`, and else 0."""

    def respect_capacities(self) -> None:
        """Equation 4, and equation 6 as its special case."""
        loads: dict[tuple[int, int], Terms] = defaultdict(list)
        for j, job in enumerate(self.instance.jobs):
            self.program.section = f"runs.{self.tags[j]}"
            for m, way in enumerate(job.ways):
                covers: dict[tuple[int, int], list[tuple[int, Terms]]] = {}
                uses = [(stretch, TRUE) for stretch in way.stretches]
                uses += [
                    (s, picked) for option, picked in self.options(j, m) for s in option.stretches
                ]
                for stretch, picked in uses:
                    span = stretch.offset, stretch.length
                    if span not in covers:
                        covers[span] = list(self.covering(j, m, stretch))
                    row, amount = stretch.row, stretch.amount
                    for slot, terms in covers[span]:
                        if picked != TRUE:
                            terms = self.program.gated(
                                f"uses.{self.tags[j]}.{picked}.{slot + 1}", picked, terms
                            )
                        loads[row, slot] += [(literal, amount * n) for literal, n in terms]
        for (row, slot), load in sorted(loads.items()):
            self.budget.require_time()
            self.program.section = f"capacity.{self.row_tags[row]}.{slot + 1}"
            self.program.row(load, None, int(self.instance.capacity[row, slot]))

    def covering(self, j: int, m: int, stretch: Stretch) -> Iterator[tuple[int, Terms]]:
        """Each slot that a stretch may cover, with the terms that are 1 if it does."""
        self.budget.require_time()
        starts = self.windows.starts(j, self.instance.jobs[j].ways[m])
        for last in range(starts[0], starts[-1] + stretch.length) if starts else ():
            if terms := self.starts_within(j, m, last - stretch.length + 1, last):
                yield last + stretch.offset, terms


def widths(windows: Windows) -> Iterator[tuple[int, Way, int]]:
    """Each job and way, with its number of starts."""
    for j, job in enumerate(windows.instance.jobs):
        for way in job.ways:
            yield j, way, windows.width(j, way)
