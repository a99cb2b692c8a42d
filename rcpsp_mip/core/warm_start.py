"""A schedule from the user, before it is trusted as a warm start."""

from typing import Any

from rcpsp_mip.check import check, completed
from rcpsp_mip.errors import InputError
from rcpsp_mip.project import Project
from rcpsp_mip.schedule import Schedule


def checked_start(project: Project, start: Any) -> Schedule:
    """A warm start, unless it breaks a rule of the project."""
    schedule = Schedule.of(start)
    if violations := check(project, schedule):
        more = f" (and {len(violations) - 1} more)" if len(violations) > 1 else ""
        raise InputError(f"the warm start is not valid: {violations[0]}{more}")
    return completed(project, schedule)
