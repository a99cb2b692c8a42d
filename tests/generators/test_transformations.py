import pytest
from hypothesis import given, settings

import rcpsp_mip as rm
from rcpsp_mip import generate
from tests.enumeration import optimum
from tests.projects import project, tiny_projects


@settings(max_examples=60)
@given(tiny_projects("modes", "alternatives"))
def test_both_keep_the_optimum(original):
    best, named = optimum(original), generate.to_alternatives(original)
    for changed in (named, generate.to_alternatives(original, 2), generate.to_modes(original)):
        result = rm.solve(changed)
        assert (result.status, result.makespan) == (
            "infeasible" if best is None else "optimal",
            best,
        )
    assert not any(m.alternatives for a in generate.to_modes(named).activities for m in a.all_modes)


def test_the_thesis_example_of_two_in_four_workers():
    named = generate.to_alternatives(project(rm.Activity("a", 1, {"worker": 2}), worker=4), 3)
    assert [resource.capacity for resource in named.resources] == [4, 1, 1, 1, 1]
    assert [len(entry.of) for entry in named.activities[0].alternatives] == [4, 4]
    # The thesis counts 12, since it tells the order of the two picks apart.
    assert len(generate.to_modes(named).activities[0].modes) == 6


def test_too_many_modes_are_counted_and_refused():
    named = generate.to_alternatives(project(rm.Activity("a", 1, {"worker": 9}), worker=50), 9)
    with pytest.raises(rm.LimitError, match=r"1,953,125,000,000,000, above the limit of 200,000"):
        generate.to_modes(named)
