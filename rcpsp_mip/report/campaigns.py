"""A campaign as a table, as CSV and as a plot."""

from collections.abc import Callable
from dataclasses import astuple, fields
from typing import Any

from rcpsp_mip.formats.native.structured import json_text
from rcpsp_mip.formats.tables.cells import csv_text
from rcpsp_mip.report.terminal import table
from rcpsp_mip.studies.campaigns.gaps import Campaign
from rcpsp_mip.studies.campaigns.runs import OF_OBJECTIVES, Run


def _range(gap: tuple[float, float] | None) -> str:
    if gap is None:
        return "-"
    return f"{gap[0]:.2%}" if gap[0] == gap[1] else f"{gap[0]:.2%} to {gap[1]:.2%}"


def campaign_text(campaign: Campaign) -> str:
    """The summary, and how much of the reference is closed."""
    header = (
        "Method",
        "Runs",
        "Mean gap",
        "Worst gap",
        "Optimal",
        "Feasible",
        "Errors",
        "Mean time",
    )
    rows = [
        (
            line.method,
            line.runs,
            _range(line.mean_gap),
            _range(line.worst_gap),
            f"{line.optimal:.1%}",
            f"{line.feasible:.1%}",
            line.errors or None,
            None if line.mean_seconds is None else f"{line.mean_seconds:.3f} s",
        )
        for line in campaign.summary
    ]
    known = campaign.known.values()
    infeasible = sum(k.infeasible for k in known)
    closed = sum(k.upper is not None and k.lower == k.upper for k in known)
    unsettled = len(known) - closed - infeasible
    counts = f"{closed} with a known optimum, {infeasible} infeasible, {unsettled} open"
    return f"{table(header, rows)}\n\n{len(known)} instances: {counts}"


def summary_csv(campaign: Campaign) -> str:
    """One row for each method. Gaps are shares, with the two ends of their range."""
    header = (
        "method runs mean_gap_least mean_gap_most worst_gap_least worst_gap_most optimal feasible"
    )
    rows = [
        (s.method, s.runs, *(s.mean_gap or ("", "")), *(s.worst_gap or ("", "")), *astuple(s)[4:])
        for s in campaign.summary
    ]
    return csv_text([[*header.split(), "missed", "errors", "mean_seconds"], *rows])


def runs_csv(campaign: Campaign) -> str:
    """One row for each run."""
    has_objective = any(run.objective for run in campaign.runs)
    keys = [f.name for f in fields(Run) if has_objective or f.name not in OF_OBJECTIVES]
    header = [
        *keys,
        "known_lower",
        "known_upper",
        "gap_least",
        "gap_most",
    ]
    rows = [
        (
            *astuple(run)[: len(keys)],
            *campaign.known[run.instance][:2],
            *(campaign.gap(run) or ("", "")),
        )
        for run in campaign.runs
    ]
    return csv_text([header, *rows])


def _picture(kind: str) -> Callable[[Campaign], bytes]:
    def draw(campaign: Campaign) -> bytes:
        from rcpsp_mip.report import figures

        figure = figures.new_figure(8, 5)
        plot_gaps(campaign, figure.subplots())
        return figures.rendered(figure, kind)

    return draw


def plot_gaps(campaign: Campaign, ax: Any) -> None:
    """For each method, the share of runs within a gap. An open optimum widens the line to a band."""
    from rcpsp_mip.report.figures import literal

    for line in campaign.summary:
        gaps = [
            gap for run in campaign.runs if run.method == line.method and (gap := campaign.gap(run))
        ]
        least, most = (sorted(100 * gap[side] for gap in gaps) for side in (0, 1))
        shares = [100 * (n + 1) / line.runs for n in range(len(gaps))]
        [drawn] = ax.step(most, shares, where="post", label=literal(line.method))
        ax.fill_betweenx(shares, least, most, step="pre", color=drawn.get_color(), alpha=0.2, lw=0)
    ax.set(xlabel="Gap to the optimum (%)", ylabel="Runs within the gap (%)", ylim=(0, 102))
    ax.grid(alpha=0.3)
    ax.legend(loc="lower right")


FORMS: dict[str, Callable[[Campaign], str | bytes]] = {
    ".csv": summary_csv,
    ".json": lambda campaign: json_text(campaign.to_dict()),
    ".png": _picture("png"),
    ".svg": _picture("svg"),
}
