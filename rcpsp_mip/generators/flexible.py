"""The instance generator of Ranjbar and Kianfar 2010."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, floor, sqrt
from random import Random

from rcpsp_mip.activities import Activity, Work
from rcpsp_mip.core.work_profiles import least_violating, rates_of, shortest
from rcpsp_mip.generators.strength import capacity_for
from rcpsp_mip.project import Project, Resource
from rcpsp_mip.soundness.components import LINKS, PAPERS
from rcpsp_mip.soundness.features import Feature, require_only
from rcpsp_mip.validation.fields import share


def flexible(
    network: Project,
    *,
    rate_range: float = 0.1,
    min_block: int = 1,
    strength: float = 0.2,
    shape: str = "triangular",
    seed: int = 0,
) -> Project:
    """Generate work contents from 1 to 100 on a network, as in Ranjbar and Kianfar (2010).

    Rates centre on the square root of the content. The paper centres them on the content itself,
    but then all work would fit one period, unlike its Table 3.

    Parameters
    ----------
    network : Project
        The project whose names, precedences and milestones are kept.
    rate_range : float, default 0.1
        The paper's rurf, from 0 to 1: the share by which rates may differ from their centre.
    min_block : int, default 1
        The fewest periods that a run of equal rates lasts.
    strength : float, default 0.2
        The resource strength: 0 gives the least capacity with which there is a schedule, and 1 all
        that helps.
    shape : str, default "triangular"
        "smooth", "non_decreasing", "non_increasing", "triangular" or "free", as in `Work`.
    seed : int, default 0
        The seed of the random choices.

    Returns
    -------
    Project
        A project with the one resource "lab".

    Raises
    ------
    InputError
        If an argument is out of range, or the shape is unknown.
    UnsupportedError
        If the network has links, phases, pauses, named calendars, fractions or progress.
    """
    who = "the generator of work contents"
    require_only(network, set(Feature) - LINKS, who, "use plain predecessors")
    require_only(network, PAPERS, who, "leave that out")
    rate_range, random = share("rate_range", rate_range), Random(seed)

    def draw() -> Work:
        while True:
            content = random.randint(1, 100)
            low, high = (
                floor(sqrt(content) * (1 - rate_range)),
                ceil(sqrt(content) * (1 + rate_range)),
            )
            if least_violating(work := Work("lab", content, max(1, low), high, min_block, shape)):
                return work

    activities = [
        Activity(a.name, predecessors=a.predecessors, work=draw())
        if a.work or any(mode.duration for mode in a.all_modes)
        else Activity(a.name, 0, predecessors=a.predecessors)
        for a in network.activities
    ]
    profiles = {a.name: (a.work and least_violating(a.work)) or () for a in activities}
    least = max((_lowest_top(a.work, profiles[a.name]) for a in activities if a.work), default=0)
    capacity = capacity_for(activities, profiles, least, strength)
    return Project(activities=activities, resources=[Resource("lab", capacity)])


def _lowest_top(work: Work, fallback: Sequence[int]) -> int:
    tops = (top for top in rates_of(work) if shortest(replace(work, max_rate=top)))
    return next(tops, max(fallback))
