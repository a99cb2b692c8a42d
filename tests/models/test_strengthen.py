from pathlib import Path
from random import Random

import pytest

import rcpsp_mip as rm
from rcpsp_mip.soundness.components import Component
from tests.projects import classic_project, project
from tests.soundness.drawing import ADD, case

PAIRS = project(*[rm.Activity(name, 4, {"crew": 4}) for name in "abcde"], crew=11)


def test_the_lp_bound_rises_to_that_of_the_feasible_subsets():
    plain, strong = (
        rm.build_model(PAIRS, formulation="step", solver="highs", horizon=12, strengthen=flag)
        for flag in (False, True)
    )
    assert plain.lp_bound() < 9
    assert strong.lp_bound() >= 10


def test_a_horizon_that_the_bound_rules_out_is_infeasible_with_its_reason():
    result = rm.build_model(PAIRS, horizon=9, strengthen=True).solve(workers=1)
    assert (result.status, result.bound_source) == ("infeasible", "teams")


@pytest.mark.parametrize("formulation", ["pulse", "step", "interval"])
def test_every_schedule_stays_a_solution(formulation, draws):
    """A random objective of the user's has the same optimum with it and without."""
    for feature in ADD.keys() & Component.STRENGTHENING.sound_for:
        for seed in draws(2):
            plan, best = case(feature, Component.STRENGTHENING.sound_for, seed)
            optima = []
            for flag in (False, True) if best else ():
                model = rm.build_model(
                    plan, formulation=formulation, horizon=best + seed % 3, strengthen=flag
                )
                factors = Random(seed).choices([-3, -1, 1, 2], k=len(plan.activities))
                starts = [model.start(activity.name) for activity in plan.activities]
                model.minimize(sum(n * start for n, start in zip(factors, starts, strict=True)))
                optima.append(model.solve(workers=1).objective)
            assert len(set(optima)) <= 1 and None not in optima, plan.to_dict()


@pytest.mark.parametrize(
    ("formulation", "solver"), [("step", "highs"), ("flow", "highs"), ("interval", "cpsat")]
)
@pytest.mark.parametrize("objective", ["makespan", "makespan,peak"])
def test_solve_has_the_same_optimum_and_keeps_its_start(formulation, solver, objective):
    plan = classic_project(7, seed=2, capacity=11)
    best = rm.solve(plan, objective=objective)
    settings = {"formulation": formulation, "solver": solver, "objective": objective}
    result = rm.solve(plan, method="exact", strengthen=True, **settings)
    assert (result.status, result.makespan, result.stages) == (
        "optimal",
        best.makespan,
        best.stages,
    )
    assert result.warm_start != "rejected" and not result.warnings


def test_the_flag_of_solve_and_export(run):
    rm.write(PAIRS, "pairs.json")
    for flags in ([], ["--strengthen"]):
        assert run("export", "pairs.json", "-o", "model.lp", *flags).code == 0
        text = Path("model.lp").read_text()
        assert ("capacity.weights" in text) == bool(flags)
    assert "optimal" in run("solve", "pairs.json", "--method", "exact", "--strengthen").out
    with pytest.raises(rm.InputError, match="strengthen must be true or false"):
        rm.solve(PAIRS, strengthen="yes")
