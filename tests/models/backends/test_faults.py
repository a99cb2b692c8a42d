"""Stand-ins for the program `cbc` that lie, hang or die."""

import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import psutil
import pytest

import rcpsp_mip as rm
from rcpsp_mip.core.time_limit import TimeLimit
from tests.projects import ROOT, classic_project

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

    def solve(behaviour, method="exact", **options):
        (tmp_path / "cbc").write_text(PRELUDE + behaviour)
        (tmp_path / "cbc").chmod(0o755)
        if method is None:
            return rm.build_model(PROJECT, solver="cbc", **options)
        return rm.solve(PROJECT, method=method, solver="cbc", **options)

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
    ("os.kill(os.getpid(), signal.SIGSEGV)", "SIGSEGV"),
    ("os.kill(os.getpid(), signal.SIGILL)", "SIGILL.*another processor.*try another solver"),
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
    assert re.search(words, result.warnings[0])
    with pytest.raises(rm.SolverError, match=words):
        solve_with(behaviour, warm_start=False)


def test_infeasible_against_a_checked_schedule_is_a_solver_fault(solve_with):
    result = solve_with("answer('Infeasible - objective value 0', 0)")
    assert result.status == "feasible"
    assert "infeasible, but a checked schedule ends at" in result.warnings[0]


@pytest.mark.parametrize("method", ["exact", "auto"])
def test_infeasible_gets_a_second_opinion(solve_with, method, monkeypatch):
    monkeypatch.setattr("rcpsp_mip.models.exact.SECOND_OPINION", 60, raising=False)
    result = solve_with("answer('Infeasible - objective value 0', 0)", method, warm_start=False)
    assert result.schedule is not None
    assert "infeasible, but a checked schedule ends at" in result.warnings[0]


def test_the_second_opinion_heeds_the_users_rows(solve_with, monkeypatch):
    monkeypatch.setattr("rcpsp_mip.models.pulp_model.SECOND_OPINION", 60, raising=False)
    model = solve_with("answer('Infeasible - objective value 0', 0)", None)
    model.native += model.start("1") >= 2
    result = model.solve()
    assert result.status == "feasible"
    assert result.schedule["1"].start >= 2
    assert "calls a model infeasible" in result.warnings[0]
    model.native += model.start("1") <= 1
    assert model.solve().status == "infeasible"


def test_the_solvers_process_does_not_wait_on_stdin(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(
        "import os; os.dup2(os.open(os.devnull, os.O_RDONLY), 0)"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert rm.build_model(classic_project(2), solver="highs").solve().status == "optimal"


def test_a_solver_ends_with_the_program_that_started_it(solve_with, tmp_path):
    solve_with(
        f"print(os.getpid(), file=open({str(tmp_path / 'pid')!r}, 'w')); time.sleep(600)", None
    )
    os.mkfifo(tmp_path / "pid")
    code = (
        "import rcpsp_mip as rm; from tests.projects import classic_project;"
        "rm.build_model(classic_project(2), solver='cbc').solve(time_limit=600)"
    )
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, env=environment) as program:
        solver = psutil.Process(int((tmp_path / "pid").read_text()))
        program.kill()
    with suppress(psutil.NoSuchProcess):
        for _ in range(600):
            if solver.status() == psutil.STATUS_ZOMBIE:
                return
            time.sleep(0.05)
        solver.kill()
        pytest.fail("the solver lives on")


AT_THE_LIMIT = {
    "ignores it": "signal.SIG_IGN",
    "dies of it": "signal.SIG_DFL",
    "exits with an error": "lambda *_: os._exit(1)",
    "takes its parent along": "lambda *_: os.killpg(0, signal.SIGKILL)",
    "hands over nonsense": "lambda *_: (answer('Optimal - objective value 0', 0.5), sys.exit())",
    "says infeasible": "lambda *_: (answer('Infeasible - objective value 0', 0), sys.exit())",
}


@pytest.mark.parametrize("reaction", AT_THE_LIMIT)
def test_the_time_limit_ends_a_solver_with_no_fault_and_no_proof(
    solve_with, reaction, tmp_path, monkeypatch
):
    ready = tmp_path / "ready"
    monkeypatch.setattr(TimeLimit, "elapsed", property(lambda _: 1e6 if ready.exists() else 0))
    result = solve_with(
        f"signal.signal(signal.SIGINT, {AT_THE_LIMIT[reaction]})\n"
        f"open({str(ready)!r}, 'w'); time.sleep(3600)",
        warm_start=False,
    )
    assert ready.exists()
    assert (result.status, result.warnings) == ("unknown", ())


@pytest.mark.parametrize(("warm_start", "status"), [(True, "feasible"), (False, "unknown")])
def test_the_time_may_run_out_while_the_solvers_process_starts(
    solve_with, warm_start, status, tmp_path, monkeypatch
):
    ready = tmp_path / "ready"
    (tmp_path / "sitecustomize.py").write_text(
        f"import time; open({str(ready)!r}, 'w'); time.sleep(3600)"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(TimeLimit, "elapsed", property(lambda _: 1e6 if ready.exists() else 0))
    result = solve_with("pass", warm_start=warm_start)
    assert ready.exists()
    assert (result.status, result.warnings) == (status, ())
