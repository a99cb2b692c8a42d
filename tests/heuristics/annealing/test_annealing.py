"""The annealing. Only the kernel for projects without modes, links and pauses is compiled."""

from dataclasses import replace
from random import Random

import numpy as np

import rcpsp_mip as rm
from rcpsp_mip.core.indexing import index
from rcpsp_mip.core.options import Options
from rcpsp_mip.core.plan import plan_from, schedule_from
from rcpsp_mip.core.standings import Standings
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.heuristics.annealing.costs import stage_value
from rcpsp_mip.heuristics.annealing.driver import Annealing, _Annealer
from rcpsp_mip.preprocessing.time_windows import windows
from rcpsp_mip.valuation import stage_values
from tests.objectives import all_schedules, any_objective, values_of, with_costs
from tests.projects import classic_project, project, tiny_project


def annealing_for(plan, seed=0):
    instance = index(plan)
    return Annealing(windows(instance), Standings(instance), Options(seed=seed))


def in_units(annealing, schedule):
    standings = annealing.standings
    values = stage_values(standings.instance.given, schedule)
    return [value * stage.scale for value, stage in zip(values, standings.stages, strict=True)]


def with_attributes(arrays):
    """Outside a kernel, only a record array has its fields as attributes."""
    views = (a.view(np.recarray) if np.asarray(a).dtype.names else a for a in arrays or ())
    return arrays and type(arrays)(*views)


def test_it_finds_the_optimum_of_every_stage(draws):
    for random in map(Random, draws(8)):
        activities = [
            rm.Activity(name, random.randint(0, 2), {"crew": random.randint(1, 3)}, before)
            for name, before in zip("abc", ([], [], random.choice([[], ["a"]])), strict=True)
        ]
        plan = with_costs(project(*activities, horizon=6, crew=3), random)
        plan = replace(plan, objective=any_objective(random))
        annealing = annealing_for(plan)
        for stage in range(len(plan.objective)):
            annealing.run(TimeLimit(60), stage, 4000, 1)
        best = min(values_of(plan, schedule) for schedule in all_schedules(plan))
        assert values_of(plan, annealing.standings.schedule) == best
        assert not annealing.standings.faults


def test_the_kernel_values_a_pass_as_the_project_does(draws):
    for seed in draws(15):
        random = Random(seed)
        plan = replace(with_costs(classic_project(12, seed), random), horizon=150)
        phase = rm.Phase("p", [a.name for a in plan.activities[2:6]], target=5, late_cost=1.5)
        annealing = annealing_for(replace(plan, phases=[phase], objective=any_objective(random)))
        annealer = _Annealer(annealing, 0, 0)
        annealer.work(TimeLimit(60), 50)
        schedule = schedule_from(annealing.standings.instance, annealer.best_plan())
        assert annealer.chain.best.tolist() == in_units(annealing, schedule)


def test_modes_and_picks_have_their_costs(draws):
    """Uncompiled, on a pass that is filled in from a schedule."""
    valued = 0
    for random in map(Random, draws(20)):
        plan = tiny_project(random, ("modes", "alternatives"))
        found = rm.solve(plan, method="exact", warm_start=False, workers=1).schedule
        if found:
            annealing = annealing_for(replace(with_costs(plan, random), objective="cost"))
            annealer = _Annealer(annealing, 0, 0)
            annealer.load(plan_from(annealing.standings.instance, found))
            arrays = map(
                with_attributes, (*annealer.arguments()[:2], annealer.partial, annealing.costs)
            )
            assert [stage_value(*arrays, 0)[0]] == in_units(annealing, found)
            valued += 1
    assert valued


def test_passes_and_a_seed_fix_the_result_and_threads_share_the_passes():
    plan = replace(with_costs(classic_project(25), Random(0)), objective=["tardiness", "change"])
    runs = [annealing_for(plan, 3) for _ in range(3)]
    for annealing, workers in zip(runs, (1, 1, 2), strict=True):
        annealing.run(TimeLimit(60), 0, 3001, workers)
        first = annealing.standings.values[0]
        annealing.run(TimeLimit(60), 1, 2000, workers)
        assert annealing.passes == 5001 and annealing.standings.values[0] <= first
    assert runs[0].standings.plan == runs[1].standings.plan


def test_it_stops_at_the_bound_and_has_one_try_without_time():
    plan = project(rm.Activity("a", 2, {"crew": 1}, target=7), horizon=9, crew=1)
    annealing = annealing_for(replace(plan, objective="earliness"))
    annealing.run(TimeLimit(0), 0, None, 1)
    assert annealing.standings.plan
    annealing.run(TimeLimit(600), 0, None, 1)
    assert annealing.standings.values == [0]
