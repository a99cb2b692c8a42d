"""A schedule against the dates of a planner's file, in words."""

from datetime import date

from rcpsp_mip.core.phrases import counted, names, number
from rcpsp_mip.project import Project
from rcpsp_mip.report import wording
from rcpsp_mip.schedule import Schedule
from rcpsp_mip.studies import stored_dates
from rcpsp_mip.studies.inspection import Inspection
from rcpsp_mip.time_phrases import length, start_moment

# The terminal lists so many overloads, and so many misses.
_MOST = 5


def changes(project: Project, schedule: Schedule) -> list[tuple[str, str]]:
    """The finish, the tasks moved and the overloads removed; nothing if the file has no dates."""
    if (finish := stored_dates.stored_finish(project)) is None:
        return []
    later, relation = schedule.makespan - finish[1], "on the same day"
    if stored_dates.last_day(project, schedule) != finish[0]:
        amount = f"{length(project, abs(later))} of working time " if later else ""
        relation = f"{amount}{'later' if later > 0 else 'earlier'}" if later else "at the same time"
    moved, dated = stored_dates.moved(project, schedule), stored_dates.stored(project)
    text = f"ends on {finish[0]}; this schedule ends {relation}"
    text += f", and moves {len(moved):,} of {counted(len(dated), 'task')}"
    if overloaded := stored_dates.overloads(project):
        text += f". It removes the overloads of {names(overloaded, 4)}"
    return [("The file", text)]


def missed_targets(project: Project, schedule: Schedule) -> list[str]:
    """A warning for each deadline that the planner's program does not enforce, and that is missed."""
    return [
        f"{name!r} should finish by {target}, but finishes "
        + (f"on {day}" if day != target else "later on that day")
        for name, (target, day) in stored_dates.missed_targets(project, schedule).items()
    ]


def inspection_lines(found: Inspection) -> list[tuple[str, str]]:
    """What `inspect` says, as labels and texts."""
    project, counts = found.project, found.counts
    kinds = {"task": "tasks", "summary": "summaries", "link": "links"}
    kinds |= {"resource": "resources", "calendar": "calendars"}
    period = "no calendar, so no dates"
    if calendar := project.calendar:
        period = f"{calendar.period or '1d'}, from {calendar.start}"
    progress = "none"
    if project.now is not None:
        progress = f"{counts['finished']:,} finished and {counts['running']:,} running"
        progress += f"; open work is planned from {start_moment(project, project.now)}"
    return [
        ("Format", found.format),
        ("Period", period),
        ("Contents", ", ".join(counted(counts[many], one, many) for one, many in kinds.items())),
        ("Progress", progress),
        *_listed("Notes", found.notes or ["none"]),
        *_own_dates(found),
        *_pass(found),
    ]


def _own_dates(found: Inspection) -> list[tuple[str, str]]:
    if found.stored_finish is None:
        return [("Its finish", "no dates were read from the file")]
    overloads = [
        f"{name!r} on {counted(days, 'day')} from {first}, with up to {number(peak)} of {number(has)}"
        for name, (first, days, peak, has) in found.overloads.items()
    ]
    return [
        ("Its finish", str(found.stored_finish)),
        *_listed("Its overloads", _first_of(overloads) or ["none"]),
    ]


def _pass(found: Inspection) -> list[tuple[str, str]]:
    result = found.result
    if result.makespan is None:
        return [("Unlimited", ". ".join(filter(None, [wording.verdict(result), result.reason])))]
    lines = [("Unlimited", wording.length(found.project, result.makespan, result.schedule))]
    if found.reproduced is not None:
        tasks = counted(found.dated, "task")
        lines.append(("Reproduced", f"the first and last day of {found.reproduced:,} of {tasks}"))
    misses = [f"{m.task!r}: {_days(*m.ours)}, in the file {_days(*m.stored)}" for m in found.misses]
    return lines + _listed("Misses", _first_of(misses))


def _days(first: date, last: date) -> str:
    return str(first) if first == last else f"{first} to {last}"


def _first_of(texts: list[str]) -> list[str]:
    if len(texts) <= _MOST + 1:
        return texts
    return [*texts[:_MOST], f"and {len(texts) - _MOST:,} more; --json lists them all"]


def _listed(label: str, texts: list[str]) -> list[tuple[str, str]]:
    mark = "- " * (len(texts) > 1)
    return [("" if n else label, mark + text) for n, text in enumerate(texts)]
