"""Schedule tables with times of day, named calendars and progress."""

import csv
from dataclasses import replace
from datetime import time, timedelta

import openpyxl
import pytest

import rcpsp_mip as rm
from rcpsp_mip.check import completed
from tests.projects import SAMPLES

SAMPLE = rm.read(SAMPLES / "working-time-format-1.toml")
STARTS = {"survey": 0, "formwork": 5, "pour": 18, "inspect": 40, "strip": 32, "open": 100}
OFFICE = rm.Calendar("2027-03-01", ("mon", "tue", "wed", "thu", "fri"), (), ("8-12", "13-17"))


def saved(project, schedule, path):
    schedule = completed(project, rm.Schedule.of(schedule))
    assert rm.check(project, schedule) == []
    result = rm.Result(
        status=rm.Status.FEASIBLE, makespan=schedule.makespan, schedule=schedule, project=project
    )
    rm.write_result(result, path)
    return schedule


def edited(path, **cells):
    book = openpyxl.load_workbook(path)
    for heading, cell in zip(book.active[1], book.active[2], strict=True):
        cell.value = cells.get(heading.value, cell.value)
    book.save(path)
    return path


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_the_sample_comes_back(ending, tmp_path):
    schedule = saved(SAMPLE, STARTS, path := tmp_path / f"s.{ending}")
    assert set(completed(SAMPLE, rm.read_schedule(path, SAMPLE))) == set(schedule)


def test_dates_and_times_of_day_say_it_all(tmp_path):
    schedule = saved(SAMPLE, STARTS, path := tmp_path / "s.csv")
    keys = ["activity", "first_day", "starts_at", "last_day", "ends_at"]
    rows = [[row[key] for key in keys] for row in csv.DictReader(path.read_text().splitlines())]
    assert rows[1:3] == [
        ["formwork", "2027-03-22", "14:00", "2027-03-24", "10:00"],
        ["pour", "2027-03-24", "10:00", "2027-03-24", "14:00"],
    ]
    path.write_text("\n".join(map(",".join, [keys, *rows])))
    back = rm.read_schedule(path, SAMPLE)
    assert {(e.start, e.finish) for e in back} == {(e.start, e.finish) for e in schedule}


@pytest.mark.parametrize(
    ("edits", "answer"),
    [
        ({"start": 9}, (9, None)),
        ({"first_day": "2027-03-02"}, (10, None)),
        ({"start": 9, "first_day": "2027-03-02"}, (9, None)),
        *(({"starts_at": cell}, (4, None)) for cell in ("13:00", "12:00", "1 PM", time(13))),
        ({"starts_at": 13 / 24}, (4, None)),
        ({"first_day": "2027-03-02 08:00"}, (8, None)),
        ({"first_day": "2027-03-02", "starts_at": None}, (8, None)),
        ({"start": 3, "first_day": None}, (3, None)),
        ({"starts_at": None, "ends_at": None, "saved_as": None}, (2, 5)),
        ({"ends_at": timedelta(hours=17)}, (2, 8)),
        ({"starts_at": "10:30"}, r"cell E2 \(starts_at\): no period of 1h begins or ends at 10:30"),
        ({"starts_at": "20:00"}, "no period"),
        ({"starts_at": "noon"}, "cell E2 .* no time of day"),
        ({"starts_at": "09:00", "first_day": None}, "needs its date"),
        ({"starts_at": "09:00", "start": 7}, "correct or clear one"),
        ({"first_day": "2027-03-06"}, "cell D2 .* not a working day"),
    ],
)
def test_an_edited_time_of_day(edits, answer, tmp_path):
    project = rm.Project(activities=[rm.Activity("dig", 3)], calendar=OFFICE)
    saved(project, {"dig": 2}, path := tmp_path / "s.xlsx")
    if isinstance(answer, str):
        with pytest.raises(rm.InputError, match=answer):
            rm.read_schedule(edited(path, **edits), project)
    else:
        [entry] = rm.read_schedule(edited(path, **edits), project)
        assert (entry.start, entry.finish) == answer


def test_a_day_that_ends_at_midnight(tmp_path):
    calendar = rm.Calendar("2027-03-01", hours=("16:00-24:00",), period="4h")
    project = rm.Project(activities=[rm.Activity("bake", 2)], calendar=calendar)
    saved(project, {"bake": 0}, path := tmp_path / "s.csv")
    assert "2027-03-01,16:00,2027-03-01,24:00" in path.read_text()
    path.write_text("activity,start,finish\nbake,2027-03-01 16:00,2027-03-02 00:00")
    assert rm.read_schedule(path, project)["bake"] == rm.Entry("bake", 0, 2)


def test_a_running_activity_keeps_the_finish_that_a_link_holds_back(tmp_path):
    activities = [rm.Activity("paint", 3, actual_start=0), rm.Activity("wall", 5)]
    project = rm.Project(activities=activities, links=[rm.Link("wall", "paint", "FF")], now=1)
    saved(project, [rm.Entry("paint", 0, 6), rm.Entry("wall", 1)], path := tmp_path / "s.csv")
    assert rm.check(project, rm.read_schedule(path, project)) == []


def test_rates_follow_an_edited_start_over_a_named_calendar(tmp_path):
    project = rm.Project(
        activities=[rm.Activity("test", work=rm.Work("lab", 3, 1, 2), calendar="some")],
        resources=[rm.Resource("lab", 2)],
        calendar=rm.Calendar("2027-03-01"),
        calendars=[rm.NamedCalendar("some", ("mon", "wed", "thu"))],
    )
    saved(project, [rm.Entry("test", 0, usage={"lab": (1, 0, 2)})], path := tmp_path / "s.xlsx")
    back = rm.read_schedule(edited(path, first_day="2027-03-04"), project)
    assert back["test"].usage == {"lab": (1, 0, 0, 0, 2)}


def test_a_dated_milestone_waits_for_an_elapsed_lag(tmp_path):
    project = rm.Project(
        activities=[rm.Activity("pour", 5), rm.Activity("cured", 0, release=6)],
        links=[rm.Link("pour", "cured", min_lag=4, calendar="elapsed")],
        calendar=replace(OFFICE, period="1d"),
    )
    (path := tmp_path / "s.csv").write_text("activity,first_day\npour,2027-03-01\ncured,2027-03-09")
    assert rm.read_schedule(path, project)["cured"].start == 7


def test_dates_alone_agree_with_progress(tmp_path):
    activities = [
        rm.Activity("dig", 2, actual_start=3, remaining=0),
        rm.Activity("go", 0, release=2),
    ]
    project = rm.Project(activities=activities, calendar=rm.Calendar("2027-03-01"), now=3)
    (path := tmp_path / "s.csv").write_text("activity,first_day\ndig,2027-03-03\ngo,2027-03-03")
    assert [entry.start for entry in rm.read_schedule(path, project)] == [3, 3]
