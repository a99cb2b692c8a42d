import logging
import sys
import warnings
from types import SimpleNamespace

import pytest

from rcpsp_mip.cli import main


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
