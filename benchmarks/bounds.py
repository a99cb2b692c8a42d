"""No bound may exceed the best known makespan, and every certificate must verify.

python benchmarks/bounds.py DATA [SET]
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from sets import files_of, known_bounds

import rcpsp_mip as rm


def searched(file):
    """For a set with no table of bounds."""
    return file.stem, (
        0,
        rm.solve(rm.read(file), method="search", schedules=5000, workers=1).makespan,
    )


def measure(file):
    found = rm.bounds(rm.read(file))
    certified = found.certificate and found.certificate["lower_bound"] >= (found.lower_bound or 0)
    return found.lower_bound, found.bound_source, bool(certified)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for folder in sorted(Path(sys.argv[1]).glob(f"{''.join(sys.argv[2:])}*/")):
            files, counts = files_of(folder), Counter()
            known = known_bounds(folder) or dict(pool.map(searched, files))
            for file, (bound, source, certified) in zip(
                files, pool.map(measure, files, chunksize=8), strict=True
            ):
                best = (known[file.stem] or (None, None))[1]
                counts.update(files=1, certified=certified, tight=bound == best, **{source: 1})
                counts["TOO HIGH"] += best is not None and (bound is None or bound > best)
            print(folder.name, dict(counts), flush=True)
