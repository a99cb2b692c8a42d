"""The resources of a foreign task list: in a cell of names, in columns, or on further sheets."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from rcpsp_mip.errors import InputError, require_known, shown, unknown
from rcpsp_mip.formats.files import naming
from rcpsp_mip.formats.plans.plan_file import readable
from rcpsp_mip.formats.tables import doubts, notation
from rcpsp_mip.formats.tables.cells import Row, Sheet, Table
from rcpsp_mip.formats.tables.foreign import layout, words
from rcpsp_mip.formats.tables.foreign.entries import Entry, Findings
from rcpsp_mip.formats.tables.foreign.lengths import is_length, length_of

_AMOUNT = r"\d[\d.,]* ?%?"
# Fitter[50%], Fitter (2), Fitter: 2, Fitter x2 and 2 x Fitter.
_ITEMS = [
    re.compile(form)
    for form in (
        r"(?P<name>.+?) ?\[(?P<amount>[^\]#]*?) ?(#\d+)?\]",
        rf"(?P<name>.+?) ?\((?P<amount>{_AMOUNT})\)",
        rf"(?P<name>.+?)(?: ?[:=*\u00d7] ?| x ?)(?P<amount>{_AMOUNT})",
        rf"(?P<amount>{_AMOUNT})(?: ?[x\u00d7*])? (?P<name>[^\W\d].*)",
    )
]


def _amount(text: str) -> float:
    """In "4 #4" the first number counts. GanttProject and others pad decimals, as in 2.00."""
    amount = notation.amount_in(text.partition("#")[0].strip())
    if amount < 0:
        raise InputError(f"{shown(text)} is negative")
    return amount


class Staffing:
    """Gives the entries their requests, and finds the capacities."""

    def __init__(self, table: Table, entries: Sequence[Entry], findings: Findings) -> None:
        self.table, self.entries, self.findings = table, entries, findings
        # By name; None where the file does not say.
        self.capacities: dict[str, float | None] = {}
        self.spellings: dict[str, str] = {}
        self.by_id: dict[str, str] = {}
        self.materials: set[str] = set()
        self.used_sheets = {table.sheet.name}

    def resource(self, name: str) -> str:
        """The first spelling of a name, which becomes a resource if it is new."""
        name = self.spellings.setdefault(name.casefold(), name)
        self.capacities.setdefault(name, None)
        return name

    def request(self, entry: Entry, name: str, amount: float) -> None:
        """Materials and costs are not levelled."""
        if amount and name.casefold() not in self.materials:
            name = self.resource(name)
            entry.requests[name] = entry.requests.get(name, 0) + amount

    def read_sheets(self, sheets: Sequence[Sheet], below: Table | None) -> None:
        """`below` is a list of resources under the tasks."""
        others = [sheet for sheet in sheets if sheet is not self.table.sheet]
        lists = [layout.side_table(s, words.RESOURCE_HEADINGS, "name", "capacity") for s in others]
        pairs = [
            layout.side_table(s, words.ASSIGNMENT_HEADINGS, "task", "resource", "units")
            for s in others
        ]
        # Microsoft Project's export in a language whose headings are not known.
        widths = [len(sheet.rows[0][1]) if sheet.rows else 0 for sheet in others]
        if widths == [12, 5] and self.table.columns.get("level") == 8:
            first, second = (sheet.rows[0][0] for sheet in others)
            lists.append(layout.table_at(others[0], first, {"name": 1, "type": 3, "capacity": 8}))
            roles = {"task": 0, "resource": 1, "work": 3, "units": 4}
            pairs.append(layout.table_at(others[1], second, roles))
        if resources := next(filter(None, [below, *lists]), None):
            self.used_sheets.add(resources.sheet.name)
            for row in resources.rows:
                with self.findings.collecting():
                    self.read_resource(row)
        if "resources" not in self.table.columns and (found := next(filter(None, pairs), None)):
            self.used_sheets.add(found.sheet.name)
            self.read_assignments(found)

    def read_resource(self, row: Row) -> None:
        """A row of the list of resources."""
        if not (name := notation.unquoted(row.text("name"))):
            return
        if words.plain(row.text("type")) in words.NO_WORKER:
            self.materials.add(name.casefold())
            self.spellings[name.casefold()] = name
            return
        if name.casefold() in self.spellings:
            self.findings.note("resources of one name are read as one", name)
        self.by_id[row.text("id")] = name = self.resource(name)
        if (capacity := row.amount("capacity", _amount)) is not None:
            self.capacities[name] = (self.capacities[name] or 0) + capacity

    def read_assignments(self, table: Table) -> None:
        """They name their tasks, in the tasks' order, which tells those of one name apart."""
        by_name, line = defaultdict(list), 0
        for entry in self.entries:
            by_name[_spelling(entry.written)].append(entry)
        for row in table.rows:
            with self.findings.collecting():
                task, name = _spelling(row.text("task")), notation.unquoted(row.text("resource"))
                if not name or name.casefold() in self.materials:
                    continue
                if task not in by_name:
                    raise InputError(f"{row.place}: {unknown('task', task, by_name)}")
                units = row.amount("units", _amount) if row.text("units") else 1
                left = [e for e in by_name[task] if e.row.line >= line and name not in e.requests]
                fitting = [e for e in left if _has_work(e, row, units or 0)] or left
                if fitting[1:]:
                    self.findings.note(
                        "assignments to tasks of one name are matched by order and work", task
                    )
                entry = (fitting or by_name[task])[0]
                line = entry.row.line
                self.request(entry, name, units or 0)

    def read_names(self) -> None:
        """The cells that list resources."""
        listed = sorted(self.spellings.values(), key=len, reverse=True)
        known = re.compile(rf"({'|'.join(map(re.escape, listed))})(\[[^\]]*\])?[,; ]*")
        for entry in self.entries:
            row = entry.row
            with self.findings.collecting():
                pairs = re.findall(r"(\d+):(\d+(?:[.,]\d+)?)", row.text("assignments"))
                if pairs and all(key in self.by_id for key, _ in pairs):
                    for key, percent in pairs:
                        amount = float(percent.replace(",", ".")) / 100
                        self.request(entry, self.by_id[key], amount)
                elif words.plain(text := row.text("resources")) not in words.NOTHING:
                    with naming(row.place_of("resources")):
                        # Listed names may hold a comma, or follow each other with nothing between.
                        is_listed = listed and not known.sub("", text)
                        items = map("".join, known.findall(text)) if is_listed else _items(text)
                        for item in items:
                            self.read_item(entry, item)

    def read_item(self, entry: Entry, item: str) -> None:
        """One name, perhaps with an amount."""
        forms = () if item.casefold() in self.spellings or len(item) > 300 else _ITEMS
        match = next(filter(None, (form.fullmatch(item) for form in forms)), None)
        name = (match["name"] if match else item).strip("'\" ")
        if match and re.search(r"[^\d.,%\s]", match["amount"]):
            self.findings.note("materials and costs are not levelled", name)
        elif name and name.casefold() not in self.materials:
            self.request(entry, name, _amount(match["amount"]) if match else 1)

    def read_columns(self, totals: Row | None, given: Mapping[str, float]) -> None:
        """A column is a resource's if its heading, the row Capacity or the user has a capacity."""
        table, named = self.table, {*map(str.casefold, given), *self.spellings}
        for column, title in enumerate(table.titles):
            if not title or title.startswith("#") or column in table.columns.values():
                continue
            key, stated = f"column {title}", doubts.STATED_CAPACITY.fullmatch(title)
            name = stated["name"] if stated and title.casefold() not in named else title
            capacity = (totals and totals.shown(column)) or (stated["capacity"] if stated else "")
            if not capacity and name.casefold() not in named:
                continue
            with self.findings.collecting():
                if key in table.columns:
                    raise InputError(f"{table.sheet.place(table.header)}: {title!r} appears twice")
                table.columns[key], name = column, self.resource(name)
                if capacity:
                    with naming(table.sheet.place(table.header, column)):
                        self.capacities[name] = amount = _amount(capacity)
                    doubts.question_capacity(table, column, amount, ())
                for entry in self.entries:
                    with self.findings.collecting():
                        if words.plain(entry.row.text(key)) not in words.NOTHING:
                            self.request(entry, name, entry.row.amount(key, _amount) or 0)

    def final_capacities(self, given: Mapping[str, float]) -> dict[str, float]:
        """Where nobody says, there is one unit, or as many as one task alone needs."""
        needs: dict[str, float] = defaultdict(int)
        for entry in self.entries:
            for name, amount in entry.requests.items() if not entry.is_summary else ():
                needs[name] = max(needs[name], amount)
        chosen = {self.spellings.get(name.casefold(), name): n for name, n in given.items()}
        for name in chosen:
            require_known("resource", name, self.capacities)
        for name, stated in self.capacities.items():
            if name in needs and name not in chosen:
                chosen[name] = max(1 if stated is None else stated, needs[name])
                if stated != chosen[name]:
                    self.findings.note(
                        "where the table gives no capacity or too little, it is 1, or what one "
                        "task alone needs (--capacity NAME=N sets it)",
                        f"{name}={chosen[name]:g}",
                    )
        return {name: chosen[name] for name in self.capacities if name in chosen}


def _spelling(name: str) -> str:
    """One form for the ways in which Unicode can hold an accent."""
    return unicodedata.normalize("NFC", readable(notation.unquoted(name), ""))


def _items(text: str) -> list[str]:
    """A cell may be written as a list or a dictionary of Python or JSON."""
    text = text[1:-1] if text[0] + text[-1] in ("[]", "{}") else text
    items = re.findall(r"(?:\[[^\[\]]*\]|\([^()]*\)|[^,;\n|])+", text)
    return [" ".join(item.split()) for item in items if item.strip()]


def _has_work(entry: Entry, row: Row, units: float) -> bool:
    texts = entry.row.text("duration"), row.text("work")
    if not all(map(is_length, texts)):
        return False
    return abs(length_of(texts[0]).days("day") * units - length_of(texts[1]).days("hour")) < 0.01


def resources_below(table: Table) -> Table | None:
    """GanttProject lists resources under the tasks, after empty rows. They leave the task list."""
    for position, row in enumerate(table.rows[1:], 1):
        titles = [row.shown(column) for column in range(len(row.cells))]
        if "id" not in map(str.casefold, titles) and titles[0] != (table.titles[0] or None):
            continue
        pairs = zip(titles, table.titles, strict=False)
        alike = [title for title, above in pairs if title and title.casefold() == above.casefold()]
        has_numbers = any(title[:1].isdecimal() for title in titles)
        if alike and not has_numbers and sum(map(bool, titles)) > len(alike):
            del table.rows[position:]
            sheet = replace(table.sheet, rows=[r for r in table.sheet.rows if r[0] >= row.line])
            listed = layout.side_table(sheet, words.RESOURCE_HEADINGS, "id", "name")
            return listed or layout.table_at(sheet, row.line, {"id": 0, "name": 1})
    return None
