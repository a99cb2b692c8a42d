import json
from copy import deepcopy
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rcpsp_mip as rm
from tests.enumeration import optimum
from tests.projects import MIXES, SAMPLES, classic_project, project, tiny_projects

A = rm.Activity


@pytest.fixture(scope="module")
def proof(medical):
    return rm.bounds(medical)


def test_the_medical_bound_is_derived_and_told_in_words(medical, proof):
    assert proof.bounds == {"LB": 8, "LB/t": 31, "energy": 46, "counting": 67, "teams": 33}
    assert "need 95 of 'lab' within 15 days" in proof.reason
    assert "hold only 90" in proof.reason
    assert (proof.certificate["lower_bound"], rm.verify(medical, proof.certificate)) == (67, [])


def test_the_two_steps_of_theorem_3(medical):
    def certificate(bound, shortest, skipped):
        needs = {
            a.name: a.requests["lab"][-1] for a in medical.activities if a.duration >= shortest
        }
        days = [
            day
            for day in range(1, bound)
            if all(resource.capacity_in(day) for resource in medical.resources)
            and day not in skipped
        ]
        count = {"resources": ["lab"], "periods": [[d, d] for d in days], "needs": needs}
        count["capacity"] = 6 * len(days)
        return (
            {"format": 1, "lower_bound": bound, "counts": [count]},
            sum(needs.values()),
            len(days),
        )

    everything, need, days = certificate(66, 0, ())
    assert (need, days, rm.verify(medical, everything)) == (109, 18, [])
    assert rm.verify(medical, certificate(67, 0, ())[0])
    long_ones, need, days = certificate(67, 4, (3, 24, 45, 59))
    assert (need, days, rm.verify(medical, long_ones)) == (95, 15, [])


@pytest.mark.parametrize(
    "tamper",
    [
        lambda c, _: c.update(lower_bound=68),
        lambda c, _: c.update(counts=[]),
        lambda _, n: n.update(capacity=89),
        lambda _, n: n.update(resources=["researcher"]),
        lambda _, n: n.update(resources=["oven"]),
        lambda _, n: n.update(periods=n["periods"][1:], capacity=78),
        lambda _, n: n.update(activity="A2.1", starts_by=70) or n["needs"].clear(),
        lambda _, n: n["needs"].update({"A6.1": 2}),
        lambda _, n: n["needs"].update({"A2.1": 2}),
        lambda _, n: n["needs"].update({"ghost": 1}),
    ],
)
def test_a_certificate_that_was_tampered_with_is_rejected(medical, proof, tamper):
    forged = deepcopy(proof.certificate)
    tamper(forged, forged["counts"][0])
    assert rm.verify(medical, forged)


@pytest.mark.parametrize("features", MIXES, ids="+".join)
@settings(max_examples=60)
@given(st.data())
def test_no_bound_exceeds_the_optimum_and_no_false_claim_is_accepted(features, data):
    tiny = data.draw(tiny_projects(*features))
    best, found = optimum(tiny), rm.bounds(tiny)
    if "alternatives" not in features and found.bound_source != "budget":
        claimed = tiny.horizon + 1 if found.infeasible else found.lower_bound
        assert found.certificate["lower_bound"] >= claimed
    if best is not None:
        assert max(found.bounds.values()) == found.lower_bound <= best
        assert rm.verify(tiny, found.certificate | {"lower_bound": best + 1})


def test_an_energy_bound_in_the_middle_of_a_chain_has_a_certificate():
    crowd = [A(name, 2, {"crew": 2}) for name in "abc"]
    later = [A(name, 2, {"rig": 2}, ["m"]) for name in "xyz"]
    found = rm.bounds(plan := project(*crowd, A("m", 1, {}, list("abc")), *later, crew=3, rig=3))
    assert (found.bounds["LB"], found.bounds["energy"]) == (5, 9)
    certificate = rm.bounds(
        replace(plan, resources=[rm.Resource(n, 4) for n in ("crew", "rig")])
    ).certificate
    assert certificate["lower_bound"] == 7
    assert [count["activity"] for count in certificate["counts"]] == ["m", None]


def test_the_lp_bound_lies_between_the_windows_and_the_optimum():
    small = classic_project(8, seed=2)
    found = rm.bounds(small, lp="step")
    assert found.bounds["LB/t"] <= found.bounds["LP"] <= rm.solve(small).makespan


def test_auto_stops_at_the_counting_bound_and_exact_is_not_given_it(medical):
    result = rm.solve(medical)
    assert (result.status, result.bound_source) == ("optimal", "counting")
    pair = project(A("a", 2, {"crew": 1}), A("b", 2, {"crew": 1}), crew=1)
    assert rm.solve(pair, method="exact").bound_source == "cpsat"


def test_the_sample_of_format_1_still_verifies(medical):
    saved = json.loads((SAMPLES / "certificate-format-1.json").read_text())
    assert (saved["lower_bound"], rm.verify(medical, saved)) == (67, [])
