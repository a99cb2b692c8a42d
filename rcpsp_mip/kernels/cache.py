"""The disk cache of the kernels' machine code.

It replaces Numba's own, which sees no change in the files that a kernel calls into, and whose index
is spoilt for good by a damaged file or by two processes that write at once. Here each signature has
a file of its own, with a checksum, and a file that cannot be used is simply compiled again.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any
from uuid import uuid4

import numba
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from platformdirs import user_cache_path

# Where compiled code may stand. A change in these folders makes a new cache.
COMPILED_FOLDERS = ("kernels", "heuristics", "branch_and_bound")
_CHECKSUM_BYTES = 32


def cache_folder() -> Path | None:
    """The folder for this version of the kernels, or None for a user who has no home."""
    try:
        root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("rcpsp-mip")
    except (RuntimeError, KeyError):
        return None
    return Path(root) / _version()


@cache
def _version() -> str:
    """Changes with the source of any kernel, with Numba and with Python."""
    package = Path(__file__).parent.parent
    files = [file for folder in COMPILED_FOLDERS for file in (package / folder).rglob("*.py")]
    sources = [file.read_bytes() for file in sorted(files)]
    tools = f"{numba.__version__} {sys.implementation.cache_tag}".encode()
    return hashlib.sha256(b"".join([*sources, tools])).hexdigest()[:16]


class KernelCache(NullCache):  # type: ignore[misc]
    """The files of one kernel. Numba calls `load_overload` and `save_overload`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__name__}"

    def file(self, signature: Any, codegen: Any) -> Path | None:
        """Where the code for these argument types on this processor belongs."""
        key = hashlib.sha256(repr((signature, codegen.magic_tuple())).encode()).hexdigest()[:16]
        folder = cache_folder()
        return None if folder is None else folder / f"{self._name}-{key}.nbc"

    def read(self, signature: Any, codegen: Any) -> bytes | None:
        """The saved code, unless it is missing or damaged."""
        file = self.file(signature, codegen)
        if file is None:
            return None
        try:
            content = file.read_bytes()
        except OSError:
            return None
        checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        return code if checksum == _checksum(file, code) else None

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled function, or None, upon which Numba compiles it."""
        context.refresh()
        if (code := self.read(signature, context.codegen())) is None:
            return None
        try:
            return CompileResult._rebuild(context, *pickle.loads(code))
        except Exception:
            # Whatever kept it from loading, compiling gives the same function.
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Write the file in one step. Where nothing can be written, nothing is kept."""
        file = self.file(signature, compiled.codegen)
        if file is None or compiled.library.has_dynamic_globals:
            return
        code, draft = serialize.dumps(compiled._reduce()), file.with_suffix(f".{uuid4().hex}")
        with suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(_checksum(file, code) + code)
                draft.replace(file)
            finally:
                draft.unlink(missing_ok=True)


def _checksum(file: Path, code: bytes) -> bytes:
    """It covers the name, so that one signature's code cannot pass for another's."""
    return hashlib.sha256(file.name.encode() + code).digest()
