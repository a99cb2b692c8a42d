"""The instance generator of Ranjbar and Kianfar 2010."""

from collections import Counter
from dataclasses import replace
from graphlib import TopologicalSorter
from math import ceil, floor, sqrt
from random import Random

from rcpsp_mip.analysis.profiles import least_violating, rates_of, shortest
from rcpsp_mip.fields import share
from rcpsp_mip.project import Activity, Project, Resource, Work


def flexible(
    network: Project,
    *,
    rate_range: float = 0.1,
    min_block: int = 1,
    strength: float = 0.2,
    shape: str = "triangular",
    seed: int = 0,
) -> Project:
    """A project on the precedences of another, with one resource and contents from 1 to 100.

    Rates lie within `rate_range` (the paper's rurf) of the square root of the content. The paper
    centres them on the content itself, but then all work would fit one period, unlike its Table 3.
    A `strength` of 0 gives the least capacity with which there is a schedule, and 1 all that helps.
    """
    rate_range, strength, random = (
        share("rate_range", rate_range),
        share("strength", strength),
        Random(seed),
    )

    def draw() -> Work:
        while True:
            content = random.randint(1, 100)
            low, high = (
                floor(sqrt(content) * (1 - rate_range)),
                ceil(sqrt(content) * (1 + rate_range)),
            )
            if least_violating(work := Work("lab", content, max(1, low), high, min_block, shape)):
                return work

    activities = {
        a.name: Activity(a.name, predecessors=a.predecessors, work=draw())
        if a.work or any(mode.duration for mode in a.all_modes)
        else Activity(a.name, 0, predecessors=a.predecessors)
        for a in network.activities
    }
    finish: dict[str, int] = {}
    load: Counter[int] = Counter()
    least = 0
    for name in TopologicalSorter(
        {n: a.predecessors for n, a in activities.items()}
    ).static_order():
        start = finish[name] = max((finish[p] for p in activities[name].predecessors), default=0)
        if work := activities[name].work:
            rates = least_violating(work) or ()
            load.update(dict(enumerate(rates, start)))
            finish[name] += len(rates)
            tops = (top for top in rates_of(work) if shortest(replace(work, max_rate=top)))
            least = max(least, next(tops, max(rates)))
    capacity = least + round(strength * (max(load.values(), default=0) - least))
    return Project(activities=list(activities.values()), resources=[Resource("lab", capacity)])
