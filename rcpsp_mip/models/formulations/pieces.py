"""For the interval formulation: the times of a pausing mode or a lag, in pieces that look alike."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rcpsp_mip.core.free_capacity import real_segments
from rcpsp_mip.core.instance import Instance, JobMode
from rcpsp_mip.core.temporal import Arc


class Piece(NamedTuple):
    """Consecutive starts over which the finish, and each end of each segment, moves evenly.

    `times` holds the finish and then the two ends of each real segment, at the first start. `slopes`
    says by how much each of them moves with the start: an end that lies at a pause stays there.
    """

    first: int
    last: int
    demands: list[tuple[int, int]]
    times: list[int]
    slopes: list[int]


def pieces_of(instance: Instance, mode: JobMode, starts: Sequence[int]) -> Iterator[Piece]:
    """The pieces that cover these starts. Each demand is a resource and an amount."""
    piece = None
    for start in starts:
        finish = mode.working.finish(start, mode.duration)
        segments = real_segments(instance, mode, mode.segments, start, finish)
        demands = [(segment.resource, segment.amount) for segment in segments]
        times = [finish, *(start + s.offset + end for s in segments for end in (0, s.length))]
        if piece and (start, demands) == (piece.last + 1, piece.demands):
            moved = [new - old for new, old in zip(times, piece.times, strict=True)]
            slopes = moved if piece.first == piece.last else piece.slopes
            if moved == [slope * (start - piece.first) for slope in slopes]:
                piece = piece._replace(last=start, slopes=slopes)
                continue
        if piece:
            yield piece
        piece = Piece(start, start, demands, times, [0] * len(times))
    if piece:
        yield piece


class LagPiece(NamedTuple):
    """Consecutive times at which a lag begins, over which its end moves evenly from `end` on."""

    first: int
    last: int
    end: int
    slope: int


def lag_pieces(arc: Arc, first: int, last: int) -> Iterator[LagPiece]:
    """The pieces that cover the tail's times from `first` to `last`."""
    while first <= last:
        end, until = arc.earliest(first), first
        slope = min(arc.earliest(first + 1) - end, 1)
        while until < last and arc.earliest(until + 1) == end + slope * (until + 1 - first):
            until += 1
        yield LagPiece(first, until, end, slope)
        first = until + 1
