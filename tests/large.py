"""Random projects too large for enumeration, and the checks of what `solve` says about them."""

from dataclasses import replace
from random import Random

import rcpsp_mip as rm
from rcpsp_mip.activities import SHAPES
from rcpsp_mip.links import LINK_TYPES
from rcpsp_mip.project import RULES
from tests.enumeration import allowed
from tests.projects import PEOPLE, project
from tests.reference import has_schedule
from tests.working_time import with_calendars, with_lag_calendars

# The branch and bound needs a project in which nothing varies with time, so half are of that kind.
STEADY = ("modes", "budget", "milestones", "phases")
FEATURES = (*STEADY, "alternatives", "work", "calendars", "profiles", "groups", "dates", "horizon")
FEATURES += ("lags", "max_lags", "pauses", "named calendars", "lag calendars")
# The reference has an interval for each way in which an activity's pauses can fall.
_MOST_WITH_CALENDARS = 20


def large_project(random, size):
    """Scarce resources, few links, and a random choice of features."""
    features = {name for name in random.choice([STEADY, FEATURES]) if random.random() < 0.5}
    levels = {f"R{k}": random.randint(9, 18) for k in range(random.randint(1, 4))}
    longest, links = random.choice([3, 6, 10]), random.choice([1, 2, 3])

    def sometimes(feature, share):
        return feature in features and random.random() < share

    def mode():
        duration = 0 if sometimes("milestones", 0.1) else random.randint(1, longest)
        requests = {name: random.randint(0, 9) for name in levels}
        if sometimes("profiles", 0.4):
            requests["R0"] = random.choices(range(10), k=duration)
        if "budget" in features:
            requests["cash"] = random.randint(0, 3) + 6 * (longest - duration) // longest
        alternatives = []
        if sometimes("alternatives", 0.5):
            people = dict.fromkeys(random.sample(PEOPLE, random.choice([2, 3, 3])), 1)
            alternatives.append(rm.Alternative(people, random.choice([1, 1, 2])))
        return {"duration": duration, "requests": requests, "alternatives": alternatives}

    def way_to_run():
        if sometimes("work", 0.3):
            low, block, shape = random.randint(2, 5), random.randint(1, 3), random.choice(SHAPES)
            work = rm.Work("R0", random.randint(low, 4 * low), low, low + 2, block, shape)
            if allowed(work):
                return {"work": work}
        if sometimes("modes", 0.7):
            return {"modes": [rm.Mode(**mode()) for _ in range(random.randint(2, 3))]}
        return mode()

    def capacity(level):
        if sometimes("pauses", 0.5) and "calendars" not in features:
            return rm.Cycle([level] * (longest + 2) + [0] * random.randint(1, 2))
        if not sometimes("calendars", 0.6):
            return level
        days = random.choices([level, level // 2, 0], [6 * longest, 2, 1], k=size * longest)
        return random.choice([days, rm.Cycle([level] * (longest + 2) + [level // 2, 0])])

    activities, fields, span = [], None, size * longest // 3
    for j in range(size):
        if fields is None or random.random() < 0.93:
            before = random.sample(range(j), min(j, random.randint(0, links)))
            fields = way_to_run() | {"predecessors": [f"a{i}" for i in before]}
            if sometimes("pauses", 0.1):
                fields["pause"] = False
            if sometimes("dates", 0.15):
                fields["release"] = random.randint(0, span // 2)
            elif sometimes("dates", 0.15):
                fields["deadline"] = random.randint(span // 2, span) + 2 * longest
        activities.append(rm.Activity(f"a{j}", **fields))
    names = [activity.name for activity in activities]
    groups = [
        rm.Group(random.choice(RULES), random.sample(names, random.randint(2, 5)))
        for _ in range(random.randint(1, 4) * ("groups" in features))
    ]
    capacities = {name: capacity(level) for name, level in levels.items()}
    if "alternatives" in features:
        capacities |= {name: random.choice([1, 1, capacity(1)]) for name in PEOPLE}
    if "budget" in features:
        costs = [[m.requests["cash"] for m in a.all_modes] or [0] for a in activities]
        least, most = sum(map(min, costs)), sum(map(max, costs))
        capacities["cash"] = least + int((most - least) * random.uniform(0, 0.6))
    horizon = random.randint(span * 2 // 3, 2 * span) if "horizon" in features else None
    drawn = project(*activities, groups=groups, horizon=horizon, **capacities)
    if "phases" in features:
        drawn = _with_phases(drawn, random, span if "dates" in features else None)
    if features & {"lags", "max_lags"}:
        drawn = _with_links(drawn, random, longest, "max_lags" in features)
    if "named calendars" in features and size <= _MOST_WITH_CALENDARS:
        drawn = with_calendars(drawn, random)
    if "lag calendars" in features and size <= _MOST_WITH_CALENDARS and drawn.links:
        drawn = with_lag_calendars(drawn, random)
    shuffled = random.sample(drawn.activities, size)
    return replace(drawn, activities=shuffled, pause="pauses" in features)


def _with_phases(plan, random, span):
    """Phases of activities that are listed in a row, some inside the next, some after another."""
    activities, phases, outermost = list(plan.activities), [], []
    for first in range(1, len(activities) - 4, 6):
        last = first + random.randint(1, 4)
        members = [a.name for a in activities[first:last]]
        if outermost and random.random() < 0.3:
            members, before = [*members, outermost.pop()], ["a0"] * random.randint(0, 1)
        else:
            before = random.sample(["a0", *outermost], random.randint(0, 1))
        dates = {}
        if span and random.random() < 0.4:
            dates = {"release": random.randint(0, span // 3), "deadline": 2 * span}
        phases.append(rm.Phase(f"p{first}", members, before, **dates))
        outermost.append(phases[-1].name)
    if phases:
        waiting = activities[-1]
        before = [*waiting.predecessors, random.choice(phases).name]
        activities[-1] = replace(waiting, predecessors=before)
    return replace(plan, activities=activities, phases=phases)


def _with_links(plan, random, longest, cycles):
    """Links of every type between near neighbours. With `cycles`, some have a maximum lag."""
    names, links = [activity.name for activity in plan.activities], []
    for _ in range(random.randint(2, len(names) // 2)):
        j = random.randrange(1, len(names))
        lag, i = random.randint(-longest, longest), random.randrange(max(0, j - 5), j)
        most = (
            longest + random.randint(0, 3 * longest) if cycles and random.random() < 0.5 else None
        )
        links.append(rm.Link(names[i], names[j], random.choice(LINK_TYPES), lag, most))
    for phase in plan.phases:
        if random.random() < 0.3:
            links.append(rm.Link(phase.name, names[-1], "FF", random.randint(-longest, longest)))
    return replace(plan, links=links)


def large_case(seed):
    """A project, and the arguments of the solves to compare on it."""
    random = Random(seed)
    drawn = large_project(random, random.choice([8, 12, 16, 20, 25, 30, 36, 45, 70]))
    common = {"time_limit": random.choice([0.3, 1, 2, 4]), "seed": seed % 1000}
    other = random.choice(
        [
            {"schedules": random.choice([1, 50, 2000])},
            {"schedules": random.choice([1, 50, 2000])},
            {"warm_start": False},
            {"formulation": random.choice(["interval", "step", "pulse"])},
            {"method": "exact"},
        ]
    )
    extras = [{"workers": 1}, {"workers": 2}, other | {"workers": random.randint(1, 2)}]
    return drawn, [common | extra for extra in extras]


def cross_check(drawn, solves, seconds):
    """Compare the solves with each other and with the reference model, which gets some seconds.

    Returns True if the reference proves the best bound too, and False if its time ran out.
    """
    results = [rm.solve(drawn, **arguments) for arguments in solves]
    found = rm.bounds(drawn, time_limit=seconds)
    # The package takes Ctrl-C for the end of one call, but here it is meant for the whole hunt.
    if any(each.interrupted for each in (*results, found)):
        raise KeyboardInterrupt
    # "Infeasible" is put to the reference as "no schedule ends by this time".
    never = 30 * len(drawn.activities)
    claims = [never + 1 if each.lower_bound is None else each.lower_bound for each in results]
    bound = max(*claims, never + 1 if found.infeasible else found.lower_bound)
    said = [(r.status.value, r.makespan, r.lower_bound, r.bound_source) for r in results], found
    for result in results:
        assert not [w for w in result.warnings if "not valid" in w], result.warnings
        if result.schedule is not None:
            times = {entry.activity: (entry.start, entry.finish) for entry in result.schedule}
            assert result.makespan >= bound, said
            assert has_schedule(drawn, result.makespan, seconds, times) is not False, said
    shorter = has_schedule(drawn, bound - 1, seconds)
    assert not shorter, f"the reference has a schedule that ends before {bound}: {said}"
    if best := min((r for r in results if r.schedule), key=lambda r: r.makespan, default=None):
        # With no slack in the horizon, a bound or a window that is one too tight leaves nothing.
        tight = rm.solve(replace(drawn, horizon=best.makespan), **solves[0])
        assert tight.status != "infeasible", (tight.reason, said)
    return shorter is False
