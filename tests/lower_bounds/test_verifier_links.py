"""The verifier with links and phases, on certificates that are written by hand or at random."""

from dataclasses import replace
from random import Random

import pytest

import rcpsp_mip as rm
from rcpsp_mip.core.indexing import lower
from rcpsp_mip.lower_bounds.verifier import _Arithmetic
from rcpsp_mip.soundness.features import Feature
from tests.projects import project
from tests.soundness.drawing import case

A, L = rm.Activity, rm.Link


def proves(plan, bound, *counts):
    return not rm.verify(plan, {"format": 1, "lower_bound": bound, "counts": list(counts)})


@pytest.mark.parametrize(
    ("links", "length"),
    [
        ([L("a", "b", "FS", 2)], 9),
        ([L("a", "b", "FS", -1)], 6),
        ([L("a", "b", "SS", 2)], 6),
        ([L("a", "b", "FF", 2)], 5),
        ([L("a", "b", "SF", 8)], 8),
        ([L("a", "b", "SS", 1), L("a", "b", "FF", 4), L("a", "b", "SS", 2)], 7),
        ([L("a", "b", "SS", -9, -5)], 8),
        ([L("a", "b", "SS", 2), L("b", "a", "SS", -2), L("a", "a", "SF", 3, 3)], 6),
    ],
)
def test_the_critical_path_with_lags_needs_no_count(links, length):
    plan = rm.Project(activities=[A("b", 4), A("a", 3)], links=links)
    assert (proves(plan, length), proves(plan, length + 1)) == (True, False)


@pytest.mark.parametrize(
    "links",
    [
        [L("a", "b"), L("a", "b", "SS", 0, 2)],
        [L("a", "b", "SS", 1), L("b", "a", "SS")],
        [L("a", "a", "SS", 1)],
        [L("b", "b", "SF", 0, 3)],
        [L("both", "a", "FS", -2)],
    ],
)
def test_a_cycle_that_cannot_hold_proves_any_bound_without_being_walked(links, monkeypatch):
    monkeypatch.delattr(_Arithmetic, "narrow")
    phases = [rm.Phase("both", ["a", "b"])]
    assert proves(rm.Project(activities=[A("a", 3), A("b", 4)], links=links, phases=phases), 10**6)


def test_a_count_on_a_phase_holds_back_only_the_end_that_it_is_about():
    crowd = [A(name, 2, {"crew": 1}) for name in "ab"]
    count = {"resources": ["crew"], "periods": [[1, 3]], "needs": {"a": 2, "b": 2}, "capacity": 3}
    plan = replace(
        project(*crowd, A("c", 5), crew=1),
        phases=[rm.Phase("early", ["a", "b"]), rm.Phase("late", ["c"], ["early"])],
    )
    for name in ("early", "late"):
        held_back = count | {"activity": name, "starts_by": 3}
        assert [proves(plan, bound, held_back) for bound in (9, 10)] == [True, False]
    assert not proves(plan, 9)
    assert not proves(plan, 9, count | {"needs": {"early": 4}})


@pytest.mark.parametrize(
    "feature",
    [Feature.LAGS, Feature.MAX_LAGS, Feature.PHASES, Feature.PAUSES, Feature.LAG_CALENDARS],
)
def test_no_count_that_adds_up_proves_more_than_the_optimum(feature, draws):
    for seed in draws(25):
        plan, best = case(feature, frozenset(Feature), seed)
        if best is None:
            continue
        assert not proves(plan, best + 1)
        random, counts, crew = Random(seed), [], lower(plan).lowered.resource("crew")
        for _ in range(12):
            first, last = sorted(random.choices(range(1, best + 1) or [1], k=2))
            held = sum(crew.capacity_in(t) for t in range(first, last + 1))
            users = random.choices(plan.activities, k=2)
            count = {
                "resources": ["crew"],
                "periods": [[first, last]],
                "needs": {users[0].name: held // 2, users[1].name: held - held // 2 + 1},
                "capacity": held,
                "activity": random.choice([*plan.activities, *plan.phases]).name,
                "starts_by": random.randint(0, best),
            }
            faults = rm.verify(
                plan, {"format": 1, "lower_bound": best + 1, "counts": [*counts, count]}
            )
            assert faults, plan.to_dict()
            counts += [count] * faults[0].startswith("nothing in it")


@pytest.mark.parametrize("lp", [None, "pulse", "pulse-strong", "step"])
def test_bounds_gives_windows_for_the_activities_alone_and_a_certificate(lp):
    plan = replace(
        project(A("a", 2, {"crew": 1}), A("b", 2, {"crew": 1}), A("c", 1), crew=1),
        phases=[rm.Phase("both", ["a", "b"])],
        links=[L("both", "c", "FS", 2), L("a", "b", "SS", 0, 3)],
    )
    found = rm.bounds(plan, lp=lp)
    assert [window[:3] for window in found.windows] == [("a", 0, 4), ("b", 0, 4), ("c", 4, 7)]
    assert (found.lower_bound, "LP" in found.bounds) == (7, lp is not None)
    assert (found.certificate["lower_bound"], rm.verify(plan, found.certificate)) == (7, [])
