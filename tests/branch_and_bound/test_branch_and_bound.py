import weakref
from itertools import combinations
from random import Random

import pytest

import rcpsp_mip as rm
from rcpsp_mip.branch_and_bound import breadth_first
from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.indexing import index
from rcpsp_mip.core.options import Options
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.portfolio.bounding import Bounding
from tests.projects import classic_project, project


def plain_optimum(problem):
    """The twin: the serial scheme on every list and mode, with no bound but the best so far."""
    best = float("inf")
    capacity = {resource.name: resource.capacity for resource in problem.resources}

    def with_use(load, mode, start):
        """The load with a mode's use added, or None if that is too much."""
        added = {
            (name, t): load.get((name, t), 0) + n
            for name, n in mode.requests.items()
            for t in (range(start, start + mode.duration) if name != "cash" else [0])
        }
        return load | added if all(n <= capacity[k] for (k, _), n in added.items()) else None

    def extend(finish, load):
        nonlocal best
        end = max(finish.values(), default=0)
        if len(finish) == len(problem.activities):
            best = end
        for a in problem.activities:
            eligible = a.name not in finish and set(a.predecessors) <= finish.keys()
            for mode in a.all_modes if eligible else ():
                for start in range(
                    max((finish[name] for name in a.predecessors), default=0), end + 1
                ):
                    if (more := with_use(load, mode, start)) is not None:
                        if max(end, start + mode.duration) < best:
                            extend(finish | {a.name: start + mode.duration}, more)
                        break

    extend({}, {})
    return None if best == float("inf") else best


def random_project(seed, sizes=(1, 6), scale=1):
    """Every other one has modes and a budget. `scale` multiplies its times and costs."""
    random, activities = Random(seed), []
    renewables = random.randint(0, 3) if sizes[0] == 1 else 2
    peaks = {f"r{k}": random.choice([1, 3, 4, 7, 8, 300]) for k in range(renewables)}

    def mode():
        requests = {name: random.randint(0, peak) for name, peak in peaks.items()}
        duration = random.randint(0, 5)
        return rm.Mode(
            duration * scale, requests | {"cash": (random.randint(5, 9) - duration) * scale}
        )

    for j in range(random.randint(*sizes)):
        before = [a.name for a in activities if random.random() < 0.2]
        modes = [mode() for _ in range(random.randint(1, 3) if seed % 2 else 1)]
        activities.append(rm.Activity(str(j), modes=modes, predecessors=before))
    random.shuffle(activities)
    cash = int(len(activities) * (random.uniform(3.5, 5.5) if seed % 2 else 9))
    return project(*activities, cash=cash * scale, **peaks)


def bounding_of(problem):
    return Bounding(Incumbent(index(problem), TimeLimit(600)), Options())


def by_tree(problem, backwards):
    """With no incumbent, and one direction on its own. None if the tree does not take it."""
    bounding = bounding_of(problem)
    if bounding.branch_and_bound is None:
        return None
    search = breadth_first.BreadthFirst(bounding.stationary, backwards, bounding.incumbent)
    list(search.steps(bounding.incumbent.target))
    return bounding.incumbent.result()


@pytest.fixture
def eager(monkeypatch):
    """LPs and steps come as they would in a search of millions of states."""

    def every(states):
        monkeypatch.setattr(breadth_first, "_STATES_BEFORE_FIRST_LP", 0)
        for name in ("_STATES_PER_LP", "_EXPANDED_PER_STEP", "_COMPARED_PER_STEP"):
            monkeypatch.setattr(breadth_first, name, states)

    return every


def test_the_tree_and_the_feasible_subsets_agree_with_the_plain_twin(eager, draws):
    eager(7)
    raised = 0
    for seed in draws(100):
        best = plain_optimum(problem := random_project(seed))
        for result in (by_tree(problem, False), by_tree(problem, True)):
            if result is None:
                assert best is None
            else:
                assert (result.status, result.makespan) == (
                    "optimal" if best is not None else "infeasible",
                    best,
                )
        (bounding := bounding_of(problem)).feasible_subset_bound(TimeLimit(600))
        assert best is None or bounding.incumbent.lower_bound <= best
        raised += bounding.incumbent.lower_bound == best
    # It says nothing where it is no better than the critical path.
    assert raised > 30


@pytest.mark.parametrize("n", range(12))
def test_the_tree_agrees_with_a_solver_where_dominance_and_dual_weights_do_the_work(
    n, eager, draws
):
    eager(200)
    seed = draws(12)[n]
    problem = random_project(seed, (12, 13)) if seed % 2 else classic_project(13, seed, 12 + n)
    exact = rm.solve(problem, method="exact", formulation="step", workers=1, warm_start=False)
    assert exact.status in ("optimal", "infeasible")
    if result := by_tree(problem, seed % 4 > 1):
        assert (result.status, result.makespan) == (exact.status, exact.makespan)
    else:
        assert exact.status == "infeasible"


def test_times_and_costs_near_the_limit_of_16_bits(eager):
    eager(7)
    optima = {seed: plain_optimum(random_project(seed, (6, 6))) for seed in range(1, 20, 2)}
    for seed in filter(optima.get, optima):
        assert by_tree(random_project(seed, (6, 6), 2100), seed > 9).makespan == optima[seed] * 2100


def test_the_feasible_subsets_are_those_that_trying_every_set_finds():
    stationary = bounding_of(classic_project(9, capacity=19)).stationary
    tried = {
        subset
        for size in range(10)
        for subset in combinations(range(9), size)
        if (stationary.amounts[list(subset)].sum(axis=0) <= 19).all()
        and not stationary.before[list(subset)][:, list(subset)].any()
    }
    assert sorted(
        tuple(subset[subset < 9]) for subset in stationary.feasible_subsets(1000).T
    ) == sorted(tried)
    assert stationary.feasible_subsets(len(tried) - 2) is None


@pytest.mark.parametrize("seed", range(6))
def test_raising_the_bound_step_by_step_ends_at_the_optimum(seed, eager):
    eager(20)
    problem = random_project(seed, (8, 9)) if seed % 2 else classic_project(11, seed, 12)
    best = rm.solve(problem, method="exact", workers=1, warm_start=False).makespan
    if tree := (bounding := bounding_of(problem)).branch_and_bound:
        tree.raise_bound(TimeLimit(600))
        assert bounding.incumbent.is_closed
    assert bounding.incumbent.result().makespan == best


def test_a_horizon_below_the_optimum_is_infeasible():
    crowd = [rm.Activity(name, 2, {"crew": 2}) for name in "abc"]
    result = by_tree(project(*crowd, crew=3, horizon=5), False)
    assert (result.status, result.bound_source) == ("infeasible", "branch and bound")


@pytest.mark.parametrize(
    ("problem", "widest"),
    [
        (classic_project(13), 60),
        (project(*[rm.Activity(str(n), 2, {"crew": 1}) for n in range(14)], crew=13), 10**6),
        (project(*[rm.Activity(str(n), 2, {"crew": 1}) for n in range(40)], crew=10), 10**6),
    ],
    ids=["a wide layer", "many running jobs", "many feasible subsets"],
)
def test_a_search_beyond_its_size_limits_proves_nothing(problem, widest, monkeypatch):
    monkeypatch.setattr(breadth_first, "_WIDEST_LAYER", widest)
    bounding = bounding_of(problem)
    bounding.branch_and_bound.run(bounding.incumbent.clock)
    result = bounding.incumbent.result()
    assert (result.status, result.lower_bound, bounding.branch_and_bound.searches) == (
        "unknown",
        0,
        {},
    )


def test_an_unfinished_search_frees_its_memory_without_the_garbage_collector():
    bounding = bounding_of(classic_project(30))
    bounding.branch_and_bound.run(bounding.incumbent.clock, states=100)
    searches = [weakref.ref(search) for search in bounding.branch_and_bound.searches]
    del bounding
    assert [search() for search in searches] == [None, None]
