"""The links of a foreign task list: what its cells of predecessors and successors refer to."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from rcpsp_mip.errors import InputError, shown, unknown
from rcpsp_mip.formats.files import naming
from rcpsp_mip.formats.tables import notation
from rcpsp_mip.formats.tables.cells import Table
from rcpsp_mip.formats.tables.foreign import words
from rcpsp_mip.formats.tables.foreign.entries import Dependency, Entry, Findings
from rcpsp_mip.formats.tables.foreign.lengths import Length, is_length, length_of

Index = Mapping[str, list[Entry]]
_TYPES = "|".join(words.LINK_TYPES)
_LAG = r"(?P<lag>[-+\u2212]\s*[\d.][^-+]*)"
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        # GanttProject's 3-SS=P2D; 3SS+2d and A (SS+2); SS3+2; 3+2d.
        r"(?P<key>.+)-(?P<type>FS|SS|FF|SF)(?:[=>]P(?P<lag>-?\d+D))?",
        rf"(?P<key>.+?)[ :(]*(?P<type>{_TYPES}) ?{_LAG}?\)?",
        rf"(?P<type>FS|SS|FF|SF) ?(?P<key>[^-+]+?) ?{_LAG}?",
        r"(?P<key>.+?) ?(?P<lag>\+\s*\d[^-+]*|-\s*[\d.]+ ?[^\W\d][^-+]*)",
    )
]


class Reference(NamedTuple):
    """One item of a cell."""

    key: str
    type: str = "FS"
    lag: str = ""


def _key(text: str) -> str:
    text = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    # A spreadsheet may save 10 as 1.00E+01.
    return f"{float(text):g}" if re.fullmatch(r"[0-9](\.[0-9]+)?e\+0?[0-5]", text) else text


def _index(pairs: Iterable[tuple[str, Entry]]) -> Index:
    index = defaultdict(list)
    for text, entry in pairs:
        if text:
            index[_key(text)].append(entry)
    # A program that holds IDs as real numbers writes 7 in one column and 7.0 in another.
    for key in list(index):
        if whole := re.fullmatch(r"0*([0-9]+)(\.0)?", key):
            for other in (whole[1], f"{whole[1]}.0"):
                index.setdefault(other, index[key])
    return dict(index)


def _reference(text: str, index: Index) -> Reference:
    """What is exactly a known key is never taken for a link with a type."""
    text = notation.unquoted(text.strip()).strip("'")
    if _key(text) in index or len(text) > 300:
        return Reference(text)
    for match in filter(None, (form.fullmatch(text) for form in _FORMS)):
        kind = words.LINK_TYPES.get(words.plain((match.groupdict().get("type") or "FS").lower()))
        key = notation.unquoted(match["key"].strip())
        # Straight after a letter a type needs capitals, or "glass" would be a link from "gla".
        is_word = key[-1:].isalpha() and text[len(key) :][:2].islower() and text[len(key)].isalpha()
        if kind and _key(key) in index and not is_word:
            return Reference(key, kind, (match["lag"] or "").rstrip(") "))
    return Reference(text)


def references_in(text: str, index: Index) -> list[Reference]:
    """Commas, semicolons or line ends part the items, or else whatever makes them all known."""
    if _key(text) in index:
        return [Reference(text)]
    if words.plain(text) in words.NOTHING or text in ("0", "0.0"):
        return []
    text = text[1:-1] if text[0] + text[-1] in ("[]", "{}") else text
    # The comma in a lag of 1,5 days parts nothing.
    text = re.sub(r"([-+]\s*\d+),(\d+ ?(?:[^\W\d]+|%))", _with_decimal_point, text)
    listed = [_reference(part, index) for part in notation.parts(text, ",;\n")]
    if all(_key(item.key) in index for item in listed):
        return listed
    for separators in (r"[;\n|]", r"[,;\n|&/]| (?:and|und|et|y|e) ", r"[,;\s]"):
        items = [_reference(part, index) for part in re.split(separators, text) if part.strip()]
        if all(_key(item.key) in index for item in items):
            return items
    return listed


def _with_decimal_point(match: re.Match[str]) -> str:
    return f"{match[1]}.{match[2]}" if is_length(match[2]) or match[2][-1] == "%" else match[0]


class References:
    """Finds the column whose values the links use, and reads them."""

    def __init__(self, table: Table, entries: Sequence[Entry], findings: Findings) -> None:
        self.table, self.entries, self.findings = table, entries, findings
        self.cells = [
            (entry, role, text)
            for entry in entries
            for role in ("predecessors", "successors")
            if role in table.columns and (text := entry.row.shown(table.columns[role]))
        ]
        self.by_name = _index((entry.written, entry) for entry in entries)
        self.index = self.best_index()
        self.choices = [text for e in entries for text in (e.row.text("id"), e.written) if text]

    def indexes(self) -> Iterator[tuple[str, Index]]:
        """What the links may refer to, the likeliest first, each with the note that it needs."""
        table, entries = self.table, self.entries
        stated = [table.columns[role] for role in ("id", "wbs") if role in table.columns]
        for column in stated:
            yield "", _index((entry.row.shown(column), entry) for entry in entries)
        yield "", {}
        for column, title in enumerate(table.titles[: table.columns["task"] + 2]):
            index = _index((entry.row.shown(column), entry) for entry in entries)
            is_key = len(index) >= len(entries) and all(len(e) == 1 for e in index.values())
            if is_key and column not in table.columns.values():
                yield f"links are read as values of the column {title or column + 1!r}", index
        if "id" not in table.columns:
            numbered = ((str(number), entry) for number, entry in enumerate(entries, 1))
            yield "links are read as row numbers, with 1 for the first task", _index(numbered)
            lines = ((str(entry.row.line), entry) for entry in entries)
            yield "links are read as the sheet's own row numbers", _index(lines)

    def best_index(self) -> Index:
        """The first that leaves nothing unexplained; else the one that leaves the least."""
        tried: list[tuple[int, int, str, Index, Index]] = []
        for note, keys in self.indexes():
            index: Index = {**self.by_name, **keys}
            misses = sum(
                index.get(_key(item.key), [entry]) == [entry]
                for entry, _, text in self.cells
                for item in references_in(text, index)
            )
            # A guess has to explain nearly all.
            tried.append((misses * (3 if note else 1), len(tried), note, index, keys))
            if not misses:
                break
        _, _, note, index, keys = min(tried)
        self.clashes = {key for key in keys if self.by_name.get(key, keys[key]) != keys[key]}
        if note:
            self.findings.note(note)
        if "first task" in note:
            self.refuse_gaps()
        return index

    def refuse_gaps(self) -> None:
        """Some people count an empty row, and some do not."""
        lines = {entry.row.line for entry in self.entries}
        first, last, sheet = min(lines), max(lines), self.table.sheet
        present = range(first, last) if sheet.name else (number for number, _ in sheet.rows)
        if gap := next((n for n in present if first < n < last and n not in lines), None):
            raise InputError(
                f"{sheet.place(gap)}: the links are row numbers, and it is not clear whether this "
                "row counts; remove it, or add a column ID"
            )

    def links(self) -> list[Dependency]:
        """A link that both its ends state is one link."""
        found: dict[tuple[Entry, Entry, str, Length], Dependency] = {}
        for entry, role, text in self.cells:
            place = entry.row.place_of(role)
            with self.findings.collecting():
                entry.row.value(role)
                for item in references_in(text, self.index):
                    with self.findings.collecting(), naming(place):
                        other = self.entry_of(item.key, role[:-1])
                        if other is entry:
                            raise InputError(f"{entry.name!r} is its own {role[:-1]}")
                        ends = (other, entry) if role == "predecessors" else (entry, other)
                        lag = length_of(item.lag) if item.lag else Length()
                        key = (*ends, item.type, lag if lag.units else Length())
                        found.setdefault(key, Dependency(*key, place))
        self.refuse_spilled()
        return list(found.values())

    def entry_of(self, key: str, kind: str) -> Entry:
        """The one row that a key means."""
        if not (found := self.index.get(_key(key))):
            raise InputError(unknown(kind, key, self.choices))
        if _key(key) in self.clashes:
            raise InputError(f"{shown(key)} is one task's name and another's ID; rename one")
        if found[1:]:
            both = " or ".join(entry.row.place for entry in found[:2])
            raise InputError(f"the {kind} {shown(key)} may be {both}; give each row its own ID")
        return found[0]

    def refuse_spilled(self) -> None:
        """In CSV, the second of two predecessors without quotes falls into the next column."""
        table = self.table
        column = table.columns.get("predecessors", len(table.titles)) + 1
        if table.sheet.name or column in map(table.columns.get, ("successors", "parent", "task")):
            return
        cells = [(e.row, text) for e in self.entries if (text := e.row.shown(column))]
        keys = [(row, t) for row, t in cells if _key(t) in self.index and not is_length(t)]
        for row, text in keys if 2 * len(keys) <= len(cells) else ():
            if row.shown(column - 1):
                self.findings.errors.append(
                    f"{table.sheet.place(row.line, column)}: {shown(text)} looks like one more "
                    "predecessor, which shifts the columns; put the list in quotes"
                )
