"""The structure behind resource alternatives: interchangeable resources, and pools."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from rcpsp_mip.activities import Amount, Mode
from rcpsp_mip.core.horizon import capacities
from rcpsp_mip.project import Project
from rcpsp_mip.validation import limits

# How many unions of alternatives are looked at, and how many pools are kept.
_UNIONS = 1024
POOLS = 12


def combined(mode: Mode, picks: Sequence[Iterable[str]]) -> dict[str, Amount]:
    """A mode's requests with its picks. Amounts that meet on one resource add up."""
    total = dict(mode.requests)
    for alternative, names in zip(mode.alternatives, picks, strict=True):
        for name in names:
            amount = alternative.of[name]
            total[name] = np.add(total[name], amount).tolist() if name in total else amount
    return total


def interchangeable(project: Project, periods: int) -> list[tuple[str, ...]]:
    """Sets of single people or machines that have one calendar and the same alternatives.

    Such a set is as good as one resource with their added capacity: as in colouring an interval
    graph, the individuals can be handed out afterwards. That removes their symmetry entirely.
    """
    offered, distinct = defaultdict(list), set()
    modes = (mode for activity in project.activities for mode in activity.all_modes)
    for m, mode in enumerate(modes):
        distinct |= {name for name, amount in mode.requests.items() if amount}
        for position, alternative in enumerate(mode.alternatives):
            for name, amount in alternative.of.items():
                offered[name].append((m, position))
                if amount != 1:
                    distinct.add(name)
    distinct |= {activity.work.resource for activity in project.activities if activity.work}
    alike = defaultdict(list)
    for resource in project.resources:
        if resource.renewable and resource.name in offered and resource.name not in distinct:
            calendar = capacities(resource, periods)
            if calendar.max() <= 1:
                alike[tuple(offered[resource.name]), calendar.tobytes()].append(resource.name)
    return [tuple(names) for names in alike.values() if len(names) > 1]


def pool_demand(mode: Mode, pool: frozenset[str]) -> int:
    """The least that a mode takes from a set of resources in each of its periods."""
    if not mode.duration:
        return 0
    demand = sum(least_of(amount) for name, amount in mode.requests.items() if name in pool)
    for alternative in mode.alternatives:
        amounts = [least_of(n) if name in pool else 0 for name, n in alternative.of.items()]
        demand += sum(sorted(amounts)[: alternative.pick])
    return demand


def least_of(amount: Amount) -> int:
    """The smallest amount in any period."""
    return int(min(amount, default=0) if isinstance(amount, Sequence) else amount)


def pools(project: Project, peaks: dict[str, int]) -> list[frozenset[str]]:
    """The unions of alternatives that are the most in demand (the sets of Hall's theorem)."""
    position = {name: k for k, name in enumerate(peaks)}
    work: Counter[int] = Counter()
    for activity in project.activities:
        for mode in activity.all_modes:
            for of, pick in ((entry.of, entry.pick) for entry in mode.alternatives):
                if of.keys() <= position.keys():
                    least = min(map(least_of, of.values()))
                    work[sum(1 << position[name] for name in of)] += mode.duration * pick * least
    base = [members for members, _ in work.most_common(64)]
    unions = dict.fromkeys(base)
    for members in base:
        if len(unions) < _UNIONS:
            unions |= dict.fromkeys(members | other for other in list(unions) if members & other)

    def names(members: int) -> frozenset[str]:
        return frozenset(name for name, k in position.items() if members >> k & 1)

    pressure = {}
    for members in unions:
        capacity = sum(peaks[name] for name in names(members))
        if members.bit_count() > 1 and 0 < capacity <= limits.AMOUNT:
            pressure[members] = sum(work[part] for part in base if not part & ~members) / capacity
    return [names(members) for members in sorted(pressure, key=lambda m: -pressure[m])[:POOLS]]
