"""Names, periods and dates as people read them."""

from collections.abc import Iterable, Sequence

from rcpsp_mip.project import Project
from rcpsp_mip.validation.dates import WEEKDAYS


def day(project: Project, period: int) -> str:
    """A period's date, such as "Mon 1994-06-06"; empty without a calendar."""
    if project.calendar is None:
        return ""
    date = project.calendar.date_of(max(period, 1))
    return f"{WEEKDAYS[date.weekday()][:3].title()} {date.isoformat()}"


def is_released_at(project: Project, name: str, time: int) -> bool:
    """Whether a milestone's release, or that of a milestone before it, is this very time.

    A time is both the end of one working day and the beginning of the next. A milestone is dated
    by the day that ends, unless that day lies before a release that it has to wait for.
    """
    if not (project.calendar and time):
        return False
    waiting, seen = [name], {name}
    while waiting:
        activity = project.activity(waiting.pop())
        if activity.work is None and any(mode.duration == 0 for mode in activity.all_modes):
            if activity.release == time:
                return True
            waiting += set(activity.predecessors) - seen
            seen.update(activity.predecessors)
    return False


def dated_periods(project: Project, name: str, start: int, finish: int) -> tuple[int, int]:
    """The periods whose dates are an activity's first and last day."""
    if start < finish:
        return start + 1, finish
    period = max(finish + is_released_at(project, name, finish), 1)
    return period, period


def last_period(project: Project, makespan: int) -> int:
    """The period whose date is a schedule's last day. Only a milestone can be released at the end."""
    is_released = any(activity.release == makespan for activity in project.activities)
    return max(makespan + bool(project.calendar and is_released), 1)


def moment(project: Project, time: int) -> str:
    """A time, and with a calendar the day that ends then."""
    return f"time {time}" + (
        f" (the end of {day(project, time)})" if project.calendar and time else ""
    )


def span(first: int, last: int) -> str:
    """One period, or a range such as 4-5."""
    return str(first) if first == last else f"{first}-{last}"


def series(items: Sequence[str], most: int = 12, last: str = "and") -> str:
    """ "a, b and c". A long list ends with how many more there are."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def names(items: Iterable[str], most: int = 12) -> str:
    """A series of users' names, each in quotes."""
    return series(list(map(repr, items)), most)


def counted(number: int, one: str, many: str = "") -> str:
    """ "1 period", "2 periods"."""
    return f"{number:,} {one if number == 1 else many or one + 's'}"
