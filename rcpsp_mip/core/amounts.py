"""Amounts and capacities that may vary with time, as plain numbers."""

from rcpsp_mip.calendars import Cycle
from rcpsp_mip.project import Amount, Resource


def level(amount: Amount) -> int:
    """An amount that does not vary, as one number."""
    return amount if isinstance(amount, int) else max(amount, default=0)


def levels(resource: Resource) -> list[int]:
    """The capacities that a resource names."""
    capacity = resource.capacity
    if isinstance(capacity, Cycle):
        return [*capacity.repeat, *(exception.capacity for exception in capacity.exceptions)]
    return [capacity] if isinstance(capacity, int) else [*capacity] or [0]
