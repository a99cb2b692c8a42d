import pytest
from hypothesis import given, settings

import rcpsp_mip as rm
from rcpsp_mip import generate
from tests.enumeration import optimum
from tests.projects import INSTANCES, classic_project, tiny_projects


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


@settings(max_examples=60)
@given(tiny_projects("modes", "alternatives"))
def test_its_schedules_are_valid_and_its_budget_holds(project):
    result, best = ga(project, 300, population=20), optimum(project)
    assert result.schedules <= 300
    assert result.makespan is None or result.makespan >= best


def test_parameters_are_checked():
    with pytest.raises(rm.InputError, match="did you mean 'population'"):
        ga(classic_project(3), 10, populace=5)
    with pytest.raises(rm.InputError, match="from 0 to 1"):
        ga(classic_project(3), 10, mode_mutation=2)
