"""Solve every file of a benchmark set, and compare with the set's bounds.csv.

python benchmarks/sets.py DATA/j30 [--files '*_1.sm'] [--every 10] [--time-limit 10] [...]
"""

import argparse
import csv
import resource
import time
from math import inf
from pathlib import Path
from statistics import fmean

from numba.core import event

import rcpsp_mip as rm
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.portfolio import first_run
from rcpsp_mip.portfolio.precompile import compile_for


def files_of(folder, pattern="*", every=1):
    return [
        file for file in sorted(Path(folder).glob(pattern)) if file.suffix not in (".csv", ".md")
    ][::every]


def known_bounds(folder):
    """Instance -> (lower, upper), or None where there is no schedule."""
    table = Path(folder) / "bounds.csv"
    rows = csv.DictReader(table.read_text().splitlines()) if table.exists() else []
    return {
        row["instance"]: None
        if row["upper"] == "infeasible"
        else (int(row["lower"]), int(row["upper"]))
        for row in rows
    }


def contradicts(result, known):
    if known is None or result.status == "infeasible":
        return result.makespan is not None or known is not None
    return result.lower_bound > known[1] or (result.makespan or known[0]) < known[0]


def timed(run, *arguments):
    """What a call returns, and its seconds. One that had to compile a kernel is made again."""
    with event.install_recorder("numba:compile") as compiled:
        began = time.perf_counter()
        answer = run(*arguments)
        seconds = time.perf_counter() - began
    return timed(run, *arguments) if compiled.buffer else (answer, seconds)


def warm_up(file):
    """Load the solvers and the kernels, so that no solve tries to do without them."""
    project = rm.read(file)
    compile_for(project, TimeLimit(inf), published=False)
    first_run.ALLOWANCE.seconds = 0
    rm.solve(project, schedules=10, time_limit=0.5)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--files", default="*")
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--show", type=float, default=1e9, help="list solves slower than this")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--schedules", type=int)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--solver", default="cpsat")
    parser.add_argument("--formulation")
    options = vars(parser.parse_args())
    folder, show = options.pop("folder"), options.pop("show")
    files = files_of(folder, options.pop("files"), options.pop("every"))
    bounds = known_bounds(folder)
    warm_up(files[0])

    results, above, wrong, seconds = [], [], 0, []
    for file in files:
        result, taken = timed(lambda file: rm.solve(rm.read(file), **options), file)
        seconds.append(taken)
        results.append(result)
        known = bounds.get(file.stem)
        fault = file.stem in bounds and contradicts(result, known)
        record = known and result.makespan and result.makespan < known[1]
        wrong += fault
        if known and result.makespan:
            above.append(result.makespan / known[1] - 1)
        if fault or record or result.warnings or seconds[-1] > show:
            note = "CONTRADICTS" if fault else "BELOW THE TABLE" if record else ""
            print(file.stem, result.status, result.lower_bound, result.makespan, known, end=" ")
            print(f"{seconds[-1]:.2f} s", result.bound_source, note, *result.warnings, flush=True)
    counts = {status.value: sum(r.status == status for r in results) for status in rm.Status}
    found = [result for result in results if result.makespan]
    print(
        f"{Path(folder).name}: {len(files)} files, {counts}, {wrong} contradict bounds.csv,",
        f"{fmean(above or [0]):.3%} above the best known,",
        f"mean makespan {fmean([r.makespan for r in found] or [0]):.2f},",
        f"mean proved gap {fmean([r.gap for r in found] or [0]):.2%},",
        f"{sum(seconds):.1f} s in all, {max(seconds):.1f} s at the most,",
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB",
    )


if __name__ == "__main__":
    main()
