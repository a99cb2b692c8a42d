"""Checks a certificate by arithmetic on the project, in the user's names.

It shares two things with the code that finds bounds: a work's shortest or least violating profile,
and the lowering, which takes progress and fractions out of a project. Calendars it reads period by
period, as the checker does.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from rcpsp_mip.activities import Activity, Amount, Mode, Work
from rcpsp_mip.core.indexing import lower
from rcpsp_mip.core.work_profiles import least_violating, shortest
from rcpsp_mip.links import Phase
from rcpsp_mip.lower_bounds.certificate import Certificate, Count
from rcpsp_mip.lower_bounds.event_graph import Event, EventGraph, Times
from rcpsp_mip.lower_bounds.subset_verifier import Candidate, SubsetCheck
from rcpsp_mip.lower_bounds.worked_periods import Vector, WorkedPeriods, count_settled, settled
from rcpsp_mip.project import Project, may_pause, require_project
from rcpsp_mip.soundness.components import Component
from rcpsp_mip.timeline import is_open
from rcpsp_mip.validation import limits

# Reading a calendar takes about as long for each period as this many modes do.
_MODES_A_CALENDAR = 50


class _Run(NamedTuple):
    """A mode with its number, the periods in which it works, and its possible starts in order."""

    number: int
    mode: Mode
    worked: WorkedPeriods
    starts: Vector


def verify(project: Project, certificate: Mapping[str, Any]) -> list[str]:
    """Check a certificate of a lower bound by plain arithmetic, without a solver.

    Parameters
    ----------
    project : Project
        The project that the bound is claimed for.
    certificate : Mapping[str, Any]
        The `certificate` of what `bounds` returned, with `format`, `lower_bound`, `counts` and
        perhaps `subsets`. A resource with fractions is counted in the largest unit 1/n that makes
        all its numbers whole. With progress, the counts are about the work that remains.

    Returns
    -------
    list of str
        What is wrong with it; empty if it proves its own `lower_bound`.

    Raises
    ------
    InputError
        If the certificate is malformed, or too large to check.

    Examples
    --------
    >>> import rcpsp_mip as rm
    >>> project = rm.Project(
    ...     resources=[rm.Resource("crew", 3)],
    ...     activities=[rm.Activity("dig", 2, {"crew": 2}), rm.Activity("saw", 3, {"crew": 2})],
    ... )
    >>> rm.verify(project, rm.bounds(project).certificate)
    []
    """
    require_project(project)
    Component.VERIFIER.require(project)
    claim = Certificate.of(certificate)
    if claim.lower_bound == 0:
        return []
    sums = _Arithmetic(lower(project).lowered, claim.lower_bound - 1)
    for number, count in enumerate(claim.counts, 1):
        # A count on a phase holds back its start if it can, and otherwise its finish.
        for end in "SF" if count.activity in sums.phases else "S":
            if not (faults := list(sums.faults(count, end))):
                break
        else:
            return [f"count {number}: {fault}" for fault in faults]
        if count.activity is None or count.starts_by is None:
            return []
        event = count.activity, end
        sums.given.earliest[event] = max(sums.given.earliest[event], count.starts_by + 1)
    if (times := sums.times({})) is None:
        return []
    if claim.subsets:
        candidates = [c for a in sums.activities.values() for c in sums.candidates(a, times)]
        check = SubsetCheck(claim.subsets, sums.project, candidates, sums.capacity, sums.graph)
        return [f"subsets: {fault}" for fault in check.faults(sums.horizon)]
    return [f"nothing in it rules out a schedule that ends by time {sums.horizon}"]


class _Arithmetic:
    """What follows if a schedule ends by the horizon."""

    def __init__(self, project: Project, horizon: int) -> None:
        ways = sum(len(a.all_modes) or 1 for a in project.activities) + len(project.resources)
        calendars = {a.calendar for a in project.activities} - {None}
        ways += _MODES_A_CALENDAR * len((calendars | {k.calendar for k in project.links}) - {None})
        limits.within("modes and resources times periods", ways * horizon, limits.PROOF_CELLS)
        self.project, self.horizon = project, horizon
        self.activities = {a.name: _with_fixed_profile(a) for a in project.activities}
        self.capacity = {
            r.name: np.array([r.capacity_in(t + 1) for t in range(horizon)], np.int64)
            for r in project.resources
            if r.renewable
        }
        self.totals = {r.name: int(r.capacity_in(1)) for r in project.resources if not r.renewable}
        self.phases = {phase.name for phase in project.phases}
        self.is_open = {name: n > 0 for name, n in self.capacity.items() if not n.all()}
        self.in_calendar = {
            name: np.array([is_open(project, name, t + 1) for t in range(horizon)], bool)
            for name in calendars
        }
        pausing = [a for a in project.activities if may_pause(project, a)]
        ways += sum(count_settled(m, self.is_open) - 1 for a in pausing for m in a.all_modes)
        limits.within("modes and resources times periods", ways * horizon, limits.PROOF_CELLS)
        self.starts = {name: list(self.alone(a)) for name, a in self.activities.items()}
        # What the dates say of each event, and the counts so far.
        self.given = Times({}, {})
        end = horizon if project.horizon is None else min(horizon, project.horizon)
        items: list[Activity | Phase] = [*project.activities, *project.phases]
        for item in items:
            due = end if item.deadline is None else min(end, item.deadline)
            for event in (item.name, "S"), (item.name, "F"):
                self.given.earliest[event], self.given.latest[event] = item.release, due
        self.graph = EventGraph(project, horizon)
        # Narrowing would find such a cycle too, but only by going round it up to the horizon.
        self.is_impossible = not all(self.starts.values()) or self.graph.has_positive_cycle(
            {name: self.durations(activity) for name, activity in self.activities.items()}
        )

    def durations(self, activity: Activity) -> tuple[int, int]:
        """The shortest and the longest."""
        runs = self.starts[activity.name]
        return (
            min(int((w.finish(s, m.duration) - s).min()) for _, m, w, s in runs),
            max(int((w.finish(s, _longest(activity, m)) - s).max()) for _, m, w, s in runs),
        )

    def alone(self, activity: Activity) -> Iterator[_Run]:
        """The ways in which an activity could run if there were no other."""
        pauses_for = self.is_open if may_pause(self.project, activity) else {}
        for number, given in enumerate(self.modes(activity), 1):
            for mode in settled(given, pauses_for):
                worked = WorkedPeriods(mode, pauses_for, self.in_calendar.get(activity.calendar))
                if len(starts := self.fitting(mode, worked)):
                    yield _Run(number, mode, worked, starts)

    def modes(self, activity: Activity) -> list[Mode]:
        """Work takes its lowest rate, or more, for as long as its shortest profile, or longer."""
        if not (work := activity.work):
            return list(activity.all_modes)
        top = min(work.max_rate, int(self.capacity[work.resource].max(initial=0)))
        profile = shortest(replace(work, max_rate=max(top, work.min_rate)))
        return [] if profile is None else [Mode(len(profile), {work.resource: work.min_rate})]

    def fitting(self, mode: Mode, worked: WorkedPeriods) -> Vector:
        """The starts at which a mode would fit if it ran alone."""
        starts = np.arange(worked.number(self.horizon) - mode.duration + 1, dtype=np.int32)

        def fits(name: str, amount: Amount) -> Vector:
            short = np.zeros(len(starts), np.int64)
            for level, offset, length in _runs(amount, mode) if name in self.capacity else ():
                short += _hits(worked.of(self.capacity[name]) < level, starts + offset, length)
            return np.asarray(short == 0)

        allowed = np.ones(len(starts), bool)
        for name, amount in mode.requests.items():
            allowed &= fits(name, amount)
        for entry in mode.alternatives:
            allowed &= np.sum([fits(*option) for option in entry.of.items()], axis=0) >= entry.pick
        return np.asarray(worked.begin(starts[allowed]))

    def times(self, supposed: Mapping[Event, int]) -> Times | None:
        """ES* to LF* if some events come by the times supposed, or None if no time is left."""
        if self.is_impossible:
            return None
        times = Times(dict(self.given.earliest), dict(self.given.latest))
        for event, time in supposed.items():
            times.latest[event] = min(times.latest[event], time)
        is_left = self.graph.settle(times, lambda n: n in self.phases or self.narrow(n, times))
        return times if is_left else None

    def narrow(self, name: str, times: Times) -> bool:
        """Keep the times at which an activity can start and finish. False if there are none."""
        activity, start, finish = self.activities[name], (name, "S"), (name, "F")
        if not (runs := self.runs(activity, times)):
            return False
        first = min(int(run.starts[0]) for run in runs)
        last = max(int(run.starts[-1]) for run in runs)
        done = min(int(w.finish(int(s[0]), m.duration)) for _, m, w, s in runs)
        due = max(int(w.finish(int(s[-1]), _longest(activity, m))) for _, m, w, s in runs)
        due = min(due, times.latest[finish])
        if work := activity.work:
            ((_, mode, worked, starts),) = runs
            done = max(done, first + _periods_for(work, self.most(work)[first:]))
            periods = _periods_for(work, self.most(work)[:due][::-1])
            last = int(starts[starts <= due - periods].max(initial=-1))
            due = min(due, int(worked.finish(last, _longest(activity, mode))))
        done = max(done, times.earliest[finish])
        if work and mode.duration:
            # It finishes at the end of a period in which it works.
            done, due = (
                int(worked.finish(done - 1, 1)),
                int(worked.begin(worked.number(due) - 1)) + 1,
            )
        times.earliest.update({start: first, finish: done})
        times.latest.update({start: last, finish: due})
        return first <= last and done <= due

    def runs(self, activity: Activity, times: Times) -> list[_Run]:
        """Each mode that fits an activity's times, with its starts."""
        (earliest, latest), start, finish = times, (activity.name, "S"), (activity.name, "F")
        runs = []
        for number, mode, worked, starts in self.starts[activity.name]:
            closing = worked.number(earliest[finish] - 1)
            first = max(earliest[start], worked.begin(closing + 1 - _longest(activity, mode)))
            last = min(latest[start], worked.begin(worked.number(latest[finish]) - mode.duration))
            # Of another type, the two would have every start converted for each search.
            ends = np.array([first, last + 1], starts.dtype)
            runs.append(_Run(number, mode, worked, starts[slice(*starts.searchsorted(ends))]))
        return [run for run in runs if len(run.starts)]

    def candidates(self, activity: Activity, times: Times) -> Iterator[Candidate]:
        """Each mode that fits an activity's times, with the periods in which it could work."""
        for number, mode, worked, starts in self.runs(activity, times):
            end = worked.finish(int(starts[-1]), _longest(activity, mode))
            periods = np.zeros(self.horizon, bool)
            periods[worked.of(np.arange(self.horizon))] = True
            periods[: starts[0]] = periods[min(end, times.latest[activity.name, "F"]) :] = False
            yield Candidate(activity.name, number, mode, periods)

    def most(self, work: Work) -> Vector:
        """The most work that can be done in each period."""
        return np.minimum(self.capacity[work.resource], work.max_rate)

    def faults(self, count: Count, end: str) -> Iterator[str]:
        """Why a count is not the contradiction that it claims to be, for this end of its activity."""
        named = [*count.needs, *({count.activity} - {None, *self.phases})]
        strangers = [name for name in named if name not in self.activities]
        known = self.capacity.keys() | (self.totals if count.weights else ())
        strangers += [name for name in count.resources if name not in known]
        if strangers:
            yield f"{strangers[0]!r} is no activity or renewable resource of the project"
            return
        inside = np.zeros(self.horizon, bool)
        for first, last in count.periods:
            inside[first - 1 : last] = True
        held = sum(
            n
            * (self.totals[name] if name in self.totals else int(self.capacity[name][inside].sum()))
            for name, n in _weights(count).items()
        )
        if held != count.capacity:
            yield f"the periods hold {held}, not {count.capacity}"
        if sum(count.needs.values()) <= held:
            yield f"a need of {sum(count.needs.values())} is not more than the {held} there is"
        times = self.times({(count.activity, end): count.starts_by or 0} if count.activity else {})
        if times is None:
            return
        for name, need in count.needs.items():
            least = self.least(self.activities[name], count, inside, times)
            if least < need:
                yield f"{name!r} may need as little as {least} in these periods, not {need}"

    def least(self, activity: Activity, count: Count, inside: Vector, times: Times) -> int:
        """The least that an activity takes from the resources in the periods, however it runs."""
        weights = _weights(count)
        if work := activity.work:
            ready, due = times.earliest[activity.name, "S"], times.latest[activity.name, "F"]
            elsewhere = int(self.most(work)[ready:due][~inside[ready:due]].sum())
            return max(0, work.content - elsewhere) * weights.get(work.resource, 0)

        def taken(name: str, amount: Amount, run: _Run) -> Vector:
            mode, counted, starts = run.mode, run.worked.of(inside), run.worked.number(run.starts)
            total = np.zeros(len(starts), np.int64)
            for level, offset, length in _runs(amount, mode) if name in weights else ():
                if count.weights:
                    limits.within("a weighted need", weights[name] * level * max(1, length), 2**48)
                periods = 1 if name in self.totals else _hits(counted, starts + offset, length)
                total += weights[name] * level * periods
            return total

        totals = []
        for run in self.runs(activity, times):
            parts = [taken(*request, run) for request in run.mode.requests.items()]
            for entry in run.mode.alternatives:
                options = [taken(*option, run) for option in entry.of.items()]
                parts += list(np.sort(options, axis=0)[: entry.pick])
            totals.append(int(np.sum(parts, axis=0).min()))
        return min(totals)


def _weights(count: Count) -> dict[str, int]:
    return dict(zip(count.resources, count.weights or [1] * len(count.resources), strict=True))


def _with_fixed_profile(activity: Activity) -> Activity:
    """Work that has no admissible profile has just one, so it is an ordinary activity."""
    work = activity.work
    if work and shortest(work) is None and (rates := least_violating(work)):
        return replace(activity, work=None, duration=len(rates), requests={work.resource: rates})
    return activity


def _longest(activity: Activity, mode: Mode) -> int:
    """The most periods that it works. For work, that is at its lowest rate."""
    return activity.work.content // activity.work.min_rate if activity.work else mode.duration


def _runs(amount: Amount, mode: Mode) -> Iterator[tuple[int, int, int]]:
    """The level, the offset and the length of each run of equal amounts."""
    if isinstance(amount, int | float):
        yield int(amount), 0, mode.duration
        return
    offset = 0
    for level, run in groupby(amount):
        yield int(level), offset, (length := len(list(run)))
        offset += length


def _hits(flags: Vector, starts: Vector, length: int) -> Vector:
    """How many flags are set in the `length` periods after each start."""
    before = np.concatenate([[0], flags.cumsum()])
    return np.asarray(before[starts + length] - before[starts])


def _periods_for(work: Work, most: Vector) -> int:
    """How many of these periods the content needs; more than all of them if it does not fit."""
    return int(most.cumsum().searchsorted(work.content)) + (work.content > 0)
