"""Progress, lowered: what remains of a project from `now` on, as a project without progress.

A finished activity becomes a milestone at its actual finish, and a running one what is left of it.
Whatever the past asks of the future becomes a release or a deadline. Started activities leave
their phases, since nothing that binds a phase binds them.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from rcpsp_mip.activities import Activity
from rcpsp_mip.core.free_capacity import FreeCapacity, segments_of
from rcpsp_mip.core.horizon import safe_horizon
from rcpsp_mip.core.indexer import Indexer
from rcpsp_mip.core.instance import Instance
from rcpsp_mip.core.lowering import Lowering
from rcpsp_mip.core.plan import Placement
from rcpsp_mip.core.scaling import in_whole_numbers
from rcpsp_mip.links import Link, Phase
from rcpsp_mip.network import innermost_first
from rcpsp_mip.progress import actual_time, is_running, remainder, resuming_in_order
from rcpsp_mip.project import Group, Project, Resource, denominators
from rcpsp_mip.timeline import keeps_max_lag, keeps_min_lag
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import exact, plain

_TIMES = range(limits.HORIZON)


def remaining_project(project: Project) -> Project:
    """A project without `now` stays as it is."""
    return project if project.now is None else _Remaining(project, project.now).project()


class _Remaining:
    """The builder of one remaining project."""

    def __init__(self, given: Project, now: int) -> None:
        self.given, self.now = given, now
        self.started = {a.name: a for a in given.activities if a.actual_start is not None}
        # For each phase, the started activities within it; and the phases that have others.
        self.started_in: dict[str, list[Activity]] = {}
        self.open_phases: set[str] = set()
        for phase in innermost_first(given.phases):
            self.started_in[phase.name] = self.last_to_finish(phase)
            if any(map(self.is_open, phase.members)):
                self.open_phases.add(phase.name)
        self.releases: dict[str, int] = defaultdict(int)
        self.deadlines: dict[str, int] = {}
        self.links: list[Link] = []
        # A milestone at time 0, for a bound that neither a release nor a deadline can express.
        self.origin = "project start"
        taken = {activity.name for activity in given.activities} | self.started_in.keys()
        while self.origin in taken:
            self.origin += "'"

    def last_to_finish(self, phase: Phase) -> list[Activity]:
        """Those of its started activities that may be the last of them to finish."""
        within = [self.started[name] for name in phase.members if name in self.started]
        within += [a for name in phase.members for a in self.started_in.get(name, ())]
        finished = sorted(within, key=lambda activity: activity.actual_finish or -1)[-1:]
        return [a for a in within if is_running(a)] + [a for a in finished if not is_running(a)]

    def is_open(self, name: str) -> bool:
        """Whether it is an activity that has not started, or a phase that holds one."""
        return name in self.open_phases if name in self.started_in else name not in self.started

    def project(self) -> Project:
        given = self.given
        for link in given.links:
            self.add_link(link)
        items: list[Activity | Phase] = [*given.activities, *given.phases]
        predecessors = {i.name: self.predecessors(i) for i in items if self.is_open(i.name)}
        rests = {name: self.rest_of(activity) for name, activity in self.started.items()}
        rests |= self.resumed([rests[activity.name] for activity in resuming_in_order(given)])
        # The horizon does not bind what has started.
        horizon, shared_deadline = given.horizon, None
        if horizon is not None and any(
            rest.deadline is None or rest.deadline > horizon for rest in rests.values()
        ):
            horizon, shared_deadline = None, horizon
        activities = [
            rests.get(a.name)
            or replace(
                a,
                predecessors=predecessors[a.name],
                release=max(a.release, self.now, self.releases[a.name]),
                deadline=_earliest(a.deadline, self.deadlines.get(a.name), shared_deadline),
            )
            for a in given.activities
        ]
        if any(link.predecessor == self.origin for link in self.links):
            activities.append(Activity(self.origin, 0, deadline=0))
        phases = [
            replace(
                phase,
                members=list(filter(self.is_open, phase.members)),
                predecessors=predecessors[phase.name],
                release=max(phase.release, self.releases[phase.name]),
            )
            for phase in given.phases
            if phase.name in self.open_phases
        ]
        return replace(
            given,
            activities=activities,
            resources=list(self.resources()),
            groups=list(self.groups()),
            horizon=horizon,
            links=self.links,
            phases=phases,
            now=None,
        )

    def stand_ins(self, name: str) -> list[str]:
        """What is left to wait for, of an activity or a phase."""
        if name not in self.started_in:
            return [name]
        started = [activity.name for activity in self.started_in[name]]
        return [name, *started] if self.is_open(name) else started

    def predecessors(self, item: Activity | Phase) -> list[str]:
        names = (name for before in item.predecessors for name in self.stand_ins(before))
        return [name for name in names if self.past(name, "F") is None]

    def past(self, name: str, event: str) -> int | None:
        return actual_time(self.started[name], event) if name in self.started else None

    def add_link(self, link: Link) -> None:
        """The rules for which links bind are those of `checker/times.py`."""
        if link.successor in self.started_in and not self.is_open(link.successor):
            return
        second = self.past(link.successor, link.type[1])
        for name in self.stand_ins(link.predecessor):
            first = self.past(name, link.type[0])
            if first is None and second is None:
                self.links.append(replace(link, predecessor=name))
            elif first is not None and second is None:
                self.add_link_from_the_past(link, first)
            elif first is None and second is not None and link.max_lag is not None:
                self.add_link_into_the_past(link, second)

    def add_link_from_the_past(self, link: Link, first: int) -> None:
        given, name, event = self.given, link.successor, link.type[1]
        earliest = bisect_left(_TIMES, True, key=lambda t: keeps_min_lag(given, link, first, t))
        self.not_before(name, event, earliest)
        if link.max_lag is None or name in self.started:
            return
        too_late = bisect_left(_TIMES, True, key=lambda t: not keeps_max_lag(given, link, first, t))
        if too_late <= self.now:
            return
        if event == "F":
            self.deadlines[name] = min(too_late - 1, self.deadlines.get(name, too_late))
        else:
            self.links.append(Link(self.origin, name, "SS", 0, too_late - 1))

    def add_link_into_the_past(self, link: Link, second: int) -> None:
        """Only its maximum lag binds, which holds the predecessor back."""
        given = self.given
        earliest = bisect_left(_TIMES, True, key=lambda t: keeps_max_lag(given, link, t, second))
        self.not_before(link.predecessor, link.type[0], earliest)

    def not_before(self, name: str, event: str, time: int) -> None:
        if time <= self.now:
            return
        if event == "S":
            self.releases[name] = max(self.releases[name], time)
        else:
            self.links.append(Link(self.origin, name, "SF", time))

    def rest_of(self, activity: Activity) -> Activity:
        if (finish := activity.actual_finish) is not None:
            return Activity(activity.name, 0, release=finish, deadline=finish)
        rest = remainder(self.given, activity)
        return Activity(
            activity.name,
            rest.duration,
            rest.requests,
            release=self.now,
            pause=activity.pause,
            calendar=activity.calendar,
        )

    def resumed(self, rests: list[Activity]) -> dict[str, Activity]:
        """These activities, each fixed at the earliest time that those before it leave."""
        if not rests:
            return {}
        names, used = {a.name for a in rests}, {name for a in rests for name in a.requests}
        alone = replace(
            self.given,
            activities=rests,
            resources=[resource for resource in self.given.resources if resource.name in used],
            groups=[
                replace(group, activities=[name for name in group.activities if name in names])
                for group in self.groups()
            ],
            horizon=None,
            links=(),
            phases=(),
            now=None,
        )
        lowering = Lowering(alone, in_whole_numbers(alone, denominators(alone)))
        # The earliest place within a short horizon is the earliest of all, so that is tried first.
        safe, span = safe_horizon(lowering.lowered), 1 + 8 * max(a.duration or 0 for a in rests)
        while True:
            instance = Indexer(lowering, min(self.now + span, safe), merge=False).instance()
            places = list(_in_turn(instance, self.now))
            if all(places) or instance.horizon == safe:
                break
            instance.require_whole()
            span *= 4
        return {
            rest.name: replace(rest, release=placed.start, deadline=placed.finish)
            if placed
            # It fits nowhere, and no order of its own may be found for it.
            else replace(rest, deadline=self.now)
            for rest, placed in zip(rests, places, strict=True)
        }

    def resources(self) -> Iterator[Resource]:
        """What has started has spent its non-renewable requests."""
        for resource in self.given.resources:
            if resource.renewable:
                yield resource
                continue
            spent = (a.requests.get(resource.name, 0) for a in self.started.values())
            left = exact(resource.capacity_in(1)) - sum(map(exact, spent))
            yield replace(resource, capacity=plain(max(left, 0)))

    def groups(self) -> Iterator[Group]:
        """A member leaves its group once the time that the rule is about has passed."""
        for group in self.given.groups:
            event = "S" if group.rule == "different_start" else "F"
            members = [name for name in group.activities if self.past(name, event) is None]
            yield replace(group, activities=members)


def _in_turn(instance: Instance, now: int) -> Iterator[Placement | None]:
    """The earliest place of each job beside those before it, if it has one."""
    free = FreeCapacity(instance)
    for j, job in enumerate(instance.jobs[:-1]):
        last = instance.horizon - job.shortest
        if placed := next(free.placements(j, Placement(0, 0), now, last), None):
            free.take(segments_of(instance, j, placed), placed.start)
        yield placed


def _earliest(*times: int | None) -> int | None:
    return min((time for time in times if time is not None), default=None)
