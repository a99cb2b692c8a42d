"""The arrays and tallies for all periods at once, against the definitions in `timeline.py`."""

from dataclasses import replace
from itertools import product
from random import Random

import pytest

import rcpsp_mip as rm
from rcpsp_mip.core.calendar_periods import CalendarPeriods
from rcpsp_mip.core.horizon import safe_horizon
from rcpsp_mip.core.indexing import index
from rcpsp_mip.links import LINK_TYPES
from rcpsp_mip.soundness.features import Feature
from rcpsp_mip.timeline import is_open, keeps_max_lag, keeps_min_lag
from tests.enumeration import optimum
from tests.projects import project
from tests.working_time import WEEK

A = rm.Activity
MONDAY = "2027-03-01"
NAMED = [
    rm.NamedCalendar("some days", ("mon", "thu", "sat"), ("2027-03-11",)),
    rm.NamedCalendar("mornings", hours=("06:00-10:00", "2027-03-13 08:00-12:00")),
    rm.NamedCalendar("sundays", ("sun",)),
    rm.NamedCalendar("as the project"),
]
CALENDARS = [
    rm.Calendar(MONDAY, WEEK[:5]),
    rm.Calendar("2027-03-06", WEEK[:5], ("2027-02-01", "2027-03-09", "2027-04-01")),
    rm.Calendar("2027-03-03", WEEK[:4], ("2027-03-08",), ("08:00-12:00", "thu 08:00-10:00"), "2h"),
]


def dated(*activities, calendar=CALENDARS[0], links=(), **capacities):
    plain = project(*(replace(a, calendar=None) for a in activities), **capacities)
    return replace(plain, activities=activities, calendar=calendar, calendars=NAMED, links=links)


@pytest.mark.parametrize("calendar", CALENDARS)
def test_the_open_periods_are_those_of_the_definition(calendar):
    plan = dated(A("a", 1), calendar=calendar)
    for named, count in product(NAMED, (1, 7, 90)):
        periods = CalendarPeriods(plan, named.name)
        expected = [is_open(plan, named.name, t + 1) for t in range(count)]
        assert periods.open_periods(count).tolist() == expected
        assert count < 90 or periods.skips_periods != all(expected)


@pytest.mark.parametrize("calendar", CALENDARS)
def test_an_arc_allows_the_times_of_the_definition(calendar, draws):
    for random in map(Random, draws(12)):
        lag, name = random.randint(-9, 9), random.choice(["elapsed", *(n.name for n in NAMED)])
        link = rm.Link("a", "b", random.choice(LINK_TYPES), lag, lag + random.randint(0, 3), name)
        plan = dated(A("a", 1), A("b", 1), calendar=calendar, links=[link])
        times = range(random.choice([4, 45]))
        least, most = index(plan, times[-1]).arcs
        for first, second in product(times, times):
            for arc, tail, head, holds in (
                (least, first, second, keeps_min_lag(plan, link, first, second)),
                (most, second, first, keeps_max_lag(plan, link, first, second)),
            ):
                assert holds == (head >= arc.earliest(tail)) == (tail <= arc.latest(head))
                assert not holds or head - tail >= arc.lag


def test_a_calendar_like_the_projects_own_leaves_nothing_to_solve():
    link = rm.Link("a", "b", "FS", 2, 3, "as the project")
    instance = index(dated(A("a", 9, calendar="as the project"), A("b", 1), links=[link]))
    assert not instance.features & {Feature.PAUSES, Feature.CALENDARS, Feature.LAG_CALENDARS}


def test_without_pause_the_resources_must_fit_the_periods_of_the_calendar():
    activity = A("a", 2, {"crew": 1}, calendar="some days")
    crew = rm.Cycle([1], [rm.Override(4, 4, 0)])
    plans = [dated(replace(activity, pause=pause), crew=crew) for pause in (False, True)]
    assert [rm.build_model(plan).solve(workers=1).makespan for plan in plans] == [11, 6]


def test_a_calendar_without_a_period_of_the_project_stops_all_but_a_milestone():
    assert rm.bounds(dated(A("a", 0, calendar="sundays"))).lower_bound == 0
    assert rm.build_model(dated(A("a", 1, calendar="sundays"))).solve().status == "infeasible"


def test_the_horizon_grows_with_the_cycles_that_an_activity_needs():
    plan = project(A("a", 100, {"crew": 1}, pause=True), crew=rm.Cycle([0, 0, 1, 1, 1, 1, 1]))
    assert optimum(plan, 150) == 140 <= safe_horizon(plan) < 150


@pytest.mark.parametrize("formulation", ["pulse", "step", "interval"])
def test_work_whose_finish_is_tied_to_a_pause_has_no_schedule(formulation):
    work = A("a", work=rm.Work("crew", 4, 1, 2, 1, "free"), pause=True)
    plan = project(work, A("b", 0, release=3, deadline=3), crew=rm.Cycle([2, 2, 0, 0]))
    plan = replace(plan, links=[rm.Link("b", "a", "FF", 0, 1)])
    assert rm.build_model(plan, formulation=formulation).solve(workers=1).status == "infeasible"


def test_windows_and_models_speak_of_the_users_activities():
    plan = project(A("done", 2), A("begun", 4, {"crew": 0.5}), A("next", 1, {"crew": 0.75}), crew=1)
    done, begun, later = plan.activities
    done, begun = replace(done, actual_start=0, actual_finish=3), replace(begun, actual_start=2)
    links = [rm.Link("done", "next", "FS", 0, 9)]
    plan = replace(plan, activities=[done, begun, later], now=4, links=links)
    found = rm.bounds(plan, horizon=7)
    assert [w[:3] for w in found.windows] == [("done", 0, 3), ("begun", 2, 6), ("next", 4, 7)]
    assert rm.verify(plan, found.certificate) == []
    model = rm.build_model(plan)
    assert model.solve(workers=1).schedule["next"].usage == {"crew": (0.75,)}
    assert [model.value(model.start(a.name)) for a in plan.activities] == [0, 2, 6]
