import json
import tomllib
from pathlib import Path

import jsonschema
import pytest

import rcpsp_mip as rm
from rcpsp_mip.formats.native.structured import json_text
from tests.projects import INSTANCES, ROOT, SAMPLES


def test_version_lists_the_solvers(run):
    out = run("--version").out
    assert out.startswith(f"rcpsp-mip {rm.__version__}")
    assert all(words in out for words in ("cpsat   ortools 9", "highs   highspy 1", "gurobi"))


def test_examples_are_copied_and_nothing_is_overwritten(run):
    run("examples", "here")
    assert rm.read("here/medical.toml") == rm.read(INSTANCES / "medical.toml")
    Path("here/crew.toml").write_text("mine")
    assert run("examples", "here").out.startswith("copied 0 files")
    assert Path("here/crew.toml").read_text() == "mine"


def test_the_schema_accepts_the_examples_and_refuses_a_typo(run):
    schema = json.loads(run("schema").out)
    for file in [*INSTANCES.glob("*.toml"), SAMPLES / "planner-format-1.toml"]:
        jsonschema.validate(json.loads(json_text(tomllib.loads(file.read_text("utf-8")))), schema)
        jsonschema.validate(rm.read(file).to_dict(), schema)
    for activity in ({"name": "a", "duraton": 1}, {"name": "a", "duration": -1}):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate({"activities": [activity]}, schema)


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {".".join(f.parent.relative_to(ROOT).parts) for f in ROOT.glob("rcpsp_mip/**/*.py")}
    assert found == set(listed) - {"rcpsp_mip.examples"}
