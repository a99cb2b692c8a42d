import logging
import sys
import warnings
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

import rcpsp_mip as rm
from rcpsp_mip.cli import main
from tests.projects import INSTANCES

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def medical():
    return rm.read(INSTANCES / "medical.toml")


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["rcpsp-mip", *map(str, arguments)])
        monkeypatch.setattr(logging.getLogger("rcpsp_mip"), "handlers", [])
        with pytest.raises(SystemExit) as ending, warnings.catch_warnings():
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(code=ending.value.code, out=out, err=err)

    return command
