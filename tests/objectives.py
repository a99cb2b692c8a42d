"""Objectives for tiny random projects, and their optima by trying every schedule."""

from collections import Counter
from dataclasses import replace
from itertools import product

import rcpsp_mip as rm
from rcpsp_mip.check import completed
from rcpsp_mip.objectives import TERMS
from tests.enumeration import exact, within


def with_costs(plan, random):
    """Every term has a key that feeds it."""

    def keys(activity):
        return {
            "target": random.randint(1, 7),
            "baseline": random.randint(0, 5),
            "late_cost": random.choice([0, 1, 2.5]),
            "early_cost": random.choice([0, 1, 3]),
            "cost": random.choice([0.1, 2]),
            "modes": [replace(mode, cost=random.randint(0, 4)) for mode in activity.modes],
        }

    return replace(
        plan,
        activities=[replace(a, **keys(a)) for a in plan.activities],
        resources=[
            replace(r, price=random.choice([0, 0.5, 2]), weight=random.randint(0, 2))
            for r in plan.resources
        ],
        phases=[replace(p, target=random.randint(1, 6), late_cost=2) for p in plan.phases],
    )


def any_objective(random):
    stages = (random.sample(TERMS, random.randint(1, 2)) for _ in range(random.randint(1, 2)))
    return [{term: random.choice([1, 1, 3, 0.2]) for term in terms} for terms in stages]


def terms_of(plan, schedule):
    terms, load, late = Counter(makespan=schedule.makespan), Counter(), []
    for a in plan.activities:
        entry = schedule[a.name]
        terms["change"] += abs(entry.start - a.baseline)
        terms["earliness"] += exact(a.early_cost) * max(0, a.target - entry.finish)
        terms["cost"] += exact(a.cost) + (a.modes[entry.mode - 1].cost if a.modes else 0)
        for name, amounts in entry.usage.items():
            is_total = not plan.resource(name).renewable
            for time, amount in enumerate([amounts] if is_total else amounts, entry.start):
                terms["cost"] += exact(plan.resource(name).price) * exact(amount)
                load[name, time] += 0 if is_total or time < (plan.now or 0) else exact(amount)
    for item in (*plan.activities, *plan.phases):
        late.append(max(0, max(schedule[n].finish for n in within(plan, item.name)) - item.target))
        terms["tardiness"] += exact(item.late_cost) * late[-1]
    terms["late_activities"], terms["max_tardiness"] = sum(map(bool, late)), max(late)
    for resource in plan.resources:
        uses = [n for (name, _), n in load.items() if name == resource.name]
        terms["peak"] += resource.weight * max(uses, default=0)
        terms["levelling"] += resource.weight * sum(n * n for n in uses)
    return terms


def values_of(plan, schedule):
    terms = terms_of(plan, schedule)
    return [sum(exact(w) * terms[term] for term, w in stage.items()) for stage in plan.objective]


def all_schedules(plan):
    """For a project with a horizon, and without work contents or alternatives."""

    def entries(a):
        if a.actual_start is not None:
            finishes = [a.actual_finish] if a.actual_finish is not None else range(plan.now, 25)
            return [rm.Entry(a.name, a.actual_start, finish) for finish in finishes]
        ways = product(range(plan.now or 0, plan.horizon + 1), enumerate(a.all_modes, 1))
        return [rm.Entry(a.name, t, mode=m) for t, (m, x) in ways if t + x.duration <= plan.horizon]

    schedules = map(rm.Schedule, product(*map(entries, plan.activities)))
    return [completed(plan, schedule) for schedule in schedules if not rm.check(plan, schedule)]
