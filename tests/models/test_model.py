import warnings
from dataclasses import replace
from itertools import accumulate, permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rcpsp_mip as rm
from tests.models.solvers import PAIRS
from tests.projects import classic_project, project, tiny_projects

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


DURATIONS, WEIGHTS = [3, 5, 2, 7, 4, 6, 1], [4, 9, 2, 5, 7, 3, 8]
QUEUE = project(*(rm.Activity(f"j{j}", d, {"crew": 1}) for j, d in enumerate(DURATIONS)), crew=1)


@pytest.mark.parametrize("scale", [1e-6, 1e-9 / 3, 1e-18, 1 / 7])
@pytest.mark.parametrize("sense", [1, -1])
def test_the_scale_of_an_objective_does_not_change_its_optimum(scale, sense):
    def cost(order):
        finishes = accumulate(DURATIONS[j] for j in order)
        return sum(WEIGHTS[j] * finish for j, finish in zip(order, finishes, strict=True))

    best = min(map(cost, permutations(range(7))))
    model = rm.build_model(QUEUE)
    goal = sum(sense * scale * w * model.finish(f"j{j}") for j, w in enumerate(WEIGHTS))
    (model.minimize if sense > 0 else model.native.maximize)(goal)
    result = model.solve(workers=1)
    assert sum(w * result.schedule[f"j{j}"].finish for j, w in enumerate(WEIGHTS)) == best
    assert result.status == "optimal"
    assert sense * result.objective_bound <= sense * result.objective
    for number in (result.objective, result.objective_bound):
        assert number / scale == pytest.approx(sense * best, rel=1e-9)


def test_a_factor_that_is_lost_in_rounding_gives_no_false_proof():
    model = rm.build_model(TWINS)
    model.minimize(1.5 * model.makespan + 1e-30 * model.start("a") - 1e-30 * model.start("b"))
    first = model.solve(workers=1)
    model.minimize(1.5 * model.makespan - 1e-30 * model.start("a") + 1e-30 * model.start("b"))
    second = model.solve(workers=1)
    for result, name in ((first, "a"), (second, "b")):
        assert result.status == "feasible" or result.schedule[name].start == 0


@pytest.mark.parametrize("change", ["none", "row", "objective", "variable"])
def test_the_start_comes_back_when_there_is_no_time(change):
    starts = dict(
        zip((a.name for a in QUEUE.activities), [0, *accumulate(DURATIONS)], strict=False)
    )
    model = rm.build_model(QUEUE, formulation="step")
    model.warm_start(starts)
    if change == "row":
        require(model, model.start("j1") >= model.finish("j0"))
    elif change == "objective":
        model.minimize(0.5 * model.finish("j1") + 1)
    elif change == "variable":
        lateness = model.native.new_int_var(0, 99, "lateness")
        model.native.add_max_equality(lateness, [0, model.finish("j1") - 3])
        model.minimize(lateness)
    result = model.solve(time_limit=0)
    assert {entry.activity: entry.start for entry in result.schedule} == starts
    assert (result.status, model.value(model.start("j1"))) == ("feasible", 3)
    assert result.objective == (5 if change in ("objective", "variable") else None)


def test_a_start_that_breaks_a_users_constraint_does_not_come_back():
    model = rm.build_model(TWINS)
    model.warm_start({"a": 0, "b": 2})
    require(model, model.start("a") >= 1)
    assert model.solve(time_limit=0).status == "unknown"


@pytest.mark.parametrize("keeping", [True, False])
def test_accepted_means_that_the_hint_survived_the_presolve(medical, keeping, monkeypatch):
    if not keeping:
        monkeypatch.setattr("rcpsp_mip.models.tuning.KEEP_HINT", "", raising=False)
    start = rm.solve(medical, method="search", schedules=300, workers=1)
    model, lines = rm.build_model(medical, horizon=start.makespan), []
    model.warm_start(start.schedule)
    result = model.solve(workers=2, log=lines.append)
    lost = any("hint is complete, but it is infeasible" in line for line in lines)
    assert result.warm_start == ("rejected" if lost else "accepted")
    assert not (keeping and lost)


def test_the_value_of_a_negation():
    model = rm.build_model(TWINS)
    yes, no = model.native.new_bool_var("yes"), model.native.new_bool_var("no")
    model.native.add_bool_and(yes, ~no)
    assert model.value(~yes) is None
    model.solve()
    assert [model.value(literal) for literal in (yes, ~yes, no, ~no)] == [1, 0, 0, 1]
    assert model.value(model.native.new_bool_var("later")) is None


@pytest.mark.parametrize("solver", ["cpsat", "highs"])
def test_a_start_after_the_default_horizon_is_moved_up(solver):
    jobs = rm.Activity("a", 2, {"crew": 1}, release=3), rm.Activity("b", 2, {"crew": 1})
    model = rm.build_model(project(*jobs, crew=rm.Cycle([0, 1, 1])), solver=solver)
    with pytest.warns(UserWarning, match="ends at 6003, .* idle time is cut out"):
        model.warm_start({"a": 3001, "b": 6001})
    assert model.solve(time_limit=0).schedule is not None
    assert model.solve().makespan == 6


@settings(max_examples=30)
@given(tiny_projects("modes", "alternatives", "work"), st.randoms(use_true_random=False))
def test_the_model_holds_every_valid_start(tiny, random):
    activities = [replace(activity, deadline=None) for activity in tiny.activities]
    resources = [
        replace(r, capacity=max(r.capacity)) if isinstance(r.capacity, tuple) else r
        for r in tiny.resources
    ]
    endless = replace(tiny, activities=activities, resources=resources, horizon=None)
    late = [replace(a, release=random.choice([100, 203, 406])) for a in activities]
    start = (
        rm.build_model(replace(endless, activities=late), formulation="interval").solve().schedule
    )
    if start is not None:
        model = rm.build_model(endless, formulation="interval")
        with warnings.catch_warnings(action="ignore"):
            model.warm_start(start)
        assert model.solve(time_limit=0).schedule is not None
