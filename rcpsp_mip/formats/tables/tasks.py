"""The table of tasks: a row for each activity or mode, and a column for each resource."""

import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any

from rcpsp_mip.calendars import ELAPSED, working_hours
from rcpsp_mip.core.phrases import names
from rcpsp_mip.errors import InputError, unknown
from rcpsp_mip.formats.files import Placed, Source, naming
from rcpsp_mip.formats.tables import columns, doubts, lengths, link_notation, notation, outline
from rcpsp_mip.formats.tables.cells import (
    Row,
    Sheet,
    csv_text,
    find_table,
    header_of,
    key_of,
)
from rcpsp_mip.formats.tables.columns import LENGTH, NAME, NAMES, NUMBER, WHEN, WORD, Columns
from rcpsp_mip.formats.tables.phase_links import tie_to_members
from rcpsp_mip.links import Link
from rcpsp_mip.working_hours import ALL_HOURS

_TIMED = {"predecessors": NAMES, "release": WHEN, "deadline": WHEN}
WORK = {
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
    {"mode": NUMBER, "alternatives": columns.ALTERNATIVES, **WORK},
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
CAPACITY_ROWS = ("capacity", "capacities", "available", "availability")
HEADINGS = {
    "id",
    *" ".join(_SYNONYMS.values()).split(),
    *(key for part in (*ACTIVITIES, *EXPERIMENTS) for key in part),
}
_NUMBER = re.compile(r"[0-9]{1,18}(\.[0-9]{1,18})?")


def _pause_in(row: Row, key: str) -> bool | None:
    """A number is more likely the request for a resource whose capacity was forgotten."""
    if row.text(key)[:1].isdecimal():
        raise InputError(
            f"{row.place_of(key)}: write yes or no. If Pause is a resource, give it a capacity"
        )
    flag: bool | None = columns.FLAG.read(row, key)
    return flag


# These are written only where they are used, and give way to a resource of the same name.
PROGRESS: Columns = {"actual_start": WHEN, "actual_finish": WHEN, "remaining": LENGTH}
WORKING_TIME: Columns = {
    "pause": columns.Kind(_pause_in, columns.FLAG.write),
    "calendar": columns.CALENDAR,
    **PROGRESS,
}


def _time_in(row: Row, key: str) -> Any:
    """A date without a calendar is refused here, so that the reader of foreign tables gets it."""
    when = WHEN.read(row, key)
    if isinstance(when, str) and (when == "none" or row.table.sheet.calendar is None):
        raise InputError(
            f"{row.place_of(key)}: write a time; a date needs the setting Start of a workbook"
        )
    return when


_TIME = columns.Kind(_time_in, WHEN.write)
PHASE_COSTS: Columns = {"target": _TIME, "late_cost": columns.AMOUNT}
# In a mode's row `cost` is the mode's, so `fixed_cost` stands for that of its activity.
COSTS: Columns = {
    **PHASE_COSTS,
    **dict.fromkeys(("early_cost", "cost", "fixed_cost"), columns.AMOUNT),
    "baseline": _TIME,
}
WHERE_USED: Columns = {**WORKING_TIME, **COSTS}


def _question_comma(row: Row, key: str) -> None:
    """For a task of two periods, 1,5 may be one amount or two."""
    text = row.text(key)
    one, two = text.removesuffix(",0").replace(",", "."), text.replace(",", " ")
    if "," in row.text("duration"):
        return
    # Where the comma is decimal, a spreadsheet parts cells with semicolons, but writes 2 for 2,0.
    if row.table.sheet.separator != ";" or text.endswith(",0"):
        raise InputError(
            f"{row.place_of(key)}: {text!r} is ambiguous; write {one} for both periods, or {two} "
            "for one after the other"
        )
    row.warn(key, "comma", f"{text} is read as {one}; for a list, write {two}")


def header_position(sheet: Sheet) -> int | None:
    """Which of the rows that are not empty has the headings of a task list."""
    return header_of(sheet, ["task", "duration"], _SYNONYMS)


def has_tasks(sheet: Sheet) -> bool:
    """Whether a sheet has such a row."""
    return header_position(sheet) is not None


class Tasks:
    """A sheet of activities or experiments. It adds what it reads to a document.

    `given` has the capacities that the user names beside the file.
    """

    def __init__(
        self, sheet: Sheet, document: Placed, given: Mapping[str, float], kind: str = "activity"
    ) -> None:
        self.given = given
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
        if kind == "activity":
            self.find_outline_columns(totals)
        self.find_optional_columns(totals)
        self.resources = dict(self.find_resources(totals))
        without_column = {r["name"] for r in document["resources"]} - {*self.resources.values()}
        doubts.question_ignored_columns(self.table, totals, without_column)
        rows = [row for row in self.table.rows if not self.holds_capacities(row)]
        self.members = self.find_members(rows) if kind == "activity" else {}
        # One row of a task may name the calendar for all its modes.
        self.calendars = {
            outline.name_of(row): columns.CALENDAR.read(row, "calendar")
            for row in rows
            if row.text("calendar") and outline.name_of(row) not in self.members
        }
        for row in rows:
            self.add(row)

    def find_outline_columns(self, totals: list[Row]) -> None:
        """A heading such as Level is an outline's only if there is no such resource."""
        table = self.table
        resources = {r["name"].casefold() for r in self.document.get("resources", ())}
        for title in list(table.others):
            key, column = outline.HEADINGS.get(key_of(title)), table.columns[f"column {title}"]
            has_capacity = title.casefold() in resources or any(r.shown(column) for r in totals)
            if key and key not in table.columns and not has_capacity:
                table.others.remove(title)
                table.columns[key] = table.columns.pop(f"column {title}")
        if "outline_number" in table.columns:
            table.columns.setdefault("id", table.columns["outline_number"])

    def find_optional_columns(self, totals: list[Row]) -> None:
        """A heading such as Pause is a resource's if one of that name has no other column."""
        table, titles = self.table, set(map(key_of, self.table.others))
        resources = {r["name"].casefold() for r in self.document.get("resources", ())}
        for title in list(table.others):
            key, column = key_of(title), table.columns[f"column {title}"]
            is_known = key in WHERE_USED and (
                self.kind == "activity" or key not in {*PROGRESS, *COSTS}
            )
            is_known &= key not in COSTS or title not in self.given
            is_taken = title.casefold() in resources and f"{key}_(resource)" not in titles
            has_capacity = is_taken or any(row.shown(column) for row in totals)
            if is_known and key not in table.columns and not has_capacity:
                table.others.remove(title)
                table.columns[key] = table.columns.pop(f"column {title}")
                self.columns[key] = WHERE_USED[key]

    def find_members(self, rows: list[Row]) -> dict[str, list[str]]:
        """The names of the summary rows, each with those of its members."""
        firsts: dict[str, Row] = {}
        for row in rows:
            firsts.setdefault(outline.name_of(row), row)
        named = [row for name, row in firsts.items() if name]
        known = {*firsts, *(row.text("id") for row in named)}

        def follows(row: Row, other: Row) -> bool:
            items = link_notation.predecessors_in(row.text("predecessors"), known)
            return any(item.name in (outline.name_of(other), other.text("id")) for item in items)

        def is_task(row: Row, under: list[Row]) -> bool:
            return self.uses_resources(row) or any(
                follows(r, row) or follows(row, r) for r in under
            )

        if (parents := outline.stated_parents(named)) is None:
            parents = outline.guessed_parents(named, is_task)
        members: dict[str, list[str]] = {}
        for name, parent in parents.items():
            members.setdefault(parent, []).append(name)
        return members

    def uses_resources(self, row: Row) -> bool:
        """Whether a row has requests, alternatives, modes or work."""
        keys = [*self.resources, *ACTIVITIES[1]]
        return any(row.text(key) not in ("", "0", "-", "\u2013") for key in keys)

    def task_values(self, row: Row) -> dict[str, Any]:
        """Units mean the days and weeks of the task's own calendar."""
        named, calendar = self.calendars.get(outline.name_of(row)), self.table.sheet.calendar
        keys = ("duration", "remaining", "min_block")
        is_elapsed = any(lengths.is_elapsed(row, key) for key in keys)
        if is_elapsed and calendar and named in (None, ELAPSED):
            # Work runs through only where the project has no time off, since that has no periods.
            hours = working_hours(calendar)
            named = ELAPSED if hours.week == ALL_HOURS.week and not hours.dated else None
        values = columns.values_in(
            replace(row, counted_in=dict.fromkeys(keys, named)), self.columns
        )
        if is_elapsed and self.document.get("pause"):
            values.setdefault("pause", False)
        for key in (key for key in PROGRESS if key in values and "now" not in self.document):
            raise InputError(
                f"{row.place_of(key)}: progress needs the date of its record, which a workbook "
                "has as the setting Now on the sheet Project"
            )
        return values

    def summary_values(self, row: Row) -> dict[str, Any]:
        """A phase has no duration of its own, and uses nothing."""
        if self.uses_resources(row):
            self.table.sheet.warn(
                row.place,
                f"{outline.name_of(row)!r} is a phase, which uses nothing, so its requests are "
                "left out; give them to the tasks under it",
            )
        for key in (key for key in WHERE_USED if row.text(key) and key not in PHASE_COSTS):
            self.table.sheet.warn(
                row.place_of(key),
                f"{outline.name_of(row)!r} is a phase, so this cell is left out; fill it in for "
                "the tasks under it",
            )
        return columns.values_in(row, {"task": NAME, **_TIMED, **PHASE_COSTS})

    def holds_capacities(self, row: Row) -> bool:
        """A row called Capacity with nothing but amounts."""
        is_bare = not any(row.text(key) for key in self.columns if key != "task")
        return is_bare and key_of(row.text("task")).rstrip(":") in CAPACITY_ROWS

    def find_resources(self, totals: list[Row]) -> Iterator[tuple[str, str]]:
        """The resource of each further column. Its capacity may stand in the table itself."""
        resources = self.document.setdefault("resources", [])
        known = [resource["name"] for resource in resources]
        for title in self.table.others:
            key = f"column {title}"
            place = self.table.sheet.place(self.table.header, self.table.columns[key])
            name = notation.unquoted(title.removesuffix(" (resource)"))
            capacity = columns.AMOUNT.read(totals[0], key) if totals else None
            stated = doubts.STATED_CAPACITY.fullmatch(title)
            with naming(place):
                in_title = notation.amount_in(stated["capacity"]) if stated else 0
            if stated and capacity is None and name not in known:
                name, capacity = stated["name"], in_title
                doubts.question_capacity(self.table, self.table.columns[key], capacity, HEADINGS)
            elif stated and capacity not in (None, in_title):
                self.table.sheet.warn(
                    place, f"{title!r} gets the capacity {capacity}, from {totals[0].place}"
                )
            alike = [other for other in known if other.casefold() == name.casefold()]
            name = alike[0] if len(alike) == 1 and capacity is None else name
            if capacity is None and name not in known:
                capacity = self.given.get(name)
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
        fix = (
            f"add a row with the task Capacity, write the heading as {name} (4), or give --capacity"
        )
        if self.table.sheet.name and known:
            fix = "list it on the sheet Resources"
        advice = doubt if "did you mean" in doubt else f"unknown column {name!r}."
        return f"{advice} If it is a resource, {fix}. To ignore it, begin the heading with #"

    def add(self, row: Row) -> None:
        """Further rows of one task are its modes."""
        is_summary = outline.name_of(row) in self.members
        values = self.summary_values(row) if is_summary else self.task_values(row)
        if not is_summary and (requests := self.requests(row, values.get("duration"))):
            values["requests"] = requests
        if not values:
            return
        columns.require(row, values, "task")
        name, number = values.pop("task"), values.pop("mode", None)
        if work := {k.removeprefix("work_"): values.pop(k) for k in WORK if k in values}:
            values["work"] = work
        elif not is_summary:
            columns.require(row, values, "duration", *["repetitions"] * (self.kind != "activity"))
        if name in self.items and not (number and "modes" in self.items[name]):
            first = self.document.places[self.kind, name]
            raise InputError(
                f"{row.place}: {name!r} appears twice, also in {first}; names must differ"
            )
        item = self.items.setdefault(name, {"name": name})
        self.document.places.setdefault((self.kind, name), row.place)
        if is_summary:
            self.document.places.setdefault(("phase", name), row.place)
        for key in values.keys() & PROGRESS:
            self.document.places[f"{key} cell", name] = row.place_of(key)
        self.rows.setdefault(name, row)
        if (own := row.text("id")) and self.ids.setdefault(own, name) != name:
            raise InputError(f"{row.place}: the ID {own} appears twice; IDs must differ")
        if number is not None:
            of_mode = ("duration", "requests", "alternatives", "cost")
            mode = {k: values.pop(k) for k in of_mode if k in values}
            item.setdefault("modes", []).append(mode)
            if number != len(item["modes"]):
                raise InputError(f"{row.place}: expected mode {len(item['modes'])}, not {number}")
        if "fixed_cost" in values:
            if number is None:
                raise InputError(
                    f"{row.place_of('fixed_cost')}: this is for a task with modes; use Cost"
                )
            values["cost"] = values.pop("fixed_cost")
        for key, value in values.items():
            if item.setdefault(key, value) != value:
                raise InputError(f"{row.place}: the modes of {name!r} differ in their {key}")

    def requests(self, row: Row, duration: int | None) -> dict[str, Any]:
        """A dash is no request."""
        requests = {}
        for key, name in self.resources.items():
            text = row.text(key)
            if duration == 2 and re.fullmatch(r"(?!0+,0$)\d+,(0|[1-9]\d?)", text):
                _question_comma(row, key)
            if name in requests and text:
                raise InputError(f"{row.place_of(key)}: {name!r} has two columns; remove one")
            if text not in ("", "-", "\u2013"):
                requests[name] = row.amount(key, notation.profile_in)
        return requests

    def linked(self, known: Collection[str], is_ours: bool) -> list[dict[str, Any]]:
        """The items, with their predecessors as lists of names. An ID stands for its task.

        Links and phases go into the document. `is_ours` says that the file has our writer's form.
        """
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
            text, row = item.pop("predecessors", ""), self.rows[item["name"]]
            if text not in known and text.casefold() in ("", "-", "\u2013", "none", "n/a"):
                continue
            for written in link_notation.predecessors_in(text, names_and_ids):
                word = spelled_as_known(written.name, row)
                if word in known and self.ids.get(word, word) != word:
                    raise InputError(
                        f"{self.document.places[self.kind, item['name']]}: the predecessor "
                        f"{word!r} is one task's name and another's ID; rename one"
                    )
                name = self.ids.get(word, word)
                if written.type:
                    self.add_link(written._replace(name=name), row, known)
                else:
                    item.setdefault("predecessors", []).append(name)
        doubts.question_spilled_predecessors(self.table, names_and_ids)
        self.question_totals(is_ours)
        for name, item in self.items.items():
            if name in self.members:
                phase = {"name": name, "members": self.members[name], **item}
                self.document.setdefault("phases", []).append(phase)
        return [item for name, item in self.items.items() if name not in self.members]

    def add_link(self, written: link_notation.Written, row: Row, known: Collection[str]) -> None:
        """A link from a row's cell of predecessors."""
        place = row.place_of("predecessors")
        with naming(place):
            if written.name not in known:
                raise InputError(unknown("predecessor", written.name, known))
            link: dict[str, Any] = {
                "predecessor": written.name,
                "successor": outline.name_of(row),
                "type": written.type,
                **link_notation.lags_of(written, row, partial(self.duration_of, written.name)),
            }
            self.document.places.setdefault(("link", Link(**link).label), place)
        self.document.setdefault("links", []).append(link)

    def duration_of(self, name: str) -> int:
        """What a lag in percent is a share of."""
        if "duration" not in self.items.get(name, {}):
            raise InputError(f"{name!r} has no fixed duration here; give the lag in days, not in %")
        return int(self.items[name]["duration"])

    def question_totals(self, is_ours: bool) -> None:
        """Look for a row of totals among the tasks that have no links."""
        items = [item for name, item in self.items.items() if name not in self.members]
        linked = {name for item in items for name in item.get("predecessors", ())}
        linked |= {item["name"] for item in items if "predecessors" in item}
        for link in self.document.get("links", ()):
            linked |= {link["predecessor"], link["successor"]}
        linked.update(*self.members.values())
        doubts.question_totals(
            [(self.rows[item["name"]], item.get("duration", 0)) for item in items],
            {row.line for name, row in self.rows.items() if name not in linked},
            is_ours,
        )

    def warn_of_no_rows(self) -> None:
        """An empty project is valid, but seldom meant."""
        sheet = self.table.sheet
        sheet.warn(sheet.place(self.table.header), "there are no tasks under these headings")


def _has_our_form(tasks: Tasks, source: Source) -> bool:
    """Whether a CSV file is, to the character, as `tasks_writer` lays one out."""
    table, rows = tasks.table, [cells for _, cells in tasks.table.sheet.rows]
    return (
        list(rows[0][:3]) == ["Task", "Duration", "Predecessors"]
        and {len(cells) for cells in rows} == {len(table.titles)}
        and (not tasks.resources or rows[-1][0] == "Capacity")
        and csv_text(rows).removeprefix("\ufeff") == source.text
    )


def read_csv(source: Source, sheet: Sheet) -> Placed:
    """A plain task list."""
    document = Placed(name=source.stem)
    tasks = Tasks(sheet, document, source.capacities)
    document["activities"] = tasks.linked(tasks.items, _has_our_form(tasks, source))
    tie_to_members(document, source.name)
    if not tasks.items:
        tasks.warn_of_no_rows()
    return document
