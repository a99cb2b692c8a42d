"""`bounds`: the windows, every lower bound, and the proof of the best."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from math import ceil, inf
from typing import Any, NamedTuple

from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.indexing import index
from rcpsp_mip.core.instance import Instance
from rcpsp_mip.core.options import seconds
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.errors import LimitError
from rcpsp_mip.lower_bounds.certificate import FORMAT, Certificate
from rcpsp_mip.lower_bounds.chains import chain_text
from rcpsp_mip.lower_bounds.feasible_subsets.relaxation import Relaxation
from rcpsp_mip.lower_bounds.proofs import Proof, by_counting, by_energy, by_pooling
from rcpsp_mip.lower_bounds.reasons import prove_by_windows
from rcpsp_mip.lower_bounds.verifier import verify
from rcpsp_mip.models.exact import lp_bound
from rcpsp_mip.models.formulations.registry import require_formulation
from rcpsp_mip.portfolio.trial_horizons import fitted_horizon
from rcpsp_mip.preprocessing.energy_windows import Energy
from rcpsp_mip.preprocessing.pair_ordering import with_ordered_pairs
from rcpsp_mip.preprocessing.time_windows import windows
from rcpsp_mip.project import Project, require_project
from rcpsp_mip.schedule import Result, Status
from rcpsp_mip.solve import solve
from rcpsp_mip.soundness.components import Component
from rcpsp_mip.soundness.features import features
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import whole

# Of the time that is left. The rest is for the certificate, and for an LP that is asked for.
_SUBSETS_SHARE = 1 / 3


class Window(NamedTuple):
    """An activity's time window: ES and LF, and ES* and LF*, which also respect the capacities."""

    activity: str
    es: int
    lf: int
    es_star: int
    lf_star: int


@dataclass(frozen=True)
class Bounds:
    """The lower bounds on a project's makespan and its time windows, as `bounds` returns them.

    Parameters
    ----------
    lower_bound : int | None
        The best bound; None if the project is proved infeasible.
    infeasible : bool
        True if it is proved that there is no schedule. False does not say that there is one.
    bound_source : str
        The name of the best bound.
    reason : str | None
        Its argument in words, if it has one.
    bounds : Mapping[str, int | None]
        Each bound by name; None for one that proves infeasibility.
    horizon : int
        The makespan for which the windows hold.
    interrupted : bool
        True if Ctrl-C ended the work, so that bounds may be missing.
    windows : Sequence[Window]
        A named tuple for each `activity`: the earliest start `es` and latest finish `lf`, and
        `es_star` and `lf_star`, which also respect the capacities. An activity that has started
        has its actual start. Empty if infeasible.
    certificate : dict[str, Any] | None
        A proof for `verify`, if there is one. It may be for a lower number than the best bound: the
        verifier cannot follow a model's LP, ordered pairs, a budget alone, or alternatives that
        fail only together.
    """

    lower_bound: int | None
    infeasible: bool
    bound_source: str
    reason: str | None
    bounds: Mapping[str, int | None]
    horizon: int
    interrupted: bool
    windows: Sequence[Window] = field(repr=False)
    certificate: dict[str, Any] | None = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The bounds as ``rcpsp-mip bounds --json`` prints them.

        Returns
        -------
        dict
            `format` and the fields, with a dictionary for each window.
        """
        return {"format": FORMAT, **vars(self), "windows": [w._asdict() for w in self.windows]}


def bounds(
    project: Project,
    *,
    lp: str | None = None,
    horizon: int | None = None,
    time_limit: float | None = 60,
) -> Bounds:
    """Compute the time windows, and every lower bound on the makespan that needs no search.

    Parameters
    ----------
    project : Project
        The project to bound.
    lp : str | None, optional
        A formulation whose LP relaxation is solved too: "pulse", "pulse-strong", "step" or "flow".
        By default none is.
    horizon : int | None, optional
        The makespan for which the windows are given. By default the project's horizon, or else the
        best bound.
    time_limit : float | None, default 60
        Seconds of wall time for finding the bounds. Checking the certificate comes on top, which
        may take a few seconds in a large project. None is no limit.

    Returns
    -------
    Bounds
        Each bound, the best with its reason and certificate, and the windows.

    Raises
    ------
    InputError
        If an argument is not valid, or the project is too large.

    Examples
    --------
    >>> import rcpsp_mip as rm
    >>> project = rm.Project(
    ...     resources=[rm.Resource("crew", 3)],
    ...     activities=[rm.Activity("dig", 2, {"crew": 2}), rm.Activity("saw", 3, {"crew": 2})],
    ... )
    >>> found = rm.bounds(project)
    >>> found.bounds["energy"]  # 10 units of work for a crew of 3
    4
    >>> found.lower_bound  # the two cannot overlap
    5
    """
    clock = TimeLimit(seconds(time_limit))
    require_project(project)
    if lp is not None:
        require_formulation(lp, clausal=False)
    if horizon is not None:
        horizon = whole("the horizon", horizon, limits.HORIZON)
    with clock.catching_interrupts():
        instance = index(project, fitted_horizon(project, clock), merge=True)
        proofs = _proofs(instance, clock)
        if lp is not None and max(proof.bound for proof in proofs) <= instance.horizon:
            proofs += _by_lp(project, lp, clock)
        # Among equals the first is the plainest.
        ranked = sorted(proofs, key=lambda proof: -proof.bound)
        best, infeasible = ranked[0], ranked[0].bound > instance.horizon
        if infeasible:
            instance.require_whole()
            # The verifier knows nothing of derived horizons, so try the project's own first.
            ranked.insert(0, best._replace(bound=max(best.bound, (project.horizon or 0) + 1)))
        values = {p.source: p.bound if p.bound <= instance.horizon else None for p in proofs}
        if horizon is None:
            # What has started may end after the project's horizon, and lowering then drops that.
            own = instance.project.horizon
            horizon = min(best.bound, instance.horizon) if own is None else own
        return Bounds(
            lower_bound=None if infeasible else best.bound,
            infeasible=infeasible,
            bound_source=best.source,
            reason=best.reason,
            bounds=values,
            horizon=horizon,
            windows=[] if infeasible else _windows(index(project, horizon)),
            certificate=_certificate(project, ranked),
            interrupted=clock.interrupted,
        )


def _proofs(instance: Instance, clock: TimeLimit) -> list[Proof]:
    starred, plain = _by_windows(instance, clock), windows(instance, starred=False)
    if starred.bound > instance.horizon:
        return [starred]
    chain = chain_text(plain, instance.sink) + "." if plain.lower_bound else None
    narrowing = Energy.of(instance)
    energy = by_energy(windows(instance, energy=narrowing), narrowing)
    counting = by_counting(instance, starred.bound, instance.horizon, clock)
    proofs = [
        Proof(plain.lower_bound, "LB", chain),
        starred,
        energy or starred._replace(source="energy"),
        counting or starred._replace(source="counting"),
    ]
    if pooled := by_pooling(instance, clock):
        proofs.append(pooled)
    if max(proof.bound for proof in proofs) > instance.horizon:
        return proofs
    if relaxation := Relaxation.of(instance):
        part = clock.share(_SUBSETS_SHARE)
        # Where the time runs out before any refutation, its value is not known.
        if (subsets := _by_subsets(relaxation, starred.bound, part)) or not part.spent:
            proofs.append(subsets or starred._replace(source="teams"))
    if (ordered := with_ordered_pairs(instance, clock)) is not instance:
        proofs += _with_ordered_pairs(ordered, max(proof.bound for proof in proofs), clock)
    return proofs


def _by_subsets(relaxation: Relaxation, lowest: int, clock: TimeLimit) -> Proof | None:
    """The feasible-subset bound, if it rules out this makespan."""
    if clock.spent or lowest > (horizon := relaxation.instance.horizon):
        return None
    from rcpsp_mip.lower_bounds.feasible_subsets.bound import FeasibleSubsets
    from rcpsp_mip.lower_bounds.feasible_subsets.proof import proof_of

    subsets = FeasibleSubsets(relaxation)
    found = subsets.strongest(lowest, horizon, clock)
    return proof_of(relaxation, subsets.simplest(found, clock)) if found else None


def _with_ordered_pairs(ordered: Instance, known: int, clock: TimeLimit) -> list[Proof]:
    """The better of two bounds that know which activities the links leave only one order."""
    best = _by_windows(ordered, clock)
    if relaxation := Relaxation.of(ordered):
        best = _by_subsets(relaxation, max(known, best.bound), clock.share(_SUBSETS_SHARE)) or best
    return [Proof(best.bound, "pairs", best.reason)] if best.bound > known else []


def _by_windows(instance: Instance, clock: TimeLimit) -> Proof:
    prove_by_windows(windows(instance), incumbent := Incumbent(instance, clock))
    return Proof(incumbent.lower_bound, incumbent.facts["bound_source"], incumbent.facts["reason"])


def _by_lp(project: Project, formulation: str, clock: TimeLimit) -> list[Proof]:
    """A heuristic's makespan is the horizon, which makes the LP smaller and its bound higher."""
    found = solve(
        project,
        method="search",
        schedules=5000,
        time_limit=clock.remaining / 4,
        objective="makespan",
    )
    narrowed = windows(index(project, merge=True), found.makespan)
    if (value := lp_bound(formulation, narrowed, clock)) is None:
        return []
    if value > narrowed.horizon + 1e-4:
        reason = f"The LP relaxation of the {formulation} model has no solution."
        return [Proof(narrowed.horizon + 1, "LP", reason)]
    reason = f"The LP relaxation of the {formulation} model has the optimum {value:.2f}."
    return [Proof(ceil(value - 1e-4), "LP", reason)]


def _windows(instance: Instance) -> list[Window]:
    plain, starred = windows(instance, starred=False), windows(instance)
    if starred.is_empty:
        return []
    times = plain.earliest_start, plain.latest_finish, starred.earliest_start, starred.latest_finish
    found = []
    # The jobs after the user's activities are dummies.
    for j, activity in enumerate(instance.given.activities):
        window, actual = Window(activity.name, *(t[j] for t in times)), activity.actual_start
        found.append(window if actual is None else window._replace(es=actual, es_star=actual))
    return found


def _certificate(project: Project, ranked: list[Proof]) -> dict[str, Any] | None:
    """That of the best bound which the verifier can follow."""
    if not Component.VERIFIER.applies_to(features(project)):
        return None
    for proof in (proof for proof in ranked if proof.source != "pairs"):
        certificate = Certificate(proof.bound, proof.counts, proof.subsets).to_dict()
        with suppress(LimitError):
            if not verify(project, certificate):
                return certificate
    return None


def against_exact(found: Bounds, exact: Result) -> tuple[bool | None, str]:
    """Whether an exact solve confirms a bound, or None if it ran out of time; and that in words."""
    bound, makespan = inf if found.lower_bound is None else found.lower_bound, exact.makespan
    if makespan is not None and makespan < bound:
        return False, f"CONTRADICTS the bound: a checked schedule ends at {makespan}"
    if exact.status is Status.INFEASIBLE:
        return True, "confirms it: there is no schedule"
    if exact.status is Status.OPTIMAL:
        return True, f"confirms it: the optimum is {makespan}"
    if (exact.lower_bound or 0) >= bound:
        return True, f"confirms it: the solver's own bound is {exact.lower_bound}"
    return (
        None,
        f"neither confirms nor contradicts it in the time; its bound is {exact.lower_bound}",
    )
