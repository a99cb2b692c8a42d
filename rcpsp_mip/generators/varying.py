"""The RCPSP/t generator of Hartmann 2011, section 4."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from math import ceil
from random import Random
from typing import Any

from rcpsp_mip.core.amounts import level
from rcpsp_mip.core.horizon import safe_horizon
from rcpsp_mip.errors import require_known
from rcpsp_mip.project import Amount, Project
from rcpsp_mip.soundness.components import CONSTANT
from rcpsp_mip.soundness.features import Feature, require_only
from rcpsp_mip.validation.fields import share

# Table 1: the probability of a reduction, and its factor.
SETTINGS = {
    "t1": (0.05, 0.0),
    "t2": (0.1, 0.0),
    "t3": (0.2, 0.0),
    "t4": (0.05, 0.5),
    "t5": (0.1, 0.5),
    "t6": (0.2, 0.5),
}
_ALLOWED = CONSTANT | {Feature.RELEASES, Feature.DEADLINES}


def varying(
    project: Project,
    setting: str = "t1",
    *,
    capacity_probability: float | None = None,
    capacity_factor: float | None = None,
    request_probability: float | None = None,
    request_factor: float | None = None,
    per_resource: bool = False,
    seed: int = 0,
) -> Project:
    """Reduce capacities and requests in random periods, rounding up. Numbers override the setting.

    A reduction hits all resources of a period together, or with `per_resource` each on its own.
    The horizon is the project's, or else the sum of the durations, as in PSPLIB.
    """
    require_known("setting", setting, SETTINGS)
    require_only(project, _ALLOWED, "the RCPSP/t generator", "start from a classical project")
    random, renewable = Random(seed), {r.name for r in project.resources if r.renewable}

    def reduced(
        amounts: Mapping[str, Any], periods: int, *given: float | None
    ) -> dict[str, Amount]:
        probability, factor = (
            share(what, default if value is None else value)
            for what, value, default in zip(
                ("a probability", "a factor"), given, SETTINGS[setting], strict=True
            )
        )
        result, hit = dict(amounts), None
        for name in (name for name in amounts if name in renewable):
            if hit is None or per_resource:
                hit = [random.random() < probability for _ in range(periods)]
            full = level(amounts[name])
            low = ceil(full * Fraction(str(factor)))
            result[name] = [low if is_hit else full for is_hit in hit]
        return result

    horizon = safe_horizon(project) if project.horizon is None else project.horizon
    capacities = {resource.name: resource.capacity for resource in project.resources}
    capacities |= reduced(capacities, horizon, capacity_probability, capacity_factor)
    activities = []
    for activity in project.activities:
        mode = activity.all_modes[0]
        requests = reduced(mode.requests, mode.duration, request_probability, request_factor)
        activities.append(replace(activity, duration=mode.duration, requests=requests, modes=()))
    resources = [replace(r, capacity=capacities[r.name]) for r in project.resources]
    return replace(project, activities=activities, resources=resources, horizon=horizon)
