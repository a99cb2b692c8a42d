from dataclasses import replace

import pytest

import rcpsp_mip as rm
from rcpsp_mip import Link, Phase, generate

PLAIN = rm.Project(
    resources=[rm.Resource("crew", 3)],
    activities=[rm.Activity(name, n, {"crew": 1}) for name, n in [("a", 2), ("b", 3), ("c", 1)]],
)
AB = Phase("p", ["a", "b"])


def kinds(starts, **fields):
    entries = [{"activity": a, "start": s} for a, s in zip("abc", starts, strict=True)]
    return [violation.kind for violation in rm.check(replace(PLAIN, **fields), entries)]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Link("a", "b", "XS"), "a -> b.*link type"),
        (lambda: Link("a", "b", min_lag=1.5), "min_lag"),
        (lambda: Link("a", "b", max_lag=-1), "max_lag -1 is below min_lag 0"),
        (lambda: Link(None, "b"), "predecessor"),
        (lambda: Phase("p", []), "at least one member"),
        (lambda: Phase("p", ["a"], release=-1), "release"),
    ],
)
def test_a_bad_field_is_refused(make, words):
    with pytest.raises(rm.InputError, match=words):
        make()


@pytest.mark.parametrize(
    ("links", "phases", "words"),
    [
        ([Link("a", "x")], [], "successor 'x'"),
        ([], [Phase("p", ["x"])], "member 'x'"),
        ([], [Phase("a", ["b"])], "twice"),
        ([], [AB, Phase("q", ["a"])], "member of both"),
        ([], [Phase("p", ["q"]), Phase("q", ["p"])], "cannot hold itself"),
        ([], [Phase("p", ["a"], ["a"])], "cycle"),
        ([Link("p", "c", "SS")], [AB], "leave from its start"),
        ([Link("c", "p", "FF")], [AB], "lead to its finish"),
        ([Link("p", "c", max_lag=1)], [AB], "have a max_lag"),
    ],
)
def test_a_bad_network_is_refused(links, phases, words):
    with pytest.raises(rm.InputError, match=words):
        replace(PLAIN, links=links, phases=phases)


@pytest.mark.parametrize(("kind", "first"), [("FS", 6), ("SS", 4), ("FF", 3), ("SF", 1)])
def test_the_checker_allows_exactly_the_lags_of_a_link(kind, first):
    links = [Link("a", "b", kind, -1, 1)]
    for start in range(11):
        assert kinds([5, start, 0], links=links) == (
            [] if first <= start <= first + 2 else ["link"]
        )


def test_the_checker_takes_a_phase_from_its_first_start_to_its_last_finish():
    nested = [Phase("q", ["a"]), Phase("p", ["q", "b"], ["c"], release=2, deadline=7)]
    assert kinds([2, 4, 1], phases=nested) == []
    assert kinds([1, 4, 0], phases=nested) == ["release"]
    assert kinds([6, 4, 1], phases=nested) == ["deadline"]
    assert kinds([2, 4, 2], phases=nested) == ["precedence"]
    links = [Link("p", "c", min_lag=2)]
    assert kinds([0, 1, 6], phases=[AB], links=links) == []
    assert kinds([0, 1, 5], phases=[AB], links=links) == ["link"]


def test_the_graph_has_every_link_and_phase():
    links = [Link("a", "b", "SS"), Link("a", "b", "FF", 1)]
    phase = replace(AB, predecessors=["c"])
    graph = replace(PLAIN, links=links, phases=[phase]).to_networkx()
    assert dict(graph.edges) == {
        ("a", "b"): {"links": links},
        ("c", "p"): {"links": [Link("c", "p")]},
    }
    assert graph.nodes["b"] == {"activity": PLAIN.activity("b"), "duration": 3}
    assert graph.nodes["p"] == {"phase": phase}


def test_generators_keep_links_and_phases_or_refuse_them():
    project = replace(PLAIN, links=[Link("a", "c", "SS", 1, 2)], phases=[AB])
    made = generate.to_modes(generate.to_alternatives(project))
    assert (made.links, made.phases) == (project.links, project.phases)
    for generator in (generate.varying, generate.flexible):
        with pytest.raises(rm.UnsupportedError, match=r"link a -> c.*phase 'p'"):
            generator(project)
