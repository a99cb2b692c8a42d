"""The Gantt chart and the use of resources, drawn with matplotlib."""

from typing import Any

from rcpsp_mip.core.phrases import number
from rcpsp_mip.errors import InputError
from rcpsp_mip.project import Resource
from rcpsp_mip.report import figures, wording
from rcpsp_mip.report.chart import CAPACITY, CLOSED, COLOURS, GRID, NOW, Chart
from rcpsp_mip.report.figures import literal
from rcpsp_mip.schedule import Result
from rcpsp_mip.time_phrases import has_hours

# Beyond these a picture leaves out the names of activities, and further resources.
_MOST_LABELS, _MOST_PANELS = 320, 12


def gantt(result: Result, ax: Any = None) -> Any:
    """Draw a Gantt chart, with a bar for each activity, and a thin one for each phase.

    Where a period is a day of a calendar, the x axis counts calendar days from the start. Otherwise
    it counts periods. A bar is thin in a pause, and pale where it is done; a line marks `now`.

    Parameters
    ----------
    result : Result
        A result that knows its project, as one from `solve` does.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default new ones are made with pyplot.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If the result was read without its project.
    """
    chart = Chart(result)
    return _bars(chart, ax or _new_axes(_height(chart) + 1))


def resource_use(result: Result, resource: str, ax: Any = None) -> Any:
    """Draw a renewable resource's use against its capacity, on the same x axis as `gantt`.

    Parameters
    ----------
    result : Result
        A result that knows its project, as one from `solve` does.
    resource : str
        The resource's name.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default new ones are made with pyplot.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If the resource is unknown or non-renewable, or the result was read without its project.
    """
    chart = Chart(result)
    if not (chosen := chart.project.resource(resource)).renewable:
        raise InputError(f"{resource!r} is non-renewable, so it has no use over time")
    return _load(chart, chosen, ax or _new_axes(2.5))


def overview(result: Result, kind: str) -> bytes:
    """The chart above the resources, as `png` or `svg`."""
    chart = Chart(result)
    resources = chart.renewables[:_MOST_PANELS] if chart.entries else []
    heights = [_height(chart), *[0.8] * len(resources)]
    figure = figures.new_figure(10, sum(heights) + 1.1 + 0.1 * len(resources))
    axes = figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    left_out = len(chart.renewables) - _MOST_PANELS
    title = f"{literal(chart.project.name or 'Schedule', 50)} \u2013 {wording.verdict(result)}"
    figure.suptitle(title + f" ({left_out} more resources not shown)" * (left_out > 0), size=11)
    _bars(chart, axes[0])
    for resource, ax in zip(resources, axes[1:], strict=True):
        _load(chart, resource, ax)
    for ax in axes[1:-1]:
        ax.set_xlabel("")
    axes[0].set_xlabel("")
    return figures.rendered(figure, kind)


def _height(chart: Chart) -> float:
    count = len(chart.lines)
    return 10 if count > _MOST_LABELS else max(1.2, count * (0.26 if count < 30 else 0.125))


def _new_axes(height: float) -> Any:
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(10, height), layout="constrained")[1]


def _bars(chart: Chart, ax: Any) -> Any:
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Patch

    shapes, colours, milestones, count = [], [], [], len(chart.lines)
    for row, (entry, _, is_phase) in enumerate(chart.lines):
        is_work = not is_phase and chart.project.activity(entry.activity).work
        for left, right, height, colour in (
            chart.summary(entry) if is_phase else chart.blocks(entry)
        ):
            bottom = row + 0.38 * (1 if is_work else height)
            top = bottom - 0.76 * height
            shapes.append([(left, bottom), (right, bottom), (right, top), (left, top)])
            colours.append(colour)
        milestones += [(chart.extent(entry)[0], row)] * (entry.finish == entry.start)
    ax.add_collection(PolyCollection(shapes, facecolors=colours, linewidths=0, zorder=3))
    if milestones:
        ax.scatter(
            *zip(*milestones, strict=True), s=24, c="black", marker="D", zorder=4, clip_on=False
        )
    labels = [literal(line.entry.activity) for line in chart.lines] if count <= _MOST_LABELS else []
    ax.set_yticks(range(len(labels)), labels, size=9 if count < 30 else 7)
    for label, line in zip(ax.get_yticklabels(), chart.lines, strict=False):
        if line.is_phase:
            label.set_fontweight("bold")
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(max(count, 1) - 0.4, -0.6)
    _timeline(chart, ax)
    if not count:
        ax.text(0.5, 0.5, "Nothing is scheduled", ha="center", transform=ax.transAxes)
    elif chart.legend:
        keys = [Patch(color=colour, label=literal(text, 30)) for colour, text in chart.legend]
        ax.legend(
            handles=keys,
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=4,
            fontsize=8,
            frameon=False,
        )
    return ax


def _load(chart: Chart, resource: Resource, ax: Any) -> Any:
    edges, use, capacity = load = chart.load(resource)
    ax.stairs(use, edges, fill=True, color=COLOURS[0], alpha=0.75, label="use", zorder=3)
    ax.stairs(capacity, edges, baseline=None, color=CAPACITY, label="capacity", zorder=4)
    ax.set_ylabel(literal(resource.name, 24), rotation=0, ha="right", va="center", size=9)
    ax.set_yticks([0, peak := load.peak or load.top], ["0", number(peak)])
    ax.set_ylim(0, 1.12 * load.top)
    ax.tick_params(axis="y", labelsize=8)
    _timeline(chart, ax)
    return ax


def _timeline(chart: Chart, ax: Any) -> None:
    for left, right in chart.closed:
        ax.axvspan(left, right, color=CLOSED, linewidth=0, zorder=1)
    if chart.now is not None:
        ax.axvline(chart.now, color=NOW, linewidth=1.2, zorder=5, clip_on=False)
    ticks = chart.ticks(10)
    ax.set_xticks([x for x, _ in ticks], [label for _, label in ticks], size=8)
    ax.set_xlim(0, chart.width)
    label = "Working time" if has_hours(chart.project) else ""
    ax.set_xlabel(label if chart.project.calendar else "Time")
    ax.grid(axis="x", color=GRID, linewidth=0.5)
    ax.spines[["top", "right"]].set_visible(False)
