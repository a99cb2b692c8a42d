"""A stage of the objective in whole numbers: costs for each job, on the profiles, and of the end."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import lcm
from typing import NamedTuple

from rcpsp_mip.core.instance import Instance, Segment
from rcpsp_mip.network import innermost_first
from rcpsp_mip.progress import past_usage
from rcpsp_mip.project import stages
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import exact


class TimeCost(NamedTuple):
    """The cost of an event's time. The rates are for each period from `ideal`."""

    ideal: int = 0
    early: int = 0
    late: int = 0
    # Paid once if it is late at all.
    once: int = 0

    def at(self, time: int) -> int:
        """The cost if the event happens then. It never falls with the distance from `ideal`."""
        if time <= self.ideal:
            return self.early * (self.ideal - time)
        return self.late * (time - self.ideal) + self.once

    def least(self, first: int, last: int) -> int:
        """The least cost from `first` to `last`."""
        return self.at(min(max(self.ideal, first), last))

    @property
    def is_free(self) -> bool:
        """Whether every time costs nothing."""
        return not (self.early or self.late or self.once)


class Target(NamedTuple):
    """Jobs whose last finish has a target: an activity, or those of a phase."""

    jobs: tuple[int, ...]
    cost: TimeCost


@dataclass(frozen=True)
class Stage:
    """Its value in the user's terms is the sum of all these costs, divided by `scale`."""

    scale: int
    # What no decision changes: the activities' own costs, and those of the past.
    constant: int
    # For each of the user's activities, which are the first jobs.
    start_costs: Sequence[TimeCost]
    finish_costs: Sequence[TimeCost]
    # For each of them and each of its modes.
    mode_costs: Sequence[Sequence[int]]
    # For one unit of each renewable resource in a slot, and of each non-renewable one. The modes'
    # costs include them, so they are needed only for what is picked.
    prices: Sequence[int]
    non_renewable_prices: Sequence[int]
    # The phases with a target.
    phases: Sequence[Target]
    # The weights of the makespan and of the longest delay, of an activity in `dated` or a phase.
    makespan: int
    max_tardiness: int
    dated: Sequence[int]
    # By renewable resource, the weights of its highest use and of its squared use in each slot.
    peaks: Mapping[int, int]
    squares: Mapping[int, int]

    def price_of(self, segments: Iterable[Segment], consumption: Sequence[int]) -> int:
        """What a demand costs."""
        renewable = sum(self.prices[s.resource] * s.length * s.amount for s in segments)
        pairs = zip(self.non_renewable_prices, consumption, strict=True)
        return renewable + sum(price * amount for price, amount in pairs)

    @property
    def targets(self) -> list[Target]:
        """All that count for the longest delay."""
        return [*(Target((j,), self.finish_costs[j]) for j in self.dated), *self.phases]


def stages_for(instance: Instance) -> list[Stage]:
    """The stages of the user's objective, for an instance that is neither merged nor reduced."""
    found = []
    for weights in stages(instance.given):
        # A first pass only collects the denominators.
        (trial := _Builder(instance, weights, 1)).stage()
        found.append(stage := _Builder(instance, weights, trial.denominator).stage())
        most = _most(instance, stage)
        limits.within(
            "the objective's largest value, in its smallest steps,", most, limits.OBJECTIVE
        )
    return found


class _Builder:
    """The builder of one stage."""

    def __init__(self, instance: Instance, weights: Mapping[str, float], scale: int) -> None:
        self.instance, self.weights, self.scale, self.denominator = instance, weights, scale, 1

    def units(self, term: str, factor: float | Fraction = 1, divisor: int = 1) -> int:
        """The weight of a term, times a factor, in the stage's units."""
        if term not in self.weights:
            return 0
        factor = factor if isinstance(factor, Fraction) else exact(factor)
        value = Fraction(exact(self.weights[term]) * factor * self.scale, divisor)
        self.denominator = lcm(self.denominator, value.denominator)
        return int(value)

    def stage(self) -> Stage:
        instance, given, steps = self.instance, self.instance.given, self.instance.lowering.scale
        rows = {k: r.members[0] for k, r in enumerate(instance.renewables) if r.kind == "resource"}
        price = {r.name: self.units("cost", r.price, steps(r.name)) for r in given.resources}
        weight = {k: given.resource(name).weight for k, name in rows.items()}
        once, change = self.units("late_activities"), self.units("change")
        start_costs, finish_costs, mode_costs, constant = [], [], list[list[int]](), 0
        for activity in given.activities:
            is_open = activity.baseline is not None and activity.actual_start is None
            start_costs.append(TimeCost(activity.baseline or 0, *[change * is_open] * 2))
            early = self.units("earliness", activity.early_cost)
            late = self.units("tardiness", activity.late_cost)
            target = activity.target
            finish_costs.append(
                TimeCost() if target is None else TimeCost(target, early, late, once)
            )
            constant += self.units("cost", activity.cost)
            if activity.actual_start is None:
                continue
            if activity.baseline is not None:
                constant += change * abs(activity.actual_start - activity.baseline)
            for name, used in past_usage(given, activity).items():
                total = sum(map(exact, used)) if isinstance(used, Sequence) else exact(used)
                constant += int(price[name] * steps(name) * total)
        stage = Stage(
            scale=self.scale,
            constant=constant,
            start_costs=start_costs,
            finish_costs=finish_costs,
            mode_costs=mode_costs,
            prices=[price[rows[k]] if k in rows else 0 for k in range(len(instance.renewables))],
            non_renewable_prices=[price[resource.name] for resource in instance.non_renewables],
            phases=self.phases(once),
            makespan=self.units("makespan"),
            max_tardiness=self.units("max_tardiness"),
            dated=[j for j, a in enumerate(given.activities) if a.target is not None],
            peaks={k: n for k in rows if (n := self.units("peak", weight[k], steps(rows[k])))},
            squares={
                k: n for k in rows if (n := self.units("levelling", weight[k], steps(rows[k]) ** 2))
            },
        )
        for activity, job in zip(given.activities, instance.jobs, strict=False):
            costs = [self.units("cost", mode.cost) for mode in activity.modes] or [0]
            mode_costs.append(
                [
                    costs[mode.number - 1]
                    + sum(stage.prices[k] * energy for k, energy in mode.energy.items())
                    + stage.price_of((), mode.consumption)
                    for mode in job.modes
                ]
            )
        return stage

    def phases(self, once: int) -> list[Target]:
        given, found = self.instance.given, []
        jobs: dict[str, tuple[int, ...]] = {a.name: (j,) for j, a in enumerate(given.activities)}
        for phase in innermost_first(given.phases):
            jobs[phase.name] = tuple(j for name in phase.members for j in jobs[name])
            if phase.target is not None:
                cost = TimeCost(phase.target, 0, self.units("tardiness", phase.late_cost), once)
                found.append(Target(jobs[phase.name], cost))
        return found


def _most(instance: Instance, stage: Stage) -> int:
    """No schedule within the horizon costs more."""
    horizon, peak = instance.horizon, instance.peak
    costs = [*stage.start_costs, *stage.finish_costs, *(phase.cost for phase in stage.phases)]
    modes = (mode for job in instance.jobs for mode in job.modes)
    options = (option for mode in modes for choice in mode.choices for option in choice.options)
    return (
        stage.constant
        + sum(max(cost.at(0), cost.at(horizon)) for cost in costs)
        + sum(map(max, stage.mode_costs))
        + sum(stage.price_of(option.segments, option.consumption) for option in options)
        + (stage.makespan + stage.max_tardiness) * horizon
        + sum(weight * peak[k] for k, weight in stage.peaks.items())
        + sum(weight * peak[k] ** 2 * horizon for k, weight in stage.squares.items())
    )
