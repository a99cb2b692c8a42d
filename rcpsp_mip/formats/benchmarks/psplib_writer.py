"""Writing `.sm`, `.mm` and `.smt`, with PSPLIB's headings, so that other parsers read them."""

from collections.abc import Collection

from rcpsp_mip.activities import Mode
from rcpsp_mip.core.amounts import level
from rcpsp_mip.core.horizon import safe_horizon
from rcpsp_mip.core.indexing import index
from rcpsp_mip.formats.benchmarks.numbered import (
    MODE_FEATURES,
    TIME_FEATURES,
    spaced,
    successors_of,
)
from rcpsp_mip.preprocessing.time_windows import windows
from rcpsp_mip.project import Project
from rcpsp_mip.soundness.features import Feature

_RULE = "*" * 72


def sm(project: Project) -> str:
    """A classical project."""
    return _text(project, [Feature.NON_RENEWABLES], ".sm")


def mm(project: Project) -> str:
    """A project with modes."""
    return _text(project, MODE_FEATURES, ".mm")


def smt(project: Project) -> str:
    """An RCPSP/t project. One without a horizon gets one that cuts off no optimum."""
    return _text(project, TIME_FEATURES, ".smt")


def _text(project: Project, kept: Collection[Feature], ending: str) -> str:
    successors, timed = successors_of(project, kept, ending), ending == ".smt"
    horizon = safe_horizon(project) if project.horizon is None else project.horizon
    critical_path = windows(index(project), starred=False).lower_bound
    renewable = sum(resource.renewable for resource in project.resources)
    titles = "".join(f"  {r.name[0]} {r.name[1:]}" for r in project.resources)
    lines = [
        _RULE,
        "file with basedata            : none",
        "initial value random generator: 0",
        _RULE,
        "projects                      :  1",
        f"jobs (incl. supersource/sink ):  {len(successors)}",
        f"horizon                       :  {horizon}",
        "RESOURCES",
        f"  - renewable                 :  {renewable}   R",
        f"  - nonrenewable              :  {len(project.resources) - renewable}   N",
        "  - doubly constrained        :  0   D",
        _RULE,
        "PROJECT INFORMATION:",
        "pronr.  #jobs rel.date duedate tardcost  MPM-Time",
        spaced(1, max(0, len(successors) - 2), 0, critical_path, 0, critical_path),
        _RULE,
        "PRECEDENCE RELATIONS:",
        "jobnr.    #modes  #successors   successors",
    ]
    for activity, later in zip(project.activities, successors, strict=True):
        lines.append(spaced(activity.name, len(activity.all_modes), len(later), *later))
    lines += [_RULE, "REQUESTS/DURATIONS:", f"jobnr. mode duration{titles}", "-" * 72]
    for activity in project.activities:
        for number, mode in enumerate(activity.all_modes, 1):
            head = spaced(activity.name if number == 1 else "", number, mode.duration)
            lines.append(head + f"\n{' ' * len(head)}".join(_requests(project, mode, timed)))
    lines += [_RULE, "RESOURCEAVAILABILITIES:", titles]
    if timed:
        lines += [spaced(*map(r.capacity_in, range(1, horizon + 1))) for r in project.resources]
    else:
        lines.append(spaced(*(resource.capacity for resource in project.resources)))
    return "\n".join([*lines, _RULE, ""])


def _requests(project: Project, mode: Mode, timed: bool) -> list[str]:
    amounts = [mode.requests.get(resource.name, 0) for resource in project.resources]
    if not timed:
        return [spaced(*map(level, amounts))]
    profiles = [[n] * mode.duration if isinstance(n, int | float) else n for n in amounts]
    return [spaced(*profile) for profile in profiles if profile]
