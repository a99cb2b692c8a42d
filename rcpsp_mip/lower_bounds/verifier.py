"""Checks a certificate by arithmetic on the project as the user wrote it.

It shares nothing with the code that finds bounds but a work's shortest or least violating profile.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from graphlib import TopologicalSorter
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.core.work_profiles import least_violating, shortest
from rcpsp_mip.lower_bounds.certificate import Certificate, Count
from rcpsp_mip.project import Activity, Amount, Mode, Project, Work, require_project
from rcpsp_mip.soundness.components import Component
from rcpsp_mip.validation import limits

Vector = NDArray[Any]
# The earliest start and the latest finish of each activity.
Spans = dict[str, tuple[int, int]]


def verify(project: Project, certificate: Mapping[str, Any]) -> list[str]:
    """Check a certificate of a lower bound by plain arithmetic, without a solver.

    Parameters
    ----------
    project : Project
        The project that the bound is claimed for.
    certificate : Mapping[str, Any]
        The `certificate` of what `bounds` returned, with `format`, `lower_bound` and `counts`.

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
    sums = _Arithmetic(project, claim.lower_bound - 1)
    for number, count in enumerate(claim.counts, 1):
        if faults := [f"count {number}: {fault}" for fault in sums.faults(count)]:
            return faults
        if count.activity is None or count.starts_by is None:
            return []
        sums.release[count.activity] = max(sums.release[count.activity], count.starts_by + 1)
    if sums.spans({}) is None:
        return []
    return [f"nothing in it rules out a schedule that ends by time {sums.horizon}"]


class _Arithmetic:
    """What follows if a schedule ends by the horizon."""

    def __init__(self, project: Project, horizon: int) -> None:
        ways = sum(len(a.all_modes) or 1 for a in project.activities) + len(project.resources)
        limits.within("modes and resources times periods", ways * horizon, limits.PROOF_CELLS)
        self.project, self.horizon = project, horizon
        self.activities = {a.name: _with_fixed_profile(a) for a in project.activities}
        self.capacity = {
            r.name: np.array([r.capacity_in(t + 1) for t in range(horizon)], np.int64)
            for r in project.resources
            if r.renewable
        }
        self.release = {activity.name: activity.release for activity in project.activities}
        links = {activity.name: activity.predecessors for activity in project.activities}
        self.order = [self.activities[name] for name in TopologicalSorter(links).static_order()]
        self.starts = {
            activity.name: [(mode, self.fitting(mode)) for mode in self.modes(activity)]
            for activity in self.order
        }

    def modes(self, activity: Activity) -> list[Mode]:
        """Work takes its lowest rate, or more, for as long as its shortest profile, or longer."""
        if not (work := activity.work):
            return list(activity.all_modes)
        top = min(work.max_rate, int(self.capacity[work.resource].max(initial=0)))
        profile = shortest(replace(work, max_rate=max(top, work.min_rate)))
        return [] if profile is None else [Mode(len(profile), {work.resource: work.min_rate})]

    def fitting(self, mode: Mode) -> Vector:
        """The starts at which a mode would fit if it ran alone."""
        starts = np.arange(self.horizon - mode.duration + 1, dtype=np.int32)

        def fits(name: str, amount: Amount) -> Vector:
            short = np.zeros(len(starts), np.int64)
            for level, offset, length in _runs(amount, mode) if name in self.capacity else ():
                short += _hits(self.capacity[name] < level, starts + offset, length)
            return np.asarray(short == 0)

        allowed = np.ones(len(starts), bool)
        for name, amount in mode.requests.items():
            allowed &= fits(name, amount)
        for entry in mode.alternatives:
            allowed &= np.sum([fits(*option) for option in entry.of.items()], axis=0) >= entry.pick
        return starts[allowed]

    def spans(self, starts_by: Mapping[str, int]) -> Spans | None:
        """ES* and LF*, or None if some activity has no start left."""
        first: dict[str, int] = {}
        done: dict[str, int] = {}
        for a in self.order:
            ready = max([self.release[a.name], *(done[name] for name in a.predecessors)])
            if not (runs := self.runs(a, ready, self.horizon)):
                return None
            first[a.name] = min(int(starts[0]) for _, starts in runs)
            done[a.name] = min(int(starts[0]) + mode.duration for mode, starts in runs)
            if a.work:
                periods = _periods_for(a.work, self.most(a.work)[first[a.name] :])
                done[a.name] = max(done[a.name], first[a.name] + periods)
        end = self.horizon if self.project.horizon is None else self.project.horizon
        due = {
            a.name: min(self.horizon, end, end if a.deadline is None else a.deadline)
            for a in self.order
        }
        for a in reversed(self.order):
            if done[a.name] > due[a.name]:
                return None
            last = max(int(starts[-1]) for _, starts in self.runs(a, first[a.name], due[a.name]))
            if a.work:
                periods = _periods_for(a.work, self.most(a.work)[: due[a.name]][::-1])
                ((_, starts),) = self.starts[a.name]
                last = int(starts[starts <= min(last, due[a.name] - periods)].max(initial=-1))
                # It never pauses, so it lasts longest at its lowest rate.
                due[a.name] = min(due[a.name], last + a.work.content // a.work.min_rate)
            last = min(last, starts_by.get(a.name, last))
            if last < first[a.name] or done[a.name] > due[a.name]:
                return None
            for name in a.predecessors:
                due[name] = min(due[name], last)
        return {name: (first[name], due[name]) for name in first}

    def runs(self, activity: Activity, ready: int, due: int) -> list[tuple[Mode, Vector]]:
        """Each mode that fits between two times, with its starts."""
        runs = [
            (mode, starts[slice(*starts.searchsorted([ready, due - mode.duration + 1]))])
            for mode, starts in self.starts[activity.name]
        ]
        return [(mode, starts) for mode, starts in runs if len(starts)]

    def most(self, work: Work) -> Vector:
        """The most work that can be done in each period."""
        return np.minimum(self.capacity[work.resource], work.max_rate)

    def faults(self, count: Count) -> Iterator[str]:
        """Why a count is not the contradiction that it claims to be."""
        named = [*count.needs, *filter(None, [count.activity])]
        strangers = [name for name in named if name not in self.release]
        strangers += [name for name in count.resources if name not in self.capacity]
        if strangers:
            yield f"{strangers[0]!r} is no activity or renewable resource of the project"
            return
        inside = np.zeros(self.horizon, bool)
        for first, last in count.periods:
            inside[first - 1 : last] = True
        held = sum(int(self.capacity[name][inside].sum()) for name in set(count.resources))
        if held != count.capacity:
            yield f"the periods hold {held}, not {count.capacity}"
        if sum(count.needs.values()) <= held:
            yield f"a need of {sum(count.needs.values())} is not more than the {held} there is"
        spans = self.spans({count.activity: count.starts_by or 0} if count.activity else {})
        for name, need in count.needs.items() if spans else ():
            assert spans is not None
            least = self.least(self.activities[name], count, inside, *spans[name])
            if least < need:
                yield f"{name!r} may need as little as {least} in these periods, not {need}"

    def least(self, activity: Activity, count: Count, inside: Vector, ready: int, due: int) -> int:
        """The least that an activity takes from the resources in the periods, however it runs."""
        if work := activity.work:
            elsewhere = int(self.most(work)[ready:due][~inside[ready:due]].sum())
            return max(0, work.content - elsewhere) * (work.resource in count.resources)

        def taken(name: str, amount: Amount, mode: Mode, starts: Vector) -> Vector:
            total = np.zeros(len(starts), np.int64)
            for level, offset, length in _runs(amount, mode) if name in count.resources else ():
                total += level * _hits(inside, starts + offset, length)
            return total

        totals = []
        for mode, starts in self.runs(activity, ready, due):
            parts = [taken(*request, mode, starts) for request in mode.requests.items()]
            for entry in mode.alternatives:
                options = [taken(*option, mode, starts) for option in entry.of.items()]
                parts += list(np.sort(options, axis=0)[: entry.pick])
            totals.append(int(np.sum(parts, axis=0).min()))
        return min(totals)


def _with_fixed_profile(activity: Activity) -> Activity:
    """Work that has no admissible profile has just one, so it is an ordinary activity."""
    work = activity.work
    if work and shortest(work) is None and (rates := least_violating(work)):
        return replace(activity, work=None, duration=len(rates), requests={work.resource: rates})
    return activity


def _runs(amount: Amount, mode: Mode) -> Iterator[tuple[int, int, int]]:
    """The level, the offset and the length of each run of equal amounts."""
    if isinstance(amount, int):
        yield amount, 0, mode.duration
        return
    offset = 0
    for level, run in groupby(amount):
        yield level, offset, (length := len(list(run)))
        offset += length


def _hits(flags: Vector, starts: Vector, length: int) -> Vector:
    """How many flags are set in the `length` periods after each start."""
    before = np.concatenate([[0], flags.cumsum()])
    return np.asarray(before[starts + length] - before[starts])


def _periods_for(work: Work, most: Vector) -> int:
    """How many of these periods the content needs; more than all of them if it does not fit."""
    return int(most.cumsum().searchsorted(work.content)) + (work.content > 0)
