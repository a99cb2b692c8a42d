"""A project's precedence network in the user's names: its validation, its phases, its graph."""

from collections.abc import Collection, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import groupby
from typing import TYPE_CHECKING, Any

from rcpsp_mip.errors import InputError, about, unknown
from rcpsp_mip.links import Link, Phase

if TYPE_CHECKING:
    import networkx


def check_network(
    predecessors: Mapping[str, Sequence[str]], phases: Sequence[Phase], links: Sequence[Link]
) -> None:
    """Refuse unknown names, links that a phase cannot have, and cycles of predecessors or members.

    `predecessors` has those of each activity.
    """
    names = {*predecessors, *(phase.name for phase in phases)}
    for name, before in predecessors.items():
        if not names.issuperset(before):
            _require_names("activity", name, "predecessor", before, names)
    parents: dict[str, str] = {}
    for phase in phases:
        _require_names("phase", phase.name, "predecessor", phase.predecessors, names)
        _require_names("phase", phase.name, "member", phase.members, names)
        for member in phase.members:
            if (other := parents.setdefault(member, phase.name)) != phase.name:
                text = (
                    f"{member!r} is a member of both {other!r} and {phase.name!r}; it can be in one"
                )
                raise InputError(text, ("phase", phase.name))
    for link in links:
        if link.predecessor not in predecessors or link.successor not in predecessors:
            _check_link_on_phase(link, predecessors, names)
    innermost_first(phases)
    _check_no_cycle(predecessors, phases)


def _require_names(
    kind: str, owner: str, role: str, given: Sequence[str], names: Collection[str]
) -> None:
    with about(kind, owner):
        for name in given:
            if name not in names:
                raise InputError(unknown(role, name, sorted(names)))


def _check_link_on_phase(link: Link, activities: Collection[str], names: Collection[str]) -> None:
    """A phase's start can only be held back, and its finish only be waited for."""
    _require_names("link", link.label, "predecessor", [link.predecessor], names)
    _require_names("link", link.label, "successor", [link.successor], names)
    with about("link", link.label):
        if link.predecessor not in activities and link.type[0] != "F":
            phase, fault = link.predecessor, "leave from its start"
        elif link.successor not in activities and link.type[1] != "S":
            phase, fault = link.successor, "lead to its finish"
        elif link.max_lag is not None:
            phase = link.successor if link.predecessor in activities else link.predecessor
            fault = "have a max_lag"
        else:
            return
        raise InputError(f"a link on the phase {phase!r} cannot {fault}; link one of its members")


def innermost_first(phases: Sequence[Phase]) -> list[Phase]:
    """The phases, each after those that are its members."""
    by_name = {phase.name: phase for phase in phases}
    inner = {phase.name: [name for name in phase.members if name in by_name] for phase in phases}
    try:
        return [by_name[name] for name in TopologicalSorter(inner).static_order()]
    except CycleError as error:
        cycle = error.args[1]
        text = f"a phase cannot hold itself: {' in '.join(cycle)}"
        raise InputError(text, ("phase", cycle[0])) from None


def phase_spans(
    phases: Sequence[Phase], times: Mapping[str, tuple[int, int]]
) -> dict[str, tuple[int, int]]:
    """The start and finish of each phase, from those of the activities. Some may be missing."""
    spans = dict(times)
    for phase in innermost_first(phases):
        if known := [spans[name] for name in phase.members if name in spans]:
            spans[phase.name] = min(start for start, _ in known), max(end for _, end in known)
    return {phase.name: spans[phase.name] for phase in phases if phase.name in spans}


def _check_no_cycle(predecessors: Mapping[str, Sequence[str]], phases: Sequence[Phase]) -> None:
    """A phase is two nodes: its name for its finish, and (name,) for its start."""
    before: dict[Any, list[Any]] = {name: list(names) for name, names in predecessors.items()}
    for phase in phases:
        before[phase.name], before[phase.name,] = list(phase.members), list(phase.predecessors)
    for phase in phases:
        for member in phase.members:
            before[member if member in predecessors else (member,)].append((phase.name,))
    try:
        TopologicalSorter(before).prepare()
    except CycleError as error:
        nodes = (node if isinstance(node, str) else node[0] for node in error.args[1])
        cycle = [name for name, _ in groupby(nodes)]
        raise InputError(
            f"the predecessors form a cycle: {' -> '.join(cycle)}; remove one of these links",
            ("activity" if cycle[0] in predecessors else "phase", cycle[0]),
        ) from None


def precedence_graph(
    activities: Sequence[Any], phases: Sequence[Phase], links: Sequence[Link]
) -> "networkx.DiGraph[str]":
    """The graph of `Project.to_networkx`."""
    import networkx

    graph: networkx.DiGraph[str] = networkx.DiGraph()
    graph.add_nodes_from((a.name, {"activity": a, "duration": a.duration}) for a in activities)
    graph.add_nodes_from((phase.name, {"phase": phase}) for phase in phases)
    plain = [Link(name, item.name) for item in (*activities, *phases) for name in item.predecessors]
    for link in (*plain, *links):
        graph.add_edge(link.predecessor, link.successor)
        graph.edges[link.predecessor, link.successor].setdefault("links", []).append(link)
    return graph
