import os
import subprocess
import sys

import pytest
from hypothesis import given, settings

import rcpsp_mip as rm
from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.indexing import index
from rcpsp_mip.core.options import Options
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.heuristics import greedy
from rcpsp_mip.heuristics.genetic.islands import Search
from rcpsp_mip.heuristics.runner import Runner, Worker
from rcpsp_mip.portfolio import first_run, shares
from rcpsp_mip.portfolio.precompile import every_kind
from rcpsp_mip.preprocessing.mode_reduction import reduced
from rcpsp_mip.preprocessing.time_windows import windows
from tests.enumeration import optimum
from tests.projects import INSTANCES, MIXES, ROOT, classic_project, tiny_projects


def test_the_examples_are_solved_without_compiling(tmp_path):
    code = (
        "import sys, rcpsp_mip as rm; from rcpsp_mip.portfolio import first_run;"
        "first_run.ALLOWANCE.seconds = 600;"
        "print(*{rm.solve(rm.read(file), time_limit=600).status for file in sys.argv[1:]})"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", code, *INSTANCES.glob("*.toml")],
        cwd=ROOT,
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
    )
    assert (printed.split(), list(tmp_path.rglob("*.nbc"))) == ([b"optimal"], [])


@settings(max_examples=80)
@given(tiny_projects(*MIXES[-1]))
def test_the_way_without_kernels_agrees_with_enumeration(tiny):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Search, "is_compiled", False)
        patch.setattr(Search, "run", None)
        patch.setattr(first_run.ALLOWANCE, "seconds", 600)
        patch.setattr(shares, "GREEDY_PASSES", 3)
        result = rm.solve(tiny, workers=1)
    assert result.status in ("optimal", "infeasible") and result.makespan == optimum(tiny)


@pytest.mark.parametrize("name", ["crew", "kitchen", "medical", "screening"])
def test_greedy_passes_find_a_valid_schedule(name):
    instance = reduced(index(rm.read(INSTANCES / f"{name}.toml"), merge=True))
    incumbent = Incumbent(instance, TimeLimit(600))
    greedy.sample(windows(instance), incumbent, incumbent.clock, 5, 0)
    assert incumbent.result().status == "feasible"


def test_with_schedules_the_cache_does_not_change_the_result(monkeypatch):
    project = classic_project(12)
    expected = rm.solve(project, schedules=50).schedule
    monkeypatch.setattr(Search, "is_compiled", False)
    monkeypatch.setattr(first_run.ALLOWANCE, "seconds", 600)
    assert rm.solve(project, schedules=50).schedule == expected


def test_every_kind_of_project_needs_another_kernel():
    kinds = set()
    for project in every_kind():
        instance = reduced(index(project, merge=True))
        worker = Worker(Runner(windows(instance), Incumbent(instance, TimeLimit(1)), Options()))
        kinds.add(
            (
                worker.partial.free.itemsize,
                worker.choices is None,
                worker.shapes is None,
                bool(instance.arcs),
                instance.jobs[0].pauses,
            )
        )
    assert len(kinds) == 3 * 2**4


def test_compile_makes_a_project_ready(run, medical):
    done, instance = run("compile", INSTANCES / "medical.toml"), index(medical)
    assert done.code == 0 and "The cache is" in done.out
    assert Search(windows(instance), Incumbent(instance, TimeLimit(1)), Options()).is_compiled


def test_compile_refuses_a_cache_that_cannot_be_written(run, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    done = run("compile")
    assert done.code == 2 and "set NUMBA_CACHE_DIR" in done.err
