import pytest

import rcpsp_mip as rm
from tests.projects import INSTANCES, SAMPLES, project

TEXT = (SAMPLES / "small.xml").read_text("utf-8")


def test_reading_and_writing(tmp_path):
    read = rm.read(SAMPLES / "small.xml")
    assert read.activities == (
        rm.Activity("dig", modes=[rm.Mode(2, {"crew": 2}), rm.Mode(4, {"crew": 1})]),
        rm.Activity("weld", 3, {}, ["dig"], [rm.Alternative({"ann": 1, "bob": 1})]),
    )
    rm.write(read, tmp_path / "p.xml")
    assert rm.read(tmp_path / "p.xml") == read


def test_the_declared_encoding_counts(tmp_path):
    (tmp_path / "p.xml").write_bytes(TEXT.replace("UTF-8", "ISO-8859-1").encode("latin-1"))
    assert rm.read(tmp_path / "p.xml").name == "Schweißen"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('SYSTEM "problem.dtd"', '[<!ENTITY a "aaaa">]', "line 2: entities are not allowed"),
        ('SYSTEM "problem.dtd"', '[<!ENTITY a SYSTEM "other.txt">]', "entities are not allowed"),
        ('<successor name="weld"', '<successor name="wold"', "line 11: unknown successor 'wold'"),
        ('duration="3"', 'duration="3 4"', "line 16"),
        ('duration="3"', 'durtion="3"', "did you mean 'duration'"),
        ('resource="bob"', 'resource="rob"', "line 15: activity 'weld': unknown resource 'rob'"),
        ("</problem>", "", "not valid XML"),
    ],
)
def test_faults(tmp_path, old, new, words):
    (tmp_path / "p.xml").write_text(TEXT.replace(old, new), "utf-8")
    with pytest.raises(rm.InputError, match=words):
        rm.read(tmp_path / "p.xml")


def test_writing_refuses_what_the_format_would_lose(tmp_path):
    with pytest.raises(rm.UnsupportedError, match=r"non-renewable resources \(resource 'budget'\)"):
        rm.write(rm.read(INSTANCES / "crew.toml"), tmp_path / "p.xml")
    two = rm.Activity("a", 1, alternatives=[rm.Alternative({"x": 1, "y": 1}, 2)])
    with pytest.raises(rm.UnsupportedError, match="must differ"):
        rm.write(project(two, x=2, y=1), tmp_path / "p.xml")
    assert not list(tmp_path.iterdir())
