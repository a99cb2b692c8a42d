"""Which rows of a task list are summaries, and which rows each of them holds."""

import re
from collections.abc import Callable, Sequence

from rcpsp_mip.core.phrases import names
from rcpsp_mip.errors import InputError, unknown
from rcpsp_mip.formats.tables import notation
from rcpsp_mip.formats.tables.cells import Row

# Such a heading over a column that has a capacity is a resource's.
HEADINGS = {
    "parent": "parent",
    "outline_level": "outline_level",
    "level": "outline_level",
    "outline_number": "outline_number",
    "wbs": "outline_number",
}

# For the name of a row, the name of the summary that holds it.
Parents = dict[str, str]


def name_of(row: Row) -> str:
    """The name of a row's task."""
    return notation.unquoted(row.text("task"))


def stated_parents(rows: Sequence[Row]) -> Parents | None:
    """The outline that a column states, if there is one. `rows` has one row for each name."""
    if any(row.text("parent") for row in rows):
        return _by_name(rows)
    if any(row.text("outline_level") for row in rows):
        for row in rows:
            if not row.text("outline_level"):
                raise InputError(f"{row.place_of('outline_level')}: the cell is empty; fill it in")
        return _by_depth(rows, [row.number("outline_level") or 0 for row in rows])
    if any(row.text("outline_number") for row in rows):
        return _by_number(rows, "outline_number")
    return None


def guessed_parents(rows: Sequence[Row], is_task: Callable[[Row, list[Row]], bool]) -> Parents:
    """The outline that IDs such as 1 and 1.1 suggest, or else the indentation.

    A row stays a task if `is_task` holds for it and the rows under it.
    """
    parents, sign = _by_number(rows, "id"), "the IDs"
    if not parents:
        parents, sign = _by_indentation(rows), "the indentation"
    by_name, under = {name_of(row): row for row in rows}, dict[str, list[Row]]()
    for name, parent in parents.items():
        under.setdefault(parent, []).append(by_name[name])
    # A row without a duration can be nothing but a summary.
    doubtful = [n for n in under if by_name[n].text("duration") or by_name[n].text("work_content")]
    tasks = dict.fromkeys(
        n for n in doubtful if is_task(by_name[n], under[n]) or _is_inserted(under[n])
    )
    advice = "To settle it, add a column Outline level"
    if summaries := [name for name in doubtful if name not in tasks]:
        row = by_name[summaries[0]]
        row.table.sheet.warn(
            row.place,
            f"by {sign}, these rows are read as phases that hold the rows under them, and their "
            f"own durations are ignored: {names(summaries)}. {advice}",
        )
    if tasks:
        row = by_name[next(iter(tasks))]
        row.table.sheet.warn(
            row.place,
            f"by {sign}, these rows look like phases but are read as tasks: {names(tasks)}. {advice}",
        )

    def holder(name: str | None) -> str | None:
        while name is not None and name in tasks:
            name = parents.get(name)
        return name

    return {name: phase for name, parent in parents.items() if (phase := holder(parent))}


def _is_inserted(rows: Sequence[Row]) -> bool:
    """A lone 1.5 is more likely a step that was put between 1 and 2 than a part of 1."""
    return len(rows) == 1 and bool(re.fullmatch(r"\d+[.,]5", rows[0].text("id")))


def _by_name(rows: Sequence[Row]) -> Parents:
    known = {row.text("id"): name_of(row) for row in rows if row.text("id")}
    parents, tasks = {}, set(map(name_of, rows))
    for row in rows:
        if parent := notation.unquoted(row.text("parent")):
            if parent in tasks and known.get(parent, parent) != parent:
                text = f"{parent!r} is one task's name and another's ID; rename one"
                raise InputError(f"{row.place_of('parent')}: {text}")
            if parent not in tasks and parent not in known:
                raise InputError(f"{row.place_of('parent')}: {unknown('task', parent, tasks)}")
            parents[name_of(row)] = known.get(parent, parent)
    return parents


def _by_depth(rows: Sequence[Row], depths: Sequence[int]) -> Parents:
    """A row belongs to the nearest one above it that is less deep."""
    parents, above = {}, list[tuple[int, str]]()
    for row, depth in zip(rows, depths, strict=True):
        while above and above[-1][0] >= depth:
            above.pop()
        if above:
            parents[name_of(row)] = above[-1][1]
        above.append((depth, name_of(row)))
    return parents


def _by_number(rows: Sequence[Row], key: str) -> Parents:
    """1.2.3 belongs to 1.2, or to 1 if there is no such row. 1.0 and 1. are 1."""
    numbers = {name_of(row): _number(row.text(key)) for row in rows}
    owners: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        owners.setdefault(numbers[name_of(row)], []).append(row)
    parents = {}
    for name, number in numbers.items():
        prefixes = (number[:length] for length in range(len(number) - 1, 0, -1))
        if found := next((owners[prefix] for prefix in prefixes if prefix in owners), None):
            if found[1:]:
                raise InputError(
                    f"{found[1].place_of(key)}: this outline number is also in {found[0].place}; "
                    "they must differ"
                )
            parents[name] = name_of(found[0])
    return parents


def _number(text: str) -> tuple[str, ...]:
    # With a decimal comma, a spreadsheet saves 1.2 as 1,2.
    parts = re.split(r"\.|(?<=\d),(?=\d)", text, maxsplit=100)
    while parts and not parts[-1].strip("0") and (parts[1:] or not parts[0]):
        parts.pop()
    return tuple(parts)


def _by_indentation(rows: Sequence[Row]) -> Parents:
    """A single space is a stray one, unless the row above has no duration."""
    indents = [row.indent("task") for row in rows]
    ends = {indent + len(row.text("task")) for row, indent in zip(rows, indents, strict=True)}
    is_flush_right = len(ends) == 1 and len(rows) > 2
    if not rows or indents[0] > min(indents) + 1:
        return {}
    by_name = {name_of(row): (row, indent) for row, indent in zip(rows, indents, strict=True)}
    if is_flush_right and all(row.text("duration") for row in rows):
        return {}
    parents: Parents = {}
    for name, parent in _by_depth(rows, indents).items():
        row, indent = by_name[parent]
        if by_name[name][1] > indent + 1 or not (row.text("duration") or row.text("work_content")):
            parents[name] = parent
        elif parent in parents:
            parents[name] = parents[parent]
    return parents
