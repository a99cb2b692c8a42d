"""Where the pauses of an activity fall after a person has moved it in a table.

Nothing here finds fault: what cannot be laid out is left for the checker to name.
"""

from collections.abc import Sequence
from math import lcm

from rcpsp_mip.activities import Mode
from rcpsp_mip.core.amounts import level
from rcpsp_mip.cycles import Cycle
from rcpsp_mip.project import Project, Resource
from rcpsp_mip.validation import limits


def resources_used(project: Project, mode: Mode, picks: Sequence[Sequence[str]]) -> list[Resource]:
    """The renewable resources whose periods off make a mode pause."""
    amounts = list(mode.requests.items())
    for entry, names in zip(mode.alternatives, picks, strict=False):
        amounts += [(name, entry.of[name]) for name in names if name in entry.of]
    used = (project.resource(name) for name, amount in amounts if level(amount))
    return [resource for resource in used if resource.renewable]


def laid_out(amounts: Sequence[int], start: int, resources: Sequence[Resource]) -> list[int]:
    """The amounts from a start on, with a 0 for each later period in which a resource is off."""
    cycles = [r.capacity for r in resources if isinstance(r.capacity, Cycle)]
    lists = [r.capacity for r in resources if isinstance(r.capacity, tuple)]
    # After this period the capacities only repeat, so a pause of a whole cycle never ends.
    settled = max([0, *map(len, lists), *(e.last for c in cycles for e in c.exceptions)])
    cycle = lcm(*(len(c.repeat) for c in cycles))
    laid = list(amounts[:1])
    for amount in amounts[1:]:
        last = min(max(settled, start + len(laid)) + cycle, limits.HORIZON)
        while not all(resource.capacity_in(start + len(laid) + 1) for resource in resources):
            if start + len(laid) >= last:
                return list(amounts)
            laid.append(0)
        laid.append(amount)
    return laid


def moved(rates: list[int], old: int, new: int, resource: Resource) -> list[int]:
    """Rates for a new start, unless their zeros are other than the pauses of the old one."""
    worked = [rate for rate in rates if rate]
    if rates in (worked, laid_out(worked, old, [resource])):
        return laid_out(worked, new, [resource])
    return rates
