"""The lower bounds that need no solver, each with its argument."""

from math import inf
from typing import NamedTuple

from rcpsp_mip.core.instance import Instance
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.lower_bounds.certificate import Count, Subsets
from rcpsp_mip.lower_bounds.energy import energy_counts
from rcpsp_mip.lower_bounds.max_flow import counting_bound
from rcpsp_mip.lower_bounds.pooled import pooled_bound
from rcpsp_mip.lower_bounds.reasons import count_text, energy_text, pooled_text
from rcpsp_mip.preprocessing.energy_windows import Energy
from rcpsp_mip.preprocessing.time_windows import Windows, windows

# Jobs times periods times resources. A count this small is made even if no time is left.
_FREE_CELLS = 100_000


class Proof(NamedTuple):
    """A lower bound on the makespan, with its argument."""

    # A bound beyond the instance's horizon says that there is no schedule.
    bound: int
    # The kind of bound, as a result names it.
    source: str
    # The argument in words.
    reason: str | None
    # The argument as data, for a certificate.
    counts: tuple[Count, ...] = ()
    subsets: Subsets | None = None


def by_energy(narrowed: Windows, energy: Energy | None) -> Proof | None:
    """The sink's earliest start in the widest windows by energy, unless it rests on no count."""
    if energy is None:
        return None
    if not (counts := energy_counts(energy, narrowed.earliest_start, narrowed.earliest_finish)):
        return None
    bound = narrowed.lower_bound
    reason = energy_text(narrowed.instance.lowering, counts, bound)
    return Proof(bound, "energy", reason, tuple(counts))


def by_counting(instance: Instance, low: int, high: int, clock: TimeLimit) -> Proof | None:
    """The best counting bound that rules out a makespan from `low` to `high`."""
    found = counting_bound(lambda horizon: windows(instance, horizon), low, high, clock)
    if found is None:
        return None
    bound, count = found
    reason = count_text(instance.lowering, count, supposed_end(instance, bound))
    return Proof(bound, "counting", reason, (count,))


def supposed_end(instance: Instance, bound: int) -> int | None:
    """The makespan that a bound refutes. A derived horizon is none, since it cuts off no optimum."""
    is_derived = bound > instance.horizon and instance.horizon != instance.project.horizon
    return None if is_derived else bound - 1


def by_pooling(instance: Instance, clock: TimeLimit) -> Proof | None:
    """The least weighted sum of the resources that the jobs need, whichever modes they take."""
    if not (found := pooled_bound(instance, clock)):
        return None
    bound, count = found
    reason = pooled_text(instance.lowering, count, supposed_end(instance, bound))
    return Proof(bound, "pooled", reason, (count,))


def by_dates(instance: Instance, clock: TimeLimit) -> Proof | None:
    """A count that shows that the deadlines or the horizon cannot be met. It needs no search."""
    if instance.project.horizon is None and all(job.deadline is None for job in instance.jobs):
        return None
    is_small = len(instance.jobs) * instance.horizon * len(instance.renewables) <= _FREE_CELLS
    part = TimeLimit(inf) if is_small else clock.share(1 / 10)
    return by_counting(instance, instance.horizon, instance.horizon, part)
