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

from rcpsp_mip.project import Project
from rcpsp_mip.report import wording
from rcpsp_mip.schedule import Progress, Result, Schedule


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Aligned columns. One that is empty in every row is left out."""
    body = [["" if cell is None else str(cell) for cell in row] for row in rows]
    kept = [k for k in range(len(header)) if any(row[k] for row in body)]
    widths = {k: max(cell_len(row[k]) for row in [header, *body]) for k in kept}
    return "\n".join(
        "  ".join(row[k] + " " * (widths[k] - cell_len(row[k])) for k in kept).rstrip()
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


def schedule_text(project: Project, schedule: Schedule) -> str:
    """The activities in the order in which they start."""
    rows = [
        (
            entry.activity,
            wording.periods(entry),
            *wording.dates(project, entry),
            entry.mode if project.activity(entry.activity).modes else None,
            wording.usage(entry),
        )
        for entry in sorted(schedule, key=lambda entry: (entry.start, entry.finish))
    ]
    return table(("Activity", "Periods", "From", "To", "Mode", "Uses"), rows)


def result_text(project: Project, result: Result) -> str:
    """The schedule, and then the summary, which so stays in view."""
    parts = [schedule_text(project, result.schedule) + "\n"] if result.schedule else []
    parts.append(labelled([*wording.details(result), ("Result", wording.verdict(result))]))
    return "\n".join(parts)


@contextmanager
def live_line() -> Iterator[Callable[[Progress], None]]:
    """A callback for progress. If standard error is a terminal, one line there shows the latest."""
    steps: list[tuple[Progress, float]] = []

    def line() -> Text:
        if not steps:
            return Text("starting")
        (seconds, best, bound), when = steps[-1]
        gap = "-" if best is None else f"{(best - bound) / max(bound, 1):.1%}"
        seconds += time.perf_counter() - when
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
