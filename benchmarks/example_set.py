"""Make instances/generated: twelve small projects, and their proved optima.

python benchmarks/example_set.py instances/generated
"""

import sys
from pathlib import Path

import rcpsp_mip as rm
from rcpsp_mip import generate

folder, rows = Path(sys.argv[1]), ["instance,lower,upper"]
folder.mkdir(exist_ok=True)
for number in range(1, 7):
    base = generate.classic(20, factor=0.5 + number % 2 / 4, strength=0.2, seed=number)
    timed = generate.varying(base, f"t{number}", seed=number)
    for name, project in ((f"g20_{number}.sm", base), (f"g20t{number}.smt", timed)):
        rm.write(project, folder / name)
        result = rm.solve(rm.read(folder / name))
        assert result.status in ("optimal", "infeasible")
        rows.append(
            f"{Path(name).stem},{result.makespan or result.status},{result.makespan or result.status}"
        )
(folder / "bounds.csv").write_text("\n".join(rows) + "\n")
