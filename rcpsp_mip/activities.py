"""Activities, and the ways in which they can run: modes, alternatives and work contents."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from rcpsp_mip.errors import InputError, about, require_known
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import amounts, flag, listed_as, quantity, store, text, whole

# Whole numbers are `int`. A `float` stands for the decimal that it prints as.
Amount = float | Sequence[float]

SHAPES = ("smooth", "non_decreasing", "non_increasing", "triangular", "free")


@dataclass(frozen=True)
class Alternative:
    """A choice of resources, which an activity keeps for its whole duration (Lemmen 2005).

    Parameters
    ----------
    of : Mapping[str, float | Sequence[float]]
        The candidates by name, each with the amount taken if it is picked: one number, or one for
        each period of the duration. Amounts that meet on one resource add up.
    pick : int, default 1
        How many different candidates the solver must pick.

    Raises
    ------
    InputError
        If a field has the wrong type or is out of range, or `pick` exceeds the number of
        candidates.
    """

    of: Mapping[str, Amount]
    pick: int = 1

    def __post_init__(self) -> None:
        store(
            self,
            of=amounts("of", self.of, limits.AMOUNT),
            pick=whole("pick", self.pick, limits.RESOURCES, 1),
        )
        if self.pick > len(self.of):
            raise InputError(f"cannot pick {self.pick} of {len(self.of)} resources")


@dataclass(frozen=True)
class Mode:
    """One way to run an activity: a duration, and the resources that it then needs.

    Parameters
    ----------
    duration : int
        The number of periods. With 0 it uses no renewable resource.
    requests : Mapping[str, float | Sequence[float]], optional
        The amount of each resource, by name: one number for every period, or a list with one for
        each period of the duration. For a non-renewable resource, one total. By default none.
    alternatives : Sequence[Alternative], optional
        Choices of resources, each needed in addition to the requests. By default none.
    cost : float, default 0
        What it adds to the objective's term `cost` if it is chosen.

    Raises
    ------
    InputError
        If a field has the wrong type or is out of range.
    """

    duration: int
    requests: Mapping[str, Amount] = field(default_factory=dict)
    alternatives: Sequence[Alternative] = ()
    cost: float = 0

    def __post_init__(self) -> None:
        store(
            self,
            duration=whole("the duration", self.duration, limits.DURATION),
            requests=amounts("requests", self.requests, limits.AMOUNT),
            alternatives=listed_as("alternatives", self.alternatives, Alternative),
            cost=quantity("the cost", self.cost, limits.AMOUNT),
        )

    def amounts(self) -> Iterator[tuple[str, Amount]]:
        """Every resource and amount that the mode names, picked or not.

        Yields
        ------
        tuple
            A resource's name and its amount: first the requests, then the alternatives' candidates.
        """
        yield from self.requests.items()
        for alternative in self.alternatives:
            yield from alternative.of.items()


@dataclass(frozen=True)
class Work:
    """A work content, whose rate in each period the solver chooses (Ranjbar and Kianfar 2010).

    The rates, in order, are the work's profile, and their number is its duration. Work that has no
    admissible profile runs with the one that falls least short of `min_block`, and the result
    carries a warning.

    Parameters
    ----------
    resource : str
        The name of the renewable resource that does the work.
    content : int
        The total work, in units of the resource times periods. The rates sum to it.
    min_rate : int
        The least amount in a period in which the activity runs. At least 1.
    max_rate : int
        The largest amount in a period. At least `min_rate`.
    min_block : int, default 1
        The fewest periods that a run of equal rates lasts. With 1 the rate may change in every
        period.
    shape : str, default "free"
        "smooth" (one constant rate), "non_decreasing", "non_increasing", "triangular" (rises, then
        falls) or "free" (any order).

    Raises
    ------
    InputError
        If a field has the wrong type or is out of range, or the shape is unknown.
    """

    resource: str
    content: int
    min_rate: int
    max_rate: int
    min_block: int = 1
    shape: str = "free"

    def __post_init__(self) -> None:
        min_rate = whole("min_rate", self.min_rate, limits.AMOUNT, 1)
        store(
            self,
            resource=text("the work's resource", self.resource),
            content=whole("the work content", self.content, limits.CONTENT),
            min_rate=min_rate,
            max_rate=whole("max_rate", self.max_rate, limits.AMOUNT, min_rate),
            min_block=whole("min_block", self.min_block, limits.MIN_BLOCK, 1),
        )
        require_known("shape", self.shape, SHAPES)


@dataclass(frozen=True)
class Activity:
    """A task of a project, which runs to its end once it has started, unless it may pause.

    Give exactly one of `duration`, `modes` and `work`. Period t lasts from time t-1 to time t, so
    an activity with start 3 and duration 2 runs in periods 4 and 5, and finishes at time 5.

    Parameters
    ----------
    name : str
        The name by which predecessors, groups and schedules refer to it. Unique in the project.
    duration : int | None, optional
        The number of periods. 0 is a milestone, which uses no renewable resource. Leave it out with
        `modes` or `work`.
    requests : Mapping[str, float | Sequence[float]], optional
        The amount of each resource, by name: one number for every period, or a list with one for
        each period of the duration. For a non-renewable resource, one total. An amount may have up
        to six decimals, or be a text such as "50%". Only with `duration`; by default none.
    predecessors : Sequence[str], optional
        The activities or phases that must finish before it starts, by name. By default none.
    alternatives : Sequence[Alternative], optional
        Choices of resources, each needed in addition to the requests. Only with `duration`; by
        default none.
    modes : Sequence[Mode], optional
        The ways to run it, of which the solver picks one. Schedules number them from 1.
    work : Work | None, optional
        A work content, for which the solver chooses the rates and so the duration.
    release : int, default 0
        The earliest time at which it may start. 0 is the start of the project.
    deadline : int | None, optional
        The time by which it must finish. By default there is none.
    pause : bool | None, optional
        Whether it stands still in every period in which a renewable resource that it uses, picks
        included, has no capacity. Its duration then counts the periods that it works, the first of
        which follows its start. By default it is as the project's `pause` says.
    calendar : str | None, optional
        The name of one of the project's `calendars`, outside which it pauses. By default it can
        work in every period.
    actual_start : int | None, optional
        The time at which it really started, which is not after the project's `now`. It keeps that
        start, whatever rules that broke. Only with `duration`, and without alternatives.
    actual_finish : int | None, optional
        The time at which it really finished. By default it has not.
    remaining : int | None, optional
        The periods that it has still to work, if it has started and not finished. It does them from
        `now` on, as soon as it can. By default, its duration less the periods in which it could
        work from its start until `now`.
    target : int | None, optional
        The time at which it should finish. Unlike a deadline it binds nothing, and only counts for
        the objective's terms on tardiness and earliness. By default there is none.
    late_cost : float, default 1
        What each period after its target adds to `tardiness`.
    early_cost : float, default 1
        What each period before its target adds to `earliness`.
    cost : float, default 0
        What it adds to the term `cost`, beside the cost of its mode.
    baseline : int | None, optional
        Its start in an earlier schedule, from which `change` is measured. By default there is none.

    Attributes
    ----------
    all_modes : tuple[Mode, ...]
        The modes, or the one mode that `duration` stands for. Empty with `work`.

    Raises
    ------
    InputError
        If a field has the wrong type or is out of range, if not exactly one of `duration`, `modes`
        and `work` is given, if requests or alternatives come without a duration, or if the actual
        times do not go together.

    Examples
    --------
    >>> fire = Activity("fire", 2, {"crew": [2, 0], "oven": 1}, predecessors=["mix"])
    >>> fire.predecessors
    ('mix',)
    >>> dig = Activity("dig", modes=[Mode(4, {"crew": 1}), Mode(2, {"crew": 3})], deadline=10)
    >>> [mode.duration for mode in dig.all_modes]
    [4, 2]
    """

    name: str
    duration: int | None = None
    requests: Mapping[str, Amount] = field(default_factory=dict)
    predecessors: Sequence[str] = ()
    alternatives: Sequence[Alternative] = ()
    modes: Sequence[Mode] = ()
    work: Work | None = None
    release: int = 0
    deadline: int | None = None
    pause: bool | None = None
    calendar: str | None = None
    actual_start: int | None = None
    actual_finish: int | None = None
    remaining: int | None = None
    target: int | None = None
    late_cost: float = 1
    early_cost: float = 1
    cost: float = 0
    baseline: int | None = None
    # The modes, or the one mode that `duration` stands for. Empty for a work activity.
    all_modes: tuple[Mode, ...] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        with about("activity", text("an activity's name", self.name)):
            self._store_modes()
            if self.pause is not None:
                flag("pause", self.pause)
            names = listed_as("predecessors", self.predecessors, str)
            store(self, predecessors=tuple(dict.fromkeys(names)))
            store(self, release=whole("the release", self.release, limits.HORIZON))
            if self.deadline is not None:
                store(self, deadline=whole("the deadline", self.deadline, limits.HORIZON))
            if self.calendar is not None:
                text("the calendar's name", self.calendar)
            if (self.actual_start, self.actual_finish, self.remaining) != (None, None, None):
                self._store_progress()
            if self.target is not None:
                store(self, target=whole("the target", self.target, limits.HORIZON))
            if self.baseline is not None:
                store(self, baseline=whole("the baseline", self.baseline, limits.HORIZON))
            store(
                self,
                late_cost=quantity("late_cost", self.late_cost, limits.AMOUNT),
                early_cost=quantity("early_cost", self.early_cost, limits.AMOUNT),
                cost=quantity("cost", self.cost, limits.AMOUNT),
            )

    @classmethod
    def from_modes(
        cls, name: str, modes: Sequence[Mode], predecessors: Sequence[str]
    ) -> "Activity":
        """Make an activity from one or more modes.

        Parameters
        ----------
        name : str
            The activity's name.
        modes : Sequence[Mode]
            The ways to run it. A single one becomes its duration, requests and alternatives.
        predecessors : Sequence[str]
            The names of the activities that must finish before it starts.

        Returns
        -------
        Activity
            The activity, with no release or deadline.

        Raises
        ------
        InputError
            If there is no mode, or an argument is not valid.
        """
        if len(modes) != 1:
            return cls(name, modes=modes, predecessors=predecessors)
        (only,) = modes
        return cls(
            name, only.duration, only.requests, predecessors, only.alternatives, cost=only.cost
        )

    def _store_modes(self) -> None:
        modes = listed_as("modes", self.modes, Mode)
        if (self.duration is not None) + bool(modes) + (self.work is not None) != 1:
            raise InputError("give exactly one of duration, modes and work")
        if self.work is not None:
            listed_as("work", [self.work], Work)
        only = Mode(self.duration or 0, self.requests, self.alternatives)
        store(self, modes=modes, requests=only.requests, alternatives=only.alternatives)
        if self.duration is not None:
            store(self, duration=whole("the duration", self.duration, limits.DURATION))
            modes = (only,)
        elif only.requests or only.alternatives:
            raise InputError("requests and alternatives go with a duration, or inside a mode")
        store(self, all_modes=modes)

    def _store_progress(self) -> None:
        start, finish, remaining = self.actual_start, self.actual_finish, self.remaining
        if self.duration == 0 and not remaining:
            start, finish = finish if start is None else start, start if finish is None else finish
        if start is None:
            raise InputError("actual_finish and remaining need an actual_start")
        if self.duration is None or self.alternatives:
            raise InputError(
                "what has started has no modes, alternatives or work left to choose from; "
                "give the duration and the requests with which it runs"
            )
        store(self, actual_start=(start := whole("actual_start", start, limits.HORIZON)))
        if remaining is not None:
            store(self, remaining=(remaining := whole("remaining", remaining, limits.DURATION)))
            has_profile = any(isinstance(amount, Sequence) for amount in self.requests.values())
            if has_profile and remaining > self.duration:
                raise InputError(f"{remaining} periods remain, but its profile has {self.duration}")
        if finish is not None:
            store(self, actual_finish=(finish := whole("actual_finish", finish, limits.HORIZON)))
            if finish < start:
                raise InputError(f"actual_finish {finish} is before actual_start {start}")
            if remaining:
                raise InputError("it has an actual_finish, so nothing can be remaining")
