"""Task lists as other programs export them, or as people type them."""

import io
import warnings
from datetime import date, datetime

import openpyxl
import pytest

import rcpsp_mip as rm
from rcpsp_mip import InputError, solve
from rcpsp_mip.formats.files import Source
from rcpsp_mip.formats.projects import contents
from rcpsp_mip.formats.tables.foreign.dates import moment_in


def opened(table, columns=(), capacities=()):
    """The project and its notes. A text is CSV, and a dictionary has the sheets of a workbook."""
    if isinstance(table, str):
        name, data = "plan.csv", table.encode()
    else:
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in table.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row.split("|") if isinstance(row, str) else row)
        book.save(output := io.BytesIO())
        name, data = "plan.xlsx", output.getvalue()
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        project = contents(Source(name, data, None, dict(columns), dict(capacities)))[0]
    return project, "\n".join(str(note.message) for note in notes)


def makespan(project):
    result = solve(project)
    assert result.status == "optimal"
    return result.makespan


def capacities_of(project):
    return {resource.name: resource.capacity for resource in project.resources}


@pytest.mark.parametrize(
    ("text", "length", "note"),
    [
        ("ID,Task,Duration,Predecessors\n1,test,2,\n2,fix,3,1\n3,test,2,2", 7, ""),
        ("Task Name,Duration,Predecessors\nx,1,\ny,4,1\nz,2,2", 7, "row numbers"),
        ("Task,Duration,Predecessors\nx,1,\ny,4,2\nz,2,3", 7, "own row numbers"),
        ("ID,Task,Duration,Predecessors,Cost,Priority\n1,x,1,,90,5\n2,y,3,1,20,5", 4, "'Cost', 'P"),
        ("ID,Task,Duration,Successors\n1,x,1,2SS+3\n2,y,2,", 5, ""),
        ("ID,Task,Duration,Predecessors\n1.0,x,1,\n2.0,y,3,1", 4, ""),
        ("ID,Task,Duration,Predecessors\n1,x,6,\n2,y,6,1FS-2\n3,z,3,2FF+1 day", 11, ""),
        ("Task,Duration,Predecessors\nx,1 day,\ny,3 wks,x", 16, "5 days"),
        ("ID,Task,Duration,Predecessors\n1,x,2 days?,\n2,y,2 edays,1", 4, "elapsed time is read"),
        ("Task,Duration,Mason (1)\nx,3,50%\ny,3,0.5", 3, ""),
        ('Task,Duration,Resource Names\nx,1,Mason\ny,3,"Mason,Crane[50%]"', 4, "'Mason=1'"),
        ("Task,Duration,Resource Names\nx,2,Mason[50%]\ny,3,Mason[50%]", 3, ""),
        ("Task,Duration,workers\nx,2,\"{'a':2, 'b':1}\"\ny,3,{'a': 3}", 5, "'a=3'"),
        ("Task,Duration,Predecessors\nx,0.5,\ny,2,x", 5, "periods of 1/2"),
        ("Task,Duration (weeks),Predecessors\nx,1,\ny,2,x", 3, "periods of 1 week"),
        ("Nr.;Vorgangsname;Dauer;Vorgänger\n1;x;1 Woche;\n2;y;2 Tage;1AA+1,5 Tage", 10, "1/2 day"),
        ("N°;Nom de la tâche;Durée;Prédécesseurs\n1;x;2 jours;\n2;y;1 sm;1FD+1 jr", 8, ""),
        ("Id;Nombre de tarea;Duración;Predecesoras\n1;x;2 días;\n2;y;1 día;1CC+4 días", 5, ""),
        ("Id;Nome da tarefa;Duração;Predecessoras\n1;x;2 dias;\n2;y;1 dia;1TI+50%", 4, ""),
        ("Activity,Activity Name,Time,Immediate Predecessor(s)\nA,x,2,-\nB,y,1,A", 3, "'Activity'"),
        (
            "Name,Duration,WBS,Owner\nx,2,one,Al\ny,2,1.1,Al",
            2,
            "outline number may be misplaced: 'x'",
        ),
        ("ID,Name,Duration,After,Owner\n1.00E+01,x,2,,Al\n11,y,2,10,Al", 4, ""),
        ("ID,Name,Duration,After,Owner", 0, "there are no tasks"),
        ("Task,Duration,After,Owner\nPart one,,,\nx,2,,Al\ny,1,x,Al\nTotal,3,,", 3, "totals"),
    ],
)
def test_a_typed_list_has_its_length(text, length, note):
    project, notes = opened(text)
    assert makespan(project) == length
    assert note in notes


def test_names_that_repeat_get_their_ids():
    project, _ = opened("ID,Task,Duration\n4,test,2\n9,test,2")
    assert [activity.name for activity in project.activities] == ["test (4)", "test (9)"]


def test_a_cover_sheet_is_passed_over():
    rows = ["ID|Task|Duration|Predecessors|Crew (2)", "1|x|2||2", "2|y|3||1"]
    project, notes = opened({"Cover": ["Our plan", "Draft"], "Plan": rows})
    assert makespan(project) == 5
    assert "'Cover'" in notes


def test_excels_line_break_parts_predecessors():
    rows = ["Task|Duration|Predecessors", "x|1", "y|4", "z|2|x,_x000D_\ny"]
    assert makespan(opened({"Activities": rows})[0]) == 6


def test_a_missing_column_is_asked_for_with_the_headings():
    text = "Task,Best,Most likely,Crane\nx,1,2,1\ny,2,3,1"
    with pytest.raises(InputError, match=r"'Best', 'Most likely'.*--column duration="):
        opened(text)
    assert makespan(opened(text, {"duration": "most likely"})[0]) == 3
    assert makespan(opened(text, {"duration": "Most likely"}, {"Crane": 1})[0]) == 5
    with pytest.raises(InputError, match=r"unknown role 'time'.*successors"):
        opened(text, {"time": "Best"})
    with pytest.raises(InputError, match="did you mean 'Best'"):
        opened(text, {"duration": "Bets"})
    with pytest.raises(InputError, match="unknown resource 'Crone'"):
        opened(text, {"duration": "Best"}, {"Crone": 1})


def test_a_column_of_amounts_needs_its_capacity():
    text = "Task,Duration,Crew\nx,2,2\ny,3,2"
    with pytest.raises(InputError, match="--capacity"):
        opened(text)
    assert makespan(opened(text, capacities={"Crew": 3})[0]) == 5
    assert makespan(opened(text.replace("Crew", "Crew (2)"), capacities={"Crew": 4})[0]) == 3


@pytest.mark.parametrize("more", ["", ",Owner"])
def test_one_run_reports_all_errors_up_to_a_limit(more):
    head = f"ID,Task,Duration,Predecessors{more}\n"
    with pytest.raises(InputError, match=r"(?s)2 errors.*line 2.*'soon'.*line 3.*'9'"):
        opened(head + "1,x,soon,\n2,y,1,9")
    with pytest.raises(InputError, match="more than 20 errors") as caught:
        opened(head + "\n".join(f"{n},t{n},soon," for n in range(1, 50)))
    assert str(caught.value).count("\n") == 20


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Task,After,Hours,Cost\nx,,1,5\ny,,2,5\nz,x,y,3", "line 4, column 3: 'y' looks like"),
        ("ID,Task,After,Hours,Cost\n1,x,,1,5\n2,y,,2,5\n3,z,1,2,3,5", "line 4: 6 cells"),
        ("Task,Duration,Predecessors\nx,1,\n\ny,1,1\nz,1,2", "line 3: the links are row numbers"),
        ("Task,Duration,After,Owner\nx,1,,A\nx,2,,A\ny,1,x,A", "may be line 2 or line 3"),
        ("Task,Start,End\nx,2027-03-05,2027-03-01", "line 2, .* before the start"),
        ("Task,Start,End\nx,2027-03-01,2027-02-30\ny,,2027-03-01", "'2027-02-30' is not a date"),
        ("Task,Duration,Owner\nx,2-3 days,A", "is not"),
    ],
)
def test_what_cannot_be_read_without_guessing_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        opened(text)


@pytest.mark.parametrize(
    "headings",
    [
        "ID,Name,Begin date,End date,Duration,Completion,Cost,Coordinator,Predecessors,"
        "Outline number,Resources,Assignments",
        "ID,Nimi,Alku,Loppu,Kesto,Valmis,Hinta,Vastuu,Edeltäjät,Numero,Resurssit,Tehtävät",
    ],
)
def test_ganttprojects_export(headings):
    project, _ = opened(f"""{headings}
0,Plan,2027-03-01,2027-03-02,2,0,0,,,1,,
1,  Draw,2027-03-01,2027-03-02,2,0,0,,,1.1,Ann,4:100.00
2,  Price,2027-03-01,2027-03-01,1,0,0,,,1.2,Ann,4:50.00
3,Make,2027-03-04,2027-03-08,3,0,0,,0-FS=P1D,2,Ann;Bo,4:100.00;5:100.00


ID,Name,e-mail,Phone,Default role
4,Ann,,,Default:0
5,Bo,,,Default:0
""")
    assert project.activity("Price").requests == {"Ann": 0.5}
    assert [phase.name for phase in project.phases] == ["Plan"]
    assert project.calendar.start == date(2027, 3, 1)
    assert makespan(project) == 7


@pytest.mark.parametrize("is_english", [True, False])
def test_microsoft_projects_export(is_english):
    def titles(text):
        return text if is_english else "|".join(f"ζ{n}" for n in range(text.count("|") + 1))

    project, notes = opened(
        {
            "Task_Table": [
                titles("ID|Active|Task Mode|Name|Duration|Start|Finish|Predecessors|Outline Level"),
                "1|Yes|Auto|Site|3 days|01 March 2027 8:00 AM|03 March 2027 5:00 PM||1",
                "2|Yes|Auto|Check|2 days|01 March 2027 8:00 AM|02 March 2027 5:00 PM||2",
                "3|Yes|Auto|Check|1 day?|03 March 2027 8:00 AM|03 March 2027 5:00 PM|2|2",
                "4|No|Auto|Spare|9 days|01 March 2027 8:00 AM|11 March 2027 5:00 PM||1",
                "5|Yes|Auto|Late|1 day|08 March 2027 8:00 AM|08 March 2027 5:00 PM||1",
            ],
            "Resource_Table": [
                titles("ID|Name|Initials|Type|Label|Group|Email|Account|Max Units|Rate|Use|Notes"),
                "1|Crew|C|Work|||||300%",
                "2|Sand|S|Material|t",
            ],
            "Assignment_Table": [
                titles("Task Name|Resource Name|% Work Complete|Work|Units"),
                "Check|Crew|0|16h|200%",
                "Late|Sand|0|5 t|5 t",
            ],
        }
    )
    assert capacities_of(project) == {"Crew": 3}
    assert {a.name: dict(a.requests) for a in project.activities} == {
        "Check (2)": {},
        "Check (3)": {"Crew": 2},
        "Late": {},
    }
    assert project.activity("Late").release == 5
    assert project.origin.tasks["Late"].finish == datetime(2027, 3, 8, 17)
    assert "inactive tasks and their links are left out: 'Spare'" in notes


def test_headings_in_two_rows_lags_in_hours_and_names_run_together():
    project, notes = opened(
        {
            "Schedule": [
                "General||Relations||Baseline",
                "ID|Name|Predecessors|Successors|Baseline Start|Baseline End|Duration|Resources",
                "1|x||FS2+8;FS3+16|2027-03-01 08:00|2027-03-01 17:00|1d|R 1R 10[2.0 #4]",
                "2|y|1FS+8||2027-03-03 08:00|2027-03-03 17:00|1d",
                "3|z|1FS+16||2027-03-04 08:00|2027-03-04 17:00|1d",
            ],
            "People": ["Name|Availability|Assigned To", "R 1|1 #1|1", "R 10|4 #4|1"],
        }
    )
    assert project.activity("x").requests == {"R 1": 1, "R 10": 2}
    assert capacities_of(project) == {"R 1": 1, "R 10": 4}
    assert [link.min_lag for link in project.links] == [1, 2]
    assert "count hours" in notes


@pytest.mark.parametrize(
    ("rows", "durations", "note"),
    [
        ("x,,2027-03-04,2027-03-09", [4], "Monday to Friday"),
        ("x,6,2027-03-04,2027-03-09\ny,4,2027-03-12,2027-03-15", [6, 4], "Monday to Sunday"),
        ("x,2,2027-03-01,2027-03-03\ny,1,2027-03-03,2027-03-04", [2, 1], "the day after"),
        ("x,2,2027-03-01,2027-03-12\ny,1,2027-03-15,2027-03-19", [10, 5], "dates give the dur"),
        ("x,2,3/1/27,3/2/27\ny,1,3/3/27,3/3/27", [2, 1], "read as month, day, year"),
        ("x,2,1/3/27,2/3/27\ny,1,3/3/27,3/3/27", [2, 1], "read as day, month, year"),
    ],
)
def test_the_dates_tell_the_calendar(rows, durations, note):
    project, notes = opened("Task,Duration,Start,Finish\n" + rows)
    assert [activity.duration for activity in project.activities] == durations
    assert project.calendar.start.month == 3
    assert note in notes


def test_progress_comes_from_percentages():
    project, _ = opened(
        "Task,Start,Finish,% Complete\nx,2027-03-01,2027-03-02,100%\ny,2027-03-01,2027-03-04,50%"
    )
    assert (project.now, project.activity("x").actual_finish) == (2, 2)
    assert project.activity("y").remaining == 2


@pytest.mark.parametrize(
    "text",
    [
        "Tue 2/3/27 2:30 PM",
        "mar 2 mars 2027 14:30",
        "2 de marzo de 2027 2:30 p. m.",
        "46448.604167",
    ],
)
def test_dates_as_programs_spell_them(text):
    assert moment_in(text, "day, month, year") == datetime(2027, 3, 2, 14, 30)


@pytest.mark.parametrize(
    ("capacity", "duration", "length"),
    [
        ("{ repeat = 1, except = [{ from = 2027-03-03, capacity = 0 }] }", 4, 5),
        ("{ weekly = [1, 0, 1, 0, 1] }", 3, 5),
    ],
)
def test_work_pauses_over_days_off(capacity, duration, length):
    text = f"""pause = true
        calendar = {{ start = 2027-03-01, workdays = ["mon", "tue", "wed", "thu", "fri"] }}
        resources = [{{ name = "r", capacity = {capacity} }}]
        activities = [{{ name = "x", duration = {duration}, requests = {{ r = 1 }} }}]"""
    assert makespan(contents(Source("plan.toml", text.encode()))[0]) == length


def test_due_beside_a_duration_is_a_deadline(tmp_path):
    (path := tmp_path / "p.csv").write_text(
        "Task,Duration,Start,Due,Resource Names\n"
        "a,2,2027-03-01,2027-03-19,Bob\nb,3,2027-03-01,2027-03-26,Bob\n"
    )
    with pytest.warns(UserWarning, match="p.csv"):
        project = rm.read(path)
    assert [(a.duration, a.deadline) for a in project.activities] == [(2, 15), (3, 20)]
