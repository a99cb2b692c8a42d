"""What a project's calendars mean for its periods, one activity or one link at a time.

These are the definitions, which the checker follows. `core/` works them out for all periods at once.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from functools import lru_cache

from rcpsp_mip.activities import Activity
from rcpsp_mip.calendars import Calendar, beginning, event_instant, period_minutes, working_hours
from rcpsp_mip.cycles import Cycle
from rcpsp_mip.links import Link
from rcpsp_mip.project import Project, Resource, hours_named, may_pause
from rcpsp_mip.working_hours import DAY, Shifts, WorkingHours

# The open periods of a calendar are worked out, and kept, in blocks of so many.
_BLOCK = 1024


def is_open(project: Project, calendar: str | None, period: int) -> bool:
    """Whether a period lies within a named calendar. Without a name, every period does."""
    if calendar is None or project.calendar is None:
        return True
    hours, begin = hours_named(project, calendar), beginning(project.calendar, max(period, 1))
    return hours.minutes_before(begin + 1) > hours.minutes_before(begin)


def capacities_after(resource: Resource, time: int, count: int) -> list[float]:
    """`Resource.capacity_in` for so many periods after a time."""
    capacity = resource.capacity
    if isinstance(capacity, int | float):
        return [capacity] * count
    if not isinstance(capacity, Cycle):
        before = min(max(-time, 0), count)
        listed = capacity[time + before : time + count] if before < count else ()
        return [0] * before + list(listed) + [0] * (count - before - len(listed))
    phase, length = time % len(capacity.repeat), len(capacity.repeat)
    levels = list(capacity.repeat[phase : phase + count])
    cycles, rest = divmod(count - len(levels), length)
    levels += capacity.repeat * cycles + capacity.repeat[:rest]
    firsts, exceptions = capacity._stretches
    for n in range(bisect_right(firsts, time + 1), bisect_right(firsts, time + count) + 1):
        if (level := exceptions[n]) is not None:
            begin, end = max(firsts[n - 1] - 1 - time, 0), min(firsts[n] - 1 - time, count)
            levels[begin:end] = [level] * (end - begin)
    return levels


def works_after(
    project: Project, activity: Activity, used: Iterable[Resource], time: int, count: int
) -> bytes:
    """For so many periods after a time: 1 if the activity can work then, and 0 if it pauses."""
    rows = [b"\1" * count]
    if activity.calendar is not None and project.calendar is not None:
        hours, inside = hours_named(project, activity.calendar), max(time, 0)
        numbers = range(inside // _BLOCK, max(time + count, 0) // _BLOCK + 1)
        flags = b"".join(_open_block(project.calendar, hours, n) for n in numbers)[
            inside % _BLOCK :
        ]
        rows.append((flags[:1] * min(inside - time, count) + flags)[:count])
    if may_pause(project, activity):
        rows += [bytes(map(bool, capacities_after(resource, time, count))) for resource in used]
    in_all = -1
    for row in rows:
        in_all &= int.from_bytes(row, "little")
    return in_all.to_bytes(count, "little")


def spread(amounts: Sequence[float], works: bytes, beyond: float = 0) -> tuple[float, ...]:
    """An amount for each period, from one for each that is worked; `beyond` once those run out."""
    worked = iter(amounts)
    return tuple([next(worked, beyond) if flag else 0 for flag in works])


@lru_cache(maxsize=4096)
def _open_block(calendar: Calendar, hours: WorkingHours, number: int) -> bytes:
    """`is_open` for one block of periods."""
    own, minutes = working_hours(calendar), period_minutes(calendar)
    day, since = divmod(beginning(calendar, number * _BLOCK + 1), DAY)
    flags = b""
    while len(flags) < _BLOCK:
        flags += _open_on_a_day(own.on(day), hours.on(day), minutes, since)
        day, since = day + 1, 0
    return flags[:_BLOCK]


@lru_cache(maxsize=256)
def _open_on_a_day(own: Shifts, named: Shifts, minutes: int, since: int) -> bytes:
    begins = (t for begin, end in own for t in range(max(begin, since), end, minutes))
    return bytes(any(begin <= t < end for begin, end in named) for t in begins)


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
