"""Resource-constrained project scheduling, to proven optimality."""

from rcpsp_mip.calendars import Calendar, Cycle, Override
from rcpsp_mip.check import Violation, check
from rcpsp_mip.errors import Error, InputError, LimitError, SolverError, UnsupportedError
from rcpsp_mip.formats.projects import read, write
from rcpsp_mip.formats.results import read_result, read_schedule
from rcpsp_mip.models.model import Model, build_model
from rcpsp_mip.project import Activity, Alternative, Group, Mode, Project, Resource, Work
from rcpsp_mip.report.outputs import write_result
from rcpsp_mip.schedule import Entry, Result, Schedule, Status
from rcpsp_mip.solve import solve
from rcpsp_mip.studies.campaign import bench

__all__ = [
    "Activity",
    "Alternative",
    "Calendar",
    "Cycle",
    "Entry",
    "Error",
    "Group",
    "InputError",
    "LimitError",
    "Mode",
    "Model",
    "Override",
    "Project",
    "Resource",
    "Result",
    "Schedule",
    "SolverError",
    "Status",
    "UnsupportedError",
    "Violation",
    "Work",
    "bench",
    "build_model",
    "check",
    "read",
    "read_result",
    "read_schedule",
    "solve",
    "write",
    "write_result",
]
