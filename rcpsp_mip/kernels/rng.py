"""Random numbers for kernels: SplitMix64 (Steele, Lea and Flood 2014). The caller owns the state."""

import numpy as np
from numba import int64, uint64

from rcpsp_mip.kernels.jit import RandomState, inlined


def generator(*seeds: int) -> RandomState:
    """A state. Different seeds give unrelated streams."""
    return np.random.SeedSequence(list(seeds)).generate_state(1, np.uint64)


@inlined
def uniform(state: RandomState) -> float:
    """A number from 0 up to, but not including, 1."""
    state[0] += uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> uint64(27))) * uint64(0x94D049BB133111EB)
    return int64((z ^ (z >> uint64(31))) >> uint64(11)) * 2.0**-53


@inlined
def below(state: RandomState, count: int) -> int:
    """A whole number from 0 to count - 1."""
    return int(uniform(state) * count)
