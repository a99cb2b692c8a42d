"""Calendars hour by hour, for enumeration. Uses nothing of the package but its data."""

from datetime import datetime, timedelta
from functools import cache

HOUR = timedelta(hours=1)


def _works(calendar, named, moment):
    """Whether the hour that begins then is worked. Where a period is a day, a whole day is."""
    workdays = (named and named.workdays) or calendar.workdays
    days_off = calendar.holidays + (named.holidays if named else ())
    hours = (named and named.hours) or calendar.hours
    if f"{moment:%A}".lower() not in workdays or moment.date() in days_off:
        return False
    return calendar.period in (None, "1d") or any(r[:5] <= f"{moment:%H:%M}" < r[6:] for r in hours)


def _hours_a_period(calendar):
    return 24 if calendar.period in (None, "1d") else int(calendar.period.removesuffix("h"))


def _hours(calendar):
    midnight = datetime.combine(calendar.start, datetime.min.time())
    return (midnight + n * HOUR for n in range(24 * 1000))


@cache
def _beginnings(calendar):
    """For each period, the hours from the calendar's start until it begins."""
    worked = [n for n, moment in enumerate(_hours(calendar)) if _works(calendar, None, moment)]
    return worked[:: _hours_a_period(calendar)]


@cache
def _worked_before(calendar, named):
    counts = [0]
    for moment in _hours(calendar):
        counts.append(counts[-1] + (named is None or _works(calendar, named, moment)))
    return counts


def _counts(project, name):
    named = next((named for named in project.calendars if named.name == name), None)
    return _worked_before(project.calendar, named)


def is_open(project, name, period):
    if name is None:
        return True
    counts, hour = _counts(project, name), _beginnings(project.calendar)[period - 1]
    return counts[hour + 1] > counts[hour]


def distance(project, link, first, second):
    """How many periods of the link's calendar lie between its two events."""
    if link.calendar is None or project.calendar is None:
        return second - first
    length, begins = _hours_a_period(project.calendar), _beginnings(project.calendar)
    one, other = (
        begins[time - 1] + length if event == "F" and time else begins[time]
        for time, event in zip((first, second), link.type, strict=True)
    )
    counts = _counts(project, link.calendar)
    return (counts[other] - counts[one]) / length
