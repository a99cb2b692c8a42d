"""The objective on the command line, in reports and in studies."""

import json
from datetime import date, datetime
from pathlib import Path

import pytest

import rcpsp_mip as rm
from rcpsp_mip.cli.goals import applied
from rcpsp_mip.origin import Origin, StoredTask

QUICK = ("--workers", 1, "--time-limit", 20)


def saved(capacity=1, **keys):
    activities = [
        rm.Activity("dig", 3, {"crew": 1}, **keys),
        rm.Activity("saw", 2, {"crew": 1}, **keys),
    ]
    rm.write(rm.Project(resources=[rm.Resource("crew", capacity)], activities=activities), "p.json")
    return "p.json"


def test_soft_deadlines_are_suggested_and_give_the_least_late_plan(run):
    assert "--soft-deadlines" in run("solve", saved(deadline=3), *QUICK).out
    out = run("solve", "p.json", "--soft-deadlines", "-o", "r.html", *QUICK).out
    assert "optimal: tardiness 2, then makespan 5" in out
    for text in (out, Path("r.html").read_text()):
        assert "by 2 periods" in text
        assert "shorter" not in text


def test_a_baseline_need_not_be_valid(run):
    Path("old.json").write_text('{"saw": 0, "dig": 1, "gone": 4}')
    done = run("solve", saved(), "--baseline", "old.json", "--json", *QUICK)
    assert json.loads(done.out)["stages"] == [5, 1]
    assert "'gone'" in done.err
    assert run("solve", "p.json", "--baseline", "old.json", "-o", "old.json").code == 2


def test_a_planners_file_gives_its_own_starts_and_targets():
    monday, wednesday, friday = (datetime(2027, 3, day) for day in (1, 3, 5))
    tasks = {
        "dig": StoredTask("1", monday, wednesday, state="finished"),
        "saw": StoredTask("2", wednesday, friday, target=wednesday),
    }
    project = rm.Project(
        activities=[rm.Activity("dig", 2, deadline=2), rm.Activity("saw", 2, deadline=9)],
        calendar=rm.Calendar(date(2027, 3, 1)),
        origin=Origin("a plan", tasks),
    )
    changed = applied(project, "tardiness,change", None, True, None)
    found = [(a.baseline, a.deadline, a.target) for a in changed.activities]
    assert found == [(0, 2, None), (2, None, 2)]


def test_a_conflict_ignores_the_objective(run):
    done = run("solve", saved(deadline=3), "--objective", "makespan,peak", *QUICK)
    assert done.code == 1
    assert "'dig' and 'saw'" in done.out


def test_a_sweep_of_the_horizon_draws_the_trade_off(run):
    flags = ("--objective", "peak", "--sweep", "horizon=2:5", "-o", "r.html", "--json")
    compared = json.loads(run("whatif", saved(2), *flags, *QUICK).out)
    assert [s.get("stages") for s in compared["scenarios"]] == [None, [2], [2], [1]]
    assert Path("r.html").read_text().count("<circle") == 3


def test_whatif_compares_by_the_objective(run):
    out = run(
        "whatif", saved(target=3), "--objective", "tardiness", "--sweep", "crew=2", *QUICK
    ).out
    assert "Better with: 'crew at 2' (tardiness by 2)." in out


@pytest.mark.usefixtures("run")
def test_bench_takes_no_makespans_for_another_objective():
    Path("bounds.csv").write_text("instance,lower,upper\np,5,5\n")
    methods = {"late": lambda project: {"dig": 0, "saw": 3}}
    campaign = rm.bench(saved(target=2), methods, objective="tardiness", processes=1)
    assert campaign.known["p"][:2] == (3, 3)
    assert campaign.summary[0].mean_gap == pytest.approx((1 / 3, 1 / 3))
    assert "is not used" in campaign.warnings[0]
