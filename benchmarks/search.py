"""`search` at 50,000 passes on whole sets, its speed, and how it scales.

python benchmarks/search.py DATA [quality] [speed] [scale]
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean, median

from decoder import side_by_side
from sets import files_of, known_bounds

import rcpsp_mip as rm
from rcpsp_mip import generate
from rcpsp_mip.core.indexing import index
from rcpsp_mip.preprocessing.time_windows import windows


def searched(file):
    project = rm.read(file)
    result = rm.solve(project, method="search", schedules=50_000, workers=1)
    return result.makespan, windows(index(project), starred=False).lower_bound


def quality(data):
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for name in ("j30", "j60", "j120"):
            files, bounds = files_of(data / name), known_bounds(data / name)
            runs = list(zip(files, pool.map(searched, files, chunksize=5), strict=True))
            known = fmean(found / bounds[file.stem][1] - 1 for file, (found, _) in runs)
            path = fmean(found / critical - 1 for _, (found, critical) in runs)
            print(
                f"{name}: {known:.3%} above the best known, {path:.2%} above the critical path",
                flush=True,
            )


def rate(project, workers=1, passes=200_000):
    """Passes a second of the search itself: the time of a solve of one pass is taken off.

    The first solve loads the kernel.
    """
    runs = [
        rm.solve(project, method="search", schedules=n, workers=workers) for n in (1, 1, passes)
    ]
    return runs[2].schedules / (runs[2].seconds - runs[1].seconds)


def speed(data):
    """On every third of the `_1` files of j120 that are still open."""
    bounds, ratios = known_bounds(data / "j120"), []
    files = [f for f in files_of(data / "j120", "*_1.sm") if len(set(bounds[f.stem])) > 1][::3]
    for project in map(rm.read, files):
        plain, one, two = 1 / side_by_side(project)[0], rate(project), rate(project, 2)
        ratios.append((plain, one, one / plain, two / one))
    plain, one, gain, cores = map(median, zip(*ratios, strict=True))
    print(f"{len(files)} files: plain {plain:,.0f} passes/s, search {one:,.0f}")
    print(f"medians: {gain:.2f} times the plain loops; two cores {cores:.2f} times one")


def solved(project):
    began = time.perf_counter()
    result = rm.solve(project, time_limit=10, workers=2)
    seconds, megabytes = (
        time.perf_counter() - began,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    )
    assert not rm.check(project, result)
    return f"from {result.lower_bound} to {result.makespan}, {seconds:.1f} s, {megabytes:.0f} MB"


def scale(data):
    sizes = {
        size: generate.classic(size, factor=0.75, strength=0.1, seed=1) for size in (300, 3000)
    }
    small, large = rate(sizes[300], passes=30_000), rate(sizes[3000], passes=3000)
    print(f"a pass on 3,000 activities costs {small / large:.1f} times one on 300")
    for name, project in (
        ("j12051_1", rm.read(data / "j120" / "j12051_1.sm")),
        ("3,000", sizes[3000]),
    ):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            print(f"{name}: {pool.submit(solved, project).result()}", flush=True)


if __name__ == "__main__":
    parts = {"quality": quality, "speed": speed, "scale": scale}
    for name in sys.argv[2:] or parts:
        parts[name](Path(sys.argv[1]))
