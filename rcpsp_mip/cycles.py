"""Capacities that repeat, with exceptions."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property

from rcpsp_mip.errors import InputError
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import listed, listed_as, quantity, store, whole


@dataclass(frozen=True)
class Override:
    """An exception to a `Cycle`: another capacity in a range of periods.

    Parameters
    ----------
    first : int
        The first period of the range, counted from 1.
    last : int
        The last period, which is included. Not before `first`.
    capacity : float
        The capacity in these periods. 0 closes the resource.

    Raises
    ------
    InputError
        If a field has the wrong type or is out of range.
    """

    first: int
    last: int
    capacity: float

    def __post_init__(self) -> None:
        first = whole("an exception's first period", self.first, limits.HORIZON, 1)
        store(
            self,
            first=first,
            last=whole("an exception's last period", self.last, limits.HORIZON, first),
            capacity=quantity("an exception's capacity", self.capacity, limits.AMOUNT),
        )


@dataclass(frozen=True)
class Cycle:
    """A capacity that repeats for ever, with exceptions.

    Parameters
    ----------
    repeat : tuple[float, ...]
        The capacities in periods 1, 2 and so on, which start again after the last.
    exceptions : tuple[Override, ...], optional
        Ranges of periods with another capacity. Where they overlap, the later one wins. By default
        none.

    Raises
    ------
    InputError
        If a field has the wrong type or is out of range, or `repeat` is empty.

    Examples
    --------
    >>> oven = Cycle((0, 2), (Override(4, 4, 1),))
    >>> [oven.at(period) for period in range(1, 7)]
    [0, 2, 0, 1, 0, 2]
    """

    repeat: tuple[float, ...]
    exceptions: tuple[Override, ...] = ()

    def __post_init__(self) -> None:
        repeat = tuple(
            quantity("a capacity", n, limits.AMOUNT) for n in listed("repeat", self.repeat)
        )
        if not repeat:
            raise InputError("repeat needs at least one capacity")
        store(self, repeat=repeat, exceptions=listed_as("exceptions", self.exceptions, Override))

    def at(self, period: int) -> float:
        """The capacity in a period.

        Parameters
        ----------
        period : int
            The period, counted from 1.

        Returns
        -------
        float
            The capacity of the last exception that covers the period, or else that of the cycle.
        """
        firsts, capacities = self._stretches
        capacity = capacities[bisect_right(firsts, period)]
        return self.repeat[(period - 1) % len(self.repeat)] if capacity is None else capacity

    @cached_property
    def _stretches(self) -> tuple[list[int], list[float | None]]:
        """Where the exceptions begin and end, and the capacity before, between and after them."""
        firsts = sorted({period for e in self.exceptions for period in (e.first, e.last + 1)})
        capacities: list[float | None] = [None] * (len(firsts) + 1)
        for e in self.exceptions:
            begin, end = bisect_right(firsts, e.first), bisect_left(firsts, e.last + 1) + 1
            capacities[begin:end] = [e.capacity] * (end - begin)
        return firsts, capacities
