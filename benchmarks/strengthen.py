"""What `strengthen` does for `step` on HiGHS, on the j30 files with the scarcest resources.

python benchmarks/strengthen.py DATA/j30 [--number 3] [--lp-only]

The LP has the optimum as its horizon. "Rows alone" leaves out the bound on the makespan that
`strengthen` also gives, and the windows by energy. The solves are `exact`, with 10 s and 2 workers.
"""

import argparse
from math import inf
from pathlib import Path
from statistics import fmean

from hard import CLASSES
from sets import contradicts, known_bounds, warm_up

import rcpsp_mip as rm
from rcpsp_mip.core.indexing import index
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.lower_bounds.narrowing import narrowed
from rcpsp_mip.models.exact import lp_bound
from rcpsp_mip.preprocessing.time_windows import windows


def lp_bounds(project, optimum):
    plain, strong = (
        rm.build_model(project, formulation="step", solver="highs", horizon=optimum, strengthen=s)
        for s in (False, True)
    )
    within, _ = narrowed(windows(index(project, optimum)), TimeLimit(inf), resources=True)
    rows_alone = lp_bound("step", windows(within.instance), TimeLimit(inf))
    return [bound / optimum for bound in (plain.lp_bound(), rows_alone, strong.lp_bound())]


def solved(project, strengthen, known):
    settings = {"formulation": "step", "solver": "highs", "time_limit": 10, "workers": 2}
    result = rm.solve(project, method="exact", strengthen=strengthen, **settings)
    assert not contradicts(result, known)
    return [result.status == "optimal", result.lower_bound / known[1]]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--number", type=int, default=3)
    parser.add_argument("--lp-only", action="store_true")
    arguments = parser.parse_args()
    bounds, rows = known_bounds(arguments.folder), []
    files = [arguments.folder / f"j30{c}_{arguments.number}.sm" for c in CLASSES["j60"]]
    warm_up(files[0])
    print(
        "| File | LP | Rows alone | Strengthened | Proved | Bound | Strengthened: proved | Bound |"
    )
    for file in files:
        project, known = rm.read(file), bounds[file.stem]
        rows.append(lp_bounds(project, known[1]))
        for strengthen in () if arguments.lp_only else (False, True):
            rows[-1] += solved(project, strengthen, known)
        print(f"| {file.stem} |", " | ".join(f"{n:.1%}" for n in rows[-1]), "|", flush=True)
    print("| Mean |", " | ".join(f"{fmean(column):.1%}" for column in zip(*rows, strict=True)), "|")
