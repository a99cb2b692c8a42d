"""Look for faults with fresh random cases: `python -m tests.hunt --minutes 20`.

Half of the time goes to the suite's random tests with new seeds, and half to large projects.
Each failure is printed with the command that replays it. The exit code is 1 if there was any.
"""

import argparse
import faulthandler
import functools
import inspect
import subprocess
import sys
import time
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from itertools import cycle
from random import Random

from rcpsp_mip.portfolio import auto, bounding
from tests.large import cross_check, large_case
from tests.projects import ROOT

REFERENCE_SECONDS = 2
# A test or a project that takes this long has hung.
PATIENCE = 600


def pytest(*arguments):
    command = [sys.executable, "-m", "pytest", "-n", "0", "-q", "-m", "random", *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=PATIENCE)


def random_tests():
    """The suite's random tests, each with all its parameters."""
    listing = pytest("--collect-only")
    if listing.returncode:
        sys.exit(listing.stdout + listing.stderr)
    return sorted({line.split("[")[0] for line in listing.stdout.splitlines() if "::" in line})


def fail(tally, details, replay):
    tally["replay", replay] += 1
    print(f"{details}\nFAILED. Replay: {replay}\n", flush=True)


def try_test(test, seed, tally):
    replay = f"pytest -n 0 --hypothesis-seed {seed} {test}"
    tally["ran", "random tests"] += 1
    try:
        run = pytest("--tb=short", "--hypothesis-seed", str(seed), test)
    except subprocess.TimeoutExpired:
        return fail(tally, f"No end after {PATIENCE} s.", replay)
    if run.returncode:
        fail(tally, run.stdout + run.stderr, replay)


def try_project(seed, tally):
    drawn, solves = large_case(seed)
    replay = f"python -m tests.hunt --project {seed}"
    # Said first, so that a crash or a hang of this process can be replayed too.
    print(f"{replay}  # {len(drawn.activities)} activities", flush=True)
    faulthandler.dump_traceback_later(PATIENCE, exit=True)
    tally["ran", "large projects"] += 1
    try:
        confirmed = cross_check(drawn, solves, REFERENCE_SECONDS)
        tally["ran", "of them with the bound proved by the reference"] += confirmed
    except Exception:
        fail(tally, f"{traceback.format_exc()}The solves: {solves}", replay)
    finally:
        faulthandler.cancel_dump_traceback_later()


def watch_phases(tally):
    """Count the calls of each step of `auto`, to show what the hunt has not reached."""

    def counted(name, step):
        @functools.wraps(step)
        def counting(*arguments, **keywords):
            tally["phase", name] += 1
            return step(*arguments, **keywords)

        return counting

    for owner in (auto.Auto, bounding.Bounding):
        for name, step in inspect.getmembers(owner, inspect.isfunction):
            if not name.startswith("_"):
                tally["phase", name] += 0
                setattr(owner, name, counted(name, step))


def hunt(minutes, tests):
    """Take turns between the tests and large projects, until the time is up or Ctrl-C."""
    random, tally, end = Random(), Counter(), time.monotonic() + 60 * minutes
    queue, lead = cycle(random.sample(tests, len(tests))), 0
    faulthandler.enable()
    watch_phases(tally)
    with suppress(KeyboardInterrupt):
        while (began := time.monotonic()) < end:
            if tests and lead <= 0:
                try_test(next(queue), random.getrandbits(32), tally)
                lead += time.monotonic() - began
            else:
                try_project(random.getrandbits(32), tally)
                lead -= time.monotonic() - began
    return tally


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.hunt", description=__doc__)
    parser.add_argument("--minutes", type=float, default=5, help="start nothing new after this")
    parser.add_argument("--processes", type=int, default=1, help="hunts to run side by side")
    parser.add_argument("--large", action="store_true", help="only large projects")
    parser.add_argument("--project", type=int, metavar="SEED", help="replay one large project")
    options, tally = parser.parse_args(), Counter()
    if options.project is not None:
        try_project(options.project, tally)
    else:
        tests = [] if options.large else random_tests()
        if options.processes <= 1:
            tally = hunt(options.minutes, tests)
        else:
            with ProcessPoolExecutor(options.processes) as pool:
                hunts = [
                    pool.submit(hunt, options.minutes, tests) for _ in range(options.processes)
                ]
                for each in hunts:
                    tally.update(each.result())
    for kind, title in (("ran", "Ran"), ("phase", "Calls of the steps of auto")):
        if counts := [f"{n} {name}" for (of, name), n in tally.items() if of == kind]:
            print(f"{title}: {', '.join(counts)}")
    replays = [replay for kind, replay in tally if kind == "replay"]
    print(f"Failures: {len(replays)}", *replays, sep="\n")
    return int(bool(replays))


if __name__ == "__main__":
    sys.exit(main())
