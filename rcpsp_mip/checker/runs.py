"""What one entry implies: when the activity finishes, and what it uses in each period."""

from collections.abc import Iterator, Sequence
from itertools import compress, islice
from math import lcm
from typing import Any, NamedTuple, cast

from rcpsp_mip.activities import Activity, Amount, Mode, Work
from rcpsp_mip.calendars import period_minutes, periods_before, working_hours
from rcpsp_mip.checker.profiles import profile_faults
from rcpsp_mip.checker.violation import Violation, fault
from rcpsp_mip.cycles import Cycle
from rcpsp_mip.project import Project, Resource, hours_named, may_pause
from rcpsp_mip.schedule import Entry
from rcpsp_mip.timeline import can_pause, spread, works_after
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import exact, plain

# Only after so many periods is it worth finding out whether a pause ever ends.
_LONG_PAUSE = 50


class Run(NamedTuple):
    """An activity's times, and its amounts for each resource."""

    start: int
    finish: int
    usage: dict[str, Amount]


def is_any(amount: Amount) -> bool:
    """Whether an amount is above 0, in any period."""
    return any(amount) if isinstance(amount, Sequence) else bool(amount)


class Runs:
    """Works out the runs of a project's activities, and adds what is wrong with them to `found`."""

    def __init__(self, project: Project) -> None:
        self.project = project

    def of_entry(self, activity: Activity, entry: Entry, found: list[Violation]) -> Run | None:
        """The run of an activity that has not started."""
        name, modes = activity.name, len(activity.all_modes) or 1
        number = 1 if entry.mode is None and modes == 1 else entry.mode
        if number is None or not 1 <= number <= modes:
            found.append(fault("mode", name, f"needs a mode from 1 to {modes}, not {number}"))
            return None
        mode = Mode(0) if activity.work else activity.all_modes[number - 1]
        if faults := list(_picks(mode, entry)):
            found += faults
            return None
        if activity.work:
            return self._of_work(activity, activity.work, entry, found)
        return self.of_mode(activity, mode, entry, found)

    def of_mode(
        self, activity: Activity, mode: Mode, entry: Entry, found: list[Violation]
    ) -> Run | None:
        """The run in a mode, stretched over the periods in which the activity pauses."""
        usage, start = _usage(self.project, mode, entry), entry.start
        if not mode.duration or not can_pause(self.project, activity):
            return Run(start, start + mode.duration, usage)
        amounts = {k: n for k, n in usage.items() if isinstance(n, Sequence)}
        used = [self.project.resource(k) for k, n in amounts.items() if any(n)]
        if (off := self._off(activity, used, start + 1)) is not None:
            text = f"must start in a period in which it works, but {off!r} has none in {start + 1}"
            resource = None if off == activity.calendar else off
            found.append(fault("pause", activity.name, text, resource, start + 1))
            return None
        works = b""
        while works.count(1) < mode.duration:
            last_worked, seen = start + works.rfind(1) + 1, start + len(works)
            is_long = seen - last_worked > _LONG_PAUSE
            if is_long and seen > self.nothing_new_after(activity, used, last_worked):
                text = f"pauses for ever after period {last_worked}"
                found.append(fault("pause", activity.name, text, period=last_worked + 1))
                return None
            count = len(works) or 2 * mode.duration
            works += works_after(self.project, activity, used, seen, count)
        length = next(islice(compress(range(len(works)), works), mode.duration - 1, None)) + 1
        if length > mode.duration:
            usage |= {k: spread(worked, works[:length]) for k, worked in amounts.items()}
        return Run(start, start + length, usage)

    def nothing_new_after(self, activity: Activity, used: Sequence[Resource], time: int) -> int:
        """A period by which the capacities and its calendar have repeated once, from a time on."""
        cycles = [r.capacity for r in used if isinstance(r.capacity, Cycle)]
        settled = [len(r.capacity) for r in used if isinstance(r.capacity, Sequence)]
        settled += [exception.last for cycle in cycles for exception in cycle.exceptions]
        lengths = [len(cycle.repeat) for cycle in cycles]
        if activity.calendar and (calendar := self.project.calendar):
            own, named = working_hours(calendar), hours_named(self.project, activity.calendar)
            settled.append(periods_before(calendar, max(own.regular_from, named.regular_from)))
            lengths.append(own.minutes_a_week // period_minutes(calendar))
        return max([time, *settled]) + min(lcm(*lengths), limits.HORIZON)

    def _is_open(self, activity: Activity, period: int) -> bool:
        return not activity.calendar or any(works_after(self.project, activity, (), period - 1, 1))

    def _off(self, activity: Activity, used: Sequence[Resource], period: int) -> str | None:
        """The calendar or the resource for which an activity pauses in a period."""
        if not self._is_open(activity, period):
            return activity.calendar
        if may_pause(self.project, activity):
            for resource in used:
                if not resource.capacity_in(period):
                    return resource.name
        return None

    def _of_work(
        self, activity: Activity, work: Work, entry: Entry, found: list[Violation]
    ) -> Run | None:
        rates, name = (entry.usage or {}).get(work.resource, ()), activity.name
        if (
            not isinstance(rates, Sequence)
            or (work.content and not rates)
            or not all(isinstance(rate, int) for rate in rates)
        ):
            text = f"needs its rate in each period as its usage of {work.resource!r}"
            found.append(fault("work", name, text, work.resource))
            return None
        used, worked = [self.project.resource(work.resource)], []
        for period, rate in enumerate(cast(Sequence[int], rates), entry.start + 1):
            is_inside = entry.start + 1 < period < entry.start + len(rates)
            # Only a 0 inside the profile, in a period off, is a pause.
            if rate or not is_inside or self._off(activity, used, period) is None:
                worked.append(rate)
            if rate and not self._is_open(activity, period):
                text = f"works in period {period}, outside its calendar {activity.calendar!r}"
                found.append(fault("pause", name, text, period=period))
        found += profile_faults(work, entry, worked)
        return Run(entry.start, entry.start + len(rates), {work.resource: rates})


def _picks(mode: Mode, entry: Entry) -> Iterator[Violation]:
    if len(entry.picks) != len(mode.alternatives):
        text = f"needs {len(mode.alternatives)} lists of picks, not {len(entry.picks)}"
        yield fault("picks", entry.activity, text)
        return
    for alternative, picked in zip(mode.alternatives, entry.picks, strict=True):
        if not len(picked) == len(set(picked) & alternative.of.keys()) == alternative.pick:
            text = f"must pick {alternative.pick} of {list(alternative.of)}, not {list(picked)}"
            yield fault("picks", entry.activity, text)


def _usage(project: Project, mode: Mode, entry: Entry) -> dict[str, Amount]:
    asked = list(mode.requests.items())
    for alternative, picked in zip(mode.alternatives, entry.picks, strict=True):
        asked += [(name, alternative.of[name]) for name in picked]
    usage: dict[str, Any] = {}
    for name, amount in asked:
        if not project.resource(name).renewable:
            usage[name] = _sum((usage.get(name, 0), amount))
            continue
        row = amount if isinstance(amount, Sequence) else (amount,) * mode.duration
        usage[name] = tuple(map(_sum, zip(usage[name], row, strict=True))) if name in usage else row
    return usage


def _sum(amounts: Sequence[Any]) -> float:
    return plain(sum(map(exact, amounts)))
