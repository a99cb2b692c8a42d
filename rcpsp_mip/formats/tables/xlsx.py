"""Sheets of cells, to and from the bytes of an `.xlsx` workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

import openpyxl
from defusedxml.ElementTree import iterparse
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import coordinate_to_tuple, get_column_letter, range_boundaries

from rcpsp_mip.errors import InputError, UnsupportedError, shown
from rcpsp_mip.formats.archives import unzipped
from rcpsp_mip.formats.files import CREATOR, Source
from rcpsp_mip.formats.tables.cells import Sheet, Unreadable
from rcpsp_mip.formats.tables.number_formats import as_shown
from rcpsp_mip.validation import limits

# What Excel can hold.
_CELL_LENGTH, _COLUMNS, _ROWS, _FIRST_YEAR = 32_767, 16_384, 1_048_576, 1901
_TRUE = ("1", "true")
_NOT_COMPUTED = (
    "the formula has no saved value; open the workbook in a spreadsheet program, recalculate it, "
    "and save it"
)


@dataclass
class _Markup:
    """What openpyxl does not tell of a sheet in its fast mode. A cell is (row, column), from 1."""

    merged: list[str] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    not_computed: list[tuple[int, int]] = field(default_factory=list)


def sheets_in(source: Source) -> list[Sheet]:
    """The cells as they are shown: a formula by its saved value, a merged cell in its whole range."""
    with unzipped(source) as archive, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            is_stale = _asks_to_be_recalculated(archive)
            return [
                _sheet(worksheet, _markup(archive, worksheet._worksheet_path, is_stale), source)
                for worksheet in book.worksheets
            ]
        except (InputError, MemoryError):
            raise
        except Exception as error:
            # openpyxl has no exception of its own for a damaged part.
            raise InputError(
                f"not a workbook that can be read ({shown(str(error))}); save it again as .xlsx"
            ) from None


def _asks_to_be_recalculated(archive: zipfile.ZipFile) -> bool:
    """A library that cannot compute formulas saves 0 for each, and sets this flag.

    openpyxl cannot be asked, since it reports the flag as set where it is absent.
    """
    parts = (name for name in archive.namelist() if re.search(r"(?i)workbook\d*\.xml$", name))
    return any(
        element.get("fullCalcOnLoad") in _TRUE
        for name in parts
        for _, element in iterparse(io.BytesIO(archive.read(name)))
    )


def _markup(archive: zipfile.ZipFile, path: str, is_stale: bool) -> _Markup:
    """Tags may have any prefix, and a row or cell without a reference follows the one before."""
    markup, number = _Markup(), 0
    for _, element in iterparse(io.BytesIO(archive.read(path))):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            markup.merged.append(element.get("ref"))
        elif tag == "col" and _is_hidden(element, "width"):
            last = min(int(element.get("max")), _COLUMNS)
            markup.hidden_columns.update(range(max(int(element.get("min")) - 1, 0), last))
        elif tag == "row":
            number, column = int(float(element.get("r", number + 1))), 0
            if _is_hidden(element, "ht"):
                markup.hidden_rows.add(number)
            for cell in element:
                column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                if _lacks_its_value(cell, is_stale):
                    markup.not_computed.append((number, column))
            element.clear()
    return markup


def _is_hidden(element: Any, size: str) -> bool:
    return element.get("hidden") in _TRUE or float(element.get(size, 1)) == 0


def _lacks_its_value(cell: Any, is_stale: bool) -> bool:
    parts = {part.tag.rpartition("}")[2]: part.text or "" for part in cell}
    if "f" not in parts or "is" in parts:
        return False
    if is_stale:
        return parts.get("v", "") in ("", "0", "0.0")
    # The result of a formula can be an empty text.
    return not parts.get("v") and cell.get("t") != "str"


def _value(cell: Any) -> Any:
    if cell.value is None:
        return None
    if cell.data_type == "e":
        return Unreadable(cell.value, f"the cell holds the error {cell.value}; correct it")
    # Excel writes a carriage return in this form, which openpyxl does not always undo.
    value = cell.value.replace("_x000D_", "\r") if isinstance(cell.value, str) else cell.value
    try:
        return as_shown(value, cell.number_format)
    except IndexError:
        # Some libraries refer to styles that they do not write.
        return value


def _is_struck_through(cell: Any) -> bool:
    try:
        return cell.value is not None and bool(cell.font.strike)
    except IndexError:
        return False


def _indent(cell: Any) -> int:
    """A step of indentation is about three spaces wide."""
    try:
        return 0 if cell.value is None else 3 * int(cell.alignment.indent)
    except IndexError:
        return 0


def _sheet(worksheet: Any, markup: _Markup, source: Source) -> Sheet:
    worksheet.reset_dimensions()
    rows, cells, indents = {}, 0, dict[tuple[int, int], int]()
    for number, row in enumerate(worksheet.iter_rows(), 1):
        cells += len(row)
        limits.within("the number of cells in a sheet", max(cells, number), limits.SHEET_CELLS)
        if any(cell.value is not None for cell in row):
            rows[number] = list(map(_value, row))
            indents |= {(number, c): n for c, n in enumerate(map(_indent, row)) if n}
            if any(map(_is_struck_through, row)):
                markup.hidden_rows.add(number)
    for number, column in markup.not_computed:
        row = rows.setdefault(number, [])
        row += [None] * (column - len(row))
        row[column - 1] = Unreadable("=", _NOT_COMPUTED)
    width = max(map(len, rows.values()), default=0)
    for merged in markup.merged:
        left, top, right, bottom = range_boundaries(merged)
        if None in (left, top):
            continue
        value, right = next(iter(rows.get(top, [])[left - 1 :]), None), min(right, width)
        for number in (
            range(top, min(bottom, max(rows, default=0)) + 1) if value is not None else ()
        ):
            cells += right
            limits.within("the number of cells in a sheet", cells, limits.SHEET_CELLS)
            if row := rows.get(number):
                row += [None] * (right - len(row))
                row[left - 1 : right] = [value] * (right - left + 1)
    return Sheet(
        worksheet.title,
        sorted(rows.items()),
        source.name,
        is_hidden=worksheet.sheet_state != "visible",
        hidden_rows=markup.hidden_rows,
        hidden_columns=markup.hidden_columns,
        indents=indents,
    )


def workbook_of(sheets: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    """The first row of each sheet is its heading. A text is never a formula."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    book.properties.creator = CREATOR
    for name, rows in sheets.items():
        if len(rows) > _ROWS or len(rows[0]) > _COLUMNS:
            raise UnsupportedError(f"the sheet {name} is too large for a workbook; use .json")
        worksheet, widths = book.create_sheet(name), dict[int, int]()
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if value not in (None, ""):
                    _fill(worksheet.cell(number, column), value)
                    widths[column] = max(widths.get(column, 0), len(str(value)))
        for column, width in widths.items():
            worksheet.column_dimensions[get_column_letter(column)].width = min(
                max(width, 9) + 3, 60
            )
            worksheet.cell(1, column).font = Font(bold=True)
            worksheet.cell(1, column).fill = PatternFill("solid", fgColor="DDE6F0")
        worksheet.freeze_panes = "B2"
    book.save(output := io.BytesIO())
    return output.getvalue()


def _fill(cell: Any, value: Any) -> None:
    if isinstance(value, date) and value.year < _FIRST_YEAR:
        value = value.isoformat()
    if isinstance(value, str) and len(value) > _CELL_LENGTH:
        raise UnsupportedError(f"{shown(value)} is too long for a cell of a workbook; use .json")
    cell.value = value
    if isinstance(value, str):
        cell.data_type, cell.number_format = "s", "@"
    elif isinstance(value, date):
        cell.number_format = "yyyy-mm-dd" + " hh:mm" * isinstance(value, datetime)
