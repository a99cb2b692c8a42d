"""One exact attempt at a stage of the objective, with the stages before it held at their values."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil
from typing import Any

from rcpsp_mip.core.options import Options
from rcpsp_mip.core.standings import Standings
from rcpsp_mip.core.time_limit import OutOfTime, TimeLimit
from rcpsp_mip.models.backends.outcome import Request
from rcpsp_mip.models.backends.solvers import name_of
from rcpsp_mip.models.exact import run_solver, strengthened_windows
from rcpsp_mip.models.formulations.costs import stage_variable
from rcpsp_mip.models.formulations.registry import formulate, size_of
from rcpsp_mip.models.formulations.strengthening import add_redundant_rows
from rcpsp_mip.preprocessing.time_windows import Windows


def attempt_stage(
    options: Options,
    windows: Windows,
    standings: Standings,
    stage: int,
    clock: TimeLimit,
    is_warm: bool,
) -> tuple[dict[str, Any], int | None]:
    """The windows must hold the best plan. Returns fields of the result, and the solver's bound."""
    solver, plan, values = name_of(options.solver), standings.plan, standings.values
    if options.strengthen:
        windows, _ = strengthened_windows(options, windows, clock)
    try:
        formulation = formulate(str(options.formulation), windows, solver == "cpsat", clock, [])
        program = formulation.program
        if options.strengthen:
            add_redundant_rows(formulation)
        for n in range(stage + 1):
            program.objective = stage_variable(formulation, standings.stages[n], f"stage_{n + 1}")
            program.row([(program.objective, 1)], None, values[n] if n < stage else None)
        are_valid = [True]

        def take(solution: Sequence[float]) -> None:
            found = formulation.plan([round(value) for value in solution])
            are_valid.append(standings.offer(found, solver))

        request = Request(clock, options.workers, options.seed, options.log, take)
        start = program.values(plan) if is_warm and plan else None
        outcome = run_solver(replace(options, with_lp=True), formulation, request, start)
    except OutOfTime:
        return {}, None
    if outcome.values is not None:
        take(outcome.values)
    standings.faults += filter(None, [outcome.fault, outcome.doubt])
    bound = None if outcome.bound is None else ceil(outcome.bound - 1e-4)
    is_same_problem = standings.values[:stage] == values[:stage]
    if outcome.infeasible or (is_same_problem and (bound or 0) > standings.values[stage]):
        standings.faults.append(f"{solver} failed: a checked schedule contradicts its bound")
        bound = None
    facts = {"solver": solver, "solver_version": outcome.version, "warm_start": outcome.start}
    more = {"formulation": options.formulation, "model": size_of(formulation)}
    return facts | more, bound if all(are_valid) else None
