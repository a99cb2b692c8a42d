import re
from datetime import date, datetime, timedelta
from random import Random

import pytest

import rcpsp_mip as rm
from rcpsp_mip.calendars import beginnings
from rcpsp_mip.working_hours import moment_of

WEEK = ["mon", "tue", "wed", "thu", "fri"]
OFFICE = {"start": "2027-03-01", "workdays": WEEK, "hours": ["08:00-12:00", "13:00-17:00"]}


def read(*activities, calendar=OFFICE, **keys):
    return rm.Project.from_dict({"calendar": calendar, "activities": list(activities), **keys})


def test_periods_and_dates_agree_with_a_walk_through_the_half_hours():
    random = Random(1)
    for _ in range(20):
        start = date(2027, 3, 1) + timedelta(random.randrange(7))
        off = [start + timedelta(random.randrange(-3, 20)) for _ in range(random.randrange(4))]
        hours = ("08:30-10:00", "23:00-24:00", "fri 07:00-07:30", "2027-03-14 09:00-10:00")
        calendar = rm.Calendar(start, WEEK, off, hours, "30m")

        def is_worked(moment, off=off):
            time = f"{moment:%H:%M}"
            if moment.date() == date(2027, 3, 14):
                return "09:00" <= time < "10:00"
            if moment.weekday() > 4 or moment.date() in off:
                return False
            usual = "08:30" <= time < "10:00" or time >= "23:00"
            return time == "07:00" if moment.weekday() == 4 else usual

        step, midnight = timedelta(minutes=30), datetime(start.year, start.month, start.day)
        worked = [midnight + n * step for n in range(48 * 40) if is_worked(midnight + n * step)]
        assert list(map(moment_of, beginnings(calendar, len(worked)))) == worked
        for time, begin in enumerate(worked):
            assert calendar.times_of(time + 1) == (begin, begin + step)
            assert calendar.time_before(begin) == calendar.time_after(begin + step / 2) == time
            assert calendar.time_before(begin + step / 2) == time + 1
        weekly = calendar.weekly([1, 2, 3, 4, 0.5])
        wanted = [[1, 2, 3, 4, 0.5, 0, 0][begin.weekday()] for begin in worked]
        assert [weekly.at(period + 1) for period in range(len(worked))] == wanted


def test_later_exceptions_of_a_cycle_win():
    random = Random(2)
    for _ in range(50):
        firsts = random.choices(range(1, 12), k=5)
        exceptions = [rm.Override(t, t + random.randrange(4), n) for n, t in enumerate(firsts, 2)]
        cycle = rm.Cycle((0, 1), exceptions)
        for t in range(1, 18):
            covering = [e.capacity for e in exceptions if e.first <= t <= e.last]
            assert cycle.at(t) == [(t - 1) % 2, *covering][-1]


@pytest.mark.parametrize(
    ("text", "named", "periods"),
    [("3d", None, 24), ("2w", None, 80), ("1d 4h", None, 12), ("0.5d", None, 4), ("3d", "am", 12)],
)
def test_a_unit_counts_the_days_of_the_activitys_calendar(text, named, periods):
    mornings = [{"name": "am", "hours": ["08:00-12:00"]}]
    plan = read({"name": "a", "duration": text, "calendar": named}, calendars=mornings)
    assert plan.activity("a").duration == periods


def test_times_of_day_round_inwards():
    a = {"name": "a", "duration": 1, "release": "2027-03-01 13:10", "deadline": "2027-03-02T10:50"}
    plan = read(a, {"name": "b", "duration": 1, "release": "2027-03-02", "deadline": "2027-03-02"})
    assert [(a.release, a.deadline) for a in plan.activities] == [(5, 10), (8, 16)]


def test_a_country_brings_the_holidays_of_its_part():
    germany, bavaria = (rm.Calendar("2027-01-01", WEEK, country=code) for code in ("DE", "de-by"))
    assert [germany.date_of(t).day for t in (1, 3)] == [4, 6]
    assert [bavaria.date_of(t).day for t in (1, 3)] == [4, 7]


def test_an_activity_pauses_outside_its_calendar():
    survey = {"name": "survey", "duration": 3, "requests": {"ann": 1}, "calendar": "part time"}
    plan = read(
        survey,
        calendar={"start": "2027-03-01", "workdays": WEEK},
        calendars=[{"name": "part time", "workdays": ["mon", "tue", "thu"]}],
        resources=[{"name": "ann", "capacity": 1}],
    )
    result = rm.solve(plan, method="exact", warm_start=False)
    assert (result.status, result.schedule["survey"].usage) == ("optimal", {"ann": (1, 1, 0, 1)})
    assert [v.kind for v in rm.check(plan, {"survey": 2})] == ["pause"]


@pytest.mark.parametrize(
    ("named", "lag", "strip"),
    [
        (None, "2d", "Tue 13:00"),
        ("elapsed", "2d", "Mon 08:00"),
        ("elapsed", "74h", "Mon 14:00"),
        ("six days", "2d", "Mon 13:00"),
    ],
)
def test_concrete_that_is_poured_on_friday_morning_cures_on_its_calendar(named, lag, strip):
    plan = read(
        {"name": "pour", "duration": "4h", "release": "2027-03-05"},
        {"name": "strip", "duration": 1},
        links=[{"predecessor": "pour", "successor": "strip", "min_lag": lag, "calendar": named}],
        calendars=[{"name": "six days", "workdays": [*WEEK, "sat"]}],
    )
    result = rm.solve(plan, method="exact", warm_start=False)
    start = result.schedule["strip"].start
    assert (result.status, f"{plan.calendar.times_of(start + 1)[0]:%a %H:%M}") == ("optimal", strip)
    assert [v.kind for v in rm.check(plan, {"pour": 32, "strip": start - 1})] == ["link"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"hours": ["08:00-12:00", "11:00-17:00"]},
            "the hours 08:00-12:00 and 11:00-17:00 overlap",
        ),
        ({"hours": ["08:00-12:30"]}, "a period of 1h does not divide the hours 08:00-12:30"),
        ({"hours": ["22:00-06:00"]}, "split a night shift at midnight"),
        ({"hours": ["mornings"]}, "'mornings' is no range of hours"),
        (
            {"hours": ["sat 08:00-12:00", "8-12"]},
            "saturday has hours, but is not among the workdays",
        ),
        ({"hours": [], "period": "1h"}, "a period of 1h needs hours"),
        ({"period": "2d"}, 'the period must be such as "15m"'),
        ({"country": "Atlantis"}, "unknown country 'Atlantis'"),
        ({"country": "DE-XY"}, "unknown part of DE 'XY'"),
    ],
)
def test_a_bad_calendar_is_refused_with_its_place(keys, message):
    with pytest.raises(rm.InputError, match=f"^calendar: .*{re.escape(message)}"):
        read(calendar=OFFICE | keys)


@pytest.mark.parametrize(
    ("activity", "named", "message"),
    [
        ({"calendar": "nigth"}, {}, "activity 'a': unknown calendar 'nigth'; did you mean 'night'"),
        ({"duration": "90m"}, {}, "activity 'a': the duration '90m' is no whole number of periods"),
        ({"duration": "3 moons"}, {}, "activity 'a': the duration '3 moons' has an unknown unit"),
        (
            {},
            {"hours": ["08:30-12:00"]},
            "calendar 'night': the hours 08:30-12:00 begin or end with",
        ),
        ({}, {"name": "elapsed"}, "calendar 'elapsed': this name stands for all real time"),
    ],
)
def test_a_bad_use_of_a_calendar_is_refused_with_its_place(activity, named, message):
    with pytest.raises(rm.InputError, match=message):
        read({"name": "a", "duration": 1} | activity, calendars=[{"name": "night"} | named])
