"""No bound may exceed the best known makespan, and a forged certificate must be rejected.

python benchmarks/bounds.py DATA [SET...] [--most N] [--time-limit 60]

A forgery is the certificate with its largest weight doubled.
"""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

from sets import files_of, known_bounds

import rcpsp_mip as rm


def is_forgery_rejected(project, certificate):
    """None if the certificate has no weights, or the forgery is too large to check."""
    lists = [count["weights"] for count in certificate["counts"] if "weights" in count]
    if lists := lists or list(certificate.get("subsets", {}).get("weights", {}).values()):
        heaviest = max(lists, key=max)
        heaviest[heaviest.index(max(heaviest))] *= 2
        with suppress(rm.LimitError):
            return bool(rm.verify(project, certificate))
    return None


def measure(known, time_limit, file):
    project = rm.read(file)
    found = rm.bounds(project, time_limit=time_limit)
    if file.stem in known and project.objective == rm.Project().objective:
        best = known[file.stem] and known[file.stem][1]
    else:
        settings = {"schedules": 5000, "workers": 1, "objective": "makespan"}
        best = rm.solve(project, method="search", **settings).makespan
    bound, certificate = found.lower_bound, found.certificate
    counts = Counter({"files": 1, found.bound_source: 1, "tight": bound == best})
    counts["certified"] = bool(certificate) and certificate["lower_bound"] >= (bound or 0)
    counts["TOO HIGH"] = best is not None and (bound is None or bound > best)
    if certificate and (is_rejected := is_forgery_rejected(project, certificate)) is not None:
        counts["forgery rejected" if is_rejected else "forgery still a proof"] = 1
    return counts


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("sets", nargs="*")
    parser.add_argument("--most", type=int, default=10**6, help="files of a set, at even steps")
    parser.add_argument("--time-limit", type=float, default=60)
    arguments, total = parser.parse_args(), Counter()
    with_tables = sorted(table.parent.name for table in arguments.data.glob("*/bounds.csv"))
    with ProcessPoolExecutor(2) as pool:
        for folder in (arguments.data / name for name in arguments.sets or with_tables):
            files = files_of(folder)
            files = files[:: -(-len(files) // arguments.most)]
            one = partial(measure, known_bounds(folder), arguments.time_limit)
            total += (counts := sum(pool.map(one, files), Counter()))
            print(folder.name, dict(counts), flush=True)
    print("all", dict(total), "too high:", total["TOO HIGH"])
