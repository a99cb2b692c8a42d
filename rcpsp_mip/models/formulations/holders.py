"""What holds units of a resource in the flow formulation, and how a schedule passes them on."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rcpsp_mip.core.instance import JobMode, Segment
from rcpsp_mip.models.formulations.base import Formulation
from rcpsp_mip.models.program import FALSE, Literal, Terms, constant

# In place of a holder: where the units come from that nothing has held yet.
SOURCE = -1

# The offset and length of a segment, or None if it lasts just as long as its job.
Part = tuple[int, int] | None


class Demand(NamedTuple):
    """The units of one resource that a holder needs, which may depend on modes and picks."""

    units: Terms
    least: int
    most: int


@dataclass
class Holder:
    """A job, or a part of one, that holds the same units from its beginning to its end."""

    job: int
    # Whether it begins and ends with the job.
    is_whole: bool
    begin: Terms
    end: Terms
    # For each renewable resource that it may need.
    demands: dict[int, Demand] = field(default_factory=dict)


def part_of(segment: Segment, mode: JobMode) -> Part:
    """The segments of a job that cover the same part of it share one holder."""
    part = segment.offset, segment.length
    return None if part == (0, mode.duration) else part


def holders_of(formulation: Formulation[Any], j: int) -> list[Holder]:
    """One for the job's constant requests, and one for each stretch of a request that varies."""
    timing, modes = formulation.timings[j], formulation.instance.jobs[j].modes
    usable = [m for m, chosen in enumerate(timing.modes) if chosen != FALSE]
    units: dict[tuple[Part, int], Terms] = defaultdict(list)
    # For each mode, the units that it is sure to need, and those with every option picked.
    sure: dict[tuple[Part, int], Counter[int]] = defaultdict(Counter)
    possible: dict[tuple[Part, int], Counter[int]] = defaultdict(Counter)

    def add(m: int, segments: Iterable[Segment], taken: Literal) -> None:
        for segment in segments:
            key = part_of(segment, modes[m]), segment.resource
            units[key].append((taken, segment.amount))
            sure[key][m] += segment.amount if taken == timing.modes[m] else 0
            possible[key][m] += segment.amount

    for m in usable:
        add(m, modes[m].segments, timing.modes[m])
        for option, picked in formulation.options(j, m):
            add(m, option.segments, picked)

    holders: dict[Part, Holder] = {}
    for (part, k), terms in units.items():
        if part not in holders:
            begin = timing.start.time + constant(part[0] if part else 0)
            end = begin + constant(part[1]) if part else timing.finish.time
            holders[part] = Holder(j, part is None, begin, end)
        least = min(sure[part, k][m] for m in usable)
        holders[part].demands[k] = Demand(terms, least, max(possible[part, k].values()))
    return list(holders.values())


def handovers(uses: Mapping[int, tuple[int, int, int]]) -> Counter[tuple[int, int]]:
    """The units that pass from one holder to another, given each one's begin, end and units.

    Each takes what earlier ones have freed before it turns to the source. So the source gives no
    more than the peak of the load.
    """
    flows: Counter[tuple[int, int]] = Counter()
    held: dict[int, int] = {}
    for taker, (begin, _, needed) in sorted(uses.items(), key=lambda item: item[1]):
        missing = needed
        for giver in [giver for giver in held if uses[giver][1] <= begin]:
            flows[giver, taker] = passed = min(missing, held[giver])
            missing -= passed
            held[giver] -= passed
            if not held[giver]:
                del held[giver]
        flows[SOURCE, taker] = missing
        if needed:
            held[taker] = needed
    return flows
