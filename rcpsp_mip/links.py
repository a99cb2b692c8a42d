"""Links with time lags, and phases: the relations between activities beyond plain predecessors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rcpsp_mip.errors import InputError, about, require_known
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import listed_as, quantity, store, text, whole

LINK_TYPES = ("FS", "SS", "FF", "SF")
_EVENTS = {"S": "start", "F": "finish"}


@dataclass(frozen=True)
class Link:
    """A time lag between the start or finish of one activity and that of another.

    The successor's time minus the predecessor's lies from `min_lag` to `max_lag`. A pair may have
    several links, and links may form cycles. A cycle that cannot hold makes a project infeasible.

    Parameters
    ----------
    predecessor : str
        The name of an activity, or of a phase whose finish is meant.
    successor : str
        The name of an activity, or of a phase whose start is meant.
    type : str, default "FS"
        "FS", "SS", "FF" or "SF": the predecessor's start or finish, and then the successor's.
    min_lag : int, default 0
        The least number of periods between the two. It may be negative.
    max_lag : int | None, optional
        The most. It may be negative. By default there is no limit, and a phase allows none.
    calendar : str | None, optional
        The name of one of the project's `calendars`, in whose working time the lags are counted, or
        "elapsed" for all real time, days off included. By default they count the project's periods.

    Raises
    ------
    InputError
        If a field has the wrong type or is out of range, or `max_lag` is below `min_lag`.

    Examples
    --------
    >>> Link("pour", "strip", min_lag=3, max_lag=7).label
    'pour -> strip'
    """

    predecessor: str
    successor: str
    type: str = "FS"
    min_lag: int = 0
    max_lag: int | None = None
    calendar: str | None = None

    def __post_init__(self) -> None:
        text("a link's predecessor", self.predecessor)
        text("a link's successor", self.successor)
        # A file may hold a million links, and entering `about` for each would take seconds.
        try:
            self._store_lags()
        except InputError:
            with about("link", self.label):
                raise

    def _store_lags(self) -> None:
        require_known("link type", self.type, LINK_TYPES)
        if self.calendar is not None:
            text("the calendar's name", self.calendar)
        store(self, min_lag=whole("min_lag", self.min_lag, limits.HORIZON, -limits.HORIZON))
        if self.max_lag is not None:
            store(self, max_lag=whole("max_lag", self.max_lag, limits.HORIZON, -limits.HORIZON))
            if self.max_lag < self.min_lag:
                raise InputError(f"max_lag {self.max_lag} is below min_lag {self.min_lag}")

    @property
    def label(self) -> str:
        """The two names, for messages."""
        return f"{self.predecessor} -> {self.successor}"


def events_of(link: Link) -> tuple[str, str]:
    """ "start" or "finish", for the predecessor and for the successor."""
    return _EVENTS[link.type[0]], _EVENTS[link.type[1]]


def link_text(link: Link, length: Callable[[int], str] = str, unit: str | None = None) -> str:
    """The rule in words: "'strip' must start 3 to 7 periods after 'pour' finishes".

    `length` words a lag, and `unit` follows the last one, in place of " periods".
    """
    first, second = events_of(link)
    lag, relation = link.min_lag, "after"
    if link.max_lag is None:
        amount = f"at least {length(lag)}" if lag >= 0 else f"at most {length(-lag)}"
        relation = "after" if lag >= 0 else "before"
    elif lag == link.max_lag:
        amount = f"exactly {length(lag)}"
    else:
        amount = f"{length(lag)} to {length(link.max_lag)}"
    if unit is None:
        unit = " period" if amount.endswith(" 1") else " periods"
        if link.calendar is not None:
            unit = (
                f" elapsed{unit}" if link.calendar == "elapsed" else f"{unit} of {link.calendar!r}"
            )
    gap = f"{amount}{unit} {relation}"
    if (lag, link.max_lag) == (0, None):
        gap = "no earlier than"
    verb = "starts" if first == "start" else "finishes"
    return f"{link.successor!r} must {second} {gap} {link.predecessor!r} {verb}"


@dataclass(frozen=True)
class Phase:
    """A summary of activities, which lasts from their first start to their last finish.

    It uses no resource, and has no entry in a schedule. As a predecessor it waits for every member.

    Parameters
    ----------
    name : str
        Unique among the project's activities and phases.
    members : Sequence[str]
        The names of one or more activities or phases. Each belongs to at most one phase.
    predecessors : Sequence[str], optional
        The activities or phases that must finish before any member starts. By default none.
    release : int, default 0
        The earliest time at which a member may start.
    deadline : int | None, optional
        The time by which every member must finish. By default there is none.
    target : int | None, optional
        The time by which it should finish, for the objective's terms on tardiness. By default none.
    late_cost : float, default 1
        What each period after its target adds to `tardiness`.

    Raises
    ------
    InputError
        If a field has the wrong type or is out of range, or there is no member.
    """

    name: str
    members: Sequence[str]
    predecessors: Sequence[str] = ()
    release: int = 0
    deadline: int | None = None
    target: int | None = None
    late_cost: float = 1

    def __post_init__(self) -> None:
        with about("phase", text("a phase's name", self.name)):
            store(
                self,
                members=tuple(dict.fromkeys(listed_as("members", self.members, str))),
                predecessors=tuple(
                    dict.fromkeys(listed_as("predecessors", self.predecessors, str))
                ),
                release=whole("the release", self.release, limits.HORIZON),
            )
            if self.deadline is not None:
                store(self, deadline=whole("the deadline", self.deadline, limits.HORIZON))
            if self.target is not None:
                store(self, target=whole("the target", self.target, limits.HORIZON))
            store(self, late_cost=quantity("late_cost", self.late_cost, limits.AMOUNT))
            if not self.members:
                raise InputError("a phase needs at least one member")
