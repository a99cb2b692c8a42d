"""This checkout beside another one, file by file in turn, so that both meet the same noise.

python benchmarks/against.py OTHER_CHECKOUT DATA/j30 [--files '*_1.sm'] [--every 10] [...]

With --schedules it also counts the files on which both give the very same schedule.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from statistics import fmean

from sets import files_of, known_bounds

# Runs in each checkout, so it uses public names only. A solve that compiles is made again.
SERVER = """
import json, sys, time, rcpsp_mip as rm
from numba.core import event
for line in sys.stdin:
    file, options = json.loads(line)
    for _ in range(2):
        with event.install_recorder("numba:compile") as compiled:
            began = time.perf_counter()
            result = rm.solve(rm.read(file), **options)
            seconds = time.perf_counter() - began
        if not compiled.buffer:
            break
    print(json.dumps(result.to_dict() | {"seconds": seconds}), flush=True)
"""


def start(checkout):
    return subprocess.Popen(
        [sys.executable, "-c", SERVER],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def solve(server, file, options):
    print(json.dumps([str(file.absolute()), options]), file=server.stdin, flush=True)
    return json.loads(server.stdout.readline())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--files", default="*")
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--schedules", type=int)
    parser.add_argument("--method", default="auto")
    options = vars(parser.parse_args())
    folder, here = options.pop("folder"), Path(__file__).absolute().parent.parent
    servers = {"other": start(options.pop("other").absolute()), "this": start(here)}
    files = files_of(folder, options.pop("files"), options.pop("every"))
    runs, bounds = {name: [] for name in servers}, known_bounds(folder)
    for server in servers.values():
        solve(server, files[0], options | {"schedules": 10, "time_limit": 1})
    for number, file in enumerate(files):
        for name in sorted(servers, reverse=number % 2):
            runs[name].append(solve(servers[name], file, options))
    seconds = {name: sum(run["seconds"] for run in runs[name]) for name in runs}
    for name, results in runs.items():
        closed = sum(result["status"] in ("optimal", "infeasible") for result in results)
        above = [
            result["makespan"] / bounds[file.stem][1] - 1
            for file, result in zip(files, results, strict=True)
            if result["makespan"] and bounds.get(file.stem)
        ]
        print(
            f"{folder.name}, {name}: {closed} of {len(files)} closed, "
            f"{fmean(above or [0]):.3%} above the best known, {seconds[name]:.1f} s"
        )
    print(f"this takes {seconds['this'] / seconds['other']:.2f} times as long")
    if options["schedules"]:
        same = sum(a["schedule"] == b["schedule"] for a, b in zip(*runs.values(), strict=True))
        print(f"{same} of {len(files)} schedules are the same")


if __name__ == "__main__":
    main()
