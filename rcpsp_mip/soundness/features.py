"""The features that a project uses, so that a method or a format can refuse them by name."""

from collections.abc import Collection, Iterator

from rcpsp_mip.calendars import Cycle
from rcpsp_mip.errors import UnsupportedError
from rcpsp_mip.project import Amount, Project, Resource


def features(project: Project) -> dict[str, str]:
    """Each feature beyond the classical problem, with the first item that uses it."""
    found: dict[str, str] = {}
    for feature, user in _uses(project):
        found.setdefault(feature, user)
    return found


def _uses(project: Project) -> Iterator[tuple[str, str]]:
    used: object
    for feature, used in (
        ("a horizon", project.horizon is not None),
        ("a calendar", project.calendar),
        ("groups", project.groups),
        ("scenarios", project.scenarios),
    ):
        if used:
            yield feature, "the project"
    for resource in project.resources:
        if not resource.renewable:
            yield "non-renewable resources", f"resource {resource.name!r}"
        if not isinstance(resource.capacity, int):
            yield "capacities that vary", f"resource {resource.name!r}"
    for activity in project.activities:
        modes = activity.all_modes
        for feature, used in (
            ("modes", len(modes) > 1),
            ("alternatives", any(mode.alternatives for mode in modes)),
            ("work content", activity.work),
            ("free shapes", activity.work and activity.work.shape == "free"),
            ("release times", activity.release),
            ("deadlines", activity.deadline is not None),
            ("requests that vary", any(_varies(n) for mode in modes for _, n in mode.amounts())),
        ):
            if used:
                yield feature, f"activity {activity.name!r}"


def _varies(amount: Amount) -> bool:
    return not isinstance(amount, int) and len(set(amount)) > 1


def refuse(project: Project, unsupported: Collection[str], who: str, advice: str) -> None:
    """Raise if the project uses one of the features."""
    used = [f"{name} ({user})" for name, user in features(project).items() if name in unsupported]
    if used:
        raise UnsupportedError(f"{who} cannot handle {', '.join(used)}; {advice}")


def refuse_to_lose(project: Project, kept: Collection[str], ending: str) -> None:
    """Raise if a file format could not hold all of the project."""
    lost = features(project).keys() - {"free shapes", *kept}
    refuse(project, lost, f"the format {ending}", "use .json or .toml")


def level(amount: Amount) -> int:
    """An amount that does not vary, as one number."""
    return amount if isinstance(amount, int) else max(amount, default=0)


def levels(resource: Resource) -> list[int]:
    """The capacities that a resource names."""
    capacity = resource.capacity
    if isinstance(capacity, Cycle):
        return [*capacity.repeat, *(exception.capacity for exception in capacity.exceptions)]
    return [capacity] if isinstance(capacity, int) else [*capacity] or [0]
