"""Random projects in which every resource serves one activity at a time."""

from dataclasses import replace
from random import Random

import rcpsp_mip as rm
from rcpsp_mip.soundness.features import Feature, features
from tests.enumeration import optimum
from tests.projects import project
from tests.soundness.drawing import ADD, FAR, SLOWING

# Any two requests for one of these exceed its capacity. `ADD` knows the first two by name.
CAPACITIES = {"crew": 3, "rig": 1, "van": 1}


def _mode(random, longest, several):
    names = random.sample(list(CAPACITIES), random.choice([0, 1, 1, 1, 1, 1, 1 + several]))
    requests = {name: random.randint(2, 3) if name == "crew" else 1 for name in names}
    return rm.Mode(random.choice([0, *range(1, longest + 1), longest]), requests)


def shop(random, size, *, modes=1, longest=3, several=False):
    """Any acyclic network, with milestones. With `several`, a mode may need two resources."""
    activities = []
    for j in range(size):
        before = [a.name for a in activities if random.random() < 1.5 / size]
        drawn = [_mode(random, longest, several) for _ in range(random.randint(1, modes))]
        if len(drawn) > 1:
            activities.append(rm.Activity(f"a{j}", modes=drawn, predecessors=before))
        else:
            activities.append(rm.Activity(f"a{j}", drawn[0].duration, drawn[0].requests, before))
    return project(*activities, **CAPACITIES)


def case(feature, among, seed, *, several):
    """A tiny one with this feature and none beyond `among`, and its optimum or None."""
    random = Random(f"{feature.name} {seed}")
    while True:
        plan = shop(random, 4, modes=2, several=several)
        if feature in SLOWING:
            plan = replace(plan, horizon=FAR)
        plan = plan if feature is Feature.MODES else ADD[feature](plan, random)
        has_deadline = any(phase.deadline is not None for phase in plan.phases)
        if feature in features(plan) <= among and (Feature.DEADLINES in among or not has_deadline):
            return plan, optimum(plan, plan.horizon or FAR)


def job_shop(random, jobs, machines, *, choices=1):
    """Each job visits each machine once, or with `choices` may use one of a few others instead."""
    names, activities = [f"m{k}" for k in range(machines)], []
    for job in range(jobs):
        for step, name in enumerate(random.sample(names, machines)):
            allowed = dict.fromkeys([name, *random.sample(names, choices - 1)])
            modes = [rm.Mode(random.randint(1, 30), {machine: 1}) for machine in allowed]
            before = [activities[-1].name] if step else []
            activities.append(rm.Activity(f"j{job}.{step}", modes=modes, predecessors=before))
    return project(*activities, **dict.fromkeys(names, 1))
