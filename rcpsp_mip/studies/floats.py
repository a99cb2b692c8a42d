"""How far activities can slip within the capacities, and the chain that leads to the last finish."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rcpsp_mip.project import Project
from rcpsp_mip.schedule import Schedule
from rcpsp_mip.studies.timetable import Arc, Flags, Timetable
from rcpsp_mip.time_phrases import link_rule, start_moment

# Positions are tried in batches, the first of this size and each next one four times as large.
_BATCH = 256
# Activities that maximum lags tie together can creep on in turns for as long as the project lasts.
_SLIDES_AN_ACTIVITY, _SLIDES_IN_ANY_CASE = 10, 10_000


class Float(NamedTuple):
    """The periods by which an activity's start can slip: alone, and if others slip too."""

    free: int
    total: int


class Step(NamedTuple):
    """An activity of the critical chain, and why it does not start earlier.

    `kind` is "link", "resource" or "group" if it waits for the activity `after`, which is the step
    before it. The first step has "start" (of the project), "release", "calendar" (days off),
    "progress" (it has started, or starts now) or "choice" (nothing holds it), or one of the former
    without `after` if the causes run in a circle. `text` says it in words that follow its name.
    """

    activity: str
    after: str | None
    kind: str
    text: str


def floats(project: Project, schedule: Schedule) -> dict[str, Float]:
    """The floats in a valid schedule of the activities that have not started.

    Modes, picks and rates stay as they are, and starts on an activity's days off are skipped.

    The free float is exact: every delay up to it keeps all rules and the makespan while nothing
    else moves, and the next one does not.

    The total float is at least the free float. For every delay up to it there is a valid schedule
    with the same makespan in which nothing starts earlier. It is found by sliding the activities to
    the right one at a time, the last first. So it can be less than what another order on a resource
    would allow, or moving at once activities that an exact lag ties together.
    """
    table = Timetable(project, schedule)
    starts = {name: table.spans[name][0] for name in table.shapes}
    free = {}
    for name, shape in table.shapes.items():
        table.lift(name)
        free[name] = shape.span(_slide(table, name)[0])[0] - starts[name]
        table.put(name, table.position(name))
    _slide_all(table)
    return {n: Float(free[n], max(free[n], table.spans[n][0] - starts[n])) for n in starts}


def _slide_all(table: Timetable) -> None:
    """Slide each activity as far as it goes, and again whenever what stopped it has moved."""
    stopped_by: dict[str | None, list[str]] = defaultdict(list)
    turn, left = set(table.shapes), _SLIDES_AN_ACTIVITY * len(table.shapes) + _SLIDES_IN_ANY_CASE
    while turn and left > 0:
        order = sorted(turn, key=lambda name: (*table.spans[name][::-1], name), reverse=True)
        turn, left = set(), left - len(turn)
        for name in order:
            before = table.position(name)
            table.lift(name)
            position, obstacle = _slide(table, name)
            table.put(name, position)
            if position > before:
                # A resource with an activity's name only costs a needless turn.
                changed = [owner.name for owner in table.owners(name)]
                for key in changed + [block.resource for block in table.shapes[name].blocks]:
                    turn.update(stopped_by.pop(key, ()))
            stopped_by[obstacle].append(name)


def _slide(table: Timetable, name: str) -> tuple[int, str | None]:
    """The last position to which a lifted activity can slide, and the name of what stops it."""
    shape, first = table.shapes[name], table.position(name) + 1
    limits, loops = _limits(table, name)
    last, obstacle = min(limits, key=lambda limit: limit[0])
    size = _BATCH
    while first <= last:
        end = min(last, first + size - 1)
        for cause, is_barred in _barred(table, name, loops, first, end):
            if is_barred.any() and (position := first + int(is_barred.argmax()) - 1) < last:
                last, obstacle = position, cause
        first, size = end + 1, size * 4 if shape.blocks or loops else last
    return last, obstacle


def _limits(table: Timetable, name: str) -> tuple[list[tuple[int, str | None]], list[Arc]]:
    """The last positions that dates and links allow; and the arcs from the activity to itself."""
    shape, owners = table.shapes[name], table.owners(name)
    own = {owner.name for owner in owners}
    dates = [table.makespan, *(o.deadline for o in owners if o.deadline is not None)]
    limits: list[tuple[int, str | None]] = [(shape.last_position("F", min(dates)), None)]
    loops = []
    for arc in (arc for owner in owners for arc in table.leaving.get(owner.name, ())):
        if arc.head in own:
            loops.append(arc)
            others = [n for n in table.open_members.get(arc.head, ()) if n != name]
            times = [table.spans[other][0] for other in others]
        elif arc.head in table.phases:
            times = [table.phase_start(arc.head)]
        else:
            times = [table.spans[arc.head][arc.head_event == "F"]]
        if times:
            limits.append((shape.last_position(arc.tail_event, arc.latest(min(times))), arc.head))
    return limits, loops


def _barred(
    table: Timetable, name: str, loops: list[Arc], first: int, last: int
) -> Iterator[tuple[str | None, Flags]]:
    """For each resource, member of a group and loop, which of these positions it rules out."""
    shape = table.shapes[name]
    for block in shape.blocks:
        yield block.resource, table.short_of(name, block, first, last)
    for _, other, is_barred in table.clashes(name, first, last):
        yield other, is_barred
    for arc in loops:
        spans = map(shape.span, range(first, last + 1))
        tail, head = arc.tail_event == "F", arc.head_event == "F"
        yield None, np.array([span[head] < arc.earliest(span[tail]) for span in spans])


def critical_chain(
    project: Project, schedule: Schedule, known: dict[str, Float] | None = None
) -> list[Step]:
    """What leads to the last finish of a valid schedule, each step waiting for the one before.

    Of several causes it takes a link before a resource, and the activity with the least total
    float. A step can have float all the same, where days off follow it or a resource is shared.
    `known` are the schedule's floats, if they are at hand.
    """
    chain = _Chain(project, schedule)
    if known is not None:
        chain.floats = known
    return chain.steps()


class _Chain:
    """The walk back from the last finish."""

    def __init__(self, project: Project, schedule: Schedule) -> None:
        self.project, self.schedule, self.table = project, schedule, Timetable(project, schedule)
        self.seen: set[str] = set()

    @cached_property
    def floats(self) -> dict[str, Float]:
        return floats(self.project, self.schedule)

    def steps(self) -> list[Step]:
        spans, found = self.table.spans, []
        # Of those that finish last, a milestone follows the work that it marks.
        name = max(reversed(spans), key=lambda name: spans[name][::-1], default=None)
        while name is not None:
            self.seen.add(name)
            found.append(self.step(name))
            name = found[-1].after
        return found[::-1]

    def step(self, name: str) -> Step:
        """Why an activity is not at the nearest earlier position that its days off allow."""
        project, table = self.project, self.table
        if name not in table.shapes:
            state = "is running" if project.activity(name).actual_finish is None else "has finished"
            return Step(name, None, "progress", state)
        start, earlier = table.spans[name][0], self.earlier_position(name)
        span = (-1, -1) if earlier is None else table.shapes[name].span(earlier)
        if earlier is not None and span[0] >= (project.now or 0):
            if step := self.best(list(self.links(name, span))):
                return step
        elif step := self.best(list(self.links(name, (start - 1, table.spans[name][1] - 1)))):
            return step
        if (release := max(owner.release for owner in table.owners(name))) > max(span[0], 0):
            return Step(name, None, "release", f"is released at {start_moment(project, release)}")
        if earlier is None or span[0] < (project.now or 0):
            if start > (project.now or 0):
                return Step(name, None, "calendar", "waits for working time and capacity")
            if project.now:
                return Step(name, None, "progress", "starts now")
            return Step(name, None, "start", "starts with the project")
        step = self.best(list(self.rivals(name, earlier)))
        return step or Step(name, None, "choice", "could start earlier")

    def best(self, steps: list[Step]) -> Step | None:
        """The cause to follow, if there is one."""
        new = [step for step in steps if step.after not in self.seen]
        if len(new) < 2:
            return new[0] if new else steps[0]._replace(after=None) if steps else None
        slack, none = self.floats, Float(0, 0)
        return min(new, key=lambda step: slack.get(step.after or "", none).total)

    def earlier_position(self, name: str) -> int | None:
        """The nearest at which the capacities would do if nothing else ran."""
        table, size = self.table, _BATCH
        last = table.position(name) - 1
        while last >= 0:
            first = max(0, last - size)
            fits = np.ones(last - first + 1, bool)
            for block in table.shapes[name].blocks:
                fits &= ~table.short_of(name, block, first, last, alone=True)
            if fits.any():
                return first + int(np.flatnonzero(fits)[-1])
            last, size = first - 1, size * 4
        return None

    def links(self, name: str, span: tuple[int, int]) -> Iterator[Step]:
        """The links that would be broken if the activity had this earlier span."""
        table = self.table
        for arc in (a for owner in table.owners(name) for a in table.entering.get(owner.name, ())):
            for other in self.activities_in(arc.tail):
                earliest = arc.earliest(table.spans[other][arc.tail_event == "F"])
                if other != name and span[arc.head_event == "F"] < earliest:
                    link = arc.link
                    text = f"follows {other!r}"
                    if (link.type, link.min_lag, link.max_lag) != ("FS", 0, None):
                        text = f"is held by {other!r}: {link_rule(self.project, link)}"
                    elif arc.tail != other:
                        text += f" in the phase {arc.tail!r}"
                    if table.spans[name][arc.head_event == "F"] > earliest:
                        text += ", and then waits for working time"
                    yield Step(name, other, "link", text)

    def activities_in(self, name: str) -> Iterator[str]:
        waiting = [name]
        while waiting:
            if (name := waiting.pop()) in self.table.phases:
                waiting += self.table.phases[name].members
            else:
                yield name

    def rivals(self, name: str, position: int) -> Iterator[Step]:
        """The activities that are in its way at an earlier position. Those that end first, if any."""
        table, shape, steps = self.table, self.table.shapes[name], []
        table.lift(name)
        for block in shape.blocks:
            held = shape.held(block, position, position)
            for time in held[table.free(block.resource, held) < block.amount][:1].tolist():
                for other, (start, finish, usage) in self.users[block.resource]:
                    if other != name and start <= time < finish and usage[time - start]:
                        text = f"waits for {block.resource!r}, which {other!r} uses"
                        steps.append(Step(name, other, "resource", text))
        table.put(name, table.position(name))
        for group, other, is_barred in table.clashes(name, position, position):
            if is_barred[0]:
                text = f"is kept from {other!r} by the group {group.label!r}"
                steps.append(Step(name, other, "group", text))
        ended = [s for s in steps if table.spans[s.after or name][1] <= table.spans[name][0]]
        yield from ended or steps

    @cached_property
    def users(self) -> dict[str, list[tuple[str, tuple[int, int, Any]]]]:
        """For each resource, the runs that use it."""
        found = defaultdict(list)
        for name, (start, finish, usage) in self.table.to_come.items():
            for resource, amounts in usage.items():
                found[resource].append((name, (start, finish, amounts)))
        return found
