"""Sheets of cells, to and from the bytes of an `.xlsx` workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import openpyxl
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter, range_boundaries

from rcpsp_mip import limits
from rcpsp_mip.errors import InputError, UnsupportedError, shown
from rcpsp_mip.formats.archives import unzipped
from rcpsp_mip.formats.cells import Sheet
from rcpsp_mip.formats.files import CREATOR, Source

# What Excel can hold.
_CELL_LENGTH, _COLUMNS, _ROWS, _FIRST_YEAR = 32_767, 16_384, 1_048_576, 1901


def sheets_in(source: Source) -> list[Sheet]:
    """A formula gives the value that was saved with it, and a merged cell fills its whole range."""
    with unzipped(source) as archive, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            return [_sheet(worksheet, archive) for worksheet in book.worksheets]
        except (InputError, MemoryError):
            raise
        except Exception as error:
            # openpyxl has no exception of its own for a damaged part.
            raise InputError(
                f"not a workbook that can be read ({shown(str(error))}); save it again as .xlsx"
            ) from None


def _sheet(worksheet: Any, archive: zipfile.ZipFile) -> Sheet:
    worksheet.reset_dimensions()
    rows, cells = {}, 0
    for number, row in enumerate(worksheet.iter_rows(values_only=True), 1):
        cells += len(row)
        limits.within("the number of cells in a sheet", max(cells, number), limits.SHEET_CELLS)
        if any(cell is not None for cell in row):
            rows[number] = list(row)
    # In its fast mode openpyxl tells neither of merged cells nor of formulas without a value.
    markup = archive.read(worksheet._worksheet_path)
    if bare := re.search(
        rb'<c r="(\w+)"(?: (?!t="str")[^ <>]+)*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>', markup
    ):
        raise InputError(
            f"sheet {worksheet.title}, cell {bare[1].decode()}: the formula has no saved value; "
            "open the workbook in a spreadsheet program, and save it"
        )
    width = max(map(len, rows.values()), default=0)
    for merged in re.findall(rb'<mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', markup):
        left, top, right, bottom = range_boundaries(merged.decode())
        value, right = next(iter(rows.get(top, [])[left - 1 :]), None), min(right, width)
        for number in (
            range(top, min(bottom, max(rows, default=0)) + 1) if value is not None else ()
        ):
            cells += right
            limits.within("the number of cells in a sheet", cells, limits.SHEET_CELLS)
            if row := rows.get(number):
                row += [None] * (right - len(row))
                row[left - 1 : right] = [value] * (right - left + 1)
    return Sheet(worksheet.title, list(rows.items()))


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
        cell.number_format = "yyyy-mm-dd"
