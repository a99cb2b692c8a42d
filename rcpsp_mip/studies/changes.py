"""A project as a scenario changes it."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import groupby, product
from typing import Any

from rcpsp_mip.activities import Activity, Amount
from rcpsp_mip.core.amounts import level
from rcpsp_mip.cycles import Cycle, Override
from rcpsp_mip.errors import InputError, require_known
from rcpsp_mip.formats.files import naming
from rcpsp_mip.formats.native.times import Times
from rcpsp_mip.links import Link, Phase
from rcpsp_mip.project import RULES, Group, Project, Resource
from rcpsp_mip.scenarios import LINK_KEYS, Change, Scenario
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import exact, plain, whole


def changed(project: Project, scenario: Scenario) -> Project:
    """The project after all of a scenario's changes."""
    project = replace(project, scenarios=())
    for number, change in enumerate(scenario.changes, 1):
        with naming(f"scenario {scenario.name!r}, change {number}"):
            project = _applied(project, change)
    return project


def _applied(project: Project, change: Change) -> Project:
    if change.horizon is not None:
        return replace(project, horizon=None if change.horizon == "none" else change.horizon)
    if change.resource is not None:
        old = project.resource(change.resource)
        new = replace(old, capacity=_capacity(old, change))
        return replace(project, resources=[new if r is old else r for r in project.resources])
    if change.group is not None:
        groups = {group.name: list(group.activities) for group in project.groups if group.name}
        require_known("group", change.group, groups)
        return _with_rule(project, {change.group: groups[change.group]}, change)
    experiments = _experiments(project)
    if change.activity is not None:
        return _with_times(project, _named(project, change.activity), change)
    if change.experiment != "*":
        require_known("experiment", change.experiment, experiments)
        experiments = {name: b for name, b in experiments.items() if name == change.experiment}
    elif not experiments:
        raise InputError("the project has no experiments")
    batches = [name for names in experiments.values() for name in names]
    return _with_rule(_with_times(project, batches, change), experiments, change)


def _experiments(project: Project) -> dict[str, list[str]]:
    """The batches of an experiment are the activities NAME.1, NAME.2, ...."""
    batches = defaultdict(list)
    for activity in project.activities:
        if match := re.fullmatch(r"(.+)\.\d+", activity.name):
            batches[match[1]].append(activity.name)
    return batches


def _named(project: Project, name: str) -> list[str]:
    """An activity or a phase, or all the batches of an experiment."""
    known = _experiments(project) | {a.name: [a.name] for a in project.activities}
    known |= {phase.name: [phase.name] for phase in project.phases}
    require_known("activity", name, known)
    return known[name]


def _with_rule(project: Project, members: dict[str, list[str]], change: Change) -> Project:
    if change.rule is None:
        return project
    require_known("rule", change.rule, [*RULES, "none"])
    groups = [group for group in project.groups if group.name not in members]
    if change.rule != "none":
        groups += [Group(change.rule, names, name) for name, names in members.items()]
    return replace(project, groups=groups)


def _with_times(project: Project, names: list[str], change: Change) -> Project:
    added, cut = (_named(project, n) if n else [] for n in (change.after, change.not_after))
    chosen, times = set(names), Times(project.calendar, project.calendars)
    items: list[Activity | Phase] = [*project.activities, *project.phases]
    plain = [Link(p, item.name) for item in items if item.name in chosen for p in item.predecessors]
    removed = {
        link
        for link in (*plain, *project.links)
        if link.successor in chosen and link.predecessor in cut
    }
    if cut and not removed:
        raise InputError(
            f"{change.not_after!r} is not a predecessor, so there is no link to remove"
        )
    plain, links = ([k for k in some if k not in removed] for some in (plain, project.links))
    if settings := _link_settings(change):
        plain, links = _relinked(plain, links, list(product(added, names)), settings, times)
    else:
        plain += [Link(*pair) for pair in product(added, names)]
    before: dict[str, list[str]] = {name: [] for name in names}
    for link in plain:
        before[link.successor].append(link.predecessor)

    def fields(item: Activity | Phase) -> dict[str, Any]:
        new: dict[str, Any] = {"predecessors": before[item.name]}
        if change.release is not None:
            new["release"] = change.release
        if change.deadline is not None:
            new["deadline"] = None if change.deadline == "none" else change.deadline
        if change.duration is not None:
            if isinstance(item, Phase):
                raise InputError(f"{item.name!r} is a phase; change the duration of a member")
            duration = times.length("duration", change.duration, item.calendar)
            new |= _lasting(item, whole("duration", duration, limits.DURATION), change.stretch)
        return new

    return replace(
        project,
        activities=[replace(a, **fields(a)) if a.name in chosen else a for a in project.activities],
        phases=[replace(p, **fields(p)) if p.name in chosen else p for p in project.phases],
        links=links,
    )


def _link_settings(change: Change) -> dict[str, Any]:
    """The fields of a `Link` that a change sets."""
    given = {key: value for key in LINK_KEYS if (value := getattr(change, key)) is not None}
    return given | ({"max_lag": None} if change.max_lag == "none" else {})


def _relinked(
    plain: list[Link],
    links: list[Link],
    pairs: list[tuple[str, str]],
    settings: dict[str, Any],
    times: Times,
) -> tuple[list[Link], list[Link]]:
    """The plain predecessors that stay so, and the links, once each pair has the settings."""

    def relinked(link: Link) -> Link:
        lags = {k: times.length(k, n, link.calendar) for k, n in settings.items() if k != "type"}
        return replace(link, **settings | lags)

    on_pair = defaultdict(list)
    for link in (*plain, *links):
        on_pair[link.predecessor, link.successor].append(link)
    old, new = set[Link](), list[Link]()
    for pair in pairs:
        meant = on_pair[pair]
        if len(types := sorted({link.type for link in meant})) > 1:
            if "type" not in settings:
                raise InputError(
                    f"{meant[0].label} has links of the types {', '.join(types)}; "
                    "give type to say which one changes"
                )
            meant = [link for link in meant if link.type == settings["type"]]
        old.update(meant)
        new += dict.fromkeys(map(relinked, meant or [Link(*pair)]))
    return [k for k in plain if k not in old], [k for k in links if k not in old] + new


def _lasting(activity: Activity, duration: int, stretch: int | None) -> dict[str, Any]:
    """The fields for another duration. The period `stretch` is repeated, or periods from it go."""
    if activity.duration is None:
        raise InputError(f"{activity.name!r} has modes or work, so it has no one duration")
    more, remaining = duration - activity.duration, activity.remaining
    if remaining is not None and activity.actual_finish is None:
        remaining = max(0, remaining + more)

    def resized(amount: Amount) -> Amount:
        if isinstance(amount, int | float) or len(set(amount)) < 2:
            return level(amount)
        if more and (stretch is None or stretch > min(len(amount), duration + 1)):
            raise InputError(
                f"the requests of {activity.name!r} vary with time; give stretch, from 1 to "
                f"{min(len(amount), duration + 1)}: the period to repeat, or the first to drop"
            )
        at = (stretch or 1) - 1
        return [*amount[:at], *[amount[at]] * more, *amount[at + max(0, -more) :]]

    return {
        "duration": duration,
        "remaining": remaining,
        "requests": {name: resized(amount) for name, amount in activity.requests.items()},
        "alternatives": [
            replace(entry, of={name: resized(amount) for name, amount in entry.of.items()})
            for entry in activity.alternatives
        ],
    }


def _capacity(resource: Resource, change: Change) -> Amount | Cycle:
    def new(old: float) -> float:
        added = plain(max(0, exact(old) + exact(change.add or 0)))
        return added if change.capacity is None else change.capacity

    capacity = resource.capacity
    if change.first is None or change.last is None:
        if isinstance(capacity, int | float):
            return new(capacity)
        if change.always and change.capacity is not None:
            return change.capacity
        return _mapped(capacity, lambda old: new(old) if old or change.always else 0)
    if not resource.renewable:
        raise InputError(f"{resource.name!r} is non-renewable, so it has one total and no periods")
    periods = range(change.first, change.last + 1)
    if isinstance(capacity, int | float):
        capacity = Cycle((capacity,))
    if not isinstance(capacity, Cycle):
        every = range(1, max(len(capacity), change.last) + 1)
        return [
            new(resource.capacity_in(t)) if t in periods else resource.capacity_in(t) for t in every
        ]
    exceptions, first = list(capacity.exceptions), change.first
    for amount, run in groupby(new(capacity.at(period)) for period in periods):
        length = sum(1 for _ in run)
        exceptions.append(Override(first, first + length - 1, amount))
        first += length
    return Cycle(capacity.repeat, tuple(exceptions))


def _mapped(capacity: Any, new: Callable[[float], float]) -> Amount | Cycle:
    if not isinstance(capacity, Cycle):
        return list(map(new, capacity))
    exceptions = tuple(replace(e, capacity=new(e.capacity)) for e in capacity.exceptions)
    return Cycle(tuple(map(new, capacity.repeat)), exceptions)
