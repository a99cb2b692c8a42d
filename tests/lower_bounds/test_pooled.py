import json
from copy import deepcopy

import pytest

import rcpsp_mip as rm
from tests.projects import SAMPLES, project

# The slow line takes twice as long, so 8 orders go to the fast one and 4 to the slow one.
MODES = [rm.Mode(3, {"fast": 1}), rm.Mode(6, {"slow": 1})]
LINES = project(*[rm.Activity(f"order {n}", modes=MODES) for n in range(12)], fast=1, slow=1)


def test_work_is_pooled_across_modes_with_weights():
    found = rm.bounds(LINES)
    assert (found.bounds["counting"], found.lower_bound, found.bound_source) == (3, 24, "pooled")
    assert "at least 72, where a unit counts 2 for 'fast' and 1 for 'slow'" in found.reason
    assert "there is only 69" in found.reason
    assert (found.certificate["lower_bound"], rm.verify(LINES, found.certificate)) == (24, [])


def test_a_budget_has_a_price_in_the_pool():
    modes = [rm.Mode(1, {"crew": 1, "money": 1}), rm.Mode(3, {"crew": 1})]
    plan = rm.Project(
        resources=[rm.Resource("crew", 1), rm.Resource("money", 2, renewable=False)],
        activities=[rm.Activity(name, modes=modes) for name in "abcde"],
    )
    found = rm.bounds(plan)
    assert (found.lower_bound, found.bound_source) == (11, "pooled")
    assert found.certificate["counts"][0]["weights"] == [1, 2]


def test_the_saved_sample_verifies():
    saved = json.loads((SAMPLES / "certificate-format-1-pooled.json").read_text())
    assert (saved["lower_bound"], rm.verify(LINES, saved)) == (24, [])


@pytest.mark.parametrize(
    "change", [{"weights": [3, 1]}, {"weights": [2, 2]}, {"weights": [1, 1], "capacity": 46}]
)
def test_other_weights_are_rejected(change):
    forged = deepcopy(rm.bounds(LINES).certificate)
    forged["counts"][0].update(change)
    assert rm.verify(LINES, forged)
