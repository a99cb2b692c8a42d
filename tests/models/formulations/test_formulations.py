"""Every formulation against enumeration, cold, so that no heuristic can cover for it."""

import highspy
import pytest
from hypothesis import given, settings

import rcpsp_mip as rm
from rcpsp_mip.core.indexing import index
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.models.backends.matrix import linearised
from rcpsp_mip.models.formulations.registry import formulate
from rcpsp_mip.preprocessing.symmetry import identical_jobs
from rcpsp_mip.preprocessing.time_windows import windows
from tests.enumeration import optimum
from tests.kinds import of_the_richest_kind
from tests.models.solvers import formulations_for
from tests.projects import MIXES, tiny_projects


def assert_proves(result, best):
    assert (result.status, result.makespan) == ("infeasible" if best is None else "optimal", best)


@pytest.mark.parametrize("features", MIXES, ids="+".join)
def test_on_cpsat(features):
    @settings(max_examples=30)
    @given(tiny_projects(*features))
    def agrees(project):
        best = optimum(project)
        for name in formulations_for(project):
            options = {"method": "exact", "formulation": name, "workers": 1}
            assert_proves(rm.solve(project, warm_start=False, **options), best)
        padded = of_the_richest_kind(project)
        assert_proves(rm.solve(padded), 1 if best == 0 and padded is not project else best)

    agrees()


def highs_optimum(matrix):
    """HiGHS in this process, which allows many more examples than the path through PuLP."""
    highs, far = highspy.Highs(), highspy.kHighsInf
    highs.silent()
    for number, column in enumerate(matrix.columns):
        highs.addCol(matrix.objective.get(number, 0), column.lower, column.upper, 0, [], [])
        highs.changeColIntegrality(number, highspy.HighsVarType.kInteger)
    for _, columns, factors, sense, right in matrix.constraints:
        sides = -far if sense < 0 else right, far if sense > 0 else right
        highs.addRow(*sides, len(columns), columns, factors)
    highs.run()
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return round(highs.getObjectiveValue()) if solved else None


@pytest.mark.parametrize("features", MIXES, ids="+".join)
def test_as_linear_rows(features):
    @settings(max_examples=60)
    @given(tiny_projects(*features))
    def agrees(project):
        instance, clock, best = index(project), TimeLimit(60), optimum(project)
        for name in (name for name in formulations_for(project) if name != "interval"):
            formulation = formulate(name, windows(instance), False, clock, identical_jobs(instance))
            assert highs_optimum(linearised(formulation.program, clock)) == best

    agrees()


@pytest.mark.parametrize("solver", ["cpsat", "highs"])
def test_the_medical_optimum_needs_no_bound_from_outside(medical, solver):
    result = rm.solve(medical, method="exact", solver=solver)
    assert (result.status, result.makespan, result.bound_source) == ("optimal", 67, solver)
    assert result.model.variables < result.model.variables_before_windows / 4
