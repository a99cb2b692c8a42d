from collections import Counter
from itertools import count, islice
from random import Random

import numba
import numpy as np

import rcpsp_mip as rm
from rcpsp_mip.core.indexing import index
from rcpsp_mip.heuristics.sgs.arrays import tables
from rcpsp_mip.heuristics.sgs.pause_arrays import pauses_for
from rcpsp_mip.heuristics.sgs.pausing import book_pausing, place_pausing
from rcpsp_mip.preprocessing.time_windows import windows
from tests.enumeration import optimum

HORIZON = 400
compiled_place = numba.njit(lambda *arguments: place_pausing(*arguments))
compiled_book = numba.njit(lambda *arguments: book_pausing(*arguments))


def plain_place(problem, activity, load, ready, backwards):
    """The first start from `ready` on that fits, period by period; it is booked in `load`."""

    def capacity(name, slot):
        return problem.resource(name).capacity_in(HORIZON - slot if backwards else slot + 1)

    def works(slot):
        return slot >= HORIZON or all(capacity(name, slot) for name in activity.requests)

    for start in filter(works, range(ready, HORIZON)):
        slots = list(islice(filter(works, count(start)), activity.duration))
        if (finish := slots[-1] + 1) > HORIZON:
            return None
        uses = {
            (name, slot): amounts[-1 - i if backwards else i]
            for name, amounts in activity.requests.items()
            for i, slot in enumerate(slots)
        }
        first, last = (finish, start) if backwards else (start, finish)
        times = {"different_start": [first], "different_finish": [last]}
        marks = {
            (group, time): 1
            for group in problem.groups
            if activity.name in group.activities
            for time in times.get(group.rule, range(start, finish))
        }
        if all(load[c] + n <= capacity(*c) for c, n in uses.items()) and not any(
            load[c] for c in marks
        ):
            load.update(uses | marks)
            return start, finish
    return None


def pausing_project(random, scale):
    """Pauses and demands on both sides of the 32 and 64 slots that one instruction covers."""

    def capacity():
        levels = [0]
        while len(levels) <= HORIZON:
            levels += random.choices([scale] * 30 + [scale // 2], k=random.choice([1, 5, 5, 40]))
            levels += [0] * random.choice([1] * 10 + [2] * 10 + [70])
        return levels

    def activity(j):
        duration = random.choice([1, 2, 3, 5, 9, 31, 33, 65])
        amounts = [1, scale // 2, scale]
        requests = {
            name: random.choice(
                [[random.choice(amounts)] * duration] * 3
                + [[1, *random.choices([0, *amounts], k=duration - 1)]]
            )
            for name in random.sample("xyz", random.choice([1, 1, 2, 3]))
        }
        return rm.Activity(str(j), duration, requests)

    rules = ("different_start", "different_finish", "no_overlap")
    return rm.Project(
        pause=True,
        horizon=HORIZON,
        activities=[activity(j) for j in range(14)],
        resources=[rm.Resource(name, capacity()) for name in "xyz"],
        groups=[rm.Group(rule, list(map(str, random.sample(range(14), 5)))) for rule in rules],
    )


def test_the_kernel_agrees_with_its_plain_twin(draws):
    compared = 0
    for seed in draws(15):
        random = Random(seed)
        problem = pausing_project(random, 4)
        instance = index(problem, HORIZON)
        arrays = tables(windows(instance, starred=False))
        pauses = pauses_for(instance, arrays)
        for backwards in (0, 1):
            free, load, booked = arrays.capacity[backwards].copy(), Counter(), []
            for j, activity in enumerate(problem.activities):
                m, ready = int(arrays.jobs["mode"][backwards, j]), random.choice([0, 0, 7, 150])
                times = compiled_place(pauses, m, free, ready, HORIZON)
                expected = plain_place(problem, activity, load, ready, backwards)
                assert (times if times[1] <= HORIZON else None) == expected
                booked += [(m, times)] if expected else []
            for m, times in booked:
                compiled_book(pauses, m, free, *times, -1)
            assert np.array_equal(free, arrays.capacity[backwards])
            compared += len(booked)
    assert compared > 100


def test_work_that_pauses_is_shaped_to_the_capacity_that_is_left():
    problem = rm.Project(
        pause=True,
        horizon=9,
        resources=[rm.Resource("crew", [3, 0, 0, 1, 0, 2, 3, 3, 3])],
        activities=[rm.Activity("dig", work=rm.Work("crew", 6, 1, 3, 1, "free"))],
    )
    result = rm.solve(problem, method="search", schedules=50, workers=1)
    assert result.makespan == optimum(problem) == 6
    assert result.schedule["dig"].usage == {"crew": (3, 0, 0, 1, 0, 2)}
