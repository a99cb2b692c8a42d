from dataclasses import replace

import pytest
from hypothesis import assume, given, settings

import rcpsp_mip as rm
from rcpsp_mip.core.origins import Origins
from rcpsp_mip.studies import conflicts
from tests.enumeration import optimum
from tests.projects import project, tiny_projects

A = rm.Activity
MODES = [rm.Mode(1, {"cash": 6}), rm.Mode(2, {"cash": 5})]
CASES = [
    (
        [A("a", 3), A("b", 3, {}, ["a"], deadline=5)],
        {("deadline", "b"), ("link", "a", "b")},
        "is time 5",
    ),
    (
        [A(name, 3, {"crew": 1}, deadline=5) for name in "ab"],
        {("deadline", "a"), ("deadline", "b"), ("capacity", "crew")},
        "only 5",
    ),
    ([A(name, modes=MODES) for name in "ab"], {("capacity", "cash")}, "only 9"),
]


@pytest.mark.parametrize(("guilty", "constraints", "limit"), CASES)
@pytest.mark.parametrize("innocents", [0, 20])
def test_the_activities_and_the_limit_are_named_and_no_slack_deadline(
    guilty, constraints, limit, innocents
):
    slack = [A(f"s{n}", 1, {"crew": 1}, deadline=100 + n) for n in range(innocents)]
    impossible = project(*slack[::2], *guilty, *slack[1::2], crew=1, cash=9)
    result, found = rm.solve(impossible), rm.conflict(impossible)
    assert result.status == "infeasible"
    assert all(words in result.reason for words in ("'a'", "'b'", limit))
    assert "'s" not in result.reason
    assert (found.activities, found.smallest) == (("a", "b"), True)
    assert {(c.kind, *c.names) for c in found.constraints} == constraints


@settings(max_examples=40)
@given(
    tiny_projects("modes", "alternatives", "work")
    | tiny_projects("links", "modes", "work", "pauses")
)
def test_a_conflict_is_infeasible_on_its_own_and_needs_each_part(tiny):
    assume(optimum(tiny) is None)
    found = rm.conflict(tiny, workers=1)
    assume(len(found.activities) <= 3)

    def shortest(activities, constraints):
        part = conflicts._under(conflicts._among(tiny, activities), constraints, Origins(tiny))
        return optimum(part, part.horizon or 26)

    assert found.smallest
    assert shortest(found.activities, found.constraints) is None
    for left_out in found.constraints:
        assert shortest(found.activities, set(found.constraints) - {left_out}) is not None


def test_a_feasible_project_has_none_and_a_time_out_is_admitted():
    guilty = project(*CASES[0][0], A("c", 1, deadline=9))
    assert rm.conflict(replace(guilty, activities=guilty.activities[::2])) is None
    hurried = rm.conflict(guilty, time_limit=0)
    assert (hurried.activities, hurried.smallest) == (("a", "b", "c"), False)


def test_of_several_links_on_a_pair_only_those_that_clash_are_named():
    links = [rm.Link("a", "b", "FS", 2), rm.Link("a", "b", "FF"), rm.Link("a", "b", "SS", 0, 4)]
    plan = rm.Project(activities=[A("a", 3), A("b", 1, {}, ["a"]), A("c", 1)], links=links * 2)
    found = rm.conflict(plan, workers=1)
    assert (found.activities, found.smallest) == (("a", "b"), True)
    assert found.constraints == (
        ("link", ("a", "b"), "'b' must start at least 2 periods after 'a' finishes"),
        ("link", ("a", "b"), "'b' must start 0 to 4 periods after 'a' starts"),
    )


def test_phases_take_part_with_the_members_that_matter():
    phases = [
        rm.Phase("shell", ["walls", "idle"], release=2),
        rm.Phase("walls", ["a", "b"], deadline=50),
        rm.Phase("idle", ["c"], release=1),
        rm.Phase("roof", ["d"], ["idle", "shell"], deadline=8),
    ]
    plan = rm.Project(activities=[A("a", 1), A("b", 4), A("c", 1), A("d", 3)], phases=phases)
    found = rm.conflict(plan, workers=1)
    assert (found.activities, found.smallest) == (("b", "d"), True)
    assert [constraint.text for constraint in found.constraints] == [
        "the phase 'shell' is not released before time 2",
        "the phase 'roof' has its deadline at time 8",
        "'roof' must follow 'shell'",
    ]


def test_the_resource_whose_days_off_delay_an_activity_is_named():
    late = A("a", 3, {"crew": 1, "rig": 1}, deadline=4, pause=True)
    found = rm.conflict(project(late, A("b", 1), crew=rm.Cycle([1, 1, 0, 0]), rig=1), workers=1)
    assert (found.activities, found.smallest) == (("a",), True)
    assert [(c.kind, *c.names) for c in found.constraints] == [
        ("deadline", "a"),
        ("capacity", "crew"),
    ]


def test_a_conflict_stays_smallest_when_the_pauses_go_with_a_capacity():
    # Only a pause lets `a` last 4 periods, and `b` has to take the crew just before it.
    pair = A("a", 2, {"crew": 1}, pause=True), A("b", 1, {"crew": 1}, release=1, deadline=2)
    plan = project(*pair, crew=[1, 1, 0, 0, 1, 1])
    found = rm.conflict(replace(plan, links=[rm.Link("a", "a", "SF", 4)]), workers=1)
    assert found.smallest
    assert (found.activities, [c.kind for c in found.constraints]) == (("a",), ["link"])
