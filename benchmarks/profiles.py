"""Flexible work profiles: makespans by shape, and the published genetic algorithm beside `auto`.

python benchmarks/profiles.py DATA
"""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean

from sets import files_of

import rcpsp_mip as rm
from rcpsp_mip.activities import SHAPES


def published(project, seconds=10, population=110):
    options = {"time_limit": seconds, "parameters": {"population": population}}
    return rm.solve(project, method="ga-profiles", **options).makespan


def published_briefly(project):
    return published(project, 1, 50)


def shaped(project, shape):
    activities = [replace(a, work=replace(a.work, shape=shape)) for a in project.activities]
    return replace(project, activities=activities)


def large_content():
    large = rm.Activity("large", work=rm.Work("lab", 1000, 5, 50, 3, "triangular"))
    others = [rm.Activity(f"w{n}", work=rm.Work("lab", 90 + n, 4, 20, 2)) for n in range(9)]
    project = rm.Project(activities=[large, *others], resources=[rm.Resource("lab", 60)])
    result = rm.solve(project, time_limit=10, workers=2)
    return result.status.value, result.seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def main():
    small, large = (list(map(rm.read, files_of(Path(sys.argv[1]) / n))) for n in ("fwp10", "fwp30"))
    published_briefly(small[0])
    rm.solve(small[0], time_limit=1)
    # The published algorithm has one thread, so two run side by side.
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        status, seconds, memory = pool.submit(large_content).result()
        print(f"content 1,000: {status} in {seconds:.1f} s, {memory / 1024:.0f} MB")
        print(
            "| Shape | Mean makespan | Proved in 5 s | With a relaxed profile | `ga-profiles`, 1 s |"
        )
        for shape in SHAPES:
            projects = [shaped(project, shape) for project in small]
            results = [rm.solve(project, time_limit=5, workers=2) for project in projects]
            proved = [
                (p, r) for p, r in zip(projects, results, strict=True) if r.status == "optimal"
            ]
            found = pool.map(published_briefly, [p for p, _ in proved if shape != "free"])
            gaps = [m / r.makespan - 1 for m, (_, r) in zip(found, proved, strict=False)]
            mean = fmean(result.makespan for result in results if result.makespan)
            relaxed = sum(bool(result.warnings) for result in results)
            gap = f"{fmean(gaps):.1%}" if gaps else ""
            solved = sum(bool(result.makespan) for result in results)
            print(
                f"| `{shape}` | {mean:.2f} of {solved} | {len(proved)} | {relaxed} | {gap} |",
                flush=True,
            )
        theirs = fmean(pool.map(published, large))
    ours = fmean(rm.solve(project, time_limit=1, workers=2).makespan for project in large)
    print(f"fwp30, mean makespan: auto in 1 s {ours:.2f}, ga-profiles in 10 s {theirs:.2f}")


if __name__ == "__main__":
    main()
