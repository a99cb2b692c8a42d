"""Time and memory of a solve on a sparse plan with phases and time lags.

python benchmarks/large_networks.py [ACTIVITIES]
"""

import resource
import sys
from random import Random

import rcpsp_mip as rm


def plan(size, with_max_lags):
    """Phases of 50 activities on 20 crews. Each activity has one link, to one shortly before it."""
    random, activities, links, phases = Random(0), [], [], []
    for j in range(size):
        activities.append(rm.Activity(f"a{j}", random.randint(1, 8), {f"crew{j % 20}": 1}))
        if j % 50:
            before = f"a{j - random.randint(1, min(j % 50, 10))}"
            kind, lag = random.choice(["FS", "FS", "SS", "FF"]), random.randint(-1, 3)
            most = lag + 20 if with_max_lags and random.random() < 0.1 else None
            links.append(rm.Link(before, f"a{j}", kind, lag, most))
    for n, first in enumerate(range(0, size, 50)):
        members = [activity.name for activity in activities[first : first + 50]]
        phases.append(rm.Phase(f"p{n}", members, [f"p{n - 10}"] if n >= 10 else []))
    crews = [rm.Resource(f"crew{k}", 2) for k in range(20)]
    return rm.Project(activities=activities, resources=crews, links=links, phases=phases)


if __name__ == "__main__":
    size = int(sys.argv[1]) if len(sys.argv) > 1 else 30_000
    rm.solve(plan(100, True), method="search", schedules=1)
    for with_max_lags in (False, True):
        result = rm.solve(plan(size, with_max_lags), time_limit=20, workers=2)
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        print(
            f"maximum lags {with_max_lags}: {result.status} {result.lower_bound}..{result.makespan},",
            f"{result.schedules} passes, {result.seconds:.1f} s, {megabytes} MB",
        )
