"""`search` on a set whose resources were turned into individual alternatives, with N = 1.

python benchmarks/transformed.py DATA/j30
"""

import resource
import sys
from statistics import fmean

from sets import files_of, known_bounds

import rcpsp_mip as rm
from rcpsp_mip import generate

bounds, gaps = known_bounds(sys.argv[1]), []
for file in files_of(sys.argv[1]):
    project = generate.to_alternatives(rm.read(file))
    result = rm.solve(project, method="search", schedules=5000, time_limit=10, workers=2)
    gaps.append(result.makespan / bounds[file.stem][1] - 1)
memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
print(f"{len(gaps)} schedules, {fmean(gaps):.3%} above the optima, {memory:.0f} MB at the most")
