"""The tables of a Primavera XER file, and the nested text in which it keeps a calendar."""

import re
from collections import defaultdict
from dataclasses import replace
from datetime import date, datetime

from rcpsp_mip.errors import InputError
from rcpsp_mip.formats.files import Source
from rcpsp_mip.formats.plans.hours import OFFICE_HOURS, merged
from rcpsp_mip.formats.plans.xml_tree import Node
from rcpsp_mip.validation import limits
from rcpsp_mip.working_hours import DAY, Shifts, WorkingHours

_USED = (
    "PROJECT",
    "SCHEDOPTIONS",
    "CALENDAR",
    "PROJWBS",
    "TASK",
    "TASKPRED",
    "RSRC",
    "RSRCRATE",
    "TASKRSRC",
)
# The date that has the number 0, as in a spreadsheet.
_DAY_ZERO = date(1899, 12, 30).toordinal()
# A record is (0||NAME(KEY|VALUE|...)(RECORDS)).
_OPENING = re.compile(r"\(\d*\|\|([^()]*)\(([^()]*)\)\(")


def tables_in(source: Source) -> dict[str, list[Node]]:
    """The rows of the tables that bear on dates. A line %T names a table, %F its fields, %R a row."""
    lines = _without_other_tables(source).text.lstrip().split("\n")
    if not lines[0].startswith("ERMHDR"):
        raise InputError("line 1: an XER file begins with ERMHDR")
    tables: dict[str, list[Node]] = defaultdict(list)
    table, fields = "", list[str]()
    for number, line in enumerate(lines, 1):
        mark, *cells = line.split("\t")
        if (mark := mark.strip()) == "%E":
            return tables
        if mark == "%T":
            table, fields = "".join(cells).strip(), []
        elif mark == "%F":
            fields = [cell.strip() for cell in cells]
        elif table not in _USED or not line.strip():
            continue
        elif mark != "%R":
            raise InputError(f"line {number}: a line of {table} must begin with %R and a tab")
        elif not fields or "".join(cells[len(fields) :]).strip():
            raise InputError(
                f"line {number}: {len(cells)} values for {len(fields)} fields of {table}"
            )
        else:
            tables[table].append(Node(table, number, dict(zip(fields, cells, strict=False))))
    raise InputError(f"line {len(lines)}: the closing %E is missing; is the file cut short?")


def _without_other_tables(source: Source) -> Source:
    """Their rows become empty lines, so that a currency's sign raises no doubt about the code page."""
    if b"ERMHDR" not in source.data[:20]:
        return source
    # P6 pads some fields with NUL, which no other text file has.
    lines, is_used = source.data.replace(b"\0", b"").split(b"\n"), True
    for n, line in enumerate(lines):
        if line.startswith(b"%T"):
            is_used = line[2:].strip().decode("latin-1") in _USED
        elif not is_used and not line.startswith(b"%E"):
            lines[n] = b""
    return replace(source, data=b"\n".join(lines))


def hours_of(calendar: Node, base: WorkingHours | None) -> WorkingHours:
    """A calendar has its own week, and its base calendar's exceptions beside its own."""
    root = _records(calendar)
    week = list((base or OFFICE_HOURS).week)
    dated = dict(base.dated) if base else {}
    if days := root.all("CalendarData", "DaysOfWeek"):
        # Day 1 is Sunday.
        week = [_shifts(days[0].all(str((n + 1) % 7 + 1))) for n in range(7)]
    for exceptions in root.all("CalendarData", "Exceptions"):
        for day in exceptions.children:
            if not 0 <= day.number("d", -1) < datetime.max.toordinal() - _DAY_ZERO:
                day.refuse("d", "in clndr_data is no date")
            dated[_DAY_ZERO + int(day.number("d"))] = _shifts([day])
    return WorkingHours(week, dated)


def _records(calendar: Node) -> Node:
    text, position = re.sub(r"[\s\x7f]", "", calendar.get("clndr_data")), 0
    path = [Node("", calendar.line, {})]
    while position < len(text):
        if match := _OPENING.match(text, position):
            parts = match[2].split("|")
            node = Node(match[1], calendar.line, dict(zip(parts[::2], parts[1::2], strict=False)))
            path[-1].children.append(node)
            path.append(node)
            limits.within(f"line {calendar.line}: the nesting", len(path), limits.NESTING)
            position = match.end()
        elif text.startswith("))", position) and len(path) > 1:
            path.pop()
            position += 2
        else:
            break
    if position < len(text) or len(path) > 1:
        raise InputError(f"line {calendar.line}: clndr_data is damaged at {text[position:][:20]!r}")
    return path[0]


def _shifts(days: list[Node]) -> Shifts:
    ranges = []
    for shift in (shift for day in days for shift in day.children):
        begin, end = _minute(shift, "s"), _minute(shift, "f") or DAY
        ranges += [(begin, end)] if begin <= end else [(begin, DAY), (0, end)]
    return merged(ranges)


def _minute(shift: Node, key: str) -> int:
    match = re.fullmatch(r"([01]?\d|2[0-4]):([0-5]\d)([AP]M)?", shift.get(key).upper())
    if match is None:
        shift.refuse(key, "in clndr_data is no time of day")
    hour = int(match[1]) % 12 + 12 * (match[3] == "PM") if match[3] else int(match[1])
    minute = 60 * hour + int(match[2])
    return DAY if minute >= DAY - 1 else minute
