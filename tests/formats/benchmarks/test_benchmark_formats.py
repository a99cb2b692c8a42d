import contextlib

import pytest

import rcpsp_mip as rm
from tests.projects import SAMPLES


def fields(project):
    return [(a.name, a.duration, a.requests, a.predecessors) for a in project.activities]


def capacities(project):
    return {resource.name: resource.capacity for resource in project.resources}


def test_sm_keeps_the_dummies_and_its_horizon_does_not_bind():
    project = rm.read(SAMPLES / "small.sm")
    assert (capacities(project), project.horizon) == ({"R1": 4, "R2": 15}, None)
    assert fields(project) == [
        ("1", 0, {}, ()),
        ("2", 3, {"R1": 2}, ("1",)),
        ("3", 2, {"R1": 3, "R2": 4}, ("1",)),
        ("4", 1, {"R1": 1, "R2": 12}, ("2",)),
        ("5", 0, {}, ("3", "4")),
    ]


def test_smt_has_a_line_for_each_resource_and_its_horizon_binds():
    project = rm.read(SAMPLES / "small.smt")
    assert project.horizon == 7
    assert capacities(project) == {"R1": (4, 4, 0, 4, 4, 4, 3), "R2": (15, 15, 15, 10, 15, 15, 14)}
    assert [a.requests for a in project.activities[1:3]] == [
        {"R1": (2, 0, 1)},
        {"R1": (3, 3), "R2": (4, 2)},
    ]


@pytest.mark.parametrize("heading", ["", "CAPACITIES\nR 1 R 2\n", "periods:\n1 2 3 4 5 6 7\n"])
def test_the_last_headings_of_smt_do_not_matter(tmp_path, heading):
    text = (SAMPLES / "small.smt").read_text()
    path = tmp_path / "small.smt"
    path.write_text(text.replace("RESOURCEAVAILABILITIES:\n  R 1  R 2\n", heading))
    assert rm.read(path) == rm.read(SAMPLES / "small.smt")


def test_patterson_with_unequal_capacities_and_a_wrapped_successor_list():
    project = rm.read(SAMPLES / "small.rcp")
    assert capacities(project) == {"R1": 3, "R2": 5, "R3": 7, "R4": 9}
    assert fields(project) == [
        ("1", 0, {}, ()),
        ("2", 3, {"R1": 1, "R2": 2, "R3": 3, "R4": 4}, ("1",)),
        ("3", 2, {"R1": 3, "R3": 7}, ("1",)),
        ("4", 4, {"R2": 5, "R4": 9}, ("1",)),
        ("5", 0, {}, ("2", "3", "4")),
    ]


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("small.sm", "2           2   3", "1           2   3", "line 19: job 1 does not list"),
        ("small.sm", "2           2   3", "3           2   3", "lines 19-20: job 1 does not list"),
        ("small.sm", "1           4\n", "1           9\n", "line 20: job 2 has the successor 9"),
        ("small.sm", "4        1          1           5", "4 1 1 2", "cycle: 2 -> 4 -> 2"),
        ("small.sm", "3       2    0", "2.5     2    0", "line 29: '2.5' is not a whole number"),
        ("small.sm", "3       2    0", "3      -2    0", "line 29: '-2'"),
        ("small.sm", "    4   15", "    4", "line 36: expected 2 capacities"),
        ("small.smt", "2    0    1", "2    0", "job 2 needs 3 requests for R1"),
        ("small.smt", "15   14", "15", "expected 14 capacities"),
        ("small.rcp", "3 1 2 3 4 1 5", "3 1 2 3 4 2 5", "lines 5-6: job 2 does not list"),
    ],
)
def test_a_fault_gets_its_file_and_line(tmp_path, name, old, new, words):
    path = tmp_path / name
    path.write_text((SAMPLES / name).read_text().replace(old, new))
    with pytest.raises(rm.InputError) as error:
        rm.read(path)
    assert str(error.value).startswith(str(path))
    assert words in str(error.value)


@pytest.mark.parametrize("name", ["small.sm", "small.smt", "small.rcp", "small.mm", "small.xml"])
def test_a_file_cut_anywhere_is_refused_or_still_whole(tmp_path, name):
    text, whole, path = (SAMPLES / name).read_text(), rm.read(SAMPLES / name), tmp_path / name
    for length in range(len(text)):
        path.write_text(text[:length])
        with contextlib.suppress(rm.InputError):
            assert rm.read(path) == whole


def test_psplib_and_mmlib_headings_give_the_same_modes(tmp_path):
    psplib = rm.read(SAMPLES / "small.mm")
    assert psplib.resources == (rm.Resource("R1", 3), rm.Resource("N1", 9, renewable=False))
    assert psplib.activity("3").modes == (rm.Mode(2, {"R1": 2, "N1": 6}), rm.Mode(5, {"R1": 2}))
    lines = (SAMPLES / "small.mm").read_text().splitlines()
    text = "\n".join("\t".join(line.split()) for line in lines[2:3] + lines[4:])
    text = text.replace("DURATIONS:", "DURATIONS").replace("RESOURCEAV", " RESOURCE AV")
    (tmp_path / "small.mm").write_text(text)
    assert rm.read(tmp_path / "small.mm") == psplib
