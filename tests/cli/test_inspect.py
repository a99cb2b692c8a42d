"""A planner's file on the command line: `inspect`, `--unlimited`, `--capacity`, the comparison."""

import json
import sys
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

import pytest

import rcpsp_mip as rm
from rcpsp_mip.origin import Origin, StoredTask
from rcpsp_mip.report.against_file import missed_targets
from rcpsp_mip.studies import stored_dates

# Dig and Saw both need Ann from Monday 1 March 2027 on. The milestone follows Saw.
GAN = """<project name="Shed"><calendars><day-types>
<default-week id="1" sun="1" mon="0" tue="0" wed="0" thu="0" fri="0" sat="1"/>
</day-types></calendars><tasks>
<task id="0" name="Dig" start="2027-03-01" duration="2"/>
<task id="1" name="Saw" start="2027-03-01" duration="3"><depend id="2" type="2" difference="0"/></task>
<task id="2" name="Done" meeting="true" start="2027-03-04" duration="0"/>
</tasks><resources><resource id="0" name="Ann"/></resources><allocations>
<allocation task-id="0" resource-id="0" load="100.0"/>
<allocation task-id="1" resource-id="0" load="100.0"/>
</allocations></project>"""
TOML = """resources = [{ name = "crew", capacity = { repeat = [1, 1, 0] } }]
activities = [
  { name = "a", duration = 2, requests = { crew = 1 } },
  { name = "b", duration = 2, requests = { crew = 1 }, release = 1 },
  { name = "c", duration = 2, requests = { crew = 1 } },
]"""
WEEK = ("mon", "tue", "wed", "thu", "fri")


def written(name, text):
    Path(name).write_text(text)
    return name


def flat(text):
    return " ".join(text.split())


def test_inspect_compares_with_the_file(run):
    found = json.loads(run("inspect", written("shed.gan", GAN), "--json").out)
    assert [found[key] for key in ("tasks", "links", "resources", "reproduced")] == [3, 1, 1, 3]
    assert found["finish"] == found["stored_finish"] == "2027-03-04"
    overload = {"first": "2027-03-01", "days": 2, "peak": 2, "capacity": 1}
    assert found["overloads"] == {"Ann": overload}
    assert "'Ann' on 2 days from 2027-03-01, with up to 2 of 1" in run("inspect", "shed.gan").out
    more = run("inspect", "shed.gan", "--capacity", "Ann=2", "--json")
    assert json.loads(more.out)["overloads"] == {}


def test_inspect_lists_misses_and_notes(run):
    text = GAN.replace("2027-03-04", "2027-03-02").replace("100.0", "200.0")
    done = run("inspect", written("shed.gan", text))
    assert "'Done': 2027-03-04, in the file 2027-03-02" in done.out and "2 of 3 tasks" in done.out
    assert "capacity was raised" in flat(done.out) and not done.err


def test_inspect_takes_any_project(run):
    found = json.loads(run("inspect", written("p.toml", TOML), "--json").out)
    assert (found["makespan"], found["reproduced"], found["finish"]) == (5, None, None)
    assert "no dates" in run("inspect", "p.toml").out


def test_solve_says_what_has_changed(run):
    text = GAN.replace('duration="2"/>', 'duration="2"><depend id="2" type="2"/></task>')
    done = run("solve", written("shed.gan", text), "-o", "s.csv", "-o", "s.svg")
    assert "ends on 2027-03-04; this schedule ends 2 days of working time later" in flat(done.out)
    assert "moves 2 of 3 tasks. It removes the overloads of 'Ann'" in flat(done.out)
    assert "Done,5,5,2027-03-08,2027-03-08" in Path("s.csv").read_text()
    assert done.out.endswith("ending on Mon 2027-03-08\n")
    assert run("check", "shed.gan", "s.csv").out.endswith("ending on Mon 2027-03-08\n")


@pytest.mark.parametrize("flags", [["--unlimited"], ["--capacity", "crew=200%"]])
def test_days_off_outlast_a_higher_capacity(run, flags):
    result = json.loads(run("solve", written("p.toml", TOML), *flags, "--json").out)
    assert [entry["start"] for entry in result["schedule"]] == [0, 3, 0]
    assert ("capacities are ignored" in str(result["warnings"])) == (flags == ["--unlimited"])


def test_convert_writes_the_capacity_given(run):
    assert run("convert", written("p.toml", TOML), "q.json", "--capacity", "crew=3").code == 0
    assert rm.read("q.json").resource("crew").capacity == rm.Cycle((3, 3, 0))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--capacity", "crow=2"], "p.toml: unknown resource 'crow'"),
        (["--capacity", "crew"], "takes NAME=N"),
        (["--capacity", "crew=many"], "must be a number"),
        (["--capacity", "crew=-1"], "0 or more"),
        (["--capacity", "crew=1", "--capacity", "crew=2"], "twice"),
        (["--column", "duration=Days"], "no table"),
    ],
)
def test_bad_flags(run, flags, cause):
    done = run("bounds", written("p.toml", TOML), *flags)
    assert done.code == 2 and cause in done.err


def test_a_long_schedule_is_cut(run):
    rm.write(rm.Project(activities=[rm.Activity(f"t{n}", 1) for n in range(200)]), "p.json")
    out = run("solve", "p.json").out
    assert "180 more lines" in out and out.count("\n") < 35


def with_dates(hours, **stored):
    """One task of five days from Monday 1 March 2027 on, and its schedule."""
    calendar = rm.Calendar(date(2027, 3, 1), WEEK, hours=hours)
    length = 40 if hours else 5
    plan = rm.Project(activities=[rm.Activity("a", length)], calendar=calendar)
    origin = Origin("test", {"a": StoredTask("1", datetime(2027, 3, 1, 8), **stored)})
    return replace(plan, origin=origin), rm.Schedule([rm.Entry("a", 0, length)])


@pytest.mark.parametrize("hours", [(), ("08:00-16:00",)])
def test_a_finish_may_be_stored_as_any_moment_until_work_resumes(hours):
    morning = datetime(2027, 3, 8, 8 if hours else 0)
    for finish in (datetime(2027, 3, 5, 16), datetime(2027, 3, 6), morning):
        assert stored_dates.moved(*with_dates(hours, finish=finish)) == {}
    move = date(2027, 3, 1), date(2027, 3, 4), 8 if hours else 1
    assert stored_dates.moved(*with_dates(hours, finish=datetime(2027, 3, 5))) == {"a": move}


def test_a_missed_target():
    assert missed_targets(*with_dates((), target=datetime(2027, 3, 6))) == []
    assert missed_targets(*with_dates((), target=datetime(2027, 3, 5))) == [
        "'a' should finish by 2027-03-04, but finishes on 2027-03-05"
    ]


def test_the_table_and_the_frame(tmp_path, monkeypatch):
    plan = rm.Project(
        activities=[
            rm.Activity("dig", 1, actual_start=0, actual_finish=1),
            rm.Activity("pour", 4, predecessors=["dig"]),
            rm.Activity("tidy", 1),
        ],
        links=[rm.Link("pour", "tidy", "SS", 1)],
        phases=[rm.Phase("base", ["dig", "pour"])],
        calendar=rm.Calendar("2027-03-01"),
        now=1,
    )
    result = rm.solve(plan)
    rm.write_result(result, tmp_path / "s.csv")
    lines = (tmp_path / "s.csv").read_text().splitlines()
    assert [line.split(",", 5)[5] for line in lines] == [
        "saved_as,duration,predecessors,phase,free_float,total_float,critical",
        "0 to 1,1,,base,,,",
        "1 to 5,4,dig,base,0,0,yes",
        "2 to 3,1,pour SS+1,,2,2,no",
    ]
    frame = result.to_frame()
    assert ",".join(frame.columns) == lines[0]
    assert frame[frame.critical].activity.tolist() == ["pour"] and frame.total_float.sum() == 2
    assert frame.last_day.max() == datetime(2027, 3, 5)
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r"rcpsp-mip\[pandas\]"):
        result.to_frame()
