import json
import os
import shutil
import subprocess
import sys
import zipfile
from dataclasses import replace

import pytest

import rcpsp_mip as rm
from rcpsp_mip.formats.benchmarks.bounds import Known, read_bounds
from rcpsp_mip.studies.campaigns.journal import Journal
from tests.projects import INSTANCES, ROOT, SAMPLES

SET = INSTANCES / "generated"
FEW = sorted(SET.glob("*.sm"))[:3]


def timeless(campaign):
    return [replace(run, seconds=None) for run in campaign.runs]


def test_gaps_come_from_a_table_or_an_exact_solve_and_are_a_range_if_open(tmp_path):
    with zipfile.ZipFile(tmp_path / "set.zip", "w") as archive:
        archive.write(FEW[0], FEW[0].name)
    best = read_bounds(SET / "bounds.csv")[FEW[0].stem].upper
    solved = rm.bench(tmp_path / "set.zip", "rule:rule=SPT")
    [run] = solved.runs
    assert solved.summary[0].mean_gap == pytest.approx((run.makespan / best - 1,) * 2)
    (tmp_path / "open.csv").write_text(f"instance,lower,upper\n{FEW[0].stem},{best - 1},{best}\n")
    ranged = rm.bench(FEW[0], "rule:rule=SPT", bounds=tmp_path / "open.csv").summary[0]
    assert ranged.worst_gap == pytest.approx(
        (run.makespan / best - 1, run.makespan / (best - 1) - 1)
    )


def test_a_table_that_a_checked_schedule_contradicts_is_not_used(tmp_path):
    (tmp_path / "wrong.csv").write_text(f"instance,lower,upper\n{FEW[0].stem},900,900\n")
    campaign = rm.bench(FEW[0], "auto", bounds=tmp_path / "wrong.csv")
    assert (campaign.summary[0].mean_gap, len(campaign.warnings)) == ((0, 0), 1)


@pytest.mark.parametrize(
    ("name", "titles", "row", "expected"),
    [
        ("j30opt.sm", "Paramter Instance Makespan CPU-Time[sec.]", "3 10 59 0.02", Known(59, 59)),
        (
            "j30opt.mm",
            "Paramter Instance Makespan CPU-Time[sec.]",
            "3 10 16384 0",
            Known(infeasible=True),
        ),
        (
            "j30hrs.sm",
            "Par Inst Makespan Date Author",
            "3\t10\t59 Thu Jul 18 1996",
            Known(None, 59),
        ),
        ("j30lb.sm", "Par Inst UB LB Time", "3 10 59 57* 1.5", Known(57, 59)),
    ],
)
def test_psplibs_tables(tmp_path, name, titles, row, expected):
    (tmp_path / name).write_text(f"Instance Set : j30\n=====\n{titles}\n-----\n{row}\n")
    assert read_bounds(tmp_path / name) == {"j303_10": expected}


def test_users_functions_and_schedules_are_checked_and_one_bad_run_costs_no_other(tmp_path):
    def one_by_one(project, seed):
        starts, time = {}, seed
        for activity in project.activities:
            starts[activity.name], time = time, time + activity.duration
        return starts

    def cheat(project):
        return {activity.name: 0 for activity in project.activities}

    def crash(project):
        return os._exit(1) if project.name == "g20_2" else None

    (folder := tmp_path / "mine").mkdir()
    rm.write_result(rm.solve(rm.read(FEW[0])), folder / f"{FEW[0].stem}.json")
    (broken := tmp_path / "broken.sm").write_text(FEW[0].read_text()[:900])
    campaign = rm.bench([*FEW, broken], [one_by_one, cheat, crash, folder])
    assert [(s.feasible, s.errors) for s in campaign.summary] == [
        (0.75, 1),
        (0, 4),
        (0, 2),
        (0.25, 1),
    ]
    assert campaign.summary[3].mean_gap == (0, 0)
    assert any("its process died" in warning for warning in campaign.warnings)


def test_a_campaign_resumes_after_ctrl_c_and_after_a_torn_line(tmp_path):
    def interrupt(done, _):
        if done == 4:
            raise KeyboardInterrupt

    options = {"seeds": 3, "schedules": 50, "results": tmp_path / "runs.jsonl"}
    first = rm.bench(FEW, "sampling", progress=interrupt, **options)
    assert (first.interrupted, len(first.runs)) == (True, 4)
    with options["results"].open("a") as file:
        file.write('{"key": "12')
    counts = []
    second = rm.bench(FEW, "sampling", progress=lambda done, _: counts.append(done), **options)
    assert (counts, set(first.runs) <= set(second.runs)) == ([5, 6, 7, 8, 9], True)
    assert timeless(second) == timeless(rm.bench(FEW, "sampling", seeds=3, schedules=50))


def test_the_sample_of_format_1_opens_and_another_file_is_left_alone(tmp_path):
    shutil.copy(SAMPLES / "campaign-format-1.jsonl", path := tmp_path / "runs.jsonl")
    saved = [json.loads(line) for line in path.read_text().splitlines()[1:]]
    assert [{"key": key, **run.to_dict()} for key, run in Journal(path).runs.items()] == saved
    path.write_text("my notes")
    with pytest.raises(rm.InputError, match="not from a campaign"):
        Journal(path)
    assert path.read_text() == "my notes"


def test_a_cluster_that_loses_a_worker_gives_the_results_of_a_local_run(tmp_path):
    from distributed import LocalCluster

    options = {"seeds": 6, "schedules": 20_000}
    local = rm.bench(FEW, "sampling", **options)
    loopback = {"host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=0, processes=False, protocol="tcp://", **loopback) as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--nthreads=1"]
        command += ["--host=127.0.0.1", "--no-nanny", "--no-dashboard"]
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        workers = [subprocess.Popen(command, cwd=tmp_path, env=environment) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=120)
            remote = rm.bench(
                FEW,
                "sampling",
                cluster=address,
                progress=lambda done, _: done == 3 and workers[0].kill(),
                **options,
            )
            assert workers[0].wait(10) != 0
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert timeless(remote) == timeless(local)
