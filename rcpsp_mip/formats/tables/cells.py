"""Tables of cells as people save them, from CSV or a workbook, and CSV going out."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from rcpsp_mip.calendars import Calendar, period_minutes
from rcpsp_mip.core.phrases import series
from rcpsp_mip.errors import InputError, located, shown, unknown
from rcpsp_mip.formats.files import Source, naming
from rcpsp_mip.validation.dates import as_date, as_moment
from rcpsp_mip.working_hours import DAY, WorkingHours

T = TypeVar("T")

# A spreadsheet would run a cell that begins with one of these.
_FORMULA = re.compile(r"'*[=+\-@]")
_REMARKS = ("note", "comment", "description", "remark")


@dataclass(frozen=True)
class Formatted:
    """A number of a workbook as its cell shows it.

    `number` is the text without a unit or a currency, and `held` is the value if the cell rounds it.
    """

    text: str
    number: str
    held: float | None

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Unreadable:
    """A cell of a workbook whose value cannot be known. It is an error only where it is needed."""

    text: str
    cause: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Sheet:
    """Rows with their numbers. A CSV file's sheet has no name.

    Hidden rows, which include those struck through, count from 1 and hidden columns from 0.
    `calendar` is the project's, and `hours` has the real hours of each calendar by name, with the
    project's under None. `indents` has the indentation of cells in spaces, by row and column, where
    their text does not show it. Only a CSV file has a `separator`.
    """

    name: str
    rows: Sequence[tuple[int, Sequence[Any]]]
    file: str = ""
    is_hidden: bool = False
    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[int] = ()
    calendar: Calendar | None = None
    hours: Mapping[str | None, WorkingHours] = field(default_factory=dict)
    separator: str = ""
    indents: Mapping[tuple[int, int], int] = field(default_factory=dict)

    @property
    def has_times_of_day(self) -> bool:
        """Whether periods are shorter than a day."""
        return period_minutes(self.calendar) < DAY

    def warn(self, place: str, message: str) -> None:
        """Say that something had to be guessed."""
        warnings.warn(f"{self.file}: {place}: {message}", stacklevel=2)

    def place(self, number: int, column: int | None = None) -> str:
        """Where a row or a cell is, as its user would look for it."""
        if not self.name:
            return f"line {number}" + ("" if column is None else f", column {column + 1}")
        if column is None:
            return f"sheet {self.name}, row {number}"
        from openpyxl.utils import get_column_letter

        return f"sheet {self.name}, cell {get_column_letter(column + 1)}{number}"


def key_of(title: Any) -> str:
    """A heading, whatever its case and spacing."""
    return "_".join(re.split(r"[\s_\-]+", text_of(title).casefold()))


def is_remark(title: str) -> bool:
    """Whether a column is for people only."""
    return title.startswith("#") or key_of(title).rstrip("s") in _REMARKS


def is_total(text: str) -> bool:
    """Whether a row that begins so adds up the others."""
    return key_of(text).strip("_:") in ("total", "totals", "subtotal", "grand_total", "sum")


def text_of(value: Any) -> str:
    """A cell as a text. A spreadsheet turns the name 7 into the number 7.0."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value).strip()


def _leading_spaces(text: str) -> int:
    return len(text[: len(text) - len(text.lstrip())].expandtabs(4))


def number_of(word: str) -> int:
    """2, 2.0 and 2,0 are 2. 1,000 and 1.000 could be 1 or 1000."""
    word = re.sub(r"(?<=\d)[\u00a0\u202f](?=\d{3}\b)", "", word).replace("\u2212", "-")
    if match := re.fullmatch(r"([-+]?[0-9]{1,18})([.,](0|00|0000+))?(E\+00)?", word):
        return int(match[1])
    if re.fullmatch(r"\d{1,3}([.,]\d{3})+", word):
        raise InputError(f"{shown(word)} is ambiguous; write the number without separators")
    advice = "; use shorter periods" if re.fullmatch(r"\d*[.,]\d+", word) else ""
    raise InputError(f"{shown(word)} is not a whole number{advice}")


def decimal_text(number: float | str) -> str:
    """A number with no exponent. 1.125 becomes 1.1250, which nobody takes for 1,125."""
    text = f"{Decimal(str(number)).normalize():f}"
    return text + "0" * bool(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text))


@dataclass(frozen=True)
class Row:
    """A row of a table. An empty cell, or a column that is not there, gives None or ''.

    `counted_in` names, for some columns, the calendar whose days and weeks their units mean.
    """

    table: "Table"
    line: int
    cells: Sequence[Any]
    counted_in: Mapping[str, str | None] = field(default_factory=dict)

    @property
    def place(self) -> str:
        """Where the row is."""
        return self.table.sheet.place(self.line)

    def place_of(self, key: str) -> str:
        """Where a cell is, with its heading."""
        column = self.table.columns[key]
        return f"{self.table.sheet.place(self.line, column)} ({self.table.titles[column]})"

    def warn(self, key: str, kind: str, message: str) -> None:
        """Say what was guessed of a cell, once for each kind of guess in a column."""
        if (key, kind) not in self.table.warned:
            self.table.warned.add((key, kind))
            self.table.sheet.warn(self.place_of(key), f"{message} (said once for this column)")

    def shown(self, column: int) -> str:
        """The text at a position, without any check."""
        return text_of(self.cells[column]) if column < len(self.cells) else ""

    def value(self, key: str) -> Any:
        """The cell in a column."""
        column = self.table.columns.get(key, len(self.cells))
        value = self.cells[column] if column < len(self.cells) else None
        if isinstance(value, Unreadable):
            raise InputError(f"{self.place_of(key)}: {value.cause}")
        if isinstance(value, Formatted) and value.held is not None:
            self.warn(key, "rounded", f"{value.held} is read as it is shown, as {value}")
        return value

    def text(self, key: str) -> str:
        """The cell as a text."""
        return text_of(self.value(key))

    def indent(self, key: str) -> int:
        """How far a cell's text is indented, in spaces."""
        indent = self.table.sheet.indents.get((self.line, self.table.columns[key]), 0)
        return indent + _leading_spaces(str(self.value(key)))

    def parsed(self, key: str, parse: Callable[[str], T]) -> T | None:
        """The cell's text through a function, whose errors then name the cell."""
        return self._parsed(key, self.text(key), parse)

    def amount(self, key: str, parse: Callable[[str], T]) -> T | None:
        """The same for a column that knows no units, so that one from a number format is dropped."""
        value = self.value(key)
        if isinstance(value, float):
            return self._parsed(key, decimal_text(value), parse)
        if not isinstance(value, Formatted) or (value.text[-1] == "%" and parse is not number_of):
            return self.parsed(key, parse)
        amount = self._parsed(key, decimal_text(value.number), parse)
        if value.number != value.text:
            self.warn(key, "unit", f"{shown(value.text)} is read as {value.number}")
        return amount

    def _parsed(self, key: str, text: str, parse: Callable[[str], T]) -> T | None:
        try:
            return parse(text) if text else None
        except InputError as error:
            raise located(self.place_of(key), error) from None

    def number(self, key: str) -> int | None:
        """The cell as a whole number."""
        return self.amount(key, number_of)

    def when(self, key: str) -> int | date | None:
        """The cell as a number or a date, with its time of day where periods are shorter."""
        dated = as_moment if self.table.sheet.has_times_of_day else as_date
        if isinstance(value := self.value(key), date):
            return dated(value)
        is_date = re.search(r"\d\D+\d+\D+\d|\d\D*[^\W\d]{3}", self.text(key))
        return self.parsed(key, dated) if is_date else self.parsed(key, number_of)


@dataclass(frozen=True)
class Table:
    """A sheet's rows under their headings.

    `columns` gives the position of each known column by its key, and of others by their title.
    """

    sheet: Sheet
    header: int
    titles: Sequence[str]
    columns: dict[str, int]
    others: list[str]
    rows: list[Row] = field(default_factory=list)
    warned: set[tuple[str, str]] = field(default_factory=set)


def _heading_key(title: Any, synonyms: Mapping[str, str] | None) -> str:
    plain = re.sub(r"_?\((days?|periods?|d)\)$", "", key_of(title))
    return next((key for key, words in (synonyms or {}).items() if plain in words.split()), plain)


def header_of(
    sheet: Sheet, required: Sequence[str], synonyms: Mapping[str, str] | None
) -> int | None:
    """The position, among the rows that are not empty, of the first with the required headings."""
    filled = (cells for _, cells in sheet.rows if any(map(text_of, cells)))
    for position, cells in enumerate(islice(filled, 50)):
        if set(required) <= {_heading_key(cell, synonyms) for cell in cells}:
            return position
    return None


def find_table(
    sheet: Sheet,
    required: Sequence[str],
    optional: Collection[str] = (),
    *,
    others: bool = False,
    synonyms: Mapping[str, str] | None = None,
) -> Table:
    """The rows under the first one that has the required headings; titles above it are skipped.

    `synonyms` gives, for a key, the other headings that mean it, with spaces between.
    """
    key = partial(_heading_key, synonyms=synonyms)
    filled = [(number, cells) for number, cells in sheet.rows if any(map(text_of, cells))]
    if (position := header_of(sheet, required, synonyms)) is None:
        place = sheet.place(filled[0][0] if filled else 1)
        headings = " and ".join(name.capitalize() for name in required)
        seen = ", ".join(map(text_of, filled[0][1])) if filled else ""
        raise InputError(f"{place}: expected a row with the headings {headings}, not {shown(seen)}")
    header, titles = filled[position][0], list(map(text_of, filled[position][1]))
    table, known = Table(sheet, header, titles, {}, []), [*required, *optional]
    for column, title in enumerate(titles):
        if isinstance(cell := filled[position][1][column], Unreadable):
            raise InputError(f"{sheet.place(header, column)}: {cell.cause}")
        if key(title) not in known and is_remark(title):
            continue
        name = key(title) if key(title) in known else f"column {title}"
        with naming(sheet.place(header, column)):
            if title and name in table.columns:
                raise InputError(f"the column {title!r} appears twice")
            if title and name not in known and not others:
                raise InputError(unknown("column", title, known))
        if title:
            table.columns[name] = column
            table.others.extend([title] * (name not in known))
    for number, cells in filled[position + 1 :]:
        for column, cell in enumerate(cells):
            if text_of(cell) and not (column < len(titles) and titles[column]):
                raise InputError(
                    f"{sheet.place(number, column)}: {shown(text_of(cell))} has no heading above it"
                    + ("" if sheet.name else "; put a cell that holds the separator in quotes")
                )
        if is_total(first := next(filter(None, map(text_of, cells)))):
            raise InputError(
                f"{sheet.place(number)}: remove this row of totals; "
                f'if it is a name, write it as "{first}", with the quotes'
            )
        table.rows.append(Row(table, number, cells))
    if sheet.name:
        mention_hidden(table)
    else:
        _refuse_split_cells(table, {table.columns[name] for name in required})
    return table


def mention_hidden(table: Table) -> None:
    """A filter or a folded outline hides what still belongs to the plan, so all of it counts."""
    sheet = table.sheet
    if sheet.is_hidden and table.rows:
        sheet.warn(
            f"sheet {sheet.name}", "it is hidden, but read; delete it if it should not count"
        )
    if rows := [str(row.line) for row in table.rows if row.line in sheet.hidden_rows]:
        sheet.warn(
            f"sheet {sheet.name}, row{'s' * (len(rows) > 1)} {series(rows)}",
            "what is hidden or struck through is read too; delete what should not count",
        )
    for column in table.columns.values():
        if column in sheet.hidden_columns and any(row.shown(column) for row in table.rows):
            sheet.warn(
                sheet.place(table.header, column),
                f"the hidden column {table.titles[column]!r} is read too; delete it if it should "
                "not count",
            )


def _refuse_split_cells(table: Table, required: Collection[int]) -> None:
    """A separator outside quotes splits a cell of CSV in two, and shifts the rest of its line."""
    if len(table.rows) > 1 and len({len(row.cells) for row in table.rows}) == 1:
        # Some programs end every line but the headings with a separator.
        return
    for row in table.rows:
        seconds = (c for c in range(1, len(row.cells)) if c not in required)
        if len(row.cells) > len(table.titles) and any(
            row.shown(c - 1) and row.shown(c) for c in seconds
        ):
            raise InputError(
                f"{row.place}: {len(row.cells)} cells under {len(table.titles)} headings; put a "
                "cell that holds the separator in quotes, or remove the separator at the end"
            )


def csv_sheet(source: Source) -> Sheet:
    """The separator is the one that Excel's first line names, or else the one that fits best."""
    text, named = source.text, re.match(r'"?sep=(.)"?\n', source.text)
    lines = [line for line in re.sub(r'"[^"]*"', "", text[:20_000]).split("\n") if line.strip()][
        :20
    ]

    def fit(separator: str) -> tuple[int, int]:
        """In how many lines its commonest count occurs, and that count."""
        counts = Counter(line.count(separator) for line in lines if separator in line)
        return max(((times, count) for count, times in counts.items()), default=(0, 0))

    separator = named[1] if named else max("\t;,|", key=fit)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=False)
    try:
        rows = [(reader.line_num, list(map(_unguarded, cells))) for cells in reader]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: not valid CSV: {error}") from None
    for number, cells in rows[-1:]:
        if text.count('"') % 2 and "\n" in "".join(cells):
            raise InputError(f"line {number}: a quote is never closed; is the file cut short?")
    indents = _indents(text, separator)
    return Sheet("", rows[bool(named) :], source.name, separator=separator, indents=indents)


def _indents(text: str, separator: str) -> dict[tuple[int, int], int]:
    """The spaces before cells, which the first reading skips so that it sees a quote after them."""
    cell = re.compile(rf'( *)(?:"(?:[^"]|"")*+")?[^\n{re.escape(separator)}]*(.?)', re.DOTALL)
    indents, line, row = dict[tuple[int, int], int](), 0, list[int]()
    for match in cell.finditer(text if "\n " in text or f"{separator} " in text else ""):
        row.append(len(match[1]))
        line += match[0].count("\n") + (not match[2])
        if match[2] != separator:
            # A row has the number of its last line.
            indents |= {(line, column): indent for column, indent in enumerate(row) if indent}
            row = []
    return indents


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    """A text that looks like a formula gets an apostrophe in front, which the reader takes off."""
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row]
        for row in rows
    )
    # Excel takes a file for UTF-8 only if it begins with this mark.
    return "\ufeff" * (not output.getvalue().isascii()) + output.getvalue()
