"""What a record of progress means: what is past, what remains, and in which order that resumes."""

from collections.abc import Sequence

from rcpsp_mip.activities import Activity, Amount, Mode
from rcpsp_mip.project import Project
from rcpsp_mip.timeline import spread, works_after


def actual_time(activity: Activity, event: str) -> int | None:
    """The time of its start ("S") or its finish ("F"), if that has happened."""
    return activity.actual_start if event == "S" else activity.actual_finish


def is_running(activity: Activity) -> bool:
    """Whether it has started and not finished."""
    return activity.actual_start is not None and activity.actual_finish is None


def state_of(project: Project, activity: Activity) -> str:
    """For reports: "finished", "running" or "", as the planner's file has it if there is one."""
    if project.origin and (stored := project.origin.tasks.get(activity.name)) and stored.state:
        return stored.state
    if activity.actual_start is None:
        return ""
    return "running" if is_running(activity) else "finished"


def resuming_in_order(project: Project) -> list[Activity]:
    """The running activities that resume before all else, each as soon as those before it allow.

    The one that started first goes first. An activity whose finish a link can hold back is not
    among them: when it resumes is still to be decided.
    """
    held = {link.successor for link in project.links if link.type[1] == "F"}
    held |= {
        link.predecessor
        for link in project.links
        if link.type[0] == "F" and link.max_lag is not None
    }
    running = [a for a in project.activities if is_running(a) and a.name not in held]
    return sorted(running, key=lambda activity: activity.actual_start or 0)


def remainder(project: Project, activity: Activity) -> Mode:
    """The periods that a started activity has still to work, and its renewable requests in them."""
    duration, left = activity.duration or 0, activity.remaining
    if activity.actual_finish is not None:
        left = 0
    elif left is None:
        left = max(0, duration - sum(_worked(project, activity)))
    return Mode(
        left,
        {
            name: amount[duration - left :] if isinstance(amount, Sequence) else amount
            for name, amount in activity.requests.items()
            if project.resource(name).renewable
        },
    )


def past_usage(project: Project, activity: Activity) -> dict[str, Amount]:
    """Its usage from its actual start until it finished, or until `now`.

    Nobody recorded it, and nothing depends on it: it shows the requests in the periods in which the
    activity could work. Its non-renewable requests count as spent.
    """
    worked = _worked(project, activity)
    usage: dict[str, Amount] = {}
    for name, amount in activity.requests.items():
        if not project.resource(name).renewable:
            usage[name] = amount
            continue
        if isinstance(amount, Sequence):
            usage[name] = spread(amount, worked)
        else:
            usage[name] = spread((), worked, amount if activity.duration else 0)
    return usage


def whole_usage(
    project: Project, activity: Activity, resumed: int, finish: int, rest: dict[str, Amount]
) -> dict[str, Amount]:
    """A started activity's usage from start to finish, given that of its remainder."""
    usage = past_usage(project, activity)
    if is_running(activity):
        wait = (0,) * (resumed - (project.now or 0))
        for name, past in usage.items():
            later = rest.get(name, (0,) * (finish - resumed))
            if isinstance(past, Sequence) and isinstance(later, Sequence):
                usage[name] = (*past, *wait, *later)
    return usage


def _worked(project: Project, activity: Activity) -> bytes:
    """For each period of its past, whether it could work."""
    until = project.now if activity.actual_finish is None else activity.actual_finish
    needed = [
        project.resource(name)
        for name, amount in activity.requests.items()
        if project.resource(name).renewable
        and (any(amount) if isinstance(amount, Sequence) else amount)
    ]
    start = activity.actual_start or 0
    return works_after(project, activity, needed, start, (until or 0) - start)
