"""Microsoft Project XML as a tree that can be edited, and that loses nothing on the way out."""

from datetime import datetime
from math import floor
from xml.etree.ElementTree import Element, SubElement, TreeBuilder, tostring
from xml.parsers import expat

DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
Value = str | float | datetime | None

# Microsoft's schema is a sequence. These are its elements, as far as they come before one that may
# have to be inserted.
_ORDER = {
    "Project": """SaveVersion BuildNumber UID Name GUID Title Subject Category Company Manager Author
        CreationDate Revision LastSaved ScheduleFromStart StartDate FinishDate""",
    "Task": """UID GUID ID Name Active Manual Type IsNull CreateDate Contact WBS WBSLevel
        OutlineNumber OutlineLevel Priority Start Finish Duration ManualStart ManualFinish
        ManualDuration DurationFormat FreeformDurationFormat Work Stop Resume ResumeValid
        EffortDriven Recurring OverAllocated Estimated Milestone Summary DisplayAsSummary Critical
        IsSubproject IsSubprojectReadOnly SubprojectName ExternalTask ExternalTaskProject EarlyStart
        EarlyFinish LateStart LateFinish StartVariance FinishVariance WorkVariance FreeSlack
        TotalSlack StartSlack FinishSlack FixedCost FixedCostAccrual PercentComplete
        PercentWorkComplete Cost OvertimeCost OvertimeWork ActualStart ActualFinish ActualDuration
        ActualCost ActualOvertimeCost ActualWork ActualOvertimeWork RegularWork RemainingDuration
        RemainingCost RemainingWork RemainingOvertimeCost RemainingOvertimeWork ACWP CV
        ConstraintType CalendarUID ConstraintDate Deadline""",
}
# Project 2010 and later write these near the top, but the schema has them at the end.
_ANYWHERE = {"Active", "Manual", "ManualStart", "ManualFinish", "ManualDuration"}


def parse(text: str) -> Element:
    """A nameless element that holds the root, and the comments and instructions around it.

    Prefixes and namespace declarations stay as they are written. The reader has refused entities.
    """
    builder = TreeBuilder(insert_comments=True, insert_pis=True)
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler, parser.CommentHandler = builder.data, builder.comment
    parser.ProcessingInstructionHandler = builder.pi
    builder.start("", {})
    parser.Parse(text.lstrip().encode(errors="replace"), True)
    return builder.end("")


def serialized(*elements: Element) -> str:
    """The text of a file."""
    body = "".join(tostring(element, "unicode") + "\n" for element in elements)
    return DECLARATION + body.replace(" />", "/>").replace("\r", "&#13;")


def name_of(element: Element) -> str:
    """The tag without its prefix. A comment has none."""
    return element.tag.rpartition(":")[2] if isinstance(element.tag, str) else ""


def children(parent: Element, *path: str) -> list[Element]:
    """The elements at the end of a path of tags."""
    found = [parent]
    for tag in path:
        found = [child for element in found for child in element if name_of(child) == tag]
    return found


def value_of(parent: Element, tag: str) -> str:
    """The text of a child, which is empty if there is none."""
    return next(((child.text or "").strip() for child in parent if name_of(child) == tag), "")


def add(parent: Element, tag: str, /, **values: Value) -> Element:
    """Append an element with these children, in this order. One that is None is left out."""
    element = SubElement(parent, tag)
    for key, value in values.items():
        if value is not None:
            SubElement(element, key).text = _text(value)
    return element


def update(parent: Element, /, **values: Value) -> None:
    """Change those of these children that are there. None removes one."""
    for child in [child for child in parent if name_of(child) in values]:
        if (value := values[name_of(child)]) is None:
            remove(parent, child)
        else:
            child.text = _text(value)


def put(parent: Element, /, **values: Value) -> None:
    """Change these children, and insert the missing ones where the schema has them."""
    order = _ORDER[name_of(parent)].split()
    for tag in (tag for tag in values if not children(parent, tag)):
        earlier = set(order[: order.index(tag)]) - _ANYWHERE
        place = max(
            (n + 1 for n, child in enumerate(parent) if name_of(child) in earlier), default=0
        )
        child = Element(parent.tag.removesuffix(name_of(parent)) + tag)
        child.tail = parent.text
        if place:
            child.tail, parent[place - 1].tail = parent[place - 1].tail, parent.text
        parent.insert(place, child)
    update(parent, **values)


def remove(parent: Element, child: Element) -> None:
    """Take a child out, and keep the indentation."""
    if len(parent) > 1 and child is parent[-1]:
        parent[-2].tail = child.tail
    parent.remove(child)


def length(minutes: float) -> str:
    """Such as PT8H0M0S. It is cut to seconds, so that work never spills into the next morning."""
    whole, seconds = divmod(floor(minutes * 60 + 1e-6), 60)
    return f"PT{whole // 60}H{whole % 60}M{seconds}S"


def _text(value: str | float | datetime) -> str:
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    return value if isinstance(value, str) else f"{value:.6f}".rstrip("0").rstrip(".")
