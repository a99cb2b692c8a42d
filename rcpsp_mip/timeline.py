"""What a project's calendars mean for its periods, one period or one link at a time.

These are the definitions, which the checker follows. `core/` works them out for all periods at once.
"""

from rcpsp_mip.activities import Activity
from rcpsp_mip.calendars import beginning, event_instant, period_minutes
from rcpsp_mip.links import Link
from rcpsp_mip.project import Project, hours_named, may_pause


def is_open(project: Project, calendar: str | None, period: int) -> bool:
    """Whether a period lies within a named calendar. Without a name, every period does."""
    if calendar is None or project.calendar is None:
        return True
    hours, begin = hours_named(project, calendar), beginning(project.calendar, max(period, 1))
    return hours.minutes_before(begin + 1) > hours.minutes_before(begin)


def can_pause(project: Project, activity: Activity) -> bool:
    """Whether its resources' days off or its own calendar may interrupt it."""
    return activity.calendar is not None or may_pause(project, activity)


def keeps_min_lag(project: Project, link: Link, first: int, second: int) -> bool:
    """Whether the predecessor's time and the successor's are far enough apart.

    A minimum lag of 0 means "no earlier than" on every calendar.
    """
    if link.min_lag == 0:
        return second >= first
    return _minutes_apart(project, link, first, second) >= _minutes(project, link.min_lag)


def keeps_max_lag(project: Project, link: Link, first: int, second: int) -> bool:
    """Whether the two times are near enough."""
    if link.max_lag is None:
        return True
    return _minutes_apart(project, link, first, second) <= _minutes(project, link.max_lag)


def _minutes(project: Project, periods: int) -> int:
    return periods * period_minutes(project.calendar)


def _minutes_apart(project: Project, link: Link, first: int, second: int) -> int:
    if link.calendar is None or project.calendar is None:
        return _minutes(project, second - first)
    hours = hours_named(project, link.calendar)
    begin = event_instant(project.calendar, first, link.type[0] == "F")
    end = event_instant(project.calendar, second, link.type[1] == "F")
    return hours.minutes_before(end) - hours.minutes_before(begin)
