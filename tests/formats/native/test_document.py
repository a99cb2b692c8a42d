import json
from collections import Counter

import pytest
from hypothesis import given

import rcpsp_mip as rm
from rcpsp_mip.formats.native.experiments import batch_sizes
from rcpsp_mip.formats.projects import convert
from tests.projects import INSTANCES, SAMPLES, tiny_projects


def test_the_sample_of_format_1_opens_whole():
    path = SAMPLES / "project-format-1.json"
    assert rm.read(path).to_dict() == json.loads(path.read_text())


def test_the_result_sample_of_format_1_opens_whole():
    path = SAMPLES / "result-format-1.json"
    saved, opened = json.loads(path.read_text()), rm.read_result(path).to_dict()
    assert {key: opened[key] for key in saved} == saved


@given(tiny_projects("modes", "alternatives", "work"))
def test_a_project_survives_json(project):
    assert rm.Project.from_dict(json.loads(json.dumps(project.to_dict()))) == project


def test_batches_follow_table_3():
    assert [batch_sizes(n) for n in (2, 3, 4, 5, 6, 7, 9)] == [
        [1, 1],
        [2, 1],
        [2, 2],
        [2, 2, 1],
        [2, 2, 2],
        [3, 2, 2],
        [3, 3, 3],
    ]
    assert batch_sizes(7, 2) == [4, 3]


def test_the_medical_project_is_the_papers(medical):
    assert (len(medical.activities), len(medical.groups), medical.horizon) == (62, 25, 84)
    repetitions = Counter()
    for activity in medical.activities:
        repetitions[activity.duration] += activity.requests["lab"][-1]
    assert repetitions == {2: 8, 3: 6, 4: 26, 5: 30, 6: 6, 7: 20, 8: 13}
    assert medical.activity("C7.1").requests["researcher"] == (2, 0, 0, 0, 2, 2, 2)
    spans = [(1, 5), (8, 12), (22, 33), (43, 47), (57, 75), (78, 82)]
    for day in range(1, 85):
        working = any(first <= day <= last for first, last in spans)
        examining = medical.calendar.date_of(day).strftime("%a") in ("Wed", "Thu", "Fri")
        assert medical.resource("researcher").capacity_in(day) == 20 * working
        assert medical.resource("lab").capacity_in(day) == 6 * examining


def test_dates_become_periods_of_the_calendar():
    kitchen = rm.read(INSTANCES / "kitchen.toml")
    assert kitchen.resource("electrician").capacity == rm.Cycle([1], [rm.Override(6, 10, 0)])
    assert (kitchen.activity("window").deadline, kitchen.activity("cabinets").release) == (8, 12)


def test_an_experiment_stands_for_its_batches():
    project = rm.Project.from_dict(
        {
            "experiments": [{"name": "X", "duration": 1, "repetitions": 3}],
            "activities": [{"name": "report", "duration": 1, "predecessors": ["X"]}],
        }
    )
    assert project.activity("report").predecessors == ("X.1", "X.2")


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        (
            "p.json",
            '{"activities": [{"name": "a", "duraton": 1}]}',
            "['a']: unknown key 'duraton'; did you mean 'duration'",
        ),
        ("p.json", '{"activities": [{"duration": 1}]}', "activities[1]: the key 'name' is missing"),
        ("p.json", '{"activities": {}}', "activities: must be a list"),
        ("p.json", '{"activities": [], "activities": []}', "appears twice"),
        ("p.json", '{"activities": [{"name": "a", "duration": NaN}]}', "whole number"),
        ("p.json", '{"format": 2, "activities": []}', "upgrade"),
        ("p.json", '{\n"activities": [', "line 2"),
        ("p.json", "[" * 100_000, "nesting"),
        ("p.json", "[]", "top level"),
        ("p.json", "", "empty"),
        ("p.toml", "activities = []\nname = what", "line 2"),
        ("p.toml", "activities = [{name='a', duration=1, release=2027-01-01}]", "needs a calendar"),
        (
            "p.toml",
            "activities=[]\nresources=[{name='r', capacity={repeat=[1], exept=[]}}]",
            "'except'",
        ),
        (
            "p.toml",
            "activities=[]\ncalendar={start='03/04/2027'}",
            "is ambiguous; write 2027-03-04 or",
        ),
    ],
    ids=lambda value: value[:40],
)
def test_a_bad_file_gets_its_name_the_place_and_the_cause(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(rm.InputError) as error:
        rm.read(tmp_path / name)
    assert name in str(error.value)
    assert words in str(error.value)


def part_time(capacity, **activity):
    holidays = ["2027-03-05", "2027-03-06", "2027-04-01"]
    calendar = {"start": "2027-03-03", "workdays": [1, 2, 3, 4, 5], "holidays": holidays}
    return {
        "calendar": calendar,
        "resources": [{"name": "r", "capacity": capacity}],
        "activities": [{"name": "a", "duration": 1, **activity}],
    }


@pytest.mark.filterwarnings("error")
def test_a_weekly_capacity_keeps_its_weekdays_across_holidays(tmp_path):
    (tmp_path / "p.json").write_text(json.dumps(part_time({"weekly": [1, 2, 3, 4, 5]})))
    project = convert(tmp_path / "p.json", tmp_path / "p.xlsx")
    assert project == rm.read(tmp_path / "p.xlsx") == rm.Project.from_dict(project.to_dict())
    for period in range(1, 60):
        assert (
            project.resource("r").capacity_in(period)
            == project.calendar.date_of(period).isoweekday()
        )


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (part_time({"repeat": [1, 0, 0, 0, 0]}), "slips by a weekday"),
        (
            part_time({"repeat": 1, "except": [{"from": "2027-03-13", "capacity": 1}]}),
            "no working day",
        ),
        (part_time({"repeat": 1, "except": [{"from": "2026-03-10", "capacity": 0}]}), "before the"),
        (part_time(1, deadline="2026-03-12"), "2026-03-12 lies before the project's start"),
    ],
)
def test_a_calendar_that_is_unlikely_to_be_meant_gets_a_warning(document, words):
    with pytest.warns(match=words):
        rm.Project.from_dict(document)
