import json
import subprocess
import sys
from pathlib import Path

import rcpsp_mip as rm
from tests.projects import INSTANCES, ROOT

KITCHEN = INSTANCES / "kitchen.toml"


def test_solve_prints_a_dated_schedule_and_a_summary(run):
    done = run("solve", KITCHEN)
    assert done.code == 0
    assert "strip out   1-2       Mon 2027-03-01  Tue 2027-03-02  fitters 3" in done.out
    assert done.out.endswith("optimal: makespan 16, ending on Mon 2027-03-22\n")


def test_a_saved_result_passes_the_check_until_it_is_edited(run):
    done = run("solve", KITCHEN, "--json", "-o", "result.json")
    saved = json.loads(Path("result.json").read_text())
    assert saved == json.loads(done.out)
    assert run("check", KITCHEN, "result.json").code == 0
    saved["schedule"][1].update(start=0, finish=3)
    Path("result.json").write_text(json.dumps(saved))
    checked = run("check", KITCHEN, "result.json", "--json")
    assert checked.code == 1
    assert {v["kind"] for v in json.loads(checked.out)["violations"]} == {"precedence", "capacity"}


def test_exit_codes(run):
    Path("late.json").write_text('{"activities": [{"name": "a", "duration": 2, "deadline": 1}]}')
    assert run("solve", "late.json").code == 1
    assert run("solve", "missing.json").code == 2
    assert run("solve", KITCHEN, "--colour").code == 2
    hard = INSTANCES / "delay-feasibility.toml"
    assert run("solve", hard, "--method", "search", "--schedules", 1).code == 3


def test_a_bad_output_path_is_reported_first_and_an_input_is_never_overwritten(run):
    Path("p.json").write_text('{"activities": []}')
    for output, words in (("p.json", "never overwritten"), ("no/r.json", "cannot be written")):
        done = run("solve", "p.json", "-o", output)
        assert (done.code, done.out) == (2, "")
        assert words in done.err
    assert [path.name for path in Path().iterdir()] == ["p.json"]


def test_help_and_check_load_no_solver_and_no_numba(tmp_path):
    (tmp_path / "s.json").write_text("{}")
    for arguments in (["--help"], ["check", KITCHEN, tmp_path / "s.json"]):
        command = [sys.executable, "-X", "importtime", "-m", "rcpsp_mip", *arguments]
        imports = subprocess.run(command, capture_output=True, text=True, cwd=ROOT).stderr
        assert "rcpsp_mip.cli" in imports
        assert not any(name in imports for name in ("numba", "ortools", "highspy", " pulp"))


def test_check_saves_a_schedule_with_idle_time_as_it_is(run, tmp_path):
    (tmp_path / "plan.csv").write_text("Task,Duration\na,2\n")
    (tmp_path / "late.json").write_text('{"a": 3}')
    assert run("check", "plan.csv", "late.json", "-o", "saved.json").code == 0
    saved = rm.read_result(tmp_path / "saved.json")
    assert (saved.status, saved.makespan, saved.schedule["a"].start) == ("feasible", 5, 3)
