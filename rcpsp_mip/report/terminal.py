"""Plain text for the terminal, and the live line. Users' names are never read as markup."""

import shutil
import textwrap
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext

from rich.cells import cell_len
from rich.console import Console
from rich.live import Live
from rich.text import Text

from rcpsp_mip.checker.violation import Violation
from rcpsp_mip.core.phrases import counted
from rcpsp_mip.project import Project
from rcpsp_mip.report import against_file, comparisons, wording
from rcpsp_mip.schedule import Progress, Result, Schedule
from rcpsp_mip.studies.bounds import Bounds
from rcpsp_mip.studies.whatif import Comparison
from rcpsp_mip.time_phrases import dated, moment

_BOUNDS = {
    "LB": "the longest chain of predecessors and links",
    "LB/t": "the same, each activity waiting for enough capacity",
    "energy": "all the work before an activity, or before the end, against the capacity",
    "counting": "activities that compete for the same periods",
    "pooled": "the least work on all resources together, whichever modes are taken",
    "teams": "the sets of activities that can run together",
    "pairs": "one of the above, after ordering the pairs that the links leave one order",
    "LP": "the model's LP relaxation",
    "windows": "an activity that has no start left",
    "budget": "the least that the activities spend",
}
# A schedule of more lines than the first number is cut to the second.
_LONGEST, _EXCERPT = 150, 20
_WINDOWS = "Earliest starts and latest finishes, to end by {}. With *, capacities count too."


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Aligned columns. One that is empty in every row is left out."""
    header, body = wording.filled(header, rows)
    widths = [max(map(cell_len, column)) for column in zip(header, *body, strict=True)]
    return "\n".join(
        "  ".join(c + " " * (w - cell_len(c)) for c, w in zip(row, widths, strict=True)).rstrip()
        for row in [header, *body]
    )


def labelled(lines: Sequence[tuple[str, str]]) -> str:
    """Labels on the left, and their texts wrapped beside them."""
    indent = max(len(label) for label, _ in lines) + 2
    width = min(100, max(60, shutil.get_terminal_size().columns))
    return "\n".join(
        textwrap.fill(
            text,
            width,
            initial_indent=label.ljust(indent),
            subsequent_indent=" " * indent,
            break_on_hyphens=False,
        )
        for label, text in lines
    )


def result_text(project: Project, result: Result) -> str:
    """The schedule, and then the summary, which so stays in view."""
    parts, lines = [], wording.details(result)
    if result.schedule:
        parts.append(_schedule_text(project, result.schedule))
        lines += against_file.changes(project, result.schedule)
    return "\n\n".join([*parts, labelled([*lines, ("Result", wording.verdict(result))])])


def _schedule_text(project: Project, schedule: Schedule) -> str:
    """Of a long schedule, the highest levels of the outline, and of those the first lines."""
    lines = wording.outline(project, schedule)
    if len(lines) <= _LONGEST:
        return table(*wording.rows_of(project, lines))
    shown = sorted(sorted(range(len(lines)), key=lambda n: lines[n].depth)[:_EXCERPT])
    rows = table(*wording.rows_of(project, [lines[n] for n in shown]))
    rest = len(lines) - _EXCERPT
    return f"{rows}\n... and {rest:,} more lines; -o schedule.csv or -o report.html has them all"


def check_text(project: Project, violations: Sequence[Violation], valid: Schedule | None) -> str:
    """Each violation, and the verdict."""
    if valid is not None:
        return f"valid: {wording.length(project, valid.makespan, valid)}"
    return "\n".join([*map(str, violations), f"not valid: {counted(len(violations), 'violation')}"])


def comparison_text(comparison: Comparison) -> str:
    """The scenarios in one table, and which of them help."""
    rows = table(comparisons.header(comparison), comparisons.texts(comparison))
    return f"{rows}\n\n{labelled([('Result', comparisons.conclusion(comparison))])}"


def bounds_text(project: Project, bounds: Bounds, remarks: Sequence[tuple[str, str]]) -> str:
    """The windows, each bound, and the argument for the best."""
    parts = []
    if open_windows := _window_rows(project, bounds):
        header = ("Activity", "ES", "LF", "ES*", "LF*", "From*", "To*", "State")
        title = _WINDOWS.format(moment(project, bounds.horizon))
        parts.append(f"{title}\n{table(header, open_windows)}")
    rows = [
        (
            name,
            "infeasible" if n is None else wording.periods_long(project, n),
            _BOUNDS.get(name, ""),
        )
        for name, n in bounds.bounds.items()
    ]
    parts.append(table(("Bound", "Value", "From"), rows))
    verdict = f"lower bound {wording.bound(project, bounds.lower_bound or 0, bounds.bound_source)}"
    if bounds.infeasible:
        verdict = "infeasible: no schedule exists"
    why = [("Why", bounds.reason)] if bounds.reason else []
    return "\n\n".join([*parts, labelled([*why, *remarks, ("Result", verdict)])])


def _window_rows(project: Project, bounds: Bounds) -> list[tuple[object, ...]]:
    """What has finished has no window."""
    unfinished = {a.name: a for a in project.activities if a.actual_finish is None}
    return [
        (
            *window,
            dated(project, window.es_star + 1),
            dated(
                project,
                max(window.lf_star, window.es_star + 1),
                end=window.lf_star > window.es_star,
            ),
            None if unfinished[window.activity].actual_start is None else "running",
        )
        for window in bounds.windows
        if window.activity in unfinished
    ]


@contextmanager
def live_line(is_makespan: bool = True) -> Iterator[Callable[[Progress], None]]:
    """A callback for progress. If standard error is a terminal, one line there shows the latest.

    Progress is that of the makespan, whose gap says nothing of another objective.
    """
    steps: list[tuple[Progress, float]] = []

    def line() -> Text:
        if not steps:
            return Text("starting")
        (seconds, best, bound), when = steps[-1]
        gap = "-" if best is None else f"{(best - bound) / max(bound, 1):.1%}"
        seconds += time.perf_counter() - when
        if not is_makespan:
            return Text(f"{'searching' if best is None else 'improving'}  {seconds:.1f} s")
        return Text(
            f"best {'-' if best is None else best}  bound {bound}  gap {gap}  {seconds:.1f} s"
        )

    console = Console(stderr=True)
    live = Live(console=console, get_renderable=line, transient=True, redirect_stdout=False)
    with live if console.is_terminal else nullcontext():
        yield lambda step: steps.append((step, time.perf_counter()))


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """A callback for "so many of so many are done": a bar on a terminal, else a line now and then."""
    from rich import progress

    console, shown = Console(stderr=True), [time.perf_counter()]
    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn()
    bar = progress.Progress(*columns, console=console, transient=True, redirect_stdout=False)
    task = bar.add_task("", total=None)

    def update(done: int, total: int) -> None:
        bar.update(task, completed=done, total=total)
        if not console.is_terminal and time.perf_counter() > shown[0] + 10:
            shown[0] = time.perf_counter()
            console.print(f"{done} of {total} done")

    with bar if console.is_terminal else nullcontext():
        yield update
