"""A stage of the objective in any formulation.

Its own variables are bounded from below only, which is enough to minimise it or to limit it.
"""

from collections.abc import Sequence
from typing import Any

from rcpsp_mip.core.objective import Stage, Target
from rcpsp_mip.models.formulations.base import Formulation
from rcpsp_mip.models.program import TRUE, Program, Terms, collected, constant, scaled, value_of


def stage_variable(formulation: Formulation[Any], stage: Stage, name: str) -> int:
    """A variable that is at least the stage's value, in its units."""
    program, timings = formulation.program, formulation.timings
    program.section = name
    terms = constant(stage.constant)
    if stage.makespan:
        terms.append((formulation.end, stage.makespan))
    for j, costs in enumerate(stage.mode_costs):
        formulation.clock.require_time()
        for event, cost in (
            (timings[j].start, stage.start_costs[j]),
            (timings[j].finish, stage.finish_costs[j]),
        ):
            terms += [] if cost.is_free else formulation.time_cost(event, cost)
        terms += zip(timings[j].modes, costs, strict=True)
        for m in range(len(costs)):
            picks = formulation.options(j, m)
            terms += [(picked, stage.price_of(o.segments, o.consumption)) for o, picked in picks]
    for phase in (phase for phase in stage.phases if not phase.cost.is_free):
        delay = _delay(formulation, [phase])
        terms += [(delay, phase.cost.late)]
        if phase.cost.once:
            terms.append((program.is_above("late", [(delay, 1)], 0), phase.cost.once))
    if stage.max_tardiness:
        terms.append((_delay(formulation, stage.targets), stage.max_tardiness))
    terms += [(formulation.highest_use(k), weight) for k, weight in stage.peaks.items()]
    for k, weight in stage.squares.items():
        for slot, load in formulation.loads_of(k).items():
            formulation.clock.require_time()
            capacity = int(formulation.instance.capacity[k, slot])
            terms += scaled(_square(program, load, capacity), weight)
    factors, offset = collected(terms)
    return program.named(name, terms, 0, max(0, offset + program.extremes(factors)[1]))


def _delay(formulation: Formulation[Any], targets: Sequence[Target]) -> int:
    """The longest time by which one of these jobs passes its target."""
    delays = [
        formulation.timings[j].finish.time + constant(-target.cost.ideal)
        for target in targets
        for j in target.jobs
    ]
    return formulation.program.greatest("delay", delays, formulation.windows.horizon)


def _square(program: Program, load: Terms, capacity: int) -> Terms:
    """A whole number's square is the greatest of the lines through two neighbouring squares."""
    factors, offset = collected(load)
    most = min(capacity, offset + program.extremes(factors)[1])
    if most <= 1:
        return load
    use = [(program.named(f"use_{len(program.names)}", load, 0, most), 1)]
    square = program.derived("square", (0, most**2), lambda values: value_of(use, values) ** 2)
    for n in range(most):
        program.at_most([*scaled(use, 2 * n + 1), (TRUE, -n * (n + 1))], [(square, 1)])
    return [(square, 1)]
