import re
import threading
from pathlib import Path

import numpy as np
import pytest

from rcpsp_mip.core.time_limit import OutOfTime, TimeLimit
from rcpsp_mip.kernels import cache
from rcpsp_mip.kernels.jit import kernel
from rcpsp_mip.kernels.warmup import is_compiled, make_ready


def total(numbers):
    return numbers[0] + numbers[1]


INTEGERS, FLOATS = (np.array([1, 2]),), (np.array([0.5, 0.25]),)


@pytest.fixture
def files(monkeypatch, tmp_path):
    """A cache with two versions of one kernel."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    for arguments in (INTEGERS, FLOATS):
        make_ready(kernel(total), arguments, TimeLimit(1))
    return sorted(tmp_path.rglob("*.nbc"))


def test_another_process_would_find_the_code(files):
    again = kernel(total)
    assert is_compiled(again, INTEGERS) and not is_compiled(again, (np.ones(2, np.int8),))
    assert (again(*INTEGERS), sum(again.stats.cache_misses.values())) == (3, 0)


@pytest.mark.parametrize("damage", ["empty", "cut", "swapped"])
def test_a_damaged_file_is_compiled_again_and_replaced(files, damage):
    contents = [file.read_bytes() for file in files]
    for file, own, other in zip(files, contents, contents[::-1], strict=True):
        file.write_bytes({"empty": b"", "cut": own[:-50], "swapped": other}[damage])
    again = kernel(total)
    assert (again(*INTEGERS), again(*FLOATS)) == (3, 0.75)
    assert is_compiled(kernel(total), INTEGERS)


@pytest.mark.parametrize("fault", ["no home", "no folder"])
def test_without_a_place_for_the_cache_it_compiles_without_one(monkeypatch, tmp_path, fault):
    def homeless(_):
        raise RuntimeError("Could not determine home directory.")

    (tmp_path / "file").touch()
    monkeypatch.setattr(cache, "user_cache_path", homeless)
    monkeypatch.setenv("NUMBA_CACHE_DIR", "" if fault == "no home" else str(tmp_path / "file"))
    compiled = kernel(total)
    make_ready(compiled, INTEGERS, TimeLimit(1))
    assert is_compiled(compiled, INTEGERS) and compiled(*INTEGERS) == 3


def test_ctrl_c_ends_the_compiling_and_leaves_no_thread(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    looks, threads, compiled = iter(range(10**6)), threading.enumerate(), kernel(total)
    with monkeypatch.context() as patch, pytest.raises(OutOfTime):
        patch.setattr(TimeLimit, "interrupted", property(lambda _: next(looks) > 5))
        make_ready(compiled, INTEGERS, TimeLimit(1))
    assert threading.enumerate() == threads and not is_compiled(compiled, INTEGERS)
    assert compiled(*INTEGERS) == 3


def test_all_compiled_code_lies_in_the_folders_that_version_the_cache():
    """An edit anywhere else would leave stale machine code in use."""
    package = Path(cache.__file__).parent.parent
    imports_jit = re.compile(r"kernels\.jit\b|kernels import .*\bjit\b")
    folders = {
        file.relative_to(package).parts[0]
        for file in package.rglob("*.py")
        if imports_jit.search(file.read_text(encoding="utf-8"))
    }
    assert "heuristics" in folders and folders <= set(cache.COMPILED_FOLDERS)
