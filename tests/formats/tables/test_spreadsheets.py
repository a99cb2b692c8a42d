import csv
import io
from dataclasses import replace
from datetime import date

import openpyxl
import pytest
from hypothesis import given, settings

import rcpsp_mip as rm
from rcpsp_mip.formats.projects import convert
from tests.projects import INSTANCES, SAMPLES, awkward_project, tiny_projects

TASKS = "Task,Duration,Predecessors,Crew\nCapacity,,,3\ndig,2,,3\npour,1,dig,2\nwait,3,dig,\n"


def read_text(tmp_path, text):
    (tmp_path / "plan.csv").write_text(text, "utf-8")
    return rm.read(tmp_path / "plan.csv")


@pytest.mark.parametrize(
    "file", [*INSTANCES.glob("*.toml"), SAMPLES / "project-format-1.json"], ids=lambda f: f.name
)
def test_a_workbook_loses_nothing_and_keeps_experiments_and_dates(file, tmp_path):
    convert(file, tmp_path / "p.xlsx")
    convert(tmp_path / "p.xlsx", tmp_path / "p.toml")
    assert rm.read(tmp_path / "p.xlsx") == rm.read(tmp_path / "p.toml") == rm.read(file)
    for word in ("repetitions", "2027-03-17"):
        assert (word in (tmp_path / "p.toml").read_text()) == (word in file.read_text())


@settings(max_examples=25)
@given(tiny_projects("modes", "alternatives", "work"))
def test_any_project_survives_a_workbook(tmp_path_factory, tiny):
    rm.write(tiny, path := tmp_path_factory.getbasetemp() / "tiny.xlsx")
    assert rm.read(path) == tiny


def test_awkward_names_stay_text_in_projects_and_schedules(tmp_path):
    awkward = awkward_project()
    result = rm.solve(awkward, warm_start=False)
    for ending in (".xlsx", ".csv"):
        rm.write(awkward, tmp_path / f"p{ending}")
        assert replace(rm.read(tmp_path / f"p{ending}"), name=awkward.name) == awkward
        rm.write_result(result, tmp_path / f"s{ending}")
        assert rm.check(awkward, rm.read_schedule(tmp_path / f"s{ending}", awkward)) == []
    for name in "ps":
        book = openpyxl.load_workbook(tmp_path / f"{name}.xlsx")
        assert {c.data_type for sheet in book for row in sheet for c in row} == {"s", "n"}
        rows = csv.reader(io.StringIO((tmp_path / f"{name}.csv").read_text("utf-8-sig")))
        assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row)


def test_the_samples_of_format_1_open_whole():
    sample = rm.read(SAMPLES / "project-format-1.xlsx")
    assert sample == rm.read(SAMPLES / "planner-format-1.toml")
    assert len(sample.scenarios) == 2
    for ending in ("csv", "xlsx"):
        assert (
            rm.check(sample, rm.read_schedule(SAMPLES / f"schedule-format-1.{ending}", sample))
            == []
        )
    assert rm.read(SAMPLES / "tasks-format-1.csv").activity("pour").requests == {"Crew": (2, 0)}


@pytest.mark.parametrize(
    "text",
    [
        "Site plan\n\nTASK;duration (days);Depends on;Crew (3)\n"
        "dig;2,0;;3,0\n\npour;1;dig;2\nwait;3 days;dig;-\n",
        "ID\tName\tDays\tAfter\tCrew\tNotes\n1\tdig\t2\t\t3\tdeep\n"
        "2\tpour\t1\t1\t2\n3\twait\t3\t1\n\tavailable\t\t\t3\n",
    ],
)
def test_a_task_list_as_people_type_it(tmp_path, text):
    assert read_text(tmp_path, text) == read_text(tmp_path, TASKS)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "Capacity,,,3\n",
            "",
            "line 1, column 4: unknown column 'Crew'. If it is a resource, add a row",
        ),
        ("Predecessors", "Predecesors", "did you mean 'Predecessors'"),
        ("dig,2,", "dig,2.5,", r"line 3, column 2 \(Duration\): '2.5' is not a whole number"),
        ("dig,2,,3", 'dig,2,,"3,0"', "'3,0' is ambiguous"),
        ("dig,2,,3", "dig,2,,1 2 3", "line 3: activity 'dig': the profile for 'Crew' has 3"),
        ("1,dig", "1,dug", "line 4: .* did you mean 'dig'"),
        ("wait,3", "dig,3", "line 5: 'dig' appears twice, also in line 3"),
        ("wait,3", "Total,3", "line 5: remove this row of totals"),
        ("wait,3", "wait,", "line 5: the column Duration is empty"),
        ("dig,2,", "dig,2,wait", "line .: the predecessors form a cycle"),
    ],
)
def test_a_bad_task_list_gets_its_line(tmp_path, old, new, words):
    with pytest.raises(rm.InputError, match=f"plan.csv: .*{words}"):
        read_text(tmp_path, TASKS.replace(old, new))


def test_merged_cells_formulas_and_stray_sheets(tmp_path):
    book = openpyxl.Workbook()
    for row in csv.reader(io.StringIO(TASKS)):
        book.active.append([cell or None for cell in row])
    book.active.merge_cells("D4:D5")
    book.create_sheet("Budget 2027").append([1])
    book.save(tmp_path / "p.xlsx")
    with pytest.warns(match="'Budget 2027' is ignored"):
        assert rm.read(tmp_path / "p.xlsx").activity("wait").requests == {"Crew": 2}
    book.active["D3"] = "=1+2"
    book.save(tmp_path / "p.xlsx")
    with pytest.raises(rm.InputError, match=r"cell D3 \(Crew\): the formula has no saved"):
        rm.read(tmp_path / "p.xlsx")


@pytest.mark.parametrize(
    ("edits", "answer"),
    [
        ({}, (0, None)),
        ({"start": 5}, (5, None)),
        ({"first_day": date(2027, 3, 8)}, (5, None)),
        ({"first_day": "8 March 2027", "last_day": "9.3.2027", "start": 5}, (5, 7)),
        ({"finish": 4}, (0, 4)),
        ({"start": 5, "first_day": date(2027, 3, 2)}, "correct or clear one"),
        ({"start": 5, "saved_as": None}, "correct or clear one"),
        ({"first_day": date(2027, 3, 6)}, "2027-03-06 is not a working day"),
        ({"first_day": "03/04/2027"}, "is ambiguous"),
    ],
)
def test_an_edited_schedule(tmp_path, edits, answer):
    kitchen = rm.read(INSTANCES / "kitchen.toml")
    alone = replace(
        kitchen, activities=[kitchen.activities[0], rm.Activity("go", 0, deadline=0)], groups=()
    )
    rm.write_result(rm.solve(alone, warm_start=False), path := tmp_path / "s.xlsx")
    book = openpyxl.load_workbook(path)
    for heading, cell in zip(book.active[1], book.active[2], strict=True):
        cell.value = edits.get(heading.value, cell.value)
    book.save(path)
    if isinstance(answer, str):
        with pytest.raises(rm.InputError, match=f"sheet Schedule, (row |cell .)2.*{answer}"):
            rm.read_schedule(path, alone)
    else:
        moved, milestone = rm.read_schedule(path, alone)
        assert (moved.start, moved.finish, milestone.start) == (*answer, 0)


def test_a_workbook_that_a_person_has_saved_is_not_overwritten(tmp_path):
    for _ in range(2):
        convert(INSTANCES / "kitchen.toml", path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    book.properties.lastModifiedBy = "a planner"
    book.save(path)
    with pytest.raises(rm.InputError, match="may hold your own edits"):
        convert(INSTANCES / "crew.toml", path)
    assert rm.read(path).name == "Kitchen refit"


def test_resources_that_differ_only_in_case_get_a_warning(tmp_path):
    with pytest.warns(match="'Tech' and 'tech' count as separate"):
        read_text(tmp_path, "Task,Duration,Tech (2),tech (2)\na,1,1,\n")
