"""Every example in the manual runs."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest

import rcpsp_mip as rm
from tests.projects import INSTANCES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_run_in_order(page, tmp_path, monkeypatch):
    """Blocks marked `console` need other machines or data, and are left out."""
    shutil.copytree(INSTANCES, tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    for language, code in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text("utf-8")):
        if language == "python":
            exec(code, {"__name__": "example"})
        elif language == "toml" and "activities" in code:
            (tmp_path / "example.toml").write_text(code)
            assert rm.solve(rm.read("example.toml")).status == "optimal"
        elif language == "sh":
            for line in re.findall(r"(?m)^rcpsp-mip (.*)", code):
                command = [sys.executable, "-m", "rcpsp_mip", *shlex.split(line, comments=True)]
                done = subprocess.run(command, capture_output=True, text=True)
                assert done.returncode == 0, done.stderr
    for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / link).exists()
