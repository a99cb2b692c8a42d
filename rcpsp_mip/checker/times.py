"""The rules on times: releases, deadlines, predecessors and links. The past breaks none."""

from collections.abc import Iterator, Mapping

from rcpsp_mip.activities import Activity
from rcpsp_mip.checker.runs import Run
from rcpsp_mip.checker.violation import Violation, fault
from rcpsp_mip.links import Link, Phase
from rcpsp_mip.network import phase_spans
from rcpsp_mip.progress import actual_time
from rcpsp_mip.project import Project
from rcpsp_mip.time_phrases import link_rule, moment, start_moment
from rcpsp_mip.timeline import keeps_max_lag, keeps_min_lag

# The start and the finish of activities and phases.
Spans = Mapping[str, tuple[int, int]]


def time_faults(project: Project, runs: Mapping[str, Run]) -> Iterator[Violation]:
    """All that the runs of the activities, and so the spans of the phases, break."""
    spans = {name: (run.start, run.finish) for name, run in runs.items()}
    started = {a.name: a for a in project.activities if a.actual_start is not None}
    # Whatever binds a phase binds only those of its members that have not started.
    open_spans = {name: span for name, span in spans.items() if name not in started}
    spans |= phase_spans(project.phases, spans)
    open_spans |= phase_spans(project.phases, open_spans)
    items: list[Activity | Phase] = [*project.activities, *project.phases]
    for item in items:
        if item.name in open_spans:
            yield from _own_times(project, item, *open_spans[item.name], spans)
    for link in project.links:
        if link.predecessor in spans and link.successor in spans:
            first = spans[link.predecessor][link.type[0] == "F"]
            second = open_spans.get(link.successor, spans[link.successor])[link.type[1] == "F"]
            if not _link_holds(project, link, first, second, started, open_spans):
                text = f"{link_rule(project, link)}, but the times are {second} and {first}"
                period = second + (link.type[1] == "S")
                yield Violation("link", text, (link.predecessor, link.successor), period=period)


def _own_times(
    project: Project, item: Activity | Phase, start: int, finish: int, spans: Spans
) -> Iterator[Violation]:
    name, is_activity = item.name, isinstance(item, Activity)
    if start < item.release:
        text = f"starts at {start}, before its release at {_named(project, item.release)}"
        yield fault("release", name, text, period=start + 1)
    if is_activity and project.now and start < project.now:
        now = _named(project, project.now)
        text = f"has not started, so it cannot start at {start}, before now at {now}"
        yield fault("progress", name, text, period=start + 1)
    horizon = project.horizon if is_activity else None
    for kind, limit in (("deadline", item.deadline), ("horizon", horizon)):
        if limit is not None and finish > limit:
            text = f"finishes at {finish}, after the {kind} at {_named(project, limit, end=True)}"
            yield fault(kind, name, text, period=finish)
    for other in item.predecessors:
        if other in spans and spans[other][1] > start:
            text = (
                f"{name!r} starts at {start}, before its predecessor {other!r} "
                f"finishes at {spans[other][1]}"
            )
            yield Violation("precedence", text, (other, name), period=start + 1)


def _named(project: Project, time: int, *, end: bool = False) -> str:
    """A time, with its date if there is a calendar."""
    return (moment if end else start_moment)(project, time).removeprefix("time ")


def _link_holds(
    project: Project,
    link: Link,
    first: int,
    second: int,
    started: Mapping[str, Activity],
    open_spans: Spans,
) -> bool:
    """A minimum lag is judged if the successor's time is open, and a maximum lag if either is.

    A maximum lag from the past lapses if it has run out by now, or if the successor has started.
    """

    def is_past(name: str, event: str) -> bool:
        if name in started:
            return actual_time(started[name], event) is not None
        return name not in open_spans

    if not is_past(link.successor, link.type[1]) and not keeps_min_lag(
        project, link, first, second
    ):
        return False
    if link.max_lag is None or keeps_max_lag(project, link, first, second):
        return True
    if not is_past(link.predecessor, link.type[0]):
        return False
    return link.successor in started or not keeps_max_lag(project, link, first, project.now or 0)
