import inspect
import logging
import sys
import warnings
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, Phase, settings

import rcpsp_mip as rm
from rcpsp_mip.cli import main
from rcpsp_mip.portfolio import first_run
from tests.projects import INSTANCES

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Projects are made from one number, so shrinking would not make them smaller.
settings.register_profile("fresh", settings(), derandomize=False, phases=[Phase.generate])


def pytest_configure(config):
    config.addinivalue_line("markers", "random: draws other cases with each --hypothesis-seed")
    if config.getoption("hypothesis_seed") is not None:
        settings.load_profile("fresh")


def pytest_itemcollected(item):
    function = getattr(item, "function", None)
    if function and ("draws" in item.fixturenames or "@given" in inspect.getsource(function)):
        item.add_marker("random")


@pytest.fixture(scope="session")
def draws(pytestconfig):
    """For random tests without Hypothesis: `draws(n)` gives n seeds, from 0 or --hypothesis-seed."""
    first = int(pytestconfig.getoption("hypothesis_seed") or 0)
    return lambda count: range(first, first + count)


@pytest.fixture(autouse=True)
def with_kernels(monkeypatch):
    """`auto` takes the same path whatever the cache holds."""
    monkeypatch.setattr(first_run.ALLOWANCE, "seconds", 0)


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
