from random import Random

import pytest

import rcpsp_mip as rm
from rcpsp_mip.analysis.incumbent import Incumbent
from rcpsp_mip.analysis.indexing import index
from rcpsp_mip.budget import Budget
from rcpsp_mip.options import Options
from rcpsp_mip.portfolio.provers import Provers
from tests.projects import classic_project, project


def plain_optimum(problem):
    """The twin: the serial scheme on every list, with no dominance and no bound but the best."""
    best = sum(activity.duration for activity in problem.activities)

    def extend(finish, load):
        nonlocal best
        if len(finish) == len(problem.activities):
            best = max(finish.values())
        for a in problem.activities:
            if a.name not in finish and set(a.predecessors) <= finish.keys():
                start = max((finish[name] for name in a.predecessors), default=0)
                while True:
                    added = {
                        (name, t): load.get((name, t), 0) + n
                        for name, n in a.requests.items()
                        for t in range(start, start + a.duration)
                    }
                    if all(n <= problem.resource(name).capacity for (name, _), n in added.items()):
                        break
                    start += 1
                if max([start + a.duration, *finish.values()]) < best:
                    extend(finish | {a.name: start + a.duration}, load | added)

    extend({}, {})
    return best


def by_tree(problem, direction):
    """With no incumbent, and one direction on its own."""
    incumbent = Incumbent(index(problem), Budget(600))
    tree = Provers(incumbent, Options()).tree
    while not incumbent.is_closed:
        tree.advance(direction)
    return incumbent.result()


@pytest.mark.parametrize("direction", [0, 1])
def test_the_tree_agrees_with_its_plain_twin(direction):
    for seed in range(120):
        random, activities = Random(seed), []
        peaks = {f"r{k}": random.choice([1, 3, 4, 7, 8, 1000]) for k in range(random.randint(0, 3))}
        for j in range(random.randint(1, 7)):
            requests = {name: random.randint(0, peak) for name, peak in peaks.items()}
            before = [a.name for a in activities if random.random() < 0.2]
            activities.append(rm.Activity(str(j), random.randint(0, 4), requests, before))
        random.shuffle(activities)
        result = by_tree(problem := project(*activities, **peaks), direction)
        assert (result.status, result.makespan) == ("optimal", plain_optimum(problem))


@pytest.mark.parametrize("seed", range(12))
def test_the_tree_agrees_with_a_solver_where_dominance_does_the_work(seed):
    problem = classic_project(13, seed, capacity=12 + seed)
    exact = rm.solve(problem, method="exact", formulation="step", workers=1)
    assert by_tree(problem, seed % 2).makespan == exact.makespan == exact.lower_bound


def test_a_horizon_below_the_optimum_is_infeasible():
    crowd = [rm.Activity(name, 2, {"crew": 2}) for name in "abc"]
    result = by_tree(project(*crowd, crew=3, horizon=5), 0)
    assert (result.status, result.bound_source) == ("infeasible", "branch and bound")
