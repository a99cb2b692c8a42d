"""The XML format of Lemmen 2005, section 2.2.5. Entities are never expanded."""

from collections import defaultdict
from dataclasses import dataclass, field
from io import StringIO
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring
from xml.sax import ContentHandler, InputSource, SAXParseException

from defusedxml import DefusedXmlException
from defusedxml.sax import make_parser

from rcpsp_mip.activities import Activity, Alternative, Mode
from rcpsp_mip.core.amounts import level
from rcpsp_mip.errors import InputError, UnsupportedError, located, require_known
from rcpsp_mip.formats.benchmarks.numbered import numbers_in
from rcpsp_mip.formats.files import Source, naming
from rcpsp_mip.project import Project, Resource
from rcpsp_mip.soundness.features import Feature, refuse_to_lose

# The DTD: each element's attributes, and its children.
_GRAMMAR = {
    "": ((), ("problem",)),
    "problem": (("name", "best-known"), ("resources", "jobs")),
    "resources": ((), ("resource",)),
    "resource": (("name", "availability"), ()),
    "jobs": ((), ("job",)),
    "job": (("name",), ("successor", "mode")),
    "successor": (("name",), ()),
    "mode": (("duration",), ("request",)),
    "request": ((), ("alternative",)),
    "alternative": (("resource", "amount"), ()),
}


@dataclass
class _Node:
    """An XML element of the file."""

    tag: str
    line: int
    attributes: dict[str, str]
    children: list["_Node"] = field(default_factory=list)

    def find(self, *path: str) -> list["_Node"]:
        found = [child for child in self.children if child.tag == path[0]]
        return [node for child in found for node in child.find(*path[1:])] if path[1:] else found

    def text(self, key: str) -> str:
        return self.attributes.get(key, "")

    def number(self, key: str) -> int:
        """The DTD's default is 0."""
        word = self.attributes.get(key, "0").strip().replace(" ", "_").replace(";", "_")
        return numbers_in((self.line, word or "nothing"))[0]


class _Builder(ContentHandler):
    """A handler of the XML parser's events that builds the tree of elements."""

    def __init__(self) -> None:
        super().__init__()
        self.open = [_Node("", 1, {})]
        self.locator: Any = None

    def setDocumentLocator(self, locator: Any) -> None:
        self.locator = locator

    def startElement(self, name: str, attrs: Any) -> None:
        node = _Node(name, self.locator.getLineNumber(), dict(attrs))
        with naming(f"line {node.line}"):
            require_known("element", name, _GRAMMAR[self.open[-1].tag][1])
            for key in node.attributes:
                require_known(f"attribute of {name}", key, _GRAMMAR[name][0])
        self.open[-1].children.append(node)
        self.open.append(node)

    def endElement(self, name: str) -> None:
        self.open.pop()

    def characters(self, content: str) -> None:
        if content.strip():
            line = self.locator.getLineNumber()
            raise InputError(
                f"line {line}: this format holds its values in attributes, not as text"
            )


def _parse(text: str) -> _Node:
    builder, parser, stream = _Builder(), make_parser(), InputSource()
    parser.setContentHandler(builder)
    # A DOCTYPE may name the DTD's file. The parser is not set to open it.
    parser.forbid_external = False
    stream.setCharacterStream(StringIO(text.lstrip()))
    try:
        parser.parse(stream)
    except SAXParseException as error:
        place = f"line {error.getLineNumber()}, column {error.getColumnNumber()}"
        raise InputError(f"{place}: not valid XML: {error.getMessage()}") from None
    except DefusedXmlException:
        line = builder.locator.getLineNumber()
        raise InputError(f"line {line}: entities are not allowed; write their text out") from None
    return builder.open[0].children[0]


def read(source: Source) -> Project:
    """A request with one alternative is a plain request."""
    problem = _parse(source.text)
    jobs, resources = problem.find("jobs", "job"), problem.find("resources", "resource")
    lines = {("activity", job.text("name")): job.line for job in jobs}
    lines |= {("resource", node.text("name")): node.line for node in resources}
    predecessors: dict[str, list[str]] = {job.text("name"): [] for job in jobs}
    for job in jobs:
        for successor in job.find("successor"):
            with naming(f"line {successor.line}"):
                require_known("successor", successor.text("name"), predecessors)
            predecessors[successor.text("name")].append(job.text("name"))
    try:
        return Project(
            name=problem.text("name").strip() or None,
            resources=[
                Resource(node.text("name"), node.number("availability")) for node in resources
            ],
            activities=[_activity(job, predecessors[job.text("name")]) for job in jobs],
        )
    except InputError as error:
        if error.subject in lines:
            raise located(f"line {lines[error.subject]}", error) from None
        raise


def _activity(job: _Node, predecessors: list[str]) -> Activity:
    return Activity.from_modes(
        job.text("name"), list(map(_mode, job.find("mode"))) or [Mode(0)], predecessors
    )


def _mode(mode: _Node) -> Mode:
    requests: dict[str, int] = defaultdict(int)
    alternatives = []
    for request in mode.find("request"):
        # Of two amounts of one resource, the smaller is always the better pick.
        offers = [(node.text("resource"), node.number("amount")) for node in request.children]
        of = {name: min(n for other, n in offers if other == name) for name, _ in offers}
        if len(of) > 1:
            alternatives.append(Alternative(of))
        for name in of if len(of) == 1 else ():
            requests[name] += of[name]
    return Mode(mode.number("duration"), requests, alternatives)


def text(project: Project) -> str:
    """Picking several becomes several requests, which is the same only among single resources."""
    try:
        refuse_to_lose(project, (Feature.MODES, Feature.ALTERNATIVES), ".xml")
    except UnsupportedError as error:
        hint = "Here .xml is Lemmen's format; `solve -o FILE.xml` writes Microsoft Project's"
        raise UnsupportedError(f"{error}. {hint}") from None
    problem = Element("problem", name=project.name or "")
    resources, jobs = SubElement(problem, "resources"), SubElement(problem, "jobs")
    for resource in project.resources:
        SubElement(resources, "resource", name=resource.name, availability=str(resource.capacity))
    elements = {a.name: SubElement(jobs, "job", name=a.name) for a in project.activities}
    for activity in project.activities:
        for name in activity.predecessors:
            SubElement(elements[name], "successor", name=activity.name)
    for activity in project.activities:
        for mode in activity.all_modes:
            element = SubElement(elements[activity.name], "mode", duration=str(mode.duration))
            offers = [{name: amount} for name, amount in mode.requests.items()]
            for entry in mode.alternatives:
                room = (
                    project.resource(k).capacity_in(1) - 2 * level(n) for k, n in entry.of.items()
                )
                if entry.pick > 1 and not (mode.duration and all(left < 0 for left in room)):
                    raise UnsupportedError(
                        f"the format .xml cannot say that the {entry.pick} picks of activity "
                        f"{activity.name!r} must differ; use .json or .toml"
                    )
                offers += [dict(entry.of)] * entry.pick
            for of in offers:
                request = SubElement(element, "request")
                for name, amount in of.items():
                    SubElement(request, "alternative", resource=name, amount=str(level(amount)))
    indent(problem)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(problem, "unicode")}\n'
