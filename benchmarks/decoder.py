"""Passes a second of the decoder, beside plain compiled loops on the same activity lists.

python benchmarks/decoder.py DATA/j120
"""

import sys
import time
from pathlib import Path

import numba
import numpy as np

from rcpsp_mip.core.indexing import index
from rcpsp_mip.formats.projects import read
from rcpsp_mip.heuristics.sgs.arrays import tables
from rcpsp_mip.heuristics.sgs.serial import empty_schedule, serial_sgs
from rcpsp_mip.preprocessing.time_windows import windows

LISTS = 2000


@numba.njit(_nrt=False)
def plain_passes(duration, request, capacity, first_link, links, free, finish, orders, makespans):
    """The textbook scheme: test period by period, and jump past a period without room."""
    used = free.shape[0]
    for n, order in enumerate(orders):
        for t in range(used):
            for k in range(len(capacity)):
                free[t, k] = capacity[k]
        used = 0
        for j in order:
            start = 0
            for link in range(first_link[j], first_link[j + 1]):
                start = max(start, finish[links[link]])
            t = start
            while t < start + duration[j]:
                for k in range(len(capacity)):
                    if free[numba.uint64(t), k] < request[j, k]:
                        start = t + 1
                        break
                t += 1
            for t in range(start, start + duration[j]):
                for k in range(len(capacity)):
                    free[numba.uint64(t), k] -= request[j, k]
            finish[j] = start + duration[j]
            used = max(used, finish[j])
        makespans[n] = used


@numba.njit(_nrt=False)
def vector_passes(arrays, partial, orders, makespans):
    for n, order in enumerate(orders):
        makespans[n] = serial_sgs(arrays, None, None, partial, order, 0, 0)


def plain_arguments(instance):
    jobs = instance.jobs[:-1]
    request = np.zeros((len(jobs), len(instance.renewables)), np.int32)
    for j, job in enumerate(jobs):
        for segment in job.modes[0].segments:
            request[j, segment.resource] = segment.amount
    return (
        np.array([job.shortest for job in jobs], np.int32),
        request,
        instance.capacity[:, 0].copy(),
        np.cumsum([0] + [len(job.predecessors) for job in jobs]).astype(np.uint32),
        np.array([i for job in jobs for i in job.predecessors], np.uint32),
        np.zeros((instance.horizon, len(instance.renewables)), np.int32),
        np.zeros(len(jobs), np.int32),
    )


def random_lists(instance, count):
    keys = np.random.default_rng(0).random((len(instance.jobs), count))
    for j in instance.order:
        keys[j] += keys[list(instance.jobs[j].predecessors)].max(axis=0, initial=0)
    return np.ascontiguousarray(keys[:-1].T.argsort(axis=1), np.uint32)


def timed(function, arguments, orders):
    """The best of three runs, and the makespans."""
    makespans, best = np.zeros(len(orders), np.int64), float("inf")
    for _ in range(3):
        began = time.perf_counter()
        function(*arguments, orders, makespans)
        best = min(best, time.perf_counter() - began)
    return best, makespans


def side_by_side(project, lists=LISTS):
    """Seconds a pass of the plain loops and of the decoder."""
    instance = index(project)
    orders, arrays = random_lists(instance, lists), tables(windows(instance))
    plain, expected = timed(plain_passes, plain_arguments(instance), orders)
    vector, makespans = timed(vector_passes, (arrays, empty_schedule(arrays)), orders)
    assert (makespans == expected).all()
    return plain / lists, vector / lists


def main():
    files = sorted(Path(sys.argv[1]).glob("*_1.sm"))
    plain, vector = np.mean([side_by_side(read(file)) for file in files], axis=0)
    print(f"{len(files)} files, {LISTS} lists each, equal makespans")
    print(f"plain loops  {1 / plain:9,.0f} passes a second")
    print(f"decoder      {1 / vector:9,.0f} passes a second, {plain / vector:.2f} times as many")


if __name__ == "__main__":
    main()
