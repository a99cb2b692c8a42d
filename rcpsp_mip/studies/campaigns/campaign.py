"""`bench`: instances by methods by seeds."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import Any

from rcpsp_mip.core.options import Options, cores, seconds
from rcpsp_mip.errors import InputError
from rcpsp_mip.formats.benchmarks.bounds import Known, read_bounds
from rcpsp_mip.formats.files import PathLike, Source
from rcpsp_mip.project import Project
from rcpsp_mip.studies.campaigns import dispatch
from rcpsp_mip.studies.campaigns.entrants import IN_MEMORY, Method, methods_from, sources
from rcpsp_mip.studies.campaigns.gaps import Campaign, sharpened
from rcpsp_mip.studies.campaigns.journal import Journal
from rcpsp_mip.studies.campaigns.runs import Run, Task
from rcpsp_mip.validation.fields import whole

_REFERENCE = Method("(reference)", {"method": "auto"})


def bench(
    paths: PathLike | Project | Iterable[PathLike | Project],
    methods: Any = "search",
    *,
    seeds: int | Sequence[int] = 1,
    time_limit: float = 10,
    schedules: int | None = None,
    workers: int = 1,
    bounds: PathLike | None = None,
    reference_time: float = 10,
    results: PathLike | None = None,
    processes: int | None = None,
    cluster: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Campaign:
    """Run methods over instances, and measure their gaps. `docs/heuristics.md` has the arguments.

    Ctrl-C returns what has arrived so far, with `interrupted` set.
    """
    entrants, checked = methods_from(methods), Options(schedules=schedules, workers=workers)
    options = {
        "time_limit": seconds(time_limit),
        "schedules": checked.schedules,
        "workers": checked.workers,
    }
    seeds = range(whole("seeds", seeds, 10**6, 1)) if isinstance(seeds, int) else seeds
    found = list(
        sources(paths if isinstance(paths, Iterable) and not isinstance(paths, str) else [paths])
    )
    warnings = [item[1] for item in found if not isinstance(item, Source)]
    instances = _named([item for item in found if isinstance(item, Source)])
    if not instances:
        raise InputError(warnings[0] if warnings else "found no instance in the paths given")
    table_of = cache(read_bounds)
    given, tasks = {}, []
    for name, source in instances.items():
        table = Path(bounds) if bounds else Path(source.name).with_name("bounds.csv")
        listed = bounds or (table.is_file() and not source.name.startswith(IN_MEMORY))
        known = table_of(table).get(source.stem.lower()) if listed else None
        given[name] = known or Known()
        if given[name].lower is None and not given[name].infeasible:
            exact = {"time_limit": seconds(reference_time), "workers": checked.workers}
            tasks.append(Task(name, source, _REFERENCE, 0, exact))
        tasks += [
            Task(name, source, method, seed, options, method.schedule_for(source.stem, seed))
            for method in entrants
            for seed in seeds
        ]
    processes = (
        max(1, cores() // checked.workers)
        if processes is None
        else whole("processes", processes, 1024, 1)
    )
    runs, interrupted = _collect(tasks, Journal(results), processes, cluster, progress)

    by_instance = defaultdict(list)
    for run in runs:
        by_instance[run.instance].append(run)
    for name in instances:
        given[name], conflict = sharpened(given[name], by_instance[name])
        warnings += [f"{name}: {conflict}"] * bool(conflict)
    ours = [run for run in runs if run.method != _REFERENCE.label]
    warnings += [f"{run.instance}, {run.method}: {run.error}" for run in ours if run.error]
    labels = [method.label for method in entrants]
    return Campaign(labels, ours, given, list(dict.fromkeys(warnings)), interrupted)


def _named(found: Sequence[Source]) -> dict[str, Source]:
    """An instance is known by its file's stem, or by its path where stems clash."""
    counts = Counter(source.stem for source in found)
    return {source.stem if counts[source.stem] == 1 else source.name: source for source in found}


def _collect(
    tasks: Sequence[Task],
    journal: Journal,
    processes: int,
    cluster: str | None,
    progress: Callable[[int, int], None] | None,
) -> tuple[list[Run], bool]:
    """The runs in the order of the tasks. Those that ended in an error earlier are tried again."""
    keys = [task.key for task in tasks]
    done = {key for key, run in journal.runs.items() if run.status != "error"}
    due = [task for task, key in zip(tasks, keys, strict=True) if key not in done]
    arrivals = (
        dispatch.on_cluster(due, cluster) if cluster and due else dispatch.locally(due, processes)
    )
    interrupted = False
    try:
        with closing(arrivals):
            for count, (task, run) in enumerate(arrivals, len(tasks) - len(due) + 1):
                journal.add(task.key, run)
                if progress:
                    progress(count, len(tasks))
    except KeyboardInterrupt:
        interrupted = True
    return [journal.runs[key] for key in keys if key in journal.runs], interrupted
