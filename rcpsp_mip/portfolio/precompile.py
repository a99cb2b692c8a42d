"""Filling the cache of compiled kernels ahead of time."""

from collections.abc import Iterator
from itertools import product

from rcpsp_mip.activities import Activity, Mode, Work
from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.indexing import index
from rcpsp_mip.core.options import Options
from rcpsp_mip.core.standings import Standings
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.cycles import Cycle
from rcpsp_mip.heuristics.registry import HEURISTICS, heuristic, parameters_of
from rcpsp_mip.links import Link
from rcpsp_mip.portfolio.bounding import Bounding
from rcpsp_mip.portfolio.trial_horizons import fitted
from rcpsp_mip.preprocessing.time_windows import windows
from rcpsp_mip.project import Project, Resource
from rcpsp_mip.soundness.features import Feature, features

# The kernels keep the free capacity in one, two or four bytes, whichever holds the largest.
_CAPACITIES = (3, 1_000, 100_000)


def every_kind() -> Iterator[Project]:
    """A small project for each version of the kernels. Its name says which."""
    extras = {
        "modes or alternatives": Activity("m", modes=[Mode(1, {"r": 2}), Mode(2, {"r": 1})]),
        "work": Activity("w", work=Work("r", 4, 1, 2, shape="triangular")),
    }
    links = [Link("a", "b", "SS", 0, 5)]
    fixed = [Activity(name, 2, {"r": 2}) for name in "ab"]
    for capacity, has_links, pause, *wanted in product(_CAPACITIES, *[(False, True)] * 4):
        chosen = [name for name, is_wanted in zip(extras, wanted, strict=True) if is_wanted]
        kind = (", ".join(chosen) or "fixed durations") + (", links" if has_links else "")
        kind += ", pauses" if pause else ""
        yield Project(
            pause=bool(pause),
            links=links if has_links else [],
            name=f"{kind}; a capacity of {capacity:,}",
            activities=[*fixed, *(extras[name] for name in chosen)],
            resources=[Resource("r", Cycle((capacity,) * 4 + (0,)) if pause else capacity)],
        )


def compile_for(project: Project, clock: TimeLimit, *, published: bool) -> None:
    """Compile all that `auto` could need for a project, and if asked, the published heuristics."""
    used = features(project)
    for method, entry in HEURISTICS.items():
        is_ours = method == "search"
        if not (is_ours or published) or not entry.component.applies_to(used):
            continue
        widest = fitted(project, clock).widest if is_ours else windows(index(project))
        incumbent = Incumbent(widest.instance, clock)
        if widest.is_empty:
            return
        options = Options(parameters=parameters_of(method, {}))
        heuristic(method, widest, incumbent, options).run(clock, 1, 1)
        if is_ours:
            _compile_the_rest_of_auto(Bounding(incumbent, options), clock)
        if is_ours and Feature.OBJECTIVES in used:
            from rcpsp_mip.heuristics.annealing.driver import Annealing

            instance = index(project, widest.horizon)
            Annealing(windows(instance), Standings(instance), options).run(clock, 0, 1, 1)


def _compile_the_rest_of_auto(bounding: Bounding, clock: TimeLimit) -> None:
    from rcpsp_mip.heuristics.tabu.driver import TabuSearch
    from rcpsp_mip.heuristics.tabu.shop import is_shop
    from rcpsp_mip.lower_bounds.feasible_subsets.pricing import compile_pricing

    compile_pricing(clock)
    if bounding.branch_and_bound:
        bounding.branch_and_bound.compile(clock)
    if is_shop(bounding.instance):
        TabuSearch(bounding.incumbent, 0).compile(clock)
