"""Time and memory for reading, checking and the report, at 3,000 and 30,000 activities.

python benchmarks/large_files.py
"""

import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from random import Random

import rcpsp_mip as rm


def made(size):
    random, names = Random(0), ["R1", "R2", "R3", "R4"]
    activities = [
        rm.Activity(
            str(j),
            random.randint(1, 10),
            {name: random.randint(1, 10) for name in random.sample(names, 2)},
            [str(random.randint(max(1, j - 200), j - 1)) for _ in range(2 * (j > 1))],
        )
        for j in range(1, size + 1)
    ]
    return rm.Project(activities=activities, resources=[rm.Resource(name, 40) for name in names])


def step(folder, name):
    """In a process of its own, so that the memory is this step's and its input's."""
    if not name.startswith("project"):
        project = rm.read(folder / "project.json")
        result = rm.read_result(folder / "result.json", project)
    began = time.perf_counter()
    if name.startswith("project"):
        rm.read(folder / name)
    elif name == "check":
        assert not rm.check(project, result)
    else:
        rm.write_result(result, folder / name)
    seconds = time.perf_counter() - began
    return (
        f"{name} {seconds:.1f} s, {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB"
    )


def prepare(folder, size, files):
    project = made(size)
    for name in files:
        rm.write(project, folder / name)
    rm.write_result(rm.solve(project, method="search", schedules=3), folder / "result.json")


if __name__ == "__main__":
    files = [f"project.{ending}" for ending in ("json", "toml", "sm", "csv", "xlsx")]
    for size in (3000, 30_000):
        pool = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
        with tempfile.TemporaryDirectory() as place, pool:
            pool.submit(prepare, Path(place), size, files).result()
            steps = [*files, "check", "report.html", "chart.png"]
            print(size, "; ".join(pool.submit(step, Path(place), name).result() for name in steps))
