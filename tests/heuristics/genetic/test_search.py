import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rcpsp_mip as rm
from tests.enumeration import optimum
from tests.kinds import of_the_richest_kind
from tests.projects import INSTANCES, MIXES, classic_project, tiny_projects


@pytest.mark.parametrize("name", ["delay-optimum", "delay-feasibility"])
def test_delays_reach_what_the_serial_scheme_cannot(name):
    """Hartmann 1997, Theorems 1 and 2."""
    result = rm.solve(rm.read(INSTANCES / f"{name}.toml"), method="search", schedules=300)
    assert [entry.start for entry in result.schedule] == [1, 1]


@settings(max_examples=250)
@given(st.sampled_from(MIXES).flatmap(lambda features: tiny_projects(*features)))
def test_it_finds_the_optimum_of_tiny_projects_and_claims_nothing_more(project):
    padded, best = of_the_richest_kind(project), optimum(project)
    result = rm.solve(padded, method="search", schedules=3000, workers=1)
    assert result.makespan == (1 if best == 0 and padded is not project else best)
    assert result.status != "infeasible" or best is None


@pytest.mark.parametrize("workers", [1, 2, 3])
def test_the_budget_counts_every_pass_and_a_seed_fixes_the_schedule(workers):
    def run(seed):
        options = {"schedules": 10_001, "workers": workers, "seed": seed}
        return rm.solve(classic_project(60), method="search", **options)

    first = run(1)
    assert first.schedules == 10_001
    assert first.schedule == run(1).schedule != run(2).schedule


def test_a_warm_start_is_never_lost():
    project = classic_project(60)
    good = rm.solve(project, method="search", schedules=20_000)
    again = rm.solve(project, method="search", schedules=5, warm_start=good.schedule)
    assert again.makespan <= good.makespan
