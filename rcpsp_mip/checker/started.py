"""The activities that have started: their past is a fact, and what remains has its place."""

from collections.abc import Mapping

from rcpsp_mip.activities import Activity
from rcpsp_mip.checker.capacities import capacity_faults, group_faults
from rcpsp_mip.checker.runs import Run, Runs
from rcpsp_mip.checker.violation import Violation, fault
from rcpsp_mip.progress import is_running, remainder, resuming_in_order, whole_usage
from rcpsp_mip.project import Project
from rcpsp_mip.schedule import Entry, Schedule
from rcpsp_mip.validation import limits


def remainders(runs: Runs, schedule: Schedule, found: list[Violation]) -> dict[str, Run]:
    """The run of what remains of each running activity."""
    project, placed = runs.project, dict[str, Run]()
    in_order = resuming_in_order(project)
    for activity in in_order:
        if run := _first_that_fits(runs, activity, placed):
            placed[activity.name] = run
        else:
            text = "has started, but its remaining work fits nowhere"
            found.append(fault("progress", activity.name, text))
    free = {a.name for a in project.activities if is_running(a)} - {a.name for a in in_order}
    for entry in (entry for entry in schedule if entry.activity in free):
        activity = project.activity(entry.activity)
        if entry.finish is None:
            run = _first_that_fits(runs, activity, {})
        else:
            run = _finishing_at(runs, activity, entry.finish)
        if run:
            placed[activity.name] = run
        else:
            text = f"cannot do its remaining work from now on, and finish at {entry.finish}"
            found.append(fault("progress", activity.name, text))
    return placed


def whole_run(project: Project, activity: Activity, rest: Run | None) -> Run:
    """The run of a started activity from its actual start. Without `rest` it has finished."""
    finish = rest.finish if rest else activity.actual_finish or 0
    rest = rest or Run(finish, finish, {})
    return Run(activity.actual_start or 0, finish, whole_usage(project, activity, *rest))


def _first_that_fits(runs: Runs, activity: Activity, placed: Mapping[str, Run]) -> Run | None:
    project, name, rest = runs.project, activity.name, remainder(runs.project, activity)
    used = [project.resource(k) for k in rest.requests]
    groups = [g for g in project.groups if name in g.activities and g.rule != "different_start"]
    now = project.now or 0
    all_done = max([now, *(run.finish + 1 for run in placed.values())])
    for start in range(now, runs.nothing_new_after(activity, used, all_done) + 1):
        if run := runs.of_mode(activity, rest, Entry(name, start), []):
            together = {n: r for n, r in placed.items() if r.finish >= start} | {name: run}
            faults = [capacity_faults(resource, together) for resource in used]
            faults += [group_faults(group, together) for group in groups]
            if not any(map(any, faults)):
                return run
    return None


def _finishing_at(runs: Runs, activity: Activity, finish: int) -> Run | None:
    rest = remainder(runs.project, activity)
    latest = min(finish - rest.duration, limits.HORIZON)
    for start in range(latest, (runs.project.now or 0) - 1, -1):
        run = runs.of_mode(activity, rest, Entry(activity.name, start), [])
        if run and run.finish <= finish:
            return run if run.finish == finish else None
    return None
