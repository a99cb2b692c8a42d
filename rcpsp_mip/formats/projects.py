"""The table of project formats, and the choice among them."""

import re
from collections.abc import Callable
from importlib import import_module
from typing import Any

from rcpsp_mip.errors import InputError
from rcpsp_mip.formats.files import PathLike, Source, naming
from rcpsp_mip.project import Project

# Ending -> "module.function". A reader takes a Source, and returns a Project or its dictionary.
READERS = {
    ".json": "structured.read_json",
    ".toml": "structured.read_toml",
    ".sm": "psplib.read",
    ".smt": "psplib.read",
    ".rcp": "patterson.read",
}

# The first pattern that a text matches tells its format.
_SIGNS = (
    (".json", r"\A\s*(\{|\[\s*[{\]])"),
    (".sm", r"(?im)^[ \t]*PRECEDENCE\s*RELATIONS"),
    (".toml", r"(?m)^[ \t]*(\[\[ *\w+ *\]\]|(activities|experiments|format) *=)"),
    (".rcp", r"\A(\s*[^\d\s].*\n){0,3}\s*\d+[ \t]+\d+\s*\n\s*\d[\d\s]*$"),
)


def read(path: PathLike, *, encoding: str | None = None) -> Project:
    """Read a project file. The content tells the format if the ending does not."""
    return project_in(Source.open(path, encoding))


def project_in(source: Source) -> Project:
    """The project in a file's content."""
    with naming(source.name):
        content = _function(READERS[format_of(source)])(source)
        return content if isinstance(content, Project) else Project.from_dict(content)


def format_of(source: Source) -> str:
    """The ending that belongs to a file's format."""
    if source.ending in READERS:
        return source.ending
    for ending, sign in _SIGNS:
        if re.search(sign, source.text[:100_000]):
            return ending
    raise InputError(
        f"cannot tell the format; give the file one of the endings {' '.join(READERS)}"
    )


def _function(name: str) -> Callable[..., Any]:
    """Formats are imported when used, since some need heavy libraries."""
    module, function = name.split(".")
    found: Callable[..., Any] = getattr(import_module(f"rcpsp_mip.formats.{module}"), function)
    return found
