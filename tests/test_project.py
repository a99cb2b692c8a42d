import pickle
from datetime import date

import numpy as np
import pytest

import rcpsp_mip as rm
from tests.projects import project

A = rm.Activity


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: A("a"), "'a': give exactly one of duration, modes and work"),
        (lambda: A("a", 1, modes=[rm.Mode(1)]), "exactly one"),
        (lambda: A("a", -1), "'a': the duration must be 0 or more, not -1"),
        (lambda: A("a", 2.5), "whole number, not 2.5"),
        (lambda: A("a", True), "whole number, not True"),
        (lambda: A("a", 1, predecessors="b"), "predecessors must be a list"),
        (lambda: A("a\x1b[2J", 1), "control character"),
        (lambda: A("a", modes=[rm.Mode(1)], requests={"crew": 1}), "inside a mode"),
        (lambda: project(A("a", 1), A("a", 2)), "activity 'a' appears twice"),
        (lambda: project(A("dose", 1), A("b", 1, {}, ["dos"])), "did you mean 'dose'"),
        (lambda: project(A("a", 1, {"crow": 1}), crew=1), "'crow'; did you mean 'crew'"),
        (lambda: project(A("a", 3, {"crew": [1, 2]}), crew=2), "2 amounts but the duration is 3"),
        (lambda: project(A("a", 1, {"cash": [1]}), cash=2), "one total"),
        (lambda: project(A("a", 1, {}, ["b"]), A("b", 1, {}, ["a"])), "cycle: a -> b -> a"),
        (lambda: project(A("a", 1), groups=[rm.Group("no_overlap", ["z"])]), "activity 'z'"),
        (lambda: rm.Group("no_overlaps", []), "did you mean 'no_overlap'"),
        (lambda: rm.Resource("cash", [1, 2], renewable=False), "one total"),
        (lambda: rm.Alternative({"ann": 1}, pick=2), "cannot pick 2 of 1"),
        (lambda: rm.Work("crew", 5, 3, 2), "max_rate must be 3 or more"),
        (lambda: A("a", 10**7), "above the limit of 1,000,000"),
    ],
)
def test_a_bad_project_is_refused_with_its_cause(make, words):
    with pytest.raises(rm.InputError) as error:
        make()
    assert words in str(error.value)


def test_a_project_is_frozen_hashable_and_can_be_pickled(medical):
    with pytest.raises(TypeError):
        medical.activities[0].requests["lab"] = 1
    twin = pickle.loads(pickle.dumps(medical))
    assert (twin, hash(twin)) == (medical, hash(medical))


def test_numpy_numbers_become_plain_ones():
    activity = A("a", np.int64(2), {"crew": np.array([1, 2])})
    assert activity == A("a", 2, {"crew": (1, 2)})
    assert type(activity.duration) is int


def test_a_calendar_agrees_with_numpy():
    holidays = [date(2027, 3, 1), date(2027, 3, 9), date(2027, 3, 13), date(2027, 4, 2)]
    calendar = rm.Calendar(date(2027, 2, 27), ["Mon", "tuesday", 5], holidays)
    for period in range(1, 40):
        day = np.busday_offset("2027-02-27", period - 1, "forward", "1100100", holidays).item()
        assert calendar.date_of(period) == day
        assert (calendar.time_before(day), calendar.time_after(day)) == (period - 1, period)
