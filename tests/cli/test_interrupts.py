"""Ctrl-C at each stage. The time limit is an hour, so a test that ends has ended promptly."""

import os
import signal
import subprocess
import sys
import threading

import psutil
import pytest

import rcpsp_mip as rm
from rcpsp_mip.heuristics.running import Worker
from rcpsp_mip.models import exact
from rcpsp_mip.models.formulation import Formulation
from rcpsp_mip.report import outputs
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
    result = interrupted(exact, "_run", *flags, delay=2)
    assert (result.status, result.interrupted, result.solver) == ("feasible", True, solver)


def test_while_the_result_is_saved(interrupted):
    assert (
        interrupted(outputs, "save", "--method", "search", "--schedules", 10).status == "feasible"
    )


def started(folder, *arguments):
    """The command in a process group of its own, as a terminal would run it."""
    if os.name == "nt":
        pytest.skip("Windows has no SIGINT for one process")
    return subprocess.Popen(
        [sys.executable, "-m", "rcpsp_mip", *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": f"{ROOT}{os.pathsep}{folder}"},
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
