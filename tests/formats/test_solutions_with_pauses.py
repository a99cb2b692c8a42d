"""Solutions of exported models number the rates of pausing work by working period."""

from random import Random

import pytest

import rcpsp_mip as rm
from rcpsp_mip.soundness.features import Feature
from tests.projects import project, with_pauses
from tests.soundness.drawing import case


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


@pytest.mark.parametrize("formulation", ["pulse", "step"])
def test_the_start_file_of_a_model_reads_back_as_its_schedule(tmp_path, formulation, draws):
    among = frozenset(Feature) - {Feature.DEADLINES, Feature.MAX_LAGS}
    for seed in draws(3):
        for feature in (Feature.WORK, Feature.ALTERNATIVES):
            plan = with_pauses(case(feature, among - {Feature.PAUSES}, seed)[0], Random(seed))
            schedule = rm.build_model(plan, formulation="interval").solve(workers=1).schedule
            if schedule is not None:
                model = rm.build_model(plan, formulation=formulation, solver="highs")
                model.warm_start(schedule)
                model.write_start(path := tmp_path / f"{feature.name}{seed}.sol")
                found = rm.read_schedule(path, plan)
                assert (rm.check(plan, found), found.makespan) == ([], schedule.makespan)
