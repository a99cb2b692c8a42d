"""Projects for the tests: random ones, and short ways to write one down."""

from dataclasses import replace
from pathlib import Path
from random import Random

from hypothesis import strategies as st

import rcpsp_mip as rm
from rcpsp_mip.activities import SHAPES
from rcpsp_mip.project import RULES
from tests.enumeration import admissible
from tests.networks import with_network

ROOT = Path(__file__).parent.parent
INSTANCES = ROOT / "instances"
SAMPLES = ROOT / "tests" / "samples"
PEOPLE = ("ann", "bob", "cy")
# The sets of features on which solving is tested.
MIXES = [
    ("links", "modes", "work", "alternatives", "pauses"),
    (),
    ("modes",),
    ("modes", "alternatives"),
    ("work",),
    ("modes", "alternatives", "work"),
]


def project(*activities, horizon=None, groups=(), **capacities):
    resources = [
        rm.Resource(name, capacity, renewable=name != "cash")
        for name, capacity in capacities.items()
    ]
    return rm.Project(activities=activities, resources=resources, groups=groups, horizon=horizon)


def with_pauses(plan, random):
    """Some activities pause, or all do. The crew gets periods off, and others may."""

    def with_periods_off(resource):
        if not resource.renewable or (resource.name != "crew" and random.random() < 0.6):
            return resource
        off = random.sample(range(1, 8), random.randint(1, 3))
        if isinstance(resource.capacity, tuple):
            days = [0 if t in off else n for t, n in enumerate(resource.capacity, 1)]
        elif isinstance(resource.capacity, int) and random.random() < 0.5:
            week = [resource.capacity] * random.randint(2, 4)
            week.insert(random.randint(0, len(week)), 0)
            days = rm.Cycle(week)
        else:
            week = getattr(resource.capacity, "repeat", [resource.capacity])
            days = rm.Cycle(week, [rm.Override(t, t, 0) for t in sorted(off)])
        return replace(resource, capacity=days)

    default = random.random() < 0.6
    own = [None] * 5 + [False] if default else [True, True, None]
    return replace(
        plan,
        pause=default,
        resources=[with_periods_off(resource) for resource in plan.resources],
        activities=[replace(a, pause=random.choice(own)) for a in plan.activities],
    )


def tiny_project(random, features=()):
    """Calendars, varying requests, milestones, groups, dates, twins, and the features named."""
    horizon = random.randint(6, 11)
    # One or two activities leave room for harsh data, with which more would seldom have a schedule.
    harsh = random.random() < 0.35

    def capacity(level):
        if harsh and random.random() < 0.6:
            days = random.choices([0, level, *range(level + 1)], k=random.randint(1, horizon))
            return random.choice([days, days, days, rm.Cycle(days[:5]), days[0]])
        days = [random.choice([level] * 7 + [0, 1]) for _ in range(horizon - random.randint(0, 1))]
        cycle = rm.Cycle(days[:4], [rm.Override(2, 3, level)])
        return random.choice([level, level, days, cycle])

    def amount(duration, most):
        return random.choice([random.randint(0, most), random.choices(range(most + 1), k=duration)])

    def mode():
        duration = random.choice([0, 1, 1, 2, 2, 3])
        requests = {"crew": amount(duration, 3), "rig": amount(duration, 2)}
        requests["cash"] = random.randint(0, 4 if "modes" in features else 2)
        alternatives = []
        for _ in range(random.choice([0, 1, 1, 2]) if "alternatives" in features else 0):
            of = dict.fromkeys(random.sample(PEOPLE, random.randint(2, 3)), 1)
            if random.random() < 0.25:
                of[random.choice(["crew", "cash", "ann"])] = 1 + (random.random() < 0.5)
            if random.random() < 0.1:
                of["rig"] = amount(duration, 2)
            alternatives.append(rm.Alternative(of, random.choice([1, 1, 2])))
        return {"duration": duration, "requests": requests, "alternatives": alternatives}

    def way_to_run():
        if "work" in features and random.random() < 0.6:
            low, block = random.randint(1, 2), random.choice([1, 1, 2, 3])
            high, shape = low + random.randint(0, 3), random.choice(SHAPES)
            work = rm.Work("crew", random.randint(0, 9), low, high, block, shape)
            if admissible(work) or random.random() < (0.7 if harsh else 0.2):
                return {"work": work}
        if "modes" in features and random.random() < 0.6:
            return {"modes": [rm.Mode(**mode()) for _ in range(random.randint(2, 3))]}
        return mode()

    activities, fields = [], None
    for number in range(random.randint(1, 2) if harsh else random.randint(2, 4 if features else 5)):
        if fields is None or random.random() < 0.85:
            fields = way_to_run() | {
                "predecessors": [a.name for a in activities if random.random() < 0.25],
                "release": random.choice([0, 0, 0, 1, 2]),
                "deadline": random.choice([None] * 5 + [random.randint(3, horizon)]),
            }
            if harsh and random.random() < 0.4:
                fields[random.choice(["release", "deadline"])] = random.randint(0, horizon + 1)
        activities.append(rm.Activity(f"a{number}", **fields))
    names = [activity.name for activity in activities]
    groups = [
        rm.Group(random.choice(RULES), random.sample(names, random.randint(2, len(names))))
        for _ in range(random.choice([0, 1, 1, 2]) if len(names) > 1 else 0)
    ]
    listed = list(activities)
    random.shuffle(activities)
    people = {}
    if "alternatives" in features:
        people = {name: random.choice([1, 1, 1, capacity(1)]) for name in PEOPLE}
    drawn = project(
        *activities,
        horizon=horizon,
        groups=groups,
        crew=capacity(random.randint(3, 5)),
        rig=capacity(random.randint(2, 3)),
        cash=random.randint(0 if harsh else 6, 12),
        **people,
    )
    if "links" in features:
        linked = with_network(replace(drawn, activities=listed), random)
        drawn = replace(linked, activities=[linked.activity(a.name) for a in activities])
    return with_pauses(drawn, random) if "pauses" in features and random.random() < 0.6 else drawn


def tiny_projects(*features):
    return st.integers(0, 2**32).map(lambda seed: tiny_project(Random(seed), features))


def classic_project(size, seed=0, capacity=14):
    """Four constant resources, all of them scarce."""
    random = Random(seed)
    activities = [
        rm.Activity(
            str(j),
            random.randint(1, 10),
            {f"R{k}": random.randint(1, 9) for k in range(1, 5)},
            [str(i) for i in random.sample(range(1, j), min(j - 1, random.randint(0, 2)))],
        )
        for j in range(1, size + 1)
    ]
    return project(*activities, **{f"R{k}": capacity for k in range(1, 5)})


AWKWARD = [
    "=1+1",
    "<img src=x onerror=alert(1)>",
    "[bold]$x^$",
    'a, "b"; c',
    " pad ",
    "_x0041_",
    "07",
    "Total",
    "a  b",
    "-",
]


def awkward_project():
    """Names that are markup, formulas, separators or headings somewhere."""
    resources = ["Duration", "@rig (2)", "</svg>&", "# a: b"]
    activities = [
        rm.Activity(
            name,
            2,
            {resources[n % 3]: [1, n % 2]},
            AWKWARD[max(0, n - 3) : n],
            [rm.Alternative(dict.fromkeys(resources[2:], 1))],
        )
        for n, name in enumerate(AWKWARD)
    ]
    return rm.Project(
        name="</title><script>",
        activities=activities,
        resources=[rm.Resource(name, 2) for name in resources],
    )
