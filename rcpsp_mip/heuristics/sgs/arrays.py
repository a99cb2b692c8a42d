"""An instance as the arrays that the serial SGS reads, forwards or with time reversed."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from rcpsp_mip.core.instance import Instance, Segment
from rcpsp_mip.heuristics.sgs.lag_arrays import list_predecessors
from rcpsp_mip.kernels.jit import Array
from rcpsp_mip.kernels.simd import LANES, SPAN
from rcpsp_mip.preprocessing.time_windows import Windows

# Lists come in blocks of this size, so that most loops run once and are predicted well. A sentinel,
# not a count, ends a list: LLVM would unroll a counted loop, which costs more than it saves.
WIDTH = 4
# How many doublings lead from one period to SPAN periods; see `shifts`.
SHIFTS = 5

JOB = np.dtype([(name, "u4") for name in ("links", "release", "due", "mode", "modes")])
# `stride` is how many starts one look at the pieces settles.
MODE = np.dtype([(name, "u4") for name in ("duration", "piece", "stride")])
# Up to WIDTH demand segments that share their offset and a length of at most SPAN.
PIECE = np.dtype(
    [
        ("cell", "u4", WIDTH),
        ("amount", "u4", WIDTH),
        ("shift", "u1", SHIFTS),
        ("length", "u1"),
        ("last", "?"),
    ],
    align=True,
)


class ProjectArrays(NamedTuple):
    """The precedence relations, modes, demands and renewable capacities of an instance.

    `jobs`, `options` and `capacity` have a half for each direction: 0 forwards, 1 backwards.
    """

    jobs: Array
    links: Array
    modes: Array
    # The first piece of each option.
    options: Array
    pieces: Array
    capacity: Array
    # The distance between two resources in `capacity`.
    pitch: int
    horizon: int


def tables(windows: Windows) -> ProjectArrays:
    """The tables of every job but the sink. Backwards, the time t is called horizon - t."""
    instance, horizon = windows.instance, windows.horizon
    count, pitch = instance.sink, horizon + 2 * LANES
    packer = _Packer(instance, pitch)
    jobs, options = [], []
    links: list[int] = []
    modes: list[tuple[int, ...]] = []
    predecessors, successors = _list_precedences(instance)
    for backwards in (False, True):
        for j, job in enumerate(instance.jobs[:-1]):
            times = windows.earliest_start[j], windows.latest_finish[j]
            release, due = (horizon - times[1], horizon - times[0]) if backwards else times
            jobs.append((len(links), release, due, len(modes), len(job.modes)))
            # The sink's number ends the list and fills its block; its finish stays 0.
            links += successors[j] if backwards else predecessors[j]
            links += [count] * (WIDTH - len(links) % WIDTH)
            for mode in job.modes:
                # The demands of a mode that pauses are in `Pauses`.
                segments = () if mode.pauses else mode.segments
                piece, stride = packer.pack(segments, mode.duration, backwards)
                for option in (option for choice in mode.choices for option in choice.options):
                    first, limit = packer.pack(option.segments, mode.duration, backwards)
                    options.append(first)
                    stride = min(stride, limit)
                modes.append((mode.duration, piece, stride))
    return ProjectArrays(
        jobs=np.array(jobs, JOB).reshape(2, count),
        links=np.array(links, np.uint32),
        modes=np.array(modes, MODE),
        options=np.array(options, np.uint32).reshape(2, len(options) // 2),
        pieces=np.array(packer.pieces, PIECE),
        capacity=_capacity(instance, horizon, pitch),
        pitch=pitch,
        horizon=horizon,
    )


def _list_precedences(
    instance: Instance,
) -> tuple[Sequence[Sequence[int]], Sequence[Sequence[int]]]:
    """The jobs before and after each job in an activity list."""
    if not instance.arcs:
        return [job.predecessors for job in instance.jobs], instance.successors
    predecessors = list_predecessors(instance)
    successors: list[list[int]] = [[] for _ in predecessors]
    for j, before in enumerate(predecessors):
        for i in before:
            successors[i].append(j)
    return predecessors, successors


def _is_instant(instance: Instance, resource: int) -> bool:
    return instance.renewables[resource].kind in ("different_start", "different_finish")


def _capacity(instance: Instance, horizon: int, pitch: int) -> Array:
    """In the narrowest type that also holds an amount too large to fit; then dummy resources."""
    kind = np.min_scalar_type(max(instance.peak, default=0) + 1)
    capacity = np.zeros((2, len(instance.renewables) + WIDTH, pitch), kind)
    for k, profile in enumerate(instance.capacity):
        slots = horizon + _is_instant(instance, k)
        capacity[0, k, :slots] = profile[:slots]
        capacity[1, k, :slots] = profile[:slots][::-1]
    return capacity.reshape(2, -1)


class _Packer:
    """Packs demand segments into pieces, each of which one vector comparison tests."""

    def __init__(self, instance: Instance, pitch: int) -> None:
        self.pitch = pitch
        self.peak = instance.peak
        self.instant = [_is_instant(instance, k) for k in range(len(instance.renewables))]
        self.padding = [((len(instance.renewables) + i) * pitch, 0) for i in range(WIDTH)]
        self.pieces: list[tuple[object, ...]] = []
        self.packed: dict[tuple[Segment, ...], tuple[int, int]] = {}

    def pack(self, segments: Iterable[Segment], duration: int, backwards: bool) -> tuple[int, int]:
        """Add the pieces, at least one. Returns the number of the first, and their stride."""
        if backwards:
            segments = [
                Segment(k, duration - offset - length + self.instant[k], length, amount)
                for k, offset, length, amount in segments
            ]
        # A constant request reads the same in both directions.
        if (key := tuple(segments)) not in self.packed:
            self.packed[key] = self._add(key)
        return self.packed[key]

    def _add(self, segments: Iterable[Segment]) -> tuple[int, int]:
        aligned = defaultdict(list)
        for resource, offset, length, amount in segments:
            for begin in range(offset, offset + length, SPAN):
                use = resource * self.pitch + begin, min(amount, self.peak[resource] + 1)
                aligned[begin, min(SPAN, offset + length - begin)].append(use)
        blocks = [
            ((uses[i : i + WIDTH] + self.padding)[:WIDTH], length)
            for (_, length), uses in aligned.items()
            for i in range(0, len(uses), WIDTH)
        ] or [(self.padding, 1)]
        first = len(self.pieces)
        for number, (uses, length) in enumerate(blocks, 1):
            self.pieces.append(
                (*zip(*uses, strict=True), shifts(length), length, number == len(blocks))
            )
        return first, LANES + 1 - max(length for _, length in blocks)


@cache
def shifts(length: int) -> Sequence[int]:
    """After `word &= word >> shift` for each, a bit says that `length` set bits begin there.

    A length above SPAN counts as SPAN.
    """
    return [max(0, min(2**i, length - 2**i)) for i in range(SHIFTS)]
