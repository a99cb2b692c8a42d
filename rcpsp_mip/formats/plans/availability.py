"""The capacities of a planner's resources: their availability, and 0 in their time off."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from datetime import datetime
from fractions import Fraction
from math import floor

from rcpsp_mip.calendars import cycle_over
from rcpsp_mip.cycles import Cycle, Override
from rcpsp_mip.formats.plans import hours as sets
from rcpsp_mip.formats.plans.periods import Periods
from rcpsp_mip.formats.plans.plan_file import Pool, Task
from rcpsp_mip.validation.fields import exact, plain
from rcpsp_mip.working_hours import ALL_HOURS, DAY, instant_of

_STEPS_A_UNIT = 10_000


def units_of(value: float) -> float:
    """Cut to four decimals, so that three thirds fit into one."""
    return plain(exact(floor(value * _STEPS_A_UNIT + 1e-3) / _STEPS_A_UNIT))


def capacity_of(
    pool: Pool, users: Sequence[Task], given: float | None, periods: Periods
) -> float | Cycle:
    """The capacity for the tasks that have still to use it. `given` replaces the file's units."""
    steps = _enough(pool, users, periods) if given is None else [(datetime.min, given)]
    steps = [step for step in steps if step[0].toordinal() < periods.days.stop]
    hours = periods.hours[pool.calendar] if pool.calendar else ALL_HOURS
    shared = sets.combined([hours, periods.axis], all)
    is_always_there = sets.identity(shared) == sets.identity(periods.axis)
    if is_always_there and len({units for _, units in steps}) == 1:
        return steps[0][1]
    changes = [instant_of(moment) for moment, _ in steps]
    hours = hours if periods.minutes < DAY else hours.in_whole_days()

    def capacity_at(instant: int) -> float:
        day, minute = divmod(instant, DAY)
        works = any(begin <= minute < end for begin, end in hours.on(day))
        return steps[bisect_right(changes, instant) - 1][1] if works else 0

    return cycle_over(periods.calendar, capacity_at, max(hours.regular_from, changes[-1] + DAY))


def _enough(pool: Pool, users: Sequence[Task], periods: Periods) -> list[tuple[datetime, float]]:
    """Many plans leave availability at its default, so it is raised to what one task needs."""
    needs = [(units_of(task.units[pool.key]), task) for task in users]
    most = max((need for need, _ in needs), default=0)
    steps = [(moment, units_of(units)) for moment, units in pool.availability]
    never_enough = max(units for _, units in steps) < most
    raised = []
    for (begin, units), (end, _) in zip(steps, [*steps[1:], (datetime.max, 0)], strict=True):
        planned = [
            n for n, t in needs if t.start and t.finish and t.start < end and t.finish > begin
        ]
        least = most if never_enough and (units or len(steps) == 1) else 0
        raised.append((begin, max([units, least, *planned])))
    if raised != steps:
        periods.plan.note(
            "one task alone needs more than is available, so the capacity was raised to that "
            "(--capacity NAME=N sets it)",
            pool.name,
        )
    return raised


def with_room_for(load: Mapping[int, Fraction | int], capacity: float | Cycle) -> float | Cycle:
    """The capacity, raised where work that cannot move needs more. `load` is by period."""
    cycle = capacity if isinstance(capacity, Cycle) else Cycle((capacity,))
    more = [Override(t, t, plain(load[t])) for t in sorted(load) if exact(cycle.at(t)) < load[t]]
    return Cycle(cycle.repeat, (*cycle.exceptions, *more)) if more else capacity
