"""Capacities that the user gives beside a file."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from rcpsp_mip.cycles import Cycle
from rcpsp_mip.errors import require_known
from rcpsp_mip.project import Project, Resource, capacity_levels


def with_capacities(project: Project, capacities: Mapping[str, float]) -> Project:
    """The project with these capacities, by name, in every period but the days off."""
    for name in capacities:
        require_known("resource", name, [resource.name for resource in project.resources])
    resources = [
        with_levels(r, lambda _, name=r.name: capacities[name]) if r.name in capacities else r
        for r in project.resources
    ]
    return replace(project, resources=resources)


def with_levels(resource: Resource, new: Callable[..., float]) -> Resource:
    """Each level but 0 is replaced. A resource that is 0 throughout has no days off to keep."""
    capacity = resource.capacity
    if isinstance(capacity, int | float) or not any(capacity_levels(resource)):
        return replace(resource, capacity=new(max(capacity_levels(resource))))
    if isinstance(capacity, Sequence):
        return replace(resource, capacity=[level and new(level) for level in capacity])
    exceptions = (replace(e, capacity=e.capacity and new(e.capacity)) for e in capacity.exceptions)
    repeat = tuple(level and new(level) for level in capacity.repeat)
    return replace(resource, capacity=Cycle(repeat, tuple(exceptions)))
