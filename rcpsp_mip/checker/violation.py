"""A rule that a schedule breaks."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Violation:
    """One rule of the project that a schedule breaks. Its `str` is the message.

    Parameters
    ----------
    kind : str
        "missing", "unknown" or "duplicate" for the list of activities; "mode", "picks", "duration",
        "usage", "pause" or "work" for how one runs; "release", "deadline", "horizon", "precedence",
        "link" or "progress" for its times; "capacity" or "budget" for a resource; or the rule of a
        group.
    message : str
        What is wrong, in words.
    activities : tuple[str, ...], optional
        The names of the activities concerned.
    resource : str | None, optional
        The name of the resource concerned, if there is one.
    period : int | None, optional
        The first period concerned, counted from 1, if there is one.
    """

    kind: str
    message: str
    activities: tuple[str, ...] = ()
    resource: str | None = None
    period: int | None = None

    def __str__(self) -> str:
        return self.message


def fault(
    kind: str, name: str, text: str, resource: str | None = None, period: int | None = None
) -> Violation:
    """A violation by one activity."""
    return Violation(kind, f"{name!r} {text}", (name,), resource, period)
