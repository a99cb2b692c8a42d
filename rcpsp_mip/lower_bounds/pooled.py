"""The pooled bound: a job can move its work to another resource, but not out of their weighted sum.

The weights are the dual values of the LP that spreads each job over its modes. Any weights that are
not negative give a valid bound, which is worked out in whole numbers.
"""

import numpy as np
from numpy.typing import NDArray

from rcpsp_mip.core.instance import Instance
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.lower_bounds.certificate import Count
from rcpsp_mip.soundness.components import Component

# Modes times resources.
_MOST_CELLS = 300_000
# What the largest weight may be. The smallest that gives the best bound is the easiest to follow.
_SCALES = (1, 2, 3, 4, 5, 6, 10, 100, 1000, 100_000)
# The LP may overdraw a non-renewable resource at so many periods a unit, which keeps it feasible.
_OVERDRAFT_PENALTY = 1000


def pooled_bound(instance: Instance, clock: TimeLimit) -> tuple[int, Count] | None:
    """The bound, at most the horizon plus 1, and the count that rules out one period less."""
    if not Component.POOLED.applies_to(instance.features) or not instance.horizon:
        return None
    rows = [k for k, renewable in enumerate(instance.renewables) if renewable.members]
    budgets, jobs = instance.non_renewables, instance.jobs[: len(instance.project.activities)]
    modes = [mode for job in jobs for mode in job.modes]
    if not rows or len(modes) == len(jobs) or len(modes) * (len(rows) + len(budgets)) > _MOST_CELLS:
        return None
    # The renewable resources come first, and then the non-renewable ones.
    use = np.array(
        [
            [mode.energy.get(k, 0) for k in rows]
            + [mode.consumption_range(f)[0] for f in range(len(budgets))]
            for mode in modes
        ],
        object,
    )
    first_mode = np.cumsum([0, *(len(job.modes) for job in jobs)])
    capacity, totals = instance.capacity[rows, :-1], [total for _, total in budgets]
    duals = _dual_values(use, first_mode, capacity.mean(axis=1), totals, clock)
    if duals is None or not duals[: len(rows)].any():
        return None
    names = [instance.renewables[k].members for k in rows] + [(name,) for name, _ in budgets]

    def weighed(scale: int) -> tuple[int, Count]:
        weights = np.rint(duals * scale / duals.max()).astype(np.int64)
        needs = np.minimum.reduceat(use @ weights.astype(object), first_mode[:-1])
        supply = np.cumsum([0, *weights[: len(rows)] @ capacity], dtype=object)
        supply += sum(int(w) * total for w, total in zip(weights[len(rows) :], totals, strict=True))
        bound = int(supply.searchsorted(needs.sum()))
        of_resource: dict[str, int] = {}
        for members, weight in zip(names, weights.tolist(), strict=True):
            of_resource |= {name: of_resource.get(name, 0) + weight for name in members if weight}
        return bound, Count(
            resources=list(of_resource),
            periods=[(1, bound - 1)] if bound > 1 else [],
            needs={job.name: need for job, need in zip(jobs, needs, strict=True) if need},
            capacity=supply[max(0, bound - 1)],
            weights=list(of_resource.values()),
        )

    largest = max(use.sum(), sum(totals) + int(capacity.sum(dtype=np.int64)))
    scales = [scale for scale in _SCALES if scale * largest < 2**48]
    best = max(map(weighed, scales), key=lambda found: found[0], default=None)
    return best if best and best[0] else None


def _dual_values(
    use: NDArray[np.object_],
    first_mode: NDArray[np.int64],
    capacity: NDArray[np.float64],
    totals: list[int],
    clock: TimeLimit,
) -> NDArray[np.float64] | None:
    """Of each resource, in the LP that minimises the periods which the loads need."""
    from ortools.linear_solver import pywraplp

    solver = pywraplp.Solver.CreateSolver("GLOP")
    loads = [solver.Constraint(-float(n), np.inf) for n in [0] * len(capacity) + totals]
    periods = solver.NumVar(0, np.inf, "")
    solver.Objective().SetCoefficient(periods, 1)
    for load, units in zip(loads, capacity.tolist(), strict=False):
        load.SetCoefficient(periods, units)
    for load in loads[len(capacity) :]:
        load.SetCoefficient(overdraft := solver.NumVar(0, np.inf, ""), 1)
        solver.Objective().SetCoefficient(overdraft, _OVERDRAFT_PENALTY)
    for own_modes in np.split(use, first_mode[1:-1]):
        once = solver.Constraint(1, 1)
        for amounts in own_modes:
            once.SetCoefficient(share := solver.NumVar(0, np.inf, ""), 1)
            for k in amounts.nonzero()[0].tolist():
                loads[k].SetCoefficient(share, -float(amounts[k]))
    solver.SetTimeLimit(1 + int(1000 * min(clock.remaining, 1e6)))
    if solver.Solve() != solver.OPTIMAL:
        return None
    values: NDArray[np.float64] = np.maximum([load.dual_value() for load in loads], 0.0)
    return values
