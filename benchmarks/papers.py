"""The tables of Hartmann 1998 and 2011 again, each figure beside the paper's in brackets.

python benchmarks/papers.py DATA [1998] [2011] [medical]
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean

from sets import files_of

import rcpsp_mip as rm
from rcpsp_mip import generate
from rcpsp_mip.core.indexing import index
from rcpsp_mip.generators.varying import SETTINGS
from rcpsp_mip.preprocessing.time_windows import windows

# Setting -> the paper's table, mean gap and share optimal.
GENETIC = {
    "": ("2-5", 0.54, 81.5),
    "mutation=0.01": ("2", 0.64, 77.5),
    "mutation=0.1": ("2", 0.56, 80.4),
    "crossover=one-point": ("2", 0.65, 77.5),
    "crossover=uniform": ("2", 0.66, 79.6),
    "selection=proportional": ("2", 0.62, 78.5),
    "selection=2-tournament": ("2", 0.63, 79.0),
    "selection=3-tournament": ("2", 0.59, 80.9),
    "population=50": ("3", 0.56, 80.8),
    "population=20": ("3", 0.79, 76.5),
    "initial=random": ("4", 0.99, 70.8),
    "encoding=priority-value": ("5", 1.03, 70.6),
    "encoding=priority-rule": ("5", 1.38, 70.6),
    "population=1000": ("9", 0.82, None),
    "population=1000,encoding=priority-value": ("9", 1.69, None),
    "population=1000,encoding=priority-rule": ("9", 1.41, None),
}
# Rule -> Table 3, Table 4 and Table 5, over all six settings.
RULES = {
    "RND": (26.9, 61.1, 96.5),
    "SPT": (32.4, 74.5, 95.0),
    "LPT": (24.3, 58.9, 96.9),
    "LPT/t": (24.4, 58.8, 96.8),
    "MSLK": (21.7, 54.7, 96.6),
    "MSLK/t": (21.2, 53.0, 97.1),
    "LFT": (18.5, 42.4, 97.2),
    "LFT/t": (18.4, 42.1, 97.5),
    "LST": (17.1, 39.6, 97.5),
    "LST/t": (17.1, 39.6, 97.6),
}
TABLE_2 = {30: (23.2, 50.7, 114.6, 5.5, 12.5, 30.7), 120: (23.4, 48.9, 122.9, 2.5, 5.7, 13.6)}
FACTORS = (None, 0.1, 0.3, 0.5, 0.7, 0.9)
TABLE_6 = {
    (30, 100): (13.9, 12.8, 12.7, 12.7, 12.8, 13.0),
    (30, 1000): (12.5, 11.8, 11.7, 11.8, 11.9, 12.2),
    (120, 100): (44.3, 37.9, 35.5, 35.7, 35.9, 36.1),
    (120, 1000): (40.8, 35.5, 33.7, 34.0, 34.3, 34.6),
}


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def beside(share, paper, digits=1):
    return f"{100 * share:.{digits}f}" + ("" if paper is None else f" ({paper})")


def genetic_algorithms(data):
    methods = {name: f"ga:{name}" if name else "ga" for name in GENETIC}
    header("Table", "Change from the defaults", "Mean gap, %", "Worst gap, %", "Optimal, %")
    for line in rm.bench(data / "j30", methods, schedules=1000).summary:
        table, gap, optimal = GENETIC[line.method]
        name = f"`{line.method}`" if line.method else "none"
        gaps = beside(line.mean_gap[0], gap, 2), beside(line.worst_gap[0], None)
        row(table, name, *gaps, beside(line.optimal, optimal))
    for method in (
        "ga:schedules=1000",
        "ga:schedules=20000,population=200",
        "ga:schedules=100000,population=1000",
    ):
        [line] = rm.bench(data / "patterson", method).summary
        print(f"Patterson, {method}: {line.optimal:.1%} optimal, {line.mean_seconds:.3f} s each")


def measure(size, case):
    """LB, LB/t, and the makespan of each rule and tournament, on one regenerated instance."""
    seed, (file, setting) = case
    project = generate.varying(rm.read(file), setting, seed=seed)
    instance = index(project)
    starred = windows(instance)
    found = {"setting": setting, "LB": windows(instance, starred=False).lower_bound}
    found["LB/t"] = None if starred.is_empty else starred.lower_bound
    for rule in RULES:
        found[rule] = rm.solve(project, method="rule", rule=rule, seed=seed).makespan
    # The tournaments of the large projects run on every fifth one.
    for passes in (100, 1000) if size == 30 or seed % 5 == 0 else ():
        for factor in FACTORS:
            given = {"rule": "RND"} if factor is None else {"factor": factor}
            options = {"schedules": passes, "parameters": given, "seed": seed}
            found[passes, factor] = rm.solve(project, method="tournament", **options).makespan
    if size == 30:
        exact = rm.solve(project, workers=1, time_limit=120)
        found["status"], found["optimum"] = exact.status, exact.makespan
    return found


def above(results, key, base):
    return fmean(found[key] / found[base] - 1 for found in results if found.get(key))


def priority_rules(data):
    results = {}
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for size in (30, 120):
            cases = enumerate(
                (file, setting) for setting in SETTINGS for file in files_of(data / f"j{size}")
            )
            results[size] = list(pool.map(partial(measure, size), cases, chunksize=10))
    header("LB/t above LB, %", *SETTINGS)
    for size, found in results.items():
        parts = ([one for one in found if one["setting"] == setting] for setting in SETTINGS)
        row(
            f"J = {size}",
            *map(beside, (above(part, "LB/t", "LB") for part in parts), TABLE_2[size]),
        )
    small = results[30]
    feasible = [found for found in small if found["optimum"]]
    header(
        "Rule",
        "J = 30 above LB/t, %",
        "J = 120 above LB/t, %",
        "J = 30 with a schedule, %",
        "Above the optimum, %",
        "Schedules missed",
    )
    for rule, paper in RULES.items():
        solved = sum(bool(found[rule]) for found in small)
        shares = above(small, rule, "LB/t"), above(results[120], rule, "LB/t"), solved / len(small)
        row(
            rule,
            *map(beside, shares, paper),
            beside(above(feasible, rule, "optimum"), None),
            len(feasible) - solved,
        )
    header("Tournament above LB/t, %", "RND", *(f"factor {factor}" for factor in FACTORS[1:]))
    for (size, passes), paper in TABLE_6.items():
        shares = (above(results[size], (passes, factor), "LB/t") for factor in FACTORS)
        row(f"J = {size}, {passes} passes", *map(beside, shares, paper))
    print("\nJ30t:", dict(Counter(found["status"].value for found in small)), end="; ")
    print(f"the optimum is {above(feasible, 'optimum', 'LB/t'):.1%} above LB/t", end="; ")
    print(f"the tournament is {above(feasible, (1000, 0.3), 'optimum'):.1%} above the optimum")


def medical(_):
    project = rm.read(Path(__file__).parent.parent / "instances" / "medical.toml")
    print("\nMedical:", {r: rm.solve(project, method="rule", rule=r).makespan for r in RULES})
    for passes in (100, 1000, 10_000):
        runs = (rm.solve(project, method="tournament", schedules=passes, seed=s) for s in range(20))
        print(
            f"tournament, {passes} passes, 20 seeds:", dict(Counter(run.makespan for run in runs))
        )


if __name__ == "__main__":
    parts = {"1998": genetic_algorithms, "2011": priority_rules, "medical": medical}
    for name in sys.argv[2:] or parts:
        parts[name](Path(sys.argv[1]))
