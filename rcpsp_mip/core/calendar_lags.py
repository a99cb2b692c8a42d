"""Lags that are counted on a calendar, whose length in periods depends on when they begin."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rcpsp_mip.core.calendar_periods import CalendarPeriods, Minutes


@dataclass(frozen=True, eq=False)
class Tally:
    """A calendar's minutes from time 0 to a start at each time, or to a finish. It never falls."""

    # For the first times. The last `week` of them repeat for ever, each time `gain` higher.
    minutes: list[int]
    week: int
    gain: int

    def at(self, time: int) -> int:
        """The minutes up to a time from 0 on."""
        weeks = max(0, (time - len(self.minutes)) // self.week + 1)
        return self.minutes[time - weeks * self.week] + weeks * self.gain

    def first_time(self, minutes: int) -> int:
        """The first time by which there are so many minutes."""
        weeks = max(0, -((self.minutes[-1] - minutes) // self.gain))
        first = len(self.minutes) - self.week if weeks else 0
        return bisect_left(self.minutes, minutes - weeks * self.gain, first) + weeks * self.week

    def first_times(self, minutes: Minutes) -> Minutes:
        """`first_time` for several."""
        weeks = np.maximum(0, -((self.minutes[-1] - minutes) // self.gain))
        first = np.where(weeks > 0, len(self.minutes) - self.week, 0)
        found = self.array.searchsorted(minutes - weeks * self.gain)
        return np.asarray(np.maximum(found, first) + weeks * self.week)

    @cached_property
    def array(self) -> Minutes:
        """`minutes` for NumPy. One at a time, a list is quicker."""
        return np.array(self.minutes, np.int64)


def tallies(calendar: CalendarPeriods, horizon: int) -> tuple[Tally, Tally]:
    """The tally for starts and that for finishes. They are true at least up to the horizon."""
    week = calendar.week
    # With two regular weeks, they hold every distance between two events that ever occurs.
    starts, finishes = calendar.event_minutes(min(calendar.settled, horizon) + 1 + 2 * week)
    # If the horizon comes before the last holiday, the last week may hold more than a regular one.
    gain = max(calendar.hours.minutes_a_week, *(int(m[-1] - m[-week]) for m in (starts, finishes)))
    return Tally(starts.tolist(), week, gain), Tally(finishes.tolist(), week, gain)


@dataclass(frozen=True)
class CalendarLag:
    """The rule that the head's tally is at least so many minutes above the tail's."""

    tail: Tally
    head: Tally
    minutes: int

    def earliest(self, tail_time: int) -> int:
        """The earliest time of the head's event."""
        return self.head.first_time(self.tail.at(tail_time) + self.minutes)

    def latest(self, head_time: int) -> int:
        """The latest time of the tail's event; -1 if there is none."""
        return self.tail.first_time(self.head.at(head_time) - self.minutes + 1) - 1

    @cached_property
    def least_periods(self) -> int:
        """The least distance from the tail's event to the head's, whenever they happen."""
        # Try each time of the event that may come first, until both lie where the tallies repeat.
        tail, head = self.tail, self.head
        if self.minutes > 0:
            heads = head.first_times(tail.array + self.minutes)
            return int((heads - np.arange(len(heads))).min())
        tails = tail.first_times(head.array - self.minutes + 1) - 1
        return int((np.arange(len(tails)) - tails).min())
