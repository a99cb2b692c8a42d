"""The calendar that a table's dates suggest, since an export leaves its calendar out."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from rcpsp_mip.formats.plans.hours import OFFICE_DAY, worked_between
from rcpsp_mip.formats.tables.foreign.lengths import Length
from rcpsp_mip.working_hours import DAY, Shifts, WorkingHours, length_of, shift_text


class Span(NamedTuple):
    """A task's dates as they are written, with its duration if it has one."""

    start: datetime
    finish: datetime
    duration: Length | None


@dataclass(frozen=True)
class WorkingTime:
    """A week of so many days from Monday on, and the ordinals of other days that are worked."""

    shifts: Shifts = OFFICE_DAY
    days: int = 5
    extra: frozenset[int] = frozenset()
    # Whether a finish without a time of day is the last day of work, or the day after it.
    includes_finish: bool = True

    @cached_property
    def hours(self) -> WorkingHours:
        """The same as working hours."""
        week = [self.shifts] * self.days + [()] * (7 - self.days)
        return WorkingHours(week, dict.fromkeys(self.extra, self.shifts))

    def end_of(self, finish: datetime) -> datetime:
        """The moment at which work with this finish is over."""
        return finish + timedelta(self.includes_finish and finish.time() == time())

    def minutes(self, length: Length, bare: str) -> float:
        """Working minutes, or real ones for elapsed time."""
        day = length_of(self.shifts)
        days = length.days(bare, self.days, Fraction(day, 60))
        return float(days * (DAY if length.is_elapsed else day))

    def between(self, span: Span) -> int:
        """The working minutes between a task's dates."""
        return worked_between(self.hours, span.start, self.end_of(span.finish))

    def fits(self, span: Span, bare: str) -> bool:
        """Whether the dates agree with the duration, to less than a day."""
        if span.duration is None or span.duration.is_elapsed or not span.duration.units:
            return True
        return abs(self.between(span) - self.minutes(span.duration, bare)) < length_of(self.shifts)

    def __str__(self) -> str:
        last = {5: "Friday", 6: "Saturday", 7: "Sunday"}[self.days]
        shifts = " and ".join(shift_text(*shift) for shift in self.shifts)
        extra = ", ".join(f"{datetime.fromordinal(day):%Y-%m-%d}" for day in sorted(self.extra)[:6])
        return (
            f"Monday to {last}, {shifts}, with no holidays"
            + f", and with work on {extra}{', ...' * (len(self.extra) > 6)}" * bool(extra)
            + "; a finish is the day after the work" * (not self.includes_finish)
        )


def likeliest(spans: Sequence[Span], bare: str) -> WorkingTime:
    """The simplest working time under which the most durations agree with their dates."""
    shifts = _shifts(spans)
    ends = [day for span in spans for day in span[:2]]
    weekend = frozenset(day.toordinal() for day in ends if day.weekday() > 4)
    if not any(span.duration for span in spans):
        # One date in ten may be a slip; two in seven are what a full week gives.
        often = [n for n in (5, 6) if 10 * sum(day.weekday() == n for day in ends) > len(ends)]
        return WorkingTime(shifts, max(often, default=4) + 1)

    def fitting(option: WorkingTime) -> float:
        return sum(option.fits(span, bare) for span in spans)

    options = [WorkingTime(shifts, n, includes_finish=i) for i in (True, False) for n in (5, 7, 6)]
    best = _clearly_best(options, fitting)
    with_weekend = replace(best, extra=weekend)
    return with_weekend if fitting(with_weekend) > fitting(best) else best


def _clearly_best(
    options: Sequence[WorkingTime], fitting: Callable[[WorkingTime], float]
) -> WorkingTime:
    """The first is the usual one, so another must do better by a tenth."""
    best = max(options, key=fitting)
    return best if fitting(best) > 1.1 * fitting(options[0]) else options[0]


def _shifts(spans: Sequence[Span]) -> Shifts:
    """From the commonest times of day. A day of nine hours has a break of one in its middle."""
    timed = [span for span in spans if span.start < span.finish and span.start.time() != time()]
    if not timed:
        return OFFICE_DAY
    begins = Counter(60 * span.start.hour + span.start.minute for span in timed)
    ends = Counter(60 * span.finish.hour + span.finish.minute for span in timed)
    begin = min(minute for minute, n in begins.items() if 4 * n >= max(begins.values()))
    end = max(minute for minute, n in ends.items() if 4 * n >= max(ends.values()))
    if end - begin == 8 * 60:
        return ((begin, end),)
    return ((begin, begin + 240), (begin + 300, end)) if end - begin > 8 * 60 else OFFICE_DAY
