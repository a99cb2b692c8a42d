"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from rcpsp_mip.kernels.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Inside a kernel, integers and arrays have Numba's types, which mypy cannot follow.
Array = Any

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
