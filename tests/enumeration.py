"""The optimum of a tiny project by trying everything. Uses nothing of the package but its data."""

from collections import Counter
from fractions import Fraction
from itertools import combinations, groupby, product
from math import inf

from tests.clocks import distance, is_open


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


def exact(number):
    return number if isinstance(number, int) else Fraction(str(number))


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
                    use[name, None] += exact(amount)
                    continue
                for i in range(mode.duration):
                    use[name, i + 1] += exact(amount[i] if isinstance(amount, tuple) else amount)
            yield mode.duration, use


def pauses(project, activity):
    return project.pause if activity.pause is None else activity.pause


def working_periods(project, activity, use, periods):
    used = [project.resource(name) for (name, i), n in use.items() if i and n]
    used = used if pauses(project, activity) else []
    return [
        t
        for t in periods
        if is_open(project, activity.calendar, t) and all(r.capacity_in(t) for r in used)
    ]


def stretched(project, activity, start, duration, use, limit):
    """An execution with its pauses. None if it starts in one, or is not done by the limit."""
    periods = range(start + 1, limit + 1)
    worked = [t - start for t in working_periods(project, activity, use, periods)[:duration]]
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
    """Each link between activities, as (predecessor, successor, link)."""
    for link in project.links:
        for i, j in product(within(project, link.predecessor), within(project, link.successor)):
            yield i, j, link


def has_happened(activity, event):
    return (activity.actual_start if event == "S" else activity.actual_finish) is not None


def holds(project, i, j, link, times):
    """Whether a link holds, as far as the manual says that it is judged."""
    first, second = times[i][link.type[0] == "F"], times[j][link.type[1] == "F"]
    apart, successor = distance(project, link, first, second), project.activity(j)
    is_near = link.max_lag is None or apart <= link.max_lag
    is_far = apart >= link.min_lag if link.min_lag else second >= first
    if not is_near and has_happened(project.activity(i), link.type[0]):
        has_run_out = distance(project, link, first, project.now) > link.max_lag
        is_near = has_run_out or has_happened(successor, "S")
    return is_near and (is_far or has_happened(successor, link.type[1]))


def keeps(project, links, times):
    """Whether the links hold, as far as both their activities have times."""
    return all(
        holds(project, i, j, link, times) for i, j, link in links if i in times and j in times
    )


def still_to_do(project, activity):
    """The one execution of what remains of a running activity."""
    duration, use = next(executions(project, activity))
    past = range(activity.actual_start + 1, project.now + 1)
    left = activity.remaining
    if left is None:
        left = max(0, duration - len(working_periods(project, activity, use, past)))
    done = duration - left
    return left, Counter({(name, i - done): n for (name, i), n in use.items() if i and i > done})


def resumes_first(project, activity):
    """Whether it is running, and no link can hold its finish back."""
    return has_happened(activity, "S") > has_happened(activity, "F") and not any(
        (link.successor == activity.name and link.type[1] == "F")
        or (link.predecessor == activity.name and link.type[0] == "F" and link.max_lag is not None)
        for link in project.links
    )


def optimum(project, horizon=None):
    """The shortest makespan, or None. Needs a horizon, from the project or given."""
    links, before, release, deadline = list(lags(project)), {}, {}, {}
    best, limit = None, project.horizon if horizon is None else horizon
    started = [a for a in project.activities if has_happened(a, "S")]
    for a in project.activities:
        owners = [a, *(p for p in project.phases if a.name in within(project, p.name))]
        owners = [] if a in started else owners
        before[a.name] = {n for o in owners for p in o.predecessors for n in within(project, p)}
        release[a.name] = max([project.now or 0, *(owner.release for owner in owners)])
        deadline[a.name] = min([inf, *(o.deadline for o in owners if o.deadline is not None)])
        if owners and project.horizon is not None:
            deadline[a.name] = min(deadline[a.name], limit)
    if started:
        # What has started may end after the horizon.
        limit = max(limit, 40)
    # Linked activities come first, so that links that cannot hold are found near the root.
    linked = Counter(name for link in links for name in link[:2])
    order = sorted((a for a in started if resumes_first(project, a)), key=lambda a: a.actual_start)
    first_come = len(order)
    waiting = sorted(
        (a for a in project.activities if a not in order), key=lambda a: -linked[a.name]
    )
    while waiting:
        done = {activity.name for activity in order}
        order.append(next(a for a in waiting if before[a.name] <= done))
        waiting.remove(order[-1])

    def placed(activity):
        """Each start, with each duration and use that the activity can have from there."""
        if has_happened(activity, "F"):
            return [(activity.actual_finish, 0, Counter())]
        ways = (
            [still_to_do(project, activity)]
            if activity in started
            else executions(project, activity)
        )
        runs = product(range(release[activity.name], limit + 1), ways)
        if pauses(project, activity) or activity.calendar:
            runs = ((t, stretched(project, activity, t, *way, limit)) for t, way in runs)
        return [(start, *way) for start, way in runs if way]

    def is_in(group, activity):
        event = "S" if group.rule == "different_start" else "F"
        return activity.name in group.activities and not has_happened(activity, event)

    ways = [placed(activity) for activity in order]

    def extend(times, spans, load):
        """`times` has the real start and finish; `spans` those of what is still to be done."""
        nonlocal best, limit
        end = max((finish for _, finish in times.values()), default=0)
        if len(times) == len(order):
            best, limit = end, end - 1
            return
        activity = order[len(times)]
        ready = max([0, *(times[name][1] for name in before[activity.name])])
        for start, duration, use in ways[len(times)]:
            span = start, start + duration
            if start < ready or span[1] > min(limit, deadline[activity.name]) or end > limit:
                continue
            real = (activity.actual_start, span[1]) if activity in started else span
            added = Counter({(name, i and start + i): n for (name, i), n in use.items() if n})
            fits = all(
                load[name, period] + n <= exact(project.resource(name).capacity_in(period or 1))
                for (name, period), n in added.items()
            )
            if not fits or any(
                clash(group.rule, span, spans[other.name])
                for group in project.groups
                if is_in(group, activity)
                for other in order[: len(times)]
                if is_in(group, other)
            ):
                continue
            if keeps(project, links, with_it := {**times, activity.name: real}):
                extend(with_it, {**spans, activity.name: span}, load + added)
            if len(times) < first_come:
                return

    spent = Counter()
    for activity in started:
        use = next(executions(project, activity))[1]
        spent += Counter({key: n for key, n in use.items() if key[1] is None})
    extend({}, {}, spent)
    return best
