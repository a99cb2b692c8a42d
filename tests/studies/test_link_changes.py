import pytest

import rcpsp_mip as rm
from rcpsp_mip import Link
from rcpsp_mip.studies.changes import changed
from tests.projects import INSTANCES

SS, FF, CURE = Link("a", "c", "SS", 1), Link("a", "c", "FF", 2), Link("b", "c", "FS", 3, 7)
PROJECT = rm.Project(
    resources=[],
    activities=[
        rm.Activity("a", 1),
        rm.Activity("b", 2, predecessors=["a"]),
        rm.Activity("c", 3),
        rm.Activity("d", 1),
    ],
    links=[SS, FF, CURE],
    phases=[rm.Phase("p", ["b", "c"], ["d"], deadline=30)],
)


def after(**keys):
    return changed(PROJECT, rm.Scenario("s", [rm.Change(**keys)]))


@pytest.mark.parametrize(
    ("keys", "links"),
    [
        ({"after": "b", "min_lag": 0}, {SS, FF, Link("b", "c", "FS", 0, 7)}),
        ({"after": "b", "max_lag": "none"}, {SS, FF, Link("b", "c", "FS", 3)}),
        ({"after": "b", "type": "SS"}, {SS, FF, Link("b", "c", "SS", 3, 7)}),
        ({"after": "a", "type": "FF", "min_lag": -1}, {SS, Link("a", "c", "FF", -1), CURE}),
        ({"after": "a", "type": "SF"}, {SS, FF, CURE, Link("a", "c", "SF")}),
        ({"after": "d", "max_lag": 4}, {SS, FF, CURE, Link("d", "c", max_lag=4)}),
        ({"not_after": "a"}, {CURE}),
        ({"not_after": "a", "after": "a", "min_lag": 1}, {CURE, Link("a", "c", min_lag=1)}),
    ],
)
def test_a_link_is_changed_added_or_removed(keys, links):
    project = after(activity="c", **keys)
    assert (set(project.links), project.activities) == (links, PROJECT.activities)


def test_a_plain_predecessor_becomes_a_link():
    project = after(activity="b", after="a", min_lag=-1)
    assert project.activity("b").predecessors == ()
    assert project.links == (*PROJECT.links, Link("a", "b", min_lag=-1))


def test_a_phase_changes_as_an_activity_does():
    project = after(activity="p", release=2, deadline="none", not_after="d", after="a")
    assert project.phases == (rm.Phase("p", ["b", "c"], ["a"], release=2),)
    project = after(activity="p", after="d", min_lag=2)
    assert (project.phases[0].predecessors, project.links[-1]) == ((), Link("d", "p", min_lag=2))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"activity": "c", "after": "a", "min_lag": 1}, "FF, SS; give type"),
        ({"activity": "c", "after": "b", "min_lag": 8}, "max_lag 7 is below min_lag 8"),
        ({"activity": "c", "min_lag": 1}, "go with after"),
        ({"activity": "c", "after": "b", "type": "XX"}, "link type"),
        ({"activity": "c", "not_after": "d"}, "no link to remove"),
        ({"activity": "p", "duration": 1}, "is a phase"),
        ({"activity": "p", "after": "d", "max_lag": 1}, "cannot have a max_lag"),
        ({"activity": "d", "after": "p"}, "cycle"),
    ],
)
def test_a_bad_change_is_refused(keys, words):
    with pytest.raises(rm.InputError, match=words):
        after(**keys)


def test_whatif_on_the_concrete_slab():
    """The pour ends at 9, or 13 if the slab begins at 10. Backfill and stripping cannot overlap."""
    compared = rm.whatif(rm.read(INSTANCES / "concrete.toml"), workers=1)
    results = [compared.base, *compared.scenarios.values()]
    assert [(r.status, r.makespan) for r in results] == [("optimal", n) for n in (14, 16, 17)]
