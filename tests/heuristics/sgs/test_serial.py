from collections import Counter
from random import Random

import numba
import numpy as np
import pytest

import rcpsp_mip as rm
from rcpsp_mip.core.indexing import index
from rcpsp_mip.heuristics import activity_lists
from rcpsp_mip.heuristics.sgs.arrays import tables
from rcpsp_mip.heuristics.sgs.serial import empty_schedule, serial_sgs
from rcpsp_mip.preprocessing.time_windows import windows
from tests.projects import project

compiled_decode = numba.njit(lambda *arguments: serial_sgs(*arguments))


def plain_decode(problem, order, delays, backwards):
    """The serial scheme, period by period, in the project's own time. None if a job cannot fit."""
    load, times = Counter(), {}
    for j in order:
        activity = problem.activities[j]
        duration = activity.duration
        if backwards:
            later = [times[a.name] for a in problem.activities if activity.name in a.predecessors]
            last = min([problem.horizon, *(start for start, _ in later)]) - duration
            candidates = range(last - delays[j], -1, -1)
        else:
            first = max([0, *(times[name][1] for name in activity.predecessors)])
            candidates = range(first + delays[j], problem.horizon - duration + 1)
        amounts = [
            (name, i + 1, amount if isinstance(amount, int) else amount[i])
            for name, amount in activity.requests.items()
            for i in range(duration)
        ]
        for start in candidates:
            if all(
                load[name, start + i] + n <= problem.resource(name).capacity_in(start + i)
                for name, i, n in amounts
            ):
                break
        else:
            return None
        load.update({(name, start + i): n for name, i, n in amounts})
        times[activity.name] = start, start + duration
    return [times[activity.name] for activity in problem.activities]


def wide_project(random, scale):
    """Up to nine resources, long durations, many predecessors, and amounts up to `scale`."""
    names = [f"r{k}" for k in range(random.randint(0, 9))]
    activities = []
    for j in range(12):
        duration = random.choice([0, 1, 2, 5, 31, 32, 33, 64, 70])
        requests = {
            name: random.choice(
                [random.randint(0, scale), random.choices([0, 1, scale], k=duration)]
            )
            for name in random.sample(names, random.randint(0, len(names)))
        }
        before = [str(i) for i in range(j) if random.random() < (0.8 if j == 11 else 0.15)]
        activities.append(rm.Activity(str(j), duration, requests, before))
    dips = [random.choice([scale] * 200 + [0, scale // 2]) for _ in range(700)]
    return project(*activities, horizon=600, **{n: random.choice([scale, dips]) for n in names})


def random_order(random, instance):
    order = []
    while len(order) < instance.sink:
        waiting = [j for j in range(instance.sink) if j not in order]
        order.append(
            random.choice([j for j in waiting if set(instance.jobs[j].predecessors) <= set(order)])
        )
    return order


@pytest.mark.parametrize("scale", [3, 254, 255, 70_000, 10**9])
def test_the_kernel_agrees_with_its_plain_twin(scale, draws):
    compared = 0
    for seed in draws(12):
        random = Random(seed)
        problem = wide_project(random, scale)
        instance = index(problem, 600)
        # Without windows, so that a delay counts from the same time as in the twin.
        arrays = tables(windows(instance, starred=False))
        arrays.jobs["release"], arrays.jobs["due"] = 0, 600
        partial = empty_schedule(arrays)
        for backwards in (0, 1, 0, 1):
            order = random_order(random, instance)[:: -1 if backwards else 1]
            delays = [random.choice([0, 0, 0, 3]) for _ in order]
            partial.delay[:] = delays
            value = compiled_decode(
                arrays, None, None, partial, np.array(order, np.uint32), backwards, 0
            )
            expected = plain_decode(problem, order, delays, backwards)
            assert (value > 600) == (expected is None)
            if expected:
                times = list(
                    zip(partial.start[:-1].tolist(), partial.finish[:-1].tolist(), strict=True)
                )
                assert expected == ([(600 - f, 600 - s) for s, f in times] if backwards else times)
                compared += 1
    assert compared > 10


@pytest.mark.parametrize("end", [5, 4095, 4096, 10**7])
def test_reversing_a_list_by_finish_is_a_stable_sort(end):
    random = np.random.default_rng(end)
    finish, order = random.integers(0, end + 1, 50), random.permutation(50).astype(np.uint32)
    expected = sorted(order[::-1].tolist(), key=lambda j: -finish[j])
    activity_lists.reverse_by_finish(
        order, finish, end, np.zeros(50, np.uint32), np.zeros(4097, np.int64)
    )
    assert order.tolist() == expected


def test_reordering_a_segment():
    father, mother = np.array([[0, 1, 2, 3, 4, 5], [5, 3, 0, 1, 4, 2]])
    child, flags = np.zeros((2, 6), np.int64)
    activity_lists.reorder_segment(father, mother, 1, 4, child, flags)
    assert (child.tolist(), flags.any()) == ([0, 3, 1, 2, 4, 5], False)
