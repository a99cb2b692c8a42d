"""Floats and the critical chain, against the checker."""

from dataclasses import replace
from itertools import pairwise
from random import Random

import rcpsp_mip as rm
from rcpsp_mip.check import completed
from rcpsp_mip.studies import floats as module
from rcpsp_mip.studies.floats import critical_chain, floats
from rcpsp_mip.studies.timetable import Timetable
from rcpsp_mip.timeline import works_after
from tests.kinds import of_the_richest_kind
from tests.soundness.drawing import ADD, _classical


def drawn(seed):
    """A project with any features, and a schedule with room to slip; or None."""
    random = Random(seed)
    plan = _classical(random)
    for add in ADD.values():
        if random.random() < 0.3:
            plan = add(plan, random)
    if random.random() < 0.7:
        plan = replace(plan, activities=[*plan.activities, rm.Activity("long", 10)])
    schedule = rm.solve(plan := of_the_richest_kind(plan), time_limit=0).schedule
    return schedule and (plan, schedule)


def at(plan, entry, start):
    """The entry at another start; None if that is one of its days off."""
    activity = plan.activity(entry.activity)
    used = [r for r in map(plan.resource, entry.usage) if r.renewable]
    works = works_after(plan, activity, used, start, 400)
    if entry.finish > entry.start and not works[0]:
        return None
    usage = None
    if activity.work and used:
        rates, usage = [n for n in entry.usage[used[0].name] if n], {used[0].name: []}
        for flag in works:
            if rates:
                usage[used[0].name].append(rates.pop(0) if flag else 0)
    return replace(entry, start=start, finish=None, usage=usage)


def holds(plan, entries, makespan):
    schedule = rm.Schedule(list(entries.values()))
    return not rm.check(plan, schedule) and completed(plan, schedule).makespan <= makespan


def agrees_with_the_checker(plan, schedule):
    found, makespan = floats(plan, schedule), schedule.makespan
    entries = {entry.activity: entry for entry in schedule}
    assert set(found) == {a.name for a in plan.activities if a.actual_start is None}
    for name, (free, total) in found.items():
        entry, slip = schedule[name], 0
        for delay in range(1, makespan + 1 - entry.start):
            if later := at(plan, entry, entry.start + delay):
                if not holds(plan, entries | {name: later}, makespan):
                    break
                slip = delay
        assert slip == free <= total
    table = Timetable(plan, schedule)
    module._slide_all(table)
    latest = {name: at(plan, schedule[name], table.spans[name][0]) for name in found}
    assert holds(plan, entries | latest, makespan)
    for name, (free, total) in found.items():
        assert total == max(free, latest[name].start - schedule[name].start)

    chain = critical_chain(plan, schedule)
    assert schedule[chain[-1].activity].finish == makespan and chain[0].after is None
    assert all(second.after == first.activity for first, second in pairwise(chain))
    for step in chain:
        entry = schedule[step.activity]
        if step.activity in found and entry.start and (early := at(plan, entry, entry.start - 1)):
            is_free = holds(plan, entries | {step.activity: early}, makespan)
            assert not is_free or step.kind == "choice"


def test_random_projects(draws):
    cases = list(filter(None, map(drawn, draws(120))))
    assert len(cases) > 10
    for case in cases:
        agrees_with_the_checker(*case)


def test_a_resource_takes_the_float_that_the_links_would_leave():
    plan = rm.Project(
        resources=[rm.Resource("crane", 1)],
        activities=[
            rm.Activity("lift", 2, {"crane": 1}, release=1),
            rm.Activity("set", 3, {"crane": 1}),
            rm.Activity("weld", 2, predecessors=["set"]),
            rm.Activity("order", 1),
            rm.Activity("paint", 2, predecessors=["order"]),
        ],
    )
    starts = {"lift": 1, "set": 3, "weld": 6, "order": 0, "paint": 2}
    schedule = rm.Schedule.of(starts)
    assert floats(plan, schedule) == {
        "lift": (0, 0),
        "set": (0, 0),
        "weld": (0, 0),
        "order": (1, 5),
        "paint": (4, 4),
    }
    assert critical_chain(plan, schedule) == [
        ("lift", None, "release", "is released at time 1"),
        ("set", "lift", "resource", "waits for 'crane', which 'lift' uses"),
        ("weld", "set", "link", "follows 'set'"),
    ]


def test_an_empty_project():
    assert floats(rm.Project(), rm.Schedule([])) == {}
    assert critical_chain(rm.Project(), rm.Schedule([])) == []
