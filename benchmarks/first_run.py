"""Wall time of `rcpsp-mip solve` on every example, with an empty cache and with a full one.

python benchmarks/first_run.py
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

INSTANCES = Path(__file__).parent.parent / "instances"


def seconds(*arguments, **environment):
    began = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "rcpsp_mip", *arguments],
        env=os.environ | environment,
        check=True,
        capture_output=True,
    )
    return time.perf_counter() - began


def main():
    files = [*sorted(INSTANCES.glob("*.toml")), *sorted(INSTANCES.glob("generated/*.sm*"))]
    seconds("compile", *files)
    ratios = []
    for file in files:
        with TemporaryDirectory() as folder:
            empty = seconds("solve", file, NUMBA_CACHE_DIR=folder)
        full = seconds("solve", file)
        ratios.append(empty / full)
        print(f"{file.name}: {empty:.1f} s empty, {full:.1f} s full", flush=True)
    print(f"an empty cache takes at most {max(ratios):.2f} times as long")


if __name__ == "__main__":
    main()
