"""MIP solvers' own files: starts go out, and solutions come back as schedules."""

import re
from collections.abc import Callable, Mapping, Sequence
from html import escape
from itertools import count

from rcpsp_mip.activities import Activity
from rcpsp_mip.core.work_profiles import least_violating
from rcpsp_mip.errors import InputError, require_known, shown
from rcpsp_mip.formats.files import PathLike, Source, ending_of, naming, save
from rcpsp_mip.formats.solvers.names import tags
from rcpsp_mip.project import Project, Resource, may_pause
from rcpsp_mip.schedule import Entry, Schedule
from rcpsp_mip.timeline import can_pause, is_open
from rcpsp_mip.validation import limits

Values = Mapping[str, float]


def _pairs(values: Values) -> str:
    return "".join(f"{name} {value}\n" for name, value in values.items())


def _miplib(values: Values, objective: float) -> str:
    return f"=obj= {objective}\n{_pairs(values)}"


def _gurobi(values: Values, objective: float) -> str:
    return f"# Objective value = {objective}\n{_pairs(values)}"


def _cbc(values: Values, objective: float) -> str:
    lines = (f"{n} {name} {value}\n" for n, (name, value) in enumerate(values.items()))
    return f"Feasible - objective value {objective}\n{''.join(lines)}"


def _cplex(values: Values, objective: float) -> str:
    lines = (f'   <variable name="{escape(name)}" value="{v}"/>\n' for name, v in values.items())
    return (
        '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
        '<CPLEXSolutions version="1.2">\n <CPLEXSolution version="1.2">\n'
        '  <header problemName="schedule" solutionName="start"/>\n'
        f"  <variables>\n{''.join(lines)}  </variables>\n </CPLEXSolution>\n</CPLEXSolutions>\n"
    )


START_FORMS: dict[str, Callable[[Values, float], str]] = {
    "highs": _miplib,
    "scip": _miplib,
    "cbc": _cbc,
    "gurobi": _gurobi,
    "cplex": _cplex,
}
_SOLVER_OF_ENDING = {".sol": "highs", ".mst": "gurobi", ".xml": "cplex", ".txt": "cbc"}


def start_form(path: PathLike, solver: str | None) -> str:
    """The solver whose form a start file takes: the one named, or else the ending's."""
    if solver is None:
        return _SOLVER_OF_ENDING[ending_of(path, _SOLVER_OF_ENDING)]
    require_known("solver for a start file", solver, START_FORMS)
    return solver


def write_start(path: PathLike, solver: str | None, values: Values, objective: float) -> None:
    """Write values for a model's variables."""
    save(path, START_FORMS[start_form(path, solver)](values, objective))


# A name of ours and its value: in XML attributes, or side by side on a line.
_VALUE = re.compile(
    r'(?<![\w.])((?:start|finish|mode|pick|rate)\.[\w.]+)(?:"[^>]*?\bvalue="|[ \t]+)([^\s"]+)'
)


def is_solution(source: Source) -> bool:
    """Whether a file holds values of an exported model."""
    return bool(re.search(r'(?m)^[\s\d*]*makespan[ \t]+[-\d]|name="makespan"', source.text))


def schedule_in(source: Source, project: Project) -> Schedule:
    """The schedule in a solution of an exported model. Solvers leave out values that are 0."""
    # HiGHS goes on to list the rows, and then the dual values under the same names.
    text = re.split(r"(?m)^# (?:Rows|Dual)|</CPLEXSolution>", source.text)[0]
    known = dict(zip(tags(a.name for a in project.activities), project.activities, strict=True))
    values = {}
    for number, line in enumerate(text.split("\n"), 1):
        for name, word in _VALUE.findall(line):
            with naming(f"line {number}"):
                require_known("activity", name.split(".")[1], known)
                values[name] = _integer(name, word)
    names = [resource.name for resource in project.resources]
    resources = dict(zip(names, tags(names), strict=True))
    return Schedule([_entry(project, a, tag, resources, values) for tag, a in known.items()])


def _integer(name: str, word: str) -> int:
    try:
        if abs(float(word) - round(float(word))) < 1e-4:
            return round(float(word))
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{name} is {shown(word)}, which is not a whole number")


def _entry(
    project: Project,
    activity: Activity,
    tag: str,
    resources: dict[str, str],
    values: Mapping[str, int],
) -> Entry:
    start, finish = (values.get(f"{event}.{tag}", 0) for event in ("start", "finish"))
    number, picks = values.get(f"mode.{tag}", 1), []
    if 1 <= number <= len(activity.all_modes):
        for c, entry in enumerate(activity.all_modes[number - 1].alternatives, 1):
            prefix = f"pick.{tag}.{number}.{c}"
            # Picking all of them leaves nothing to decide, so the model has no variables for it.
            everyone = entry.pick == len(entry.of)
            picks.append(
                [n for n in entry.of if everyone or values.get(f"{prefix}.{resources[n]}")]
            )
    usage = None
    if work := activity.work:
        numbers: Sequence[int | None] = range(start + 1, finish + 1)
        if can_pause(project, activity):
            limits.within(f"the finish of {activity.name!r}", finish, limits.HORIZON)
            limits.within(f"the duration of {activity.name!r}", finish - start, limits.HORIZON)
            numbers = _working_numbers(
                project, activity, project.resource(work.resource), start, finish
            )
        else:
            limits.within(f"the duration of {activity.name!r}", finish - start, limits.CONTENT)
        rates = [0 if n is None else values.get(f"rate.{tag}.{n}", 0) for n in numbers]
        # Work without an admissible profile has no rates in the model, only a start.
        if not any(rates):
            rates = list(least_violating(work) or ())
            for position, n in enumerate(numbers):
                if n is None and position < len(rates):
                    rates.insert(position, 0)
        usage = {work.resource: rates}
    return Entry(activity.name, start, finish, number, picks, usage)


def _working_numbers(
    project: Project, activity: Activity, resource: Resource, start: int, finish: int
) -> list[int | None]:
    """Each period's number among those in which an activity can work, or None for a pause."""

    def works(period: int) -> bool:
        is_off = may_pause(project, activity) and not resource.capacity_in(period)
        return not is_off and is_open(project, activity.calendar, period)

    numbers = count(1 + sum(works(t + 1) for t in range(min(start, finish))))
    return [next(numbers) if works(t + 1) else None for t in range(start, finish)]
