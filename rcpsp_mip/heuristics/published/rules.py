"""`rule`, `sampling` and `tournament`: lists built by priority rules (Hartmann 2011, section 3)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.heuristics.activity_lists import close_job, open_jobs
from rcpsp_mip.heuristics.priority_rules import priorities
from rcpsp_mip.heuristics.runner import Runner, Worker
from rcpsp_mip.heuristics.sgs.arrays import ProjectArrays
from rcpsp_mip.heuristics.sgs.resource_profile import book, earliest_fit
from rcpsp_mip.heuristics.sgs.serial import PartialSchedule, clear, ready_time, serial_sgs
from rcpsp_mip.heuristics.workspace import Workspace, goes_on, record
from rcpsp_mip.kernels.jit import Array, RandomState, inner, kernel
from rcpsp_mip.kernels.rng import below, uniform
from rcpsp_mip.preprocessing.time_windows import Windows

BEST, REGRET, TOURNAMENT = range(3)


class Rules(NamedTuple):
    """The priority values of some rules, and how a job is selected by them.

    `at` says which rule picks the job at each position. `current` is scratch space.
    """

    values: Array
    is_slack: Array
    at: Array
    current: Array
    selection: int
    factor: float


def rules_for(windows: Windows, names: Sequence[str], selection: int, factor: float = 0.0) -> Rules:
    """The first rule is used at every position. Under RND all jobs have the same regret."""
    count = windows.instance.sink
    selection = REGRET if names == ["RND"] else selection
    return Rules(
        *priorities(windows, names), np.zeros(count, np.int64), np.zeros(count), selection, factor
    )


class SinglePass(Runner):
    """One pass, in which the best eligible job goes next."""

    selection = BEST

    def run(self, clock: TimeLimit, passes: int | None, workers: int) -> None:
        """It runs on one thread."""
        given = self.parameters
        rules = rules_for(self.windows, [given["rule"]], self.selection, given.get("factor", 0.0))
        self.drive(_construct, Worker(self), clock, 1 if self.selection == BEST else passes, rules)


class Sampling(SinglePass):
    """Regret-based biased random sampling (Hartmann 2011, section 3).

    A job's chance is its regret, the distance to the worst value, plus 1.
    """

    selection = REGRET


class Tournament(SinglePass):
    """Tournament sampling (Hartmann 2011, section 3).

    The best of a random share `factor` of the eligible jobs, and at least two, goes next.
    """

    selection = TOURNAMENT


@inner
def _select(rules: Rules, eligible: Array, size: int, random: RandomState) -> int:
    """A position among the eligible jobs. Ties go to the job that comes first in the project."""
    current = rules.current
    if rules.selection == REGRET:
        worst, total = -np.inf, 0.0
        for i in range(size):
            worst, total = max(worst, current[eligible[i]]), total + current[eligible[i]]
        target = uniform(random) * (size * (worst + 1) - total)
        for i in range(size):
            target -= worst + 1 - current[eligible[i]]
            if target < 0:
                return i
        return size - 1
    winner, entrants = 0, size
    if rules.selection == TOURNAMENT:
        entrants = min(size, max(2, int(rules.factor * size + 0.5)))
    for i in range(entrants):
        drawn = i + below(random, size - i)
        eligible[i], eligible[drawn] = eligible[drawn], eligible[i]
        j, best = eligible[i], eligible[winner]
        if current[j] < current[best] or (current[j] == current[best] and j < best):
            winner = i
    return winner


@inner
def _earliest(tables: ProjectArrays, partial: PartialSchedule, j: int) -> int:
    job = tables.jobs[0, j]
    return earliest_fit(
        tables,
        partial.free[0],
        tables.modes[job.mode],
        ready_time(tables.links, partial.finish, job),
    )


@inner
def list_by_rules(
    tables: ProjectArrays, partial: PartialSchedule, workspace: Workspace, rules: Rules
) -> None:
    """Build the activity list. A slack depends on the partial schedule, so that is booked too."""
    eligible, books, end = workspace.spare, False, 0
    for rule in rules.at:
        books = books or rules.is_slack[rule]
    clear(tables, partial, 0)
    size = open_jobs(tables, 0, workspace.counts, eligible)
    for position in range(len(workspace.order)):
        rule = rules.at[position]
        for j in eligible[:size]:
            start = _earliest(tables, partial, j) if rules.is_slack[rule] else 0
            rules.current[j] = rules.values[rule, j] - start
        chosen = _select(rules, eligible, size, workspace.random)
        j = workspace.order[position] = eligible[chosen]
        size = close_job(tables, 0, workspace.counts, eligible, size, chosen)
        if books:
            mode, start = tables.modes[tables.jobs[0, j].mode], _earliest(tables, partial, j)
            partial.finish[j] = min(start + mode.duration, tables.horizon + 1)
            end = max(end, partial.finish[j])
            if partial.finish[j] <= tables.horizon:
                book(tables.pieces, mode.piece, partial.free[0], start, 1)
    partial.touched[0, 0], partial.touched[0, 1] = 0, end + 1


@kernel
def _construct(
    tables: ProjectArrays,
    choices: None,
    shapes: None,
    partial: PartialSchedule,
    workspace: Workspace,
    rules: Rules,
) -> None:
    while goes_on(workspace):
        list_by_rules(tables, partial, workspace, rules)
        record(
            workspace,
            partial,
            serial_sgs(tables, choices, shapes, partial, workspace.order, 0, 0),
            0,
            0,
        )
