"""The HTML report: one file that needs no network, and can be read without its script.

Jinja escapes every name, and the page's policy lets only that one script run.
"""

from base64 import b64encode
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from hashlib import sha256
from importlib.resources import files
from typing import Any, cast

from jinja2 import Environment, PackageLoader, StrictUndefined

from rcpsp_mip.core.phrases import number
from rcpsp_mip.project import Resource
from rcpsp_mip.report import comparisons, listings, objective, wording
from rcpsp_mip.report.chart import CAPACITY, CLOSED, COLOURS, GRID, NOW, TODAY, Chart
from rcpsp_mip.report.gantt import Gantt
from rcpsp_mip.schedule import Entry, Result
from rcpsp_mip.studies.whatif import Comparison
from rcpsp_mip.time_phrases import has_hours
from rcpsp_mip.validation.fields import exact, plain

# A notebook shows no chart of more activities than this.
_MOST_IN_A_NOTEBOOK = 500
_COLOURS = {
    "use": COLOURS[0],
    "capacity": CAPACITY,
    "closed": CLOSED,
    "now": NOW,
    "today": TODAY,
    "grid": GRID,
}


def page(result: Result, comparison: Comparison | None = None) -> str:
    """The whole report."""
    chart = Chart(result)
    gantt, users = Gantt(chart), _users(chart)
    script = (files("rcpsp_mip.report") / "templates" / "report.js").read_text("utf-8")
    return _rendered(
        "page.html",
        result,
        comparison,
        chart=chart,
        gantt=gantt,
        schedule=listings.schedule(gantt),
        chain=listings.chain(gantt),
        deadlines=listings.deadlines(gantt),
        moves=listings.moves(gantt),
        against_file=listings.against_file(gantt, result.makespan or 0),
        outline=lambda resource: _outline(chart, resource),
        users=users,
        spent=lambda name: _spent(name, users[name]),
        number=number,
        has_hours=has_hours(chart.project),
        progress=_progress(result),
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )


def fragment(result: Result, comparison: Comparison | None = None) -> str:
    """The summary, the scenarios and the chart, for a notebook. It has no script."""
    chart = Chart(result)
    has_chart = comparison is None and 0 < len(chart.entries) <= _MOST_IN_A_NOTEBOOK
    gantt = Gantt(chart) if has_chart else None
    return _rendered("fragment.html", result, comparison, chart=chart, gantt=gantt)


@cache
def _templates() -> Environment:
    loader = PackageLoader("rcpsp_mip.report")
    return Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def _rendered(name: str, result: Result, comparison: Comparison | None, **more: Any) -> str:
    template = _templates().get_template(name)
    return template.render(
        is_page=name == "page.html",
        result=result,
        project=result.project,
        wording=wording,
        objective=objective,
        trade_off=_trade_off(comparison) if comparison else None,
        comparison=comparison,
        comparisons=comparisons,
        colours=_COLOURS,
        **more,
    )


def _spent(resource: str, users: list[Entry]) -> str:
    return number(plain(sum(exact(cast(float, (e.usage or {})[resource])) for e in users)))


def _outline(chart: Chart, resource: Resource) -> dict[str, Any]:
    """The paths of a resource's use and capacity, and their highest values."""
    edges, use, capacity = load = chart.load(resource)

    def path(levels: Any) -> str:
        return "".join(f"V{-level}H{right}" for level, right in zip(levels, edges[1:], strict=True))

    return {
        "use": f"M0 0{path(use)}V0Z",
        "capacity": f"M0 {-capacity[0]}{path(capacity)}",
        "top": number(load.top),
        "peak": number(load.peak),
        "highest": number(float(use.max())),
    }


def _users(chart: Chart) -> dict[str, list[Entry]]:
    """Each resource's activities, in the order in which they first need it."""
    uses = []
    for entry in chart.entries:
        for name, amounts in (entry.usage or {}).items():
            wait = 0
            if isinstance(amounts, Sequence):
                wait = next(i for i, n in enumerate(amounts) if n)
            uses.append((entry.start + wait, name, entry))
    users = defaultdict(list)
    for _, name, entry in sorted(uses, key=lambda use: use[0]):
        users[name].append(entry)
    return users


def _trade_off(comparison: Comparison) -> dict[str, Any] | None:
    """The first stage against the horizon, as points in a box of 100 by 100."""
    if len(found := comparisons.trade_off(comparison)) < 2:
        return None
    first, last, values = found[0][0], found[-1][0], [result.stages[0] for _, result in found]
    low, high = min(values), max(values)
    points = [
        {
            "x": round(100 * (horizon - first) / (last - first), 2),
            "y": round(100 * (high - value) / (high - low), 2) if high > low else 50,
            "horizon": horizon,
            "value": value,
            "is_proved": result.gap == 0,
        }
        for (horizon, result), value in zip(found, values, strict=True)
    ]
    return {"points": points, "low": low, "high": high, "every": -(-len(points) // 12)}


def _progress(result: Result) -> dict[str, Any] | None:
    """The best makespan and the bound over time, as paths in a box of 100 by 100."""
    if not result.progress or not result.makespan or objective.is_other(result):
        return None
    steps, seconds = result.progress, max(result.seconds, result.progress[-1].seconds, 1e-3)
    low, high = steps[0].lower_bound, max(step.makespan or 0 for step in steps)

    def path(points: list[tuple[float, int]]) -> str:
        scaled = [(100 * s / seconds, 100 * (high - n) / max(high - low, 1)) for s, n in points]
        moves = "".join(f"H{x:.2f}V{y:.2f}" for x, y in scaled)
        return f"M{scaled[0][0]:.2f} {scaled[0][1]:.2f}{moves}H100"

    return {
        "best": path([(s.seconds, s.makespan) for s in steps if s.makespan is not None]),
        "bound": path([(s.seconds, s.lower_bound) for s in steps]),
        "low": low,
        "high": high,
        "seconds": seconds,
    }
