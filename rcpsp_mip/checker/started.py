"""The activities that have started: their past is a fact, and what remains has its place."""

from collections.abc import Mapping, Sequence
from itertools import chain, compress, islice

from rcpsp_mip.activities import Activity
from rcpsp_mip.checker.capacities import group_faults, overloads
from rcpsp_mip.checker.runs import Run, Runs, is_any
from rcpsp_mip.checker.violation import Violation, fault
from rcpsp_mip.progress import is_running, remainder, resuming_in_order, whole_usage
from rcpsp_mip.project import Project
from rcpsp_mip.schedule import Entry, Schedule
from rcpsp_mip.timeline import works_after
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
    is_steady = not any(isinstance(amount, Sequence) for amount in rest.requests.values())
    start, last_start = now, runs.nothing_new_after(activity, used, all_done)
    while start <= last_start:
        overloaded = []
        if run := runs.of_mode(activity, rest, Entry(name, start), []):
            together = {n: r for n, r in placed.items() if r.finish >= start} | {name: run}
            for resource in used:
                users = {n: r for n, r in together.items() if resource.name in r.usage}
                overloaded += [last for _, last, _ in overloads(resource, users)]
            if not overloaded and not any(any(group_faults(g, together)) for g in groups):
                return run
        # With steady requests, any later start before an overloaded period overloads it too.
        start = max([start + 1, *overloaded]) if is_steady else start + 1
    return None


def _finishing_at(runs: Runs, activity: Activity, finish: int) -> Run | None:
    project, now, rest = runs.project, runs.project.now or 0, remainder(runs.project, activity)
    if not now <= finish - rest.duration <= limits.HORIZON:
        return None
    used = [project.resource(name) for name, amount in rest.requests.items() if is_any(amount)]
    works = works_after(project, activity, used, now, finish - now)
    # It resumes where just enough working periods are left.
    backwards = chain([finish], compress(range(finish - 1, now - 1, -1), reversed(works)))
    if (start := next(islice(backwards, rest.duration, None), None)) is None:
        return None
    run = runs.of_mode(activity, rest, Entry(activity.name, start), [])
    return run if run and run.finish == finish else None
