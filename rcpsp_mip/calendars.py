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
    """Another capacity from period `first` to period `last`, both included."""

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
    """A capacity that repeats for ever, with exceptions. A later exception wins."""

    repeat: tuple[int, ...]
    exceptions: tuple[Override, ...] = ()

    def __post_init__(self) -> None:
        repeat = tuple(whole("a capacity", n, limits.AMOUNT) for n in listed("repeat", self.repeat))
        if not repeat:
            raise InputError("repeat needs at least one capacity")
        store(self, repeat=repeat, exceptions=listed_as("exceptions", self.exceptions, Override))

    def at(self, period: int) -> int:
        """The capacity in a period, counted from 1."""
        for exception in reversed(self.exceptions):
            if exception.first <= period <= exception.last:
                return exception.capacity
        return self.repeat[(period - 1) % len(self.repeat)]


@dataclass(frozen=True)
class Calendar:
    """Gives each period a date. Days that are not workdays, and holidays, are no periods."""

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
        """The date of a period, counted from 1."""
        days = range(self.start.toordinal(), date.max.toordinal() + 1)
        position = bisect_left(days, period, key=lambda day: self._periods_before(day + 1))
        if position == len(days):
            raise LimitError(f"period {period:,} lies after the year 9999")
        return date.fromordinal(days[position])

    def weekly(self, capacities: Sequence[int]) -> Cycle:
        """A capacity for each workday, from Monday on, that keeps its weekday after a holiday."""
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
        """The time at which a day begins: the number of periods before it."""
        return self._periods_before(day.toordinal())

    def time_after(self, day: date) -> int:
        """The time at which a day ends: the number of periods up to and including it."""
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
