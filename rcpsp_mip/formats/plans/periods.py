"""The periods of a planner's file: when any of its tasks can work, in the longest exact steps."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime
from itertools import count
from math import ceil, gcd
from typing import Any

from rcpsp_mip.calendars import ELAPSED, Calendar
from rcpsp_mip.errors import InputError
from rcpsp_mip.formats.plans import hours as sets
from rcpsp_mip.formats.plans.plan_file import PlanFile, Task, distinct_names
from rcpsp_mip.validation import limits
from rcpsp_mip.working_hours import (
    ALL_HOURS,
    DAY,
    WHOLE_DAY,
    Shifts,
    WorkingHours,
    instant_of,
    length_of,
)

# The shortest period is the first of these, in minutes, with which the plan has few enough.
_FLOORS = (1, 5, 15, 30, 60)
_MOST_PERIODS = 20_000
# Holidays are kept for so many days after the file's last date.
_DAYS_AHEAD = 3653


class Periods:
    """The project's calendar and its named calendars, and the way from minutes to periods."""

    def __init__(self, plan: PlanFile, tasks: Sequence[Task], moments: Sequence[datetime]) -> None:
        """`moments` are dates that should lie between two periods."""
        self.plan, self.tasks = plan, tasks
        self.pool_calendars = {pool.key: pool.calendar for pool in plan.pools}
        dates = [
            d for t in tasks for d in (t.start, t.finish, t.actual_start, t.actual_finish) if d
        ]
        self.first, last = min([plan.start, *dates]), max([plan.start, *dates])
        self.days = range(self.first.toordinal(), last.toordinal() + _DAYS_AHEAD)
        self._use_hours(lambda shifts: shifts)
        self._require_sane_size(last)
        longest = max((task.duration for task in tasks), default=0)
        span = max(sets.worked_between(self.axis, self.first, last), longest)
        floor = next((n for n in _FLOORS if span <= n * _MOST_PERIODS), _FLOORS[-1])
        if self._step_of_shifts() < (step := min(floor, 15)):
            plan.note(f"working hours were rounded to {step} minutes")
            self._use_hours(lambda shifts: _rounded(shifts, step))
        self._origin = self.axis.minutes_before(self.days.start * DAY)
        self.minutes = self._period(floor, moments)
        # The working minutes in one period.
        self.length = self.day if self.minutes == DAY else self.minutes
        period = f"{self.minutes}m" if self.minutes < DAY else "1d"
        self.keys: dict[str, Any] = sets.calendar_keys(self.axis, self.minutes < DAY)
        self.keys |= {"start": self.first.date().isoformat()}
        self.keys |= {"period": period} if "hours" in self.keys else {}
        self.calendar = Calendar(**self.keys)
        titles = distinct_names([(ELAPSED, ""), *((n, k) for k, (n, _) in plan.calendars.items())])
        self._titles = dict(zip(plan.calendars, titles[1:], strict=True))
        self._names: dict[str, str | None] = {ELAPSED: ELAPSED}
        self._by_identity: dict[Any, str | None] = {sets.identity(self.axis): None}
        self.named: list[dict[str, Any]] = []

    def _use_hours(self, change: Callable[[Shifts], Shifts]) -> None:
        self.hours = {
            key: sets.changed(hours, change, self.days)
            for key, (_, hours) in self.plan.calendars.items()
        }
        self.hours[ELAPSED] = ALL_HOURS
        self._shared: dict[frozenset[str], WorkingHours] = {}
        lags = {r.calendar for r in self.plan.relations if r.lag and r.calendar != ELAPSED}
        used = [*map(self.hours_of, self.tasks), *(self._of({key}, "a link") for key in lags)]
        distinct = list({id(hours): hours for hours in used}.values())
        self.axis = sets.combined(distinct or [self._of({self.plan.calendar}, "the project")], any)

    def _require_sane_size(self, last: datetime) -> None:
        """A slip in a date or a length would otherwise cost minutes."""
        most = limits.PLAN_YEARS
        limits.within(f"the years from {self.first} to {last}", last.year - self.first.year, most)
        for task in self.tasks:
            weeks = max(task.duration, task.remaining) / self.hours_of(task).minutes_a_week
            limits.within(f"{task.place}: the duration in years", int(weeks / 52), most)
            if task.resume:
                years = task.resume.year - self.first.year
                limits.within(f"{task.place}: the years until it resumes", years, most)
        for link in (link for link in self.plan.relations if link.lag):
            weeks = abs(link.lag) / self.hours[link.calendar].minutes_a_week
            limits.within(f"{link.place}: the lag in years", int(weeks / 52), most)

    def hours_of(self, task: Task) -> WorkingHours:
        """When a task works: in its calendar, while all its resources do."""
        keys = {task.calendar, *(self.pool_calendars[key] for key in task.units)}
        return self._of({key for key in keys if key} or {self.plan.calendar}, task.place)

    def _of(self, keys: set[str], place: str) -> WorkingHours:
        if (shared := frozenset(keys)) not in self._shared:
            self._shared[shared] = sets.combined([self.hours[key] for key in keys], all)
            if not self._shared[shared].minutes_a_week:
                titles = " and ".join(
                    sorted(repr(self.plan.calendars[k][0]) for k in keys - {ELAPSED})
                )
                raise InputError(f"{place}: a usual week has no working time in {titles}")
        return self._shared[shared]

    def _all_hours(self) -> Iterator[WorkingHours]:
        keys = {key for shared in self._shared for key in shared}
        return (self.hours[key] for key in keys)

    def _step_of_shifts(self) -> int:
        """The longest period within which nobody begins or ends work."""
        edges = {e for h in self._all_hours() for day in sets.all_shifts(h) for s in day for e in s}
        shifts = {shift for day in sets.all_shifts(self.axis) for shift in day}
        return gcd(
            *(edge - begin for begin, end in shifts for edge in edges if begin < edge <= end)
        )

    def _period(self, floor: int, moments: Sequence[datetime]) -> int:
        origin = self.first.replace(hour=0, minute=0)
        lengths = [sets.worked_between(self.axis, origin, moment) for moment in moments]
        open_tasks = (task for task in self.tasks if not task.actual_finish)
        lengths += [round(t.remaining if t.is_running else t.duration) for t in open_tasks]
        lengths += [round(r.lag) for r in self.plan.relations if r.calendar != ELAPSED]
        elapsed = [round(r.lag) for r in self.plan.relations if r.calendar == ELAPSED]
        days = {day for hours in self._all_hours() for day in sets.all_shifts(hours)}
        self.day = length_of(next(iter(days), WHOLE_DAY))
        if len(days) <= 1 and gcd(self.day, *lengths) == self.day and gcd(DAY, *elapsed) == DAY:
            return DAY
        step = self._step_of_shifts()
        step = step // 2 if step == DAY else step
        exact = gcd(step, *lengths, *elapsed)
        # Nobody counts in periods of 48 minutes.
        if (exact := exact if exact % 30 == 0 else gcd(exact, 60)) >= floor:
            return exact
        return next((n for n in range(floor, step) if step % n == 0), step)

    def rounded_up(self, minutes: float, owner: str, calendar: str | None = None) -> int:
        """A length in periods, rounded up."""
        period = self.minutes if calendar == ELAPSED else self.length
        if round(minutes) % period:
            self.plan.note(
                f"durations or lags were rounded up to periods of {period} minutes", owner
            )
        return ceil(round(minutes) / period)

    def before(self, moment: datetime | int) -> int:
        """The last time that is not after a moment or an instant."""
        return self._worked(moment) // self.length

    def after(self, moment: datetime | int) -> int:
        """The first time that is not before it."""
        return -(-self._worked(moment) // self.length)

    def _worked(self, moment: datetime | int) -> int:
        instant = instant_of(moment) if isinstance(moment, date) else moment
        return max(0, self.axis.minutes_before(instant) - self._origin)

    def worked_times(self, hours: WorkingHours, start: int) -> Iterator[int]:
        """The times from `start` on at which a period within these hours begins."""
        for time in count(start):
            instant = self.axis.instant_after(self._origin + time * self.length)
            if hours.minutes_before(instant + 1) > hours.minutes_before(instant):
                yield time

    def name_of(self, key: str | None) -> str | None:
        """The named calendar for a key, which is added if it is new. None for the project's own."""
        if key is None:
            return None
        if key not in self._names:
            hours = self.hours[key]
            if (identity := sets.identity(hours)) not in self._by_identity:
                self._by_identity[identity] = self._titles[key]
                keys = sets.calendar_keys(hours, "hours" in self.keys)
                self.named.append({"name": self._titles[key], **keys})
            self._names[key] = self._by_identity[identity]
        return self._names[key]


def _rounded(shifts: Shifts, step: int) -> Shifts:
    return sets.merged((round(b / step) * step, round(e / step) * step) for b, e in shifts)
