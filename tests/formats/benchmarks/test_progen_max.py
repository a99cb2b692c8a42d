from dataclasses import replace
from itertools import product
from random import Random

import pytest

import rcpsp_mip as rm
from rcpsp_mip.formats.projects import convert
from tests.projects import SAMPLES

SMALL = SAMPLES / "small.sch"
TEXT = SMALL.read_text().replace("\t", " ")


def read_text(tmp_path, text, name="small.sch"):
    (tmp_path / name).write_text(text)
    return rm.read(tmp_path / name)


def test_each_arc_is_one_link():
    project = rm.read(SMALL)
    arcs = [(0, 1, 0), (0, 2, 0), (1, 3, 4), (1, 4, 2), (2, 4, 3), (3, 1, -6), (3, 4, 1)]
    assert project.links == tuple(rm.Link(str(i), str(j), "SS", lag) for i, j, lag in arcs)
    assert project.resources == (rm.Resource("R1", 2), rm.Resource("R2", 1))
    assert project.activities[0] == rm.Activity("0", 0)
    assert project.activities[2] == rm.Activity("2", 3, {"R1": 1, "R2": 1})


def test_the_content_tells_the_format(tmp_path):
    assert read_text(tmp_path, TEXT, "small.txt") == rm.read(SMALL)
    assert read_text(tmp_path, TEXT.replace("3 2 0 0", "3 2", 1), "small") == rm.read(SMALL)
    assert not read_text(tmp_path, "2 2\n0 1\n1 0 1 1 2\n1 0 1 0\n", "patterson").links


@pytest.mark.parametrize(
    ("first", "second", "deadline"),
    [("1 1 [2]", "1 2 [-2]", None), ("1 1 [2]", "1 2 [-3]", 0), ("1 1 [0]", "1 1 [1]", 0)],
)
def test_activity_0_has_a_deadline_only_if_another_could_start_before(
    first, second, deadline, tmp_path
):
    text = f"1 0 0 0\n0 1 {first}\n1 1 {second}\n2 1 0\n0 1 0\n1 1 1\n2 1 0\n"
    project = read_text(tmp_path, text)
    assert project.activity("0").deadline == deadline
    rm.write(project, tmp_path / "small.sch")
    assert rm.read(tmp_path / "small.sch") == project


def test_a_file_is_written_as_it_was_read(tmp_path):
    convert(SMALL, tmp_path / "p.json")
    convert(tmp_path / "p.json", tmp_path / "p.sch")
    assert (tmp_path / "p.sch").read_text() == SMALL.read_text()


@pytest.mark.parametrize("lines", range(1, 12))
def test_a_cut_file_is_refused(lines, tmp_path):
    with pytest.raises(rm.InputError, match=f"line {lines}: .*cut short"):
        read_text(tmp_path, "\n".join(TEXT.split("\n")[:lines]))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("3 2 0 0", "3 2 1 0", "line 1: only renewable"),
        ("3 2 0 0", "4 2 0 0", "line 7: expected .* activity 5"),
        ("[4] [2]", "[4]", "line 3: .*announces 2"),
        ("[4] [2]", "[4] [2.5]", "line 3: .*not a lag"),
        ("2 1 1 4 [3]", "2 1 1 5 [3]", "line 4: .*successor 5"),
        ("2 1 1 4 [3]", "2 2 1 4 [3]", "line 4: .*one mode"),
        ("2 1 3 1 1", "2 1 3 1", "line 9: .*2 requests"),
        ("\n2 1\n", "\n2\n", "line 12: expected 2 capacities"),
        ("\n2 1\n", "\n2 1\n7\n", "line 13: more follows"),
    ],
)
def test_an_inconsistent_file_is_refused(old, new, words, tmp_path):
    with pytest.raises(rm.InputError, match=words):
        read_text(tmp_path, TEXT.replace(old, new, 1))


@pytest.mark.parametrize("seed", range(12))
def test_the_written_arcs_allow_the_same_schedules(seed, tmp_path):
    random = Random(seed)
    low = random.randint(-3, 1)
    project = rm.Project(
        resources=[],
        activities=[
            rm.Activity("a", 1),
            rm.Activity("b", 2),
            rm.Activity("c", 3, predecessors=["a"]),
        ],
        links=[rm.Link(*random.sample("abc", 2), ("FS", "SS", "FF", "SF")[seed % 4], low, low + 3)],
    )
    rm.write(project, tmp_path / "p.json")
    convert(tmp_path / "p.json", tmp_path / "p.sch", renumber=True)
    written = rm.read(tmp_path / "p.sch")
    assert [a.duration for a in written.activities] == [0, 1, 2, 3, 0]
    for starts in product(range(5), repeat=3):
        times = [0, *starts, 7]
        holds = all(
            times[int(k.successor)] - times[int(k.predecessor)] >= k.min_lag for k in written.links
        )
        entries = [{"activity": a, "start": s} for a, s in zip("abc", starts, strict=True)]
        assert holds == (not rm.check(project, entries))


def test_what_a_format_lacks_is_refused(tmp_path):
    small = rm.read(SMALL)
    due = [replace(a, deadline=9) for a in small.activities]
    for project, ending, words in [
        (small, ".rcp", "links"),
        (replace(small, phases=[rm.Phase("p", ["1"])]), ".sch", "phases"),
        (replace(small, activities=due), ".sch", "deadlines"),
        (replace(small, links=()), ".sch", "--renumber"),
        (rm.read(SAMPLES / "small.mm"), ".sch", "modes"),
        (rm.read(SAMPLES / "small.rcp"), ".sch", "--renumber"),
    ]:
        with pytest.raises(rm.UnsupportedError, match=words):
            rm.write(project, tmp_path / f"p{ending}")


def test_a_campaign_finds_the_files_and_their_bounds(tmp_path, run):
    (folder := tmp_path / "set").mkdir()
    (folder / "small.sch").write_text(TEXT)
    (folder / "bounds.csv").write_text("instance,lower,upper\nsmall.sch,6,6\n")
    done = run(
        "bench", str(folder), "--schedules", "50", "--processes", "1", "--reference-time", "0"
    )
    assert done.code == 0, done.err
    assert "1 with a known optimum" in done.out
