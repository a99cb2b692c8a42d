"""Columns and rows of a task list that may not be what they are read as.

None of this changes what is read. Each doubt becomes a warning or a refusal that says how to write
the table so that it has one meaning.
"""

import re
from collections.abc import Collection, Container, Sequence
from contextlib import suppress

from rcpsp_mip.errors import InputError
from rcpsp_mip.formats.tables.cells import Row, Table, is_remark, key_of
from rcpsp_mip.formats.tables.notation import amount_in

# A capacity in a heading, as in Crew (4) or Crew [max 4].
STATED_CAPACITY = re.compile(
    r"(?P<name>.*\S) *[(\[](?P<word>max |capacity )?"
    r"(?P<capacity>\d{1,18}([.,]\d{1,9})? ?%?)[)\]]"
)
_NO_RESOURCE = re.compile(
    r"[%$\u20ac\u00a3]|\b(cost|price|budget|spend|expense|fee|rate|value|revenue|eur|usd|gbp|kosten"
    r"|priority|risk|score|rank|weight|progress|complete|status|phase|stage|level|version|rev"
    r"|year|fy|quarter|month|week|date|start|finish|end|estimate|actual|baseline|effort|float"
    r"|slack|lag|successor|total|column|optimistic|pessimistic|likely|crash|min|max|es|ef|ls|lf"
    r"|hour|day|time|point|prio|variance|order)s?\b"
)
_TOTAL = re.compile(
    r"\b((sub|grand)?totals?|sums?|overall|altogether|combined|cumulative|all (tasks|activities)"
    r"|(whole|entire) project|project (duration|length)|makespan|tot|totale|totaal|totalt|totaux"
    r"|(zwischen|gesamt)?summe|(ins)?gesamt(dauer)?|somme|somma|suma|soma|summa|razem|celkem"
    r"|итого|всего)\b|[Σσ∑]( |$)|合計|合计|总计"
)
# The words that may stand beside one for a sum, in the label of a row of totals.
_MEASURE = re.compile(
    r"\b(of|in|all|the|grand|sub|project|tasks|work(ing)?|(work)?days|weeks|periods|durations?"
    r"|time|length|effort|d)\b|\W"
)


def question_capacity(table: Table, column: int, capacity: float, headings: Container[str]) -> None:
    """The number in a heading such as Cost (2024) is more likely a year or a label."""
    stated = STATED_CAPACITY.fullmatch(table.titles[column])
    if not stated or stated["word"]:
        return
    name = stated["name"]
    is_other_column = key_of(name) in headings or is_remark(name)
    if capacity >= 1000 or is_other_column or is_no_resource(name):
        table.sheet.warn(
            table.sheet.place(table.header, column),
            f"{stated[0]!r} is read as the resource {name!r}, with {capacity} in each period. If "
            f"that is right, write {name} (max {stated['capacity']}); to ignore the column, "
            f"write #{name}",
        )


def question_ignored_columns(
    table: Table, capacities: Sequence[Row], resources: Collection[str]
) -> None:
    """In a heading such as # Workers, the sign may stand for "number of"."""
    known = {name.casefold() for name in resources}
    for column, title in enumerate(table.titles):
        if not title or column in table.columns.values():
            continue
        name = re.sub(r"(?i)^#\s*(of )?", "", title)
        has_capacity = (
            any(row.shown(column)[:1].isdecimal() for row in capacities)
            or name.casefold() in known
            or STATED_CAPACITY.fullmatch(title)
        )
        cells = [text for row in table.rows if (text := row.shown(column))]
        has_amounts = any(re.fullmatch(r"\d[\d .,x]*", text) for text in cells)
        if cells and (has_capacity or (has_amounts and re.match(r"#\s", title))):
            table.sheet.warn(
                table.sheet.place(table.header, column),
                f"the column {title!r} is ignored. If it is a resource, "
                + (f"write {name}" if title.startswith("#") else f"write {name} (resource)")
                + f"; if not, write #{name}, and give it no capacity",
            )


def question_spilled_predecessors(table: Table, tasks: Container[str]) -> None:
    """In CSV, the second of two predecessors without quotes falls into the next column."""
    column = table.columns.get("predecessors", len(table.titles)) + 1
    if table.sheet.name or column in table.columns.values():
        return
    for row in table.rows:
        if row.text("predecessors") and row.shown(column) in tasks:
            table.sheet.warn(
                table.sheet.place(row.line, column),
                f"{row.shown(column)!r} is ignored. If it is a predecessor, put the list in quotes",
            )


def is_like_total(name: str) -> bool:
    """Whether a name has a word for a sum in it, as both Total days and Total station survey do."""
    return bool(_TOTAL.search(_words(name)))


def is_total_label(name: str) -> bool:
    """Whether a name says nothing but that, as Total days does. In quotes it is a task's."""
    return is_like_total(name) and _has_only_sum_words(name) and not name.startswith('"')


def _has_only_sum_words(name: str) -> bool:
    return not _MEASURE.sub("", _TOTAL.sub("", _words(name)))


def is_no_resource(title: str) -> bool:
    """Whether a heading has a word such as cost or priority in it."""
    return bool(_NO_RESOURCE.search(_words(title)))


def question_totals(
    tasks: Sequence[tuple[Row, int]], unlinked: Container[int], is_ours: bool
) -> None:
    """A row of totals has no links, and is told by its name, by its duration, or by both.

    `tasks` are the rows with their durations, and `unlinked` holds numbers of lines. `is_ours` says
    that the first release, which put no quotes around such names, may have written the file.
    """
    whole, above = sum(duration for _, duration in tasks), 0
    for position, (row, duration) in enumerate(tasks, 1):
        name = row.text("task")
        if row.line in unlinked and not name.startswith('"'):
            is_named = is_like_total(name) or is_like_total(row.text("id"))
            adds_up = duration > 0 and duration in (whole - duration, above)
            advice = f'if it is a task, write its name as "{name}", with the quotes in the cell'
            is_label = _has_only_sum_words(name)
            # The sum of only two durations is too often a third one by chance.
            sums_up = adds_up and position == len(tasks) > 3
            # A bare last line of CSV under three headings is how people add up a list, too.
            is_bare = len(row.table.titles) == 3 and not row.table.sheet.name
            is_typed = not is_ours or (sums_up and is_bare)
            if is_named and is_label and adds_up and len(tasks) > 2 and is_typed:
                raise InputError(f"{row.place}: remove this row of totals; {advice}")
            if is_named or (sums_up and _amounts_add_up(row)):
                row.table.sheet.warn(
                    row.place,
                    f"{name!r} is read as a task. If it is a row of totals, remove it; {advice}",
                )
        above += duration


def _amounts_add_up(last: Row) -> bool:
    """Whether no amount in a row is too small to be its column's sum."""
    for title in last.table.others:
        column = last.table.columns[f"column {title}"]
        above = [row.shown(column) for row in last.table.rows if row.text("duration")][:-1]
        with suppress(InputError):
            if amount_in(last.shown(column)) < round(sum(amount_in(t or "0") for t in above), 6):
                return False
    return True


def _words(name: str) -> str:
    return key_of(name).replace("_", " ")
