from dataclasses import replace

import pytest

from tests.plans import DAYS, HOURS, plan, solved, task

DAY_OFF = {"repeat": 1, "except": [{"from": "2027-03-02", "capacity": 0}]}
PART_TIME = {"weekly": [1, 1, 0, 1, 0]}
KEY = "pause = true"


def test_a_wait_for_want_of_pauses_is_noted():
    project = plan(DAYS, task("survey", 5, 1), crew=DAY_OFF)
    result, pausing = solved(project), solved(replace(project, pause=True))
    assert (result.makespan, pausing.makespan, pausing.warnings) == (7, 6, ())
    (note,) = result.warnings
    assert note.startswith("'survey' (2 days) must wait") and KEY in note


def test_no_room_for_want_of_pauses_is_the_reason():
    project = plan(DAYS, task("survey", 3, 1), crew=PART_TIME)
    assert solved(project).status == "infeasible" and KEY in solved(project).reason
    assert solved(replace(project, pause=True)).makespan == 4


@pytest.mark.parametrize(("deadline", "would_help"), [(6, True), (5, False)])
def test_a_missed_deadline_names_the_key_only_if_it_would_help(deadline, would_help):
    result = solved(plan(DAYS, task("survey", 5, 1, deadline=deadline), crew=DAY_OFF))
    assert (result.status, KEY in result.reason) == ("infeasible", would_help)


@pytest.mark.parametrize(
    ("activity", "capacity"),
    [
        (task("chosen", 5, 1, pause=False), DAY_OFF),
        (task("off at first", 3, 1), [0, 0, 1, 1, 1]),
        (task("too few", 3, 2), [2, 1, 2, 2, 2]),
        (task("profile", 3, [1, 2, 1]), [2, 0, 2, 2, 2]),
    ],
)
def test_other_waits_get_no_note(activity, capacity):
    result = solved(plan(DAYS, activity, crew=capacity))
    assert (result.schedule[0].start, result.warnings) == (2, ())


def test_one_note_names_the_first_of_many():
    (note,) = solved(plan(DAYS, *(task(n, 5, 0.1) for n in "abcde"), crew=DAY_OFF)).warnings
    assert "'c' (2 days) and others" in note


def test_what_the_past_has_broken_is_noted():
    activities = [
        task("pour", "4h", actual_start=0, actual_finish=4),
        task("dig", "2d", 1, actual_start=0, deadline=12),
        task("seal", "1h"),
    ]
    links = [{"predecessor": "pour", "successor": "seal", "max_lag": "2h"}]
    assert solved(plan(HOURS, *activities, now=8, links=links)).warnings == (
        "'dig' has started, and misses its deadline at time 12 (Tue 2027-03-02 12:00) by 4h",
        "the max_lag of 'pour' -> 'seal' has run out, and is not kept",
    )
    assert solved(plan(HOURS, *activities[::2], now=6, links=links)).warnings == ()


@pytest.mark.parametrize(
    ("times", "count"),
    [
        ({"hours": ["06:00-12:00"]}, 1),
        ({"workdays": ["mon", "sat"]}, 1),
        ({"hours": ["09:00-12:00", "2027-03-06 09:00-12:00"]}, 1),
        ({"hours": ["09:00-12:00"]}, 0),
    ],
)
def test_working_time_outside_the_projects_is_noted(times, count):
    project = plan(HOURS, task("a", 1, calendar="own"), calendars=[{"name": "own"} | times])
    assert ["'own' lies outside" in note for note in solved(project).warnings] == [True] * count


def test_the_end_of_the_known_holidays_is_noted():
    def notes(release):
        return solved(plan(DAYS | {"country": "DE"}, task("a", 1, release=release))).warnings

    assert notes("2037-12-30") == ()
    assert "ends after 2037" in notes("2038-01-04")[0]
