"""Hours, named calendars, fractions and progress in workbooks and task lists."""

from dataclasses import replace
from datetime import date, datetime
from random import Random

import openpyxl
import pytest

import rcpsp_mip as rm
from rcpsp_mip.formats.benchmarks.numbered import renumbered
from rcpsp_mip.formats.projects import convert, read_scenarios
from rcpsp_mip.generators.flexible import flexible
from rcpsp_mip.generators.transformations import to_alternatives, to_modes
from rcpsp_mip.generators.varying import varying
from tests import working_time
from tests.formats.tables.test_misreadings import HEAD, WEEK, book_of, read  # noqa: F401
from tests.projects import INSTANCES, SAMPLES, project, tiny_project

# ruff: noqa: F811
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SAMPLE = SAMPLES / "working-time-format-1.toml"
OFFICE = [*WEEK, ["Hours", "8-12, 13:00-17:00"]]
MORNINGS = [["Name", "Workdays", "Hours"], ["early", "Mon-Wed", "08:00-12:00"]]


def test_the_workbook_holds_every_key(tmp_path):
    convert(SAMPLE, tmp_path / "typed.xlsx")
    rm.write(sample := rm.read(SAMPLE), tmp_path / "periods.xlsx")
    assert rm.read(tmp_path / "typed.xlsx") == rm.read(tmp_path / "periods.xlsx") == sample
    assert openpyxl.load_workbook(tmp_path / "typed.xlsx")["Activities"]["B3"].value == "1d 4h"


@pytest.mark.parametrize("seed", range(8))
def test_random_projects_come_back(seed, tmp_path):
    random = Random(seed)
    plan = working_time.with_fractions(tiny_project(random, ["modes", "alternatives"]), random)
    plan = working_time.with_lag_calendars(working_time.with_calendars(plan, random), random)
    rm.write(plan := working_time.with_progress(plan, random), tmp_path / "p.xlsx")
    assert rm.read(tmp_path / "p.xlsx") == plan


def test_the_planners_template_pauses_and_has_nothing_else_new(tmp_path):
    convert(INSTANCES / "kitchen.toml", tmp_path / "p.xlsx")
    book = openpyxl.load_workbook(tmp_path / "p.xlsx")
    settings = dict(book["Project"].values)
    assert list(settings) == ["Setting", "Name", "Start", "Workdays", "Horizon", "Pause", "Format"]
    assert settings["Pause"] == "yes"
    assert "Calendars" not in book
    assert next(book["Calendar"].values) == ("From", "To", "Resource", "Capacity")


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize("amount", [0.5, 1.125, 0.000001, 999_999_999.999999, (1.125, 0.5)])
def test_a_fraction_comes_back(ending, amount, tmp_path):
    activity = rm.Activity("a", 2, {"r": amount}, alternatives=[rm.Alternative({"r": amount})])
    rm.write(plan := project(activity, r=2.125), path := tmp_path / f"p.{ending}")
    assert replace(rm.read(path), name=None) == replace(plan, name=None)


@pytest.mark.parametrize(
    ("cell", "amount"),
    [
        *((cell, 0.5) for cell in (0.5, "0.5", "0,5", ".5", "50%", "50 %")),
        ((0.5, "0%"), 0.5),
        ((50, '0"%"'), 0.5),
        ((2, "0%"), 2),
        ((1.125, "0.000"), 1.125),
        ("0.125", 0.125),
        ("50%x2 0,5", (0.5, 0.5, 0.5)),
    ],
)
def test_the_spellings_of_a_fraction(read, cell, amount):
    plan = read(book_of(Plan=[[*HEAD[:3], "Crew (250%)"], ["dig", 3, None, cell]]))
    assert (plan.activity("dig").requests, plan.resources[0].capacity) == ({"Crew": amount}, 2.5)


def test_a_comma_over_two_periods(read):
    with pytest.raises(rm.InputError, match=r"column 3.*write 1.5 for both periods, or 1 5"):
        read('Task,Days,Crew (9)\ndig,2,"1,5"\n')
    with pytest.warns(match="1,5 is read as 1.5"):
        assert read("Task;Days;Crew (9)\ndig;2;1,5\n").activity("dig").requests == {"Crew": 1.5}


@pytest.mark.parametrize(
    ("heading", "cell", "calendar", "periods"),
    [
        ("Duration", 3, None, 3),
        ("Days", 3, None, 24),
        ("Duration (days)", 0.5, None, 4),
        ("Days", "4h", None, 4),
        ("Duration", "1w 2 working days", None, 56),
        ("Duration", (90, '0 "hrs"'), None, 90),
        ("Duration", "2d", "early", 8),
        ("Duration", "1w", "early", 12),
    ],
)
def test_a_duration_with_a_unit(read, heading, cell, calendar, periods):
    tasks = [["Task", heading, "Calendar"], ["dig", cell, calendar]]
    plan = read(book_of(Project=OFFICE, Calendars=MORNINGS, Plan=tasks))
    assert plan.activity("dig").duration == periods


@pytest.mark.parametrize(
    ("settings", "cell", "link"),
    [
        (OFFICE, "a FS+1d 2h", (10, None, None)),
        (OFFICE, "a FS+2ed", (48, None, "elapsed")),
        (OFFICE, "a FS-1..2 ehrs", (-1, 2, "elapsed")),
        (WEEK, "a FS+1 elapsed week", (7, None, "elapsed")),
    ],
)
def test_a_lag_with_a_unit(read, settings, cell, link):
    plan = read(book_of(Project=settings, Plan=[HEAD, ["a", 1], ["b", 1, cell]]))
    assert plan.links == (rm.Link("a", "b", "FS", *link),)


def test_elapsed_time_on_the_sheet_links_and_as_a_duration(read):
    links = [["Predecessor", "Successor", "Min lag", "Max lag"], ["a", "b", 0, "1ew"]]
    tasks = [HEAD, ["a", "2ed"], ["b", 1]]
    always = [*WEEK[:2], ["Pause", "yes"]]
    plan = read(book_of(Project=always, Plan=tasks, Links=links))
    assert plan.links == (rm.Link("a", "b", "FS", 0, 7, "elapsed"),)
    assert plan.activity("a") == rm.Activity("a", 2, pause=False)
    with pytest.raises(rm.InputError, match=r"cell B2 .* such as pour FS\+2ed"):
        read(book_of(Project=always, Plan=tasks, Calendar=[["From"], [date(2027, 4, 6)]]))


def test_a_scenario_counts_in_the_calendar_of_what_it_changes(tmp_path):
    changes = [["Scenario", "Activity", "Duration", "After", "Min lag"]]
    changes += [["s", "inspect", "3d"], ["s", "strip", "1d", "pour", "3ed"]]
    book_of(Scenarios=changes).save(tmp_path / "s.xlsx")
    first, second = read_scenarios(tmp_path / "s.xlsx", rm.read(SAMPLE))[0].changes
    assert (first.duration, second.duration, second.min_lag) == (12, 8, 72)


@pytest.mark.parametrize(
    ("cell", "time"),
    [
        (date(2027, 4, 6), 16),
        (datetime(2027, 4, 6, 14), 13),
        ("6 April 2027 2:00 pm", 13),
        ("2027-04-06 00:00", 8),
        ("2027-04-06 24:00", 16),
    ],
)
def test_a_deadline_with_a_time_of_day(read, cell, time, tmp_path):
    plan = read(book_of(Project=OFFICE, Plan=[["Task", "Days", "Deadline"], ["dig", 1, cell]]))
    assert plan.activity("dig").deadline == time
    convert(tmp_path / "plan.xlsx", tmp_path / "again.xlsx")
    assert rm.read(tmp_path / "again.xlsx") == plan


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "words"),
    [
        ("Project", "B5", "08:00-12:00, 11:00-15:00", "overlap"),
        ("Project", "B5", "Fri 08:00-12:00, 13:00-15:00", "write its day in front"),
        ("Project", "B6", "45 minutes", "does not divide"),
        ("Project", "B7", "XX", "unknown country"),
        ("Project", "B10", "soon", "not a whole number"),
        ("Calendars", "C2", "08:30-12:00", "within a period"),
        ("Calendars", "A2", "elapsed", "choose another"),
        ("Calendar", "E3", "morning", "did you mean 'mornings'"),
        ("Links", "F2", "nights", "unknown calendar"),
        ("Links", "D3", "2ed", "counts the calendar 'mornings'"),
        ("Resources", "B2", "1,500", "write 1500 or 1.5000"),
        ("Resources", "B2", 1 / 3, "at most 6 decimals"),
        ("Resources", "C3", "0,5 0,5 1", "write decimals with a point"),
        ("Activities", "B4", "90m", "no whole number of periods of 1h"),
        ("Activities", "B4", "2 months", "unknown unit"),
        ("Activities", "R5", "nights", "unknown calendar"),
        ("Activities", "S3", "2027-03-25", "is after now"),
        ("Activities", "T2", "2027-03-22 07:00", "is before actual_start"),
        ("Activities", "U4", "2h", "need an actual_start"),
    ],
)
def test_an_error_gets_its_cell(read, sheet, cell, value, words):
    book = openpyxl.load_workbook(SAMPLE.with_suffix(".xlsx"))
    book[sheet][cell] = value
    with pytest.raises(rm.InputError, match=f"plan.xlsx: sheet {sheet}, cell {cell} .*{words}"):
        read(book)


def test_progress_in_a_task_list_says_what_it_needs(read):
    with pytest.raises(rm.InputError, match=r"line 2, column 3 .*the setting Now"):
        read("Task,Duration,Actual start\ndig,2,0\n")


@pytest.mark.parametrize("name", ["Calendar", "Remaining", "actual start"])
@pytest.mark.parametrize("now", [None, 1])
def test_a_resource_that_is_named_like_a_column_stays_one(name, now, tmp_path):
    new = {"actual_start": 0, "remaining": 1, "calendar": "elapsed"} if now else {}
    activity = rm.Activity("a", 2, {name: 1}, **new)
    plan = rm.Project(activities=[activity], resources=[rm.Resource(name, 1)], now=now)
    rm.write(plan, tmp_path / "p.xlsx")
    assert rm.read(tmp_path / "p.xlsx") == plan


PLAIN = project(rm.Activity("1", 1, {"R1": 1}), rm.Activity("2", 1), R1=1)
USERS = {
    "fractions": replace(PLAIN, resources=[rm.Resource("R1", 1.5)]),
    "progress": replace(PLAIN, now=1),
    "named calendars": replace(PLAIN, activities=[rm.Activity("1", 1, calendar="elapsed")]),
    "lags on a calendar|links": replace(PLAIN, links=[rm.Link("1", "2", calendar="elapsed")]),
}


@pytest.mark.parametrize("feature", USERS)
def test_what_cannot_hold_a_feature_names_it(feature, tmp_path):
    endings = ["sm", "mm", "smt", "rcp", "sch", "xml"] + ["csv"] * (feature != "fractions")
    makers = [lambda p, e=e: rm.write(p, tmp_path / f"p.{e}") for e in endings]
    makers += [renumbered, lambda p: renumbered(p, ".sch"), lambda p: varying(p, "t1")]
    for make in (*makers, flexible, to_modes, to_alternatives):
        with pytest.raises(rm.UnsupportedError, match=feature):
            make(USERS[feature])
    assert not list(tmp_path.iterdir())
