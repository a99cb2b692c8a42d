"""The rows of a foreign task list as they are read, with the notes and errors on the way."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from rcpsp_mip.core.phrases import names
from rcpsp_mip.errors import InputError, LimitError
from rcpsp_mip.formats.tables.cells import Row
from rcpsp_mip.formats.tables.foreign.lengths import Length

_MOST_ERRORS = 20


@dataclass(eq=False)
class Entry:
    """A task or a summary. `name` is the distinct form of the name that is `written`."""

    row: Row
    written: str
    name: str = ""
    parent: "Entry | None" = None
    is_summary: bool = False
    is_active: bool = True
    duration: Length | None = None
    # The amount of each resource, by name.
    requests: dict[str, float] = field(default_factory=dict)


class Dependency(NamedTuple):
    """A link, with the cell that states it."""

    predecessor: Entry
    successor: Entry
    type: str
    lag: Length
    place: str


class SeveralErrors(InputError):
    """More than one error of a file, each on a line of its own."""


def first_row(message: str) -> int:
    """The number of the first row or line that a message names, or else 0."""
    match = re.search(r"(?:line |row |cell [A-Z]+)(\d{1,9})", message)
    return int(match[1]) if match else 0


class Findings:
    """The errors and notes of one file, which are reported together."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.errors: list[str] = []
        self.notes: dict[str, list[str]] = defaultdict(list)

    def note(self, text: str, *items: str) -> None:
        """Remember what was assumed or left out. The items of one text are listed together."""
        self.notes[text] += items

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Remember an input error raised inside, and go on."""
        try:
            yield
        except LimitError:
            raise
        except InputError as error:
            self.errors.append(str(error))
            if len(self.errors) > _MOST_ERRORS:
                self.raise_errors()

    def raise_errors(self) -> None:
        """Raise the errors so far, if there are any."""
        errors = sorted(dict.fromkeys(self.errors), key=first_row)
        if errors[1:]:
            count = f"more than {_MOST_ERRORS}" if errors[_MOST_ERRORS:] else len(errors)
            raise SeveralErrors("\n  ".join([f"{count} errors:", *errors[:_MOST_ERRORS]]))
        if errors:
            raise InputError(errors[0])

    def warn(self) -> None:
        """Issue one warning for each kind of note."""
        for text, items in self.notes.items():
            listing = f": {names(list(dict.fromkeys(items)), 4)}" if items else ""
            warnings.warn(f"{self.file}: {text}{listing}", stacklevel=2)
