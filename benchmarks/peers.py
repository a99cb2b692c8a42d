"""`auto` and a peer in turn on each file, with two workers, reading and model building included.

python benchmarks/peers.py DATA [ROW...] [--peer cpoptimizer] [--every 10]

The peer is PyJobShop (the extra `benchmarks`), on CP-SAT or on CP Optimizer. For RCPSP/t, which that
cannot express, it is our interval formulation with no warm start and CP-SAT's default settings.
The community edition of CP Optimizer refuses a large model; such a file is left out on both sides.
"""

import argparse
import tempfile
from functools import partial
from pathlib import Path
from statistics import fmean

import pyjobshop
from ortools.sat.python import cp_model
from sets import contradicts, files_of, known_bounds, timed, warm_up

import rcpsp_mip as rm
from rcpsp_mip import generate

# Row -> the folder, the files, every how many, our limits, and every how many of those the peer gets.
ROWS = {
    "j30": ("j30", "*", 1, [10], 1),
    "j30t": ("j30t", "*", 1, [10], 1),
    "mm_j30": ("mm_j30", "*", 10, [10], 1),
    "j60": ("j60", "*_1.sm", 1, [10], 1),
    "j120": ("j120", "*_1.sm", 1, [10, 1], 1),
    "j120t": ("j120", "*_1.sm", 1, [1], 1),
    "rg300": ("rg300", "*", 1, [10], 4),
    "mmlib50": ("mmlib50", "*", 1, [10], 9),
    "max_j30": ("max_j30", "*", 1, [10], 3),
    "max_ubo100": ("max_ubo100", "*", 1, [10, 1], 2),
    "max_ubo200": ("max_ubo200", "*", 1, [10, 1], 2),
}


def ours(file, limit):
    result = rm.solve(rm.read(file), time_limit=limit, workers=2)
    return result.status in ("optimal", "infeasible"), result.makespan, result


def job_shop(file, limit, solver="ortools", **parameters):
    data = pyjobshop.read(
        file, {".rcp": "patterson", ".sch": "rcpsp_max"}.get(file.suffix, "psplib")
    )
    result = pyjobshop.solve(data, solver, time_limit=limit, num_workers=2, **parameters)
    makespan = None if result.objective == float("inf") else round(result.objective)
    return result.status.name in ("OPTIMAL", "INFEASIBLE"), makespan, None


def fits_cp_optimizer(file):
    """Its community edition takes search spaces of up to 2^1000, which it checks before it branches."""
    from docplex.cp.solver.solver import CpoSolverException

    try:
        job_shop(file, 10, "cpoptimizer", BranchLimit=1)
    except CpoSolverException as error:
        if "size limit exceeded" not in str(error):
            raise
        return False
    return True


def intervals(file, limit):
    model, solver = rm.build_model(rm.read(file), formulation="interval"), cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = limit, 2
    status = solver.solve(model.native)
    makespan = (
        round(solver.objective_value) if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
    )
    return status in (cp_model.OPTIMAL, cp_model.INFEASIBLE), makespan, None


def varied(files, folder):
    """The files as RCPSP/t, with Hartmann's six settings in turn."""
    for seed, file in enumerate(files):
        project = generate.varying(rm.read(file), f"t{seed % 6 + 1}", seed=seed)
        rm.write(project, path := Path(folder) / f"{file.stem}.smt")
        yield path


def report(row, name, runs, bounds):
    found = {stem: makespan for stem, (_, makespan, _) in runs.items() if makespan}
    above = [makespan / bounds[stem][1] - 1 for stem, makespan in found.items() if bounds.get(stem)]
    cells = [row, name, len(runs), sum(run[0] for run in runs.values()), len(found)]
    cells += [f"{fmean(above):.2%}" if above else "", f"{fmean(found.values() or [0]):.2f}"]
    print(
        "|",
        " | ".join(map(str, cells)),
        f"| {sum(run[2] for run in runs.values()):.1f} |",
        flush=True,
    )


def compare(row, data, scratch, peer_solver, thinning):
    folder, pattern, every, limits, share = ROWS[row]
    files, bounds = files_of(data / folder, pattern, every * thinning), known_bounds(data / folder)
    if row == "j120t":
        files, bounds = list(varied(files, scratch)), {}
    peer = ("intervals", intervals) if row.endswith("t") else ("PyJobShop", job_shop)
    if peer_solver == "cpoptimizer":
        peer, count = ("CP Optimizer", partial(job_shop, solver=peer_solver)), len(files)
        files = list(filter(fits_cp_optimizer, files))
        if len(files) < count:
            print(f"| {row} | too large for CP Optimizer | {count - len(files)} | | | | | |")
        if not files:
            return
    sides = [
        *((f"ours, {limit} s", ours, limit) for limit in limits),
        (f"{peer[0]}, 10 s", peer[1], 10),
    ]
    runs = {name: {} for name, _, _ in sides}
    warm_up(files[0])
    for _, solver, _ in sides:
        solver(files[0], 0.5)
    for number, file in enumerate(files):
        for name, solver, limit in sides[: len(sides) - bool(number % share)]:
            (closed, makespan, result), seconds = timed(solver, file, limit)
            runs[name][file.stem] = closed, makespan, seconds
            if result and bounds:
                assert not contradicts(result, bounds[file.stem]), file
    for name in runs:
        report(row, name, runs[name], bounds)
    theirs = runs[sides[-1][0]]
    if share > 1 or row == "j120t" or "ubo" in row:
        for name, _, _ in sides[:-1]:
            both = {stem: run for stem, run in runs[name].items() if theirs.get(stem, (0, 0))[1]}
            report(row, f"{name}, where the peer has a schedule", both, bounds)
    if share > 1:
        same = {stem: runs[sides[0][0]][stem] for stem in theirs}
        report(row, f"{sides[0][0]}, on the peer's files", same, bounds)
    if "ubo" in row:
        uppers = [known[1] for known in bounds.values() if known]
        print(f"| {row} | the table | {len(bounds)} | | {len(uppers)} | | {fmean(uppers):.2f} | |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("rows", nargs="*", help=", ".join(ROWS))
    parser.add_argument("--peer", choices=["ortools", "cpoptimizer"], default="ortools")
    parser.add_argument("--every", type=int, default=1, help="thin out the files of each row")
    given = parser.parse_args()
    possible = [row for row in ROWS if given.peer == "ortools" or not row.endswith("t")]
    if others := set(given.rows).difference(possible):
        parser.error(f"this peer has no row {min(others)}; choose from {', '.join(possible)}")
    print("| Set | Who | Files | Closed | Scheduled | Above best known | Mean makespan | Seconds |")
    with tempfile.TemporaryDirectory() as scratch:
        for row in given.rows or possible:
            compare(row, given.data, scratch, given.peer, given.every)


if __name__ == "__main__":
    main()
