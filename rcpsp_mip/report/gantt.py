"""The rows of the HTML report's chart: their shapes and details, and the data for `report.js`."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

from rcpsp_mip.report import wording
from rcpsp_mip.report.chart import CLOSED, GRID, NOW, TODAY, Chart
from rcpsp_mip.schedule import Schedule
from rcpsp_mip.studies.floats import critical_chain, floats
from rcpsp_mip.studies.stored_dates import missed_targets, moved
from rcpsp_mip.time_phrases import dated, has_hours, length

# The zoom doubles at each step, until this few columns fill the chart or the steps run out.
_FEWEST_COLUMNS, _MOST_ZOOMS = 12, 8
# Phases deeper than this are indented no further.
_DEEPEST = 8
# The kinds of shape that the legend explains, and the kinds of row that the filter offers.
_SHAPES = {
    "frame": "critical",
    "slack free": "free float",
    "slack": "total float",
    "stored": "the file's dates",
    "due": "deadline",
    "due target": "target",
    "due missed": "missed",
}
_KINDS = {
    "critical": "Critical",
    "chained": "On the critical chain",
    "moved": "Moved",
    "late": "Late",
}


class Due(NamedTuple):
    """A deadline, or a target, as a column and in words."""

    kind: str
    column: int
    text: str
    is_missed: bool


class Row(NamedTuple):
    """A row of the chart. `shapes` are CSS classes and styles; `facts` go under the headings."""

    name: str
    is_phase: bool
    indent: int
    left: int
    right: int
    kinds: list[str]
    facts: list[str]
    shapes: list[tuple[str, str]]
    details: list[str]


class Gantt:
    """A chart with its floats, critical chain, deadlines and moves."""

    def __init__(self, chart: Chart) -> None:
        self.chart, self.project = chart, chart.project
        self.schedule = schedule = Schedule(chart.entries)
        self.floats = floats(self.project, schedule) if chart.entries else {}
        self.chain = critical_chain(self.project, schedule, self.floats) if chart.entries else []
        self.moves = moved(self.project, schedule) if chart.entries else {}
        self.stored = self.project.origin.tasks if self.project.origin else {}
        self.dues = self._dues(schedule)
        self.waits = wording.waits(self.project)
        self.places = {line.entry.activity: k for k, line in enumerate(chart.lines)}
        self.headings = ["Start", "Finish"] * bool(self.project.calendar) + ["Total float"]
        self.has_waits = any(step.kind == "resource" for step in self.chain)
        self.depth = max((line.depth for line in chart.lines), default=0)
        self._causes = {step.activity: step.text for step in self.chain}
        self.rows = [self._row(line) for line in chart.lines]
        # A letter is about 0.55 em wide. Longer names wrap.
        widths = (0.55 * len(row.name) + 0.9 * row.indent for row in self.rows)
        self.name_width = round(min(max(widths, default=0) + 3, 30))
        shapes = {kind for row in self.rows for kind, _ in row.shapes}
        self.legend = [item for item in _SHAPES.items() if item[0] in shapes]
        kinds = {kind for row in self.rows for kind in row.kinds}
        self.kinds = [item for item in _KINDS.items() if item[0] in kinds]

    def _dues(self, schedule: Schedule) -> dict[str, list[Due]]:
        """The deadline and the target of each activity and phase that has one."""
        project, chart, dues = self.project, self.chart, dict[str, list[Due]]()
        missed = missed_targets(project, schedule)
        deadlines = {a.name: a.deadline for a in project.activities}
        deadlines |= {phase.name: phase.deadline for phase in project.phases}
        targets = {a.name: a.target for a in project.activities}
        targets |= {phase.name: phase.target for phase in project.phases}
        for entry, _, _ in chart.lines:
            name = entry.activity
            for kind, due in (("deadline", deadlines[name]), ("target", targets[name])):
                if due is not None:
                    text = dated(project, due, end=due > 0) or f"time {due}"
                    column = chart.position(due) if due <= chart.periods else chart.width + 1
                    # Only what has started can miss a deadline.
                    is_missed = (entry.finish or 0) > due
                    dues.setdefault(name, []).append(Due(kind, column, text, is_missed))
            if targets[name] is not None:
                continue
            if project.calendar and name in self.stored and (target := self.stored[name].target):
                column, text = self._column(target, end=True), self._end_text(target)
                dues.setdefault(name, []).append(Due("target", column, text, name in missed))
        return dues

    def _end_text(self, moment: datetime) -> str:
        """A date of the planner's file, worded like the schedule's. Midnight ends the day before."""
        clock = f" {moment:%H:%M}"
        if moment.time() == time() and moment > datetime.min:
            moment, clock = moment - timedelta(1), " 24:00"
        return f"{moment:%a} {moment.date()}{clock * has_hours(self.project)}"

    def float_texts(self, name: str) -> list[str]:
        """The free and the total float. Phases and what has started have none."""
        if (found := self.floats.get(name)) is None:
            return ["", ""]
        return [length(self.project, n) if has_hours(self.project) else f"{n:,}" for n in found]

    def _row(self, line: wording.Line) -> Row:
        entry, name = line.entry, line.entry.activity
        left, right = self.chart.extent(entry)
        kinds = {
            "phase": line.is_phase,
            "critical": name in self.floats and self.floats[name].total == 0,
            "chained": name in self._causes,
            "moved": name in self.moves,
            "late": any(due.is_missed for due in self.dues.get(name, ())),
        }
        dates = wording.dates(self.project, entry)
        facts = [date.split()[1] if date else "" for date in dates] * bool(self.project.calendar)
        return Row(
            name,
            line.is_phase,
            min(line.depth, _DEEPEST),
            left,
            right,
            [kind for kind, applies in kinds.items() if applies],
            [*facts, self.float_texts(name)[1]],
            list(self._shapes(line, left, right)),
            list(self._details(line)),
        )

    def _shapes(self, line: wording.Line, left: int, right: int) -> Iterator[tuple[str, str]]:
        chart, entry, name = self.chart, line.entry, line.entry.activity
        finish = entry.finish or 0

        def between(first: int, last: int) -> str:
            return f"left:{chart.share(first)};width:{chart.share(last - first)}"

        if found := self.floats.get(name):
            for kind, periods in (("slack", found.total), ("slack free", found.free)):
                if periods:
                    end = chart.position(min(finish + periods, chart.periods))
                    yield kind, between(right, max(end, right))
        if name in self.moves and (first := self.stored[name].start):
            begin = self._column(first, end=False)
            end = self._column(self.stored[name].finish or first, end=True)
            if begin <= chart.width and end >= 0:
                yield "stored", between(max(begin, 0), min(max(begin, end), chart.width))
        is_work = not line.is_phase and self.project.activity(name).work
        blocks = chart.summary(entry) if line.is_phase else chart.blocks(entry)
        # The thin line under a bar shows only in its gaps.
        if len(blocks) == 2 and blocks[0][:2] == blocks[1][:2] and not is_work:
            del blocks[0]
        for block in blocks:
            style = f"{between(*block[:2])};--h:{block.height:.3g};background:{block.colour}"
            yield "block work" if is_work else "block", style
        if not blocks:
            yield "milestone", f"left:{chart.share(left)}"
        elif found and found.total == 0:
            yield "frame", between(left, right)
        for due in self.dues.get(name, ()):
            if due.column <= chart.width:
                kind = "due target" if due.kind == "target" else "due"
                place = chart.share(max(due.column, 0))
                yield "due missed" if due.is_missed else kind, f"left:{place}"

    def _details(self, line: wording.Line) -> Iterator[str]:
        """What follows the name, and then the further lines of a row's tip."""
        project, entry, name = self.project, line.entry, line.entry.activity
        if line.is_phase:
            yield ""
        else:
            state = wording.state(project, entry)
            mode = f", mode {entry.mode}" * bool(project.activity(name).modes)
            yield mode + f", {state}" * bool(state)
        yield wording.when(project, entry)
        if entry.usage:
            yield wording.usage(project, entry)
        if self.waits[name]:
            yield f"After {', '.join(self.waits[name])}"
        if name in self.floats:
            yield "Free float {}, total float {}".format(*self.float_texts(name))
        if name in self._causes:
            yield f"Critical chain: {self._causes[name]}"
        for due in self.dues.get(name, ()):
            yield f"{due.kind.title()} {due.text}"
        if name in self.moves:
            yield f"{self.shift(name)} than in the file: {' to '.join(self.stored_days(name))}"

    def stored_days(self, name: str) -> list[str]:
        """The first and the last day that a moved activity has in the planner's file."""
        return [f"{day:%a} {day}" for day in self.moves[name][:2]]

    def shift(self, name: str) -> str:
        """How far an activity has moved, in working time."""
        periods = self.moves[name].periods
        return f"{length(self.project, abs(periods))} {'later' if periods > 0 else 'earlier'}"

    def _column(self, moment: datetime, *, end: bool) -> int:
        """Where a date of the planner's file lies. It may be off the chart."""
        calendar = self.project.calendar
        assert calendar is not None
        if moment.date() < calendar.start:
            return -1
        if has_hours(self.project):
            return calendar.time_before(moment)
        return (moment.date() - calendar.start).days + (end and moment.time() != time())

    # For the script.

    def _arrows(self) -> list[tuple[int, int, str, str]]:
        """Each link's two rows, type and style, and after them the chain's steps that are no link."""
        project = self.project
        links = [(p, a.name, "FS") for a in project.activities for p in a.predecessors]
        links += [(p, phase.name, "FS") for phase in project.phases for p in phase.predecessors]
        links += [(link.predecessor, link.successor, link.type) for link in project.links]
        steps = {
            (step.after, step.activity): "wait" if step.kind == "resource" else "chain"
            for step in self.chain
            if step.after
        }
        linked = {link[:2] for link in links}
        links += [(*pair, "FS") for pair in steps if pair not in linked]
        return [
            (self.places[first], self.places[second], kind, steps.get((first, second), "link"))
            for first, second, kind in links
        ]

    def script_data(self) -> dict[str, Any]:
        """Numbers and dates only: rows and resources are known by their positions."""
        chart, project, calendar = self.chart, self.project, self.project.calendar
        parents = {m: self.places[phase.name] for phase in project.phases for m in phase.members}
        numbers = {resource.name: k for k, resource in enumerate(project.resources)}
        zooms = [2**k for k in range(_MOST_ZOOMS) if not k or chart.width >> k >= _FEWEST_COLUMNS]
        days = None
        if calendar and has_hours(project):
            count = (calendar.date_of(chart.width) - calendar.start).days + 1
            days = [calendar.time_before(calendar.start + timedelta(n)) for n in range(count)]
        return {
            "width": chart.width,
            "activities": len(chart.entries),
            "rows": [
                (parents.get(row.name), row.left, row.right, [numbers[r] for r in used or ()])
                for row, line in zip(self.rows, chart.lines, strict=True)
                for used in [line.entry.usage]
            ],
            "arrows": self._arrows(),
            "ticks": [chart.ticks(8 * zoom) for zoom in zooms],
            "closed": chart.closed,
            "now": chart.now,
            "start": calendar and calendar.start.isoformat(),
            # The column at which each day begins, unless columns are days.
            "days": days,
            "colours": {"today": TODAY, "now": NOW, "grid": GRID, "closed": CLOSED},
        }
