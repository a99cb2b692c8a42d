"""The optimum of a tiny project by trying everything. Uses nothing of the package but its data."""

from collections import Counter
from itertools import combinations, groupby, product
from math import inf


def compositions(content, low, high):
    """Every sequence of rates that sums to the content."""
    if content == 0:
        yield ()
    for rate in range(low, min(high, content) + 1):
        for rest in compositions(content - rate, low, high):
            yield (rate, *rest)


def has_shape(rates, shape):
    rates = list(rates)
    peak = rates.index(max(rates)) if rates else 0
    return {
        "smooth": len(set(rates)) <= 1,
        "non_decreasing": rates == sorted(rates),
        "non_increasing": rates == sorted(rates, reverse=True),
        "triangular": rates == sorted(rates[:peak]) + sorted(rates[peak:], reverse=True),
        "free": True,
    }[shape]


def admissible(work):
    return [
        rates
        for rates in compositions(work.content, work.min_rate, work.max_rate)
        if has_shape(rates, work.shape)
        and all(len(list(run)) >= work.min_block for _, run in groupby(rates))
    ]


def allowed(work):
    """The admissible profiles, or else the one that the manual prescribes, if any rates add up."""
    if found := admissible(work):
        return found

    def badness(rates):
        shortfall = sum(max(0, work.min_block - n) for n in Counter(rates).values())
        return shortfall, len(rates), sorted(rates, reverse=True)

    best = sorted(compositions(work.content, work.min_rate, work.max_rate), key=badness)[:1]
    return [tuple(sorted(rates, reverse=work.shape == "non_increasing")) for rates in best]


def executions(project, activity):
    """Each way to run an activity: its duration, and its use by (resource, period or None)."""
    if work := activity.work:
        for rates in allowed(work):
            yield len(rates), Counter({(work.resource, i): r for i, r in enumerate(rates, 1)})
    for mode in activity.all_modes:
        picks = [combinations(entry.of.items(), entry.pick) for entry in mode.alternatives]
        for picked in product(*picks):
            use = Counter()
            for name, amount in [*mode.requests.items(), *sum(picked, ())]:
                if not project.resource(name).renewable:
                    use[name, None] += amount
                    continue
                for i in range(mode.duration):
                    use[name, i + 1] += amount if isinstance(amount, int) else amount[i]
            yield mode.duration, use


def pauses(project, activity):
    return project.pause if activity.pause is None else activity.pause


def stretched(project, start, duration, use, limit):
    """An execution with its pauses. None if it starts in one, or is not done by the limit."""
    used = [project.resource(name) for (name, i), n in use.items() if i and n]
    worked = [
        t - start for t in range(start + 1, limit + 1) if all(r.capacity_in(t) for r in used)
    ][:duration]
    if not duration:
        return duration, use
    if len(worked) < duration or worked[0] != 1:
        return None
    return worked[-1], Counter({(name, i and worked[i - 1]): n for (name, i), n in use.items()})


def clash(rule, one, other):
    if rule == "no_overlap":
        return max(one[0], other[0]) < min(one[1], other[1])
    return one[rule == "different_finish"] == other[rule == "different_finish"]


def within(project, name):
    """The activities of a phase, however deep. An activity stands for itself."""
    members = next((phase.members for phase in project.phases if phase.name == name), None)
    return [name] if members is None else [n for each in members for n in within(project, each)]


def lags(project):
    """Each link as (activity, event, activity, event, least, most), where event 1 is the finish."""
    for link in project.links:
        first, second = (letter == "F" for letter in link.type)
        most = inf if link.max_lag is None else link.max_lag
        for i, j in product(within(project, link.predecessor), within(project, link.successor)):
            yield i, first, j, second, link.min_lag, most


def keeps(links, times):
    """Whether the links hold, as far as both their activities have times."""
    return all(
        least <= times[j][second] - times[i][first] <= most
        for i, first, j, second, least, most in links
        if i in times and j in times
    )


def optimum(project, horizon=None):
    """The shortest makespan, or None. Needs a horizon, from the project or given."""
    links, before, release, deadline = list(lags(project)), {}, {}, {}
    for a in project.activities:
        owners = [a, *(p for p in project.phases if a.name in within(project, p.name))]
        before[a.name] = {n for o in owners for p in o.predecessors for n in within(project, p)}
        release[a.name] = max(owner.release for owner in owners)
        deadline[a.name] = min(inf if o.deadline is None else o.deadline for o in owners)
    # Linked activities come first, so that links that cannot hold are found near the root.
    linked = Counter(name for link in links for name in (link[0], link[2]))
    waiting, order = sorted(project.activities, key=lambda a: -linked[a.name]), []
    while waiting:
        done = {activity.name for activity in order}
        order.append(next(a for a in waiting if before[a.name] <= done))
        waiting.remove(order[-1])
    best, limit = None, project.horizon if horizon is None else horizon

    def placed(activity):
        """Each start, with each duration and use that the activity can have from there."""
        runs = product(range(limit + 1), executions(project, activity))
        if pauses(project, activity):
            runs = ((start, stretched(project, start, *way, limit)) for start, way in runs)
        return [(start, *way) for start, way in runs if way]

    ways = [placed(activity) for activity in order]

    def extend(times, load):
        nonlocal best, limit
        end = max((finish for _, finish in times.values()), default=0)
        if len(times) == len(order):
            best, limit = end, end - 1
            return
        activity = order[len(times)]
        ready = max([release[activity.name], *(times[name][1] for name in before[activity.name])])
        for start, duration, use in ways[len(times)]:
            span = start, start + duration
            if start < ready or span[1] > min(limit, deadline[activity.name]) or end > limit:
                continue
            if links and not keeps(links, {**times, activity.name: span}):
                continue
            added = Counter({(name, i and start + i): n for (name, i), n in use.items()})
            fits = all(
                load[name, period] + n <= project.resource(name).capacity_in(period or 1)
                for (name, period), n in added.items()
            )
            if fits and not any(
                clash(group.rule, span, times[other])
                for group in project.groups
                if activity.name in group.activities
                for other in group.activities
                if other in times
            ):
                extend({**times, activity.name: span}, load + added)

    extend({}, Counter())
    return best
