"""The bounds and schedules of `auto` on the files with the scarcest resources, against bounds.csv.

python benchmarks/hard.py DATA [SET...] [--number 4] [--against OTHER_CHECKOUT]

--number picks one of the ten files in each class of j60 and j120. Of another set, every third
file is taken. Another checkout takes its turn on each file, so that both meet the same noise.
"""

import argparse
from pathlib import Path
from statistics import fmean

from against import solve, start
from sets import files_of, known_bounds

CLASSES = {
    "j60": (5, 9, 13, 21, 25, 29, 37, 41, 45),
    "j120": (1, 6, 7, 8, 11, 16, 18, 21, 26, 27, 31, 36, 46, 47, 51, 56),
}


def hard_files(folder, number):
    if folder.name in CLASSES:
        return [folder / f"{folder.name}{c}_{number}.sm" for c in CLASSES[folder.name]]
    return files_of(folder, "*", 3)


def measure(folder, number, servers):
    files, bounds = hard_files(folder, number), known_bounds(folder)
    rows, options = {name: [] for name in servers}, {"time_limit": 10, "workers": 2}
    for server in servers.values():
        solve(server, files[0], options | {"time_limit": 1})
    for file in files:
        (lower, upper), cells = bounds[file.stem], []
        for name, server in servers.items():
            result = solve(server, file, options)
            bound, makespan = result["lower_bound"], result["makespan"]
            assert bound <= upper and makespan >= lower, file
            rows[name].append((1 - bound / lower, makespan / upper - 1, result["gap"]))
            cells.append(f"{bound}..{makespan} ({result['bound_source']})")
        print(f"| {file.stem} | {lower}..{upper} |", " | ".join(cells), "|", flush=True)
    for name, own in rows.items():
        below, above, gap = map(fmean, zip(*own, strict=True))
        print(
            f"{folder.name}, {name}: {sum(not row[2] for row in own)} of {len(own)} closed; the bound "
            f"is {below:.2%} below the best known, the makespan {above:.2%} above; gap {gap:.2%}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("sets", nargs="*", default=["j60", "j120", "rg300"])
    parser.add_argument("--number", type=int, default=4)
    parser.add_argument("--against", type=Path)
    arguments = parser.parse_args()
    checkouts = {"this": Path(__file__).parent.parent, "other": arguments.against}
    servers = {name: start(path.absolute()) for name, path in checkouts.items() if path}
    for name in arguments.sets:
        measure(arguments.data / name, arguments.number, servers)
