"""Every declared pair of component and feature, against enumeration.

Each component runs alone. No heuristic has found a schedule before it, so a bound that is too high
cannot hide behind an incumbent that is optimal anyway.
"""

from dataclasses import replace
from math import inf

import pytest

import rcpsp_mip as rm
from rcpsp_mip.core.idle_time import without_idle_time
from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.indexing import index
from rcpsp_mip.core.justification import left_justified
from rcpsp_mip.core.objective import stages_for
from rcpsp_mip.core.options import Options
from rcpsp_mip.core.plan import makespan_of, plan_from, schedule_from
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.heuristics import greedy
from rcpsp_mip.heuristics.registry import HEURISTICS
from rcpsp_mip.lower_bounds.proofs import by_counting, by_energy
from rcpsp_mip.lower_bounds.reasons import prove_by_windows
from rcpsp_mip.lower_bounds.start_costs import by_minimum_cut, least_alone, within_value
from rcpsp_mip.models.exact import attempt
from rcpsp_mip.models.formulations.registry import FORMULATIONS
from rcpsp_mip.operators import SerialScheme
from rcpsp_mip.portfolio.bounding import Bounding
from rcpsp_mip.portfolio.cycle_structures import solve_alone
from rcpsp_mip.preprocessing.energy_windows import Energy
from rcpsp_mip.preprocessing.mode_reduction import reduced
from rcpsp_mip.preprocessing.pair_ordering import with_ordered_pairs
from rcpsp_mip.preprocessing.time_windows import windows
from rcpsp_mip.soundness.components import Component
from rcpsp_mip.soundness.features import Feature
from tests.enumeration import optimum
from tests.kinds import of_the_richest_kind
from tests.soundness import disjunctive
from tests.soundness.drawing import ADD, FAR, case

CASES_A_PAIR = 5
CLOCK = TimeLimit(inf)


def fresh(plan, instance=None):
    return Incumbent(instance or index(plan), CLOCK)


def is_sound(incumbent, best):
    """The result checks its schedule."""
    result = incumbent.result()
    assert not incumbent.faults and all("admissible" in text for text in incumbent.warnings)
    if best is None:
        return result.makespan is None
    return incumbent.lower_bound <= best <= (inf if result.makespan is None else result.makespan)


def is_exact(incumbent, best):
    return is_sound(incumbent, best) and incumbent.is_closed and incumbent.makespan == best


def solved(instance, energy=None, formulation="interval", **keywords):
    incumbent = fresh(None, instance)
    within = windows(instance, energy=energy)
    attempt(Options(formulation=formulation), within, incumbent, CLOCK, **keywords)
    return incumbent


def model(name, **keywords):
    """It orders no identical activities, and drops no modes."""

    def probe(plan, best):
        result = rm.build_model(plan, formulation=name, **keywords).solve(workers=1)
        return result.makespan == best and result.status in ("optimal", "infeasible")

    return probe


def heuristic(method):
    def probe(plan, best):
        result = rm.solve(plan, method=method, schedules=20, workers=1)
        if best is None:
            return result.makespan is None
        return result.lower_bound <= best <= (inf if result.makespan is None else result.makespan)

    return probe


def search(plan, best):
    """What is added to a project with pauses ends within two periods from now."""
    if Feature.PAUSES in index(plan).features:
        plan, best = of_the_richest_kind(plan), best
        if best is not None and best <= (plan.now or 0) + 2:
            best = optimum(plan, plan.horizon or FAR)
    return heuristic("search")(plan, best)


def phase(run, judge=is_sound):
    def probe(plan, best):
        run(Bounding(incumbent := fresh(plan, ordered(plan)), Options()))
        return judge(incumbent, best)

    return probe


def critical_path(plan, best):
    prove_by_windows(windows((incumbent := fresh(plan)).instance), incumbent)
    return is_sound(incumbent, best) and (
        best is None or not windows(incumbent.instance, best).is_empty
    )


def energy(plan, best):
    instance = index(plan)
    narrowing = Energy.of(instance)
    proof = by_energy(windows(instance, energy=narrowing), narrowing)
    is_low = best is None or proof is None or proof.bound <= best
    return is_low and is_exact(solved(instance, narrowing), best)


def max_flow(plan, best):
    proof = by_counting(instance := index(plan), 0, instance.horizon, CLOCK)
    return best is None or proof is None or proof.bound <= best


def start_costs(plan, best):
    """On the makespan. The other terms are in `tests/test_objectives.py`."""
    if best is None:
        return True
    widest = windows(index(replace(plan, objective="2*makespan")))
    (stage,) = stages_for(widest.instance)
    narrowed = windows(*within_value(widest, stage, 2 * best))
    bounds = least_alone(narrowed, stage), by_minimum_cut(narrowed, stage)
    return narrowed.lower_bound <= best == narrowed.horizon and max(bounds) <= 2 * best


def branch_and_bound(plan, best):
    bounding = Bounding(fresh(plan), Options())
    bounding.branch(CLOCK)
    if bounding.branch_and_bound:
        return is_exact(bounding.incumbent, best)
    # A group of starts or finishes is lowered to a request that varies.
    return best is None or Feature.VARYING_REQUESTS in bounding.instance.features


def moving(move):
    """A move on the latest schedule within the horizon keeps it valid, and no longer."""

    def probe(plan, best):
        late = rm.build_model(plan, formulation="interval")
        late.minimize(-sum(late.start(activity.name) for activity in plan.activities))
        if (schedule := late.solve(workers=1).schedule) is None:
            return best is None
        instance = index(plan)
        moved = move(instance, plan_from(instance, schedule))
        is_valid = not rm.check(plan, schedule_from(instance, moved))
        return is_valid and best <= makespan_of(moved) <= schedule.makespan

    return probe


def checker(plan, best):
    """No move of one activity that it accepts ends before the optimum."""
    schedule = rm.build_model(plan, formulation="interval").solve(workers=1).schedule
    if schedule is None:
        return best is None
    for entry in schedule:
        for start in range(entry.start):
            moved = replace(entry, start=start, finish=start + entry.finish - entry.start)
            entries = [moved if other is entry else other for other in schedule]
            if max(each.finish for each in entries) < best and not rm.check(plan, entries):
                return False
    return not rm.check(plan, schedule)


def verifier(plan, best):
    """It accepts what `bounds` finds, and no certificate for more than the optimum."""
    certificate = rm.bounds(plan).certificate
    if best is None or certificate is None:
        return best is None
    return certificate["lower_bound"] <= best and rm.verify(
        plan, certificate | {"lower_bound": best + 1}
    )


def conflicts(plan, best):
    conflict = rm.conflict(plan, workers=1)
    return conflict is None if best is not None else conflict.smallest and conflict.activities


def greedy_passes(plan, best):
    if not (widest := windows((incumbent := fresh(plan)).instance)).is_empty:
        greedy.sample(widest, incumbent, CLOCK, 3, 0)
    return is_sound(incumbent, best)


def serial_scheme(plan, best):
    try:
        scheme = SerialScheme(plan)
    except rm.InputError:
        return best is None
    schedule = scheme.schedule(scheme.sample())
    return schedule is None or schedule.makespan >= best


def subsets_and_their_rows(bounding):
    """The bound's weights also become rows of the step model, and a resource for intervals."""
    bounding.feasible_subset_bound(CLOCK)
    bounding.destructive_bound(CLOCK, 1, "step" if bounding.instance.horizon % 2 else "interval")
    bounding.solve_below_incumbent(CLOCK, 1, "step")


def ordered(plan):
    instance = index(plan)
    return instance if windows(instance).is_empty else with_ordered_pairs(instance, CLOCK)


def cycle_structures(plan, best):
    if (widest := windows((incumbent := fresh(plan)).instance)).is_empty:
        return best is None
    solve_alone(widest, incumbent, Options(workers=2), CLOCK.part())
    return is_sound(incumbent, best)


def keeps_the_optimum(instance_of, **keywords):
    return lambda plan, best: is_exact(solved(instance_of(plan), **keywords), best)


PROBES = {
    Component.CHECKER: checker,
    Component.INDEXING: model("interval"),
    Component.TIME_WINDOWS: critical_path,
    Component.MODE_REDUCTION: keeps_the_optimum(lambda plan: reduced(index(plan))),
    Component.MERGING: keeps_the_optimum(lambda plan: index(plan, merge=True)),
    Component.POOLS: keeps_the_optimum(index),
    Component.SYMMETRY: keeps_the_optimum(index, formulation="step"),
    Component.PAIR_ORDERING: keeps_the_optimum(ordered, redundant_rows=True),
    Component.CYCLE_STRUCTURES: cycle_structures,
    Component.TIME_REVERSAL: heuristic("search"),
    Component.LEFT_JUSTIFICATION: moving(left_justified),
    Component.IDLE_TIME: moving(without_idle_time),
    Component.CONSUMPTION: critical_path,
    Component.ENERGY: energy,
    Component.MAX_FLOW: max_flow,
    Component.POOLED: phase(lambda bounding: bounding.pooled_bound(CLOCK)),
    Component.START_COSTS: start_costs,
    Component.FEASIBLE_SUBSETS: phase(subsets_and_their_rows, is_exact),
    Component.BRANCH_AND_BOUND: branch_and_bound,
    Component.POOL_RELAXATION: phase(lambda bounding: bounding.solve_pool_relaxation(CLOCK, 1)),
    Component.WINDOW_SPLITTING: phase(lambda bounding: bounding.solve_in_parts(CLOCK, 1), is_exact),
    Component.VERIFIER: verifier,
    Component.CONFLICTS: conflicts,
    Component.STRENGTHENING: model("pulse", strengthen=True),
    Component.REDUNDANT_ROWS: keeps_the_optimum(index, redundant_rows=True),
    Component.TABU_SEARCH: phase(disjunctive.tabu_search),
    Component.MODE_ASSIGNMENT: phase(disjunctive.mode_assignment),
    Component.GREEDY: greedy_passes,
    Component.SERIAL_SCHEME: serial_scheme,
    **{kind.component: model(name) for name, kind in FORMULATIONS.items()},
    **{entry.component: heuristic(name) for name, entry in HEURISTICS.items()},
    Component.SEARCH: search,
}


def test_every_component_has_a_probe_and_every_feature_is_drawn():
    """Objectives are compared with enumeration in `tests/test_objectives.py`."""
    assert (PROBES.keys(), {*ADD, Feature.OBJECTIVES}) == (set(Component), set(Feature))


@pytest.mark.parametrize("component", Component, ids=lambda component: component.name)
def test_a_component_agrees_with_enumeration_on_each_feature_it_declares(component, draws):
    for feature in (feature for feature in ADD if feature in component.sound_for):
        for seed in draws(CASES_A_PAIR):
            plan, best = case(feature, component.sound_for, seed)
            assert PROBES[component](plan, best), (feature.name, best, plan.to_dict())
