"""The choice between the reader of our own tables, which is strict, and that of foreign ones."""

import re
import warnings
from collections.abc import Callable, Sequence

from rcpsp_mip.errors import InputError, LimitError, require_known, unknown
from rcpsp_mip.formats.files import Placed, Source
from rcpsp_mip.formats.tables import doubts, outline, tasks, workbook
from rcpsp_mip.formats.tables.cells import Sheet, Table, csv_sheet, header_of, is_remark, key_of
from rcpsp_mip.formats.tables.foreign import dated, layout, undated, words
from rcpsp_mip.formats.tables.foreign.entries import SeveralErrors, first_row
from rcpsp_mip.formats.tables.foreign.lengths import is_length
from rcpsp_mip.formats.tables.foreign.task_list import TaskList
from rcpsp_mip.formats.tables.xlsx import sheets_in

# What only our own tables can say.
_OWN_COLUMNS = {"alternatives", "repetitions", "pause", *tasks.WORK} - {"shape"}
_OWN_SHEETS = {
    "project": ["setting value"],
    "resources": ["weekly", "repeat", "by_period", "resource renewable"],
    "calendar": ["from"],
    "calendars": ["calendar workdays"],
    "groups": ["rule"],
    "scenarios": ["scenario"],
    "links": ["predecessor successor"],
    "phases": ["phase members"],
}


def read_csv(source: Source) -> Placed:
    """A task list in CSV."""
    sheet = csv_sheet(source)
    return _read(source, [sheet], lambda: tasks.read_csv(source, sheet))


def read_workbook(source: Source) -> Placed:
    """A project or a task list in a workbook."""
    sheets = sheets_in(source)
    return _read(source, sheets, lambda: workbook.read(source, sheets))


def _read(source: Source, sheets: Sequence[Sheet], read_own: Callable[[], Placed]) -> Placed:
    """What the strict reader accepts has the meaning that it gives."""
    for role in source.columns:
        if role not in words.ROLES:
            raise InputError(
                f"--column: unknown role {role!r}; choose from {', '.join(words.ROLES)}"
            )
    if any(map(_is_own, sheets)):
        if source.columns:
            raise InputError("--column is for task lists, not for our own workbooks and columns")
        return _with_capacities(read_own(), source)
    if source.columns:
        return _foreign(TaskList(layout.task_table(sheets, source.columns), sheets, source))
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        try:
            document: Placed | None = _with_known_predecessors(read_own())
        except LimitError:
            raise
        except InputError as error:
            document, refusal = None, error
    if document is None:
        return _after_refusal(refusal, source, sheets)
    for note in notes:
        warnings.warn(note.message, stacklevel=2)
    return _with_capacities(document, source)


def _after_refusal(refusal: InputError, source: Source, sheets: Sequence[Sheet]) -> Placed:
    """A table in our own form with a mistake in it stays refused."""
    table = layout.task_table(sheets, {})
    is_elsewhere = table.sheet.name and not str(refusal).startswith(f"sheet {table.sheet.name},")
    if is_elsewhere or _is_foreign(table):
        return _foreign(TaskList(table, sheets, source))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            TaskList(table, sheets, source)
        except SeveralErrors as errors:
            # The strict reader stops at the first, but only it knows profiles and maximum lags.
            cells = (str(cell) for row in table.rows for cell in row.cells)
            is_plain = not any(re.search(r"\d[ x]\d|\d\.\.", cell) for cell in cells)
            if is_plain and first_row(str(errors)) == first_row(str(refusal)):
                raise errors from None
        except InputError:
            pass
    raise refusal


def _foreign(found: TaskList) -> Placed:
    has_starts = any(entry.row.text("start") for entry in found.entries)
    return dated.project_document(found) if has_starts else undated.project_document(found)


def _is_own(sheet: Sheet) -> bool:
    """Whether a sheet says something that the reader of foreign tables would lose."""
    for headings in _OWN_SHEETS.get(key_of(sheet.name), ()):
        if header_of(sheet, headings.split(), None) is not None:
            return True
    if (position := tasks.header_position(sheet)) is None:
        return False
    (_, titles), *rows = layout.filled_rows(sheet)[position:]
    keys = list(map(key_of, titles))
    modes = (cell for _, row in rows for key, cell in zip(keys, row, strict=False) if key == "mode")
    return "1" in map(key_of, modes) or not _OWN_COLUMNS.isdisjoint(keys)


def _is_foreign(table: Table) -> bool:
    """Whether a table has something that ours never have, and that is no slip."""
    if not tasks.has_tasks(table.sheet):
        return True

    def cells(role: str) -> list[str]:
        column = table.columns.get(role)
        return [] if column is None else [t for row in table.rows if (t := row.shown(column))]

    names, ids, links = cells("task"), cells("id"), cells("predecessors")
    has_capacities = any(key_of(name).rstrip(":") in tasks.CAPACITY_ROWS for name in names)
    numbers = [n for text in links for n in re.findall(r"(?:^|[,;])\s*(\d+)", text)]
    has_row_numbers = not ids and len(numbers) >= len(links) > 0 and not {*numbers} & {*names}
    plain = re.compile(r"-?\d+([.,]0+)? ?(d|days?|w|wks?|weeks?)?|.*\d[.,]\d{3}\b.*", re.IGNORECASE)
    return (
        any(_is_foreign_column(table, c, has_capacities) for c in range(len(table.titles)))
        or (len(set(names)) < len(names) and (bool(ids) or has_row_numbers))
        or has_row_numbers
        or (
            not has_capacities
            and any(is_length(t) and not plain.fullmatch(t) for t in cells("duration"))
        )
    )


def _is_foreign_column(table: Table, column: int, has_capacities: bool) -> bool:
    """A column of small amounts is more likely a resource whose capacity was forgotten."""
    title = table.titles[column]
    key = re.sub(r"_?\((days?|periods?|d)\)$", "", key_of(title))
    if key in tasks.HEADINGS or key in outline.HEADINGS:
        known = [c for c, other in enumerate(table.titles) if key_of(other) == key]
        return len(known) == 1 and column not in table.columns.values()
    if (
        not title
        or key in tasks.WORKING_TIME
        or is_remark(title)
        or doubts.STATED_CAPACITY.fullmatch(title)
    ):
        return False
    if "did you mean" in unknown("column", key, ["predecessors"]) and has_capacities:
        return column == table.columns.get("successors")
    texts = [text for row in table.rows if (text := row.shown(column))]
    are_amounts = all(re.fullmatch(r"-|\d\d?([ .,x]\d\d?)*%?", text) for text in texts)
    is_other = column in table.columns.values() or doubts.is_no_resource(title)
    return is_other or not texts or not are_amounts


def _with_known_predecessors(document: Placed) -> Placed:
    """Row numbers pass for names until the project is made."""
    items = [*document.get("activities", ()), *document.get("phases", ())]
    known = {item["name"] for item in items}
    for item in items if "experiments" not in document else ():
        for name in item.get("predecessors", ()):
            if name not in known:
                place = document.places.get(("activity", item["name"]), item["name"])
                raise InputError(f"{place}: {unknown('predecessor', name, known)}")
    return document


def _with_capacities(document: Placed, source: Source) -> Placed:
    resources = {resource["name"]: resource for resource in document.get("resources", ())}
    for name, capacity in source.capacities.items():
        require_known("resource", name, resources)
        resources[name]["capacity"] = capacity
    return document
