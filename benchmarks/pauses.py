"""PSPLIB's sets with weekends and 5 % days off for each resource, and all activities pausing.

python benchmarks/pauses.py DATA [EVERY]

With EVERY, only one file of j30 in so many is solved.
"""

import sys
from dataclasses import replace
from pathlib import Path
from random import Random

from sets import files_of, timed, warm_up

import rcpsp_mip as rm


def with_days_off(project, seed):
    random, days = Random(seed), 2 * sum(activity.duration for activity in project.activities)

    def calendar(capacity):
        off = [rm.Override(day, day, 0) for day in range(1, days) if random.random() < 0.05]
        return rm.Cycle([capacity] * 5 + [0, 0], off)

    resources = [replace(each, capacity=calendar(each.capacity)) for each in project.resources]
    return replace(project, resources=resources, pause=True)


def passes_a_second(project):
    """Of the search on one worker, without the time that it takes to begin."""
    (few, short), (many, long) = (
        timed(lambda n: rm.solve(project, method="search", schedules=n, workers=1), passes)
        for passes in (1, 20_000)
    )
    return many.schedules - few.schedules, long - short


def main():
    data, totals = Path(sys.argv[1]), {False: [0, 0], True: [0, 0]}
    for seed, file in enumerate(files_of(data / "j120", "*_1.sm", 3)):
        for pauses, total in totals.items():
            project = with_days_off(rm.read(file), seed) if pauses else rm.read(file)
            total[:] = map(sum, zip(total, passes_a_second(project), strict=True))
    plain, pausing = (passes / seconds for passes, seconds in totals.values())
    print(
        f"j120: {pausing:,.0f} passes a second against {plain:,.0f}: {pausing / plain:.2f}",
        flush=True,
    )
    closed = seconds = 0
    files = list(enumerate(files_of(data / "j30")))[:: int(sys.argv[2]) if sys.argv[2:] else 1]
    warm_up(files[0][1])
    for seed, file in files:
        project = with_days_off(rm.read(file), seed)
        result, taken = timed(lambda p: rm.solve(p, time_limit=10, workers=2), project)
        closed, seconds = closed + (result.status == "optimal"), seconds + taken
        if result.status != "optimal":
            print(file.stem, result.status, result.lower_bound, result.makespan, flush=True)
    print(f"j30: {closed} of {len(files)} closed in {seconds:.1f} s")


if __name__ == "__main__":
    main()
