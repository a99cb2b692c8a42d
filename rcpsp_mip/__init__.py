"""Resource-constrained project scheduling, to proven optimality."""

from rcpsp_mip.activities import Activity, Alternative, Mode, Work
from rcpsp_mip.calendars import Calendar, NamedCalendar
from rcpsp_mip.check import check
from rcpsp_mip.checker.violation import Violation
from rcpsp_mip.cycles import Cycle, Override
from rcpsp_mip.errors import Error, InputError, LimitError, SolverError, UnsupportedError
from rcpsp_mip.formats.native.results import read_result, read_schedule
from rcpsp_mip.formats.projects import read, read_scenarios, write
from rcpsp_mip.links import Link, Phase
from rcpsp_mip.lower_bounds.verifier import verify
from rcpsp_mip.models.model import Model, build_model
from rcpsp_mip.project import Group, Project, Resource
from rcpsp_mip.report.outputs import write_result
from rcpsp_mip.scenarios import Change, Scenario
from rcpsp_mip.schedule import Conflict, Entry, Result, Schedule, Status
from rcpsp_mip.solve import solve
from rcpsp_mip.studies.bounds import Bounds, bounds
from rcpsp_mip.studies.campaigns.campaign import bench
from rcpsp_mip.studies.conflicts import conflict
from rcpsp_mip.studies.whatif import Comparison, whatif

__version__ = "1.0.0"

__all__ = [
    "Activity",
    "Alternative",
    "Bounds",
    "Calendar",
    "Change",
    "Comparison",
    "Conflict",
    "Cycle",
    "Entry",
    "Error",
    "Group",
    "InputError",
    "LimitError",
    "Link",
    "Mode",
    "Model",
    "NamedCalendar",
    "Override",
    "Phase",
    "Project",
    "Resource",
    "Result",
    "Scenario",
    "Schedule",
    "SolverError",
    "Status",
    "UnsupportedError",
    "Violation",
    "Work",
    "bench",
    "bounds",
    "build_model",
    "check",
    "conflict",
    "read",
    "read_result",
    "read_scenarios",
    "read_schedule",
    "solve",
    "verify",
    "whatif",
    "write",
    "write_result",
]
