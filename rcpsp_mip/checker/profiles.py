"""The rules of a work content (Ranjbar and Kianfar 2010)."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from heapq import heappop, heappush
from itertools import groupby, pairwise

from rcpsp_mip.activities import Work
from rcpsp_mip.checker.violation import Violation, fault
from rcpsp_mip.schedule import Entry


def profile_faults(work: Work, entry: Entry, rates: Sequence[int]) -> Iterator[Violation]:
    """What is wrong with the rates of the periods worked."""

    def wrong(text: str, offset: int = 0) -> Violation:
        return fault("work", entry.activity, text, work.resource, entry.start + offset + 1)

    faults = []
    if sum(rates) != work.content:
        faults.append(wrong(f"does {sum(rates)} units of work, not {work.content}"))
    blocks, offset = [], 0
    for rate, run in groupby(rates):
        blocks.append((rate, offset, len(list(run))))
        if not work.min_rate <= rate <= work.max_rate:
            faults.append(wrong(f"has rate {rate}, not {work.min_rate} to {work.max_rate}", offset))
        offset += blocks[-1][2]
    yield from faults

    turns = "".join("+" if a[0] < b[0] else "-" for a, b in pairwise(blocks))
    forbidden = {"non_decreasing": "-", "non_increasing": "+", "triangular": "-+"}.get(work.shape)
    misshapen = forbidden is not None and forbidden in turns
    uneven = work.shape == "smooth" and bool(turns)
    short = any(length < work.min_block for _, _, length in blocks)
    if (short or uneven or misshapen) and not faults and (only := _relaxed_profile(work)):
        if tuple(rates) != only:
            yield wrong(
                f"has no admissible profile, so its rates must be {list(only)}, not {list(rates)}"
            )
        return
    if misshapen or uneven:
        yield wrong(f"has the rates {list(rates)}, which are not {work.shape}")
    for rate, offset, length in blocks:
        if length < work.min_block:
            yield wrong(f"keeps rate {rate} for {length} periods, not {work.min_block}", offset)


def _has_admissible_profile(work: Work, rates: range) -> bool:
    """Sorted blocks can take every shape but `smooth`, so one block for each rate is enough."""
    if any(work.content % r == 0 and work.content // r >= work.min_block for r in rates):
        return True
    # Bit w is set if full blocks at the rates so far can do w units.
    sums, keep = 1, (2 << work.content) - 1
    for rate in rates if work.shape != "smooth" else ():
        before = sums
        for length in range(work.min_block, work.content // rate + 1):
            sums |= (before << rate * length) & keep
    return bool(sums >> work.content)


@lru_cache(maxsize=1024)
def _relaxed_profile(work: Work) -> tuple[int, ...] | None:
    """The one profile of work that has no admissible one (Ranjbar and Kianfar 2010), or else None.

    It falls least short of `min_block`, then is the shortest, then spends the fewest periods at the
    highest rates. A best-first search gives each rate its number of periods, from the top down.
    """
    rates = range(min(work.max_rate, work.content), work.min_rate - 1, -1)
    if _has_admissible_profile(work, rates):
        return None
    # Lower bounds on the shortfall and the duration; the periods at each rate so far, and their
    # shortfall; the work left.
    queue: list[tuple[int, int, tuple[int, ...], int, int]] = [(0, 0, (), 0, work.content)]
    seen = set()
    while queue:
        _, _, lengths, shortfall, rest = heappop(queue)
        if rest == 0:
            falling = [r for r, length in zip(rates, lengths, strict=False) for _ in range(length)]
            return tuple(falling if work.shape == "non_increasing" else falling[::-1])
        if len(lengths) == len(rates) or (len(lengths), rest) in seen:
            continue
        seen.add((len(lengths), rest))
        rate, periods = rates[len(lengths)], sum(lengths)
        for length in range(rest // rate if rate == work.min_rate else 0, rest // rate + 1):
            left = rest - rate * length
            short = shortfall + (max(0, work.min_block - length) if length else 0)
            to_come = max(0, work.min_block - left // work.min_rate) if left else 0
            duration = periods + length + -(-left // max(rate - 1, 1))
            heappush(queue, (short + to_come, duration, (*lengths, length), short, left))
    return None
