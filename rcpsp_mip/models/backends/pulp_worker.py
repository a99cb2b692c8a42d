"""The child process in which a PuLP solver runs. Its folder and its output belong to the parent."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from math import isfinite
from pathlib import Path
from typing import Any

import psutil
import pulp

from rcpsp_mip.models.backends import pulp_problem
from rcpsp_mip.models.backends.claims import Run, claim_of
from rcpsp_mip.models.backends.outcome import Outcome
from rcpsp_mip.models.backends.pulp_child import ANSWER, LOG, STOP, TASK, Task, ending, kill_family
from rcpsp_mip.models.backends.solvers import PULP_SOLVERS, name_of


def main() -> None:
    """Solve the task in the current folder, and leave the answer beside it."""
    # The parent interrupts to make a solver hand over what it has. Solvers listen for themselves.
    signal.signal(signal.SIGINT, lambda *_: None)
    threading.Thread(target=_end_with, args=[int(sys.argv[1])], daemon=True).start()
    codes = _note_exit_codes()
    try:
        outcome = _solve(pickle.loads(Path(TASK).read_bytes()))
    except Exception as error:
        died = codes and codes[-1]
        outcome = Outcome(fault=ending(died) if died else f"{type(error).__name__}: {error}")
    _answer(outcome)
    sys.stdout.flush()
    os._exit(0)


def _end_with(parent: int) -> None:
    """This polls, since on Windows a thread that waits on stdin can make a later import hang."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    kill_family(os.getpid())


def _note_exit_codes() -> list[int]:
    """A list that gets the exit code of each program that PuLP runs, which it keeps to itself."""
    codes: list[int] = []

    def noting(wait: Any) -> Any:
        def noted(*arguments: Any, **keywords: Any) -> int:
            codes.append(wait(*arguments, **keywords))
            return codes[-1]

        return noted

    for owner, name in ((subprocess.Popen, "wait"), (os, "spawnvp")):
        if hasattr(owner, name):
            setattr(owner, name, noting(getattr(owner, name)))
    return codes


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
    log = Path(solver.optionsDict.get("logPath", LOG))
    # Some solvers append to the user's log file, in which an earlier run may have claimed a proof.
    earlier, began = _text_of(log), time.time()
    optimal, infeasible, solved = pulp_problem.run(problem, solver)
    outcome = Outcome(in_time=time.time() - began < solver.timeLimit and not Path(STOP).exists())
    if solved:
        outcome.values = in_columns({v.name: v.varValue for v in problem.variables()})
    if task.relaxed:
        outcome.infeasible = infeasible
        outcome.bound = task.matrix.cost(outcome.values) if optimal and outcome.values else None
    else:
        native = getattr(problem, "solverModel", None)
        run = Run(native, _text_of(log).removeprefix(earlier), infeasible)
        outcome.bound, outcome.infeasible, outcome.optimal = claim_of(name_of(solver), run)
    if isinstance(solver, pulp.SCIP_PY):
        # Through its Python interface, SCIP does not log its version.
        problem.solverModel.printVersion()
    if outcome.in_time and not (solved or outcome.infeasible) and isinstance(task.solver, str):
        outcome.fault = "it ended early, with neither a solution nor a proof"
    return outcome


def _text_of(log: Path) -> str:
    return log.read_text(errors="replace") if log.is_file() else ""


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
    if name_of(solver) not in PULP_SOLVERS:
        # GLPK, for one, refuses a fraction of a second.
        solver.timeLimit = max(1, int(solver.timeLimit))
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
            _answer(Outcome(values=values, bound=bound))

        if not solver.callbackTuple:
            problem.solverModel.cbMipImprovingSolution.subscribe(improved)
        return call(problem, **keywords)

    solver.callSolver = call_with_listener


if __name__ == "__main__":
    main()
