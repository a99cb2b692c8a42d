"""`bench`: instances by methods by seeds."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import Any
from warnings import catch_warnings

from rcpsp_mip.core.options import Options, cores, seconds
from rcpsp_mip.errors import Error, InputError
from rcpsp_mip.formats.benchmarks.bounds import Known, read_bounds
from rcpsp_mip.formats.files import PathLike, Source
from rcpsp_mip.formats.projects import DOCUMENT_WRITERS, contents, format_of
from rcpsp_mip.objectives import MAKESPAN, Stages, stages_of
from rcpsp_mip.project import Project, stages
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
    objective: Any = None,
) -> Campaign:
    """Run methods over instances and seeds, check every schedule, and measure the gaps.

    A run that fails is recorded as an error, and costs no other. Ctrl-C returns what has arrived so
    far, with `interrupted` set.

    Parameters
    ----------
    paths : path, Project, or an iterable of them
        The instances: files, folders, zip archives or projects.
    methods : Any, default "search"
        One method, a list, or a dictionary from labels to methods. Each is a method of `solve` with
        any settings, such as "ga:population=50,schedules=5000"; a function, or "FILE.py:FUNCTION";
        or a folder of schedules named INSTANCE.json or INSTANCE.SEED.json. A function gets the
        project, and those of `seed`, `time_limit`, `schedules` and `workers` that it names, and
        returns a schedule or None.
    seeds : int | Sequence[int], default 1
        The seeds, or how many to use, counting from 0.
    time_limit : float, default 10
        Seconds of wall time for each run.
    schedules : int | None, optional
        Each run's budget in decoder passes. By default the time limit decides.
    workers : int, default 1
        The threads of each run.
    bounds : str | Path | None, optional
        A table of known bounds: CSV with the columns `instance`, `lower` and `upper`, or one of
        PSPLIB's. By default bounds.csv beside the instance, if it is there.
    reference_time : float, default 10
        Seconds for which an instance is solved if no table gives its lower bound.
    results : str | Path | None, optional
        A JSON Lines file that keeps each run as it arrives, and from which the same call resumes.
        By default runs are kept in memory only.
    processes : int | None, optional
        The number of runs at a time. By default enough to fill the cores.
    cluster : str | None, optional
        The address of a Dask scheduler, which needs the extra `cluster`. By default the runs are
        local.
    progress : Callable[[int, int], None] | None, optional
        Called with the number of runs done and the total. By default nothing is reported.
    objective : str or sequence, optional
        What to minimise, as for `Project`. By default each instance's own. Gaps are those of its
        first stage, and a table of bounds is used only where that is the makespan.

    Returns
    -------
    Campaign
        Its `summary` has a line for each method (`method`, `runs`, `mean_gap`, `worst_gap`,
        `optimal`, `feasible`, `missed`, `errors`, `mean_seconds`). It also holds the `runs`, what
        is `known` of each instance, `warnings` and `interrupted`. A gap is a pair of shares: above
        the best value known, and above the best lower bound.

    Raises
    ------
    InputError
        If no instance is found, or a method or another argument is not valid.

    Examples
    --------
    >>> import rcpsp_mip as rm
    >>> project = rm.Project(
    ...     resources=[rm.Resource("crew", 3)],
    ...     activities=[rm.Activity("dig", 2, {"crew": 2}), rm.Activity("saw", 3, {"crew": 2})],
    ... )
    >>> def slow(project):
    ...     return {"dig": 0, "saw": 3}
    >>> rm.bench(project, slow, processes=1).summary[0].mean_gap
    (0.2, 0.2)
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
    chosen = None if objective is None else stages_of(objective)
    table_of = cache(read_bounds)
    given, tasks = {}, []
    for name, source in instances.items():
        table = Path(bounds) if bounds else Path(source.name).with_name("bounds.csv")
        listed = bounds or (table.is_file() and not source.name.startswith(IN_MEMORY))
        known = table_of(table).get(source.stem.lower()) if listed else None
        if known and not _begins_with_makespan(source, chosen):
            known = None
            warnings.append(f"{table} is not used where the objective is another than the makespan")
        given[name] = known or Known()
        if given[name].lower is None and not given[name].infeasible:
            exact = {"time_limit": seconds(reference_time), "workers": checked.workers}
            tasks.append(Task(name, source, _REFERENCE, 0, exact, objective=chosen))
        tasks += [
            Task(
                name, source, method, seed, options, method.schedule_for(source.stem, seed), chosen
            )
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


def _begins_with_makespan(source: Source, chosen: Stages | None) -> bool:
    """Whether a table of makespans is a reference. A file's faults are left to its runs."""
    with suppress(Error), catch_warnings(action="ignore"):
        if chosen is None and format_of(source) in DOCUMENT_WRITERS:
            chosen = stages(contents(source)[0])
    return chosen is None or chosen[:1] == MAKESPAN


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
