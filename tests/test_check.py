import pytest

import rcpsp_mip as rm
from tests.enumeration import admissible, compositions
from tests.projects import SAMPLES, project

EVERYTHING = rm.read(SAMPLES / "project-format-1.json")
VALID = {
    "dose": {"start": 0},
    "dig": {"start": 3, "mode": 2},
    "weld": {"start": 0, "picks": [["ann", "cy"]]},
    "screen": {"start": 5, "usage": {"crew": [3, 3, 3, 3, 3]}},
}


def violations(**changes):
    entries = [
        {"activity": name, **entry, **changes.get(name, {})} for name, entry in VALID.items()
    ]
    return rm.check(EVERYTHING, entries)


def test_a_valid_schedule_has_no_violations():
    assert violations() == []


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"dig": {"start": 2}}, ("precedence", ("dose", "dig"), None, 3)),
        ({"dig": {"start": 11}}, ("deadline", ("dig",), None, 13)),
        ({"weld": {"start": -1}}, ("release", ("weld",), None, 0)),
        ({"weld": {"start": 13}}, ("horizon", ("weld",), None, 15)),
        ({"weld": {"start": 1}}, ("different_finish", ("dose", "weld"), None, 3)),
        ({"weld": {"finish": 5}}, ("duration", ("weld",), None, None)),
        ({"weld": {"picks": [["ann", "ann"]]}}, ("picks", ("weld",), None, None)),
        ({"weld": {"picks": [["ann", "crew"]]}}, ("picks", ("weld",), None, None)),
        ({"weld": {"picks": []}}, ("picks", ("weld",), None, None)),
        ({"dig": {"mode": None}}, ("mode", ("dig",), None, None)),
        ({"dig": {"mode": 0}}, ("mode", ("dig",), None, None)),
        ({"dig": {"usage": {"crew": [2, 1]}}}, ("usage", ("dig",), "crew", None)),
        ({"screen": {"start": 4}}, ("capacity", ("dig", "screen"), "crew", 5)),
        ({"screen": {"usage": {"crew": [3] * 4}}}, ("work", ("screen",), "crew", 6)),
        ({"screen": {"usage": {"crew": [4, 4, 4, 3]}}}, ("work", ("screen",), "crew", 9)),
        ({"screen": {"usage": None}}, ("work", ("screen",), "crew", None)),
    ],
)
def test_each_violation_names_its_activities_resource_and_period(changes, expected):
    assert [(v.kind, v.activities, v.resource, v.period) for v in violations(**changes)] == [
        expected
    ]


def test_missing_unknown_and_repeated_activities():
    two = project(rm.Activity("a", 1), rm.Activity("b", 1))
    found = rm.check(two, [rm.Entry("a", 0), rm.Entry("a", 1), rm.Entry("z", 0)])
    assert {(v.kind, *v.activities) for v in found} == {
        ("missing", "b"),
        ("duplicate", "a"),
        ("unknown", "z"),
    }


def test_capacity_is_tested_in_every_period_and_is_zero_after_a_list():
    dip = project(rm.Activity("a", 3, {"crew": 2}), crew=[2, 2, 1, 2])
    assert [v.period for v in rm.check(dip, {"a": 0})] == [3]
    assert [v.period for v in rm.check(dip, {"a": 3})] == [5]


def test_amounts_that_meet_add_up_and_budgets_are_totals():
    either = rm.Alternative({"crew": 1, "cash": 3})
    one = project(
        rm.Activity("a", 2, {"crew": 1, "cash": 3}, alternatives=[either]), crew=1, cash=5
    )
    for pick, kind in (("crew", "capacity"), ("cash", "budget")):
        assert [v.kind for v in rm.check(one, [rm.Entry("a", 0, picks=[[pick]])])] == [kind]


def test_a_milestone_overlaps_nothing_but_has_a_start():
    activities = rm.Activity("a", 3, {"crew": 1}), rm.Activity("m", 0, {"crew": 5})
    groups = [rm.Group("no_overlap", ["a", "m"]), rm.Group("different_start", ["a", "m"])]
    inside = project(*activities, groups=groups, crew=1)
    assert rm.check(inside, {"a": 0, "m": 1}) == []
    assert [v.kind for v in rm.check(inside, {"a": 0, "m": 0})] == ["different_start"]


@pytest.mark.parametrize("shape", rm.activities.SHAPES)
@pytest.mark.parametrize("block", [1, 2])
def test_exactly_the_admissible_profiles_pass(shape, block):
    work = rm.Work("crew", 10, 1, 3, block, shape)
    one = project(rm.Activity("a", work=work), crew=9)
    passed = [
        rates
        for rates in compositions(10, 1, 4)
        if not rm.check(one, [rm.Entry("a", 0, usage={"crew": rates})])
    ]
    assert passed == admissible(work)


def pausing(*activities, **fields):
    resources = [
        rm.Resource("crew", rm.Cycle([2, 2, 0, 0])),
        rm.Resource("ann", [1, 0, 1]),
        rm.Resource("rig", 1),
    ]
    return rm.Project(activities=activities, resources=resources, pause=True, **fields)


PICK = {"duration": 2, "alternatives": [rm.Alternative({"ann": 1, "rig": 1})]}
WORK = {"work": rm.Work("crew", 6, 1, 2, 2)}


@pytest.mark.parametrize(
    ("fields", "entry", "kinds"),
    [
        ({"duration": 3, "requests": {"crew": 1}}, {"finish": 5}, set()),
        ({"duration": 3, "requests": {"crew": 1}}, {"finish": 3}, {"duration"}),
        ({"duration": 3, "requests": {"crew": 1}}, {"start": 2}, {"pause"}),
        ({"duration": 3, "requests": {"crew": 1}, "deadline": 4}, {}, {"deadline"}),
        ({"duration": 3, "requests": {"crew": 1}, "pause": False}, {}, {"capacity"}),
        ({"duration": 3, "requests": {"crew": 0}}, {"finish": 3}, set()),
        (
            {"duration": 3, "requests": {"crew": [1, 0, 2]}},
            {"usage": {"crew": [1, 0, 0, 0, 2]}},
            set(),
        ),
        ({"duration": 0, "requests": {"crew": 1}}, {"start": 2, "finish": 2}, set()),
        ({"duration": 3, "requests": {"ann": 1}}, {}, {"pause"}),
        (PICK, {"picks": [["ann"]], "finish": 3}, set()),
        (PICK, {"picks": [["rig"]], "finish": 2}, set()),
        (WORK, {"start": 1, "usage": {"crew": [2, 0, 0, 2, 2]}}, set()),
        (WORK, {"start": 1, "usage": {"crew": [2, 0, 0, 0, 2, 0, 0, 2]}}, {"work"}),
        (WORK, {"start": 3, "usage": {"crew": [0, 2, 2, 0, 0, 2]}}, {"work"}),
    ],
)
def test_an_activity_pauses_just_while_a_resource_that_it_uses_is_off(fields, entry, kinds):
    found = rm.check(pausing(rm.Activity("a", **fields)), [{"activity": "a", "start": 0, **entry}])
    assert {violation.kind for violation in found} == kinds


def test_a_pause_frees_the_other_resources_but_links_and_groups_see_the_real_times():
    pair = rm.Activity("a", 3, {"crew": 1, "rig": 1}), rm.Activity("b", 2, {"rig": 1})

    def kinds(**fields):
        return {v.kind for v in rm.check(pausing(*pair, **fields), {"a": 0, "b": 2})}

    assert kinds() == set()
    assert kinds(links=[rm.Link("a", "b", "FF")]) == {"link"}
    assert kinds(groups=[rm.Group("no_overlap", ["a", "b"])]) == {"no_overlap"}
