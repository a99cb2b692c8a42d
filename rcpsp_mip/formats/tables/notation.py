"""How names, lists, profiles and alternatives are written in one cell."""

import json
import re
from collections.abc import Container, Iterable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import groupby
from typing import Any

from rcpsp_mip.errors import InputError, shown
from rcpsp_mip.formats.tables.cells import decimal_text, is_total, number_of
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import quantity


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


def amount_text(amount: float | str) -> str:
    """A number, or a share such as 50% as it was given."""
    return "".join(amount.split()) if isinstance(amount, str) else decimal_text(amount)


def amount_in(word: str) -> float:
    """2, 0.5, 0,5 or 50%. A whole number is an `int`. 1.500 could be 1.5 or 1500."""
    match = re.fullmatch(r"([-+\u2212]?)([0-9]{0,12}[.,]?[0-9]{1,20})\s*(%?)", word)
    if not match or not (match[3] or re.search(r"[.,]0*[1-9]", word)):
        if re.fullmatch(r".*[^\W\d].*", word) and not word.endswith("E+00"):
            raise InputError(f"{shown(word)} is not a number such as 2, 0.5 or 50%")
        return number_of(word)
    digits = match[2].replace(",", ".")
    if not match[3] and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", digits):
        both = f"{digits.replace('.', '')} or {digits}0"
        raise InputError(f"{shown(word)} is ambiguous; write {both}")
    size = quantity("an amount", float(Decimal(digits) / (100 if match[3] else 1)), limits.AMOUNT)
    return size if match[1] in ("", "+") else -size


def profile_text(amount: Any) -> Any:
    """One number as it is; a list with spaces, and its long runs as 3x12."""
    if not isinstance(amount, list | tuple):
        return amount
    runs = [(amount_text(level), len(list(run))) for level, run in groupby(amount)]
    text = " ".join(f"{n}x{k}" if k > 8 else " ".join([n] * k) for n, k in runs)
    return text if len(amount) > 1 else f"[{text}]"


def profile_in(text: str) -> float | list[float]:
    """The inverse of `profile_text`. One bare comma is a decimal comma, and more are separators."""
    inside = text.removeprefix("[").removesuffix("]")
    commas = "," if inside != text or text.count(",") > 1 or ", " in text else ""
    if commas and re.search(r"\d,\d", text) and re.search(r"[\d%][\s;]+\d|\d; ", text):
        raise InputError(f"{shown(text)} is ambiguous; in a list, write decimals with a point")
    words = re.findall(rf"[^ \t\n;{commas}]+", re.sub(r"\s+%", "%", inside))
    amounts: list[float] = []
    for word in words:
        level, times, count = word.lower().partition("x")
        if len(words) > 1 and re.fullmatch(r"0\d\d", word):
            raise InputError(f"{shown(text)} is ambiguous; write the number without separators")
        repeats = number_of(count) if times and level and count.isdecimal() else 1
        limits.within("the length of the list", len(amounts) + repeats, limits.HORIZON)
        amounts += [amount_in(level if level and count.isdecimal() else word)] * repeats
    return amounts[0] if inside == text and len(words) == len(amounts) == 1 else amounts


def list_in(text: str) -> float | list[float]:
    """The same where a list is expected, so that 1,5 could be one number or two."""
    if re.fullmatch(r"\d{1,2},[1-9]\d?", text):
        both = f"{text.replace(',', '.')} or {text.replace(',', ' ')}"
        raise InputError(f"{shown(text)} is ambiguous; write {both}")
    return profile_in(text)


def alternatives_text(alternatives: Sequence[Mapping[str, Any]]) -> str:
    """Such as "2 of Ann, Bob, Cy; 1 of rig: 2, crane: 0 0 1"."""

    def option(name: str, amount: Any) -> str:
        text = profile_text(amount) if isinstance(amount, list | tuple) else amount_text(amount)
        return quoted(name, ",;:") + ("" if amount == 1 else f": {text}")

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
