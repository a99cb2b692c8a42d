import csv
from pathlib import Path

from tests.projects import INSTANCES


def test_bench_with_a_function_from_a_file_writes_a_table_csv_and_a_plot(run):
    Path("mine.py").write_text(
        "from rcpsp_mip.operators import SerialScheme\n"
        "def once(project, seed):\n"
        "    scheme = SerialScheme(project, seed)\n"
        "    return scheme.schedule(scheme.sample())\n"
    )
    outputs = ["-o", "gaps.csv", "-o", "gaps.png", "--runs", "runs.csv"]
    done = run("bench", INSTANCES / "generated", "-m", "mine.py:once", "-m", "rule", *outputs)
    assert (done.code, "warning" in done.err) == (0, False)
    assert "12 instances: 12 with a known optimum" in done.out
    rows = list(csv.DictReader(Path("gaps.csv").read_text().splitlines()))
    assert [(row["method"], row["errors"]) for row in rows] == [
        ("mine.py:once", "0"),
        ("rule", "0"),
    ]
    assert len(Path("runs.csv").read_text().splitlines()) == 25
    assert Path("gaps.png").read_bytes().startswith(b"\x89PNG")
