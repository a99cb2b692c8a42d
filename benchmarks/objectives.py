"""Objectives other than the makespan, with two workers.

python benchmarks/objectives.py DATA [PART...] [--every N]

tardiness_j120  weighted tardiness: ours with 1 s against PyJobShop with 10 s
tardiness_j30   the same, with 10 s each
profiles        levelling and peak at the shortest makespan, on j30
replanning      the least change after one activity of a solved j120 file gets longer
mixed_objectives, earliness  the files' own objectives, against the set's bounds.csv

Of j30 and j120 each takes the first file of every parameter setting.
PyJobShop: pip install pyjobshop.
"""

import argparse
import csv
from dataclasses import replace
from pathlib import Path
from random import Random
from statistics import fmean

from sets import files_of

import rcpsp_mip as rm
from rcpsp_mip.core.indexing import index
from rcpsp_mip.preprocessing.time_windows import windows
from rcpsp_mip.valuation import term_value


def solve(project, objective, seconds=10):
    return rm.solve(project, objective=objective, time_limit=seconds, workers=2)


def with_targets(file):
    """Targets from a quarter of the critical path to all of it, and weights from 1 to 5."""
    project, random = rm.read(file), Random(file.stem)
    instance = index(project)
    path = windows(instance, instance.horizon).lower_bound
    activities = [
        replace(a, target=random.randint(-(-path // 4), path), late_cost=random.randint(1, 5))
        for a in project.activities
    ]
    return replace(project, activities=activities)


def job_shop(project, seconds):
    """PyJobShop's weighted tardiness, and whether it is proved."""
    import pyjobshop

    model, tasks = pyjobshop.Model(), {}
    resources = [model.add_renewable(resource.capacity) for resource in project.resources]
    for activity in project.activities:
        job = model.add_job(weight=activity.late_cost, due_date=activity.target)
        tasks[activity.name] = model.add_task(job)
        demands = [activity.requests.get(resource.name, 0) for resource in project.resources]
        model.add_mode(tasks[activity.name], resources, activity.duration, demands)
    for activity in project.activities:
        for name in activity.predecessors:
            model.add_end_before_start(tasks[name], tasks[activity.name])
    model.set_objective(weight_total_tardiness=1)
    result = model.solve(time_limit=seconds, num_workers=2, display=False)
    return result.objective, result.status.name == "OPTIMAL"


def tardiness(files, seconds):
    print(f"| File | Ours, {seconds} s | Proved | PyJobShop, 10 s | Proved |")
    solve(with_targets(files[0]), "tardiness", 1)
    rows = []
    for file in files:
        project = with_targets(file)
        result = solve(project, "tardiness", seconds)
        rows.append(row := (result.objective, result.status == "optimal", *job_shop(project, 10)))
        show(file.stem, *row)
        assert not (row[1] and row[2] < row[0]) and not (row[3] and row[0] < row[2]), file
    below = fmean(1 - ours / theirs if theirs else -bool(ours) for ours, _, theirs, _ in rows)
    proved = [sum(row[i] for row in rows) for i in (1, 3)]
    print(f"{below:.2%} below PyJobShop; of {len(rows)}, we prove {proved[0]} and it {proved[1]}")


def profiles(files):
    print("| File | Term | Plain schedule | Ours | Proved |")
    gains = {"levelling": [], "peak": []}
    for file in files:
        project = rm.read(file)
        plain = solve(project, "makespan")
        for term, rows in gains.items():
            result = solve(project, ["makespan", term])
            before, after = (term_value(project, r.schedule, term) for r in (plain, result))
            is_proved, is_longer = result.status == "optimal", result.makespan > plain.makespan
            rows.append((1 - after / before, is_proved, is_longer))
            show(file.stem, term, before, after, is_proved)
    for term, rows in gains.items():
        gain, proved, longer = zip(*rows, strict=True)
        print(f"{term}: {fmean(gain):.2%} lower; of {len(rows)}, {sum(proved)} are proved", end="")
        print(f" and {sum(longer)} have a longer makespan")


def delayed(project, schedule, random):
    """The schedule is the baseline, and one activity takes twice as long."""
    longer = random.choice([a for a in project.activities if a.duration])
    activities = [
        replace(a, baseline=schedule[a.name].start, duration=a.duration * (1 + (a is longer)))
        for a in project.activities
    ]
    return replace(project, activities=activities)


def replanning(files):
    print("| File | Fresh: makespan | Change | Replanned: makespan | Change |")
    rows = []
    for file in files:
        project = rm.read(file)
        project = delayed(project, solve(project, "makespan").schedule, Random(file.stem))
        results = solve(project, "makespan"), solve(project, ["makespan", "change"])
        rows.append(
            [n for r in results for n in (r.makespan, term_value(project, r.schedule, "change"))]
        )
        show(file.stem, *rows[-1])
    moved = sum(row[3] for row in rows) / max(1, sum(row[1] for row in rows))
    longer = fmean(row[2] / row[0] - 1 for row in rows)
    print(f"the starts move {moved:.1%} as far as with a fresh solve; makespan {longer:+.2%}")


def known_optima(files):
    print("| File | Status | Stages | Known |")
    table = csv.DictReader((files[0].parent / "bounds.csv").read_text().splitlines())
    rows = {row["instance"]: row for row in table}
    agree = proved = 0
    for file in files:
        result, row = solve(rm.read(file), None), rows.get(file.stem, {})
        known = [row[key] for key in ("upper", "second_stage") if row.get(key)]
        values = result.stages or [result.makespan]
        found = [f"{value:g}" for value in values] if result.schedule else [result.status]
        agree += bool(known) and found[0] == known[0] and found[1:] in ([], known[1:])
        proved += result.status in ("optimal", "infeasible")
        show(file.stem, result.status, *found, *known)
    print(
        f"of {len(files)} files, {proved} are closed; {agree} of {len(rows)} known values are met"
    )


def show(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


PARTS = {
    "tardiness_j120": ("j120", "*_1.sm", lambda files: tardiness(files, 1)),
    "tardiness_j30": ("j30", "*_1.sm", lambda files: tardiness(files, 10)),
    "profiles": ("j30", "*_1.sm", profiles),
    "replanning": ("j120", "*_1.sm", replanning),
    "mixed_objectives": ("mixed_objectives", "*", known_optima),
    "earliness": ("earliness", "*", known_optima),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--every", type=int, default=1, help="take every so many files")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {min(unknown)}; choose from {', '.join(PARTS)}")
    for folder, pattern, run in (PARTS[part] for part in arguments.parts or PARTS):
        run(files_of(arguments.data / folder, pattern, arguments.every))
