"""Solutions of exported models number the rates of pausing work by working period."""

import pytest

import rcpsp_mip as rm
from tests.projects import project


@pytest.mark.parametrize(
    ("block", "rates", "usage"),
    [(1, "rate.a.4 2\nrate.a.5 1\n", (2, 0, 0, 1)), (5, "", (1, 0, 0, 1, 1))],
)
def test_pausing_work_reads_back_with_zeros_in_its_pauses(tmp_path, block, rates, usage):
    work = rm.Activity("a", work=rm.Work("crew", 3, 1, 2, block, "free"), pause=True)
    plan = project(work, crew=rm.Cycle([2, 2, 0, 0]))
    finish, path = 5 + len(usage), tmp_path / "found.sol"
    path.write_text(f"makespan {finish}\nstart.a 5\nfinish.a {finish}\n{rates}")
    schedule = rm.read_schedule(path, plan)
    assert (schedule["a"].finish, tuple(schedule["a"].usage["crew"])) == (finish, usage)
    assert rm.check(plan, schedule) == []
