from dataclasses import replace
from random import Random

import pytest

import rcpsp_mip as rm
from rcpsp_mip.core.indexing import index
from rcpsp_mip.core.objective import stages_for
from rcpsp_mip.lower_bounds.start_costs import by_minimum_cut, least_alone
from rcpsp_mip.models.formulations.registry import FORMULATIONS
from rcpsp_mip.preprocessing.time_windows import windows
from rcpsp_mip.soundness.features import Feature
from tests.objectives import all_schedules, any_objective, values_of, with_costs
from tests.projects import project
from tests.soundness.drawing import ADD

# Enumeration here knows neither work contents nor picks.
LEFT_OUT = {Feature.WORK, Feature.FREE_SHAPES, Feature.ALTERNATIVES, Feature.COSTS}
COLD = {"method": "exact", "warm_start": False, "workers": 1}


def drawn(random):
    def activity(name):
        return rm.Activity(name, random.randint(0, 2), {"crew": random.randint(1, 3)})

    plan = project(*map(activity, "abc"), crew=3, rig=2)
    for feature, add in ADD.items():
        if feature not in LEFT_OUT and random.random() < 0.2:
            plan = add(plan, random)
    horizon = (plan.now or 0) + random.randint(4, 6)
    return replace(with_costs(plan, random), horizon=horizon, objective=any_objective(random))


def test_formulations_and_bounds_agree_with_enumeration(draws):
    for seed in draws(24):
        plan = drawn(Random(seed))
        schedules = sorted(all_schedules(plan), key=lambda s, plan=plan: values_of(plan, s))
        assert rm.Project.from_dict(plan.to_dict()) == plan
        if not schedules:
            assert rm.solve(plan, **COLD).status == "infeasible"
            continue
        best, name = values_of(plan, schedules[0]), list(FORMULATIONS)[seed % 4]
        result = rm.solve(plan, formulation=name, **COLD)
        assert (result.status, values_of(plan, result.schedule)) == ("optimal", best), seed
        assert list(result.stages or [result.makespan]) == list(map(float, best))
        widest = windows(index(plan))
        stage = stages_for(widest.instance)[0]
        assert (
            max(least_alone(widest, stage), by_minimum_cut(widest, stage)) <= best[0] * stage.scale
        )
        model = rm.build_model(replace(plan, objective=plan.objective[:1]), formulation=name)
        if schedules[-1].makespan <= model.horizon:
            model.warm_start(schedules[-1])
            result = model.solve(workers=1)
            assert (result.warm_start, values_of(plan, result.schedule)[0]) == ("accepted", best[0])


def test_the_minimum_cut_sees_the_link_between_two_wishes():
    a, b = rm.Activity("a", 2, target=9, early_cost=3), rm.Activity("b", 1, {}, ["a"], target=5)
    widest = windows(index(replace(project(a, b), objective="earliness+tardiness")))
    (stage,) = stages_for(widest.instance)
    assert (least_alone(widest, stage), by_minimum_cut(widest, stage)) == (0, 5)


def test_the_derived_horizon_leaves_room_to_wait_for_a_target():
    result = rm.solve(project(rm.Activity("a", 2, target=50)), objective="earliness", **COLD)
    assert (result.status, result.stages, result.gap, result.makespan) == ("optimal", (0,), 0, 50)


def test_a_result_keeps_its_stages_and_decimals(tmp_path):
    activities = [rm.Activity(name, 1, {"crew": 1}, cost=0.1) for name in "abc"]
    result = rm.solve(project(*activities, crew=2), objective="cost+0.5*makespan,peak", **COLD)
    assert (result.stages, result.objective, result.objective_bound) == ((1.3, 2), 1.3, 1.3)
    rm.write_result(result, tmp_path / "r.json")
    assert rm.read_result(tmp_path / "r.json") == result


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        ("tardyness", "unknown term of the objective 'tardyness'; did you mean 'tardiness'"),
        ("tardiness", "the objective's term tardiness needs a `target`"),
        ([{"makespan": -1}], "the weight of makespan must be 0 or more"),
        ("peak", 'give it a horizon, or put a stage before it, as in "makespan,peak"'),
        ("two*cost", "is no weighted term"),
        ([{"makespan": 10**9, "cost": 0.000001}], "the objective's largest value"),
    ],
)
def test_a_bad_objective_is_refused(objective, message):
    with pytest.raises(rm.InputError, match=message):
        rm.solve(
            project(rm.Activity("a", 9, {"crew": 1}, cost=1), crew=1), objective=objective, **COLD
        )
