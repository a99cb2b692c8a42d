"""Redundant rows that `auto` adds. Clause learning is slow to find such sums on its own."""

from itertools import combinations
from typing import Any

from rcpsp_mip.models.formulations.base import Formulation
from rcpsp_mip.models.program import Terms, scaled


def strengthen(formulation: Formulation[Any]) -> None:
    """Every schedule meets these rows."""
    if any(len(job.ways) > 1 for job in formulation.instance.jobs):
        formulation.program.section = "redundant"
        _budgets_hold_together(formulation)
        _the_modes_fit_the_makespan(formulation)


def _budgets_hold_together(formulation: Formulation[Any]) -> None:
    """A mode that saves on one budget often spends the other."""
    funds = formulation.instance.funds
    for f, g in combinations(range(min(len(funds), 4)), 2):
        for a, b in ((1, 1), (1, 2), (2, 1)):
            costs = scaled(formulation.spending(f), a) + scaled(formulation.spending(g), b)
            formulation.program.row(costs, None, a * funds[f].total + b * funds[g].total)


def _the_modes_fit_the_makespan(formulation: Formulation[Any]) -> None:
    instance, program = formulation.instance, formulation.program
    for k, row in enumerate(instance.rows):
        if row.members:
            work: Terms = [
                (chosen, way.energy.get(k, 0))
                for job, timing in zip(instance.jobs, formulation.timings, strict=True)
                for way, chosen in zip(job.ways, timing.ways, strict=True)
            ]
            program.at_most(work, [(program.objective, instance.peak[k])])
