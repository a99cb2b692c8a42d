"""The checker. It reads the project as the user wrote it, and shares no logic with any solver."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from heapq import heappop, heappush
from itertools import groupby, pairwise
from math import lcm
from typing import Any, NamedTuple

from rcpsp_mip.calendars import Cycle
from rcpsp_mip.links import Link, Phase, link_text
from rcpsp_mip.network import phase_spans
from rcpsp_mip.project import (
    Activity,
    Amount,
    Group,
    Mode,
    Project,
    Resource,
    Work,
    may_pause,
    require_project,
)
from rcpsp_mip.schedule import Entry, Schedule
from rcpsp_mip.soundness.components import Component
from rcpsp_mip.validation import limits


@dataclass(frozen=True)
class Violation:
    """One rule of the project that a schedule breaks. Its `str` is the message.

    Parameters
    ----------
    kind : str
        "missing", "unknown" or "duplicate" for the list of activities; "mode", "picks", "duration",
        "usage", "pause" or "work" for how one runs; "release", "deadline", "horizon", "precedence"
        or "link" for its times; "capacity" or "budget" for a resource; or the rule of a group.
    message : str
        What is wrong, in words.
    activities : tuple[str, ...], optional
        The names of the activities concerned.
    resource : str | None, optional
        The name of the resource concerned, if there is one.
    period : int | None, optional
        The first period concerned, counted from 1, if there is one.
    """

    kind: str
    message: str
    activities: tuple[str, ...] = ()
    resource: str | None = None
    period: int | None = None

    def __str__(self) -> str:
        return self.message


class _Run(NamedTuple):
    """What an entry implies: its times, and its amounts for each resource."""

    start: int
    finish: int
    usage: dict[str, Amount]


def check(project: Project, schedule: Any) -> list[Violation]:
    """List every rule of the project that a schedule breaks.

    Parameters
    ----------
    project : Project
        The project whose rules apply.
    schedule : Any
        One of: a `Schedule`, a `Result` or its dictionary, a list of entries or of their
        dictionaries, or ``{activity: start}``. An entry needs `mode` only if there are several,
        `picks` only with alternatives, and `usage` only with work. Whatever it does state is
        checked.

    Returns
    -------
    list of Violation
        Empty if the schedule is valid.

    Raises
    ------
    InputError
        If `project` is not a `Project`, or `schedule` has none of these forms.

    Examples
    --------
    >>> import rcpsp_mip as rm
    >>> project = rm.Project(
    ...     resources=[rm.Resource("crew", 3)],
    ...     activities=[rm.Activity("dig", 2, {"crew": 2}), rm.Activity("saw", 3, {"crew": 2})],
    ... )
    >>> rm.check(project, {"dig": 0, "saw": 2})
    []
    >>> [(v.kind, v.resource, v.period) for v in rm.check(project, {"dig": 0, "saw": 1})]
    [('capacity', 'crew', 2)]
    """
    require_project(project)
    Component.CHECKER.require(project)
    found: list[Violation] = []
    runs = _runs(project, Schedule.of(schedule), found)
    spans = phase_spans(project.phases, {name: (r.start, r.finish) for name, r in runs.items()})
    timed = runs | {name: _Run(*span, {}) for name, span in spans.items()}
    items: list[Activity | Phase] = [*project.activities, *project.phases]
    for item in items:
        if item.name in timed:
            found += _times(project, item, timed)
    for link in project.links:
        if link.predecessor in timed and link.successor in timed:
            found += _lag(link, timed[link.predecessor], timed[link.successor])
    users = defaultdict(list)
    for name, run in runs.items():
        for used in run.usage:
            users[used].append(name)
    for resource in project.resources:
        rule = _capacity if resource.renewable else _budget
        found += rule(resource, {name: runs[name] for name in users[resource.name]})
    for group in project.groups:
        found += _group(group, {name: runs[name] for name in group.activities if name in runs})
    return found


def completed(project: Project, schedule: Schedule) -> Schedule:
    """A valid schedule with the finish times, modes and usage that it may have left out."""
    runs, entries = _runs(project, schedule, []), []
    for entry in schedule:
        _, finish, usage = runs[entry.activity]
        used = {name: n for name, n in usage.items() if _is_any(n)}
        entries.append(replace(entry, finish=finish, mode=entry.mode or 1, usage=used))
    return Schedule(entries)


def _is_any(amount: Amount) -> bool:
    return bool(amount) if isinstance(amount, int) else any(amount)


def _runs(project: Project, schedule: Schedule, found: list[Violation]) -> dict[str, _Run]:
    known = {activity.name: activity for activity in project.activities}
    counts = Counter(entry.activity for entry in schedule)
    found += [_fault("missing", name, "is not scheduled") for name in known if name not in counts]
    runs = {}
    for name, count in counts.items():
        if name not in known:
            found.append(_fault("unknown", name, "is not an activity of the project"))
        elif count > 1:
            found.append(_fault("duplicate", name, f"is scheduled {count} times"))
        elif run := _run(project, known[name], schedule[name], found):
            runs[name] = run
            found += _claims(schedule[name], run)
    return runs


def _fault(
    kind: str, name: str, text: str, resource: str | None = None, period: int | None = None
) -> Violation:
    return Violation(kind, f"{name!r} {text}", (name,), resource, period)


def _run(project: Project, activity: Activity, entry: Entry, found: list[Violation]) -> _Run | None:
    name, count = activity.name, len(activity.all_modes) or 1
    number = 1 if entry.mode is None and count == 1 else entry.mode
    if number is None or not 1 <= number <= count:
        found.append(_fault("mode", name, f"needs a mode from 1 to {count}, not {number}"))
        return None
    mode = Mode(0) if activity.work else activity.all_modes[number - 1]
    if faults := list(_picks(mode, entry)):
        found += faults
        return None
    if work := activity.work:
        rates = (entry.usage or {}).get(work.resource, ())
        if isinstance(rates, int) or (work.content and not rates):
            text = f"needs its rate in each period as its usage of {work.resource!r}"
            found.append(_fault("work", name, text, work.resource))
            return None
        worked = rates
        if may_pause(project, activity):
            capacity_in = project.resource(work.resource).capacity_in
            # Only a 0 inside the profile, in a period off, is a pause.
            worked = [
                rate
                for i, rate in enumerate(rates)
                if rate or i in (0, len(rates) - 1) or capacity_in(entry.start + i + 1)
            ]
        found += _profile(work, entry, worked)
        return _Run(entry.start, entry.start + len(rates), {work.resource: rates})
    run = _Run(entry.start, entry.start + mode.duration, _usage(project, mode, entry))
    return _with_pauses(project, name, run, found) if may_pause(project, activity) else run


def _with_pauses(project: Project, name: str, run: _Run, found: list[Violation]) -> _Run | None:
    """The run stretched over the periods in which one of its resources has no capacity."""
    amounts = {k: n for k, n in run.usage.items() if not isinstance(n, int)}
    used = [project.resource(k) for k, n in amounts.items() if any(n)]
    if off := next((r.name for r in used if not r.capacity_in(run.start + 1)), None):
        text = f"must start in a period in which it works, but {off!r} has none in {run.start + 1}"
        found.append(_fault("pause", name, text, off, run.start + 1))
        return None
    cycles = [r.capacity for r in used if isinstance(r.capacity, Cycle)]
    lists = [r.capacity for r in used if isinstance(r.capacity, tuple)]
    # After this period the capacities only repeat, so a pause of a whole cycle never ends.
    settled = max([0, *map(len, lists), *(e.last for c in cycles for e in c.exceptions)])
    cycle = min(lcm(*(len(c.repeat) for c in cycles)), limits.HORIZON)
    # The position in the duration that each period from the start on works at, or None.
    positions: list[int | None] = []
    done, last_worked = 0, run.start
    while done < run.finish - run.start:
        period = run.start + len(positions) + 1
        if all(resource.capacity_in(period) for resource in used):
            positions.append(done)
            done, last_worked = done + 1, period
        elif period > max(settled, last_worked) + cycle:
            text = f"pauses for ever after period {last_worked}"
            found.append(_fault("pause", name, text, period=last_worked + 1))
            return None
        else:
            positions.append(None)
    usage = {k: tuple(0 if i is None else n[i] for i in positions) for k, n in amounts.items()}
    return _Run(run.start, run.start + len(positions), run.usage | usage)


def _picks(mode: Mode, entry: Entry) -> Iterator[Violation]:
    if len(entry.picks) != len(mode.alternatives):
        text = f"needs {len(mode.alternatives)} lists of picks, not {len(entry.picks)}"
        yield _fault("picks", entry.activity, text)
        return
    for alternative, picked in zip(mode.alternatives, entry.picks, strict=True):
        if not len(picked) == len(set(picked) & alternative.of.keys()) == alternative.pick:
            text = f"must pick {alternative.pick} of {list(alternative.of)}, not {list(picked)}"
            yield _fault("picks", entry.activity, text)


def _usage(project: Project, mode: Mode, entry: Entry) -> dict[str, Amount]:
    asked = list(mode.requests.items())
    for alternative, picked in zip(mode.alternatives, entry.picks, strict=True):
        asked += [(name, alternative.of[name]) for name in picked]
    usage: dict[str, Any] = {}
    for name, amount in asked:
        if not project.resource(name).renewable:
            usage[name] = usage.get(name, 0) + amount
            continue
        row = (amount,) * mode.duration if isinstance(amount, int) else amount
        usage[name] = tuple(map(sum, zip(usage[name], row, strict=True))) if name in usage else row
    return usage


def _claims(entry: Entry, run: _Run) -> Iterator[Violation]:
    """What an entry states of its own finish and usage must be what it implies."""
    if entry.finish is not None and entry.finish != run.finish:
        text = f"starts at {run.start}, so it finishes at {run.finish}, not {entry.finish}"
        yield _fault("duration", entry.activity, text)
    if entry.usage is None:
        return
    for name in {**run.usage, **entry.usage}:
        stated, implied = entry.usage.get(name, 0), run.usage.get(name, 0)
        if stated != implied and (_is_any(stated) or _is_any(implied)):
            text = f"uses {implied} of {name!r}, but the schedule says {stated}"
            yield _fault("usage", entry.activity, text, name)


def _profile(work: Work, entry: Entry, rates: Sequence[int]) -> Iterator[Violation]:
    def fault(text: str, offset: int = 0) -> Violation:
        return _fault("work", entry.activity, text, work.resource, entry.start + offset + 1)

    faults = []
    if sum(rates) != work.content:
        faults.append(fault(f"does {sum(rates)} units of work, not {work.content}"))
    blocks, offset = [], 0
    for rate, run in groupby(rates):
        blocks.append((rate, offset, len(list(run))))
        if not work.min_rate <= rate <= work.max_rate:
            faults.append(fault(f"has rate {rate}, not {work.min_rate} to {work.max_rate}", offset))
        offset += blocks[-1][2]
    yield from faults

    turns = "".join("+" if a[0] < b[0] else "-" for a, b in pairwise(blocks))
    forbidden = {"non_decreasing": "-", "non_increasing": "+", "triangular": "-+"}.get(work.shape)
    misshapen = forbidden is not None and forbidden in turns
    uneven = work.shape == "smooth" and bool(turns)
    short = any(length < work.min_block for _, _, length in blocks)
    if (short or uneven or misshapen) and not faults and (only := _relaxed_profile(work)):
        if tuple(rates) != only:
            yield fault(
                f"has no admissible profile, so its rates must be {list(only)}, not {list(rates)}"
            )
        return
    if misshapen or uneven:
        yield fault(f"has the rates {list(rates)}, which are not {work.shape}")
    for rate, offset, length in blocks:
        if length < work.min_block:
            yield fault(f"keeps rate {rate} for {length} periods, not {work.min_block}", offset)


def _has_admissible_profile(work: Work, rates: range) -> bool:
    """Sorted blocks can take every shape but `smooth`, so one block for each rate is enough."""
    if any(work.content % r == 0 and work.content // r >= work.min_block for r in rates):
        return True
    # Bit w is set if full blocks at the rates so far can do w units.
    sums, keep = 1, (2 << work.content) - 1
    for rate in rates if work.shape != "smooth" else ():
        before = sums
        for length in range(work.min_block, work.content // rate + 1):
            sums |= (before << rate * length) & keep
    return bool(sums >> work.content)


@lru_cache(maxsize=1024)
def _relaxed_profile(work: Work) -> tuple[int, ...] | None:
    """The one profile of work that has no admissible one (Ranjbar and Kianfar 2010), or else None.

    It falls least short of `min_block`, then is the shortest, then spends the fewest periods at the
    highest rates. A best-first search gives each rate its number of periods, from the top down.
    """
    rates = range(min(work.max_rate, work.content), work.min_rate - 1, -1)
    if _has_admissible_profile(work, rates):
        return None
    # Lower bounds on the shortfall and the duration; the periods at each rate so far, and their
    # shortfall; the work left.
    queue: list[tuple[int, int, tuple[int, ...], int, int]] = [(0, 0, (), 0, work.content)]
    seen = set()
    while queue:
        _, _, lengths, shortfall, rest = heappop(queue)
        if rest == 0:
            falling = [r for r, length in zip(rates, lengths, strict=False) for _ in range(length)]
            return tuple(falling if work.shape == "non_increasing" else falling[::-1])
        if len(lengths) == len(rates) or (len(lengths), rest) in seen:
            continue
        seen.add((len(lengths), rest))
        rate, periods = rates[len(lengths)], sum(lengths)
        for length in range(rest // rate if rate == work.min_rate else 0, rest // rate + 1):
            left = rest - rate * length
            short = shortfall + (max(0, work.min_block - length) if length else 0)
            to_come = max(0, work.min_block - left // work.min_rate) if left else 0
            duration = periods + length + -(-left // max(rate - 1, 1))
            heappush(queue, (short + to_come, duration, (*lengths, length), short, left))
    return None


def _times(
    project: Project, activity: Activity | Phase, runs: dict[str, _Run]
) -> Iterator[Violation]:
    name, run = activity.name, runs[activity.name]
    if run.start < activity.release:
        text = f"starts at {run.start}, before its release at {activity.release}"
        yield _fault("release", name, text, period=run.start + 1)
    horizon = project.horizon if isinstance(activity, Activity) else None
    for kind, limit in (("deadline", activity.deadline), ("horizon", horizon)):
        if limit is not None and run.finish > limit:
            text = f"finishes at {run.finish}, after the {kind} at {limit}"
            yield _fault(kind, name, text, period=run.finish)
    for other in activity.predecessors:
        if other in runs and runs[other].finish > run.start:
            text = (
                f"{name!r} starts at {run.start}, before its predecessor {other!r} "
                f"finishes at {runs[other].finish}"
            )
            yield Violation("precedence", text, (other, name), period=run.start + 1)


def _lag(link: Link, predecessor: _Run, successor: _Run) -> Iterator[Violation]:
    first = predecessor.start if link.type[0] == "S" else predecessor.finish
    second = successor.start if link.type[1] == "S" else successor.finish
    if second - first < link.min_lag or (
        link.max_lag is not None and second - first > link.max_lag
    ):
        text = f"{link_text(link)}, but the times are {second} and {first}"
        period = second + (link.type[1] == "S")
        yield Violation("link", text, (link.predecessor, link.successor), period=period)


def _capacity(resource: Resource, runs: dict[str, Any]) -> Iterator[Violation]:
    """Sweep over the times at which the load changes."""
    changes = defaultdict(list)
    for name, run in runs.items():
        time = run.start
        for amount, periods in groupby(run.usage[resource.name]):
            changes[time].append((name, amount))
            time += len(list(periods))
        changes[time].append((name, 0))
    using: dict[str, int] = {}
    for time, until in pairwise(sorted(changes)):
        using = {name: n for name, n in (using | dict(changes[time])).items() if n}
        load = sum(using.values())
        if not load or (isinstance(resource.capacity, int) and load <= resource.capacity):
            continue
        for capacity, stretch in groupby(range(time + 1, until + 1), resource.capacity_in):
            if load > capacity:
                first, *rest = stretch
                when = f"periods {first}-{rest[-1]}" if rest else f"period {first}"
                text = f"{resource.name!r} has {capacity} in {when}, but {_shares(using)}"
                yield Violation("capacity", text, tuple(using), resource.name, first)


def _budget(resource: Resource, runs: dict[str, Any]) -> Iterator[Violation]:
    using = {name: n for name, run in runs.items() if (n := run.usage[resource.name])}
    if sum(using.values()) > resource.capacity_in(1):
        text = f"{resource.name!r} has {resource.capacity} in all, but {_shares(using)}"
        yield Violation("budget", text, tuple(using), resource.name)


def _shares(using: dict[str, int]) -> str:
    parts = ", ".join(f"{name!r} {amount}" for name, amount in using.items())
    return f"{sum(using.values())} is needed ({parts})"


def _group(group: Group, runs: dict[str, _Run]) -> Iterator[Violation]:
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
