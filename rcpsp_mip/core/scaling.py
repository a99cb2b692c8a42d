"""Fractions, scaled exactly: each resource is counted in a unit that makes all its numbers whole."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from rcpsp_mip.activities import Activity, Amount, Mode
from rcpsp_mip.cycles import Cycle
from rcpsp_mip.errors import LimitError
from rcpsp_mip.project import Project
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import exact

HasRequests = TypeVar("HasRequests", Activity, Mode)


def in_whole_numbers(project: Project, factors: Mapping[str, int]) -> Project:
    """The project with each number of these resources multiplied by the resource's factor."""
    if not factors:
        return project

    def scaled(name: str, value: Any) -> Any:
        if name not in factors:
            return value
        if isinstance(value, Cycle):
            exceptions = [replace(e, capacity=scaled(name, e.capacity)) for e in value.exceptions]
            return Cycle(scaled(name, value.repeat), tuple(exceptions))
        if isinstance(value, Sequence):
            return tuple([scaled(name, number) for number in value])
        if (units := int(exact(value) * factors[name])) > limits.AMOUNT:
            raise LimitError(
                f"resource {name!r} is counted in steps of 1/{factors[name]}, and {value} is more "
                f"than {limits.AMOUNT:,} of them; give it fewer decimals",
                ("resource", name),
            )
        return units

    def amounts(given: Mapping[str, Amount]) -> dict[str, Amount]:
        return {name: scaled(name, amount) for name, amount in given.items()}

    def with_amounts(owner: HasRequests, **others: Any) -> HasRequests:
        if not (owner.alternatives or any(others.values()) or owner.requests.keys() & factors):
            return owner
        alternatives = [replace(entry, of=amounts(entry.of)) for entry in owner.alternatives]
        return replace(owner, requests=amounts(owner.requests), alternatives=alternatives, **others)

    return replace(
        project,
        resources=[replace(r, capacity=scaled(r.name, r.capacity)) for r in project.resources],
        activities=[
            with_amounts(activity, modes=[with_amounts(mode) for mode in activity.modes])
            for activity in project.activities
        ],
    )
