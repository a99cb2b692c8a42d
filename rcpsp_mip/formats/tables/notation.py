"""How names, lists, profiles and alternatives are written in one cell."""

import json
import re
from collections.abc import Container, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import groupby
from typing import Any

from rcpsp_mip.errors import InputError, shown
from rcpsp_mip.formats.tables.cells import is_total, number_of
from rcpsp_mip.validation import limits

# Regular expressions for the units of a duration or a lag.
DAYS = r"d|dys?|(work(ing)? ?)?days?|periods?"
WEEKS = r"w|wks?|weeks?"


def quoted(name: str, separators: str = "") -> str:
    """A name, in quotes as in JSON if a cell or a list would not keep it otherwise."""
    # Excel reads _x0041_ as the letter A.
    escaped = re.search(r"_x[0-9A-Fa-f]{4}_", name)
    parted = separators and not set(name).isdisjoint(separators + '"')
    if not (escaped or parted or is_total(name)) and unquoted(name.strip()) == name:
        return name
    text = json.dumps(name, ensure_ascii=False)
    return text.replace("_x", r"\u005fx") if escaped else text


def unquoted(text: str) -> str:
    """The inverse of `quoted`. Outside quotes, a line break or any run of spaces is one space."""
    if text.startswith('"') and text.endswith('"'):
        with suppress(ValueError):
            return str(json.loads(text))
    return " ".join(text.split())


def parts(text: str, separators: str) -> list[str]:
    """The pieces between separators that are not inside quotes."""
    pieces = re.findall(rf'(?:"(?:[^"\\]|\\.)*+"|[^{separators}])+', text)
    return [piece.strip() for piece in pieces if piece.strip()]


def names_text(names: Iterable[str]) -> str:
    """A list of names."""
    return ", ".join(quoted(name, ",;") for name in names)


def names_in(text: str, known: Container[str]) -> list[str]:
    """Commas, semicolons or line ends part names. Spaces do so too where the names then are known."""
    listed = list(map(unquoted, parts(text, ",;\n")))
    readings = listed, [unquoted(text)], text.split(), [re.sub(r"(?<=\d)[.,]0+$", "", text)]
    return next((names for names in readings if all(name in known for name in names)), listed)


def profile_text(amount: Any) -> Any:
    """One number as it is; a list with spaces, and its long runs as 3x12."""
    if not isinstance(amount, list | tuple):
        return amount
    runs = [(int(level), len(list(run))) for level, run in groupby(amount)]
    text = " ".join(f"{n}x{k}" if k > 8 else " ".join([str(n)] * k) for n, k in runs)
    return text if len(amount) > 1 else f"[{text}]"


def profile_in(text: str) -> int | list[int]:
    """The inverse of `profile_text`. One bare comma is a decimal comma, and more are separators."""
    inside = text.removeprefix("[").removesuffix("]")
    commas = "," if inside != text or text.count(",") > 1 or ", " in text else ""
    words = [word for word in re.split(rf"[ \t\n;{commas}]+", inside) if word]
    if re.fullmatch(r"\d{1,2},[1-9]\d?", text):
        raise InputError(f"{shown(text)} is not a whole number; part a list's numbers with spaces")
    amounts: list[int] = []
    for word in words:
        level, times, count = word.lower().partition("x")
        if len(words) > 1 and re.fullmatch(r"0\d\d", word):
            raise InputError(f"{shown(text)} is ambiguous; write the number without separators")
        repeats = number_of(count) if times and level and count.isdecimal() else 1
        limits.within("the length of the list", len(amounts) + repeats, limits.HORIZON)
        amounts += [number_of(level if level and count.isdecimal() else word)] * repeats
    return amounts[0] if inside == text and len(words) == len(amounts) == 1 else amounts


def alternatives_text(alternatives: Sequence[Mapping[str, Any]]) -> str:
    """Such as "2 of Ann, Bob, Cy; 1 of rig: 2, crane: 0 0 1"."""

    def option(name: str, amount: Any) -> str:
        return quoted(name, ",;:") + ("" if amount == 1 else f": {profile_text(amount)}")

    return "; ".join(
        f"{int(entry.get('pick', 1))} of " + ", ".join(option(*o) for o in entry["of"].items())
        for entry in alternatives
    )


def alternatives_in(text: str) -> list[dict[str, Any]]:
    """The inverse of `alternatives_text`."""
    alternatives = []
    for entry in parts(text, ";\n"):
        match = re.fullmatch(r"(?is)(\d{1,9}) +of +(.+)", entry)
        options = [parts(option, ":") for option in parts(match[2], ",")] if match else []
        if not match or any(not 1 <= len(option) <= 2 for option in options):
            raise InputError(f"{shown(entry)} is not of the form 2 of Ann, Bob, Cy")
        of = {unquoted(name): profile_in(rest[0]) if rest else 1 for name, *rest in options}
        if len(of) < len(options):
            raise InputError(f"{shown(entry)} names a resource twice")
        alternatives.append({"pick": int(match[1]), "of": of})
    return alternatives
