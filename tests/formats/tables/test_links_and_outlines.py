"""Links in a cell of predecessors, summary rows, and both on their way through a table."""

from dataclasses import replace
from datetime import date

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.styles import Alignment

import rcpsp_mip as rm
from rcpsp_mip import Link, Phase
from rcpsp_mip.formats.tables.workbook_writer import content
from tests.formats.tables.test_misreadings import WEEK, book_of, read  # noqa: F401

# ruff: noqa: F811
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def after(cell):
    return f'ID,Task,Days,After\n1,dig,3,\n2,pour,4,\n3,dig SS,1,\n4,last,1,"{cell}"\n'


def outline(project):
    return {phase.name: list(phase.members) for phase in project.phases}


@pytest.mark.parametrize(
    ("cell", "plain", "links"),
    [
        ("2SS+2", [], [("pour", "SS", 2)]),
        ("pour FF-1", [], [("pour", "FF", -1)]),
        ("pour ff \u2212 1 d", [], [("pour", "FF", -1)]),
        ("2FS+3 days", [], [("pour", "FS", 3)]),
        ("2FS+50%", [], [("pour", "FS", 2)]),
        ("pour FS+3..7", [], [("pour", "FS", 3, 7)]),
        ("2SF-25..50%", [], [("pour", "SF", -1, 2)]),
        ("1FS; 2SS, 2FF+1", ["dig"], [("pour", "SS"), ("pour", "FF", 1)]),
        ("1 2SS+1", ["dig"], [("pour", "SS", 1)]),
        ("1SS+1 2FF", [], [("dig", "SS", 1), ("pour", "FF")]),
        ("dig SS", ["dig SS"], []),
        ("dig SS FF+1", [], [("dig SS", "FF", 1)]),
        ('""dig"" SS', [], [("dig", "SS")]),
    ],
)
def test_a_cell_of_predecessors(read, cell, plain, links):
    project = read(after(cell))
    assert list(project.activity("last").predecessors) == plain
    assert list(project.links) == [Link(name, "last", *rest) for name, *rest in links]


@pytest.mark.parametrize(
    ("cell", "lag", "words"),
    [("1FS+50%", 2, "rounded up to 2"), ("1FS-50%", -1, "up to -1"), ("1FS+2 wks", 10, "5 days")],
)
def test_a_guessed_lag_is_mentioned(read, cell, lag, words):
    with pytest.warns(match=f"line 5, column 4.*{words}"):
        assert read(after(cell)).links[0].min_lag == lag


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("1FS+4 hrs", "need a calendar with hours"),
        ("1FS+2 edays", "elapsed time needs a calendar"),
        ("1FS+", "is not a lag"),
        ("1FS+7..3", "below min_lag"),
        ("9SS+1", "unknown predecessor '9'"),
        ("digss", "unknown predecessor 'digss'"),
    ],
)
def test_a_faulty_link_gets_its_place(read, cell, words):
    with pytest.raises(rm.InputError, match=f"line 5.*{words}"):
        read(after(cell))


@pytest.mark.parametrize(
    "text",
    [
        "WBS,Task,Days\n1,A,9\n1.1,B,\n1.1.1,x,1\n1.2,y,1\n2,z,1\n",
        "ID,Outline number,Task,Days\n1,1.0,A,9\n2,1.1,B,2\n3,1.1.1,x,1\n4,1.2,y,1\n5,2.0,z,1\n",
        "Outline Level,Task,Days\n1,A,2.5 mons\n2,B,\n3,x,1\n2,y,1\n1,z,1\n",
        "Task,Days,Parent\nA,,\nB,,A\nx,1,B\ny,1,A\nz,1,\n",
        "ID,Task,Days\n1,A,\n1.1,B,\n1.1.1,x,1\n1.2,y,1\n2,z,1\n",
        'Task,Days,Notes\nA,,\n B,,"two\nlines"\n"  x",1,\n y,1,\nz,1,',
    ],
)
def test_an_outline_with_one_meaning_is_read_in_silence(read, text):
    project = read(text)
    assert outline(project) == {"A": ["B", "y"], "B": ["x"]}
    assert [activity.name for activity in project.activities] == ["x", "y", "z"]


def test_an_outline_from_ids_or_indents_is_mentioned(read):
    book = book_of(Plan=[["Task", "Days"], ["A", 5], ["x", 1], ["z", 1]])
    book.active["A3"].alignment = Alignment(indent=1)
    texts = "ID,Task,Days\n1,A,5\n1.1,x,1\n2,z,1\n", "Days,Task\n5,A\n1,  x\n1,z\n"
    for table in (book, *texts):
        with pytest.warns(match="read as phases.*'A'"):
            assert outline(read(table)) == {"A": ["x"]}


@pytest.mark.parametrize(
    "text",
    [
        "Task,Days\na,1\n b,1\nc,1\n",
        "Days, Task\n1,   a\n1,   b\n1,   c\n",
        "Task,Days\nsurvey,1\n   dig,1\n  pour,1\n",
        "ID,Task,Days\n1.1,a,1\n1.10,b,1\n2,c,1\n",
        "Task,Days\n1,1\n1.1,1\n1.2,1\n",
        "Task,Days,Level\nCapacity,,3\na,1,1\nb,1,2\nc,1,2\n",
        "ID,Task,Days,Outline level\n1,a,1,1\n1.1,b,1,1\n2,c,1,1\n",
    ],
)
def test_a_flat_list_stays_flat(read, text):
    assert len(read(text).activities) == 3


@pytest.mark.parametrize(
    "rows", ["1,a,2,,1\n1.1,b,1,,\n", "1,a,2,,\n1.1,b,1,1,\n", "1,a,2,,\n1.5,b,1,,\n"]
)
def test_a_row_that_acts_like_a_task_stays_one(read, rows):
    with pytest.warns(match="read as tasks.*'a'"):
        assert read("ID,Task,Days,After,Crew (2)\n" + rows).activity("a").duration == 2


def test_the_requests_of_a_summary_are_not_lost_in_silence(read):
    with pytest.warns(match="line 2: 'A' is a phase.*requests are left out"):
        read("WBS,Task,Days,Crew (2)\n1,A,2,1\n1.1,b,1,\n")


@pytest.mark.parametrize(
    ("of_phase", "of_last", "links"),
    [
        ("", "1SS+1", [Link("early", "z", "SS", 1)]),
        ("2FF", "", [Link("z", "late", "FF")]),
        ("", "1FS+1..2", [Link("A", "z", "FS", 1), Link("late", "z", "FS", 1, 2)]),
    ],
)
def test_a_link_that_a_phase_cannot_have_goes_to_a_member(read, of_phase, of_last, links):
    rows = f"1,A,,{of_phase}\n1.1,late,2,1.2\n1.2,early,3,\n2,z,1,{of_last}\n"
    with pytest.warns(match=f"a phase cannot have.*read as {links[-1].label}"):
        assert list(read("WBS,Task,Days,After\n" + rows).links) == links


def test_a_sheet_of_ones_own_called_links_is_ignored(read):
    book = book_of(Project=WEEK, Activities=[["Task", "Days"], ["a", 1]], Links=[["Site"], ["x"]])
    with pytest.warns(match="'Links' is ignored"):
        assert read(book).links == ()


def test_a_workbook_keeps_dates_experiments_and_long_phases(tmp_path):
    names = [f"{n:0200}" for n in range(200)]
    document = {
        "calendar": {"start": "2027-04-05"},
        "activities": [{"name": name, "duration": 1} for name in names],
        "experiments": [{"name": "run", "duration": 1, "repetitions": 2}],
        "phases": [{"name": "all", "members": [*names, "run"], "release": "2027-04-07"}],
        "links": [{"predecessor": "run", "successor": names[0], "type": "SS"}],
    }
    (tmp_path / "p.xlsx").write_bytes(content(document))
    assert rm.read(tmp_path / "p.xlsx") == rm.Project.from_dict(document)
    assert openpyxl.load_workbook(tmp_path / "p.xlsx")["Phases"]["D2"].value.date() == date(
        2027, 4, 7
    )


AWKWARD = ["a", "a SS", "a FS+0", "SS+2", "1", "1.1", "1FF", "a, b", 'x"y', "  c", "Capacity"]
AWKWARD += ["Total", "none", "-", "=1", "d  e", "Parent", "a;SS", "FS", '"a"', "_x0041_"]


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.permutations(AWKWARD), st.sampled_from(["FS", "SS", "FF", "SF"]), st.integers(-1, 1))
def test_links_and_phases_survive_being_saved(tmp_path_factory, names, kind, lag):
    a, b, c, d, inner, outer = names[:6]
    project = rm.Project(
        name="p",
        resources=[rm.Resource("Parent", 2), rm.Resource("Level", 2)],
        activities=[
            rm.Activity(a, modes=[rm.Mode(1), rm.Mode(2, {"Parent": 1})]),
            rm.Activity(b, 2, {"Level": 1}),
            rm.Activity(c, 0),
            rm.Activity(d, 1, predecessors=[inner]),
        ],
        phases=[Phase(outer, [inner, c], [a], 1, 30), Phase(inner, [b])],
        links=[Link(a, inner, "SS", lag), Link(a, c, kind, lag, 4), Link(a, d, kind, lag)],
    )
    project = replace(project, links=[*project.links, Link(outer, d)])
    for name in ("p.csv", "p.xlsx"):
        rm.write(project, path := tmp_path_factory.getbasetemp() / name)
        assert rm.read(path) == project


def test_a_workbook_keeps_the_changes_of_a_link(tmp_path):
    changes = [
        rm.Change(activity="b", after="a", type="SS", min_lag=-1, max_lag=0),
        rm.Change(activity="b", after="a", min_lag=0, max_lag="none"),
    ]
    project = rm.Project(
        activities=[rm.Activity("a", 1), rm.Activity("b", 1)],
        scenarios=[rm.Scenario("overlap", changes)],
    )
    rm.write(project, tmp_path / "p.xlsx")
    assert rm.read(tmp_path / "p.xlsx") == project


def test_an_id_with_a_decimal_comma_is_no_list(read):
    rows = "1;A;;\n1,1;x;1;\n1,2;y;1;\n2;z;1;\n3;p;1;1,2\n4;q;1;1,2SS+1\n5;r;1;1, 2\n"
    project = read("ID;Task;Days;After\n" + rows)
    assert [project.activity(name).predecessors for name in "pqr"] == [("y",), (), ("A", "z")]
    assert project.links == (Link("y", "q", "SS", 1),)
