"""The one family of exceptions that the package raises."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class Error(Exception):
    """The base of every exception that the package raises on purpose."""


class InputError(Error, ValueError):
    """A file, a project or an argument is not valid. It is also a `ValueError`.

    Parameters
    ----------
    message : str
        What is wrong, and where.
    subject : tuple[str, str] | None, optional
        The kind and name of the faulty item, such as ``("activity", "dig")``, kept as the attribute
        `subject`. By default no single item is at fault.
    """

    def __init__(self, message: str, subject: tuple[str, str] | None = None) -> None:
        super().__init__(message)
        # (kind, name) of the faulty item, which lets a reader add its line or cell.
        self.subject = subject


class LimitError(InputError):
    """An `InputError` for input past a size limit, which the message names."""


class UnsupportedError(InputError):
    """An `InputError` for a feature that a method, solver or file format cannot handle."""


class SolverError(Error):
    """A solver failed, and there is no schedule to return."""


def located(place: str, error: InputError) -> InputError:
    """The same kind of error, with its place in front."""
    return type(error)(f"{place}: {error}", error.subject)


def shown(value: object) -> str:
    """A value as a message quotes it: short, and free of control characters."""
    if isinstance(value, int) and value.bit_length() > 200:
        return "a number of more than 60 digits"
    text = repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that a name is not known, and suggest the nearest one that is."""
    choices = {choice.casefold(): choice for choice in known}
    message = f"unknown {kind} {shown(name)}"
    if nearest := get_close_matches(str(name).casefold()[:100], choices, n=1):
        return f"{message}; did you mean {choices[nearest[0]]!r}?"
    if 0 < len(choices) <= 16:
        return f"{message}; choose from {', '.join(map(repr, choices.values()))}"
    return message


def require_known(kind: str, name: object, known: Iterable[str]) -> None:
    """Refuse a name that is not among the known ones."""
    if not isinstance(name, str) or name not in known:
        raise InputError(unknown(kind, name, known))


@contextmanager
def about(kind: str, name: str) -> Iterator[None]:
    """Name the item in any input error raised inside."""
    try:
        yield
    except InputError as error:
        if error.subject:
            raise
        raise type(error)(f"{kind} {shown(name)}: {error}", (kind, str(name))) from None
