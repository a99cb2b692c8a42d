"""The command `bench`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import rcpsp_mip as rm
from rcpsp_mip.cli import common, goals
from rcpsp_mip.cli.common import Exit, print_json, say
from rcpsp_mip.formats.files import check_output, ending_of, save
from rcpsp_mip.report import campaigns, terminal

_MOST_WARNINGS = 20


def bench(
    paths: Annotated[
        list[Path], Argument(metavar="PATH...", help="Files, folders or zip archives.")
    ],
    methods: Annotated[
        list[str] | None,
        Option(
            "--method",
            "-m",
            help="A method such as ga or rule:rule=LFT; FILE.py:FUNCTION; or a folder of schedules.",
            show_default="search",
        ),
    ] = None,
    output: Annotated[
        list[Path] | None, Option("--output", "-o", help="The summary: .csv, .json, .png or .svg.")
    ] = None,
    runs: Annotated[Path | None, Option(help="Write every run to this CSV file.")] = None,
    seeds: Annotated[int, Option(help="Run the seeds 0, 1, ... up to this many.")] = 1,
    time_limit: common.TimeLimit = 10,
    schedules: common.Schedules = None,
    workers: Annotated[int, Option(help="Threads for each run.")] = 1,
    bounds: Annotated[Path | None, Option(help="Known bounds.", show_default="bounds.csv")] = None,
    reference_time: Annotated[float, Option(help="Seconds to solve an instance exactly.")] = 10,
    results: Annotated[Path, Option(help="Where runs are kept, to resume.")] = Path("bench.jsonl"),
    processes: Annotated[
        int | None, Option(help="Runs at a time.", show_default="to fill the cores")
    ] = None,
    cluster: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler.")] = None,
    objective: goals.Objective = None,
    as_json: common.Json = False,
) -> None:
    """Run methods over many instances, and measure their gaps to the optimum."""
    writers = {path: campaigns.FORMS[ending_of(path, campaigns.FORMS)] for path in output or ()}
    writers |= {runs: campaigns.runs_csv} if runs else {}
    inputs = [*paths, *(path / "bounds.csv" for path in paths), results, bounds or results]
    for path in writers:
        check_output(path, inputs)
    with terminal.progress_bar() as progress:
        campaign = rm.bench(
            paths,
            methods or "search",
            seeds=seeds,
            time_limit=time_limit,
            schedules=schedules,
            workers=workers,
            bounds=bounds,
            reference_time=reference_time,
            results=results,
            processes=processes,
            cluster=cluster,
            progress=progress,
            objective=objective,
        )
    for warning in campaign.warnings[:_MOST_WARNINGS]:
        say(f"warning: {warning}")
    if len(campaign.warnings) > _MOST_WARNINGS:
        say(f"warning: {len(campaign.warnings) - _MOST_WARNINGS} more; --json lists them all")
    for path, writer in writers.items():
        save(path, writer(campaign))
    if as_json:
        print_json(campaign.to_dict())
    else:
        print(campaigns.campaign_text(campaign))
    if campaign.interrupted:
        say(f"interrupted; the same command resumes from {results}")
        raise typer.Exit(Exit.INTERRUPTED)
