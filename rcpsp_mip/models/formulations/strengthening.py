"""Redundant rows that `auto` adds. Clause learning is slow to find such sums on its own."""

from itertools import combinations
from typing import Any

from rcpsp_mip.models.formulations.base import Formulation
from rcpsp_mip.models.program import Terms, scaled
from rcpsp_mip.soundness.components import Component


def strengthen(formulation: Formulation[Any]) -> None:
    """Every schedule meets these rows."""
    if not Component.REDUNDANT_ROWS.applies_to(formulation.instance.features):
        return
    if any(len(job.modes) > 1 for job in formulation.instance.jobs):
        formulation.program.section = "redundant"
        _non_renewables_hold_together(formulation)
        _the_modes_fit_the_makespan(formulation)


def _non_renewables_hold_together(formulation: Formulation[Any]) -> None:
    """A mode that saves on one budget often spends the other."""
    non_renewables = formulation.instance.non_renewables
    for f, g in combinations(range(min(len(non_renewables), 4)), 2):
        for a, b in ((1, 1), (1, 2), (2, 1)):
            consumption = scaled(formulation.spending(f), a) + scaled(formulation.spending(g), b)
            formulation.program.row(
                consumption, None, a * non_renewables[f].total + b * non_renewables[g].total
            )


def _the_modes_fit_the_makespan(formulation: Formulation[Any]) -> None:
    instance, program = formulation.instance, formulation.program
    for k, renewable in enumerate(instance.renewables):
        if renewable.members:
            work: Terms = [
                (chosen, mode.energy.get(k, 0))
                for job, timing in zip(instance.jobs, formulation.timings, strict=True)
                for mode, chosen in zip(job.modes, timing.modes, strict=True)
            ]
            program.at_most(work, [(program.objective, instance.peak[k])])
