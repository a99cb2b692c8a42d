"""The calendars and resources of a new Microsoft Project XML file."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import groupby
from typing import Any
from xml.etree.ElementTree import Element

from rcpsp_mip.calendars import beginnings, period_minutes, periods_before
from rcpsp_mip.formats.plans import hours as sets
from rcpsp_mip.formats.plans.msproject_clock import Clock
from rcpsp_mip.formats.plans.msproject_document import add
from rcpsp_mip.formats.plans.plan_file import readable
from rcpsp_mip.project import Resource, capacity_levels, hours_named
from rcpsp_mip.timeline import capacities_after
from rcpsp_mip.working_hours import DAY, Shifts, WorkingHours, moment_of

PROJECT_CALENDAR = 1
# A resource's days off are written for so many weeks after the finish.
_WEEKS_AHEAD = 52
# What the program writes for a period of availability that has no beginning, or no end.
_EVER, _FOR_EVER = datetime(1984, 1, 1), datetime(2149, 12, 31, 23, 59)


class Resources:
    """Makes the elements `Calendars` and `Resources`."""

    def __init__(self, clock: Clock, makespan: int) -> None:
        self.clock, self.makespan = clock, makespan
        self.calendars, self.element = Element("Calendars"), Element("Resources")
        last = clock.calendar.date_of(makespan + 1).toordinal() + 7 * _WEEKS_AHEAD
        self.days = range(clock.calendar.start.toordinal(), last + 1)
        self._uids: dict[Any, int] = {}
        self._titles: set[str] = set()
        self.calendar_uid("Standard", clock.hours)
        # The working time of each named calendar, and of each renewable resource.
        self.named = {
            named.name: self.shared([hours_named(clock.project, named.name)])
            for named in clock.project.calendars
        }
        self.hours: dict[str, WorkingHours] = {}
        self.uids = {r.name: uid for uid, r in enumerate(clock.project.resources, 1)}
        for name, hours in self.named.items():
            self.calendar_uid(name, hours)
        for resource in clock.project.resources:
            self._add(resource)

    def shared(self, several: Sequence[WorkingHours]) -> WorkingHours:
        """The time at which the project and all of these work."""
        hours = sets.combined([self.clock.hours, *several], all)
        if hours.minutes_a_week:
            return hours
        # The program needs a usual week with some work in it.
        return WorkingHours(self.clock.hours.week, {day: hours.on(day) for day in self.days})

    def calendar_uid(self, name: str, hours: WorkingHours) -> int:
        """The base calendar with these hours, which is added if it is new."""
        if (identity := sets.identity(hours)) not in self._uids:
            title = readable(name, "Calendar")
            while title in self._titles:
                title += f" ({len(self.calendars) + 1})"
            self._titles.add(title)
            self._uids[identity] = self._add_calendar(title, hours, None)
        return self._uids[identity]

    def _add_calendar(self, name: str, hours: WorkingHours, base: WorkingHours | None) -> int:
        uid = len(self.calendars) + 1
        calendar = add(
            self.calendars,
            "Calendar",
            UID=uid,
            Name=name,
            IsBaseCalendar=base is None,
            BaseCalendarUID=PROJECT_CALENDAR if base else -1,
        )
        if base and sets.identity(base) == sets.identity(hours):
            return uid
        week = add(calendar, "WeekDays")
        for day_type in range(1, 8):
            shifts = hours.week[(day_type - 2) % 7]
            _add_shifts(add(week, "WeekDay", DayType=day_type, DayWorking=bool(shifts)), shifts)
        dates = sorted({*hours.dated, *(base.dated if base else ())})
        exceptions = add(calendar, "Exceptions") if dates else calendar
        for (_, shifts), run in groupby(enumerate(dates), lambda x: (x[1] - x[0], hours.on(x[1]))):
            days = [day for _, day in run]
            exception = add(exceptions, "Exception", EnteredByOccurrences=0)
            first, last = moment_of(days[0] * DAY), moment_of((days[-1] + 1) * DAY - 1)
            add(exception, "TimePeriod", FromDate=first, ToDate=last)
            title = "Other hours" if shifts else "Time off"
            values = {
                "Occurrences": len(days),
                "Name": title,
                "Type": 1,
                "DayWorking": int(bool(shifts)),
            }
            for tag, value in values.items():
                add(exception, tag).text = str(value)
            _add_shifts(exception, shifts)
        return uid

    def _add(self, resource: Resource) -> None:
        uid = self.uids[resource.name]
        name = readable(resource.name, f"resource {uid}")
        if not resource.renewable:
            add(self.element, "Resource", UID=uid, ID=uid, Name=name, Type=0, IsNull=0)
            return
        hours = self.hours[resource.name] = self._hours_of(resource)
        steps = self._availability(resource)
        element = add(
            self.element,
            "Resource",
            UID=uid,
            ID=uid,
            Name=name,
            Type=1,
            IsNull=0,
            MaxUnits=steps[0][1],
            CalendarUID=self._add_calendar(name, hours, self.clock.hours),
        )
        if len(steps) > 1:
            periods = add(element, "AvailabilityPeriods")
            ends = [begin - timedelta(minutes=1) for begin, _ in steps[1:]]
            for (begin, units), end in zip(steps, [*ends, _FOR_EVER], strict=True):
                values = {"AvailableFrom": begin, "AvailableTo": end}
                add(periods, "AvailabilityPeriod", **values, AvailableUnits=units)

    def _hours_of(self, resource: Resource) -> WorkingHours:
        """Periods without capacity are time off. The usual week is the most common one."""
        calendar, levels = self.clock.calendar, capacity_levels(resource)
        if not any(levels) or (all(levels) and not isinstance(resource.capacity, Sequence)):
            return self.clock.hours
        count, minutes = periods_before(calendar, self.days.stop * DAY), period_minutes(calendar)
        ranges = defaultdict(list)
        capacities = capacities_after(resource, 0, count)
        for instant, capacity in zip(beginnings(calendar, count), capacities, strict=True):
            if capacity:
                ranges[instant // DAY].append((instant % DAY, instant % DAY + minutes))
        dated = {day: sets.merged(ranges[day]) for day in self.days}
        counts = [Counter[Shifts]() for _ in range(7)]
        for day, shifts in dated.items():
            counts[(day - 1) % 7][shifts] += 1
        week = [count.most_common(1)[0][0] for count in counts]
        return self.shared([WorkingHours(week, dated)])

    def _availability(self, resource: Resource) -> list[tuple[datetime, float]]:
        """The units from each moment on, up to the finish."""
        levels = set(capacity_levels(resource)) - {0}
        steps: list[tuple[datetime, float]] = []
        count = self.makespan if len(levels) > 1 else 0
        for time, capacity in enumerate(capacities_after(resource, 0, count)):
            if capacity and not steps:
                steps.append((_EVER, capacity))
            elif capacity and capacity != steps[-1][1]:
                begin = self.clock.start(time)
                opens_day = self.clock.start(time - 1).date() < begin.date()
                steps.append((begin.replace(hour=0, minute=0) if opens_day else begin, capacity))
        return steps or [(_EVER, max(levels, default=0))]


def _add_shifts(day: Element, shifts: Shifts) -> None:
    if shifts:
        times = add(day, "WorkingTimes")
        for shift in shifts:
            begin, end = (f"{minute // 60 % 24:02}:{minute % 60:02}:00" for minute in shift)
            add(times, "WorkingTime", FromTime=begin, ToTime=end)
