"""Work profiles (Ranjbar and Kianfar 2010). A profile is a tuple of rates, one for each period.

Sorting a profile's blocks keeps it admissible, so all shapes but `smooth` allow the same durations.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.activities import Work
from rcpsp_mip.validation import limits

Profile = tuple[int, ...]

_NEVER = 2**60


def rates_of(work: Work) -> range:
    """The rates that can occur."""
    return range(work.min_rate, min(work.max_rate, work.content) + 1)


def adds_up(work: Work) -> bool:
    """Whether some rates sum to the content, whatever their blocks and shape."""
    return work.content // work.min_rate * work.max_rate >= work.content


def profiles(work: Work) -> Iterator[Profile]:
    """List every admissible profile of a work content, one at a time.

    Parameters
    ----------
    work : Work
        The content, with its rates, minimum block length and shape.

    Yields
    ------
    tuple of int
        The rate in each period.

    Examples
    --------
    >>> from rcpsp_mip import Work, profiles
    >>> sorted(profiles.each(Work("crew", content=3, min_rate=1, max_rate=2)))
    [(1, 1, 1), (1, 2), (2, 1)]
    """
    if work.shape == "smooth" and work.content:
        yield from ((r,) * (work.content // r) for r in _smooth_rates(work))
    elif work.shape == "free":
        yield from _free(work)
    else:
        for rising in _non_decreasing(work):
            if work.shape == "triangular":
                yield from neighbourhood(rising, work.min_block)
            else:
                yield rising[::-1] if work.shape == "non_increasing" else rising


def _smooth_rates(work: Work) -> list[int]:
    content = work.content
    return [r for r in rates_of(work) if content % r == 0 and content // r >= work.min_block]


def _lengths(work: Work, rate: int, rest: int) -> range:
    return range(work.min_block, rest // rate + 1)


def _non_decreasing(work: Work) -> Iterator[Profile]:
    """The paper's tree, with a level for each rate. No branch without a profile is entered."""
    rates = rates_of(work)
    # Bit w of doable[r] says that w units can be done at the rates from r on.
    doable, keep = {rates.stop: 1}, (2 << work.content) - 1
    for rate in reversed(rates):
        sums, step = (doable[rate + 1] << min(rate * work.min_block, work.content + 1)) & keep, rate
        while step <= work.content:
            sums, step = (sums | sums << step) & keep, 2 * step
        doable[rate] = doable[rate + 1] | sums
    stack: list[tuple[tuple[tuple[int, int], ...], int, int]] = [((), rates.start, work.content)]
    while stack:
        blocks, rate, rest = stack.pop()
        if rest == 0:
            yield tuple(rate for rate, length in blocks for _ in range(length))
        elif rate in rates:
            stack += [
                ((*blocks, (rate, length)), rate + 1, rest - rate * length)
                for length in (0, *_lengths(work, rate, rest))
                if doable[rate + 1] >> (rest - rate * length) & 1
            ]


def _free(work: Work) -> Iterator[Profile]:
    endings = _free_endings(work)
    stack: list[tuple[Profile, int]] = [((), work.content)]
    while stack:
        tail, rest = stack.pop()
        if rest == 0:
            yield tail
        stack += [
            ((rate,) * length + tail, left)
            for rate in rates_of(work)
            for length in _lengths(work, rate, rest)
            if (rate,) != tail[:1]
            and endings[0][left := rest - rate * length] > endings[rate][left]
        ]


def _free_endings(work: Work) -> dict[int, list[int]]:
    """For each rate and amount, the free profiles that end with that rate; under 0, all."""
    endings = {rate: [0] * (work.content + 1) for rate in (0, *rates_of(work))}
    endings[0][0] = 1
    for done in range(1, work.content + 1):
        for rate in rates_of(work):
            own, before = endings[rate], done - rate * work.min_block
            if before >= 0:
                own[done] = own[done - rate] + endings[0][before] - own[before]
                endings[0][done] += own[done]
    return endings


def count(work: Work) -> int:
    """Count the admissible profiles of a work content, without listing them.

    Parameters
    ----------
    work : Work
        The content, with its rates, minimum block length and shape.

    Returns
    -------
    int
        The number of profiles; 1 for a content of 0.
    """
    if work.content == 0:
        return 1
    if work.shape == "smooth":
        return len(_smooth_rates(work))
    if work.shape == "free":
        return _free_endings(work)[0][-1]
    counts, total = np.array([1] + [0] * work.content, object), 0
    for rate in rates_of(work):
        total += with_block(counts, rate, work.min_block)[-1]
        for _ in range(2 if work.shape == "triangular" else 1):
            counts = counts + with_block(counts, rate, work.min_block)
    return total


def with_block(counts: NDArray[Any], rate: int, min_block: int) -> NDArray[Any]:
    """From the number of ways to do each amount, that after adding one block of this rate."""
    padded = np.concatenate([np.zeros(min(rate * min_block, len(counts)), counts.dtype), counts])
    return _in_strides(padded[: len(counts)], rate, 0).cumsum(axis=0).ravel()[: len(counts)]


def _in_strides(values: NDArray[Any], rate: int, filler: int) -> NDArray[Any]:
    """As a table in which a step down adds one period at this rate."""
    padding = np.full(-len(values) % rate, filler, values.dtype)
    return np.concatenate([values, padding]).reshape(-1, rate)


def _splits(length: int, min_block: int) -> list[int]:
    """How much of a block can go on the left leg. Equations 26 and 27."""
    return [length, *range(length - min_block, min_block - 1, -1), 0]


def neighbourhood(profile: Profile, min_block: int) -> Iterator[Profile]:
    """List the triangular profiles that spend as long at each rate as a given one.

    Parameters
    ----------
    profile : tuple[int, ...]
        The rate in each period of a triangular profile.
    min_block : int
        The fewest periods in each part of a block that is split between the rise and the fall.

    Yields
    ------
    tuple of int
        Each such profile, the given one included.
    """
    blocks = sorted(Counter(profile).items())
    for lefts in product(*(_splits(length, min_block) for _, length in blocks[:-1])):
        lower = list(zip(blocks, lefts, strict=False))
        left = [rate for (rate, _), n in lower for _ in range(n)]
        right = [rate for (rate, length), n in reversed(lower) for _ in range(length - n)]
        yield (*left, *(rate for rate, length in blocks[-1:] for _ in range(length)), *right)


def shortest(work: Work) -> Profile | None:
    """Find an admissible profile of the fewest periods.

    These are equations 15 to 19 of Ranjbar and Kianfar (2010).

    Parameters
    ----------
    work : Work
        The content, with its rates, minimum block length and shape.

    Returns
    -------
    tuple of int or None
        The rate in each period, or None if no profile is admissible.
    """
    if work.shape == "smooth" and work.content:
        return next(((r,) * (work.content // r) for r in reversed(_smooth_rates(work))), None)
    return _cheapest(work, may_fall_short=False)


def least_violating(work: Work) -> Profile | None:
    """Find the profile whose blocks fall least short of `min_block`, and then the shortest.

    These are equations 20 to 25 of Ranjbar and Kianfar (2010). Among equals it spends the fewest
    periods at the highest rates. Its rates rise, or fall if the shape is "non_increasing", so it
    may not be smooth.

    Parameters
    ----------
    work : Work
        The content, with its rates, minimum block length and shape.

    Returns
    -------
    tuple of int or None
        The rate in each period, or None if no rates sum to the content.
    """
    return shortest(work) or _cheapest(work, may_fall_short=True)


def _cheapest(work: Work, may_fall_short: bool) -> Profile | None:
    """A dynamic program over the rates. A period costs 1, and a period short far more."""
    rates, block, dear = rates_of(work), work.min_block, work.content + 1
    limits.within(
        "the work's rates times its content", len(rates) * work.content, limits.WORK_CELLS
    )
    tables = [np.array([0] + [_NEVER] * work.content, np.int64)]
    for rate in rates:
        old = _in_strides(tables[-1], rate, _NEVER)
        periods, new = np.arange(len(old))[:, None], old.copy()
        full = np.minimum.accumulate(old - periods)[: max(0, len(old) - block)] + periods[block:]
        new[block:] = np.minimum(new[block:], full)
        for length in range(1, min(block, len(old))) if may_fall_short else ():
            new[length:] = np.minimum(
                new[length:], old[:-length] + length + dear * (block - length)
            )
        tables.append(new.ravel()[: work.content + 1])
    if tables[-1][-1] >= _NEVER:
        return None
    falling, rest = [], work.content
    for rate in reversed(rates):
        goal, lengths = tables.pop()[rest], np.arange(rest // rate + 1)
        costs = lengths + dear * np.maximum(0, block - lengths) * (lengths > 0)
        length = int(np.argmax(tables[-1][rest - rate * lengths] + costs == goal))
        falling += [rate] * length
        rest -= rate * length
    return tuple(falling if work.shape == "non_increasing" else reversed(falling))
