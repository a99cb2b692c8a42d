"""What `strengthen` hands to a model: narrower windows, and redundant resources.

All of it holds for every schedule within the horizon, not only for a shortest one. So neither
another objective nor a constraint of the user's can make it wrong.
"""

from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.lower_bounds.feasible_subsets.relaxation import Relaxation
from rcpsp_mip.lower_bounds.proofs import Proof, by_counting, by_energy, by_pooling
from rcpsp_mip.lower_bounds.redundant_resources import weights_within, with_cliques, with_weights
from rcpsp_mip.preprocessing.energy_windows import Energy
from rcpsp_mip.preprocessing.pair_ordering import with_ordered_pairs
from rcpsp_mip.preprocessing.time_windows import Windows, windows
from rcpsp_mip.soundness.components import Component


def narrowed(within: Windows, clock: TimeLimit, resources: bool) -> tuple[Windows, Proof | None]:
    """The windows, and the bound on the makespan that they include if it is a new one.

    With `resources`, their instance has the redundant ones too.
    """
    instance, horizon = within.instance, within.horizon
    if within.is_empty or not Component.STRENGTHENING.applies_to(instance.features):
        return within, None
    if instance.distances is None:
        instance = with_ordered_pairs(instance, clock)
    energy, plain = Energy.of(instance), windows(instance, horizon)
    if plain.is_empty:
        return plain, None
    proofs = [
        by_energy(windows(instance, energy=energy), energy),
        by_counting(instance, plain.lower_bound, horizon, clock),
        by_pooling(instance, clock),
    ]
    if relaxation := Relaxation.of(instance):
        plain, proof = _by_feasible_subsets(plain, relaxation, clock, resources)
        proofs.append(proof)
    best = max(filter(None, proofs), key=lambda proof: proof.bound, default=None)
    at_least = max(within.lower_bound, best.bound if best else 0)
    found = windows(plain.instance, horizon, at_least=at_least, energy=Energy.of(plain.instance))
    return found, best if at_least > within.lower_bound else None


def _by_feasible_subsets(
    within: Windows, relaxation: Relaxation, clock: TimeLimit, resources: bool
) -> tuple[Windows, Proof | None]:
    from rcpsp_mip.lower_bounds.feasible_subsets.bound import FeasibleSubsets
    from rcpsp_mip.lower_bounds.feasible_subsets.proof import proof_of

    subsets = FeasibleSubsets(relaxation)
    found = subsets.strongest(within.lower_bound, within.horizon, clock.share(2 / 3))
    if resources:
        weights = weights_within(within, subsets, clock)
        within = with_cliques(with_weights(within, weights) if weights else within, relaxation)
    return within, proof_of(relaxation, found) if found else None
