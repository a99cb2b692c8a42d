"""Whether `solve --method exact` exits cleanly and on time, wherever the limit finds the solver.

python benchmarks/exits.py DATA/j120 [--runs 50]

The limits rise evenly from 1 to 10 s, each on a file drawn at random. A run is on time if the solve
keeps to its limit plus a second plus 5 %. The whole process also starts Python, and is shown too.
"""

import argparse
import json
import subprocess
import sys
import time
from collections import Counter
from math import nan
from pathlib import Path
from random import Random


def run(file, limit):
    """The exit code, and the seconds past the limit of the solve and of the whole process."""
    command = [sys.executable, "-m", "rcpsp_mip", "solve", file, "--method", "exact", "--json"]
    began = time.perf_counter()
    done = subprocess.run([*command, "--time-limit", str(limit)], capture_output=True, check=False)
    whole = time.perf_counter() - began
    seconds = json.loads(done.stdout)["seconds"] if done.stdout else nan
    return done.returncode, seconds - limit, whole - limit


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--runs", type=int, default=50)
    arguments = parser.parse_args()
    files = Random(0).choices(sorted(arguments.folder.glob("*.sm")), k=arguments.runs)
    # Compiling is outside the time limit, so it must not fall into a run that is measured.
    subprocess.run([sys.executable, "-m", "rcpsp_mip", "compile", files[0]], check=True)
    runs, late = [], 0
    for number, file in enumerate(files):
        limit = round(1 + 9 * number / max(len(files) - 1, 1), 2)
        code, solve, whole = run(file, limit)
        runs.append((code, solve, whole))
        late += not solve <= 1 + 0.05 * limit
        print(f"{file.stem}, {limit} s: exit {code}, solve {solve:+.2f} s, process {whole:+.2f} s")
    codes, solves, wholes = zip(*runs, strict=True)
    print(f"exit codes {dict(Counter(codes))}; {late} of {len(runs)} late")
    print(f"worst overrun: solve {max(solves):+.2f} s, process {max(wholes):+.2f} s")
    sys.exit(bool(late or any(codes)))
