"""`auto` and PyJobShop in turn on job shops and flexible job shops, file by file.

python benchmarks/shops.py DATA/shops [FILE...] [--files 'la*'] [--time-limit 10] [--no-peer]

The peer (pip install pyjobshop) gets each resource as a machine, and so states no-overlap constraints.
"""

import argparse
from pathlib import Path
from statistics import fmean

from sets import contradicts, files_of, known_bounds, timed, warm_up

import rcpsp_mip as rm


def ours(file, options):
    result = rm.solve(
        rm.read(file), time_limit=options.time_limit, workers=options.workers, seed=options.seed
    )
    known = known_bounds(file.parent)
    assert file.stem not in known or not contradicts(result, known[file.stem]), file
    return result.lower_bound, result.makespan


def peer(file, options):
    import pyjobshop

    project, model = rm.read(file), pyjobshop.Model()
    assert all(resource.capacity == 1 for resource in project.resources), f"{file} is no shop"
    machines = {resource.name: model.add_machine() for resource in project.resources}
    tasks = {activity.name: model.add_task() for activity in project.activities}
    for activity in project.activities:
        for mode in activity.all_modes:
            used = [machines[name] for name, amount in mode.requests.items() if amount]
            model.add_mode(tasks[activity.name], used, mode.duration)
        for name in activity.predecessors:
            model.add_end_before_start(tasks[name], tasks[activity.name])
    result = model.solve(time_limit=options.time_limit, display=False, num_workers=options.workers)
    makespan = None if result.objective == float("inf") else round(result.objective)
    return round(result.lower_bound), makespan


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("extra", nargs="*", type=Path, help="further files")
    parser.add_argument("--files", default="*")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--no-peer", action="store_true")
    options = parser.parse_args()
    sides = {"Ours": ours} if options.no_peer else {"Ours": ours, "PyJobShop": peer}
    known, above = known_bounds(options.folder), {name: [] for name in sides}

    print("| File | Best known |", *(f"{name} | Seconds |" for name in sides))
    for file in [*files_of(options.folder, options.files), *options.extra]:
        warm_up(file)
        best = known.get(file.stem)
        cells = [file.stem, f"{best[0]}..{best[1]}" if best else ""]
        for name, solver in sides.items():
            (bound, makespan), seconds = timed(solver, file, options)
            cells += [f"{bound}..{makespan}", f"{seconds:.1f}"]
            if best and makespan:
                above[name].append(makespan / best[1] - 1)
        print("|", " | ".join(cells), "|", flush=True)
    print("| Above the best known | |", *(f"{fmean(a or [0]):.2%} | |" for a in above.values()))


if __name__ == "__main__":
    main()
