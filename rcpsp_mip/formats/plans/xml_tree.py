"""An XML file as a tree whose values know their lines. Entities are refused, and never expanded."""

from datetime import datetime
from math import isfinite
from typing import NoReturn
from xml.parsers import expat

from rcpsp_mip.errors import InputError, shown
from rcpsp_mip.validation import limits

# A task's outline may be far deeper than the nesting of a project file.
_DEPTH = 4 * limits.NESTING


class Node:
    """An element. A *value* is the text of a child, or an attribute."""

    __slots__ = ("children", "line", "tag", "text", "values")

    def __init__(self, tag: str, line: int, attributes: dict[str, str]) -> None:
        self.tag, self.line, self.values, self.text = tag, line, attributes, ""
        self.children: list[Node] = []

    def all(self, *path: str) -> list["Node"]:
        """The elements at the end of a path of tags."""
        found = [self]
        for tag in path:
            found = [child for node in found for child in node.children if child.tag == tag]
        return found

    def get(self, key: str) -> str:
        """A value, which is empty if there is none."""
        return self.values.get(key, "").strip()

    def flag(self, key: str, default: bool = False) -> bool:
        """A value that is 1, 0, true or false."""
        if (text := self.get(key).lower()) not in ("", "0", "1", "true", "false"):
            self.refuse(key, "is neither true nor false")
        return text in ("1", "true") if text else default

    def number(self, key: str, default: float = 0) -> float:
        """A value as a number."""
        try:
            value = float(self.get(key).replace(",", ".") or default)
        except ValueError:
            self.refuse(key, "is not a number")
        if not isfinite(value) or abs(value) > 10**10:
            self.refuse(key, "is too large")
        return value

    def moment(self, key: str) -> datetime | None:
        """A value as an ISO date with or without a time, to the minute."""
        if self.get(key) in ("", "NA"):
            return None
        try:
            moment = datetime.fromisoformat(self.get(key))
        except ValueError:
            self.refuse(key, "is not a date")
        if not 1900 <= moment.year < 3000:
            self.refuse(key, "is not between the years 1900 and 2999")
        return moment.replace(second=0, microsecond=0, tzinfo=None)

    def refuse(self, key: str, fault: str) -> NoReturn:
        """Raise an error about a value, with its line."""
        line = next((child.line for child in self.children if child.tag == key), self.line)
        raise InputError(f"line {line}: {key} {shown(self.get(key))} {fault}")


def parse(text: str) -> Node:
    """The root. Tags lose their namespace."""
    parser, path = expat.ParserCreate("utf-8"), [Node("", 0, {})]

    def begin(tag: str, attributes: dict[str, str]) -> None:
        node = Node(tag.rpartition(":")[2], parser.CurrentLineNumber, attributes)
        path[-1].children.append(node)
        path.append(node)
        if len(path) > _DEPTH:
            limits.within(f"line {node.line}: the nesting", len(path), _DEPTH)

    def end(_: str) -> None:
        node = path.pop()
        if not node.children:
            path[-1].values.setdefault(node.tag, node.text)

    def characters(data: str) -> None:
        if not path[-1].children:
            path[-1].text += data

    def entity(*_: object) -> None:
        raise InputError(f"line {parser.CurrentLineNumber}: XML entities are not allowed")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = begin, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = characters, entity
    try:
        parser.Parse(text.lstrip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"line {error.lineno}: not valid XML: {cause}; is it cut short?") from None
    return path[0].children[0]
