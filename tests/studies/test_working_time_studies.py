"""Reasons, conflicts and scenarios with hours, calendars, fractions and progress."""

import pytest

import rcpsp_mip as rm
from rcpsp_mip.studies.changes import changed
from rcpsp_mip.studies.whatif import more_of_each, sweep
from tests.plans import DAYS, HOURS, plan, solved, task

MORNINGS = [{"name": "mornings", "hours": ["08:00-12:00"]}]


def conflict(project):
    found = rm.conflict(project, workers=1)
    assert found.smallest
    return found.activities, [(c.kind, c.text) for c in found.constraints]


def test_reasons_give_amounts_in_the_users_units():
    reason = solved(plan(DAYS, task("a", 1, 0.75), crew=0.5)).reason
    assert reason == "'a' needs 0.75 of 'crew', which never has more than 0.5."
    cash = {"name": "cash", "capacity": 0.25, "renewable": False}
    spenders = [task(name, 1, requests={"cash": 0.2}) for name in "ab"]
    reason = solved(plan(DAYS, *spenders, resources=[cash])).reason
    assert "at least 0.4 of 'cash' ('a' 0.2, 'b' 0.2), but there is only 0.25" in reason
    crowded = plan(HOURS, *(task(name, 3, 0.5, deadline=4) for name in "ab"), crew=0.6)
    reason = rm.bounds(crowded).reason
    assert "of 1h (Mon 2027-03-01 " in reason and "hold only " in reason and "only 12" not in reason
    assert ("capacity", "there is only 0.6 of 'crew' at a time") in conflict(crowded)[1]


def test_a_running_activity_is_no_release_and_no_deadline():
    running, due = task("a", 5, 1, actual_start=0), task("b", 2, 1, deadline=5)
    assert conflict(plan(DAYS, running, due, task("c", 1), now=2)) == (
        ("a", "b"),
        [
            (
                "progress",
                "'a' is running with 3 days left, and goes on before all else, from time 2 "
                "(the start of Wed 2027-03-03) to time 5 (the end of Fri 2027-03-05)",
            ),
            ("progress", "'b' cannot start before now, time 2 (the start of Wed 2027-03-03)"),
            ("deadline", "'b' has its deadline at time 5 (the end of Fri 2027-03-05)"),
            ("capacity", "there is only 1 of 'crew' at a time"),
        ],
    )


def test_a_lag_from_the_past_is_called_that():
    activities = task("a", 1, actual_start=0, actual_finish=1), task("b", 1, release=6)
    links = [{"predecessor": "a", "successor": "b", "max_lag": 3}]
    project = plan(DAYS, *activities, now=2, links=links)
    who, (release, lag) = conflict(project)
    assert (who, release[0], lag[0]) == (("b",), "release", "progress")
    assert lag[1].startswith("'b' must start by time 4 (the start of Fri 2027-03-05), because of")


def test_only_the_calendar_that_matters_is_part_of_a_conflict():
    first = task("a", 1, calendar="mornings")
    second = task("b", 4, calendar="mornings", predecessors=["a"], deadline=8)
    found = conflict(plan(HOURS, first, second, calendars=MORNINGS))[1]
    assert [kind for kind, _ in found] == ["deadline", "link", "calendar"]
    assert found[-1][1] == "'b' works only in the calendar 'mornings'"


def test_a_change_reads_units_in_the_calendar_of_what_it_changes():
    project = plan(
        HOURS,
        task("a", 1, calendar="mornings"),
        task("b", "1d", actual_start=0, remaining=3),
        links=[{"predecessor": "b", "successor": "a", "calendar": "elapsed"}],
        calendars=MORNINGS,
        now=2,
    )
    changes = [
        rm.Change(activity="a", duration="2d", after="b", min_lag="1d", max_lag="2d 1h"),
        rm.Change(activity="b", duration="2d"),
        rm.Change(resource="crew", add="-25%"),
    ]
    new = changed(project, rm.Scenario("s", changes))
    assert [(a.duration, a.remaining) for a in new.activities] == [(8, None), (16, 11)]
    assert new.links == (rm.Link("b", "a", "FS", 24, 49, "elapsed"),)
    assert new.resources[0].capacity == 0.75
    with pytest.raises(rm.InputError, match=r"scenario 's', change 1.*no whole number"):
        changed(project, rm.Scenario("s", [rm.Change(activity="a", duration="90m")]))


def test_sweeps_and_automatic_scenarios_take_decimals():
    assert [s.changes[0].capacity for s in sweep("crew=0.1:0.3:0.1")] == [0.1, 0.2, 0.3]
    assert [s.name for s in sweep("crew=1.5,2.0")] == ["crew at 1.5", "crew at 2"]
    assert [s.name for s in sweep("crew=2..1")] == ["crew at 2", "crew at 1"]
    assert [s.name for s in more_of_each(plan(DAYS, crew=12.5))] == ["2 more of crew"]


DONE = task("a", 1, actual_start=0, actual_finish=1)


@pytest.mark.parametrize(
    ("activities", "link", "words"),
    [
        ([task("b", 1)], None, "'b', starting no earlier than now, time 2 (the start of Wed"),
        ([task("b", 5, actual_start=0)], None, "'b', resuming work in progress at time 2"),
        ([DONE, task("b", 1)], {"min_lag": 4}, "'b', held back until time 5 (the start of Mon"),
        ([DONE, task("b", 1)], {"min_lag": 4, "type": "FF"}, "'b', held back by a link with what"),
        ([DONE, task("b", 1, release=6)], {"max_lag": 3}, "'b' must start by time 4"),
    ],
)
def test_a_reason_calls_the_past_by_its_name(activities, link, words):
    links = [{"predecessor": "a", "successor": "b"} | link] if link else []
    assert solved(plan(DAYS, *activities, now=2, links=links)).reason.startswith(words)
