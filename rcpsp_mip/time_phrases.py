"""Times, periods and lengths as people read them: in dates, and in hours where periods have them."""

from functools import partial

from rcpsp_mip.calendars import ELAPSED, beginning, period_minutes, working_hours
from rcpsp_mip.links import Link, link_text
from rcpsp_mip.project import Project, hours_named
from rcpsp_mip.units import usual_day
from rcpsp_mip.validation.dates import WEEKDAYS
from rcpsp_mip.working_hours import DAY, moment_of

# The ordinal of the last date that Python has.
_LAST_DAY = 3_652_059


def has_hours(project: Project) -> bool:
    """Whether periods are shorter than a day."""
    return period_minutes(project.calendar) < DAY


def day(project: Project, period: int) -> str:
    """A period's date, such as "Mon 1994-06-06"; empty without a calendar, or after the year 9999."""
    if project.calendar is None:
        return ""
    instant = beginning(project.calendar, max(period, 1))
    if instant // DAY > _LAST_DAY:
        return ""
    date = moment_of(instant).date()
    return f"{WEEKDAYS[date.weekday()][:3].title()} {date.isoformat()}"


def time_of_day(project: Project, period: int, *, end: bool = False) -> str:
    """When a period begins or ends, such as "13:00"; empty unless it is shorter than a day."""
    if project.calendar is None or not has_hours(project):
        return ""
    minute = beginning(project.calendar, max(period, 1)) % DAY
    minute += end * period_minutes(project.calendar)
    return f"{minute // 60:02}:{minute % 60:02}"


def dated(project: Project, period: int, *, end: bool = False) -> str:
    """A period's date, and the time of day at which it begins or ends."""
    date = day(project, period)
    return date and f"{date} {time_of_day(project, period, end=end)}".rstrip()


def stretch(project: Project, first: int, last: int) -> str:
    """The dates of a run of periods, such as "Mon 2027-03-01 08:00-12:00"."""
    begin, end = dated(project, first), dated(project, last, end=True)
    if not end or begin == end:
        return end
    if day(project, first) == day(project, last):
        return f"{begin}-{time_of_day(project, last, end=True)}"
    return f"{begin} to {end}"


def moment(project: Project, time: int) -> str:
    """A time at which something ends, and with a calendar its date."""
    date = dated(project, time, end=True) if time > 0 else ""
    return _with_date(project, time, "the end of", date)


def start_moment(project: Project, time: int) -> str:
    """A time at which something begins, and with a calendar its date."""
    return _with_date(project, time, "the start of", dated(project, time + 1) if time >= 0 else "")


def _with_date(project: Project, time: int, edge: str, date: str) -> str:
    if not date:
        return f"time {time}"
    return f"time {time} ({date})" if has_hours(project) else f"time {time} ({edge} {date})"


def length(project: Project, periods: int, calendar: str | None = None) -> str:
    """Such as "3d 4h", as a project file reads it: a day is the usual one of the calendar named.

    Where a period is a day it is "3 days", and without a calendar "3 periods".
    """
    if project.calendar is None or not has_hours(project):
        unit = "day" if project.calendar else "period"
        return f"{periods:,} {unit}{'s' * (abs(periods) != 1)}"
    hours = hours_named(project, calendar) if calendar else working_hours(project.calendar)
    days, minutes = divmod(abs(periods) * period_minutes(project.calendar), usual_day(hours))
    parts = zip((days, *divmod(minutes, 60)), "dhm", strict=True)
    return "-" * (periods < 0) + (" ".join(f"{n}{unit}" for n, unit in parts if n) or "0h")


def link_rule(project: Project, link: Link) -> str:
    """A link in words, with its lags as lengths where there is a calendar."""
    if project.calendar is None:
        return link_text(link)
    counted_in = {None: "working time", ELAPSED: "elapsed time"}.get(link.calendar)
    lag = partial(length, project, calendar=link.calendar)
    return link_text(link, lag, f" of {counted_in or f'the calendar {link.calendar!r}'}")
