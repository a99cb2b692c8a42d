"""`exact` on HiGHS with `flow` and with `pulse`, on projects whose horizons are long.

python benchmarks/long_durations.py DATA/long_durations [--files 'ksd15*'] [--pulse-every 4]

Each result is checked against the bound and the makespan of `auto`.
"""

import argparse
from statistics import fmean, median

from sets import contradicts, files_of, timed, warm_up

import rcpsp_mip as rm


def report(name, runs):
    """Sizes are those of the models that were built in time."""
    results, seconds = zip(*runs, strict=True)
    sizes = [result.model for result in results if result.model]
    cells = [name, len(runs), sum(result.status == "optimal" for result in results), len(sizes)]
    cells += [
        f"{median([getattr(size, count) for size in sizes] or [0]):,.0f}"
        for count in ("variables", "rows", "nonzeros")
    ]
    cells += [f"{fmean(result.gap for result in results):.1%}", f"{sum(seconds):.1f}"]
    print(f"| {' | '.join(map(str, cells))} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--files", default="ksd15*")
    parser.add_argument("--pulse-every", type=int, default=1, help="0 leaves pulse out")
    parser.add_argument("--solver", default="highs")
    parser.add_argument("--time-limit", type=float, default=10)
    given = parser.parse_args()
    files = files_of(given.folder, given.files)
    sample = files[:: given.pulse_every] if given.pulse_every else []
    limits = {"time_limit": given.time_limit, "workers": 2}
    warm_up(files[0])

    def exact(file, formulation):
        options = {"method": "exact", "formulation": formulation, "solver": given.solver}
        return rm.solve(rm.read(file), **options, **limits)

    runs = {"flow": {}, "pulse": {}}
    for file in files:
        auto = rm.solve(rm.read(file), **limits)
        print(f"{file.stem}: auto {auto.lower_bound}..{auto.makespan}", end="")
        for name in ("flow", "pulse")[: 1 + (file in sample)]:
            result, seconds = runs[name][file] = timed(exact, file, name)
            assert not contradicts(result, (auto.lower_bound, auto.makespan)), file
            print(f", {name} {result.lower_bound}..{result.makespan} in {seconds:.1f} s", end="")
            print("".join(f" ({warning})" for warning in result.warnings), end="")
        print(flush=True)

    print("\n| Model | Files | Proved | Built | Variables | Rows | Nonzeros | Gap | Seconds |")
    print("|---" * 9 + "|")
    report("flow", runs["flow"].values())
    if sample and sample != files:
        report("flow, on the files of pulse", [runs["flow"][file] for file in sample])
    if sample:
        report("pulse", runs["pulse"].values())


if __name__ == "__main__":
    main()
