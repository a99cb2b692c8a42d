"""The decorators that compile kernels with Numba.

Three idioms recur in compiled code:

- `uint64(i)` as an index or a loop bound: a signed index costs a test for wrapping around.
- `int64(x)` or `x + 0` on a narrow integer: Numba compiles a function once for each set of
  argument types, and makes a float of a sum of signed and unsigned 64-bit integers.
- `if x is not None:` on its own, for an argument `x`: Numba then compiles no code for a feature
  that the project lacks. It does not prune a test that is joined to another by `and`.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from rcpsp_mip.kernels.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Inside a kernel, integers and arrays have Numba's types, which mypy cannot follow.
Array = Any
# One item of a structured array. Its fields are attributes, and writing one changes the array.
Record = Any
# The state of a random number generator, from `rng.generator`.
RandomState = Any

# Kernels allocate nothing, so they need no reference counts, which would cost more than the work.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def inner(function: Function) -> Function:
    """A function for compiled code. Unlike with njit, it is not compiled for each literal."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """An inner function on the hot path."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """A function that Python calls. It releases the GIL, and its machine code is kept on disk."""
    compiled = numba.njit(function, nogil=True, **_OPTIONS)
    compiled._cache = KernelCache(function)
    return cast(Function, compiled)
