"""Links that a table gives a summary row and a phase cannot have, tied to one of its members."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from rcpsp_mip.activities import Activity
from rcpsp_mip.errors import InputError, located
from rcpsp_mip.formats.files import Placed
from rcpsp_mip.links import Link
from rcpsp_mip.network import innermost_first
from rcpsp_mip.project import Project

# A name with "S" for its start, or "F" for its finish.
Event = tuple[str, str]
# One tie can change which member comes first in another phase.
_ROUNDS = 5


def tie_to_members(document: Placed, file: str) -> None:
    """Move such a link to the member that starts first, or finishes last, without capacities."""
    phases = {phase["name"] for phase in document.get("phases", ())}
    links = document.get("links", [])
    loose = [Link(**link) for link in links if any(_refused_ends(link, phases))]
    if not loose:
        return
    kept = [link for link in links if not any(_refused_ends(link, phases))]
    for link in loose:
        # Where only the max_lag is at fault, the min_lag still binds every member.
        if not any(_refused_ends(least := vars(replace(link, max_lag=None)), phases)):
            kept.append(_given(least))
    project = _project({**document, "links": kept, "scenarios": []}, document)
    tied: list[Link] = []
    for _ in range(_ROUNDS):
        members = _outermost_members(project, _earliest(project, [*project.links, *tied]))
        before, tied = tied, [_tied(link, members, phases) for link in loose]
        if tied == before:
            break
    for link, new in zip(loose, tied, strict=True):
        warnings.warn(
            f"{file}: {document.places['link', link.label]}: a phase cannot have the {link.type} "
            f"link {link.label}{' with a max_lag' * (link.max_lag is not None)}, so it is read as "
            f"{new.label}, with the member that starts first or finishes last if capacities are "
            "ignored",
            stacklevel=2,
        )
    document["links"] = kept + [_given(vars(link)) for link in tied]


def _given(link: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in link.items() if value is not None}


def _refused_ends(link: Mapping[str, Any], phases: set[str]) -> tuple[bool, bool]:
    kind, has_most = link.get("type", "FS"), link.get("max_lag") is not None
    return (
        link["predecessor"] in phases and (kind[0] == "S" or has_most),
        link["successor"] in phases and (kind[1] == "F" or has_most),
    )


def _project(data: Mapping[str, Any], document: Placed) -> Project:
    """The warnings come when the finished document is read."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return Project.from_dict(data)
        except InputError as error:
            if error.subject in document.places:
                raise located(document.places[error.subject], error) from None
            raise


def _tied(link: Link, members: Mapping[Event, str], phases: set[str]) -> Link:
    first, second = _refused_ends(vars(link), phases)
    return replace(
        link,
        predecessor=members[link.predecessor, link.type[0]] if first else link.predecessor,
        successor=members[link.successor, link.type[1]] if second else link.successor,
    )


def _outermost_members(project: Project, times: Mapping[Event, int]) -> dict[Event, str]:
    """The activity that starts each phase, and the one that finishes it."""
    found: dict[Event, str] = {}
    for phase in innermost_first(project.phases):
        starters = [found.get((name, "S"), name) for name in phase.members]
        finishers = [found.get((name, "F"), name) for name in reversed(phase.members)]
        found[phase.name, "S"] = min(starters, key=lambda name: times[name, "S"])
        found[phase.name, "F"] = max(finishers, key=lambda name: times[name, "F"])
    return found


def _shortest(activity: Activity) -> int:
    if activity.work:
        return -(-activity.work.content // activity.work.max_rate)
    return min(mode.duration for mode in activity.all_modes)


def _earliest(project: Project, links: Sequence[Link]) -> dict[Event, int]:
    """Longest paths over the least lags, by Bellman and Ford. A cycle that cannot hold ends it."""
    times: dict[Event, int] = {}
    arcs: list[tuple[Event, Event, int]] = []
    items: list[Any] = [*project.phases, *project.activities]
    for item in items:
        start, finish = (item.name, "S"), (item.name, "F")
        times[start] = times[finish] = item.release
        arcs += [((name, "F"), start, 0) for name in item.predecessors]
        if isinstance(item, Activity):
            arcs += [(start, finish, _shortest(item)), (finish, start, -_shortest(item))]
        else:
            arcs += [(start, (name, "S"), 0) for name in item.members]
            arcs += [((name, "F"), finish, 0) for name in item.members]
    arcs += [((k.predecessor, k.type[0]), (k.successor, k.type[1]), k.min_lag) for k in links]
    after: dict[Event, list[tuple[Event, int]]] = {}
    for source, target, lag in arcs:
        after.setdefault(source, []).append((target, lag))
    changed = dict.fromkeys(times)
    for _ in range(len(times)):
        sources, changed = changed, {}
        for source in sources:
            for target, lag in after.get(source, ()):
                if target in times and times[source] + lag > times[target]:
                    times[target], changed[target] = times[source] + lag, None
    return times
