"""The settings that CP-SAT gets."""

import pytest

import rcpsp_mip as rm
from tests.projects import classic_project


@pytest.mark.parametrize(
    ("workers", "upwards"),
    [(1, "binary_search"), (2, "objective_lb_search"), (6, "objective_lb_search")],
)
def test_from_a_poor_start_cpsat_works_on_the_bound_and_on_the_schedule(workers, upwards):
    project, starts, time, log = classic_project(8, seed=3), {}, 0, []
    for activity in project.activities:
        starts[activity.name], time = time, time + activity.duration
    options = {"method": "exact", "formulation": "step", "workers": workers}
    result = rm.solve(project, warm_start=starts, log=log.append, **options)
    assert (result.status, result.warm_start) == ("optimal", "accepted")
    assert result.makespan == rm.solve(project, warm_start=False, **options).makespan < time
    assert any(line.startswith("Parameters:") and upwards in line for line in log)
