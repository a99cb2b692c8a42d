import rcpsp_mip as rm
from rcpsp_mip.core.indexing import index
from rcpsp_mip.preprocessing.mode_reduction import reduced
from tests.projects import INSTANCES, project

MODES = [
    rm.Mode(1, {"crew": 9}),
    rm.Mode(1, {"cash": 11}),
    rm.Mode(3, {"crew": 2}),
    rm.Mode(2, {"crew": 2, "cash": 4}),
]
CHOICE = project(rm.Activity("a", modes=MODES), crew=4, cash=10)


def test_each_reduction_makes_the_next_possible_and_mode_numbers_stay():
    instance = reduced(index(CHOICE))
    assert ([way.number for way in instance.jobs[0].modes], instance.non_renewables) == ([4], [])
    assert rm.solve(CHOICE).schedule["a"].mode == 4


def test_a_start_may_use_a_dominated_mode():
    result = rm.solve(CHOICE, method="exact", warm_start=[rm.Entry("a", 0, mode=3)])
    assert (result.warm_start, result.makespan) == ("accepted", 2)


def test_a_shorter_mode_does_not_dominate_where_finishes_must_differ():
    either = rm.Activity("a", modes=[rm.Mode(1), rm.Mode(2)])
    groups = [rm.Group("different_finish", ["a", "b"])]
    late = rm.Activity("b", 1, deadline=1)
    blocked = rm.Activity("a", modes=[rm.Mode(n, {"crew": [1, 0][:n]}) for n in (1, 2)])
    assert rm.solve(project(either, late, groups=groups)).makespan == 2
    assert rm.solve(project(blocked, late, groups=groups, crew=[1])).schedule["a"].mode == 2


def test_interchangeable_people_become_one_row_and_pools_are_added():
    rows = index(rm.read(INSTANCES / "crew.toml"), merge=True).renewables
    assert ("Dee + Eli", "resource") in [row[:2] for row in rows]
    assert ("Ann + Bob + Cy + Dee + Eli", "pool") in [row[:2] for row in rows]


def test_a_model_grows_with_the_alternatives_and_not_with_their_product():
    def variables(people):
        crew = {f"p{n}": 1 for n in range(people)}
        job = rm.Activity("a", 2, alternatives=[rm.Alternative(crew, 3), rm.Alternative(crew, 2)])
        return rm.build_model(project(job, **crew), horizon=6).size.variables

    assert variables(40) <= 2 * variables(20)
