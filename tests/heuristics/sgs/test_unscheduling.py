from bisect import bisect_left
from collections import Counter
from dataclasses import replace
from random import Random

import numba
import numpy as np
import pytest

import rcpsp_mip as rm
from rcpsp_mip.core.indexing import index
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.heuristics.sgs.arrays import tables
from rcpsp_mip.heuristics.sgs.lag_arrays import lag_tables, lags_for
from rcpsp_mip.heuristics.sgs.serial import empty_schedule
from rcpsp_mip.heuristics.sgs.unscheduling import serial_sgs_with_lags
from rcpsp_mip.links import LINK_TYPES
from rcpsp_mip.preprocessing.pair_ordering import with_ordered_pairs
from rcpsp_mip.preprocessing.time_windows import windows
from tests.enumeration import holds
from tests.projects import project
from tests.working_time import with_lag_calendars

HORIZON, SIZE = 250, 8
compiled_pass = numba.njit(lambda *arguments: serial_sgs_with_lags(*arguments))


def linked_project(random):
    activities = [
        rm.Activity(str(j), random.randint(0, 6), {"crew": random.randint(0, 3)})
        for j in range(SIZE)
    ]
    links = []
    for j in range(1, SIZE):
        lag, kind = random.randint(-3, 4), random.choice(LINK_TYPES)
        most = random.choice([None, lag + random.randint(0, 6)])
        links.append(rm.Link(str(random.randrange(j)), str(j), kind, lag, most))
    plan = replace(project(*activities, horizon=HORIZON, crew=4), links=links)
    return with_lag_calendars(plan, random) if random.random() < 0.4 else plan


def plain_pass(problem, order, earliest, direction):
    """The twin, on starts alone and period by period. None if it gives up.

    Backwards, a job's start is the time from its finish to the horizon.
    """
    durations = [a.duration for a in problem.activities]
    amounts = [a.requests["crew"] for a in problem.activities]
    arcs, starts, earliest = [], {}, list(earliest)
    for link in problem.links:
        i, j = int(link.predecessor), int(link.successor)
        arcs.append((*(i, j)[:: -1 if direction else 1], replace(link, max_lag=None)))
        if link.max_lag is not None:
            arcs.append((*(j, i)[:: -1 if direction else 1], replace(link, min_lag=-10 * HORIZON)))

    def real(j, start):
        start = HORIZON - start - durations[j] if direction else start
        return start, start + durations[j]

    def first_start(tail, head, link):
        def is_kept(start):
            times = {str(tail): real(tail, starts[tail]), str(head): real(head, start)}
            return holds(problem, link.predecessor, link.successor, link, times)

        return bisect_left(range(HORIZON - durations[head] + 1), True, key=is_kept)

    for _ in range(10 * SIZE + 100):
        j, load = next(j for j in order if j not in starts), Counter()
        for i, start in starts.items():
            load.update(dict.fromkeys(range(start, start + durations[i]), amounts[i]))
        start = earliest[j]
        while any(load[t] + amounts[j] > 4 for t in range(start, start + durations[j])):
            start += 1
        if start + durations[j] > HORIZON:
            return None
        starts[j] = start
        for tail, head, link in arcs:
            if tail == j:
                earliest[head] = max(earliest[head], first_start(tail, head, link))
                if starts.get(head, HORIZON * 2) < earliest[head]:
                    del starts[head]
        if len(starts) == SIZE:
            return [real(j, starts[j])[0] for j in range(SIZE)]
    return None


def run_kernel(instance, order, direction):
    arrays = tables(windows(instance))
    partial, lags = empty_schedule(arrays), lags_for(lag_tables(instance))
    arguments = partial, np.array(order, np.uint32), direction, 0, 2**40
    if compiled_pass(arrays, None, None, lags, *arguments) > HORIZON:
        return None
    return (HORIZON - partial.finish[:-1] if direction else partial.start[:-1]).tolist()


@pytest.mark.parametrize("direction", [0, 1])
def test_the_kernel_agrees_with_its_plain_twin(direction, draws):
    compared = 0
    for random in map(Random, draws(60)):
        instance = index(problem := linked_project(random), HORIZON)
        order = random.sample(range(SIZE), SIZE)
        if (within := windows(instance)).is_empty:
            continue
        earliest = (
            [HORIZON - t for t in within.latest_finish] if direction else within.earliest_start
        )
        expected = plain_pass(problem, order, earliest, direction)
        assert run_kernel(instance, order, direction) == expected
        compared += expected is not None
    assert compared > 20


@pytest.mark.parametrize("direction", [0, 1])
def test_with_the_longest_paths_every_pass_that_ends_is_valid(direction, draws):
    valid = 0
    for random in map(Random, draws(60)):
        instance = with_ordered_pairs(
            index(problem := linked_project(random), HORIZON), TimeLimit(600)
        )
        if windows(instance).is_empty:
            continue
        if starts := run_kernel(instance, random.sample(range(SIZE), SIZE), direction):
            assert rm.check(problem, {str(j): start for j, start in enumerate(starts)}) == []
            valid += 1
    assert valid > 20
