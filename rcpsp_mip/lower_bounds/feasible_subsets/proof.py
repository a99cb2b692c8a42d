"""A refutation as a proof: its argument in words, and its weighing in the user's names."""

import numpy as np

from rcpsp_mip.core.phrases import names
from rcpsp_mip.lower_bounds.certificate import Subsets
from rcpsp_mip.lower_bounds.feasible_subsets.bound import Weighing
from rcpsp_mip.lower_bounds.feasible_subsets.pricing import Pricing
from rcpsp_mip.lower_bounds.feasible_subsets.relaxation import Relaxation
from rcpsp_mip.lower_bounds.proofs import Proof, supposed_end
from rcpsp_mip.time_phrases import moment

# How many of the heaviest activities the reason names.
_NAMED = 5


def proof_of(relaxation: Relaxation, refutation: Weighing) -> Proof:
    """The bound that a refutation proves."""
    reason, subsets = _in_words(relaxation, refutation), _as_data(relaxation, refutation)
    return Proof(refutation.horizon + 1, "teams", reason, subsets=subsets)


def _in_words(relaxation: Relaxation, refutation: Weighing) -> str:
    instance, work = relaxation.instance, refutation.weights * relaxation.duration
    jobs = relaxation.job[np.argsort(-work, kind="stable")[: np.count_nonzero(work)]]
    heaviest = list(dict.fromkeys(instance.jobs[j].name for j in jobs.tolist()))
    who = names(heaviest)
    if len(heaviest) > _NAMED:
        who = f"{len(heaviest)} activities, above all {names(heaviest[:_NAMED])},"
    end = supposed_end(instance, refutation.horizon + 1)
    when = "in any schedule" if end is None else f"by {moment(instance.given, end)}"
    prices = zip(instance.non_renewables, refutation.prices, strict=True)
    if priced := [name for (name, _), price in prices if price]:
        when += f" with what there is of {names(priced)}"
    return (
        f"Only some activities can run at the same time. No mix of those gets the work of {who} "
        f"done {when}, even if activities could be interrupted."
    )


def _as_data(relaxation: Relaxation, refutation: Weighing) -> Subsets:
    instance, edges = relaxation.instance, refutation.stretches.edges.tolist()
    weights: dict[str, list[int]] = {}
    # The verifier sees for itself that a mode cannot run, so that one needs no weight.
    can_run = refutation.stretches.available.any(axis=0)
    for m in np.flatnonzero(refutation.weights * can_run).tolist():
        activity = instance.project.activities[relaxation.job[m]]
        own = weights.setdefault(activity.name, [0] * max(1, len(activity.all_modes)))
        own[relaxation.variants[m][0].number - 1] = int(refutation.weights[m])
    multipliers = Pricing(relaxation, refutation.weights, refutation.stretches).prices()
    # A group has no members, and the verifier reads it from the project.
    pools = {
        members: int(multiplier)
        for k, multiplier in zip(relaxation.rows, multipliers, strict=True)
        if (members := instance.renewables[k].members)
    }
    prices = zip(instance.non_renewables, refutation.prices.tolist(), strict=True)
    limits = zip(edges, edges[1:], refutation.limits.tolist(), strict=False)
    return Subsets(
        weights=weights,
        prices={name: price for (name, _), price in prices if price},
        periods=[(begin + 1, end, limit) for begin, end, limit in limits],
        resources=list(pools),
        multipliers=list(pools.values()),
    )
