"""The checker. It reads the project as the user wrote it, and shares no logic with any solver."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from rcpsp_mip.checker.capacities import budget_faults, capacity_faults, group_faults
from rcpsp_mip.checker.runs import Run, Runs, is_any
from rcpsp_mip.checker.started import remainders, whole_run
from rcpsp_mip.checker.times import time_faults
from rcpsp_mip.checker.violation import Violation, fault
from rcpsp_mip.progress import is_running
from rcpsp_mip.project import Project, require_project
from rcpsp_mip.schedule import Entry, Schedule
from rcpsp_mip.soundness.components import Component
from rcpsp_mip.time_phrases import stretch


def check(project: Project, schedule: Any) -> list[Violation]:
    """List every rule of the project that a schedule breaks.

    With progress, only what is still to be decided is judged: the past may break any rule.

    Parameters
    ----------
    project : Project
        The project whose rules apply.
    schedule : Any
        One of: a `Schedule`, a `Result` or its dictionary, a list of entries or of their
        dictionaries, or ``{activity: start}``. An entry needs `mode` only if there are several,
        `picks` only with alternatives, and `usage` only with work. Whatever it does state is
        checked.

    Returns
    -------
    list of Violation
        Empty if the schedule is valid.

    Raises
    ------
    InputError
        If `project` is not a `Project`, or `schedule` has none of these forms.

    Examples
    --------
    >>> import rcpsp_mip as rm
    >>> project = rm.Project(
    ...     resources=[rm.Resource("crew", 3)],
    ...     activities=[rm.Activity("dig", 2, {"crew": 2}), rm.Activity("saw", 3, {"crew": 2})],
    ... )
    >>> rm.check(project, {"dig": 0, "saw": 2})
    []
    >>> [(v.kind, v.resource, v.period) for v in rm.check(project, {"dig": 0, "saw": 1})]
    [('capacity', 'crew', 2)]
    """
    require_project(project)
    Component.CHECKER.require(project)
    found: list[Violation] = []
    runs, to_come = _runs(project, Schedule.of(schedule), found)
    found += time_faults(project, runs)
    users = defaultdict(list)
    for name, run in runs.items():
        for used in run.usage:
            users[used].append(name)
    for resource in project.resources:
        names = users[resource.name]
        if resource.renewable:
            found += capacity_faults(resource, {n: to_come[n] for n in names if n in to_come})
        elif any(to_come[n].usage.get(resource.name) for n in names if n in to_come):
            found += budget_faults(resource, {name: runs[name] for name in names})
    unstarted = {n: run for n, run in runs.items() if project.activity(n).actual_start is None}
    for group in project.groups:
        found += group_faults(group, unstarted if group.rule == "different_start" else to_come)
    return [_dated(project, violation) for violation in found]


def _dated(project: Project, violation: Violation) -> Violation:
    """With a calendar, the message begins with the date of the first period concerned."""
    period = violation.period or 0
    when = period > 0 and stretch(project, period, period)
    return replace(violation, message=f"{when}: {violation}") if when else violation


def completed(project: Project, schedule: Schedule) -> Schedule:
    """A valid schedule with the finish times, modes and usage that it may have left out."""
    runs, entries = _runs(project, schedule, [])[0], []
    for entry in schedule:
        _, finish, usage = runs[entry.activity]
        used = {name: n for name, n in usage.items() if is_any(n)}
        entries.append(replace(entry, finish=finish, mode=entry.mode or 1, usage=used))
    return Schedule(entries)


def open_runs(project: Project, schedule: Schedule) -> tuple[dict[str, Run], dict[str, Run]]:
    """In a valid schedule, each activity's whole run; and the parts that are still to come."""
    return _runs(project, schedule, [])


def _runs(
    project: Project, schedule: Schedule, found: list[Violation]
) -> tuple[dict[str, Run], dict[str, Run]]:
    """The whole run of each activity; and the part of it that is still to come, if there is one."""
    known, maker = {activity.name: activity for activity in project.activities}, Runs(project)
    counts = Counter(entry.activity for entry in schedule)
    found += [fault("missing", name, "is not scheduled") for name in known if name not in counts]
    runs, to_come = {}, {} if project.now is None else remainders(maker, schedule, found)
    for name, times in counts.items():
        if name not in known:
            found.append(fault("unknown", name, "is not an activity of the project"))
        elif times > 1:
            found.append(fault("duplicate", name, f"is scheduled {times} times"))
        elif (activity := known[name]).actual_start is None:
            if run := maker.of_entry(activity, schedule[name], found):
                runs[name] = to_come[name] = run
                found += _claims(schedule[name], run)
        elif name in to_come or not is_running(activity):
            runs[name] = whole_run(project, activity, to_come.get(name))
            found += _claims_of_started(schedule[name], runs[name], project.now or 0)
    return runs, to_come


def _claims(entry: Entry, run: Run) -> Iterator[Violation]:
    """What an entry states of its own finish and usage must be what it implies."""
    if entry.finish is not None and entry.finish != run.finish:
        text = f"starts at {run.start}, so it finishes at {run.finish}, not {entry.finish}"
        yield fault("duration", entry.activity, text)
    if entry.usage is None:
        return
    for name in {**run.usage, **entry.usage}:
        stated, implied = entry.usage.get(name, 0), run.usage.get(name, 0)
        if stated != implied and (is_any(stated) or is_any(implied)):
            text = f"uses {implied} of {name!r}, but the schedule says {stated}"
            yield fault("usage", entry.activity, text, name)


def _claims_of_started(entry: Entry, run: Run, now: int) -> Iterator[Violation]:
    """Whatever it states of its usage before now is taken as it is."""
    if entry.start != run.start:
        yield fault("progress", entry.activity, f"started at {run.start}, not at {entry.start}")
    elif entry.finish is not None and entry.finish != run.finish:
        text = f"has started, and finishes at {run.finish}, not at {entry.finish}"
        yield fault("progress", entry.activity, text)
    elif entry.mode not in (None, 1) or entry.picks:
        yield fault("mode", entry.activity, "has started, so it has one mode and no picks")
    elif entry.usage is not None:
        stated, implied = (
            {k: n[now - run.start :] if isinstance(n, Sequence) else n for k, n in usage.items()}
            for usage in (entry.usage, run.usage)
        )
        yield from _claims(replace(entry, usage=stated), run._replace(usage=implied))
