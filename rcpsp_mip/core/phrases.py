"""Names, numbers and the periods that date an activity, as people read them."""

from collections.abc import Iterable, Sequence

from rcpsp_mip.activities import Activity
from rcpsp_mip.project import Project
from rcpsp_mip.schedule import Schedule
from rcpsp_mip.validation.limits import DECIMALS


def is_released_at(project: Project, name: str, time: int) -> bool:
    """Whether a milestone's release, or that of a milestone before it, is this very time.

    A time is both the end of one working day and the beginning of the next. A milestone is dated
    by the day that ends, unless that day lies before a release that it has to wait for. It
    waits through predecessors, phases and links without a lag. `now` releases all that has not
    started. A planner's file may say of a milestone that it always has the day that begins.
    """
    if not (project.calendar and time):
        return False
    if _opens_day(project, name):
        return True
    phases = {phase.name: phase for phase in project.phases}
    if time == project.now and name not in phases and project.activity(name).actual_start is None:
        return True
    # An event is a name with "S" for its start, or "F" for its finish.
    held_by: dict[tuple[str, str], list[tuple[str, str]]] = {}
    if project.links or phases:
        if all(item.release != time for item in project.activities) and all(
            phase.release != time for phase in project.phases
        ):
            return False
        for link in project.links:
            if link.min_lag == 0:
                events = held_by.setdefault((link.successor, link.type[1]), [])
                events.append((link.predecessor, link.type[0]))
        for phase in project.phases:
            for member in phase.members:
                held_by.setdefault((member, "S"), []).append((phase.name, "S"))
                held_by.setdefault((phase.name, "F"), []).append((member, "F"))
    waiting, seen = [(name, "F")], {(name, "F")}
    while waiting:
        name, end = event = waiting.pop()
        item, before = phases.get(name) or project.activity(name), set(held_by.get(event, ()))
        if end == "S":
            if item.release == time:
                return True
            before |= {(other, "F") for other in item.predecessors}
        elif isinstance(item, Activity) and any(mode.duration == 0 for mode in item.all_modes):
            before |= {(name, "S")} if item.work is None else set()
        waiting += before - seen
        seen |= before
    return False


def _opens_day(project: Project, name: str) -> bool:
    task = project.origin.tasks.get(name) if project.origin else None
    return task is not None and task.opens_day


def dated_periods(project: Project, name: str, start: int, finish: int) -> tuple[int, int]:
    """The periods whose dates are an activity's first and last day."""
    if start < finish:
        return start + 1, finish
    period = max(finish + is_released_at(project, name, finish), 1)
    return period, period


def last_period(project: Project, makespan: int, schedule: Schedule | None = None) -> int:
    """The period whose date is a schedule's last day. Only a milestone can be released at the end.

    Without the schedule, it misses a last milestone that a planner's file dates by the next day.
    """
    if project.origin and any(
        entry.start == makespan and _opens_day(project, entry.activity) for entry in schedule or ()
    ):
        return makespan + 1
    releases = [a.release for a in project.activities] + [p.release for p in project.phases]
    is_released = makespan in releases or (
        makespan == project.now and any(a.actual_start is None for a in project.activities)
    )
    return max(makespan + bool(project.calendar and is_released), 1)


def number(amount: float) -> str:
    """An amount as it was written: never with an exponent."""
    return (
        str(amount) if isinstance(amount, int) else f"{amount:.{DECIMALS}f}".rstrip("0").rstrip(".")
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
