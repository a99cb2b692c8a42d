"""Dates for periods, and capacities that repeat."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from rcpsp_mip.errors import InputError, LimitError
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.dates import WEEKDAYS, as_date, weekday
from rcpsp_mip.validation.fields import listed, listed_as, store, whole


@dataclass(frozen=True)
class Override:
    """An exception to a `Cycle`: another capacity in a range of periods.

    Parameters
    ----------
    first : int
        The first period of the range, counted from 1.
    last : int
        The last period, which is included. Not before `first`.
    capacity : int
        The capacity in these periods. 0 closes the resource.

    Raises
    ------
    InputError
        If a field has the wrong type or is out of range.
    """

    first: int
    last: int
    capacity: int

    def __post_init__(self) -> None:
        first = whole("an exception's first period", self.first, limits.HORIZON, 1)
        store(
            self,
            first=first,
            last=whole("an exception's last period", self.last, limits.HORIZON, first),
            capacity=whole("an exception's capacity", self.capacity, limits.AMOUNT),
        )


@dataclass(frozen=True)
class Cycle:
    """A capacity that repeats for ever, with exceptions.

    Parameters
    ----------
    repeat : tuple[int, ...]
        The capacities in periods 1, 2 and so on, which start again after the last.
    exceptions : tuple[Override, ...], optional
        Ranges of periods with another capacity. Where they overlap, the later one wins. By default
        none.

    Raises
    ------
    InputError
        If a field has the wrong type or is out of range, or `repeat` is empty.

    Examples
    --------
    >>> oven = Cycle((0, 2), (Override(4, 4, 1),))
    >>> [oven.at(period) for period in range(1, 7)]
    [0, 2, 0, 1, 0, 2]
    """

    repeat: tuple[int, ...]
    exceptions: tuple[Override, ...] = ()

    def __post_init__(self) -> None:
        repeat = tuple(whole("a capacity", n, limits.AMOUNT) for n in listed("repeat", self.repeat))
        if not repeat:
            raise InputError("repeat needs at least one capacity")
        store(self, repeat=repeat, exceptions=listed_as("exceptions", self.exceptions, Override))

    def at(self, period: int) -> int:
        """The capacity in a period.

        Parameters
        ----------
        period : int
            The period, counted from 1.

        Returns
        -------
        int
            The capacity of the last exception that covers the period, or else that of the cycle.
        """
        for exception in reversed(self.exceptions):
            if exception.first <= period <= exception.last:
                return exception.capacity
        return self.repeat[(period - 1) % len(self.repeat)]


@dataclass(frozen=True)
class Calendar:
    """The dates of the periods. Each working day is one period, so work pauses over other days.

    Parameters
    ----------
    start : date
        The day on which the project begins. Period 1 is the first working day from then on.
    workdays : tuple[str, ...], optional
        The days of the week that are periods, as names such as "mon", or 1 for Monday to 7. By
        default all seven.
    holidays : tuple[date, ...], optional
        Dates that are no periods, although they fall on a workday. By default none.

    Raises
    ------
    InputError
        If a date or weekday cannot be read, or there is no workday.

    Examples
    --------
    >>> from datetime import date
    >>> Calendar(date(2027, 3, 1), ("mon", "tue")).date_of(3)
    datetime.date(2027, 3, 8)
    """

    start: date
    workdays: tuple[str, ...] = WEEKDAYS
    holidays: tuple[date, ...] = ()

    def __post_init__(self) -> None:
        chosen = {weekday(day) for day in listed("workdays", self.workdays)}
        if not chosen:
            raise InputError("the calendar needs at least one workday")
        store(
            self,
            start=as_date(self.start),
            workdays=tuple(day for day in WEEKDAYS if day in chosen),
            holidays=tuple(sorted({as_date(day) for day in listed("holidays", self.holidays)})),
        )

    def date_of(self, period: int) -> date:
        """The date of a period.

        Parameters
        ----------
        period : int
            The period, counted from 1.

        Returns
        -------
        date
            The working day that the period stands for.

        Raises
        ------
        LimitError
            If it lies after the year 9999.
        """
        days = range(self.start.toordinal(), date.max.toordinal() + 1)
        position = bisect_left(days, period, key=lambda day: self._periods_before(day + 1))
        if position == len(days):
            raise LimitError(f"period {period:,} lies after the year 9999")
        return date.fromordinal(days[position])

    def weekly(self, capacities: Sequence[int]) -> Cycle:
        """Make a capacity that depends on the weekday, and keeps its weekdays after a holiday.

        Parameters
        ----------
        capacities : Sequence[int]
            One number for each workday, from Monday on.

        Returns
        -------
        Cycle
            The capacity, for a `Resource` of a project with this calendar.

        Raises
        ------
        InputError
            If there is not one valid capacity for each workday.
        LimitError
            If more than 100,000 periods lie before the last holiday.
        """
        week = Cycle(tuple(capacities)).repeat
        if len(week) != len(self.workdays):
            raise InputError(f"weekly needs one number for each of {', '.join(self.workdays)}")
        unsettled = self._periods_before(self._lost_days[-1]) if self._lost_days else 0
        limits.within("the number of periods before the last holiday", unsettled, limits.HOLIDAYS)

        def at(period: int) -> int:
            return week[self.workdays.index(WEEKDAYS[self.date_of(period).weekday()])]

        # The cycle is the one that holds after the last holiday; the periods before are exceptions.
        first = unsettled + -unsettled % len(week)
        cycle = Cycle(tuple(at(first + i + 1) for i in range(len(week))))
        earlier = [Override(t, t, at(t)) for t in range(1, unsettled + 1) if at(t) != cycle.at(t)]
        return Cycle(cycle.repeat, tuple(earlier))

    def time_before(self, day: date) -> int:
        """The time at which a day begins, as for a release.

        Parameters
        ----------
        day : date
            Any date, working day or not.

        Returns
        -------
        int
            The number of periods before it.
        """
        return self._periods_before(day.toordinal())

    def time_after(self, day: date) -> int:
        """The time at which a day ends, as for a deadline.

        Parameters
        ----------
        day : date
            Any date, working day or not.

        Returns
        -------
        int
            The number of periods up to and including it.
        """
        return self._periods_before(day.toordinal() + 1)

    def _periods_before(self, ordinal: int) -> int:
        weeks, rest = divmod(max(0, ordinal - self.start.toordinal()), 7)
        first = self.start.weekday()
        partial = sum(WEEKDAYS[(first + i) % 7] in self.workdays for i in range(rest))
        return weeks * len(self.workdays) + partial - bisect_left(self._lost_days, ordinal)

    @cached_property
    def _lost_days(self) -> list[int]:
        return [
            day.toordinal()
            for day in self.holidays
            if day >= self.start and WEEKDAYS[day.weekday()] in self.workdays
        ]
