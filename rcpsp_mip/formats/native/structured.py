"""JSON and TOML text, to and from plain dictionaries."""

import json
import re
import tomllib
from collections.abc import Callable
from typing import Any

from rcpsp_mip.errors import InputError, LimitError, shown
from rcpsp_mip.formats.files import Source
from rcpsp_mip.validation import limits


def read_json(source: Source) -> Any:
    """The value in a JSON file. A key that appears twice is an error, not an override."""
    return _parsed(lambda text: json.loads(text, object_pairs_hook=_unique_keys), "JSON", source)


def read_toml(source: Source) -> Any:
    """The table in a TOML file."""
    return _parsed(tomllib.loads, "TOML", source)


def json_text(document: dict[str, Any]) -> str:
    """JSON with one key, or one item of a list of objects, on each line."""

    def compact(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, default=str)

    def laid_out(value: Any) -> str:
        if value and isinstance(value, list) and isinstance(value[0], dict):
            return "[\n    " + ",\n    ".join(map(compact, value)) + "\n  ]"
        return compact(value)

    lines = [f"  {compact(key)}: {laid_out(value)}" for key, value in document.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def toml_text(document: dict[str, Any]) -> str:
    """The same document as TOML, which has no null: such keys are left out."""
    import tomli_w

    def without_nulls(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: without_nulls(item) for key, item in value.items() if item is not None}
        return list(map(without_nulls, value)) if isinstance(value, list) else value

    return tomli_w.dumps(without_nulls(document))


def check_version(document: Any, newest: int) -> None:
    """Refuse a file from a later release."""
    version = document.get("format", newest) if isinstance(document, dict) else newest
    if isinstance(version, bool) or version not in range(1, newest + 1):
        raise InputError(
            f"format is {shown(version)}, but this release reads only the number {newest} there; "
            "correct it, or upgrade rcpsp-mip"
        )


def _parsed(parse: Callable[[str], Any], language: str, source: Source) -> Any:
    text = source.text
    too_deep = LimitError(f"the nesting is deeper than the limit of {limits.NESTING}")
    try:
        value = parse(text)
    except RecursionError:
        raise too_deep from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(_syntax_message(error, language, text)) from None
    level = [value]
    for _ in range(limits.NESTING):
        level = [
            child
            for item in level
            if isinstance(item, dict | list)
            for child in (item.values() if isinstance(item, dict) else item)
        ]
    if level:
        raise too_deep
    return value


def _syntax_message(error: ValueError, language: str, text: str) -> str:
    lines = text.rstrip().split("\n")
    if isinstance(error, json.JSONDecodeError):
        cause, line, column = error.msg.removesuffix(" at"), error.lineno, error.colno
        ended = error.pos >= len(text.rstrip()) or cause.startswith("Unterminated")
    elif match := re.match(r"(.*) \(at (?:line (\d+), column (\d+)|end of document)\)", str(error)):
        cause, line, column = match[1], int(match[2] or len(lines)), int(match[3] or 1)
        ended = not match[2]
    else:
        return f"not valid {language}: a number has too many digits"
    line = min(line, len(lines))
    near = shown(lines[line - 1][max(0, column - 30) : column + 30].strip())
    advice = "is the file cut short?" if ended else "check its commas, quotes and brackets"
    return f"line {line}, column {column}: not valid {language}: {cause}, near {near}; {advice}"


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            owner = f" in {shown(result['name'])}" if "name" in result else ""
            raise InputError(f"the key {shown(key)} appears twice{owner}; remove one")
        result[key] = value
    return result
