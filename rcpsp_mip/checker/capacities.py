"""The rules between runs that share a resource or a group."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from typing import cast

from rcpsp_mip.checker.runs import Run
from rcpsp_mip.checker.violation import Violation
from rcpsp_mip.project import Group, Resource
from rcpsp_mip.timeline import capacities_after
from rcpsp_mip.validation.fields import exact, plain


def capacity_faults(resource: Resource, runs: Mapping[str, Run]) -> Iterator[Violation]:
    """The capacity of a renewable resource."""
    for first, last, using in overloads(resource, runs):
        when = f"periods {first}-{last}" if last > first else f"period {first}"
        text = (
            f"{resource.name!r} has {resource.capacity_in(first)} in {when}, but {_shares(using)}"
        )
        yield Violation("capacity", text, tuple(using), resource.name, first)


def overloads(
    resource: Resource, runs: Mapping[str, Run]
) -> Iterator[tuple[int, int, Mapping[str, float]]]:
    """The first and last period of each stretch with too much load, and whose amounts make it up.

    It sweeps over the times at which the load changes.
    """
    changes = defaultdict(list)
    for name, run in runs.items():
        time = run.start
        for amount, periods in groupby(cast(Sequence[float], run.usage.get(resource.name, ()))):
            changes[time].append((name, amount))
            time += len(list(periods))
        changes[time].append((name, 0))
    using: dict[str, float] = {}
    for time, until in pairwise(sorted(changes)):
        using = {name: n for name, n in (using | dict(changes[time])).items() if n}
        load = sum(map(exact, using.values()))
        if not load or (isinstance(resource.capacity, int) and load <= resource.capacity):
            continue
        for capacity, stretch in groupby(capacities_after(resource, time, until - time)):
            first, time = time + 1, time + len(list(stretch))
            if load > exact(capacity):
                yield first, time, using


def budget_faults(resource: Resource, runs: Mapping[str, Run]) -> Iterator[Violation]:
    """The total of a non-renewable resource."""
    using = {name: cast(float, n) for name, run in runs.items() if (n := run.usage[resource.name])}
    if sum(map(exact, using.values())) > exact(resource.capacity_in(1)):
        text = f"{resource.name!r} has {resource.capacity} in all, but {_shares(using)}"
        yield Violation("budget", text, tuple(using), resource.name)


def _shares(using: Mapping[str, float]) -> str:
    parts = ", ".join(f"{name!r} {amount}" for name, amount in using.items())
    return f"{plain(sum(map(exact, using.values())))} is needed ({parts})"


def group_faults(group: Group, all_runs: Mapping[str, Run]) -> Iterator[Violation]:
    """The rule of a group, among those of its members that have a run here."""
    runs = {name: all_runs[name] for name in group.activities if name in all_runs}
    if group.rule == "no_overlap":
        latest = None
        for name in sorted(
            (n for n, r in runs.items() if r.finish > r.start), key=lambda n: runs[n][:2]
        ):
            period = runs[name].start + 1
            if latest and runs[latest].finish >= period:
                text = f"{latest!r} and {name!r} must not overlap, but both run in period {period}"
                yield Violation(group.rule, text, (latest, name), period=period)
            if not latest or runs[name].finish > runs[latest].finish:
                latest = name
        return
    event = group.rule.removeprefix("different_")
    first_at: dict[int, str] = {}
    for name, run in runs.items():
        time = getattr(run, event)
        if (other := first_at.setdefault(time, name)) != name:
            text = f"{other!r} and {name!r} must not {event} together, but both do at time {time}"
            yield Violation(group.rule, text, (other, name), period=time + (event == "start"))
