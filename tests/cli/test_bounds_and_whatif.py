import json
from pathlib import Path

import rcpsp_mip as rm
from tests.projects import INSTANCES

CREW, MEDICAL = INSTANCES / "crew.toml", INSTANCES / "medical.toml"


def test_bounds_saves_a_certificate_that_is_checked_later(run):
    assert json.loads(run("bounds", MEDICAL, "--json", "-o", "b.json").out)["lower_bound"] == 67
    assert (
        run("bounds", MEDICAL, "--certificate", "b.json").out
        == "valid: no schedule ends before 67\n"
    )
    Path("b.json").write_text(
        Path("b.json").read_text().replace('"lower_bound": 67', '"lower_bound": 68')
    )
    assert run("bounds", MEDICAL, "--certificate", "b.json").code == 1


def test_verify_compares_with_an_exact_solve(run):
    done = run("bounds", INSTANCES / "kitchen.toml", "--verify", "--lp")
    assert (done.code, "confirms it: the optimum is 16" in done.out) == (0, True)


def test_solve_shows_and_saves_the_conflict(run):
    Path("p.csv").write_text("Task,Duration,Deadline,crew (1)\na,3,5,1\nb,3,5,1\nc,1,50,1\n")
    done = run("solve", "p.csv", "-o", "r.json", "-o", "r.html")
    assert (done.code, "- there is only 1 of 'crew' at a time" in done.out) == (1, True)
    assert rm.read_result("r.json").conflict.activities == ("a", "b")
    assert "has its deadline at time 5" in Path("r.html").read_text()


def test_whatif_takes_the_projects_scenarios_or_a_sweep(run):
    def names(*flags):
        return [
            s["name"] for s in json.loads(run("whatif", CREW, "--json", *flags).out)["scenarios"]
        ]

    assert names("-o", "w.csv", "-o", "w.xlsx") == [s.name for s in rm.read(CREW).scenarios]
    assert Path("w.csv").read_text().startswith("Scenario,Makespan,Change")
    assert names("--sweep", "budget=0,2000") == ["budget at 0", "budget at 2000"]
    Path("s.toml").write_text(
        'scenarios = [{ name = "x", changes = [{ resource = "An", add = 1 }] }]'
    )
    assert (
        "s.toml: scenario 'x', change 1: unknown resource 'An'" in run("whatif", CREW, "s.toml").err
    )


def test_a_schedule_from_a_spreadsheet_is_checked_and_is_a_warm_start(run):
    for name in ("s.csv", "s.xlsx"):
        run("solve", CREW, "-o", name)
        assert run("check", CREW, name).out == "valid: makespan 10, ending on Mon 2027-05-17\n"
        assert run("solve", CREW, "--warm-start", name).code == 0


def test_check_gives_dates_and_reports_an_edited_schedule_as_it_is(run):
    kitchen = INSTANCES / "kitchen.toml"
    starts = {e.activity: e.start for e in rm.solve(rm.read(kitchen), warm_start=False).schedule}
    Path("s.json").write_text(json.dumps(starts | {"hand over": 20}))
    assert run("check", kitchen, "s.json", "-o", "r.json").code == 0
    assert rm.read_result("r.json").makespan == 20
    Path("s.json").write_text(json.dumps(starts | {"hand over": 15}))
    assert "Mon 2027-03-22: 'hand over' starts at 15" in run("check", kitchen, "s.json").out


def test_check_keeps_the_people_that_were_picked(run):
    Path("p.csv").write_text('Task,Duration,Alternatives,Ann (1),Bob (1)\na,1,"1 of Ann, Bob"\n')
    Path("s.csv").write_text("activity,start,picks\na,0,Bob\n")
    run("check", "p.csv", "s.csv", "-o", "r.json")
    assert rm.read_result("r.json").schedule["a"].usage == {"Bob": (1,)}
