from dataclasses import replace

import pytest

import rcpsp_mip as rm
from tests.projects import project

CREW = {"crew": 1}


def plan(*activities, now=4, crew=1, **keys):
    return rm.Project(activities=activities, resources=[rm.Resource("crew", crew)], now=now, **keys)


def times(project):
    result = rm.solve(project, method="exact", warm_start=False)
    assert result.status == "optimal"
    return {entry.activity: (entry.start, entry.finish) for entry in result.schedule}


def test_the_past_may_break_links_capacities_and_deadlines():
    dig = rm.Activity("dig", 2, CREW, deadline=1, actual_start=1, actual_finish=4)
    pour = rm.Activity("pour", 5, CREW, ["dig"], release=3, deadline=2, actual_start=0, remaining=2)
    strip = rm.Activity("strip", 1, CREW, ["pour"])
    assert times(plan(dig, pour, strip)) == {"dig": (1, 4), "pour": (0, 6), "strip": (6, 7)}


def test_running_activities_resume_first_and_in_the_order_of_their_starts():
    late = rm.Activity("late", 5, CREW, actual_start=2)
    early = rm.Activity("early", 5, CREW, actual_start=1)
    urgent, tail = rm.Activity("urgent", 1, CREW), rm.Activity("tail", 9, predecessors=["urgent"])
    both = plan(late, early, urgent, tail)
    assert times(both) == {"late": (2, 9), "early": (1, 6), "urgent": (9, 10), "tail": (10, 19)}
    schedule = rm.solve(both, method="exact", warm_start=False).schedule
    assert schedule["late"].usage == {"crew": (1, 1, 0, 0, 1, 1, 1)}
    for change, kind in (
        ({"start": 3}, "progress"),
        ({"finish": 10}, "progress"),
        ({"mode": 2}, "mode"),
    ):
        moved = [replace(schedule["late"], **change), *schedule.entries[1:]]
        assert [v.kind for v in rm.check(both, moved)] == [kind]


def test_a_remainder_waits_for_capacity_or_pauses():
    crew = rm.Cycle((1,), [rm.Override(6, 6, 0)])
    survey = rm.Activity("survey", 9, CREW, actual_start=0, remaining=3)
    assert times(plan(survey, crew=crew)) == {"survey": (0, 9)}
    assert times(plan(survey, crew=crew, pause=True)) == {"survey": (0, 8)}


def test_nothing_new_starts_before_now():
    fresh = plan(rm.Activity("a", 1))
    assert times(fresh) == {"a": (4, 5)}
    assert [v.kind for v in rm.check(fresh, {"a": 3})] == ["progress"]


def test_a_link_holds_back_the_finish_of_a_running_activity():
    a, b = rm.Activity("a", 6), rm.Activity("b", 2, actual_start=3)
    assert times(plan(a, b, links=[rm.Link("a", "b", "FF", 1)])) == {"a": (4, 10), "b": (3, 11)}


def test_a_maximum_lag_from_the_past_binds_until_it_has_run_out():
    pour = rm.Activity("pour", 1, actual_start=0, actual_finish=1)
    strip = rm.Activity("strip", 1, release=5)
    links = [rm.Link("pour", "strip", max_lag=3)]
    assert rm.solve(plan(pour, strip, links=links), warm_start=False).status == "infeasible"
    assert times(plan(pour, strip, links=links, now=5))["strip"] == (5, 6)


def test_a_phase_binds_only_the_members_that_have_not_started():
    members = [rm.Activity("a", 9, actual_start=0), rm.Activity("b", 1)]
    others = [rm.Activity("permit", 2), rm.Activity("roof", 1, predecessors=["shell"])]
    shell = rm.Phase("shell", ["a", "b"], ["permit"], deadline=7)
    found = times(plan(*members, *others, phases=[shell]))
    assert found == {"a": (0, 9), "b": (6, 7), "permit": (4, 6), "roof": (9, 10)}


def test_what_has_started_has_spent_its_budget():
    spent = rm.Activity("a", 1, {"cash": 7}, actual_start=0, actual_finish=1)
    modes = [rm.Mode(1, {"cash": 1}), rm.Mode(3)]
    cash = [rm.Resource("cash", 5, renewable=False)]
    over = replace(
        project(), activities=[spent, rm.Activity("b", modes=modes)], resources=cash, now=1
    )
    assert times(over)["b"] == (1, 4)


def dated(now, **keys):
    activities, calendar = [{"name": "a", "duration": 2} | keys], {"start": "2027-03-01"}
    return rm.Project.from_dict({"calendar": calendar, "now": now, "activities": activities})


def test_work_that_finished_today_ends_the_day():
    with pytest.warns(UserWarning, match="progress is recorded on the day of now"):
        assert dated("2027-03-03", actual_start="2027-03-01", actual_finish="2027-03-03").now == 3
    assert dated("2027-03-03", actual_start="2027-03-03").now == 2


@pytest.mark.parametrize(
    ("now", "keys", "message"),
    [
        ("2027-03-03", {"actual_start": "2027-03-04"}, "actual_start 2027-03-04 is after now"),
        ("2027-03-03", {"actual_start": "2027-03-09"}, "actual_start 2027-03-09 is after now"),
        (2, {"actual_start": 1, "actual_finish": 3}, "actual_finish 3 is after now"),
        (
            9,
            {"actual_start": "2027-03-02", "actual_finish": "2027-03-01"},
            "is before actual_start",
        ),
        (9, {"actual_start": 3, "actual_finish": 2}, "is before actual_start"),
        (9, {"actual_start": "2027-02-26"}, "lies before the project's start"),
        (9, {"remaining": 1}, "need an actual_start"),
        (9, {"actual_start": 0, "actual_finish": 1, "remaining": 1}, "nothing can be remaining"),
        (None, {"actual_start": 0}, "needs the project's `now`"),
    ],
)
def test_a_bad_record_is_refused_with_its_place(now, keys, message):
    with pytest.raises(rm.InputError, match=f"activity 'a': .*{message}"):
        dated(now, **keys)
