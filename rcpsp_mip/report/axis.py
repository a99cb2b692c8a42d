"""The time axis of a chart.

It counts columns. Where a period is a day these are calendar days, days off included. Otherwise they
are the periods: with nights and weekends, the working hours would be slivers.
"""

from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.calendars import Calendar, period_minutes, working_hours
from rcpsp_mip.project import Project
from rcpsp_mip.time_phrases import has_hours, time_of_day

# The left edge of a column, and its label.
Tick = tuple[int, str]


def columns_of(project: Project, periods: int) -> NDArray[np.int64]:
    """The column of each of the first periods."""
    if (calendar := project.calendar) is None:
        return np.arange(periods)
    first, last = calendar.start.toordinal(), calendar.date_of(periods).toordinal()
    if has_hours(project):
        return np.arange(periods)
    hours = working_hours(calendar)
    works = np.array(list(map(bool, hours.week)))[(np.arange(first, last + 1) - 1) % 7]
    for day, shifts in hours.dated.items():
        if first <= day <= last:
            works[day - first] = bool(shifts)
    return np.flatnonzero(works)


def ticks_of(project: Project, width: int, most: int) -> list[Tick]:
    """Round times, or with a calendar dates, and times of day on an axis of a few days."""
    if (calendar := project.calendar) is None:
        steps = (n * 10**power for power in range(9) for n in (1, 2, 5))
        step = next(step for step in steps if width <= step * most)
        return [(time, f"{time:,}") for time in range(0, width + 1, step)]
    if not has_hours(project):
        return [((day - calendar.start).days, text) for day, text in _days(calendar, width, most)]
    count = (calendar.date_of(width) - calendar.start).days + 1
    # Days off take no room, so of several days in one column the last one stands.
    labels = {calendar.time_before(day): text for day, text in _days(calendar, count, most)}
    if not _in_months(count, most):
        labels = {column: _label(calendar.date_of(column + 1), count) for column in labels}
    if count <= most:
        labels = _with_hours(project, labels, width, most)
    return sorted(labels.items())


def _days(calendar: Calendar, count: int, most: int) -> list[tuple[date, str]]:
    """Some of the first days at even steps: Mondays if these are weeks, or the firsts of months."""
    if _in_months(count, most):
        return _months(calendar.start, count, most)
    step = next(step for step in (1, 2, 7, 14) if count <= step * most)
    first = -calendar.start.weekday() % 7 if step >= 7 else 0
    days = (calendar.start + timedelta(n) for n in range(first, count, step))
    return [(day, _label(day, count)) for day in days]


def _in_months(days: int, most: int) -> bool:
    return days > 14 * most


def _months(start: date, count: int, most: int) -> list[tuple[date, str]]:
    steps = (1, 2, 3, 6, *(12 * n * 10**power for power in range(5) for n in (1, 2, 5)))
    step = next(step for step in steps if count <= 31 * step * most)
    last = start + timedelta(count - 1)
    months = range(12 * start.year + start.month - (start.day == 1), 12 * last.year + last.month)
    days = (date(month // 12, month % 12 + 1, 1) for month in months if month % step == 0)
    return [(day, f"{day:%b} {day.year}") for day in days]


def _label(day: date, days_shown: int) -> str:
    return f"{day.day} {day.strftime('%b %Y' if days_shown > 300 else '%b')}"


def _with_hours(project: Project, days: dict[int, str], width: int, most: int) -> dict[int, str]:
    """Each day's first time of day, and some later ones, if there is room."""
    minutes, ends = period_minutes(project.calendar), [*list(days)[1:], width]
    for step in (-(-n // minutes) for n in (1, 5, 15, 30, 60, 120, 240, 360)):
        if width <= step * (most - 2):
            return {
                column: f"{label * (column == begin)} {time_of_day(project, column + 1)}".strip()
                for (begin, label), end in zip(days.items(), ends, strict=True)
                for column in range(
                    begin, end if end == width else max(end - step, begin) + 1, step
                )
            }
    return days
