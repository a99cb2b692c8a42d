"""The probes of the components for disjunctive projects."""

from math import inf

from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.heuristics.tabu.driver import TabuSearch
from rcpsp_mip.heuristics.tabu.shop import is_shop
from rcpsp_mip.portfolio.load_balancing import balance_loads


def tabu_search(bounding):
    """It runs until it has a full elite, and has walked from between its members too."""
    if is_shop(bounding.instance):
        search = TabuSearch(bounding.incumbent, seed=0)
        search.run(TimeLimit(inf, until=lambda: search.idle_walks > search.places), workers=1)


def mode_assignment(bounding):
    balance_loads(bounding, TimeLimit(inf), workers=1)
