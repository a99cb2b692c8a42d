"""Who takes part in a campaign: the instances, and the methods."""

import hashlib
import inspect
import os
import re
import runpy
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from rcpsp_mip.core.options import named_values
from rcpsp_mip.errors import InputError, require_known, shown
from rcpsp_mip.formats.archives import unzipped
from rcpsp_mip.formats.files import Source, naming
from rcpsp_mip.formats.native.structured import json_text
from rcpsp_mip.formats.projects import READERS
from rcpsp_mip.heuristics.registry import parameters_of
from rcpsp_mip.project import Project
from rcpsp_mip.solve import METHODS

# How the name of an instance begins that was given as a Project.
IN_MEMORY = "project #"
_SOLVE_ARGUMENTS = ("formulation", "solver", "time_limit", "schedules")


def digest(data: bytes) -> str:
    """A short fingerprint."""
    return hashlib.sha256(data).hexdigest()[:20]


def sources(items: Iterable[Any]) -> Iterator[Source | tuple[str, str]]:
    """Each instance in files, folders and zip archives; for one that cannot be read, why."""
    for number, item in enumerate(items, 1):
        if isinstance(item, Project):
            name = re.sub(r"[/\\]", "_", item.name or str(number))
            yield Source(f"{IN_MEMORY}{number}/{name}.json", json_text(item.to_dict()).encode())
            continue
        if not isinstance(item, str | os.PathLike):
            raise InputError(f"expected a path or a Project, not {shown(item)}")
        if not (path := Path(item)).exists():
            raise InputError(f"{path}: no such file or folder")
        if path.suffix.lower() == ".zip":
            source = Source.open(path)
            with naming(path), unzipped(source) as archive:
                names = sorted(filter(_is_instance, archive.namelist()))
                members = [Source(f"{path}/{name}", archive.read(name)) for name in names]
            yield from members
            continue
        files = (
            [f for f in sorted(path.rglob("*")) if _is_instance(f.name)]
            if path.is_dir()
            else [path]
        )
        for file in files:
            try:
                yield Source.open(file)
            except InputError as error:
                yield str(file), str(error)


def _is_instance(name: str) -> bool:
    """In a folder, a CSV file is a table of bounds or results, and so is PSPLIB's j30opt.sm."""
    source = Source(name, b"")
    table = source.ending == ".csv" or re.fullmatch(r"(?i)[a-z]+\d+(opt|hrs|lb)", source.stem)
    return source.ending in READERS and not table and not Path(name).name.startswith(".")


@dataclass(frozen=True)
class Method:
    """A method in a campaign: arguments of `solve`, a user's function, or a folder of schedules."""

    label: str
    arguments: Mapping[str, Any] = field(default_factory=dict)
    function: Callable[..., Any] | None = None
    folder: Path | None = None
    # Changes when the function's file does, so that old results are not taken for new ones.
    version: str = ""

    def schedule_for(self, instance: str, seed: int) -> Source | None:
        """The file INSTANCE.SEED.json, or INSTANCE.json, or the same with another ending."""
        for stem in (f"{instance}.{seed}", instance):
            for ending in (".json", ".csv", ".xlsx", ".sol"):
                if self.folder and (path := self.folder / f"{stem}{ending}").is_file():
                    return Source.open(path)
        return None


def methods_from(given: Any) -> list[Method]:
    """One method, a list of them, or a dictionary from labels to them."""
    if isinstance(given, Mapping):
        methods = [replace(_method(method), label=str(label)) for label, method in given.items()]
    else:
        single = isinstance(given, str | Path) or callable(given)
        methods = list(map(_method, [given] if single else given))
    labels = [method.label for method in methods]
    if not labels or len(set(labels)) < len(labels):
        raise InputError(f"give one or more methods with different names, not {labels}")
    return methods


def _method(given: Any) -> Method:
    if callable(given):
        code = getattr(getattr(given, "__code__", None), "co_code", repr(given).encode())
        with suppress(OSError, TypeError):
            code = inspect.getsource(given).encode() + Path(inspect.getfile(given)).read_bytes()
        return Method(getattr(given, "__name__", "function"), function=given, version=digest(code))
    text = str(given)
    name, _, rest = text.partition(":")
    if name in METHODS and isinstance(given, str):
        values = named_values(rest.split(",") if rest else [])
        arguments = {key: values.pop(key) for key in _SOLVE_ARGUMENTS if key in values}
        parameters_of(name, values)
        return Method(text, {"method": name, **arguments, "parameters": values})
    if Path(text).is_dir():
        return Method(text, folder=Path(text))
    if not rest:
        require_known("method", text, METHODS)
    return replace(_method(_imported(text)), label=text)


def _imported(text: str) -> Callable[..., Any]:
    """FILE.py:FUNCTION or MODULE:FUNCTION. A file's function travels to the workers by value."""
    place, _, name = text.rpartition(":")
    try:
        if place.endswith(".py"):
            sys.path.append(str(Path(place).absolute().parent))
        function = (runpy.run_path(place) if place.endswith(".py") else vars(import_module(place)))[
            name
        ]
    except Exception as error:
        raise InputError(
            f"cannot load the method {shown(text)}: {type(error).__name__}: {error}"
        ) from None
    if not callable(function):
        raise InputError(f"the method {shown(text)} is not a function")
    return function  # type: ignore[no-any-return]
