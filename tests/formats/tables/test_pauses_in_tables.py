"""Pauses in project files, schedule tables and reports: none is lost in silence."""

import csv
from dataclasses import replace

import pytest

import rcpsp_mip as rm
from rcpsp_mip.formats.benchmarks.numbered import renumbered
from rcpsp_mip.formats.native.results import read_schedule
from rcpsp_mip.formats.projects import convert
from rcpsp_mip.generators.flexible import flexible
from rcpsp_mip.generators.transformations import to_alternatives, to_modes
from rcpsp_mip.generators.varying import varying
from rcpsp_mip.project import may_pause
from rcpsp_mip.report import page, terminal
from rcpsp_mip.report.chart import PAUSED, Chart
from rcpsp_mip.studies.changes import changed
from tests.projects import SAMPLES

SAMPLE = rm.read(SAMPLES / "pauses-format-1.toml")
SCHEDULE = rm.Schedule(
    [
        rm.Entry("wire", 0, 4, 1, usage={"Ann": (1, 1, 0, 1)}),
        rm.Entry("test", 0, 4, usage={"lab": (1, 0, 2, 3)}),
        rm.Entry("pour", 5, 7, 1, usage={"Ann": (1, 1)}),
    ]
)
RESULT = rm.Result(status=rm.Status.FEASIBLE, makespan=7, schedule=SCHEDULE, project=SAMPLE)


def flags(project):
    return [may_pause(project, activity) for activity in project.activities]


def plain(resource="crew", default=True, own=(None, False, True)):
    activities = [rm.Activity(f"t{j}", 2, {resource: 1}, pause=p) for j, p in enumerate(own)]
    return rm.Project(activities=activities, resources=[rm.Resource(resource, 2)], pause=default)


@pytest.mark.parametrize("ending", ["toml", "json", "xlsx"])
def test_the_sample_opens_and_comes_back(ending, tmp_path):
    assert flags(SAMPLE) == [True, True, False]
    rm.write(SAMPLE, path := tmp_path / f"p.{ending}")
    assert rm.read(path) == SAMPLE


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize("resource", ["crew", "Pause", "pause"])
@pytest.mark.parametrize("default", [True, False])
@pytest.mark.parametrize("own", [(None, False, True), (None,)])
def test_a_table_keeps_who_pauses(ending, resource, default, own, tmp_path):
    rm.write(project := plain(resource, default, own), path := tmp_path / f"p.{ending}")
    assert flags(back := rm.read(path)) == flags(project)
    assert [a.requests for a in back.activities] == [{resource: 1}] * len(own)


@pytest.mark.parametrize("top", ["Pause\nCapacity,,2", "Pause (max 2)"])
def test_a_resource_called_pause_stays_one(top, tmp_path):
    (path := tmp_path / "p.csv").write_text(f"Task,Duration,{top}\ndig,3,1\n")
    assert rm.read(path).activities == (rm.Activity("dig", 3, {"Pause": 1}),)


def test_cells_that_cannot_be_a_tasks_pause(tmp_path):
    (path := tmp_path / "p.csv").write_text("Task,Duration,Pause\ndig,3,1\n")
    with pytest.raises(rm.InputError, match=r"line 2.*give it a capacity"):
        rm.read(path)
    path.write_text("Task,Duration,Pause,Parent\nall,,yes,\ndig,3,,all\n")
    with pytest.warns(match="'all' is a phase"):
        rm.read(path)


def test_batches_and_scenarios_keep_it(tmp_path):
    (path := tmp_path / "p.toml").write_text(
        'experiments = [{ name = "e", duration = 2, repetitions = 2, pause = true }]'
    )
    convert(path, tmp_path / "p.xlsx")
    assert flags(rm.read(path)) == flags(rm.read(tmp_path / "p.xlsx")) == [True, True]
    changes = [rm.Change(activity="pour", duration=1), rm.Change(resource="Ann", add=1)]
    assert flags(changed(SAMPLE, rm.Scenario("s", changes))) == flags(SAMPLE)


@pytest.mark.parametrize("ending", ["sm", "mm", "smt", "rcp", "sch", "xml"])
def test_benchmark_formats_refuse_it(ending, tmp_path):
    with pytest.raises(rm.UnsupportedError, match="pauses"):
        rm.write(plain(), tmp_path / f"p.{ending}")


@pytest.mark.parametrize(
    "make", [renumbered, flexible, to_modes, to_alternatives, lambda p: varying(p, "t1")]
)
def test_what_rebuilds_activities_refuses_it_and_never_adds_it(make):
    with pytest.raises(rm.UnsupportedError, match="pauses"):
        make(plain())
    assert not any(flags(make(plain(own=[False, False]))))


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_schedule_comes_back(ending, tmp_path):
    rm.write_result(RESULT, path := tmp_path / f"s.{ending}")
    back = read_schedule(path, SAMPLE)
    assert rm.check(SAMPLE, back) == []
    assert back["test"].usage == SCHEDULE["test"].usage


@pytest.mark.parametrize(
    ("key", "cell", "rates"),
    [
        ("start", 2, (1, 2, 3)),
        ("start", 4, (1, 2, 0, 3)),
        ("first_day", "2027-03-05", (1, 2, 0, 3)),
    ],
)
def test_pauses_follow_an_edited_start(key, cell, rates, tmp_path):
    rm.write_result(RESULT, path := tmp_path / "s.csv")
    rows = {row["activity"]: row for row in csv.DictReader(path.read_text().splitlines())}
    rows["test"][key], rows["wire"]["start"] = cell, 8
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([rows["wire"], *(row.values() for row in rows.values())])
    back = read_schedule(path, SAMPLE)
    assert rm.check(SAMPLE, back) == []
    assert back["test"].usage == {"lab": rates}


@pytest.mark.parametrize("link", [("FS", 0), ("SS", 4)])
def test_a_dated_milestone_waits_for_the_real_finish(link, tmp_path):
    activities = [SAMPLE.activity("wire"), rm.Activity("done", 0, release=3)]
    project = replace(SAMPLE, activities=activities, links=[rm.Link("wire", "done", *link)])
    (path := tmp_path / "s.csv").write_text("activity,first_day\nwire,2027-03-01\ndone,2027-03-04")
    assert read_schedule(path, project)["done"].start == 4


def test_reports_show_the_pause():
    chart = Chart(RESULT)
    thin, *worked = chart.blocks(SCHEDULE["wire"])
    assert (thin.left, thin.right, thin.colour) == (0, 4, PAUSED)
    assert [(block.left, block.right) for block in worked] == [(0, 2), (3, 4)]
    assert "Ann 1,1,0,1" in terminal.result_text(SAMPLE, RESULT)
    assert "1 Mar\u20134 Mar" in page.page(RESULT)
