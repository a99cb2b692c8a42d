"""Time and memory of a solve on a plan as a planner's program holds it, fresh and with progress.

python benchmarks/large_plans.py [ACTIVITIES] [--period 15m] [--method search] [--time-limit 10]

The plan is in hours, on five named calendars, with lags, phases, people's days off and fractions.
With 4,000 activities it has 80 resources, and lasts about two years. A larger plan has as many
resources, and lasts longer. Each solve has a process of its own, which reads the plan from a file.
"""

import argparse
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from random import Random

import rcpsp_mip as rm

WEEK = ("mon", "tue", "wed", "thu", "fri")
CALENDARS = (
    rm.NamedCalendar("four days", WEEK[:4]),
    rm.NamedCalendar("short friday", hours=("08:00-12:00", "13:00-17:00", "fri 08:00-12:00")),
    rm.NamedCalendar("site", hours=("08:00-12:00", "13:00-15:00")),
    rm.NamedCalendar("late", hours=("09:00-12:00", "13:00-17:00")),
    rm.NamedCalendar(
        "plant", holidays=[f"{y}-08-{d:02}" for y in (2027, 2028) for d in range(2, 14)]
    ),
)
PERIODS_AN_HOUR = {"1h": 1, "15m": 4, "1m": 60}
PEOPLE, CREWS, PHASE, STREAMS = 60, 20, 50, 8


def plan(size, period="1h"):
    """Streams of phases of 50 activities. Each needs a person, or half of one, and some a crew."""
    random, hour = Random(0), PERIODS_AN_HOUR[period]
    day, days = 8 * hour, max(size // 7, 100)

    def person(k):
        off = [(d, random.choice([1, 1, 1, 5])) for d in range(days) if random.random() < 0.03]
        exceptions = [rm.Override(d * day + 1, (d + length) * day, 0) for d, length in off]
        return rm.Resource(f"person{k}", rm.Cycle([0.8 if k % 10 == 0 else 1], exceptions))

    def activity(j):
        k = random.randrange(PEOPLE)
        requests = {f"person{k}": 0.5 if k % 10 == 0 or random.random() < 0.2 else 1}
        if random.random() < 0.5:
            requests[f"crew{random.randrange(CREWS)}"] = random.choice([0.5, 1, 1, 2])
        calendar = random.choice(CALENDARS).name if random.random() < 0.4 else None
        hours = random.choice([2, 4, 8, 8, 16, 16, 24, 40, 40, 80])
        return rm.Activity(f"a{j}", hours * hour, requests, calendar=calendar)

    def link(j):
        before = f"a{j - random.randint(1, min(j % PHASE, 15))}"
        kind, lag = random.choice(["FS", "FS", "FS", "SS", "FF"]), random.choice([0, 0, 0, 4, 16])
        calendar = random.choice([None, None, "elapsed", random.choice(CALENDARS).name])
        return rm.Link(before, f"a{j}", kind, lag * hour, calendar=calendar if lag else None)

    def phase(n):
        members = [f"a{j}" for j in range(n * PHASE, min((n + 1) * PHASE, size))]
        return rm.Phase(f"p{n}", members, [f"p{n - STREAMS}"] if n >= STREAMS else [])

    crews = [rm.Resource(f"crew{k}", random.choice([2, 2.5, 3])) for k in range(CREWS)]
    return rm.Project(
        calendar=rm.Calendar("2027-01-04", WEEK, (), ("08:00-12:00", "13:00-17:00"), period, "DE"),
        calendars=CALENDARS,
        pause=True,
        resources=[*map(person, range(PEOPLE)), *crews],
        activities=[activity(j) for j in range(size)],
        links=[link(j) for j in range(size) if j % PHASE],
        phases=[phase(n) for n in range(-(-size // PHASE))],
    )


def with_progress(project, schedule):
    """A third has finished as scheduled. The next 100 have begun, many of them ahead of their links."""
    by_finish = sorted(schedule, key=lambda entry: entry.finish)
    finished, rest = by_finish[: len(by_finish) // 3], by_finish[len(by_finish) // 3 :]
    now = finished[-1].finish
    record = {e.activity: {"actual_start": e.start, "actual_finish": e.finish} for e in finished}
    for entry in sorted(rest, key=lambda entry: entry.start)[: min(100, len(rest) // 4)]:
        left = project.activity(entry.activity).duration // 2
        record[entry.activity] = {"actual_start": min(entry.start, now - 1), "remaining": left}
    activities = [replace(a, **record.get(a.name, {})) for a in project.activities]
    return replace(project, activities=activities, now=now)


def measure(file, options):
    """Read, solve and check once more. Returns the schedule."""
    began = time.perf_counter()
    project = rm.read(file)
    read = time.perf_counter()
    result = rm.solve(project, **options)
    solved = time.perf_counter()
    assert not rm.check(project, result.schedule)
    first = next(step.seconds for step in result.progress if step.makespan)
    print(
        f"{file.stem}: {result.status} {result.lower_bound}..{result.makespan},",
        f"ends {project.calendar.date_of(result.makespan)}, {result.schedules} passes;",
        f"read in {read - began:.1f} s, first schedule after {first:.1f} s,",
        f"solved in {solved - read:.1f} s, checked in {time.perf_counter() - solved:.1f} s,",
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB",
        *result.warnings,
        flush=True,
    )
    return result.schedule


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("size", type=int, nargs="?", default=4000)
    parser.add_argument("--period", choices=PERIODS_AN_HOUR, default="1h")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--workers", type=int, default=2)
    options = vars(parser.parse_args())
    project = plan(options.pop("size"), options.pop("period"))

    def solved(name, project):
        with (
            tempfile.TemporaryDirectory() as folder,
            ProcessPoolExecutor(1, get_context("spawn")) as process,
        ):
            rm.write(project, file := Path(folder) / f"{name}.json")
            return process.submit(measure, file, options).result()

    solved("progress", with_progress(project, solved("fresh", project)))


if __name__ == "__main__":
    main()
