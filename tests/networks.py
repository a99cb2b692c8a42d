"""Random links and phases for a tiny project whose activities each come after their predecessors."""

from dataclasses import replace

import rcpsp_mip as rm
from rcpsp_mip.links import LINK_TYPES
from tests.enumeration import within


def _precedes(plan, one, other):
    """Whether all of one activity or phase is listed before all of the other."""
    place = [activity.name for activity in plan.activities].index
    return max(map(place, within(plan, one))) < min(map(place, within(plan, other)))


def _names(plan):
    return [item.name for item in (*plan.activities, *plan.phases)]


def _link(plan, random, one, other, lag):
    """Of any type that the two allow."""
    phases = {phase.name for phase in plan.phases}
    first, second = random.choice(LINK_TYPES)
    kind = ("F" if one in phases else first) + ("S" if other in phases else second)
    return rm.Link(one, other, kind, lag)


def with_phases(plan, random):
    """One or two phases, nested or side by side, with dates, with predecessors and as such."""
    free, phases = _names(plan), []
    for name in "PQ"[: random.randint(1, 2)]:
        first = random.randrange(len(free))
        members = slice(first, first + random.choice([1, 2, 2, 3]))
        deadline = random.choice([None, None, random.randint(4, 10)])
        phases.append(rm.Phase(name, free[members], (), random.choice([0, 0, 1, 2]), deadline))
        free[members] = [name]
    plan = replace(plan, phases=phases)

    def following(item, among):
        more = [n for n in among if _precedes(plan, n, item.name) and random.random() < 0.5]
        return replace(item, predecessors=[*item.predecessors, *more])

    return replace(
        plan,
        activities=[following(a, [phase.name for phase in phases]) for a in plan.activities],
        phases=[following(phase, _names(plan)) for phase in phases],
    )


def with_lags(plan, random):
    """Minimum lags of either sign, also on phases and several on a pair. They form no cycle."""
    pairs = [(i, j) for i in _names(plan) for j in _names(plan) if _precedes(plan, i, j)]
    chosen = random.choices(pairs, k=random.randint(1, 3)) if pairs else []
    links = [_link(plan, random, *pair, random.randint(-3, 2)) for pair in chosen]
    return replace(plan, links=[*plan.links, *links])


def with_cycles(plan, random):
    """Maximum lags, and minimum lags that lead back or from an activity or phase to itself."""
    names, links = [activity.name for activity in plan.activities], []
    for _ in range(random.choice([1, 1, 2]) if len(names) > 1 else 0):
        one, other = sorted(random.sample(names, 2), key=names.index)
        link = _link(plan, random, one, other, random.randint(-3, 2))
        most = max(link.min_lag, random.randint(-1, 4))
        if random.random() < 0.25:
            link = rm.Link(other, one, link.type[::-1], -most)
            most = link.min_lag + random.randint(0, 4)
        links.append(replace(link, max_lag=most))
    if random.random() < 0.3:
        one, other = random.choices(_names(plan), k=2)
        links.append(_link(plan, random, one, other, random.randint(-7, -1)))
    if random.random() < 0.15:
        # It limits the duration.
        name = random.choice(names)
        links.append(rm.Link(name, name, "SF", random.randint(0, 2), random.randint(2, 4)))
    return replace(plan, links=[*plan.links, *links])


def with_network(plan, random):
    """Some of the three."""
    adders = [with_phases, with_lags, with_cycles]
    for add in [add for add in adders if random.random() < 0.5] or [random.choice(adders)]:
        plan = add(plan, random)
    return plan
