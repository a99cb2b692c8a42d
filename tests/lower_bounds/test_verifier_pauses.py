"""The verifier with pauses, against arithmetic by hand and against enumeration."""

from dataclasses import replace

import pytest

import rcpsp_mip as rm
from rcpsp_mip.soundness.components import LOWERED
from rcpsp_mip.soundness.features import Feature
from tests.enumeration import optimum
from tests.lower_bounds.test_verifier_links import proves
from tests.projects import project
from tests.reference import has_schedule
from tests.soundness.drawing import FAR, case

A = rm.Activity
WEEK = rm.Cycle([2, 2, 0, 0])


@pytest.mark.parametrize(
    ("activity", "length"),
    [
        (A("a", 3, {"crew": 1}), 5),
        (A("a", 3, {"crew": 0}), 3),
        (A("a", 3, {"crew": [1, 0, 0]}), 5),
        (A("a", 1, {"crew": 1}, release=2), 5),
        (A("a", 0, {"crew": 1}, release=3), 3),
        (A("a", 2, {"crew": 1}, release=1, pause=False), 6),
        (A("a", 3, alternatives=[rm.Alternative({"crew": 1, "ann": 1})]), 4),
        (A("a", 3, alternatives=[rm.Alternative({"crew": 1, "ann": 1}, 2)]), 6),
        (A("a", work=rm.Work("crew", 6, 1, 2, 3)), 5),
        (A("a", work=rm.Work("crew", 5, 1, 2, 9)), 9),
    ],
)
def test_one_activity_takes_as_long_as_its_pauses_make_it(activity, length):
    plan = replace(project(activity, crew=WEEK, ann=rm.Cycle([1, 0, 1, 1, 1, 1])), pause=True)
    assert optimum(plan, 12) == length
    assert (proves(plan, length), proves(plan, length + 1)) == (True, False)


def test_a_link_that_only_a_pause_can_keep_is_no_contradiction():
    plan = project(A("a", 2, {"crew": 1}, pause=True), crew=WEEK)
    plan = replace(plan, links=[rm.Link("a", "a", "SF", 4)])
    assert (proves(plan, 5), proves(plan, 6)) == (True, False)


def test_a_count_takes_nothing_in_a_pause():
    pair = [A(name, 2, {"crew": 2, "rig": 1}, pause=True) for name in "ab"]
    plan = project(*pair, crew=WEEK, rig=1)
    count = {"resources": ["crew"], "periods": [[1, 5]], "needs": {"a": 4, "b": 4}, "capacity": 6}
    assert [proves(plan, bound, count) for bound in (6, 7)] == [True, False]
    idle = {"resources": ["rig"], "periods": [[3, 3]], "needs": {"a": 1, "b": 1}, "capacity": 1}
    late = replace(plan, activities=[replace(a, release=1) for a in pair])
    assert not proves(late, 6, idle)


def test_enumeration_and_the_reference_model_agree(draws):
    for seed in draws(15):
        feature = (Feature.PAUSES, Feature.CALENDARS, Feature.LAG_CALENDARS)[seed % 3]
        plan, best = case(feature, frozenset(Feature) - LOWERED, seed)
        assert has_schedule(plan, FAR if best is None else best - 1, 10) is False
        assert best is None or has_schedule(plan, best, 10)
