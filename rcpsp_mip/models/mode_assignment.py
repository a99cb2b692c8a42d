"""A relaxation that only assigns modes: each resource's load must fit into the makespan.

It is exact for unrelated parallel machines, whose jobs have no precedences.
"""

from collections import defaultdict
from math import ceil
from typing import NamedTuple

from rcpsp_mip.core.instance import Instance
from rcpsp_mip.models.backends.outcome import Request
from rcpsp_mip.models.program import Literal, Program, Terms, constant
from rcpsp_mip.preprocessing.time_windows import Windows
from rcpsp_mip.soundness.components import Component

# For each job, the literal of each mode that fits its window, by the mode's position.
Chosen = list[dict[int, Literal]]


class Assignment(NamedTuple):
    """What the relaxation shows."""

    # No schedule ends earlier.
    bound: int
    # The position of each job's mode in the best assignment, if one was found.
    modes: list[int] | None


def assign_modes(windows: Windows, request: Request) -> Assignment | None:
    """Solve the relaxation on CP-SAT. Raises OutOfTime if the time ends before it is built."""
    from rcpsp_mip.models.backends import cpsat

    if not Component.MODE_ASSIGNMENT.applies_to(windows.instance.features) or windows.is_empty:
        return None
    program = Program(clausal=True)
    # The model has no warm start, so no variable needs a value in a plan.
    program.objective = program.integer("makespan", (windows.lower_bound, windows.horizon), [])
    chosen = [_one_mode(program, windows, j) for j in range(len(windows.instance.jobs))]
    _loads_fit_the_makespan(program, windows, chosen)
    _budgets_hold(program, windows.instance, chosen)
    outcome = cpsat.solve(cpsat.native(program, request.clock), request)
    if outcome.infeasible:
        return Assignment(windows.horizon + 1, None)
    bound = ceil(min(outcome.bound or 0, windows.horizon + 1) - 1e-4)
    if (values := outcome.values) is None:
        return Assignment(bound, None)
    return Assignment(bound, [next(m for m in job if values[job[m]]) for job in chosen])


def _one_mode(program: Program, windows: Windows, j: int) -> dict[int, Literal]:
    modes = enumerate(windows.instance.jobs[j].modes)
    literals = {m: program.boolean(f"in_mode.{j}.{m}", []) for m, x in modes if windows.width(j, x)}
    program.exactly_one(literals.values())
    return literals


def _loads_fit_the_makespan(program: Program, windows: Windows, chosen: Chosen) -> None:
    """A resource is idle for the least head of the jobs that may use it, and for their least tail."""
    instance, tails = windows.instance, _tails(windows.instance)
    loads, users = defaultdict[int, Terms](list), defaultdict[int, set[int]](set)
    for j, job in enumerate(instance.jobs):
        for m, literal in chosen[j].items():
            for k, energy in job.modes[m].energy.items():
                loads[k].append((literal, energy))
                users[k].add(j)
    for k, load in loads.items():
        # A group of starts or finishes also has a slot after the makespan.
        if instance.renewables[k].kind not in ("different_start", "different_finish"):
            idle = min(windows.earliest_start[j] for j in users[k]) + min(
                tails[j] for j in users[k]
            )
            peak = instance.peak[k]
            program.at_most(load + constant(peak * idle), [(program.objective, peak)])


def _tails(instance: Instance) -> list[int]:
    """The least time from each finish to the makespan, by the predecessors alone."""
    tails = [0] * len(instance.jobs)
    for j in reversed(instance.order):
        for i in instance.jobs[j].predecessors:
            tails[i] = max(tails[i], instance.jobs[j].shortest + tails[j])
    return tails


def _budgets_hold(program: Program, instance: Instance, chosen: Chosen) -> None:
    for f, non_renewable in enumerate(instance.non_renewables):
        spending = [
            (literal, job.modes[m].consumption_range(f)[0])
            for job, literals in zip(instance.jobs, chosen, strict=True)
            for m, literal in literals.items()
        ]
        program.row(spending, None, non_renewable.total)
