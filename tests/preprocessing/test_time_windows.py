from dataclasses import replace

from hypothesis import given

import rcpsp_mip as rm
from rcpsp_mip.core.horizon import safe_horizon
from rcpsp_mip.core.indexing import index
from rcpsp_mip.preprocessing.time_windows import windows
from tests.enumeration import optimum
from tests.projects import project, tiny_projects


def test_the_medical_bounds_are_the_papers(medical):
    instance = index(medical)
    assert windows(instance, starred=False).lower_bound == 8
    assert windows(instance).lower_bound == 31


def test_forbidden_starts_are_dropped_and_a_horizon_narrows_the_rest():
    activities = rm.Activity("a", 2, {"crew": 1}), rm.Activity("b", 1, predecessors=["a"])
    instance = index(project(*activities, crew=[0, 1, 1, 0, 1, 1, 1, 0], horizon=10))
    way = instance.jobs[0].modes[0]
    assert windows(instance, starred=False).starts(0, way) == list(range(8))
    assert windows(instance).starts(0, way) == [1, 4, 5]
    assert windows(instance, 7).starts(0, way) == [1, 4]
    assert windows(instance, 6).latest_finish[:2] == [3, 6]
    assert windows(instance, 3).is_empty


@given(tiny_projects())
def test_the_derived_horizon_cuts_off_no_optimum(bounded):
    free = replace(bounded, horizon=None)
    if (best := optimum(free, 13)) is not None:
        assert best <= safe_horizon(free)
        assert not windows(index(free), best).is_empty
