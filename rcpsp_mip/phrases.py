"""Names, periods and dates as people read them."""

from collections.abc import Iterable, Sequence

from rcpsp_mip.dates import WEEKDAYS
from rcpsp_mip.project import Project


def day(project: Project, period: int) -> str:
    """A period's date, such as "Mon 1994-06-06"; empty without a calendar."""
    if project.calendar is None:
        return ""
    date = project.calendar.date_of(max(period, 1))
    return f"{WEEKDAYS[date.weekday()][:3].title()} {date.isoformat()}"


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
