"""Does MPXJ read the Microsoft Project XML that we write, and does its scheduler keep our dates?

    python benchmarks/mpxj_roundtrip.py DATA/plans instances/kitchen.toml

It needs the extra `mpp` and Java. Of a folder it takes the files of the three programs. The columns
count activities: those that differ from the file's own dates, those that the written file has on
the schedule's days, those whose start and finish MPXJ's `MicrosoftScheduler` leaves to the minute,
and those that our reader and a pass without capacities put on the same days again.
"""

import argparse
import warnings
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import jpype
import mpxj  # noqa: F401

import rcpsp_mip as rm
from rcpsp_mip.core.phrases import dated_periods
from rcpsp_mip.studies.unlimited import without_capacities


def days_of(project, schedule):
    """The first and the last day of each activity."""
    return {
        e.activity: tuple(
            map(project.calendar.date_of, dated_periods(project, e.activity, e.start, e.finish))
        )
        for e in schedule
    }


def stored_days(task):
    """A finish at midnight belongs to the day before."""
    if not task.start or not task.finish:
        return None
    return task.start.date(), max(task.start, task.finish - timedelta(minutes=1)).date()


def recalculated(path):
    """By UID, the start and the finish before and after MPXJ has scheduled the file."""
    plan = jpype.JClass("org.mpxj.reader.UniversalProjectReader")().read(str(path))
    zero = jpype.JClass("org.mpxj.Duration").getInstance(0, jpype.JClass("org.mpxj.TimeUnit").DAYS)
    for task in plan.getTasks():
        # The scheduler stops at a task without these optional elements.
        if task.getActualDuration() is None:
            task.setActualDuration(zero)
        if task.getRemainingDuration() is None:
            task.setRemainingDuration(zero)

    def dates():
        return {
            str(task.getUniqueID()): tuple(
                moment and datetime.fromisoformat(str(moment))
                for moment in (task.getStart(), task.getFinish())
            )
            for task in plan.getTasks()
        }

    before = dates()
    scheduler = jpype.JClass("org.mpxj.cpm.MicrosoftScheduler")()
    scheduler.schedule(plan, plan.getProjectProperties().getStartDate())
    return before, dates()


def measure(file, folder, seconds, verbose):
    """One line of the table."""
    project = rm.read(file)
    result = rm.solve(project, time_limit=seconds, workers=1)
    if result.schedule is None:
        return f"no schedule: {result.status}"
    rm.write_result(result, written := Path(folder, f"{file.stem}.xml"))
    ours, again = days_of(project, result.schedule), rm.read(written)
    own, tasks = project.origin.tasks if project.origin else {}, again.origin.tasks
    moved = sum(name in own and stored_days(own[name]) != days for name, days in ours.items())
    again = without_capacities(again)
    earliest = rm.solve(again, time_limit=seconds, workers=1).schedule
    reread = days_of(again, earliest) if earliest else {}
    before, after = recalculated(written)
    pairs = {
        "written": {name: (ours[name], stored_days(tasks[name])) for name in ours},
        "MPXJ": {name: (before[tasks[name].key], after[tasks[name].key]) for name in ours},
        "reread": {name: (ours[name], reread.get(name)) for name in ours},
    }
    counts = [sum(a == b for a, b in each.values()) for each in pairs.values()]
    line = "".join(f"{count:9}" for count in (len(ours), moved, *counts))
    for column, each in pairs.items() if verbose else ():
        for name, (a, b) in each.items():
            if a != b:
                line += (
                    f"\n  {column}, {name}: {a[0]} to {a[1]}, but {' to '.join(map(str, b or ()))}"
                )
    return line


def main():
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path)
    parser.add_argument("--time-limit", type=float, default=3)
    parser.add_argument("--keep", type=Path, help="a folder for the written files")
    parser.add_argument("--verbose", action="store_true", help="list each difference")
    options = parser.parse_args()
    warnings.simplefilter("default" if options.verbose else "ignore")
    jpype.startJVM(
        "-Dlog4j2.loggerContextFactory=org.apache.logging.log4j.simple.SimpleLoggerContextFactory"
    )
    print(f"{'file':30}", *(f"{c:>8}" for c in ("tasks", "moved", "written", "MPXJ", "reread")))
    with TemporaryDirectory() as folder:
        for path in options.paths:
            inside = (f for f in path.glob("*") if f.suffix in (".xml", ".xer", ".gan"))
            for file in sorted(inside) if path.is_dir() else [path]:
                try:
                    line = measure(
                        file, options.keep or folder, options.time_limit, options.verbose
                    )
                except (rm.Error, jpype.JException) as error:
                    line = f" {error}"
                print(f"{file.name:30}{line}", flush=True)


if __name__ == "__main__":
    main()
