"""Writing the table of tasks, as the rows of a sheet or as CSV."""

import json
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from rcpsp_mip.errors import UnsupportedError
from rcpsp_mip.formats.tables import columns, doubts, link_notation, notation, outline
from rcpsp_mip.formats.tables.cells import csv_text, decimal_text, is_remark, key_of
from rcpsp_mip.formats.tables.columns import Columns
from rcpsp_mip.formats.tables.tasks import ACTIVITIES, CAPACITY_ROWS, HEADINGS, WHERE_USED, WORK
from rcpsp_mip.project import Project
from rcpsp_mip.soundness.features import Feature, refuse_to_lose


def rows_of(
    items: Sequence[Mapping[str, Any]], resources: Collection[str], layout: tuple[Columns, Columns]
) -> list[list[Any]]:
    """The headings, and a row for each item or mode."""
    common, rare = layout
    items = [
        {**i, "cost": None, "fixed_cost": i.get("cost")} if i.get("modes") else i for i in items
    ]
    parts = [*items, *(mode for item in items for mode in item.get("modes") or ())]
    used = [key for key in WHERE_USED if any(part.get(key) is not None for part in parts)]
    rare = {**rare, **{key: WHERE_USED[key] for key in used}}
    first = "Task" if layout is ACTIVITIES else "Experiment"
    titles = [
        first,
        *map(columns.title_of, list(common)[1:]),
    ]
    titles += [_heading(resource, rare) for resource in resources]
    rows: list[list[Any]] = [[*titles, *map(columns.title_of, rare)]]
    for item in items:
        work = {
            ("work_" + k if "work_" + k in WORK else k): v
            for k, v in (item.get("work") or {}).items()
        }
        modes = [{**mode, "mode": m} for m, mode in enumerate(item.get("modes") or (), 1)]
        for position, mode in enumerate(modes or [{}]):
            values = {"task": item["name"], **({} if position else {**item, **work}), **mode}
            amounts = [
                notation.profile_text((values.get("requests") or {}).get(r)) for r in resources
            ]
            rows.append(
                [*columns.cells_of(values, common), *amounts, *columns.cells_of(values, rare)]
            )
            if doubts.is_like_total(name := str(item["name"])) and rows[-1][0] == name:
                rows[-1][0] = json.dumps(name, ensure_ascii=False)
    return rows


def _heading(resource: str, beside: Columns) -> str:
    """A resource's name must not be taken for another kind of heading."""
    is_heading = key_of(resource) in HEADINGS or key_of(resource) in beside
    if is_remark(resource) or resource.endswith((")", "]")) or is_heading:
        return f"{notation.quoted(resource, '#')} (resource)"
    return notation.quoted(resource)


def _add_network(
    rows: list[list[Any]],
    items: Sequence[Mapping[str, Any]],
    document: Mapping[str, Any],
    resources: int,
) -> None:
    """Put each link into its successor's row, and each member's phase into a column Parent."""
    phases = document.get("phases", ())
    parents = {member: phase["name"] for phase in phases for member in phase["members"]}
    in_quotes = any(link_notation.looks_like_link(item["name"]) for item in items)
    links: dict[str, list[str]] = {}
    for link in document.get("links", ()):
        links.setdefault(link["successor"], []).append(link_notation.link_cell(link, in_quotes))
    for column in range(len(ACTIVITIES[0]), len(ACTIVITIES[0]) + resources):
        if phases and key_of(rows[0][column]) in outline.HEADINGS:
            rows[0][column] += " (resource)"
    for row in rows:
        row.append(None)
    rows[0][-1], position = "Parent", 1
    for item in items[: len(phases) + len(document["activities"])]:
        row, name = rows[position], item["name"]
        row[2] = ", ".join(filter(None, [row[2], *links.get(name, ())])) or None
        row[-1] = notation.quoted(parents[name]) if name in parents else None
        if "members" in item and key_of(name).rstrip(":") in CAPACITY_ROWS:
            row[0] = json.dumps(name, ensure_ascii=False)
        position += len(item.get("modes") or [item])


def csv(project: Project) -> str:
    """A plain task list with a row of capacities, and without the columns that stay empty."""
    kept = (Feature.MODES, Feature.ALTERNATIVES, Feature.WORK, Feature.RELEASES, Feature.DEADLINES)
    network = (Feature.LAGS, Feature.MAX_LAGS, Feature.PHASES)
    amounts = (Feature.VARYING_REQUESTS, Feature.FRACTIONS)
    refuse_to_lose(project, [*kept, *amounts, Feature.PAUSES, Feature.COSTS, *network], ".csv")
    for resource in (r for r in project.resources if (r.price, r.weight) != (0, 1)):
        raise UnsupportedError(
            f"the format .csv cannot handle a price or a weight (resource {resource.name!r}); "
            "use .json, .toml or .xlsx"
        )
    capacities = {resource.name: resource.capacity for resource in project.resources}
    document = project.to_dict()
    if project.pause:
        # A task list has no settings, so each task states the project's default.
        document["activities"] = [{"pause": True, **item} for item in document["activities"]]
    items = [*document.get("phases", ()), *document["activities"]]
    items += [{"name": "Capacity", "requests": capacities}] * bool(capacities)
    rows = rows_of(items, capacities, ACTIVITIES)
    _add_network(rows, items, document, len(capacities))
    rows = [[decimal_text(c) if isinstance(c, float) else c for c in row] for row in rows]
    by_column = zip(*rows, strict=True)
    used = [c for n, c in enumerate(by_column) if n < 3 or any(cell is not None for cell in c[1:])]
    return csv_text(zip(*used, strict=True))
