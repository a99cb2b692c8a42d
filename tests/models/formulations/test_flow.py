"""The resource-flow formulation. `tests/soundness` compares it with enumeration on CP-SAT."""

from dataclasses import replace
from itertools import combinations
from math import inf
from random import Random

import pytest

import rcpsp_mip as rm
from rcpsp_mip.core.indexing import index
from rcpsp_mip.core.plan import plan_from
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.models.backends.matrix import linearised
from rcpsp_mip.models.formulations.forbidden_sets import minimal_forbidden_sets
from rcpsp_mip.models.formulations.registry import formulate, nonzeros
from rcpsp_mip.preprocessing.pair_ordering import with_ordered_pairs
from rcpsp_mip.preprocessing.time_windows import windows
from rcpsp_mip.soundness.components import Component
from tests.models.formulations.test_formulations import highs_optimum
from tests.models.solvers import formulations_for
from tests.objectives import all_schedules, values_of
from tests.projects import classic_project, project
from tests.soundness.drawing import ADD, case
from tests.test_objectives import COLD, drawn

A = rm.Activity
CLOCK = TimeLimit(inf)
DECLARED = [feature for feature in ADD if feature in Component.FLOW.sound_for]
EXACT = {"method": "exact", "formulation": "flow", "workers": 1}


def matrix_of(instance):
    program = formulate("flow", windows(instance), False, CLOCK, []).program
    return program, linearised(program, CLOCK)


def stretched(plan, factor):
    activities = [replace(a, duration=a.duration * factor) for a in plan.activities]
    return replace(plan, activities=activities)


@pytest.mark.parametrize("feature", DECLARED, ids=lambda feature: feature.name)
def test_its_rows_have_the_optimum_and_hold_the_start(feature, draws):
    for seed in draws(3):
        plan, best = case(feature, Component.FLOW.sound_for, seed)
        instance = index(plan)
        if not windows(instance).is_empty:
            instance = with_ordered_pairs(instance, CLOCK)
        program, matrix = matrix_of(instance)
        assert highs_optimum(matrix) == best, plan.to_dict()
        assert len(set(program.names)) == len(program.names)
        if best is not None:
            start = rm.build_model(plan, formulation="interval").solve(workers=1).schedule
            assert matrix.fault_in(program.values(plan_from(instance, start))) is None


def test_every_schedule_is_a_solution():
    modes = [rm.Mode(0, {"crew": 1}), rm.Mode(2, {"crew": [2, 1]})]
    twins = (A(name, modes=modes) for name in "ab")
    plan = project(*twins, A("c", 2, {"crew": 1}), A("d", 1, {"crew": 2}, ["a"]), crew=3, horizon=4)
    program, matrix = matrix_of(instance := index(plan))
    faults = {matrix.fault_in(program.values(plan_from(instance, s))) for s in all_schedules(plan)}
    assert faults == {None}


def test_objectives_agree_with_enumeration(draws):
    for seed in draws(24):
        plan = drawn(Random(seed))
        if "flow" not in formulations_for(plan):
            continue
        plan = replace(plan, objective=plan.objective[:1])
        schedules = sorted(all_schedules(plan), key=lambda s, plan=plan: values_of(plan, s))
        if schedules:
            result = rm.solve(plan, formulation="flow", **COLD)
            assert result.status == "optimal", seed
            assert values_of(plan, result.schedule) == values_of(plan, schedules[0]), seed
            model = rm.build_model(plan, formulation="flow", horizon=plan.horizon)
            if schedules[-1].makespan <= model.horizon:
                model.warm_start(schedules[-1])
                assert model.solve(workers=1).warm_start == "accepted", seed


def test_its_size_does_not_grow_with_the_horizon():
    short = classic_project(10, seed=2)
    sizes = [rm.build_model(stretched(short, n), formulation="flow").size for n in (10, 10_000)]
    assert sizes[0] == sizes[1]
    assert sizes[0].nonzeros <= nonzeros("flow", windows(index(short))) <= 4 * sizes[0].nonzeros


def test_highs_proves_a_project_that_is_too_long_to_index():
    short = classic_project(8, seed=3)
    long, best = stretched(short, 5000), rm.solve(short)
    start = {entry.activity: 5000 * entry.start for entry in best.schedule}
    with pytest.raises(rm.LimitError, match="use the flow formulation"):
        rm.solve(long, method="exact", solver="highs", warm_start=start)
    result = rm.solve(long, solver="highs", warm_start=start, **EXACT)
    assert (result.status, result.makespan) == ("optimal", 5000 * best.makespan)


def test_a_big_m_beyond_the_tolerance_proves_nothing():
    trio = project(*(A(str(j), 400_000 + j, {"crew": 2}) for j in range(3)), crew=3)
    start = {"0": 0, "1": 400_000, "2": 800_001}
    result = rm.solve(trio, solver="highs", warm_start=start, **EXACT)
    assert (result.status, result.makespan) == ("feasible", 1_200_003)
    assert "too coarse" in result.warnings[0]


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (
            project(A("a", 1, {"crew": 1}), crew=[1, 0, 1]),
            r"capacities that vary \(resource 'crew'",
        ),
        (project(A("a", work=rm.Work("crew", 4, 1, 2)), crew=2), r"work content \(activity 'a'"),
    ],
)
def test_it_refuses_by_name(plan, words):
    for call in (rm.solve, rm.build_model):
        with pytest.raises(rm.UnsupportedError, match=f"formulation flow cannot handle {words}"):
            call(plan, formulation="flow")


def test_minimal_forbidden_sets_agree_with_their_definition(draws):
    for seed in draws(20):
        units = Random(seed).choices(range(1, 7), k=8)

        def is_forbidden(members, units=units):
            return sum(units[member] for member in members) > 10

        pairs = [pair for pair in combinations(range(8), 2) if not is_forbidden(pair)]
        minimal = [
            members
            for size in range(3, 9)
            for members in combinations(range(8), size)
            if is_forbidden(members) and not any(map(is_forbidden, combinations(members, size - 1)))
        ]
        assert list(minimal_forbidden_sets(pairs, is_forbidden, 1000)) == minimal
        first = list(minimal_forbidden_sets(pairs, is_forbidden, 10))
        assert first == minimal[: min(len(first), 10)]
