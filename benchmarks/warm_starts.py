"""`exact` with the heuristic's start and with none, on hard files. A cell is bound..makespan.

python benchmarks/warm_starts.py DATA [j60/j609_1 ...] [--solver highs] [--time-limit 10]
"""

import argparse
from pathlib import Path

from sets import contradicts, known_bounds, warm_up

import rcpsp_mip as rm

FILES = ["j60/j6013_2", "j60/j6029_2", "j60/j6041_2", "j120/j1206_2", "j120/j12027_2"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("files", nargs="*", default=FILES)
    parser.add_argument("--solver", action="append", help="by default highs and cpsat")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--workers", type=int, default=2)
    given = parser.parse_args()
    files = [given.data / f"{name}.sm" for name in given.files]
    ways = [(s, start) for s in given.solver or ("highs", "cpsat") for start in (True, False)]
    options = {"method": "exact", "time_limit": given.time_limit, "workers": given.workers}
    warm_up(files[0])

    titles = [f"{solver}, {'with a start' if start else 'cold'}" for solver, start in ways]
    print(f"| File | Best known | {' | '.join(titles)} |\n" + "|---" * (2 + len(ways)) + "|")
    for file in files:
        known = known_bounds(file.parent)[file.stem]
        cells = [file.stem, f"{known[0]}..{known[1]}"]
        for solver, start in ways:
            result = rm.solve(rm.read(file), solver=solver, warm_start=start, **options)
            assert not contradicts(result, known), file
            cells.append(f"{result.lower_bound}..{result.makespan or 'none'}")
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
