"""Every example in the manual runs."""

import re
import shlex
import shutil

import pytest

import rcpsp_mip as rm
from tests.projects import INSTANCES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_run_in_order(page, tmp_path, run):
    """Blocks marked `console` need other machines or data, and are left out."""
    shutil.copytree(INSTANCES, tmp_path / "instances")
    for language, code in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text("utf-8")):
        if language == "python":
            exec(code, {"__name__": "example"})
        elif language in ("toml", "csv"):
            (example := tmp_path / f"example.{language}").write_text(code)
            assert rm.solve(rm.read(example)).status == "optimal"
        elif language == "sh":
            for line in re.findall(r"(?m)^rcpsp-mip (.*)", code):
                done = run(*shlex.split(line, comments=True))
                assert done.code == 0, done.err
    for link, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)", page.read_text("utf-8")):
        target = (page.parent / link).read_bytes().lower().replace(b" ", b"-")
        assert not anchor or f"#-{anchor}\n".encode() in target.replace(b"\r", b"")


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs" / "python.md").read_text("utf-8")
    assert [name for name in rm.__all__ if not re.search(rf"`(rm\.)?{name}\b", manual)] == []
