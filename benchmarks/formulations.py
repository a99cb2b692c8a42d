"""What windows and a warm start do for each formulation, on every 29th file of a set.

python benchmarks/formulations.py DATA/j30t
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from statistics import fmean

from sets import files_of

import rcpsp_mip as rm
from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.indexing import index
from rcpsp_mip.core.options import Options
from rcpsp_mip.core.plan import plan_from
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.models.exact import attempt, lp_bound
from rcpsp_mip.models.formulations.registry import FORMULATIONS, formulate
from rcpsp_mip.preprocessing.time_windows import whole_horizon, windows

LIMIT = 5
SETTINGS = {
    "a": lambda instance, _: whole_horizon(instance, instance.horizon),
    "b": lambda instance, _: windows(instance),
    "c": windows,
    "d": windows,
}


def measure(formulation, setting, case):
    """Variables, the LP bound over the optimum, and for each solver: proved, seconds."""
    project, start, optimum = case
    instance = index(project)
    narrowed = SETTINGS[setting](instance, start.makespan)
    linear = formulation != "interval"
    variables = (
        len(formulate(formulation, narrowed, not linear, TimeLimit(600), []).program.names) - 1
    )
    bound = lp_bound(formulation, narrowed, TimeLimit(LIMIT)) if linear and setting != "d" else None
    runs = []
    for solver in ("cpsat", "highs")[: 1 + linear]:
        clock, began = TimeLimit(LIMIT), time.perf_counter()
        incumbent = Incumbent(instance, clock)
        plan = plan_from(instance, start.schedule) if setting == "d" else None
        attempt(Options(formulation=formulation, solver=solver), narrowed, incumbent, clock, plan)
        assert incumbent.lower_bound <= optimum <= (incumbent.makespan or optimum)
        runs.append((incumbent.is_closed, time.perf_counter() - began))
    return variables, bound and bound / optimum, runs


def main():
    projects = map(rm.read, files_of(sys.argv[1], every=29))
    cases = [
        (p, rm.solve(p, method="search", schedules=5000), rm.solve(p).makespan) for p in projects
    ]
    cases = [case for case in cases if case[1].schedule]
    print(f"{len(cases)} instances, {LIMIT} s and one thread each\n")
    print("| Formulation | Windows | Variables | LP bound | CP-SAT | HiGHS |\n" + "|---" * 6 + "|")
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for formulation in [name for name in FORMULATIONS if name != "flow"]:
            for setting in SETTINGS:
                rows = list(pool.map(partial(measure, formulation, setting), cases))
                bounds = [bound for _, bound, _ in rows if bound]
                solved = "" if len(bounds) == len(rows) else f" ({len(bounds)} solved)"
                cells = [formulation, setting, f"{fmean(row[0] for row in rows):,.0f}"]
                cells.append(f"{fmean(bounds):.1%}{solved}" if bounds else "")
                for runs in zip(*(row[2] for row in rows), strict=True):
                    cells.append(f"{sum(p for p, _ in runs)} in {sum(s for _, s in runs):.1f} s")
                print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
