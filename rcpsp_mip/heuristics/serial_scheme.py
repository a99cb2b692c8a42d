"""The serial scheme and the operators on activity lists, for a heuristic of the user's own."""

from collections.abc import Sequence
from math import inf

import numpy as np

from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.indexing import index
from rcpsp_mip.core.options import Options
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.errors import InputError, require_known, unknown
from rcpsp_mip.heuristics.priority_rules import RULES
from rcpsp_mip.heuristics.published.crossovers import cross_lists, draw_mask, swap_neighbours
from rcpsp_mip.heuristics.published.rules import REGRET, Rules, list_by_rules, rules_for
from rcpsp_mip.heuristics.registry import CROSSOVERS
from rcpsp_mip.heuristics.runner import Runner, Worker
from rcpsp_mip.heuristics.sgs.arrays import ProjectArrays
from rcpsp_mip.heuristics.sgs.serial import PartialSchedule, serial_sgs
from rcpsp_mip.heuristics.workspace import Workspace, record
from rcpsp_mip.kernels.jit import Array, kernel
from rcpsp_mip.lower_bounds.reasons import prove_by_windows
from rcpsp_mip.preprocessing.time_windows import windows
from rcpsp_mip.project import Project
from rcpsp_mip.schedule import Schedule
from rcpsp_mip.soundness.components import Component
from rcpsp_mip.validation.fields import share


class SerialScheme:
    """The serial schedule generation scheme, with genetic operators on activity lists.

    An activity list holds every activity's name once, each after its predecessors.

    Parameters
    ----------
    project : Project
        The project to schedule. Each activity must have a single, fixed way to run.
    seed : int, default 0
        The seed of `sample`, `crossover` and `mutate`.

    Raises
    ------
    UnsupportedError
        If the project has modes, alternatives or work contents.
    InputError
        If the time windows already show that there is no schedule.
    """

    def __init__(self, project: Project, seed: int = 0) -> None:
        Component.SERIAL_SCHEME.require(project, "use solve")
        self._windows = windows(index(project))
        self._names = [activity.name for activity in project.activities]
        self._numbers = {name: j for j, name in enumerate(self._names)}
        incumbent = self._incumbent()
        if incumbent.is_closed:
            raise InputError(f"the project has no schedule: {incumbent.facts['reason']}")
        self._worker = Worker(Runner(self._windows, incumbent, Options(seed=seed)))
        self._rules: dict[str, Rules] = {}

    def makespan(self, order: Sequence[str]) -> float:
        """The makespan if each activity in turn starts as early as possible.

        Parameters
        ----------
        order : Sequence[str]
            An activity list.

        Returns
        -------
        float
            The makespan, or `inf` if the list gives no schedule.

        Raises
        ------
        InputError
            If `order` is not an activity list of the project.
        """
        self._worker.workspace.order[:] = self._numbered(order)
        self._worker.state["best"] = self._windows.horizon + 1
        value = _decode(*self._worker.arguments())
        return value if value <= self._windows.horizon else inf

    def schedule(self, order: Sequence[str]) -> Schedule | None:
        """The schedule in which each activity in turn starts as early as possible.

        Parameters
        ----------
        order : Sequence[str]
            An activity list.

        Returns
        -------
        Schedule or None
            The checked schedule, or None if the list gives none.

        Raises
        ------
        InputError
            If `order` is not an activity list of the project.
        """
        if self.makespan(order) == inf:
            return None
        incumbent = self._incumbent()
        incumbent.offer(self._worker.best_plan())
        return incumbent.result().schedule

    def sample(self, rule: str = "LFT") -> list[str]:
        """Draw a random activity list, biased by regret under a priority rule.

        Parameters
        ----------
        rule : str, default "LFT"
            "RND", "SPT", "LPT", "MSLK", "LFT", "LST", "LPT/t", "MSLK/t", "LFT/t", "LST/t", "MTS",
            "WRUP" or "GRPW". The default favours an early latest finish time.

        Returns
        -------
        list of str
            The activity list.

        Raises
        ------
        InputError
            If the rule is unknown.
        """
        require_known("rule", rule, RULES)
        if rule not in self._rules:
            self._rules[rule] = rules_for(self._windows, [rule], REGRET)
        worker = self._worker
        _sample(worker.runner.tables, worker.partial, worker.workspace, self._rules[rule])
        return self._named(worker.workspace.order)

    def crossover(
        self, mother: Sequence[str], father: Sequence[str], kind: str = "two-point"
    ) -> tuple[list[str], list[str]]:
        """Cross two activity lists, as in Hartmann (1998).

        Parameters
        ----------
        mother : Sequence[str]
            The first parent's activity list.
        father : Sequence[str]
            The second parent's activity list.
        kind : str, default "two-point"
            "one-point", "two-point" or "uniform".

        Returns
        -------
        tuple of two lists of str
            The daughter and the son, both activity lists.

        Raises
        ------
        InputError
            If a parent is not an activity list of the project, or the kind is unknown.
        """
        require_known("crossover", kind, CROSSOVERS)
        family = np.array([self._numbered(mother), self._numbered(father)] * 2)
        _cross(self._worker.workspace, CROSSOVERS.index(kind), family)
        return self._named(family[2]), self._named(family[3])

    def mutate(self, order: Sequence[str], probability: float = 0.05) -> list[str]:
        """Swap neighbours in an activity list at random, where the precedences allow.

        Parameters
        ----------
        order : Sequence[str]
            An activity list, which is left as it is.
        probability : float, default 0.05
            The probability that each activity changes places with the next.

        Returns
        -------
        list of str
            The mutated copy.

        Raises
        ------
        InputError
            If `order` is not an activity list, or the probability is not from 0 to 1.
        """
        numbers, worker = self._numbered(order), self._worker
        _mutate(
            worker.runner.tables, worker.workspace, numbers, share("the probability", probability)
        )
        return self._named(numbers)

    def _incumbent(self) -> Incumbent:
        incumbent = Incumbent(self._windows.instance, TimeLimit(inf))
        prove_by_windows(self._windows, incumbent)
        return incumbent

    def _named(self, numbers: Array) -> list[str]:
        return [self._names[j] for j in numbers.tolist()]

    def _numbered(self, order: Sequence[str]) -> Array:
        """The kernels trust their lists, so every list from outside is checked."""
        jobs, seen = self._windows.instance.jobs, dict[int, None]()
        for name in order:
            if (j := self._numbers.get(name)) is None:
                raise InputError(unknown("activity", name, self._names))
            for i in jobs[j].predecessors:
                if i not in seen:
                    raise InputError(
                        f"the list has {name!r} before its predecessor {jobs[i].name!r}"
                    )
            seen[j] = None
        if not len(order) == len(seen) == len(self._names):
            raise InputError("the list must hold every activity exactly once")
        return np.array(list(seen), np.uint32)


@kernel
def _decode(
    tables: ProjectArrays,
    choices: None,
    shapes: None,
    partial: PartialSchedule,
    workspace: Workspace,
) -> int:
    value = serial_sgs(tables, choices, shapes, partial, workspace.order, 0, 0)
    record(workspace, partial, value, 0, 0)
    return value


@kernel
def _sample(
    tables: ProjectArrays, partial: PartialSchedule, workspace: Workspace, rules: Rules
) -> None:
    list_by_rules(tables, partial, workspace, rules)


@kernel
def _cross(workspace: Workspace, kind: int, family: Array) -> None:
    draw_mask(kind, workspace.spare, workspace.random)
    for n in range(2):
        cross_lists(family[n], family[1 - n], workspace.spare, family[2 + n], workspace.flags)


@kernel
def _mutate(tables: ProjectArrays, workspace: Workspace, order: Array, probability: float) -> None:
    swap_neighbours(tables, order, probability, workspace.random)
