"""A cell means what it shows, and a reader that has to guess says so."""

import re
import zipfile
from datetime import date

import openpyxl
import pytest
from openpyxl.styles import Font

import rcpsp_mip as rm
from rcpsp_mip.formats.benchmarks.bounds import Known, read_bounds
from rcpsp_mip.formats.projects import read_scenarios
from tests.projects import ROOT

# A warning that a test does not expect fails it.
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

HEAD = ["Task", "Duration", "Predecessors", "Crew (4)"]
PLAN = [HEAD, ["dig", 3, None, 2], ["pour", 2]]
WEEK = [["Setting", "Value"], ["Start", date(2027, 4, 5)], ["Workdays", "Mon-Fri"]]


def book_of(**sheets):
    """A pair is a value with its number format."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                cell = sheet.cell(number, column)
                cell.value, cell.number_format = (
                    value if isinstance(value, tuple) else (value, cell.number_format)
                )
        for cell in (cell for row in sheet for cell in row if isinstance(cell.value, date)):
            cell.number_format = "yyyy-mm-dd"
    return book


@pytest.fixture
def read(tmp_path):
    """Reads a text as CSV, or a workbook after some substitutions in its XML."""

    def read(content, *substitutions):
        if isinstance(content, str):
            (tmp_path / "plan.csv").write_text(content, "utf-8")
            return rm.read(tmp_path / "plan.csv")
        content.save(tmp_path / "saved.xlsx")
        with (
            zipfile.ZipFile(tmp_path / "saved.xlsx") as saved,
            zipfile.ZipFile(tmp_path / "plan.xlsx", "w") as changed,
        ):
            for name in saved.namelist():
                xml = saved.read(name).decode()
                for part, pattern, new in substitutions:
                    xml = re.sub(pattern, new, xml) if part in name else xml
                changed.writestr(name, xml)
        return rm.read(tmp_path / "plan.xlsx")

    return read


SAVED_AS_ZERO = ("sheet1", r"<v ?/>|<v></v>", "<v>0</v>")
PREFIXED = (("sheet1", r"<(/?)(?=\w)", r"<\1x:"), ("sheet1", "xmlns=", "xmlns:x="))


@pytest.mark.parametrize(
    "changes",
    [[SAVED_AS_ZERO], [SAVED_AS_ZERO, *PREFIXED], PREFIXED, [("sheet1", r' r="\w+"', "")]],
)
def test_a_formula_that_was_never_computed_is_refused(read, changes):
    with pytest.raises(rm.InputError, match=r"cell B3.*no saved value"):
        read(book_of(Plan=[HEAD, ["dig", 3], ["pour", "=B2*2"]]), *changes)


def test_a_computed_zero_and_a_formula_in_an_ignored_column_are_fine(read):
    computed = ("workbook.xml", 'fullCalcOnLoad="1"', "")
    project = read(book_of(Plan=[HEAD, ["go", "=1-1"]]), SAVED_AS_ZERO, computed)
    assert project.activity("go").duration == 0
    assert read(book_of(Plan=[["Task", "Days", "Notes"], ["dig", 3, "=B2"]])).activities


def test_a_start_that_is_a_number_gets_its_cell(read):
    with pytest.raises(rm.InputError, match=r"sheet Project, cell B2 .* is not a date"):
        read(book_of(Project=[WEEK[0], ["Start", 12]], Plan=PLAN))


def test_an_error_is_no_name(read):
    with pytest.raises(rm.InputError, match=r"cell A2.*the error #REF!"):
        read(book_of(Plan=[HEAD, ["#REF!", 3]]))


def test_a_merged_request_counts_under_prefixed_tags(read):
    book = book_of(Plan=PLAN)
    book.active.merge_cells("D2:D3")
    assert read(book, *PREFIXED).activity("pour").requests == {"Crew": 2}


@pytest.mark.parametrize("name", ["Old", "Activities", "Activities 2"])
@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_the_visible_task_list_wins(read, name, state):
    book = book_of(**{name: [HEAD, ["dig", 9]]}, Plan=PLAN)
    book[name].sheet_state, book.active = state, 1
    with pytest.warns(match=f"hidden sheet '{name}' is ignored"):
        assert read(book).activity("dig").duration == 3


@pytest.mark.parametrize(
    ("hide", "words"),
    [
        (lambda b: setattr(b["Groups"], "sheet_state", "hidden"), "sheet Groups: it is hidden"),
        (lambda b: setattr(b["Plan"].row_dimensions[3], "hidden", True), "row 3: what is hidden"),
        (lambda b: setattr(b["Plan"]["A3"], "font", Font(strike=True)), "row 3: .*struck"),
        (lambda b: b["Plan"].column_dimensions.group("C", "D", hidden=True), "column 'Crew"),
    ],
)
def test_what_is_hidden_and_counts_is_mentioned(read, hide, words):
    book = book_of(Plan=PLAN, Groups=[["Rule", "Activities"], ["no_overlap", "dig, pour"]])
    in_view = read(book)
    hide(book)
    with pytest.warns(match=f"plan.xlsx: .*{words}"):
        assert read(book) == in_view


@pytest.mark.parametrize(
    ("cell", "days"),
    [
        ((2, '0 "wks"'), 10),
        ((2, r"0\ \w"), 10),
        ((2, 'General" weeks"'), 10),
        ((1.4, '0.0 "weeks"'), 7),
        ((1, '[=1]0 "week";0 "days"'), 5),
        ((3, '[=1]0 "week";0 "days"'), 3),
        (("2", '@ "wks"'), 10),
        ((3, '[Blue]0 "days"_)'), 3),
        ((0, '0;-0;"-"'), 0),
        ((2, "0.000"), 2),
        ((1500, "#,##0"), 1500),
        ((2, "0.00E+00"), 2),
        ((2, "# ?/?"), 2),
    ],
)
def test_a_duration_is_what_its_cell_shows(read, cell, days):
    project = read(book_of(Project=WEEK, Plan=[HEAD, ["dig", cell]]))
    assert project.activity("dig").duration == days


@pytest.mark.parametrize(
    "cell",
    [(8, '0 "h"'), (2, '0 "months"'), (2, "0%"), (2, ";;;"), (2000, "0,"), (1.5, '0.0 "wks"')],
)
def test_a_duration_that_shows_no_whole_days_is_refused(read, cell):
    with pytest.raises(rm.InputError, match=r"cell B2 \(Duration\)"):
        read(book_of(Project=WEEK, Plan=[HEAD, ["dig", cell]]))


def test_a_week_has_the_workdays_of_the_calendar(read, tmp_path):
    weeks = (2, '0 "wks"')
    settings = [WEEK[0], ["Horizon", (9, '0 "wks"')], WEEK[1], ["Workdays", "Mon-Sat"]]
    plan = [["Task", "Duration", "Release"], ["dig", weeks, weeks]]
    project = read(book_of(Project=settings, Plan=plan))
    assert (project.horizon, project.activities) == (54, (rm.Activity("dig", 12, release=12),))
    changes = [["Scenario", "Activity", "Duration"], ["slow", "dig", (3, '0 "wks"')]]
    book_of(Scenarios=changes).save(tmp_path / "s.xlsx")
    assert read_scenarios(tmp_path / "s.xlsx", project)[0].changes[0].duration == 18
    with pytest.warns(match="a week is read as 5 days"):
        assert read(book_of(Plan=plan)).activity("dig").duration == 10


@pytest.mark.parametrize(
    ("cell", "amount"),
    [((2.5, "0"), 3), ((2, '0 "people"'), 2), ((3, "[$€-407] #,##0.00"), 3)],
)
def test_a_rounded_amount_or_one_with_a_unit_is_mentioned(read, cell, amount):
    with pytest.warns(match=rf"cell D2 .* is read as .*{amount}"):
        project = read(book_of(Plan=[HEAD, ["dig", 1, None, cell]]))
    assert project.activity("dig").requests == {"Crew": amount}


def test_an_id_is_what_its_cell_shows(read):
    rows = [["ID", *HEAD], [1.1, "a", 1], ["1.10", "b", 9], [(7, "000"), "c", 1, (1.1, "0.00")]]
    project = read(book_of(Plan=[*rows, [8, "d", 1, 7], [9, "e", 1, "007, 1.1"]]))
    assert [a.predecessors for a in project.activities[2:]] == [("b",), ("c",), ("c", "a")]
    with pytest.warns(match="1.2 is read as the task 1.20"):
        project = read(book_of(Plan=[rows[0], [(1.2, "0.00"), "a", 1], [2, "b", 1, 1.2]]))
    assert project.activity("b").predecessors == ("a",)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Task,Days,# Workers\nCapacity,,4\na,2,4\n", "'# Workers' is ignored"),
        ("Task,Days,#Workers\nCapacity,,4\na,2,4\n", "'#Workers' is ignored"),
        ("Task,Days,#Workers (4)\na,2,4\n", "is ignored"),
        ("Task,Days,# of fitters\na,2,4\n", "write fitters"),
        ("Task,Days,Cost (2024)\na,5,1500\n", "the resource 'Cost', with 2024"),
        ("Task,Days,Steel [2025]\na,5,1500\n", "the resource 'Steel'"),
        ("Task,Days,Priority (5)\na,5,3\n", "the resource 'Priority'"),
        ("Task,Days,Predecessors (2)\n1,5,\n2,5,1\n", "the resource 'Predecessors'"),
        ("Task,Days,Crew (4)\nCapacity,,2\na,5,1\n", "gets the capacity 2"),
        ("Task,Days,After,Notes\na,1\nb,1\nc,1,a,b\n", "line 4, column 4: 'b' is ignored"),
        ("Task,Days\na,2\nb,3\nTotal days,4\n", "line 4: 'Total days' is read as a task"),
        ("Task,Days\na,2\nb,3\nTotal station survey,5\n", "is read as a task"),
        ("Task,Days\na,2\nb,3\nc,4\nYhteensä,9\n", "line 5: .* is read as a task"),
        ("Task,Duration\n", "line 1: there are no tasks"),
        ("Task,Duration,Crew\nCapacity,,3\n", "there are no tasks"),
    ],
)
def test_a_guess_is_mentioned(read, text, words):
    with pytest.warns(match=f"plan.csv: .*{words}"):
        read(text)


def test_a_workbook_without_tasks_is_mentioned(read):
    with pytest.warns(match="sheet Activities, row 1: there are no tasks"):
        assert read(book_of(Activities=[HEAD])).activities == ()


@pytest.mark.parametrize(
    "text",
    [
        "Task,Days,#Cost,Steel (max 2024),Crew (4)\na,2,100,1500,1\nb,3,,,\nc,5,,,\n",
        'Task,Days,After\na,2,\nb,3,\n"""Total days""",5,\n',
        "Task,Days,After\na,2,\nb,3,\nSum up,5,b\n",
        "Task,Days,After,Crew (4)\na,2,,1,\nb,3,a,1,\nc,1,b,,\n",
        "Task,Days,After\na,2,,,\nb,3,a\nc,1,b\n",
    ],
)
def test_what_has_one_meaning_is_read_in_silence(read, text):
    assert len(read(text).activities) == 3


@pytest.mark.parametrize(
    "label",
    ["Total days", "Project total:", "SUM OF DURATIONS", "Sub-total", "Gesamt", "Σ", "Total"],
)
@pytest.mark.parametrize("place", [0, 2])
def test_a_row_of_totals_is_refused(read, label, place):
    rows = ["1,a,2,", "2,b,3,1"]
    rows.insert(place, f"3,{label},5,")
    with pytest.raises(rm.InputError, match=f"line {place + 2}: remove this row of totals"):
        read("\n".join(["ID,Task,Duration,Predecessors", *rows]))


def test_a_task_that_is_named_like_a_total_survives_being_saved(tmp_path):
    project = rm.Project(
        activities=[rm.Activity("a", 2), rm.Activity("b", 3), rm.Activity("Total days", 5)]
    )
    for name in ("p.csv", "p.xlsx"):
        rm.write(project, tmp_path / name)
        assert rm.read(tmp_path / name).activities == project.activities


@pytest.mark.parametrize(
    "rows",
    [
        "\na,2,\nb,3,\nTotal days,5,\n",
        "\na,2,\nTotal days,9,\nb,3,a\nc,4,\n",
        ",crew\na,2,,1\nb,3,a,\nc,4,,\nTotal days,9,,\nCapacity,,,2\n",
    ],
)
def test_such_a_task_opens_as_the_first_release_wrote_it(read, rows):
    with pytest.warns(match="'Total days' is read as a task"):
        assert read(f"Task,Duration,Predecessors{rows}").activity("Total days").duration


def test_it_opens_in_a_workbook_of_the_first_release(read):
    tasks = [HEAD[:3], ["a", 2], ["b", 3], ["c", 4], ["Total days", 9]]
    with pytest.warns(match="row 5: 'Total days' is read as a task"):
        assert (
            len(read(book_of(Project=[WEEK[0], ["Format", 1]], Activities=tasks)).activities) == 4
        )


def test_a_bare_last_line_that_adds_up_three_is_refused_in_any_form(read):
    with pytest.raises(rm.InputError, match="line 5: remove this row of totals"):
        read("Task,Duration,Predecessors\nx,1,\ny,5,x\nz,2,\nOverall,8,\n")


@pytest.mark.parametrize("separator", ",;")
def test_a_separator_outside_quotes_is_refused(read, separator):
    text = "ID,Task,Duration,Predecessors,Crew (4)\n1,a,2,,1\n2,b,9,,1\n3,c,1,1,2,\n"
    with pytest.raises(rm.InputError, match="line 4: 6 cells under 5 headings"):
        read(text.replace(",", separator))


def test_the_guide_names_every_sheet_of_its_workbook_that_holds_rows(run):
    guide = (ROOT / "docs" / "planning.md").read_text("utf-8")
    example = re.search(r"convert (\S+) plan.xlsx", guide)[1]
    done = run("convert", ROOT / example, "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    filled = [sheet.title for sheet in book if sheet.max_row > 1 and sheet.title != "Help"]
    assert [name for name in filled if f"| {name} |" not in guide or name not in done.out] == []
    assert {sheet.sheet_state for sheet in book} == {"visible"}


def test_the_authors_in_a_table_of_bounds_may_be_latin_1(tmp_path):
    table = "Par\tInst\tMakespan\tDate\tAuthor\n====\n8\t2\t77\tMon Mar 6 2006 Zoé Ibáñez\n"
    (tmp_path / "j120hrs.sm").write_text(table, "latin-1")
    assert read_bounds(tmp_path / "j120hrs.sm") == {"j1208_2": Known(None, 77)}
