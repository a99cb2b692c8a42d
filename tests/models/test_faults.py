"""Stand-ins for the program `cbc` that lie, hang or die."""

import os
import sys
import tempfile

import psutil
import pytest

import rcpsp_mip as rm
from tests.projects import classic_project

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the stand-ins are scripts with a #! line")

PROJECT = classic_project(6, seed=3)
PRELUDE = f"""#!{sys.executable}
import os, re, signal, sys, time
names = dict.fromkeys(re.findall(r"X\\d+", open(sys.argv[1]).read()))
def answer(status, value):
    rows = "".join(f"{{n}} {{name}} {{value}} 0\\n" for n, name in enumerate(names))
    open(sys.argv[sys.argv.index("-solution") + 1], "w").write(status + "\\n" + rows)
"""


@pytest.fixture
def solve_with(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def solve(behaviour, **options):
        (tmp_path / "cbc").write_text(PRELUDE + behaviour)
        (tmp_path / "cbc").chmod(0o755)
        return rm.solve(PROJECT, method="exact", solver="cbc", **options)

    yield solve
    assert not list(scratch.iterdir())
    strays = [
        process
        for process in psutil.process_iter(["cmdline"])
        if str(tmp_path / "cbc") in (process.info["cmdline"] or ())
    ]
    assert not psutil.wait_procs(strays, timeout=1)[1]


FAULTS = [
    ("answer('Optimal - objective value 1', 0.5)", "breaks the model"),
    ("answer('Optimal - objective value 0', 0)", "breaks the model"),
    ("os.kill(os.getpid(), signal.SIGSEGV)", "cbc failed"),
    ("print('out of licences'); sys.exit(3)", "out of licences"),
    ("pass", "cbc failed"),
    ("os.kill(os.getppid(), signal.SIGKILL); time.sleep(60)", "signal 9"),
]


@pytest.mark.parametrize(("behaviour", "words"), FAULTS)
def test_a_fault_is_reported_and_costs_neither_the_incumbent_nor_the_truth(
    solve_with, behaviour, words
):
    result = solve_with(behaviour)
    assert (result.status, result.makespan) == ("feasible", result.heuristic_makespan)
    assert words in result.warnings[0]
    with pytest.raises(rm.SolverError, match=words):
        solve_with(behaviour, warm_start=False)


def test_infeasible_against_a_checked_schedule_is_a_solver_fault(solve_with):
    result = solve_with("answer('Infeasible - objective value 0', 0)")
    assert result.status == "feasible"
    assert "infeasible, but a checked schedule ends at" in result.warnings[0]


def test_a_solver_that_ignores_the_limit_is_ended(solve_with):
    hang = "signal.signal(signal.SIGINT, signal.SIG_IGN); time.sleep(3600)"
    assert solve_with(hang, time_limit=2).status == "feasible"
    assert solve_with(hang, time_limit=1, warm_start=False).status == "unknown"
