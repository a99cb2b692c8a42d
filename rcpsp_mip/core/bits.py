"""Sets of small whole numbers, held as the bits of one integer."""

import numpy as np
from numpy.typing import NDArray


def from_flags(flags: NDArray[np.bool_]) -> int:
    """The positions that are true."""
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def to_flags(bits: int, count: int) -> NDArray[np.bool_]:
    """Whether each of the numbers below `count` is a member."""
    data = (bits & ((1 << count) - 1)).to_bytes(count // 8 + 1, "little")
    return np.unpackbits(np.frombuffer(data, np.uint8), count=count, bitorder="little").view(bool)


def between(bits: int, first: int, last: int) -> list[int]:
    """The members from `first` to `last`, in order."""
    if bits == -1 or last < first:
        return list(range(first, last + 1))
    members: list[int] = (
        np.flatnonzero(to_flags(bits >> first, last - first + 1)) + first
    ).tolist()
    return members


def count(bits: int, first: int, last: int) -> int:
    """How many members lie from `first` to `last`."""
    span = max(0, last - first + 1)
    return span if bits == -1 else ((bits >> first) & ((1 << span) - 1)).bit_count()


def ranges(bits: int, first: int, last: int) -> list[int]:
    """The members from `first` to `last`, as the ends of their runs: low, high, low, high, ..."""
    if bits == -1:
        return [first, last]
    inside = (bits >> first) & ((1 << (last - first + 1)) - 1)
    edges = between(inside ^ (inside << 1), 0, last - first + 1)
    return [first + edge - position % 2 for position, edge in enumerate(edges)]


def first_from(bits: int, first: int) -> int | None:
    """The smallest member that is at least `first`."""
    rest = bits >> first
    return first + (rest & -rest).bit_length() - 1 if rest else None


def last_until(bits: int, last: int) -> int | None:
    """The largest member that is at most `last`."""
    if last < 0:
        return None
    if bits == -1:
        return last
    rest = bits & ((2 << last) - 1)
    return rest.bit_length() - 1 if rest else None


def runs(bits: int, length: int) -> int:
    """The members at which `length` consecutive members begin."""
    covered = 1
    while covered < length:
        shift = min(covered, length - covered)
        bits &= bits >> shift
        covered += shift
    return bits


def in_at_least(count: int, sets: list[int]) -> int:
    """The numbers that are members of `count` or more of the sets."""
    reached = [-1] + [0] * count
    for bits in sets:
        for n in range(count, 0, -1):
            reached[n] |= reached[n - 1] & bits
    return reached[count]
