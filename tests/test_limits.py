"""Past a limit there is a refusal that names it, also with little memory. Below, nothing overflows."""

import json
import subprocess
import sys
import zipfile

import pytest

import rcpsp_mip as rm
from rcpsp_mip.validation import limits
from tests.projects import ROOT, project

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30, 4 * 2**30))
import rcpsp_mip as rm
for path in sys.argv[1:]:
    try:
        print(rm.solve(rm.read(path), method="exact", formulation="pulse", warm_start=False))
    except rm.LimitError as error:
        print(error)
"""


def one(**fields):
    return json.dumps({"activities": [{"name": "a", "duration": 1, **fields}]})


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
def test_refusals_under_a_cap_of_4_gb(tmp_path):
    long = [{"name": str(j), "duration": 10**5, "requests": {"r": 1}} for j in range(20)]
    cases = {
        "nested.json": ("[" * 10**6, limits.NESTING),
        "nested.toml": ("a = " + "[" * 10**5, limits.NESTING),
        "many.rcp": ("999999999 1\n1\n", limits.ACTIVITIES),
        "batches.json": (
            '{"experiments": [{"name": "e", "duration": 1, "repetitions": 1e9, "batches": 1e9}]}',
            limits.ACTIVITIES,
        ),
        "duration.json": (one(duration=10**30), limits.DURATION),
        "horizon.json": (one(release=10**12), limits.HORIZON),
        "amount.json": (one(requests={"r": 2**40}), limits.AMOUNT),
        "runs.csv": ("Task,Duration,r (1)\na,1,1x999999999999\n", limits.HORIZON),
        "model.json": (
            json.dumps({"resources": [{"name": "r", "capacity": 1}], "activities": long}),
            limits.MODEL_NONZEROS,
        ),
        "size.json": ("", limits.FILE_BYTES),
        "bomb.xlsx": ("", limits.UNPACKED_BYTES),
    }
    for name, (text, _) in cases.items():
        (tmp_path / name).write_text(text)
    with (tmp_path / "size.json").open("wb") as file:
        file.truncate(10 * 2**30)
    bomb = zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with bomb, bomb.open("xl/sharedStrings.xml", "w") as member:
        for _ in range(260):
            member.write(bytes(10**6))
    command = [sys.executable, "-c", CAPPED, *(tmp_path / name for name in cases)]
    lines = subprocess.check_output(command, cwd=ROOT, text=True).splitlines()
    for line, (_, limit) in zip(lines, cases.values(), strict=True):
        assert f"limit of {limit:,}" in line


def test_the_longest_durations_and_largest_amounts_are_solved_exactly():
    half = limits.AMOUNT // 2
    activities = [rm.Activity(str(j), limits.DURATION - j, {"r": half + j % 2}) for j in range(4)]
    result = rm.solve(project(*activities, r=limits.AMOUNT), warm_start=False)
    assert (result.status, result.makespan) == ("optimal", 3 * limits.DURATION - 4)


def test_times_and_lateness_near_the_limit_fit_the_kernel():
    late = [
        rm.Activity(str(j), 1000, {"r": 1}, release=limits.HORIZON - 300_000) for j in range(300)
    ]
    result = rm.solve(project(*late, r=1), method="search", schedules=3)
    assert result.makespan == limits.HORIZON


def test_the_manual_states_every_limit():
    page = (ROOT / "docs" / "formats.md").read_text("utf-8")
    assert all(f"| {value:,} |" in page for name, value in vars(limits).items() if name.isupper())
