import pytest

import rcpsp_mip as rm
from tests.projects import SAMPLES

SAMPLE = SAMPLES / "links-format-1.toml"


def test_the_sample_with_links_and_phases_opens_whole():
    project = rm.read(SAMPLE)
    assert project.links == (
        rm.Link("pour", "strip", "FS", 3, 7),
        rm.Link("pour", "test.1", "SF", -1, 0),
        rm.Link("pour", "test.2", "SF", -1, 0),
    )
    assert project.phases == (
        rm.Phase("slab", ["pour", "strip"], ["permit"], release=2),
        rm.Phase("site", ["slab", "test.1", "test.2"], deadline=15),
    )
    assert project.scenarios[0].changes == (
        rm.Change(activity="strip", after="pour", type="SS", min_lag=0, max_lag="none"),
    )


@pytest.mark.parametrize("ending", [".json", ".toml"])
def test_saving_loses_nothing(ending, tmp_path):
    rm.write(rm.read(SAMPLE), path := tmp_path / f"p{ending}")
    assert rm.read(path) == rm.read(SAMPLE)


def test_unused_keys_are_left_out():
    assert not {"links", "phases"} & rm.read(SAMPLES / "small.sm").to_dict().keys()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"links": [{"predecessor": "a"}]}, r"links\[1\]: the key 'successor' is missing"),
        ({"links": [{"predecessor": "a", "successor": "e", "lag": 1}]}, r"links\[1\].*'lag'"),
        ({"links": [{"predecessor": "a", "successor": "e", "min_lag": 0.5}]}, "a -> e.*min_lag"),
        ({"links": [{"predecessor": ["a"], "successor": "e"}]}, r"links\[1\].*predecessor"),
        ({"phases": [{"name": "e", "members": ["a"]}]}, "phase 'e'.*twice"),
        ({"phases": [{"name": "p", "members": ["a"], "release": "2027-03-01"}]}, "'p'.*calendar"),
    ],
)
def test_a_fault_is_located(keys, words):
    document = {
        "activities": [{"name": "a", "duration": 1}],
        "experiments": [{"name": "e", "duration": 1, "repetitions": 2}],
    }
    with pytest.raises(rm.InputError, match=words):
        rm.Project.from_dict(document | keys)
