"""The serial SGS with time lags, which unschedules (after Franck, Neumann and Schwindt 2001).

Each job starts as early as its arcs and the capacities allow, and then pushes the earliest times of
the others. A scheduled job that is pushed beyond its start is unscheduled, and has its turn again.
Earliest times only rise, so a cycle structure slides to the right until it fits. On a list that
follows the arcs of a project without cycles, nothing is ever unscheduled.
"""

from numba import int32, int64, uint64

from rcpsp_mip.core.temporal import FINISH, START
from rcpsp_mip.heuristics.sgs.arrays import ProjectArrays
from rcpsp_mip.heuristics.sgs.lag_arrays import Lags
from rcpsp_mip.heuristics.sgs.mode_arrays import Choices
from rcpsp_mip.heuristics.sgs.mode_selection import count_consumption, overspent, unplace
from rcpsp_mip.heuristics.sgs.pause_arrays import Pauses
from rcpsp_mip.heuristics.sgs.pausing import book_pausing
from rcpsp_mip.heuristics.sgs.resource_profile import book
from rcpsp_mip.heuristics.sgs.serial import PartialSchedule, clear, place_job
from rcpsp_mip.heuristics.sgs.work_profiles import Shapes, unplace_work
from rcpsp_mip.kernels.jit import Array, Record, inlined, inner

UNSCHEDULED = 2**31 - 1
# A pass gives up after so many placements for each job, plus a few.
_PLACEMENTS_PER_JOB, _EXTRA_PLACEMENTS = 10, 100


@inner
def _give_back(
    tables: ProjectArrays,
    choices: Choices | None,
    shapes: Shapes | None,
    partial: PartialSchedule,
    direction: int,
    j: int,
    pauses: Pauses | None,
) -> None:
    """Undo `place_job`."""
    free, start = partial.free[direction], int64(partial.start[j])
    if pauses is not None:
        m = int64(tables.jobs[direction, j].mode)
        if choices is not None:
            m += choices.mode[j]
        if pauses.modes[m].calendar >= 0:
            book_pausing(pauses, m, free, start, int64(partial.finish[j]), -1)
            return
    if shapes is not None:  # noqa: SIM102, for Numba prunes only a plain test
        if shapes.works[direction, j].content:
            unplace_work(shapes, free, direction, j, start, int64(partial.finish[j]))
            return
    if choices is None:
        book(tables.pieces, tables.modes[tables.jobs[direction, j].mode].piece, free, start, -1)
    else:
        unplace(tables, choices, free, direction, j, start)


@inlined
def _push_along_paths(lags: Lags, direction: int, j: int, start: int) -> bool:
    """Raise all earliest starts by the longest paths from j. True if that passes a scheduled job."""
    row, earliest, passed = lags.tables.distances[direction, j], lags.earliest[START], False
    # The casts keep the vector lanes at 32 bits.
    for k in range(uint64(len(row))):
        time = max(earliest[k], int32(int32(start) + row[k]))
        earliest[k] = time
        passed |= time > lags.scheduled_at[k]
    return passed


@inner
def _after_calendar_lag(
    rule: Record, minutes: Array, direction: int, time: int, horizon: int
) -> int:
    """`CalendarLag.earliest`, or backwards `latest` in mirrored time; at most the horizon plus 1."""
    known, sought, gap = rule.tail, rule.head, rule.minutes
    if direction:
        known, sought, gap, time = rule.head, rule.tail, 1 - rule.minutes, horizon - time
    weeks = max(0, (time - rule.length) // rule.week + 1)
    goal = minutes[known + time - weeks * rule.week] + weeks * rule.gain + gap
    weeks = max(0, -((minutes[sought + rule.length - 1] - goal) // rule.gain))
    low, high = rule.length - rule.week if weeks else 0, rule.length - 1
    while low < high:
        middle = (low + high) >> 1
        if minutes[sought + middle] < goal - weeks * rule.gain:
            low = middle + 1
        else:
            high = middle
    first = int64(low + weeks * rule.week)
    return max(0, horizon - first + 1) if direction else min(first, horizon + 1)


@inner
def serial_sgs_with_lags(
    tables: ProjectArrays,
    choices: Choices | None,
    shapes: Shapes | None,
    lags: Lags,
    partial: PartialSchedule,
    order: Array,
    direction: int,
    begin: int,
    cutoff: int,
    pauses: Pauses | None = None,
) -> int:
    """As `serial_sgs`, for a list in any order.

    It gives up once the makespan must exceed `cutoff`, or it has unscheduled too often. It then
    returns the horizon plus the number of jobs left, which proves nothing.
    """
    jobs, horizon, count = tables.jobs[direction], tables.horizon, len(order)
    earliest, scheduled_at, arcs = lags.earliest, lags.scheduled_at, lags.tables.arcs[direction]
    clear(tables, partial, direction)
    if choices is not None:
        count_consumption(tables, choices)
    for i in range(count):
        j = int64(order[i])
        earliest[START, j], earliest[FINISH, j] = max(begin, jobs[j].release), 0
        scheduled_at[j], lags.position[j] = UNSCHEDULED, i
    # The first place in the list whose job may be unscheduled, and the first not yet reached.
    turn = reached = 0
    booked_until, placements_left = begin, _PLACEMENTS_PER_JOB * count + _EXTRA_PLACEMENTS
    while turn < count:
        j = int64(order[turn])
        if scheduled_at[j] != UNSCHEDULED:
            turn += 1
            continue
        ready = max(earliest[START, j], earliest[FINISH, j] - lags.tables.longest[j])
        if turn == reached:
            ready, reached = ready + partial.delay[j], reached + 1
        start, finish = place_job(
            tables, choices, shapes, partial.free[direction], direction, j, ready, pauses
        )
        if finish > horizon:
            break
        partial.start[j], partial.finish[j] = start, finish
        booked_until, placements_left = max(booked_until, finish), placements_left - 1
        # What follows j needs the time from its latest finish to the horizon.
        is_too_long = finish + horizon - jobs[j].due > cutoff
        if is_too_long or placements_left < 0:
            break
        if finish < earliest[FINISH, j]:
            # It got a mode or a profile that is shorter than its longest.
            earliest[START, j] = start + earliest[FINISH, j] - finish
            _give_back(tables, choices, shapes, partial, direction, j, pauses)
            continue
        scheduled_at[j] = start
        if lags.tables.distances.shape[1] and _push_along_paths(lags, direction, j, start):
            for k in range(count):
                if earliest[START, k] > scheduled_at[k]:
                    _give_back(tables, choices, shapes, partial, direction, k, pauses)
                    scheduled_at[k], turn = UNSCHEDULED, min(turn, lags.position[k])
        for a in range(
            lags.tables.first_arc[direction, j], lags.tables.first_arc[direction, j + 1]
        ):
            arc = arcs[a]
            k, time = int64(arc.head), int64(finish if arc.tail_event == FINISH else start)
            if arc.on_calendar < 0:
                time += arc.lag
            else:
                rule = lags.tables.calendar_lags[arc.on_calendar]
                time = _after_calendar_lag(rule, lags.tables.minutes, direction, time, horizon)
            earliest[arc.head_event, k] = max(earliest[arc.head_event, k], time)
            now = partial.finish[k] if arc.head_event == FINISH else partial.start[k]
            if scheduled_at[k] != UNSCHEDULED and time > now:
                _give_back(tables, choices, shapes, partial, direction, k, pauses)
                scheduled_at[k], turn = UNSCHEDULED, min(turn, lags.position[k])
    partial.touched[direction, 0], partial.touched[direction, 1] = begin, booked_until + 1
    makespan, late = begin, 0
    for j in range(count):
        if scheduled_at[j] == UNSCHEDULED:
            partial.start[j] = partial.finish[j] = min(
                earliest[START, j] + lags.tables.longest[j], horizon + 1
            )
            late += 1
        else:
            makespan = max(makespan, partial.finish[j])
            late += max(0, partial.finish[j] - jobs[j].due)
    if choices is not None:
        late += overspent(choices)
    return horizon + late if late else makespan
