"""The table of tasks: a row for each activity or mode, and a column for each resource."""

import json
import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from rcpsp_mip.core.phrases import names
from rcpsp_mip.errors import InputError, unknown
from rcpsp_mip.formats.files import Placed, Source
from rcpsp_mip.formats.tables import columns, doubts, notation
from rcpsp_mip.formats.tables.cells import (
    Row,
    Sheet,
    csv_sheet,
    csv_text,
    find_table,
    header_of,
    is_remark,
    key_of,
)
from rcpsp_mip.formats.tables.columns import LENGTH, NAME, NAMES, NUMBER, WHEN, WORD, Columns
from rcpsp_mip.project import Project
from rcpsp_mip.soundness.features import Feature, refuse_to_lose

_TIMED = {"predecessors": NAMES, "release": WHEN, "deadline": WHEN}
_WORK = {
    "work_resource": NAME,
    "work_content": NUMBER,
    "min_rate": NUMBER,
    "max_rate": NUMBER,
    "min_block": LENGTH,
    "shape": WORD,
}
# The resources' columns stand between the common columns and the rare ones.
ACTIVITIES: tuple[Columns, Columns] = (
    {"task": NAME, "duration": LENGTH, **_TIMED},
    {"mode": NUMBER, "alternatives": columns.ALTERNATIVES, **_WORK},
)
EXPERIMENTS: tuple[Columns, Columns] = (
    {"task": NAME, "duration": LENGTH, "repetitions": NUMBER},
    {"rule": WORD, "batches": NUMBER, **_TIMED},
)
_SYNONYMS = {
    "task": "name activity experiment task_name activity_name job",
    "duration": "days length",
    "predecessors": "predecessor depends_on after dependencies",
    "release": "not_before earliest_start",
    "deadline": "due due_date",
    "id": "no no. nr nr. # task_id",
}
_CAPACITY_ROWS = ("capacity", "capacities", "available", "availability")
_HEADINGS = {
    "id",
    *" ".join(_SYNONYMS.values()).split(),
    *(key for part in (*ACTIVITIES, *EXPERIMENTS) for key in part),
}
_NUMBER = re.compile(r"[0-9]{1,18}(\.[0-9]{1,18})?")


def has_tasks(sheet: Sheet) -> bool:
    """Whether a sheet has the headings of a task list."""
    return header_of(sheet, ["task", "duration"], _SYNONYMS) is not None


class Tasks:
    """A sheet of activities or experiments. It adds what it reads to a document."""

    def __init__(self, sheet: Sheet, document: Placed, kind: str = "activity") -> None:
        common, rare = ACTIVITIES if kind == "activity" else EXPERIMENTS
        self.columns = {**common, **rare}
        self.document, self.kind = document, kind
        optional = ["id", *self.columns]
        self.table = find_table(
            sheet, ["task", "duration"], optional, others=True, synonyms=_SYNONYMS
        )
        self.items: dict[str, dict[str, Any]] = {}
        self.ids: dict[str, str] = {}
        self.rows: dict[str, Row] = {}
        totals = [row for row in self.table.rows if self.holds_capacities(row)]
        if totals[1:]:
            raise InputError(f"{totals[1].place}: a second row of capacities; remove one")
        self.resources = dict(self.find_resources(totals))
        without_column = {r["name"] for r in document["resources"]} - {*self.resources.values()}
        doubts.question_ignored_columns(self.table, totals, without_column)
        for row in self.table.rows:
            if not self.holds_capacities(row):
                self.add(row)

    def holds_capacities(self, row: Row) -> bool:
        """A row called Capacity with nothing but amounts."""
        is_bare = not any(row.text(key) for key in self.columns if key != "task")
        return is_bare and key_of(row.text("task")).rstrip(":") in _CAPACITY_ROWS

    def find_resources(self, totals: list[Row]) -> Iterator[tuple[str, str]]:
        """The resource of each further column. Its capacity may stand in the table itself."""
        resources = self.document.setdefault("resources", [])
        known = [resource["name"] for resource in resources]
        for title in self.table.others:
            key = f"column {title}"
            place = self.table.sheet.place(self.table.header, self.table.columns[key])
            name = notation.unquoted(title.removesuffix(" (resource)"))
            capacity = totals[0].number(key) if totals else None
            stated = doubts.STATED_CAPACITY.fullmatch(title)
            if stated and capacity is None and name not in known:
                name, capacity = stated["name"], int(stated["capacity"])
                doubts.question_capacity(self.table, self.table.columns[key], _HEADINGS)
            elif stated and capacity not in (None, int(stated["capacity"])):
                self.table.sheet.warn(
                    place, f"{title!r} gets the capacity {capacity}, from {totals[0].place}"
                )
            alike = [other for other in known if other.casefold() == name.casefold()]
            name = alike[0] if len(alike) == 1 and capacity is None else name
            if capacity is not None:
                resources.append({"name": name, "capacity": capacity})
                self.document.places["resource", name] = place
            elif name not in known:
                raise InputError(f"{place}: {self.no_capacity(name, known)}")
            yield key, name
        spellings = Counter(resource["name"].casefold() for resource in resources)
        if twins := {r["name"] for r in resources if spellings[r["name"].casefold()] > 1}:
            warnings.warn(f"{names(sorted(twins))} count as separate resources", stacklevel=2)

    def no_capacity(self, name: str, known: Sequence[str]) -> str:
        """Why a column cannot be read."""
        doubt = unknown("column", name, [*known, *map(columns.title_of, self.columns)])
        fix = f"add a row with the task Capacity, or write the heading as {name} (4)"
        if self.table.sheet.name and known:
            fix = "list it on the sheet Resources"
        advice = doubt if "did you mean" in doubt else f"unknown column {name!r}."
        return f"{advice} If it is a resource, {fix}. To ignore it, begin the heading with #"

    def add(self, row: Row) -> None:
        """Further rows of one task are its modes."""
        values = columns.values_in(row, self.columns)
        if requests := self.requests(row, values.get("duration")):
            values["requests"] = requests
        if not values:
            return
        columns.require(row, values, "task")
        name, number = values.pop("task"), values.pop("mode", None)
        if work := {k.removeprefix("work_"): values.pop(k) for k in _WORK if k in values}:
            values["work"] = work
        else:
            columns.require(row, values, "duration", *["repetitions"] * (self.kind != "activity"))
        if name in self.items and not (number and "modes" in self.items[name]):
            first = self.document.places[self.kind, name]
            raise InputError(
                f"{row.place}: {name!r} appears twice, also in {first}; names must differ"
            )
        item = self.items.setdefault(name, {"name": name})
        self.document.places.setdefault((self.kind, name), row.place)
        self.rows.setdefault(name, row)
        if (own := row.text("id")) and self.ids.setdefault(own, name) != name:
            raise InputError(f"{row.place}: the ID {own} appears twice; IDs must differ")
        if number is not None:
            mode = {
                k: values.pop(k) for k in ("duration", "requests", "alternatives") if k in values
            }
            item.setdefault("modes", []).append(mode)
            if number != len(item["modes"]):
                raise InputError(f"{row.place}: expected mode {len(item['modes'])}, not {number}")
        for key, value in values.items():
            if item.setdefault(key, value) != value:
                raise InputError(f"{row.place}: the modes of {name!r} differ in their {key}")

    def requests(self, row: Row, duration: int | None) -> dict[str, Any]:
        """A dash is no request."""
        requests = {}
        for key, name in self.resources.items():
            text = row.text(key)
            if (
                duration == 2
                and re.fullmatch(r"0*[1-9]\d*,0", text)
                and "," not in row.text("duration")
            ):
                raise InputError(
                    f"{row.place_of(key)}: {text!r} is ambiguous; write {text[:-2]} for both "
                    f"periods, or {text[:-2]} 0 for the first only"
                )
            if name in requests and text:
                raise InputError(f"{row.place_of(key)}: {name!r} has two columns; remove one")
            if text not in ("", "-", "\u2013"):
                requests[name] = row.amount(key, notation.profile_in)
        return requests

    def linked(self, known: Collection[str]) -> list[dict[str, Any]]:
        """The items, with their predecessors as lists of names. An ID stands for its task."""
        names_and_ids = {*known, *self.ids}
        by_number: dict[Decimal, list[str]] = {}
        for word in filter(_NUMBER.fullmatch, names_and_ids):
            by_number.setdefault(Decimal(word), []).append(word)

        def spelled_as_known(word: str, row: Row) -> str:
            """Two cells can show one number in two formats, as 7 and 007 or 1.2 and 1.20."""
            if word in names_and_ids or not _NUMBER.fullmatch(word):
                return word
            if len(equal := by_number.get(Decimal(word), [])) != 1:
                return word
            if Decimal(word) % 1:
                row.warn("predecessors", "spelling", f"{word} is read as the task {equal[0]}")
            return equal[0]

        for item in self.items.values():
            text = item.pop("predecessors", "")
            if text in known or text.casefold() not in ("", "-", "\u2013", "none", "n/a"):
                row = self.rows[item["name"]]
                words = [spelled_as_known(w, row) for w in notation.names_in(text, names_and_ids)]
                for word in words:
                    if word in known and self.ids.get(word, word) != word:
                        raise InputError(
                            f"{self.document.places[self.kind, item['name']]}: the predecessor "
                            f"{word!r} is one task's name and another's ID; rename one"
                        )
                item["predecessors"] = [self.ids.get(word, word) for word in words]
        doubts.question_spilled_predecessors(self.table, names_and_ids)
        self.question_totals()
        return list(self.items.values())

    def question_totals(self) -> None:
        """Look for a row of totals among the tasks that have no links."""
        items = self.items.values()
        linked = {name for item in items for name in item.get("predecessors", ())}
        linked |= {item["name"] for item in items if "predecessors" in item}
        doubts.question_totals(
            [(self.rows[item["name"]], item.get("duration", 0)) for item in items],
            {row.line for name, row in self.rows.items() if name not in linked},
        )

    def warn_of_no_rows(self) -> None:
        """An empty project is valid, but seldom meant."""
        sheet = self.table.sheet
        sheet.warn(sheet.place(self.table.header), "there are no tasks under these headings")


def rows_of(
    items: Sequence[Mapping[str, Any]], resources: Collection[str], layout: tuple[Columns, Columns]
) -> list[list[Any]]:
    """The headings, and a row for each item or mode."""
    common, rare = layout
    first = "Task" if layout is ACTIVITIES else "Experiment"
    titles = [first, *map(columns.title_of, list(common)[1:]), *map(_heading, resources)]
    rows: list[list[Any]] = [[*titles, *map(columns.title_of, rare)]]
    for item in items:
        work = {
            ("work_" + k if "work_" + k in _WORK else k): v
            for k, v in (item.get("work") or {}).items()
        }
        modes = [{**mode, "mode": m} for m, mode in enumerate(item.get("modes") or (), 1)]
        for position, mode in enumerate(modes or [{}]):
            values = {"task": item["name"], **({} if position else {**item, **work}), **mode}
            amounts = [
                notation.profile_text((values.get("requests") or {}).get(r)) for r in resources
            ]
            rows.append(
                [*columns.cells_of(values, common), *amounts, *columns.cells_of(values, rare)]
            )
            if doubts.is_like_total(name := str(item["name"])) and rows[-1][0] == name:
                rows[-1][0] = json.dumps(name, ensure_ascii=False)
    return rows


def _heading(resource: str) -> str:
    """A resource's name must not be taken for another kind of heading."""
    if is_remark(resource) or resource.endswith((")", "]")) or key_of(resource) in _HEADINGS:
        return f"{notation.quoted(resource, '#')} (resource)"
    return notation.quoted(resource)


def read_csv(source: Source) -> Placed:
    """A plain task list."""
    document = Placed(name=source.stem)
    tasks = Tasks(csv_sheet(source), document)
    document["activities"] = tasks.linked(tasks.items)
    if not tasks.items:
        tasks.warn_of_no_rows()
    return document


def csv(project: Project) -> str:
    """A plain task list with a row of capacities, and without the columns that stay empty."""
    kept = (Feature.MODES, Feature.ALTERNATIVES, Feature.WORK, Feature.RELEASES, Feature.DEADLINES)
    refuse_to_lose(project, [*kept, Feature.VARYING_REQUESTS], ".csv")
    capacities = {resource.name: resource.capacity for resource in project.resources}
    items = project.to_dict()["activities"]
    items += [{"name": "Capacity", "requests": capacities}] * bool(capacities)
    by_column = zip(*rows_of(items, capacities, ACTIVITIES), strict=True)
    used = [c for n, c in enumerate(by_column) if n < 3 or any(cell is not None for cell in c[1:])]
    return csv_text(zip(*used, strict=True))
