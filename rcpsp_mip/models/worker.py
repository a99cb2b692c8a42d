"""The child process in which a PuLP solver runs. Its folder and its output belong to the parent."""

import os
import pickle
import re
import signal
import sys
import threading
import time
from contextlib import suppress
from math import isfinite
from pathlib import Path
from typing import Any

import pulp

from rcpsp_mip.models import pulp_problem
from rcpsp_mip.models.child import ANSWER, LOG, STOP, TASK, Task, kill_family
from rcpsp_mip.models.outcome import Outcome
from rcpsp_mip.models.solvers import PULP_SOLVERS, name_of


def main() -> None:
    """Solve the task in the current folder, and leave the answer beside it."""
    # The parent interrupts to make a solver hand over what it has. Solvers listen for themselves.
    signal.signal(signal.SIGINT, lambda *_: None)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        outcome = _solve(pickle.loads(Path(TASK).read_bytes()))
    except Exception as error:
        outcome = Outcome(fault=f"{type(error).__name__}: {error}")
    _answer(outcome)
    sys.stdout.flush()
    os._exit(0)


def _end_with_parent() -> None:
    os.read(0, 1)
    kill_family(os.getpid())


def _answer(outcome: Outcome) -> None:
    Path("answer.part").write_bytes(pickle.dumps(outcome))
    Path("answer.part").replace(ANSWER)


def _solve(task: Task) -> Outcome:
    problem, variables = pulp_problem.problem_from(task.matrix, relaxed=task.relaxed)
    solver = _configured(task)
    if task.start is not None:
        for variable, value in zip(variables, task.start, strict=False):
            variable.varValue = value
        pulp_problem.pass_start(solver)

    def in_columns(values: dict[str, float | None]) -> list[float]:
        return [
            (column.lower or 0) if (value := values.get(column.name)) is None else value
            for column in task.matrix.columns
        ]

    if isinstance(solver, pulp.HiGHS):
        _report_progress(solver, in_columns)
    began = time.time()
    optimal, infeasible, solved = pulp_problem.run(problem, solver)
    # Some solvers call a run that hit its limit optimal, and CBC may call it infeasible.
    in_time = time.time() - began < solver.timeLimit and not Path(STOP).exists()
    outcome = Outcome(infeasible=infeasible and in_time)
    if solved:
        outcome.values = in_columns({v.name: v.varValue for v in problem.variables()})
        outcome.objective = task.matrix.cost(outcome.values)
    if isinstance(solver, pulp.SCIP_PY):
        # Through its Python interface, SCIP does not log its version.
        problem.solverModel.printVersion()
    if not (infeasible or task.relaxed):
        outcome.bound = _bound(solver, problem)
    if optimal and outcome.bound is None and in_time and not _allows_gap(solver):
        outcome.bound = outcome.objective
    if outcome.objective is not None and outcome.bound is not None:
        outcome.optimal = outcome.bound >= outcome.objective - 1e-6 * max(1, abs(outcome.objective))
    if in_time and not (solved or infeasible) and isinstance(task.solver, str):
        outcome.fault = "it ended early, with neither a solution nor a proof"
    return outcome


def _configured(task: Task) -> Any:
    """A solver by name closes the gap fully. A user's object keeps its own settings."""
    if isinstance(task.solver, str):
        options: dict[str, Any] = {"gapRel": 0}
        if task.solver == "cbc":
            options["path"] = task.program
        elif task.solver != "scip":
            options["threads"] = task.workers
        solver = getattr(pulp, PULP_SOLVERS[task.solver].classes[0])(**options)
        _set_seed(task.solver, solver, task.seed)
    else:
        solver = pickle.loads(task.solver)
        solver.path = task.program
    seconds = max(0.01, round(task.deadline - time.time(), 2))
    solver.timeLimit = min(seconds, solver.timeLimit or seconds)
    solver.msg = "logPath" not in solver.optionsDict
    # PuLP splits its command line at spaces, so its files get names without a folder.
    solver.tmpDir = "."
    return solver


def _set_seed(name: str, solver: Any, seed: int) -> None:
    if seed and name == "highs":
        solver.optionsDict["random_seed"] = seed % 2**31
    elif seed and name == "cbc":
        solver.options.append(f"randomCbcSeed {seed % 2**31}")
    elif seed and name == "gurobi":
        solver.solver_params["Seed"] = seed % 2_000_000_000


def _report_progress(solver: Any, in_columns: Any) -> None:
    """HiGHS does not stop for an interrupt, so each better solution is handed over at once."""
    call = solver.callSolver

    def call_with_listener(problem: Any, **keywords: Any) -> Any:
        names = [variable.name for variable in problem.variables()]

        def improved(event: Any) -> None:
            found = event.data_out
            values = in_columns(dict(zip(names, map(float, found.mip_solution), strict=True)))
            bound = found.mip_dual_bound if isfinite(found.mip_dual_bound) else None
            _answer(Outcome(values=values, objective=found.objective_function_value, bound=bound))

        if not solver.callbackTuple:
            problem.solverModel.cbMipImprovingSolution.subscribe(improved)
        return call(problem, **keywords)

    solver.callSolver = call_with_listener


def _bound(solver: Any, problem: Any) -> float | None:
    if known := PULP_SOLVERS.get(name_of(solver)):
        log = Path(solver.optionsDict.get("logPath", LOG)).read_text(errors="replace")
        # A solver that runs as a program has no native model, and one that failed has no bound.
        with suppress(Exception):
            bound = known.bound(getattr(problem, "solverModel", None), log)
            return float(bound) if bound is not None and abs(bound) < 1e19 else None
    return None


def _allows_gap(solver: Any) -> bool:
    """Whether the solver was told that near enough is optimal."""
    settings = {**vars(solver), **solver.optionsDict}
    told = any(value for key, value in settings.items() if "gap" in key.lower())
    return told or bool(re.search(r"(?i)gap|ratio|allow|first", str(solver.options)))


if __name__ == "__main__":
    main()
