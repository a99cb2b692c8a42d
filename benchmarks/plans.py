"""Planners' files: what is read against expected.csv, and what levelling makes of them.

python benchmarks/plans.py DATA/plans [FILE]... [--column FILE:ROLE=HEADING]... [--seconds 10]

A --column without "FILE:" is for every table.
"""

import csv
from argparse import ArgumentParser
from pathlib import Path
from time import perf_counter

import rcpsp_mip as rm
from rcpsp_mip.formats.projects import source_of
from rcpsp_mip.studies.inspection import inspection
from rcpsp_mip.studies.stored_dates import last_day


def columns_for(name, flags):
    columns = {}
    for flag in flags if name.endswith((".csv", ".xlsx")) else ():
        key, _, heading = flag.partition("=")
        file, _, role = key.rpartition(":")
        if file in ("", name):
            columns[role] = heading
    return columns


def row(*cells):
    print(
        "|", " | ".join("-" if cell in (None, "") else str(cell) for cell in cells), "|", flush=True
    )


def header(*titles):
    row(*titles)
    print("|---" * len(titles) + "|")


def read_all(folder, names, flags):
    """Prints the first table, and returns the findings on each file that opens."""
    opened = {}
    header("File", "Tasks", "Expected", "Reproduced", "Expected", "Finish", "Expected", "Seconds")
    for wanted in csv.DictReader((folder / "expected.csv").read_text("utf-8").splitlines()):
        name, began = wanted["file"], perf_counter()
        if names and name not in names:
            continue
        try:
            found = inspection(source_of(folder / name, columns=columns_for(name, flags)), 60)
        except rm.InputError as error:
            cause = str(error).replace(str(folder / name), "").strip(":, ").splitlines()[0]
            row(name, f"refused: {cause[:120]}", wanted["tasks"], *[None] * 5)
            continue
        opened[name], data = found, found.to_dict()
        finish = data["makespan"] if wanted["length"] else data["finish"]
        row(
            *(name, data["tasks"], wanted["tasks"], data["reproduced"], wanted["reproduced"]),
            *(finish or data["status"], wanted["length"] or wanted["finish"]),
            f"{perf_counter() - began:.1f}",
        )
    return opened


def level(name, found, seconds):
    project = found.project
    result = rm.solve(project, time_limit=seconds)
    days = sum(overload.days for overload in found.overloads.values())
    row(
        name,
        found.stored_finish,
        f"{len(found.overloads)} ({days})" if found.dated else None,
        last_day(project, result.schedule),
        *(result.makespan, result.lower_bound, result.status, f"{result.seconds:.1f}"),
    )


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("files", nargs="*")
    parser.add_argument("--column", action="append", default=[])
    parser.add_argument("--seconds", type=float, default=10, help="0 leaves the levelling out")
    given = parser.parse_args()
    opened = read_all(given.folder, given.files, given.column)
    if given.seconds:
        print()
        header(
            *("File", "Its finish", "Overloaded resources (days)", "Our finish"),
            *("Makespan", "Bound", "Status", "Seconds"),
        )
        for name, found in opened.items():
            if found.project.resources:
                level(name, found, given.seconds)


if __name__ == "__main__":
    main()
