"""The value of each term of the objective in a schedule, exactly, and from the user's project.

Like the checker, it shares no logic with any solver.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from rcpsp_mip.activities import Activity
from rcpsp_mip.errors import InputError
from rcpsp_mip.links import Phase
from rcpsp_mip.network import phase_spans
from rcpsp_mip.project import Project, stages
from rcpsp_mip.schedule import Schedule
from rcpsp_mip.validation.fields import exact

Value = Fraction | int


def stage_values(project: Project, schedule: Schedule) -> list[Value]:
    """The value of each stage, for a valid schedule whose entries are complete."""
    return [
        sum(exact(weight) * term_value(project, schedule, term) for term, weight in stage.items())
        for stage in stages(project)
    ]


def term_value(project: Project, schedule: Schedule, term: str) -> Value:
    """The value of one term. `peak` and `levelling` count from `now` on."""
    pairs = [(activity, schedule[activity.name]) for activity in project.activities]
    if term == "makespan":
        return schedule.makespan
    if term == "change":
        return sum(abs(entry.start - a.baseline) for a, entry in pairs if a.baseline is not None)
    if term == "earliness":
        leads = ((a, a.target - (e.finish or 0)) for a, e in pairs if a.target is not None)
        return sum(exact(activity.early_cost) * max(0, lead) for activity, lead in leads)
    if term == "cost":
        return sum(_costs(project, schedule))
    if term in ("peak", "levelling"):
        return sum(
            exact(project.resource(name).weight)
            * (max(load) if term == "peak" else sum(n * n for n in load))
            for name, load in _loads(project, schedule).items()
        )
    late = delays(project, schedule)
    if term == "tardiness":
        return sum(exact(item.late_cost) * delay for item, delay in late)
    return len(late) if term == "late_activities" else max((n for _, n in late), default=0)


def delays(project: Project, schedule: Schedule) -> list[tuple[Activity | Phase, int]]:
    """The activities and phases that finish after their targets, and by how many periods."""
    spans = {entry.activity: (entry.start, entry.finish or 0) for entry in schedule}
    spans |= phase_spans(project.phases, spans)
    items: list[Activity | Phase] = [*project.activities, *project.phases]
    found = ((item, spans[item.name][1] - item.target) for item in items if item.target is not None)
    return [(item, delay) for item, delay in found if delay > 0]


def _costs(project: Project, schedule: Schedule) -> Iterator[Value]:
    for entry in schedule:
        activity = project.activity(entry.activity)
        yield exact(activity.cost)
        if activity.modes:
            yield exact(activity.modes[(entry.mode or 1) - 1].cost)
        for name, amount in (entry.usage or {}).items():
            total = sum(map(exact, amount)) if isinstance(amount, Sequence) else exact(amount)
            yield exact(project.resource(name).price) * total


def _loads(project: Project, schedule: Schedule) -> dict[str, list[Value]]:
    loads: dict[str, dict[int, Value]] = defaultdict(lambda: defaultdict(int))
    for entry in schedule:
        for name, amounts in (entry.usage or {}).items():
            for time, amount in enumerate(
                amounts if isinstance(amounts, Sequence) else (), entry.start
            ):
                if time >= (project.now or 0):
                    loads[name][time] += exact(amount)
    return {name: list(load.values()) for name, load in loads.items()}


def require_sound_objective(project: Project) -> None:
    """Refuse a term that no key feeds, and a first stage that would stretch the project."""
    _require_keys(project)
    first = stages(project)[0]
    has_end = project.horizon is not None or all(a.deadline is not None for a in project.activities)
    if first.keys() <= {"peak", "levelling"} and not has_end:
        term = next(iter(first))
        raise InputError(
            f"{term} alone would stretch the project until nothing overlaps; give it a horizon, "
            f'or put a stage before it, as in "makespan,{term}"'
        )


def _require_keys(project: Project) -> None:
    """Refuse an objective with a term that nothing in the project feeds."""
    activities, resources = project.activities, project.resources
    has_target = any(activity.target is not None for activity in activities)
    has_cost = any(a.cost or any(mode.cost for mode in a.modes) for a in activities)
    on_targets = has_target or any(p.target is not None for p in project.phases), "a `target`"
    on_profiles = any(resource.renewable for resource in resources), "a renewable resource"
    needs = {
        "makespan": (True, ""),
        "earliness": (has_target, "an activity with a `target`"),
        "cost": (has_cost or any(r.price for r in resources), "a `cost` or a resource's `price`"),
        "change": (any(a.baseline is not None for a in activities), "a `baseline`, or --baseline"),
        **dict.fromkeys(("tardiness", "late_activities", "max_tardiness"), on_targets),
        **dict.fromkeys(("peak", "levelling"), on_profiles),
    }
    for term in (term for stage in stages(project) for term in stage):
        if not needs[term][0]:
            raise InputError(f"the objective's term {term} needs {needs[term][1]}; there is none")
