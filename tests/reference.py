"""A second opinion where enumeration is too slow: a plain CP-SAT model of the project's data.

It has no windows, bounds, reductions or symmetry breaking, and uses nothing else of the package.
It knows neither fractions nor progress.
"""

from collections import defaultdict
from dataclasses import replace
from itertools import groupby

from ortools.sat.python import cp_model

from tests.clocks import distance
from tests.enumeration import executions, pauses, stretched


def has_schedule(project, horizon, seconds, times=None):
    """Whether a schedule ends by the horizon, or None if the time does not suffice to tell.

    `times` fixes the start and the finish of each activity.
    """
    assert project.now is None
    if project.horizon is not None:
        horizon = min(horizon, project.horizon)
    if horizon < 0:
        return False
    model, start, finish = cp_model.CpModel(), {}, {}
    loads, costs, busy = defaultdict(list), defaultdict(list), defaultdict(list)
    for activity in project.activities:
        name, chosen = activity.name, []
        start[name], finish[name] = (model.new_int_var(0, horizon, "") for _ in range(2))
        model.add(start[name] >= activity.release)
        if activity.deadline is not None:
            model.add(finish[name] <= activity.deadline)
        if times:
            model.add(start[name] == times[name][0])
            model.add(finish[name] == times[name][1])
        for duration, use, starts in _ways(project, activity, horizon):
            chosen.append(on := model.new_bool_var(""))
            if starts:
                domain = cp_model.Domain.from_values(starts)
                model.add_linear_expression_in_domain(start[name], domain).only_enforce_if(on)
            model.add(finish[name] == start[name] + duration).only_enforce_if(on)
            if duration:
                busy[name].append(_interval(model, start[name], duration, on))
            for resource in project.resources:
                costs[resource.name].append(use[resource.name, None] * on)
                amounts = [use[resource.name, i + 1] for i in range(duration)]
                for offset, length, amount in _runs(amounts):
                    interval = _interval(model, start[name] + offset, length, on)
                    loads[resource.name].append((interval, amount))
        model.add_exactly_one(chosen)
    _add_network(model, project, horizon, start, finish)
    for resource in project.resources:
        if not resource.renewable:
            model.add(sum(costs[resource.name]) <= resource.capacity)
            continue
        levels = [resource.capacity_in(t + 1) for t in range(horizon)]
        peak, load = max(levels, default=0), loads[resource.name]
        for offset, length, missing in _runs([peak - level for level in levels]):
            load.append((_interval(model, offset, length, True), missing))
        model.add_cumulative([interval for interval, _ in load], [n for _, n in load], peak)
    for group in project.groups:
        if group.rule == "no_overlap":
            model.add_no_overlap([each for name in group.activities for each in busy[name]])
        else:
            events = start if group.rule == "different_start" else finish
            model.add_all_different([events[name] for name in group.activities])
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, seconds
    solver.parameters.catch_sigint_signal = False
    status = solver.solve(model)
    assert status != cp_model.MODEL_INVALID, model.validate()
    return None if status == cp_model.UNKNOWN else status != cp_model.INFEASIBLE


def _ways(project, activity, horizon):
    """Each duration and use, with the starts that give its pauses, or None for any start."""
    for way in executions(project, activity):
        if not pauses(project, activity) and not activity.calendar:
            yield *way, None
            continue
        alike = {}
        for start in range(horizon + 1):
            if run := stretched(project, activity, start, *way, horizon):
                alike.setdefault((run[0], *run[1].items()), (*run, []))[2].append(start)
        yield from alike.values()


def _add_network(model, project, horizon, start, finish):
    """Predecessors, links and phases. A phase gets a start and a finish of its own."""
    for phase in project.phases:
        start[phase.name], finish[phase.name] = (model.new_int_var(0, horizon, "") for _ in "SF")
    for phase in project.phases:
        model.add_min_equality(start[phase.name], [start[name] for name in phase.members])
        model.add_max_equality(finish[phase.name], [finish[name] for name in phase.members])
        model.add(start[phase.name] >= phase.release)
        if phase.deadline is not None:
            model.add(finish[phase.name] <= phase.deadline)
    for item in (*project.activities, *project.phases):
        for other in item.predecessors:
            model.add(finish[other] <= start[item.name])
    events = {"S": start, "F": finish}
    for link in project.links:
        first, second = events[link.type[0]][link.predecessor], events[link.type[1]][link.successor]
        lag, steps = second - first, 1
        if link.calendar:
            # How far each event lies after a start at time 0, in whole 24ths of a period.
            lag, steps = 0, 24
            for sign, time, event in ((-1, first, link.type[0]), (1, second, link.type[1])):
                from_zero = replace(link, type="S" + event)
                table = [
                    round(steps * distance(project, from_zero, 0, t)) for t in range(horizon + 1)
                ]
                model.add_element(time, table, count := model.new_int_var(0, table[-1], ""))
                lag += sign * count
        model.add(lag >= steps * link.min_lag if link.min_lag else second >= first)
        if link.max_lag is not None:
            model.add(lag <= steps * link.max_lag)


def _interval(model, start, length, present):
    return model.new_optional_fixed_size_interval_var(start, length, present, "")


def _runs(amounts):
    """The offset, length and amount of each run of equal amounts above 0."""
    offset = 0
    for amount, run in groupby(amounts):
        length = len(list(run))
        if amount:
            yield offset, length, amount
        offset += length
