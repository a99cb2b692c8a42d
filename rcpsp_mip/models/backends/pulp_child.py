"""The parent's side of a PuLP solver's run.

The solver runs in a child process, so that one that hangs or dies costs nothing else.
"""

import os
import pickle
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from math import inf
from pathlib import Path
from typing import Any

import psutil

from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.errors import InputError, SolverError
from rcpsp_mip.models.backends import proof
from rcpsp_mip.models.backends.matrix import Matrix
from rcpsp_mip.models.backends.outcome import GRACE, Outcome, Request
from rcpsp_mip.models.backends.solvers import PULP_SOLVERS, name_of

TASK, ANSWER, LOG, STOP = "task.pickle", "answer.pickle", "solver.log", "stop"


@dataclass(frozen=True)
class Task:
    """What the child process is asked to solve.

    `solver` is a name or a pickled object, and `program` the file that it runs, if any.
    """

    matrix: Matrix
    solver: str | bytes
    program: str | None
    start: Sequence[float] | None
    relaxed: bool
    deadline: float
    workers: int
    seed: int


def solve(
    matrix: Matrix,
    solver: Any,
    request: Request,
    start: Sequence[float] | None = None,
    *,
    relaxed: bool = False,
) -> Outcome:
    """Solve a matrix, or its LP relaxation. Only values that meet it, and proofs, are returned."""
    name, deadline = name_of(solver), time.time() + min(request.clock.remaining, 1e9)
    task = Task(matrix, *_portable(solver), start, relaxed, deadline, request.workers, request.seed)
    blurred = None if relaxed else proof.blurred_row(matrix, solver)
    with tempfile.TemporaryDirectory(prefix="rcpsp-mip-", ignore_cleanup_errors=True) as place:
        folder = Path(place)
        (folder / TASK).write_bytes(pickle.dumps(task))
        outcome = _supervise(folder, task, request)
        own_log = Path(getattr(solver, "optionsDict", {}).get("logPath", LOG))
        logs = [path for path in {folder / LOG, folder / own_log} if path.is_file()]
        log = "".join(path.read_text(errors="replace") for path in logs)

    if not relaxed:
        outcome = proof.judged(outcome, matrix, solver, blurred)
    if outcome.fault:
        last = log.strip().rpartition("\n")[2][:200]
        outcome.fault = f"{name} failed: {outcome.fault}" + (
            f" (its last words: {last})" * bool(last)
        )
        outcome.fault += f"; {blurred}" if blurred else "; try another solver"
    if start is not None:
        outcome.start = "unconfirmed"
    if known := PULP_SOLVERS.get(name):
        outcome.version = outcome.version or next(iter(re.findall(known.version, log)), None)
        for verdict, pattern in (("rejected", known.rejected), ("accepted", known.accepted)):
            if start is not None and re.search(pattern, log):
                outcome.start = verdict
    return outcome


def relax(matrix: Matrix, clock: TimeLimit) -> float | None:
    """The optimum of the LP relaxation: `inf` if it is infeasible, None if time runs out."""
    outcome = solve(matrix, "highs", Request(clock), relaxed=True)
    if outcome.fault:
        raise SolverError(outcome.fault)
    return inf if outcome.infeasible else outcome.bound


def ending(code: int) -> str:
    """How a process ended, from an exit code other than 0."""
    if code > 0:
        return f"it exited with {code}"
    names = {number.value: f" ({number.name})" for number in signal.Signals}
    cause = ", as is a program built for another processor" * (-code == signal.SIGILL)
    return f"it was ended by signal {-code}{names.get(-code, '')}{cause}"


def _portable(solver: Any) -> tuple[str | bytes, str | None]:
    """The solver and its program, in forms that hold in another process and folder."""
    if solver == "cbc":
        from rcpsp_mip.models.backends.pulp_problem import cbc_path

        return solver, cbc_path()
    if isinstance(solver, str):
        return solver, None
    import cloudpickle

    program = getattr(solver, "path", None)
    program = program and str(Path(shutil.which(program) or program).absolute())
    copied = copy(solver)
    if log := solver.optionsDict.get("logPath"):
        copied.optionsDict = solver.optionsDict | {"logPath": str(Path(log).absolute())}
    try:
        return cloudpickle.dumps(copied), program
    except Exception as error:
        raise InputError(
            f"the solver object cannot be sent to its own process ({error}); pass a new one"
        ) from None


def _supervise(folder: Path, task: Task, request: Request) -> Outcome:
    """The last answer. Once the child is told to stop, a failure is our doing and no fault of its.

    The interrupt may arrive before the child or its solver listens for one, and then ends it.
    """
    path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    with (folder / LOG).open("wb") as output, (folder / LOG).open(errors="replace") as log:
        child = subprocess.Popen(
            [sys.executable, "-u", "-m", "rcpsp_mip.models.backends.pulp_worker", str(os.getpid())],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": path} | dict.fromkeys(("TMPDIR", "TMP"), str(folder)),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
        outcome, patience = Outcome(), None
        try:
            while patience is None or time.perf_counter() < patience:
                with suppress(subprocess.TimeoutExpired):
                    child.wait(0.01)
                ended = child.poll() is not None
                for line in log.readlines() if request.log else ():
                    request.log(line.rstrip("\n"))  # type: ignore[misc]
                if answer := _take_answer(folder, task):
                    if patience is None or not answer.fault:
                        outcome = answer
                    if not ended and answer.values and request.on_solution:
                        request.on_solution(answer.values)
                if ended:
                    if patience is None and (code := child.returncode) and not outcome.fault:
                        outcome.fault = ending(code)
                    break
                if patience is None and request.clock.spent:
                    patience = time.perf_counter() + GRACE
                    (folder / STOP).touch()
                    _signal_group(child.pid, "SIGINT")
            return outcome
        finally:
            if child.poll() is None:
                kill_family(child.pid)
            _signal_group(child.pid, "SIGKILL")
            child.wait()


def _take_answer(folder: Path, task: Task) -> Outcome | None:
    """The child's newest answer, if there is one. Values that break the model become a fault."""
    if not (folder / ANSWER).exists():
        return None
    answer: Outcome = pickle.loads((folder / ANSWER).replace(folder / "read").read_bytes())
    if answer.values is None or task.relaxed:
        return answer
    if fault := task.matrix.fault_in(answer.values):
        return Outcome(fault=f"its solution breaks the model: {fault}")
    answer.values = task.matrix.rounded(answer.values)
    answer.objective = task.matrix.cost(answer.values)
    return answer


def _signal_group(leader: int, name: str) -> None:
    """Where the system has process groups, this also reaches the children of a dead child."""
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(leader, getattr(signal, name))


def kill_family(pid: int) -> None:
    """End a process and all that it started."""
    with suppress(psutil.Error):
        head = psutil.Process(pid)
        for process in [*head.children(recursive=True), head]:
            with suppress(psutil.Error):
                process.kill()
