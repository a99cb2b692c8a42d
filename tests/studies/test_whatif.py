import pytest

import rcpsp_mip as rm
from rcpsp_mip.report.comparisons import conclusion
from rcpsp_mip.studies.changes import changed
from rcpsp_mip.studies.whatif import sweep
from tests.projects import INSTANCES, project

A = rm.Activity
SMALL = project(
    A("a", 3, {"crew": [2, 0, 1]}),
    A("b", 2, {"crew": 2, "rig": 1}, deadline=9),
    A("c", 1, {"cash": 1}, ["a"]),
    crew=2,
    rig=rm.Cycle([1, 1, 0], [rm.Override(4, 4, 3)]),
    van=[1, 0],
    cash=5,
)


def after(base=SMALL, **change):
    return changed(base, rm.Scenario("s", [rm.Change(**change)]))


def test_the_twelve_optima_of_the_medical_project(medical):
    scenarios = rm.read_scenarios(INSTANCES / "scenarios" / "medical.toml", medical)
    compared = rm.whatif(medical, scenarios)
    results = [compared.base, *compared.scenarios.values()]
    assert [r.makespan for r in results] == [67, 67, 67, 68, 68, 73, 73, 67, 66, 66, 65, 74]
    assert {r.status for r in results} == {"optimal"}


@pytest.mark.parametrize(
    ("change", "capacities"),
    [
        ({"resource": "crew", "capacity": 0, "first": 2, "last": 3}, [2, 0, 0, 2, 2]),
        ({"resource": "rig", "capacity": 2}, [2, 2, 0, 2, 2]),
        ({"resource": "rig", "add": 1, "always": True}, [2, 2, 1, 4, 2]),
        ({"resource": "rig", "add": -1, "first": 2, "last": 4}, [1, 0, 0, 2, 1]),
        ({"resource": "van", "capacity": 4, "first": 4}, [1, 0, 0, 4, 0]),
        ({"resource": "van", "capacity": 4, "always": True}, [4, 4, 4, 4, 4]),
    ],
)
def test_capacities(change, capacities):
    resource = after(**change).resource(change["resource"])
    assert [resource.capacity_in(period) for period in range(1, 6)] == capacities


def test_durations_deadlines_and_links():
    assert after(activity="a", duration=5, stretch=2).activity("a").requests["crew"] == (
        2,
        0,
        0,
        0,
        1,
    )
    assert after(activity="a", duration=2, stretch=2).activity("a").requests["crew"] == (2, 1)
    assert after(activity="b", deadline="none").activity("b").deadline is None
    assert after(activity="c", after="b", not_after="a").activity("c").predecessors == ("b",)


def test_an_experiment_stands_for_its_batches_and_its_group(medical):
    loose = after(medical, experiment="A2", rule="none", release=3)
    assert (len(loose.groups), [a.name for a in loose.activities if a.release]) == (
        24,
        ["A2.1", "A2.2"],
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            {"resource": "crow", "add": 1},
            "scenario 's', change 1: unknown resource 'crow'; did you",
        ),
        ({"resource": "cash", "add": 1, "first": 2}, "non-renewable"),
        ({"resource": "crew", "duration": 1}, "can set capacity, add, from, to"),
        ({"activity": "a", "duration": 4}, "give stretch, from 1 to 3"),
        ({"activity": "a", "after": "c"}, "cycle"),
        ({"activity": "a", "not_after": "c"}, "no link to remove"),
        ({"experiment": "*", "rule": "none"}, "no experiments"),
        ({"capacity": 1}, "exactly one of"),
    ],
)
def test_a_bad_change_is_refused(change, words):
    with pytest.raises(rm.InputError, match=words):
        after(**change)


def test_with_no_scenarios_it_says_which_resource_helps():
    pair = project(*(A(name, 2, {"crew": 1, "rig": 1}) for name in "ab"), crew=1, rig=2)
    compared = rm.whatif(pair)
    assert conclusion(compared) == "Shorter with: '1 more of crew' (by 2)."
    assert compared.scenarios["1 more of rig"].progress[0].makespan == 4


def test_sweeps():
    for text, values in (("a=b=1:5:2", [1, 3, 5]), ("a=3:2", [3, 2]), ("a=7,1", [7, 1])):
        assert [scenario.changes[0].capacity for scenario in sweep(text)] == values
    with pytest.raises(rm.InputError, match="write crew=2,4,8"):
        sweep("crew")
