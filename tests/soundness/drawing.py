"""Tiny random projects that use exactly the features asked for, with their optima."""

from dataclasses import replace
from functools import cache
from random import Random

import rcpsp_mip as rm
from rcpsp_mip.activities import SHAPES
from rcpsp_mip.project import RULES
from rcpsp_mip.soundness.features import Feature, features
from tests.enumeration import optimum
from tests.networks import with_cycles, with_lags, with_phases
from tests.objectives import with_costs
from tests.projects import PEOPLE, project, with_pauses
from tests.working_time import with_calendars, with_fractions, with_lag_calendars, with_progress

# No optimum of these projects is later, so enumeration needs to look no further.
FAR = 24
SLOWING = {Feature.PAUSES, Feature.CALENDARS, Feature.LAG_CALENDARS}


def _change(plan, random, share, fields):
    """Give some of the activities, and at least one, other fields."""
    sure = random.choice(plan.activities)
    activities = [
        replace(a, **fields(a)) if a is sure or random.random() < share else a
        for a in plan.activities
    ]
    return replace(plan, activities=activities)


def _in_modes(plan, random, fields):
    def changed(activity):
        if activity.modes:
            return {"modes": [replace(mode, **fields(mode)) for mode in activity.modes]}
        return {} if activity.work else fields(activity)

    return _change(plan, random, 0.6, changed)


def _with(plan, *resources):
    return replace(plan, resources=[*plan.resources, *resources])


def _mode(random):
    requests = {"crew": random.randint(0, 3), "rig": random.randint(0, 2)}
    return {"duration": random.choice([0, 1, 2, 2, 3]), "requests": requests}


def _work(plan, random, shapes):
    def work(_):
        low, content = random.randint(1, 2), random.randint(2, 5)
        drawn = rm.Work("crew", content, low, 3, random.randint(1, 2), random.choice(shapes))
        return {"duration": None, "requests": {}, "modes": (), "work": drawn}

    return _change(plan, random, 0.1, work)


def _modes(plan, random):
    def modes(_):
        return {"duration": None, "requests": {}, "modes": [rm.Mode(**_mode(random)) for _ in "12"]}

    return _change(plan, random, 0.5, modes)


def _alternatives(plan, random):
    def picks(_):
        people = dict.fromkeys(random.sample(PEOPLE, random.randint(2, 3)), 1)
        return {"alternatives": [rm.Alternative(people, random.choice([1, 1, 2]))]}

    return _in_modes(_with(plan, *(rm.Resource(name, 1) for name in PEOPLE)), random, picks)


def _non_renewables(plan, random):
    plan = _with(plan, rm.Resource("cash", random.randint(2, 6), renewable=False))
    return _in_modes(
        plan, random, lambda m: {"requests": m.requests | {"cash": random.randint(0, 2)}}
    )


def _varying_requests(plan, random):
    def profile(mode):
        return {"requests": mode.requests | {"crew": random.choices(range(4), k=mode.duration)}}

    return _in_modes(plan, random, profile)


def _varying_capacities(plan, random):
    days = random.choices([3, 3, 3, 4, 1, 0], k=12)
    capacity = random.choice([days, rm.Cycle([3, 3, 4, days[0]], [rm.Override(2, 2, days[1])])])
    return replace(plan, resources=[rm.Resource("crew", capacity), *plan.resources[1:]])


def _groups(plan, random):
    names = random.sample([a.name for a in plan.activities], random.randint(2, 3))
    return replace(plan, groups=[rm.Group(random.choice(RULES), names)])


# How each feature is added to a project, in this order.
ADD = {
    Feature.CLASSICAL: lambda plan, _: plan,
    Feature.MAKESPAN: lambda plan, _: plan,
    Feature.MODES: _modes,
    Feature.WORK: lambda plan, random: _work(plan, random, SHAPES[:-1]),
    Feature.FREE_SHAPES: lambda plan, random: _work(plan, random, ["free"]),
    Feature.ALTERNATIVES: _alternatives,
    Feature.NON_RENEWABLES: _non_renewables,
    Feature.VARYING_REQUESTS: _varying_requests,
    Feature.VARYING_CAPACITIES: _varying_capacities,
    Feature.PAUSES: with_pauses,
    Feature.GROUPS: _groups,
    Feature.RELEASES: lambda p, r: _change(p, r, 0.2, lambda _: {"release": r.randint(1, 3)}),
    Feature.DEADLINES: lambda p, r: _change(p, r, 0.2, lambda _: {"deadline": r.randint(3, 7)}),
    Feature.PHASES: with_phases,
    Feature.LAGS: with_lags,
    Feature.MAX_LAGS: with_cycles,
    Feature.CALENDARS: with_calendars,
    Feature.LAG_CALENDARS: with_lag_calendars,
    Feature.FRACTIONS: with_fractions,
    Feature.PROGRESS: with_progress,
    Feature.COSTS: with_costs,
    Feature.HORIZON: lambda plan, random: replace(plan, horizon=random.randint(5, 10)),
    Feature.CALENDAR: lambda p, _: replace(p, calendar=p.calendar or rm.Calendar("2027-03-01")),
    Feature.SCENARIOS: lambda plan, _: replace(plan, scenarios=[rm.Scenario("as it is")]),
}


def _classical(random):
    activities, fields = [], None
    for name in "abcd"[: random.choice([3, 3, 4])]:
        # Some are identical, for the sake of symmetry breaking.
        if fields is None or random.random() < 0.75:
            before = [a.name for a in activities if random.random() < 0.2]
            fields = _mode(random) | {"predecessors": before}
        activities.append(rm.Activity(name, **fields))
    return project(*activities, crew=random.randint(3, 4), rig=random.randint(2, 3))


def _features(plan):
    """A phase's dates count as those of an activity do, since indexing gives them to jobs."""
    dated = {Feature.RELEASES for phase in plan.phases if phase.release}
    dated |= {Feature.DEADLINES for phase in plan.phases if phase.deadline is not None}
    return features(plan) | dated


@cache
def case(feature, among, seed):
    """A project with this feature and some others from `among`, and its optimum or None."""
    assert feature is not Feature.PAUSES or Feature.VARYING_CAPACITIES in among
    random = Random(f"{feature.name} {seed}")
    while True:
        plan = _classical(random)
        for other, add in ADD.items():
            if other is feature or (other in among and random.random() < 0.25):
                plan = add(plan, random)
        if feature in _features(plan) <= among:
            best = optimum(plan, plan.horizon or FAR)
            if best is None and features(plan) & SLOWING:
                # These may put every schedule beyond FAR, so only a horizon makes None true.
                plan = replace(plan, horizon=plan.horizon or FAR)
            return plan, best
