"""The bounds and schedules of `auto` on the files with the scarcest resources, against bounds.csv.

python benchmarks/hard.py DATA [SET...] [--number 4]

--number picks one of the ten files in each class of j60 and j120.
"""

import argparse
from pathlib import Path
from statistics import fmean

from sets import contradicts, files_of, known_bounds, timed, warm_up

import rcpsp_mip as rm

CLASSES = {
    "j60": (5, 9, 13, 21, 25, 29, 37, 41, 45),
    "j120": (1, 6, 7, 8, 11, 16, 18, 21, 26, 27, 31, 36, 46, 47, 51, 56),
}


def hard_files(folder, number):
    if folder.name in CLASSES:
        return [folder / f"{folder.name}{c}_{number}.sm" for c in CLASSES[folder.name]]
    return files_of(folder, "*", 3)


def measure(folder, number):
    files, bounds, rows = hard_files(folder, number), known_bounds(folder), []
    warm_up(files[0])
    for file in files:
        result, _ = timed(lambda file: rm.solve(rm.read(file), time_limit=10, workers=2), file)
        lower, upper = bounds[file.stem]
        assert not contradicts(result, (lower, upper)), file
        rows.append((1 - result.lower_bound / lower, result.makespan / upper - 1, result.gap))
        found = f"{result.lower_bound}..{result.makespan}"
        print(f"| {file.stem} | {found} | {lower}..{upper} | {result.bound_source} |", flush=True)
    below, above, gap = map(fmean, zip(*rows, strict=True))
    closed = sum(not row[2] for row in rows)
    print(
        f"{folder.name}: {closed} of {len(rows)} closed; the bound is {below:.2%} below the best "
        f"known, the makespan {above:.2%} above; proved gap {gap:.2%}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("sets", nargs="*", default=["j60", "j120", "rg300"])
    parser.add_argument("--number", type=int, default=4)
    arguments = parser.parse_args()
    for name in arguments.sets:
        measure(arguments.data / name, arguments.number)
