"""Adds calendars, fractions or progress to a tiny random project."""

from dataclasses import replace

import rcpsp_mip as rm
from tests.networks import with_cycles, with_lags

WEEK = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def _with_named_calendars(plan, random):
    if plan.calendars:
        return plan
    hours = random.choice([(), (), ("08:00-12:00", "13:00-17:00")])
    calendar = rm.Calendar(
        f"2027-03-0{random.randint(1, 7)}",
        WEEK[: random.choice([5, 5, 6, 7])],
        random.choice([(), ("2027-03-09",)]),
        hours,
        "4h" if hours else None,
    )
    calendars = [
        rm.NamedCalendar("some days", ("mon", *random.sample(WEEK[1:], 4))),
        rm.NamedCalendar("mornings", None, ("2027-03-08",), ("06:00-12:00",) if hours else ()),
    ]
    return replace(plan, calendar=calendar, calendars=calendars)


def with_calendars(plan, random):
    plan, sure = _with_named_calendars(plan, random), random.choice(plan.activities).name
    activities = [
        replace(a, calendar=random.choice(plan.calendars).name)
        if a.name == sure or random.random() < 0.4
        else a
        for a in plan.activities
    ]
    return replace(plan, activities=activities)


def with_lag_calendars(plan, random):
    plan = plan if plan.links else random.choice([with_lags, with_cycles])(plan, random)
    if random.random() < 0.5:
        plan, names = _with_named_calendars(plan, random), ["some days", "mornings", "elapsed"]
    else:
        calendar = plan.calendar or rm.Calendar(f"2027-03-0{random.randint(1, 5)}", WEEK[:5])
        plan, names = replace(plan, calendar=calendar), ["elapsed"]
    return replace(plan, links=[replace(x, calendar=random.choice(names)) for x in plan.links])


def with_fractions(plan, random):
    """Tenths, whose sums a float gets wrong. Some capacities gain a part that nothing can use."""
    for_work = {a.work.resource for a in plan.activities if a.work}
    tenths = {r.name: random.choice([1, 1, 3, 7]) for r in plan.resources if r.name not in for_work}

    def scaled(name, value, extra=0):
        if name not in tenths:
            return value
        if isinstance(value, rm.Cycle):
            exceptions = [replace(e, capacity=scaled(name, e.capacity)) for e in value.exceptions]
            return rm.Cycle(scaled(name, value.repeat), exceptions)
        if isinstance(value, tuple):
            return [scaled(name, number) for number in value]
        return (value * tenths[name] * 10 + extra) / 100

    def changed(owner, **others):
        def amounts(given):
            return {name: scaled(name, amount) for name, amount in given.items()}

        alternatives = [replace(entry, of=amounts(entry.of)) for entry in owner.alternatives]
        return replace(owner, requests=amounts(owner.requests), alternatives=alternatives, **others)

    return replace(
        plan,
        resources=[
            replace(r, capacity=scaled(r.name, r.capacity, random.choice([0, 0, 5])))
            for r in plan.resources
        ],
        activities=[changed(a, modes=list(map(changed, a.modes))) for a in plan.activities],
    )


def with_progress(plan, random):
    """The record heeds no rule of the project."""
    now, activities = random.randint(0, 4), []
    for a in plan.activities:
        if a.duration is not None and not a.alternatives and random.random() < 0.55:
            start = random.randint(0, now)
            finished = {"actual_finish": random.randint(start, now)}
            running = {"remaining": random.randint(0, a.duration)}
            a = replace(a, actual_start=start, **random.choice([finished, running, running, {}]))
        activities.append(a)
    return replace(plan, activities=activities, now=now)
