"""What was read from a file, and whether it gives the file's own dates."""

import warnings
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from rcpsp_mip.formats.files import Source
from rcpsp_mip.formats.projects import contents, format_of
from rcpsp_mip.progress import state_of
from rcpsp_mip.project import Project
from rcpsp_mip.schedule import Result, Schedule
from rcpsp_mip.solve import solve
from rcpsp_mip.studies import stored_dates
from rcpsp_mip.studies.stored_dates import Overload, days_of
from rcpsp_mip.studies.unlimited import without_capacities

_FORMATS = {
    ".json": "project file (JSON)",
    ".toml": "project file (TOML)",
    ".csv": "table (CSV)",
    ".xlsx": "workbook",
    ".sm": "PSPLIB",
    ".mm": "PSPLIB or MMLIB, with modes",
    ".smt": "RCPSP/t",
    ".rcp": "Patterson",
    ".sch": "ProGen/max",
    ".xml": "Lemmen's XML",
}


class Miss(NamedTuple):
    """A task whose first and last day, without capacities, are not the stored ones."""

    task: str
    stored: tuple[date, date]
    ours: tuple[date, date]


@dataclass(frozen=True)
class Inspection:
    """The findings on one file. `result` is that of the pass without capacities."""

    project: Project
    format: str
    notes: list[str]
    result: Result
    # The number of tasks for which the file has dates, and its last day.
    dated: int
    stored_finish: date | None
    overloads: dict[str, Overload]
    # The earliest come first, since they may be the cause of the others.
    misses: list[Miss]

    @property
    def counts(self) -> dict[str, int]:
        """How much there is of each kind."""
        project = self.project
        states = [state_of(project, activity) for activity in project.activities]
        plain = sum(len(a.predecessors) for a in project.activities)
        plain += sum(len(phase.predecessors) for phase in project.phases)
        return {
            "tasks": len(project.activities),
            "summaries": len(project.phases),
            "links": (project.origin and project.origin.links) or plain + len(project.links),
            "resources": len(project.resources),
            "calendars": bool(project.calendar) + len(project.calendars),
            "finished": states.count("finished"),
            "running": states.count("running"),
        }

    @property
    def reproduced(self) -> int | None:
        """The number of tasks that get their stored dates; None if there is nothing to compare."""
        is_compared = self.dated and self.result.schedule is not None
        return self.dated - len(self.misses) if is_compared else None

    def to_dict(self) -> dict[str, Any]:
        """The findings as plain data, with dates as ISO texts."""
        project, result, calendar = self.project, self.result, self.project.calendar
        has_now = calendar and project.now is not None
        return {
            "format": self.format,
            "period": calendar and (calendar.period or "1d"),
            "start": calendar and str(calendar.start),
            "now": str(calendar.date_of((project.now or 0) + 1)) if calendar and has_now else None,
            **self.counts,
            "notes": self.notes,
            "stored_finish": self.stored_finish and str(self.stored_finish),
            "overloads": {
                name: overload._asdict() | {"first": str(overload.first)}
                for name, overload in self.overloads.items()
            },
            "status": result.status.value,
            "makespan": result.makespan,
            "finish": (day := stored_dates.last_day(project, result.schedule)) and str(day),
            "dated": self.dated,
            "reproduced": self.reproduced,
            "misses": [
                {"task": task, "stored": list(map(str, theirs)), "ours": list(map(str, ours))}
                for task, theirs, ours in self.misses
            ],
        }


def inspection(source: Source, time_limit: float) -> Inspection:
    """Read a file, and schedule it without capacities."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        project = contents(source)[0]
    notes = (str(note.message).removeprefix(source.name).lstrip(":, ") for note in caught)
    result = solve(without_capacities(project), time_limit=time_limit, objective="makespan")
    finish = stored_dates.stored_finish(project)
    return Inspection(
        project,
        project.origin.format if project.origin else _FORMATS[format_of(source)],
        list(dict.fromkeys(notes)),
        result,
        len(stored_dates.stored(project)),
        finish[0] if finish else None,
        stored_dates.overloads(project),
        [] if result.schedule is None else _misses(project, result.schedule),
    )


def _misses(project: Project, schedule: Schedule) -> list[Miss]:
    misses = [
        Miss(
            name, move[:2], days_of(project, name, schedule[name].start, schedule[name].finish or 0)
        )
        for name, move in stored_dates.moved(project, schedule).items()
    ]
    return sorted(misses, key=lambda miss: min(miss.stored, miss.ours))
