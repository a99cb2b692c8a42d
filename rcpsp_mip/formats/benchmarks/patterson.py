"""Patterson's `.rcp` format, which RanGen's sets use too."""

from itertools import dropwhile

from rcpsp_mip.activities import Mode
from rcpsp_mip.core.amounts import level
from rcpsp_mip.errors import InputError
from rcpsp_mip.formats.benchmarks.numbered import (
    Rows,
    is_numeric,
    lines_of,
    numbered_project,
    resource_names,
    spaced,
    successors_of,
)
from rcpsp_mip.formats.files import Source, naming
from rcpsp_mip.project import Project, Resource
from rcpsp_mip.validation import limits


def read(source: Source) -> Project:
    """The counts, the capacities, then each job's duration, requests and successors."""
    rows = Rows(
        list(dropwhile(lambda line: not is_numeric(line[1]), lines_of(source.text_of_numbers))), 1
    )
    counts = rows.next_line("the line with the numbers of jobs and resources")
    with naming(f"line {rows.line}"):
        if len(counts) != 2:
            raise InputError("expected two numbers: how many jobs and how many resources")
        limits.within("the number of activities", counts[0], limits.ACTIVITIES)
        limits.within("the number of resources", counts[1], limits.RESOURCES)
    names = resource_names(counts[1])
    capacities = rows.take(len(names), "the line of capacities")
    rows.end_row(rows.line, f"expected {len(names)} capacities, one for each resource")
    with naming(f"line {rows.line}"):
        resources = list(map(Resource, names, capacities))
    modes, successors = [], []
    for job in range(1, counts[0] + 1):
        [duration] = rows.take(1, f"job {job}")
        line = rows.line
        *amounts, count = rows.take(len(names) + 1, f"the rest of job {job}")
        successors.append((line, rows.take(count, f"one of the {count} successors of job {job}")))
        rows.end_row(line, f"job {job} does not list exactly {count} successors; check the count")
        with naming(f"line {line}"):
            requests = {name: n for name, n in zip(names, amounts, strict=True) if n}
            modes.append([Mode(duration, requests)])
    rows.end(f"more follows after the {counts[0]} jobs that the first line announces")
    return numbered_project(source.stem, resources, modes, successors)


def text(project: Project) -> str:
    """The project in this format."""
    successors = successors_of(project, (), ".rcp")
    lines = [
        spaced(len(successors), len(project.resources)),
        spaced(*(r.capacity for r in project.resources)),
    ]
    for activity, later in zip(project.activities, successors, strict=True):
        mode = activity.all_modes[0]
        requests = (level(mode.requests.get(resource.name, 0)) for resource in project.resources)
        lines.append(spaced(mode.duration, *requests, len(later), *later))
    return "\n".join(lines) + "\n"
