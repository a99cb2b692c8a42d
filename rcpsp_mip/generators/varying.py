"""The RCPSP/t generator of Hartmann 2011, section 4."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from math import ceil
from random import Random
from typing import Any

from rcpsp_mip.activities import Amount
from rcpsp_mip.core.amounts import level
from rcpsp_mip.core.horizon import safe_horizon
from rcpsp_mip.errors import require_known
from rcpsp_mip.project import Project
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
    """Make an RCPSP/t instance by reducing amounts in random periods (Hartmann 2011).

    Parameters
    ----------
    project : Project
        A classical project: single modes, and constant capacities and requests.
    setting : str, default "t1"
        The paper's "t1" to "t6". The probability of a reduction is 0.05, 0.1 and 0.2 in "t1" to
        "t3", with the factor 0, and the same in "t4" to "t6", with the factor 0.5.
    capacity_probability : float | None, optional
        The probability that a period's capacity is reduced. By default the setting's.
    capacity_factor : float | None, optional
        The share of the capacity that then remains, rounded up. By default the setting's.
    request_probability : float | None, optional
        The probability that a period's request is reduced. By default the setting's.
    request_factor : float | None, optional
        The share of the request that then remains, rounded up. By default the setting's.
    per_resource : bool, default False
        If true, each resource is reduced on its own. By default a reduction hits all resources of a
        period together.
    seed : int, default 0
        The seed of the random choices.

    Returns
    -------
    Project
        The instance, which may be infeasible. Its horizon is the project's, or else the sum of the
        durations, as in PSPLIB.

    Raises
    ------
    InputError
        If the setting is unknown, or a probability or factor is not from 0 to 1.
    UnsupportedError
        If the project is not classical.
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
