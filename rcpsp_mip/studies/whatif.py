"""`whatif`: solve a project and its scenarios, and compare them."""

import re
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, floor
from typing import Any

from rcpsp_mip.check import check
from rcpsp_mip.core.options import Options, cores, seconds
from rcpsp_mip.core.phrases import number
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.core.warm_start import checked_start
from rcpsp_mip.errors import InputError, shown
from rcpsp_mip.project import Project, capacity_levels, denominators, require_project
from rcpsp_mip.scenarios import Change, Scenario
from rcpsp_mip.schedule import FORMAT, Result, Schedule
from rcpsp_mip.solve import pipeline
from rcpsp_mip.studies.changes import changed
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import exact, listed_as, plain, whole

_NUMBER = rf"\d{{1,10}}(?:\.\d{{1,{limits.DECIMALS}}})?"


@dataclass(frozen=True)
class Comparison:
    """The results of a project and of its scenarios, as `whatif` returns them.

    Parameters
    ----------
    base : Result
        The result of the project as it is.
    scenarios : Mapping[str, Result]
        The result of each scenario by its name, in the order given.
    interrupted : bool, default False
        True if Ctrl-C ended the work. Scenarios that were not begun are then missing.
    """

    base: Result
    scenarios: Mapping[str, Result]
    interrupted: bool = False

    def to_dict(self) -> dict[str, Any]:
        """The comparison as ``rcpsp-mip whatif --json`` prints it.

        Returns
        -------
        dict
            `format`, `interrupted`, the `base` result, and `scenarios`: results with a `name`.
        """
        scenarios = [{"name": name, **result.to_dict()} for name, result in self.scenarios.items()]
        return {
            "format": FORMAT,
            "interrupted": self.interrupted,
            "base": self.base.to_dict(),
            "scenarios": scenarios,
        }

    def _repr_html_(self) -> str:
        from rcpsp_mip.report.page import fragment

        return fragment(self.base, self)


def whatif(
    project: Project,
    scenarios: Sequence[Scenario] | None = None,
    *,
    time_limit: float | None = 60,
    workers: int | None = None,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> Comparison:
    """Solve a project and each of its scenarios, with the method "auto", to compare them.

    Parameters
    ----------
    project : Project
        The project as it is. Each scenario changes it on its own, and keeps its objective.
    scenarios : Sequence[Scenario] | None, optional
        By default the project's own. If it has none: a tenth more of each resource, and each
        capacity that varies held at its peak.
    time_limit : float | None, default 60
        Seconds of wall time for each solve. None is no limit.
    workers : int | None, optional
        The number of threads. By default, one for each core.
    seed : int, default 0
        The seed of the random choices.
    progress : Callable[[int, int], None] | None, optional
        Called before each scenario with the number done and the total. By default nothing is
        reported.

    Returns
    -------
    Comparison
        The results. After Ctrl-C, those so far.

    Raises
    ------
    InputError
        If an argument is not valid, or a change does not fit the project. This is found before
        anything is solved.

    Examples
    --------
    >>> import rcpsp_mip as rm
    >>> project = rm.Project(
    ...     resources=[rm.Resource("crew", 3)],
    ...     activities=[rm.Activity("dig", 2, {"crew": 2}), rm.Activity("saw", 3, {"crew": 2})],
    ... )
    >>> hire = rm.Scenario("hire", [rm.Change(resource="crew", add=1)])
    >>> compared = rm.whatif(project, [hire], workers=1)
    >>> compared.base.makespan, compared.scenarios["hire"].makespan
    (5, 3)
    """
    require_project(project)
    if scenarios is None:
        scenarios = project.scenarios or more_of_each(project)
    project = replace(project, scenarios=listed_as("scenarios", scenarios, Scenario))
    # All are made first, so that a mistake in the last does not wait for the others' solves.
    variants = {scenario.name: changed(project, scenario) for scenario in project.scenarios}
    options, limit = Options(workers=cores(workers), seed=seed), seconds(time_limit)
    whole, results = TimeLimit(1e12), dict[str, Result]()
    with whole.catching_interrupts():
        base = pipeline(project, "auto", options, True, whole.part(limit))
        for name, variant in variants.items():
            if whole.interrupted:
                break
            if progress:
                progress(len(results), len(variants))
            start = _still_valid(variant, base.schedule)
            results[name] = pipeline(variant, "auto", options, start, whole.part(limit))
    return Comparison(base, results, whole.interrupted)


def _still_valid(project: Project, base: Schedule | None) -> Schedule | bool:
    """The base's decisions if they fit the changed project; else True, for the heuristic's start."""
    if base is None:
        return True
    decisions = [
        entry if project.activity(entry.activity).work else replace(entry, finish=None, usage=None)
        for entry in base
    ]
    return True if check(project, decisions) else checked_start(project, decisions)


def more_of_each(project: Project) -> list[Scenario]:
    """A tenth more of each resource, at least one; and its full capacity in every period."""
    scenarios = []
    for resource in project.resources:
        name, peak = resource.name, max(capacity_levels(resource))
        room = Fraction(limits.AMOUNT, denominators(project).get(name, 1)) - exact(peak)
        if (more := min(max(1, ceil(Fraction(exact(peak), 10))), floor(room))) > 0:
            scenarios.append(Scenario(f"{more} more of {name}", [Change(resource=name, add=more)]))
        if min(capacity_levels(resource)) < peak:
            change = Change(resource=name, capacity=peak, always=True)
            scenarios.append(Scenario(f"{name} always at {number(peak)}", [change]))
    return scenarios


def sweep(text: str, resources: Container[str] = ()) -> list[Scenario]:
    """The scenarios for RESOURCE=16,18,22 or RESOURCE=FIRST:LAST or RESOURCE=FIRST:LAST:STEP.

    The name `horizon` sweeps the horizon, unless one of the `resources` is called so.
    """
    name, _, values = text.rpartition("=")
    numbers = [Fraction(word) for word in re.findall(_NUMBER, values)]
    capacities: list[Fraction] = []
    if re.fullmatch(rf"{_NUMBER}(,{_NUMBER})*", values):
        capacities = list(dict.fromkeys(numbers))
    elif re.fullmatch(rf"{_NUMBER}(:|\.\.){_NUMBER}(:{_NUMBER})?", values) and all(numbers[2:]):
        first, last, step = [*numbers, Fraction(1)][:3]
        count = abs(last - first) // step + 1
        limits.within("the number of scenarios", count, limits.SCENARIOS)
        capacities = [first + n * (step if first <= last else -step) for n in range(count)]
    if not name or not capacities:
        raise InputError(f"cannot sweep {shown(text)}; write crew=2,4,8 or crew=2:8 or crew=2:8:2")
    limits.within("the number of scenarios", len(capacities), limits.SCENARIOS)
    if name == "horizon" and name not in resources:
        horizons = [whole("the horizon", plain(n), limits.HORIZON) for n in capacities]
        return [Scenario(f"horizon at {n}", [Change(horizon=n)]) for n in horizons]
    return [
        Scenario(f"{name} at {number(n)}", [Change(resource=name, capacity=n)])
        for n in map(plain, capacities)
    ]
