"""A project's periods as the times of day that Microsoft Project works with."""

from datetime import datetime

from rcpsp_mip.calendars import Calendar, period_minutes, real_hours
from rcpsp_mip.core.phrases import dated_periods
from rcpsp_mip.formats.plans import hours as sets
from rcpsp_mip.project import Project
from rcpsp_mip.schedule import Entry
from rcpsp_mip.working_hours import DAY, WHOLE_DAY, WorkingHours, moment_of

Span = tuple[datetime, datetime]


class Clock:
    """The moments of a project's times."""

    def __init__(self, project: Project, calendar: Calendar, hours: WorkingHours) -> None:
        """`hours` are those of the project's working days, as the file is to have them."""
        self.project, self.calendar, self.hours = project, calendar, hours
        self.counts_days = period_minutes(calendar) == DAY

    @classmethod
    def for_new_file(cls, project: Project, calendar: Calendar) -> "Clock":
        """Days without hours get those of the program's standard calendar."""
        hours = real_hours(calendar)
        if period_minutes(calendar) == DAY and sets.all_shifts(hours) == {WHOLE_DAY}:
            days = range(1, datetime.max.toordinal())
            hours = sets.changed(hours, lambda shifts: shifts and sets.OFFICE_DAY, days)
        return cls(project, calendar, hours)

    def start(self, time: int) -> datetime:
        """When the period after a time begins."""
        return self._period(time + 1)[0]

    def finish(self, time: int) -> datetime:
        """When the period before a time ends."""
        return self._period(time)[1] if time > 0 else self.start(0)

    def span(self, entry: Entry) -> Span:
        """An activity's start and finish. A milestone has the date that reports give it."""
        start, finish = entry.start, entry.finish or entry.start
        if start < finish:
            return self.start(start), self.finish(finish)
        opens = dated_periods(self.project, entry.activity, start, finish)[0] > start
        moment = self.start(start) if opens else self.finish(start)
        return moment, moment

    def _period(self, period: int) -> Span:
        if not self.counts_days:
            return self.calendar.times_of(period)
        day = self.calendar.date_of(period).toordinal()
        shifts = self.hours.on(day)
        return moment_of(day * DAY + shifts[0][0]), moment_of(day * DAY + shifts[-1][1])


def start_after(hours: WorkingHours, moment: datetime, minutes: float = 0) -> datetime:
    """So many working minutes later, as a moment at which work goes on."""
    return moment_of(sets.shifted(hours, moment, minutes))


def finish_after(hours: WorkingHours, moment: datetime, minutes: float) -> datetime:
    """So many working minutes later, as a moment at which work has just been done."""
    return moment_of(sets.shifted(hours, moment, round(minutes) - 1) + 1)
