"""A milestone is never dated before its release."""

from datetime import date

import openpyxl
import pytest

import rcpsp_mip as rm
from rcpsp_mip.report import terminal
from rcpsp_mip.report.chart import Chart

# Time 5 is the end of Friday 9 April, and the beginning of Monday 12 April.
CALENDAR = rm.Calendar(date(2027, 4, 5), ["mon", "tue", "wed", "thu", "fri"])
PERMIT = rm.Activity("permit", 0, release=5)


def solved(*activities):
    return rm.solve(rm.Project(activities=activities, calendar=CALENDAR), warm_start=False)


def test_every_output_has_the_day_of_the_release(tmp_path):
    result = solved(
        PERMIT,
        rm.Activity("go", 0, predecessors=["permit"]),
        rm.Activity("survey", 5),
        rm.Activity("surveyed", 0, predecessors=["survey"]),
    )
    days = {"permit": "2027-04-12", "go": "2027-04-12", "surveyed": "2027-04-09"}
    for name in ("s.csv", "s.xlsx", "r.html"):
        rm.write_result(result, tmp_path / name)
    text = terminal.result_text(result.project, result)
    rows = openpyxl.load_workbook(tmp_path / "s.xlsx")["Schedule"].values
    workbook = "\n".join(" ".join(map(str, row)) for row in rows)
    for output in (text, (tmp_path / "s.csv").read_text(), workbook):
        for name, day in days.items():
            assert next(r for r in output.split("\n") if r.startswith(name)).count(day) == 2
    assert "makespan 5, ending on Mon 2027-04-12" in text
    assert "<b>permit</b><br>Milestone after 5: Mon 2027-04-12" in (tmp_path / "r.html").read_text()
    chart = Chart(result)
    places = {entry.activity: chart.extent(entry)[0] for entry in chart.entries}
    assert (places, chart.width) == ({"permit": 7, "go": 7, "survey": 0, "surveyed": 5}, 8)
    for name in ("s.csv", "s.xlsx"):
        assert {e.activity: e.start for e in rm.read_schedule(tmp_path / name, result.project)} == {
            entry.activity: entry.start for entry in result.schedule
        }


@pytest.mark.parametrize(
    ("cells", "time"),
    [
        # Saved with the day that ends, which every release must read.
        ("5,5,2027-04-09,2027-04-09,5 to 5", 5),
        ("6,6,2027-04-12,2027-04-12,6 to 6", 6),
        # Saved with the day of the release, and then edited.
        ("5,5,2027-04-12,2027-04-12,5 to 5", 5),
        ("6,5,2027-04-12,2027-04-12,5 to 5", 6),
        ("8,5,2027-04-12,2027-04-12,5 to 5", 8),
        ("5,5,2027-04-13,2027-04-12,5 to 5", 7),
        ("5,6,2027-04-12,2027-04-12,6 to 6", 5),
        ("7,7,2027-04-12,2027-04-12,7 to 7", 5),
        (",,2027-04-12,2027-04-12,", 5),
        ("6,,2027-04-12,2027-04-12,", 6),
    ],
)
def test_a_milestones_row_is_read_back(tmp_path, cells, time):
    path, project = tmp_path / "s.csv", rm.Project(activities=[PERMIT], calendar=CALENDAR)
    path.write_text(f"activity,start,finish,first_day,last_day,saved_as\npermit,{cells}\n")
    (entry,) = rm.read_schedule(path, project)
    assert (entry.start, entry.finish or time) == (time, time)


def test_a_milestone_with_only_a_date_waits_for_its_predecessor(tmp_path):
    activities = [
        rm.Activity("survey", 6),
        rm.Activity("permit", 0, release=5, predecessors=["survey"]),
        rm.Activity("go", 0, predecessors=["permit"]),
    ]
    path = tmp_path / "s.csv"
    path.write_text("activity,first_day\ngo,2027-04-12\npermit,2027-04-12\nsurvey,2027-04-05\n")
    schedule = rm.read_schedule(path, rm.Project(activities=activities, calendar=CALENDAR))
    assert [entry.start for entry in schedule] == [6, 6, 0]
