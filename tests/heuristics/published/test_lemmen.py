from random import Random

import pytest

import rcpsp_mip as rm
from rcpsp_mip import generate
from tests.enumeration import optimum
from tests.projects import INSTANCES, classic_project, tiny_project


def ga(project, schedules, **parameters):
    return rm.solve(project, method="ga-alternatives", schedules=schedules, parameters=parameters)


def test_it_reaches_the_optimum_of_the_crew_and_of_a_transformed_project():
    for project in (
        rm.read(INSTANCES / "crew.toml"),
        generate.to_alternatives(classic_project(10), 2),
    ):
        assert ga(project, 5000).makespan == rm.solve(project).makespan


def test_evolution_beats_its_first_population():
    project = generate.to_alternatives(classic_project(40))
    assert ga(project, 3000, population=50).makespan < ga(project, 3000, population=3000).makespan


def test_it_finds_the_optimum_of_most_tiny_projects_within_its_budget(draws):
    """The serial scheme can miss every schedule, so no single project must be solved."""
    hits = []
    for seed in draws(100):
        tiny = tiny_project(Random(seed), ("modes", "alternatives"))
        result, best = ga(tiny, 300, population=20), optimum(tiny)
        assert result.schedules <= 300
        if best is None:
            assert result.makespan is None, seed
        else:
            assert result.status != "infeasible" and result.lower_bound <= best, seed
            hits.append(result.makespan == best)
    assert sum(hits) > 0.85 * len(hits) > 20


def test_parameters_are_checked():
    with pytest.raises(rm.InputError, match="did you mean 'population'"):
        ga(classic_project(3), 10, populace=5)
    with pytest.raises(rm.InputError, match="from 0 to 1"):
        ga(classic_project(3), 10, mode_mutation=2)
