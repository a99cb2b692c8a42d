"""Where the task list stands in a file, and which role each of its columns has."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from rcpsp_mip.errors import InputError, shown, unknown
from rcpsp_mip.formats.tables.cells import Row, Sheet, Table, text_of
from rcpsp_mip.formats.tables.foreign import words
from rcpsp_mip.formats.tables.foreign.dates import is_date
from rcpsp_mip.formats.tables.foreign.lengths import is_length

# The default exports of Microsoft Project and GanttProject have one order in every language.
_EXPORTS = (
    "id active - task duration start finish predecessors level",
    "id task start finish duration complete - - predecessors wbs resources assignments",
)
_CONTENT: dict[str, Callable[[str], Any]] = {
    "id": str.isdecimal,
    "level": str.isdecimal,
    "duration": is_length,
    "start": is_date,
    "finish": is_date,
    "wbs": re.compile(r"\d+(\.\d+)*").fullmatch,
}
_ROWS_ABOVE, _SAMPLE = 50, 30


def filled_rows(sheet: Sheet) -> list[tuple[int, Sequence[Any]]]:
    """The rows that are not empty."""
    return [(number, cells) for number, cells in sheet.rows if any(map(text_of, cells))]


def unit_in(title: str) -> str | None:
    """The unit that a heading names, as Duration (weeks) and expectedHours do."""
    return next(filter(None, map(words.HEADING_UNITS.get, words.plain(title).split())), None)


def _rank(title: str, role: str, known: Sequence[str]) -> int | None:
    """How sure it is that a heading has a role; 0 is the surest."""
    whole = words.plain(title)
    if whole in known:
        return known.index(whole)
    if title.startswith("#"):
        return None
    core = words.plain(re.sub(r"[(\[].*", "", title)).split()
    core = [word for word in core if word not in words.FILLERS]
    if role == "duration":
        core = [w for w in core if w not in words.HEADING_UNITS and w not in words.WORKING]
    qualifiers = [words.QUALIFIERS.index(word) + 1 for word in core if word in words.QUALIFIERS]
    bare = " ".join(word for word in core if word not in words.QUALIFIERS)
    if role != "duration" and re.search(r"[(\[](max )?\d", title):
        # A number in brackets is a resource's capacity.
        return None
    if words.NOT_THE_PLAN.search(whole) and not role.startswith("actual"):
        return None
    if bare in known:
        return known.index(bare) + 100 * max(qualifiers, default=0)
    if role in words.STEMS and re.search(words.STEMS[role], whole):
        return 10_000
    return 20_000 if role == "duration" and not bare and unit_in(title) else None


def candidates(
    titles: Sequence[str], headings: Mapping[str, Sequence[str]]
) -> dict[str, list[tuple[int, int]]]:
    """For each role that some heading may have, the ranks and columns, the surest first."""
    found = {
        role: sorted(
            (rank, column)
            for column, title in enumerate(titles)
            if title and len(title) < 80 and (rank := _rank(title, role, known)) is not None
        )
        for role, known in headings.items()
    }
    return {role: ranked for role, ranked in found.items() if ranked}


def _exported(below: Sequence[tuple[int, Sequence[Any]]]) -> dict[str, int]:
    """The columns of an export whose order the first rows fit."""
    for order in map(str.split, _EXPORTS):
        checked = [(c, _CONTENT[role]) for c, role in enumerate(order) if role in _CONTENT]
        if below and all(
            column < len(cells) and fits(text_of(cells[column]))
            for _, cells in below[:2]
            for column, fits in checked
        ):
            return {role: column for column, role in enumerate(order) if role != "-"}
    return {}


def _named(titles: Sequence[str], given: Mapping[str, str]) -> dict[str, int]:
    found = {}
    for role, heading in given.items():
        alike = [c for c, t in enumerate(titles) if t and words.plain(t) == words.plain(heading)]
        if heading and (same := [c for c in alike if titles[c] == heading.strip()] or alike):
            found[role] = same[0]
    return found


def _roles(
    titles: Sequence[str], below: Sequence[tuple[int, Sequence[Any]]], given: Mapping[str, str]
) -> dict[str, int]:
    """The user's word counts first, then known headings, then an export's order."""
    columns = _named(titles, given)

    def cells(column: int) -> Iterator[str]:
        texts = (text_of(row[column]) for _, row in below if column < len(row))
        return islice(filter(None, texts), _SAMPLE)

    def suits(role: str, column: int) -> bool:
        if not below:
            return True
        if role in ("start", "finish", "level"):
            return any(map(_CONTENT[role], cells(column)))
        if role == "resources":
            return any(re.search(r"[^\W\d]", text) for text in cells(column))
        return any(cells(column))

    for role, ranked in candidates(titles, words.HEADINGS).items():
        free = [(rank, c) for rank, c in ranked if c not in columns.values()]
        used = [(rank, c) for rank, c in free if suits(role, c)]
        used = used or (free if role in ("predecessors", "task") else [])
        # Of an optimistic and a pessimistic duration, neither is the one.
        is_tied = role == "duration" and used[1:] and used[0][0] == used[1][0]
        if used and role not in given and not is_tied:
            columns[role] = used[0][1]
    if not {"task", "predecessors"} <= columns.keys() and not any(map(is_date, titles)):
        exported = _exported(below)
        if all(columns.get(role, c) == c for role, c in exported.items() if role not in given):
            free_roles = (r for r, c in exported.items() if r not in given and c < len(titles))
            columns |= {r: exported[r] for r in free_roles if exported[r] not in columns.values()}
    if "task" not in columns and "id" in columns and "task" not in given:
        columns["task"] = columns["id"]
    is_due = "deadline" in columns.keys() - given.keys() and "due" in words.plain(
        titles[columns["deadline"]]
    )
    # Only a table that gives no length in another way can mean the finish by it.
    if is_due and "start" in columns and not {"finish", "duration"} & {*columns, *given}:
        columns["finish"] = columns.pop("deadline")
    return columns


def _is_enough(columns: Mapping[str, int]) -> bool:
    return "task" in columns and ("duration" in columns or {"start", "finish"} <= columns.keys())


def task_table(sheets: Sequence[Sheet], given: Mapping[str, str]) -> Table:
    """The rows under the best row of headings, on any sheet. `given` has headings by role."""
    best: tuple[tuple[int, ...], Table] | None = None
    for sheet in sheets:
        filled = filled_rows(sheet)
        for position, (number, cells) in enumerate(filled[:_ROWS_ABOVE]):
            titles = [" ".join(text_of(cell).split()) for cell in cells]
            columns = _roles(titles, filled[position + 1 :], given)
            score = (
                len(columns.keys() & given.keys()),
                _is_enough(columns),
                position + 1 < len(filled),
                not sheet.is_hidden,
                bool(columns.keys() & {"predecessors", "successors"}),
                len(columns),
                0 if columns else len(set(filter(None, titles))),
            )
            if best is None or score > best[0]:
                best = score, Table(sheet, number, titles, columns, [])
            if _is_enough(columns) and len(columns) > 2:
                break
    if best is None:
        raise InputError("there are no rows")
    _require_columns(table := best[1], given)
    table.rows.extend(Row(table, *row) for row in filled_rows(table.sheet) if row[0] > table.header)
    return table


def _require_columns(table: Table, given: Mapping[str, str]) -> None:
    place, titles = table.sheet.place(table.header), list(dict.fromkeys(filter(None, table.titles)))
    listing = f"The headings are {', '.join(map(shown, titles[:40]))}" + ", ..." * bool(titles[40:])
    for role, heading in given.items():
        if heading and role not in table.columns:
            doubt = unknown("column", heading, titles).split("; choose")[0].rstrip("?")
            raise InputError(f"{place}: --column {role}: {doubt}. {listing}")
    if not _is_enough(table.columns):
        lacking = ["task"] * ("task" not in table.columns)
        lacking += ["duration"] * (not _is_enough({**table.columns, "task": 0}))
        flags = " ".join(f'--column {role}="HEADING"' for role in lacking)
        raise InputError(
            f"{place}: no column was found for the {' and the '.join(lacking)}. {listing}. "
            f"Say which it is with {flags}"
        )


def side_table(sheet: Sheet, headings: Mapping[str, Sequence[str]], *needed: str) -> Table | None:
    """A list of resources or assignments near the top of a sheet, if it has the needed roles."""
    filled = filled_rows(sheet)
    for number, cells in filled[:5]:
        titles = list(map(text_of, cells))
        columns = {role: ranked[0][1] for role, ranked in candidates(titles, headings).items()}
        if set(needed) <= columns.keys():
            return table_at(sheet, number, columns)
    return None


def table_at(sheet: Sheet, header: int, columns: dict[str, int]) -> Table:
    """All rows under a row of headings."""
    filled = dict(filled_rows(sheet))
    table = Table(sheet, header, list(map(text_of, filled[header])), columns, [])
    table.rows.extend(Row(table, *row) for row in filled.items() if row[0] > header)
    return table
