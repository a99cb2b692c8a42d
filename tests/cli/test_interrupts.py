"""Ctrl-C and SIGTERM at each stage. The limit is an hour, so a test that ends has ended promptly."""

import os
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

import rcpsp_mip as rm
from rcpsp_mip.heuristics.runner import Worker
from rcpsp_mip.models import exact
from rcpsp_mip.models.formulations.base import Formulation
from rcpsp_mip.report import outputs
from rcpsp_mip.studies.campaigns import dispatch
from tests.models.solvers import INSTALLED
from tests.projects import ROOT, classic_project

HARD = classic_project(45, capacity=20)
SOLVE = ["solve", "p.json", "-o", "r.json", "--time-limit", "3600"]


@pytest.fixture
def interrupted(run, monkeypatch):
    def solve(owner, name, *flags, delay=0):
        def interrupting(*arguments):
            if delay:
                threading.Timer(delay, signal.raise_signal, [signal.SIGINT]).start()
            else:
                signal.raise_signal(signal.SIGINT)
            return original(*arguments)

        previous = signal.signal(signal.SIGINT, signal.default_int_handler)
        original, before = getattr(owner, name), psutil.Process().children()
        monkeypatch.setattr(owner, name, interrupting)
        rm.write(HARD, "p.json")
        assert run(*SOLVE, *flags).code == 130
        assert set(psutil.Process().children()) <= set(before)
        assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
        assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler
        return rm.read_result("r.json", HARD)

    return solve


@pytest.mark.parametrize("method", ["auto", "search", "exact"])
def test_during_the_genetic_algorithm(interrupted, method):
    result = interrupted(Worker, "advance", "--method", method)
    assert (result.status, result.interrupted) == ("feasible", True)


@pytest.mark.parametrize("flags", [[], ["--method", "exact"], ["--solver", "highs"]], ids=str)
def test_while_the_model_is_built(interrupted, flags):
    result = interrupted(Formulation, "respect_precedences", *flags)
    assert (result.status, result.interrupted) == ("feasible", True)


@pytest.mark.parametrize("solver", [name for name in INSTALLED if name not in ("gurobi", "cplex")])
def test_while_a_solver_runs(interrupted, solver):
    flags = ["--method", "exact", "--solver", solver, "--schedules", 100]
    result = interrupted(exact, "run_solver", *flags, delay=2)
    assert (result.status, result.interrupted, result.solver) == ("feasible", True, solver)


def test_while_the_result_is_saved(interrupted):
    assert (
        interrupted(outputs, "save", "--method", "search", "--schedules", 10).status == "feasible"
    )


def started(folder, *arguments, program=("-m", "rcpsp_mip")):
    """The command in a process group of its own, as a terminal would run it."""
    if os.name == "nt":
        pytest.skip("Windows has no SIGINT for one process")
    (folder / "tmp").mkdir()
    return subprocess.Popen(
        [sys.executable, *program, *arguments],
        cwd=folder,
        env=os.environ
        | {"PYTHONPATH": f"{ROOT}{os.pathsep}{folder}", "TMPDIR": str(folder / "tmp")},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        start_new_session=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def test_a_real_signal(tmp_path):
    rm.write(HARD, tmp_path / "p.json")
    with started(tmp_path, *SOLVE, "--log") as child:
        assert any("CP-SAT" in line for line in child.stderr)
        os.killpg(child.pid, signal.SIGINT)
        out, err = child.communicate()
    assert (child.returncode, "(interrupted)" in out, "Traceback" in err) == (130, True, False)
    assert rm.read_result(tmp_path / "r.json", HARD).status == "feasible"


def test_while_the_processes_of_a_campaign_start(tmp_path):
    rm.write(HARD, tmp_path / "p.json")
    (tmp_path / "sitecustomize.py").write_text(
        "import os, signal, sys\n"
        "if 'popen_loky' in str(sys.orig_argv):\n"
        "    os.killpg(0, signal.SIGINT)\n"
    )
    with started(tmp_path, "bench", "p.json", "--method", "auto", "--processes", "1") as child:
        _, err = child.communicate()
    assert (child.returncode, "Traceback" in err) == (130, False)


def terminated(folder, child, send):
    """SIGTERM while a PuLP solver is at work. No temporary file may stay."""
    with child:
        while child.poll() is None and not list(folder.glob("tmp/**/solver.log")):
            time.sleep(0.02)
        send(child.pid, signal.SIGTERM)
        _, err = child.communicate()
    assert "Traceback" not in err
    assert not list((folder / "tmp").iterdir())
    return child.returncode


def test_sigterm_saves_the_schedule(tmp_path):
    rm.write(HARD, tmp_path / "p.json")
    child = started(tmp_path, *SOLVE, "--method", "exact", "--solver", "highs", "--schedules", "10")
    assert terminated(tmp_path, child, os.kill) == 130
    result = rm.read_result(tmp_path / "r.json", HARD)
    assert (result.status, result.interrupted) == ("feasible", True)


@pytest.mark.parametrize("send", ["kill", "killpg"])
def test_sigterm_ends_a_campaign_with_its_summary(tmp_path, send):
    rm.write(HARD, tmp_path / "p.json")
    flags = ["--time-limit", "3600", "--reference-time", "0", "--schedules", "10", "-o", "s.json"]
    method = ["--method", "exact:solver=highs", "--processes", "1"]
    child = started(tmp_path, "bench", "p.json", *method, *flags)
    assert terminated(tmp_path, child, getattr(os, send)) == 130
    assert '"interrupted": true' in (tmp_path / "s.json").read_text()
    assert "died" not in (tmp_path / "bench.jsonl").read_text()


def test_sigterm_still_ends_a_program_that_uses_the_library(tmp_path):
    rm.write(HARD, tmp_path / "p.json")
    script = (
        "import rcpsp_mip as rm\n"
        "rm.build_model(rm.read('p.json'), solver='highs').solve(time_limit=3600)"
    )
    child = started(tmp_path, program=("-c", script))
    assert terminated(tmp_path, child, os.kill) == -signal.SIGTERM


def test_a_programs_own_handler_is_left_alone():
    seen = []
    previous = signal.signal(signal.SIGTERM, lambda number, _: seen.append(number))
    try:
        result = rm.solve(
            classic_project(4), progress=lambda _: signal.raise_signal(signal.SIGTERM)
        )
    finally:
        signal.signal(signal.SIGTERM, previous)
    assert seen and not result.interrupted


def test_a_campaign_never_waits_without_a_timeout(monkeypatch):
    """On Windows, Ctrl-C does not break into such a wait."""
    timeouts, wait = [], dispatch.wait

    def recording(futures, timeout=None, return_when=None):
        timeouts.append(timeout)
        return wait(futures, timeout, return_when)

    monkeypatch.setattr(dispatch, "wait", recording)
    assert len(rm.bench(classic_project(4), lambda project: None, reference_time=0).runs) == 1
    assert timeouts and None not in timeouts
