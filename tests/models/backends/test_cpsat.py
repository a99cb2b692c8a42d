"""Nothing of a CP-SAT run outlives its solve, in this process or in a child."""

import os
import subprocess
import sys
import threading

import psutil
import pytest

import rcpsp_mip as rm
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.models.backends import cpsat
from tests.projects import ROOT, classic_project

HARD = classic_project(45, capacity=20)


@pytest.fixture(params=["thread", "child"])
def host(request, monkeypatch):
    """Sends every model to one kind of host, and checks that nothing is left running."""
    monkeypatch.setattr(cpsat, "_LARGE", 0 if request.param == "child" else 10**9, raising=False)
    threads, children = set(threading.enumerate()), set(psutil.Process().children())
    yield
    assert set(threading.enumerate()) <= threads
    assert set(psutil.Process().children()) <= children


def test_a_proof_comes_back(host):
    small, lines = classic_project(8, seed=3), []
    result = rm.solve(small, method="exact", log=lines.append)
    assert (result.status, result.warm_start) == ("optimal", "accepted")
    assert result.makespan == rm.solve(small, method="exact", solver="highs").makespan
    assert any("OPTIMAL" in line for line in lines)


def test_a_run_that_is_cut_off_keeps_its_schedule(host, monkeypatch):
    seen = []
    monkeypatch.setattr(TimeLimit, "spent", property(lambda _: any(step.makespan for step in seen)))
    options = {"method": "exact", "formulation": "interval", "warm_start": False}
    result = rm.solve(HARD, **options, progress=seen.append)
    assert (result.status, result.warnings) == ("feasible", ())


def test_a_solver_that_is_slow_to_stop_is_not_left_running(host, monkeypatch):
    lines = []
    monkeypatch.setattr(cpsat, "GRACE", 0)
    monkeypatch.setattr(TimeLimit, "spent", property(lambda _: bool(lines)))
    assert rm.solve(HARD, method="exact", schedules=10, log=lines.append).status == "feasible"
    assert not [t for t in threading.enumerate() if t.name == "cpsat" or "(run)" in t.name]


def test_a_callback_that_fails_costs_no_schedule(host):
    result = rm.solve(HARD, method="exact", schedules=10, log=lambda line: 1 / 0)
    assert result.status == "feasible"
    assert "ZeroDivisionError" in result.warnings[0]


def test_a_child_that_dies_costs_no_schedule(monkeypatch):
    def kill(line):
        for child in psutil.Process().children():
            if "Starting CP-SAT" in line and "cpsat_worker" in str(child.cmdline()):
                child.kill()

    monkeypatch.setattr(cpsat, "_LARGE", 0)
    result = rm.solve(HARD, method="exact", schedules=10, log=kill)
    assert result.status == "feasible"
    assert result.warnings[0].startswith("cpsat failed: it ")


def test_the_child_ends_with_its_parent():
    script = (
        "import rcpsp_mip as rm\n"
        "from rcpsp_mip.models.backends import cpsat\n"
        "from tests.projects import classic_project\n"
        "cpsat._LARGE = 0\n"
        "rm.build_model(classic_project(45, capacity=20)).solve(time_limit=None, log=print)\n"
    )
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    with subprocess.Popen(
        [sys.executable, "-uc", script], env=env, stdout=subprocess.PIPE
    ) as parent:
        assert any(b"CP-SAT" in line for line in parent.stdout)
        children = psutil.Process(parent.pid).children(recursive=True)
        parent.kill()

    def is_running(child):
        try:
            return child.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    patience = TimeLimit(60)
    while any(map(is_running, children)) and not patience.spent:
        psutil.wait_procs(children, 0.1)
    assert children and not any(map(is_running, children))
