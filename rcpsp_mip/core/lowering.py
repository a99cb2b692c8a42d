"""The user's project beside the one that is solved, and the way back for a schedule.

The lowered project has no progress (`remaining.py`) and no fractions (`scaling.py`), so no bound,
kernel or formulation knows of either. Its activities have the same names and positions; one more
may follow them.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from fractions import Fraction

from rcpsp_mip.activities import Amount
from rcpsp_mip.progress import whole_usage
from rcpsp_mip.project import Project, denominators
from rcpsp_mip.schedule import Entry
from rcpsp_mip.validation.fields import FrozenDict, plain, store


@dataclass(frozen=True)
class Lowering:
    """Two projects that have the same schedules, and the same makespan for each."""

    # The project as the user wrote it, against which every schedule is checked.
    given: Project
    # What remains of it from `now` on, in whole numbers.
    lowered: Project

    def scale(self, resource: str) -> int:
        """How many of the lowered project's units make one of the user's."""
        return denominators(self.given).get(resource, 1)

    def amount(self, resource: str, units: int) -> float:
        """An amount of the lowered project in the user's units."""
        return plain(Fraction(units, self.scale(resource)))

    def restored(self, entries: Sequence[Entry]) -> Sequence[Entry]:
        """The entries of the user's project, from the complete ones of the lowered project."""
        if self.given is self.lowered:
            return entries
        restored = []
        for activity, entry in zip(self.given.activities, entries, strict=False):
            usage = {k: self._amounts(k, n) for k, n in (entry.usage or {}).items()}
            if activity.actual_start is None:
                restored.append(_changed(entry, entry.start, usage))
                continue
            usage = whole_usage(self.given, activity, entry.start, entry.finish or 0, usage)
            usage = {k: n for k, n in usage.items() if (any(n) if isinstance(n, Sequence) else n)}
            restored.append(_changed(entry, activity.actual_start, usage))
        return restored

    def _amounts(self, resource: str, units: Amount) -> Amount:
        if self.scale(resource) == 1:
            return units
        if not isinstance(units, Sequence):
            return self.amount(resource, int(units))
        amounts = {n: self.amount(resource, int(n)) for n in set(units)}
        return tuple([amounts[n] for n in units])


def _changed(entry: Entry, start: int, usage: dict[str, Amount]) -> Entry:
    """Unlike `replace`, it does not validate the amount of every period once more."""
    store(changed := copy(entry), start=start, usage=FrozenDict(usage))
    return changed
