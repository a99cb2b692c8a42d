from collections import Counter
from random import Random

import numpy as np
import pytest

import rcpsp_mip as rm
from rcpsp_mip import generate
from rcpsp_mip.activities import SHAPES
from rcpsp_mip.core.indexing import index
from rcpsp_mip.heuristics.published import profile_blocks
from rcpsp_mip.heuristics.sgs.work_profiles import WORK
from rcpsp_mip.kernels.rng import generator
from tests.enumeration import admissible, optimum
from tests.heuristics.optima import assert_mostly_optimal
from tests.projects import INSTANCES, classic_project, project, tiny_project


@pytest.mark.parametrize("shape", SHAPES)
def test_one_pass_finds_the_earliest_finish_on_any_calendar(shape, draws):
    """The twin tries every admissible profile at every start. Scaled work needs several words."""
    for seed in draws(80):
        random = Random(f"{shape} {seed}")
        low, scale = random.choice([(1, 1), (2, 1), (30, 12)])
        content = random.randint(1, 12) * scale + random.randint(0, scale - 1)
        work = rm.Work("crew", content, low, low + 3, random.randint(1, 3), shape)
        crew = [random.choice([0, *range(low, low + 5), low + 3]) for _ in range(14)]
        if admissible(work):
            one = project(rm.Activity("a", work=work), crew=crew, horizon=14)
            assert rm.solve(one, method="search", schedules=1).makespan == optimum(one)


def test_a_content_of_a_thousand_needs_no_list_of_profiles():
    large = rm.Activity("a", work=rm.Work("crew", 1000, 5, 50, 3, "triangular"))
    result = rm.solve(project(large, rm.Activity("b", 10, {"crew": 30}), crew=60), time_limit=20)
    assert (result.status, result.makespan) == ("optimal", 24)


@pytest.mark.parametrize("shape", SHAPES[:4])
def test_the_published_algorithm_draws_every_profile_equally_often(shape):
    work = rm.Work("crew", 10, 1, 4, 2, shape)
    families = profile_blocks.families_for(index(project(rm.Activity("a", work=work), crew=9)))
    families = families._replace(jobs=families.jobs.view(np.recarray))
    record, legs, rates = np.recarray(1, WORK)[0], np.zeros((2, 4), int), np.zeros(12, int)
    record.content, record.low, record.high, record.block = 10, 1, 4, 2
    expected, drawn, random = admissible(work), Counter(), generator(0)

    def spelt():
        return tuple(rates[: profile_blocks.spell(families.jobs[0], record, legs, rates)].tolist())

    with np.errstate(over="ignore"):
        for _ in range(60 * len(expected)):
            profile_blocks.draw(families, 0, record, legs, random)
            drawn[spelt()] += 1
            around = {rates for rates in expected if sorted(rates) == sorted(spelt())}
            for _ in range(len(around)):
                profile_blocks.next_neighbour(families.jobs[0], record, legs)
                around.remove(spelt())
    assert sorted(drawn) == expected
    assert 30 < min(drawn.values()) <= max(drawn.values()) < 100


def test_the_published_algorithm_comes_within_a_day_of_the_examples_optimum():
    screening = rm.read(INSTANCES / "screening.toml")
    result = rm.solve(screening, method="ga-profiles", schedules=50_000)
    assert result.makespan <= rm.solve(screening).makespan + 1


def test_the_published_algorithm_solves_most_tiny_projects_or_refuses_by_name(draws):
    runs = []
    for seed in draws(150):
        mixed = tiny_project(Random(seed), ("work",))
        if any(activity.work and activity.work.shape == "free" for activity in mixed.activities):
            with pytest.raises(rm.UnsupportedError, match="free shapes"):
                rm.solve(mixed, method="ga-profiles")
            continue
        runs.append((seed, mixed, rm.solve(mixed, method="ga-profiles", schedules=401)))
    assert_mostly_optimal(runs, 401)


def test_the_generators_strength_runs_from_just_feasible_to_not_binding():
    def made(strength):
        return generate.flexible(classic_project(6), rate_range=0.3, min_block=3, strength=strength)

    scarce, ample = made(0), rm.solve(made(1))
    less = rm.Resource("lab", scarce.resources[0].capacity - 1)
    assert rm.solve(scarce).makespan > ample.makespan
    assert (
        rm.solve(rm.Project(activities=scarce.activities, resources=[less])).status == "infeasible"
    )
    assert ample.bound_source == "LB/t"
