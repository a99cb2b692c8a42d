import json
from fractions import Fraction

import pytest

import rcpsp_mip as rm
from tests.projects import project


def test_tenths_add_up_exactly_and_come_out_as_they_went_in():
    activities = [rm.Activity(name, 2, {"ann": n}) for name, n in (("a", 0.1), ("b", "20%"))]
    result = rm.solve(project(*activities, ann=0.3), method="exact", warm_start=False)
    assert (result.status, result.makespan) == ("optimal", 2)
    saved = json.loads(json.dumps(result.to_dict()))
    assert [entry["usage"] for entry in saved["schedule"]] == [
        {"ann": [0.1] * 2},
        {"ann": [0.2] * 2},
    ]
    (overload,) = rm.check(project(*activities, ann=0.299999), result)
    assert "has 0.299999 in periods 1-2, but 0.3 is needed ('a' 0.1, 'b' 0.2)" in str(overload)


def test_whole_numbers_stay_int():
    amounts = rm.Activity("a", 4, {"ann": [2.0, "100%", Fraction(1, 4), 0.1 + 0.2]}).requests["ann"]
    assert repr(amounts) == "(2, 1, 0.25, 0.3)"


@pytest.mark.parametrize(
    ("amount", "message"),
    [
        (1 / 3, "at most 6 decimals"),
        (-0.5, "0 or more"),
        (float("nan"), "a number"),
        ("half", "a n"),
    ],
)
def test_a_bad_amount_is_refused(amount, message):
    with pytest.raises(rm.InputError, match=f"activity 'a': the amount of 'ann' .*{message}"):
        rm.Activity("a", 1, {"ann": amount})


def test_steps_too_fine_for_the_capacity_are_refused_by_name():
    with pytest.raises(rm.LimitError, match="'ann' is counted in steps of 1/1000000"):
        rm.solve(project(rm.Activity("a", 1, {"ann": 0.000001}), ann=2000))
    with pytest.raises(rm.UnsupportedError, match="'ann' can have no fractions"):
        project(rm.Activity("a", work=rm.Work("ann", 4, 1, 2)), ann=2.5)
