"""A foreign table as tasks, summaries, links and resources, before its times are interpreted."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rcpsp_mip.errors import InputError, shown
from rcpsp_mip.formats.files import Source
from rcpsp_mip.formats.plans.plan_file import distinct_names, readable
from rcpsp_mip.formats.tables import doubts, notation, outline
from rcpsp_mip.formats.tables.cells import (
    Row,
    Sheet,
    Table,
    is_remark,
    key_of,
    mention_hidden,
    text_of,
)
from rcpsp_mip.formats.tables.foreign import words
from rcpsp_mip.formats.tables.foreign.entries import Entry, Findings
from rcpsp_mip.formats.tables.foreign.layout import unit_in
from rcpsp_mip.formats.tables.foreign.lengths import Length, length_of
from rcpsp_mip.formats.tables.foreign.references import References
from rcpsp_mip.formats.tables.foreign.staffing import Staffing, resources_below
from rcpsp_mip.formats.tables.tasks import CAPACITY_ROWS
from rcpsp_mip.validation import limits

_TIMES = ("duration", "start", "finish")


class TaskList:
    """All that a table says. `entries` has each summary before the rows that it holds."""

    def __init__(self, table: Table, sheets: Sequence[Sheet], source: Source) -> None:
        self.table, self.source, self.findings = table, source, Findings(source.name)
        limits.within("the number of tasks", len(table.rows), 2 * limits.ACTIVITIES)
        below = resources_below(table)
        self.totals: Row | None = None
        self.entries = list(self.read_rows())
        labels = [self.label_of(entry) for entry in self.entries]
        written = [
            (entry.written, label) for entry, label in zip(self.entries, labels, strict=True)
        ]
        for entry, name in zip(self.entries, distinct_names(written), strict=True):
            entry.name = name
        self.links = References(table, self.entries, self.findings).links()
        staffing = Staffing(table, self.entries, self.findings)
        staffing.read_sheets(sheets, below)
        staffing.read_columns(self.totals, source.capacities)
        staffing.read_names()
        with self.findings.collecting():
            self.read_outline()
        for entry in self.entries:
            with self.findings.collecting():
                if not entry.is_summary:
                    entry.duration = entry.row.parsed("duration", _duration)
        self.findings.raise_errors()
        self.leave_out()
        self.capacities = staffing.final_capacities(source.capacities)
        # The unit of a duration that has none, if the heading names it.
        column = table.columns.get("duration")
        self.unit = None if column is None else unit_in(table.titles[column])
        if skipped := [s.name for s in sheets if s.rows and s.name not in staffing.used_sheets]:
            self.findings.note(f"the sheet {table.sheet.name!r} is read; skipped are", *skipped)
        if table.sheet.name:
            mention_hidden(table)

    @property
    def tasks(self) -> list[Entry]:
        """The entries that are no summaries."""
        return [entry for entry in self.entries if not entry.is_summary]

    def label_of(self, entry: Entry) -> str:
        """What tells a row from others of its name."""
        columns = (self.table.columns[key] for key in ("id", "wbs") if key in self.table.columns)
        return readable(next(map(entry.row.shown, columns), ""), f"row {entry.row.line}")

    def read_rows(self) -> Iterator[Entry]:
        """Repeated headings, and rows with nothing that is needed, are no tasks."""
        table = self.table
        widths = Counter(len(row.cells) for row in table.rows)
        usual = max(len(table.titles), min(widths, key=lambda n: (-widths[n], n), default=0))
        for row in table.rows:
            with self.findings.collecting():
                if not table.sheet.name:
                    _refuse_split_cell(row, usual)
            with self.findings.collecting():
                name = readable(notation.unquoted(row.text("task")), "")
                is_timed = any(row.shown(table.columns[k]) for k in _TIMES if k in table.columns)
                if [text_of(cell) for cell in row.cells[: len(table.titles)]] == table.titles:
                    continue
                if key_of(name).rstrip(":") in CAPACITY_ROWS and not is_timed and not self.totals:
                    self.totals = row
                elif name or (is_timed and row.text("id")):
                    if not name or table.columns["task"] == table.columns.get("id"):
                        self.findings.note("tasks without a name are called by their IDs")
                    is_active = words.plain(row.text("active")) not in words.NO
                    yield Entry(row, name or readable(row.text("id"), "?"), is_active=is_active)
                elif is_timed and row.text("predecessors"):
                    raise InputError(f"{row.place_of('task')}: the name is empty; fill it in")
                elif is_timed:
                    self.findings.note("rows without a name are left out", row.place)

    def read_outline(self) -> None:
        """By the rules for our own tables, on rows that bear their distinct names."""
        table, by_name = self.table, {entry.name: entry for entry in self.entries}
        keys = {text for e in self.entries for text in (e.written, e.row.text("id")) if text}
        if not any(entry.row.text("parent") in keys for entry in self.entries):
            table.columns.pop("parent", None)
        renamed = {"level": "outline_level", "wbs": "outline_number"}
        view = replace(table, columns={renamed.get(k, k): c for k, c in table.columns.items()})
        # A column of its own holds the names, since the task's column may hold the IDs too.
        view.columns["task"] = width = max([0, *(len(e.row.cells) for e in self.entries)])
        rows = []
        for entry in self.entries:
            name = " " * entry.row.indent("task") + notation.quoted(entry.name)
            cells = [*entry.row.cells, *[None] * (width - len(entry.row.cells)), name]
            rows.append(Row(view, entry.row.line, cells))
        linked = {(link.predecessor.name, link.successor.name) for link in self.links}

        def is_task(row: Row, under: list[Row]) -> bool:
            name, others = outline.name_of(row), map(outline.name_of, under)
            is_linked = any({(name, other), (other, name)} & linked for other in others)
            return is_linked or (bool(by_name[name].requests) and not row.text("start"))

        numbers = [row.text("outline_number") for row in rows]
        is_numbered = [bool(re.fullmatch(r"[0-9]+([.,][0-9]+)*\.?", text)) for text in numbers]
        if any(is_numbered) and not {"level", "parent"} & table.columns.keys():
            for entry, is_plain in zip(self.entries, is_numbered, strict=True):
                if not is_plain:
                    self.findings.note(
                        "rows without a plain outline number may be misplaced", entry.name
                    )
        parents = outline.stated_parents(rows)
        if parents is None or not (parents or "level" in table.columns):
            parents = outline.guessed_parents(rows, is_task)
        for name, parent in parents.items():
            by_name[name].parent, by_name[parent].is_summary = by_name[parent], True
        ordered: dict[Entry, None] = {}
        for entry in self.entries:
            chain = [entry]
            while (above := chain[-1].parent) and above not in ordered:
                if above in chain:
                    raise InputError(f"{above.row.place}: {above.name!r} is under itself")
                chain.append(above)
            ordered |= dict.fromkeys(reversed(chain))
        self.entries = list(ordered)

    def leave_out(self) -> None:
        """Inactive tasks, captions and rows of totals; then the summaries that hold nothing."""
        linked = {end for link in self.links for end in link[:2]}
        kept, note = set[Entry | None](), self.findings.note
        for entry in self.entries:
            entry.is_active &= entry.parent is None or entry.parent.is_active
        for entry in self.tasks:
            row, is_loose = entry.row, entry not in linked
            is_bare = not any(row.text(key) for key in (*_TIMES, "milestone"))
            if not entry.is_active:
                note("inactive tasks and their links are left out", entry.name)
            elif is_loose and is_bare and not entry.requests:
                note("rows with no duration, dates or links are left out", entry.name)
            elif is_loose and doubts.is_total_label(row.text("task")):
                note("rows of totals are left out", entry.name)
            else:
                kept.add(entry)
                if is_loose and doubts.is_like_total(entry.written):
                    note("these may be rows of totals, but are read as tasks", entry.name)
        for entry in reversed(self.entries):
            if entry in kept:
                kept.add(entry.parent)
        self.entries = [entry for entry in self.entries if entry in kept]
        self.links = [link for link in self.links if {link.predecessor, link.successor} <= kept]
        for entry in self.entries:
            if entry.is_summary and entry.requests:
                note("resources on a summary are not levelled", entry.name)
                entry.requests = {}
        if not self.entries:
            note("there are no tasks under the headings")

    def warn(self) -> None:
        """Issue the notes, with one for the columns that have no role."""
        table, used = self.table, set(self.table.columns.values())
        skipped = [
            title
            for column, title in enumerate(table.titles)
            if title
            and not is_remark(title)
            and column not in used
            and any(row.shown(column) for row in table.rows)
        ]
        if skipped := list(dict.fromkeys(skipped)):
            listing = ", ".join(map(shown, skipped[:20])) + ", ..." * bool(skipped[20:])
            self.findings.note(
                f"columns that are skipped: {listing}. To use one, give --column ROLE=HEADING, or "
                "--capacity HEADING=N for a resource's amounts. Progress counts only with dates"
            )
        if not table.columns.keys() & {"predecessors", "successors"}:
            self.findings.note("no column of links was found (--column predecessors=HEADING)")
        self.findings.warn()


def _duration(text: str) -> Length | None:
    if words.plain(text) in (*words.NOTHING, *words.HEADINGS["milestone"]):
        return None
    length = length_of(text)
    if "%" in length.units or length.days("day") < 0:
        raise InputError(f"{shown(text)} is not a duration")
    return length


def _refuse_split_cell(row: Row, usual: int) -> None:
    """A separator outside quotes splits a cell of CSV in two, and shifts the rest of its line."""
    count = len(row.table.titles)
    if len(row.cells) > usual or any(map(text_of, row.cells[count:])):
        raise InputError(
            f"{row.place}: {len(row.cells)} cells under {count} headings; put a cell that holds "
            "the separator in quotes, or remove the separator at the end"
        )
