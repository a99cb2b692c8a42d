from random import Random

import pytest

import rcpsp_mip as rm
from rcpsp_mip import generate
from tests.heuristics.optima import assert_mostly_optimal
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
    runs = []
    for seed in draws(100):
        tiny = tiny_project(Random(seed), ("modes", "alternatives"))
        runs.append((seed, tiny, ga(tiny, 300, population=20)))
    assert_mostly_optimal(runs, 300)


def test_parameters_are_checked():
    with pytest.raises(rm.InputError, match="did you mean 'population'"):
        ga(classic_project(3), 10, populace=5)
    with pytest.raises(rm.InputError, match="from 0 to 1"):
        ga(classic_project(3), 10, mode_mutation=2)
