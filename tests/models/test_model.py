import pytest

import rcpsp_mip as rm
from tests.models.solvers import PAIRS
from tests.projects import classic_project, project

TWINS = project(*(rm.Activity(name, 2, {"crew": 1}) for name in "ab"), crew=1, horizon=8)
built_in = pytest.mark.parametrize(
    ("formulation", "solver"), [pair for pair in PAIRS if pair[1] in ("cpsat", "highs")]
)


def require(model, constraint):
    model.native.add(constraint)


@built_in
def test_a_users_constraint_overrules_symmetry_and_the_start(formulation, solver):
    model = rm.build_model(TWINS, formulation=formulation, solver=solver)
    model.warm_start({"a": 0, "b": 2})
    assert model.solve().makespan == 4
    require(model, model.start("a") >= model.finish("b"))
    result = model.solve()
    assert (result.status, result.schedule["a"].start, result.warm_start) == (
        "optimal",
        2,
        "rejected",
    )
    assert model.value(model.start("a")) == pytest.approx(2)
    require(model, model.start("b") >= 1)
    require(model, model.makespan <= 4)
    assert model.solve().status == "infeasible"


@built_in
def test_another_objective(formulation, solver):
    model = rm.build_model(TWINS, formulation=formulation, solver=solver, horizon=7)
    model.minimize(3 * model.finish("b") - model.start("a") + 10)
    result = model.solve()
    assert (result.status, result.objective, result.makespan) == ("optimal", 11, 7)


@pytest.mark.parametrize("solver", ["cpsat", "highs"])
@pytest.mark.parametrize("horizon", [1, 3])
def test_a_horizon_that_is_too_short(solver, horizon):
    model = rm.build_model(TWINS, solver=solver, horizon=horizon)
    require(model, model.start("a") >= 0)
    assert model.solve().status == "infeasible"
    with pytest.raises(rm.InputError, match="after the model's horizon"):
        model.warm_start({"a": 0, "b": 2})


def test_the_counts_are_those_of_the_native_problem():
    model = rm.build_model(classic_project(8), solver="highs")
    rows = model.native.constraints()
    assert (model.size.rows, model.size.nonzeros) == (len(rows), sum(map(len, rows)))
    assert model.size.variables == len({v.name for v in model.native.variables()} - {"one"})
    assert {"start.3", "finish.3"} < set(model.variables("3"))


def test_disaggregated_precedences_raise_the_lp_bound():
    network = classic_project(14, seed=1)
    best = rm.solve(network).makespan
    weak, strong, step = (
        rm.build_model(network, formulation=name, solver="highs", horizon=best).lp_bound()
        for name in ("pulse", "pulse-strong", "step")
    )
    assert weak < strong - 0.01 < best
    assert step == pytest.approx(strong)
    assert rm.build_model(network, formulation="step", horizon=best).lp_bound() == pytest.approx(
        step
    )
