import json
from copy import deepcopy
from dataclasses import replace
from itertools import combinations
from math import inf

import numpy as np
import pytest

import rcpsp_mip as rm
from rcpsp_mip.core.indexing import index
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.lower_bounds.certificate import Certificate
from rcpsp_mip.lower_bounds.feasible_subsets.bound import FeasibleSubsets, Weighing
from rcpsp_mip.lower_bounds.feasible_subsets.proof import proof_of
from rcpsp_mip.lower_bounds.feasible_subsets.relaxation import Relaxation
from rcpsp_mip.preprocessing.time_windows import windows
from rcpsp_mip.soundness.components import Component
from tests.projects import SAMPLES, classic_project, project
from tests.soundness.drawing import ADD, case

CLOCK = TimeLimit(inf)
PAIRS = project(*[rm.Activity(name, 4, {"crew": 4}) for name in "abcde"], crew=11)


def test_five_that_can_only_run_in_pairs_need_half_their_total_time():
    found = rm.bounds(PAIRS)
    assert (found.bounds["energy"], found.lower_bound, found.bound_source) == (8, 10, "teams")
    assert "'a', 'b', 'c', 'd' and 'e' done by time 9" in found.reason
    assert found.certificate["subsets"]["weights"] == {name: [1] for name in "abcde"}
    assert found.certificate["subsets"]["periods"] == [[1, 9, 2]]


def test_the_bound_survives_a_release_and_days_off():
    late = [replace(activity, release=3) for activity in PAIRS.activities]
    assert rm.bounds(replace(PAIRS, activities=late)).bounds["teams"] == 13
    weekends = rm.Resource("crew", rm.Cycle((11,) * 5 + (0, 0)))
    found = rm.bounds(paused := replace(PAIRS, resources=[weekends], pause=True))
    assert (found.bounds["teams"], found.certificate["lower_bound"]) == (12, 12)
    assert rm.verify(paused, found.certificate) == []


def test_the_saved_sample_verifies():

    saved = json.loads((SAMPLES / "certificate-format-1-subsets.json").read_text())
    assert (saved["lower_bound"], rm.verify(PAIRS, saved)) == (10, [])


@pytest.mark.parametrize(
    ("tamper", "fault"),
    [
        (lambda s: s["weights"].update(c=[2]), "weigh 3, not 2 at most"),
        (lambda s: s["weights"].pop("c"), "16 is not more than the 18"),
        (lambda s: s["weights"].update(ghost=[1]), "'ghost' is no activity"),
        (lambda s: s.update(periods=[[1, 9, 1]]), "weigh 2, not 1 at most"),
        (lambda s: s.update(periods=[[2, 9, 2]]), "not those from 1 to 9"),
        (lambda s: s.update(periods=[[1, 8, 2]]), "not those from 1 to 9"),
        (lambda s: s.update(resources=[], multipliers=[]), "weigh 3, not 2 at most"),
        (lambda s: s.update(prices={"crew": 1}), "'crew' is no activity or resource of that kind"),
    ],
)
def test_a_weighing_that_was_tampered_with_is_rejected(tamper, fault):
    forged = deepcopy(rm.bounds(PAIRS).certificate)
    tamper(forged["subsets"])
    assert fault in rm.verify(PAIRS, forged)[0]


@pytest.mark.parametrize("change", [{"weights": {"a": [-1]}}, {"periods": [[1, 9]]}, {"more": 1}])
def test_a_malformed_weighing_is_an_input_error(change):
    certificate = rm.bounds(PAIRS).certificate
    with pytest.raises(rm.InputError):
        rm.verify(PAIRS, certificate | {"subsets": certificate["subsets"] | change})


def heaviest_by_trying_all(relaxation, stretches, weights):
    return [
        max(
            weights[list(subset)].sum()
            for size in range(available.sum() + 1)
            for subset in combinations(np.flatnonzero(available), size)
            if (relaxation.amounts[list(subset)].sum(axis=0) <= capacity).all()
            and all(relaxation.compatible[pair] for pair in combinations(subset, 2))
        )
        for available, capacity in zip(stretches.available, stretches.capacity, strict=True)
    ]


def test_the_pricing_step_and_the_verifier_agree_with_trying_every_set(draws):
    for seed in draws(12):
        plan, random = classic_project(10, seed), np.random.default_rng(seed)
        varying = [
            replace(r, capacity=rm.Cycle(tuple(random.integers(10, 25, 3).tolist())))
            for r in plan.resources
        ]
        plan = replace(plan, resources=varying) if seed % 2 else plan
        relaxation = Relaxation.of(instance := index(plan))
        within = windows(instance, windows(instance).lower_bound + 3)
        weights = random.integers(0, 50, len(relaxation.job))
        stretches = relaxation.stretches(within)
        limits = FeasibleSubsets(relaxation).limits(weights, stretches, CLOCK)
        found = Weighing(weights, weights[:0], stretches, limits)
        assert found.limits.tolist() == heaviest_by_trying_all(relaxation, found.stretches, weights)

        def faults(limits, found=found, plan=plan, relaxation=relaxation):
            proof = proof_of(relaxation, found._replace(limits=limits))
            check = rm.verify(plan, Certificate(proof.bound, (), proof.subsets).to_dict())
            return "can run together" in "".join(check)

        assert not faults(found.limits)
        # With limits this low the work is too heavy, so only the search for a set can object.
        assert faults(found.limits // 10)


def test_no_weights_make_the_verifier_rule_out_the_optimum(draws):
    """The limits are the lowest at which the sums would do, so some set must be too heavy."""
    for feature in ADD:
        for seed in draws(5):
            plan, best = case(feature, Component.VERIFIER.sound_for, seed)
            subsets = (rm.bounds(plan).certificate or {}).get("subsets") if best else None
            for limit in range(4) if best else ():
                claim = {
                    "weights": {a.name: [1] * 3 for a in plan.activities},
                    "prices": {},
                    "resources": [[r.name] for r in plan.resources if r.renewable],
                    "multipliers": [seed for r in plan.resources if r.renewable],
                }
                claim = (subsets or claim) | {"periods": [[1, best, limit]]}
                forged = {"format": 1, "lower_bound": best + 1, "counts": [], "subsets": claim}
                assert rm.verify(plan, forged), plan.to_dict()
