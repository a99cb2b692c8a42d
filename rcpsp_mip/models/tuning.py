"""Which formulation suits a project, and how CP-SAT should search on it.

Packing problems with few precedences need the LP. Others need clause learning, which the LP slows.
"""

from rcpsp_mip.core.instance import Instance
from rcpsp_mip.core.options import Options
from rcpsp_mip.models.formulations.registry import expresses, nonzeros
from rcpsp_mip.preprocessing.time_windows import Windows
from rcpsp_mip.preprocessing.unary_resources import is_disjunctive
from rcpsp_mip.soundness.features import Feature

# Nonzeros that can be built and loaded in a small part of each second, and at the most.
_NONZEROS_A_SECOND = 60_000
_NONZEROS = 3_000_000
# With links, beyond this the interval model finds and proves more.
_NONZEROS_WITH_LINKS = 300_000

_CLAUSE_LEARNING = (
    "linearization_level:0 cp_model_probing_level:0 symmetry_level:0 max_presolve_iterations:1 "
    "use_sat_inprocessing:false new_linear_propagation:false"
)
_STEP = (
    "also_bump_variables_in_conflict_reasons:true "
    "default_restart_algorithms:'LBD_MOVING_AVERAGE_RESTART'"
)
# A Boolean for the order of each two jobs on a machine. A job shop is proved some five times sooner.
_NO_OVERLAP = "use_strong_propagation_in_disjunctive:true"
# Dual weights bind by their sum over many periods, which a timetable alone does not see.
_ENERGY = "use_timetable_edge_finding_in_cumulative:true use_overload_checker_in_cumulative:true"
# If the presolve breaks symmetries, it may cut off the hint in favour of a mirror image.
KEEP_HINT = "keep_symmetry_in_presolve:true"


def is_packing(instance: Instance) -> bool:
    """Whether hardly any two activities that take time are ordered by precedences."""
    real = [j for j, job in enumerate(instance.jobs) if job.shortest]
    links = sum(
        bool(instance.jobs[i].shortest) for j in real for i in instance.jobs[j].predecessors
    )
    return 4 * (links + len(instance.arcs)) < len(real)


def suits_no_overlap(instance: Instance) -> bool:
    """Whether every resource is unary, and no job is cut into pieces by pauses or by its rates."""
    return is_disjunctive(instance) and not instance.features & {Feature.PAUSES, Feature.WORK}


def affordable(formulation: str, windows: Windows, seconds: float) -> bool:
    """Whether a model fits the memory, and leaves time to solve it."""
    return nonzeros(formulation, windows) <= min(_NONZEROS, (1 + seconds) * _NONZEROS_A_SECOND)


def best_formulation(windows: Windows, clausal: bool, seconds: float) -> str:
    """The formulation to use when the user names none."""
    if not clausal:
        return "pulse"
    if suits_no_overlap(windows.instance):
        return "interval"
    pauses = Feature.PAUSES in windows.instance.features
    if windows.instance.arcs and not pauses and nonzeros("step", windows) > _NONZEROS_WITH_LINKS:
        return "interval"
    indexed = "pulse" if is_packing(windows.instance) else "step"
    return (
        indexed
        if expresses(indexed, windows) and affordable(indexed, windows, seconds)
        else "interval"
    )


def cpsat_parameters(options: Options, instance: Instance, hinted: bool) -> list[str]:
    """Settings in CP-SAT's text format."""
    formulation, workers = str(options.formulation), options.workers
    keep = [KEEP_HINT] if hinted else []
    if options.with_lp:
        return keep
    if formulation.startswith("pulse") and is_packing(instance):
        subsolvers = _subsolvers(workers, "max_lp", "quick_restart_max_lp")
        return ["linearization_level:2", subsolvers, *keep]
    cold = _subsolvers(workers, "no_lp", "quick_restart_no_lp")
    parameters = [_CLAUSE_LEARNING, _from_both_sides(workers) if hinted else cold]
    if formulation == "step":
        parameters.append(_STEP)
    if formulation == "interval" and suits_no_overlap(instance):
        parameters.append(_NO_OVERLAP)
    if formulation == "interval" and any(r.kind == "weights" for r in instance.renewables):
        parameters.append(_ENERGY)
    # With modes, it is the presolve that makes a budget count each job's cheapest mode.
    if formulation == "step" and not hinted and not instance.has_choices:
        parameters.append("cp_model_presolve:false")
    return parameters


def _from_both_sides(workers: int) -> str:
    """Search up from the bound as well as down from the start.

    Below a good start lies only the hardest question, and the bound stays put until it is answered.
    """
    if workers == 1:
        return "binary_search_num_conflicts:1000"
    upwards = "objective_lb_search_no_lp"
    return _subsolvers(workers, "no_lp", upwards) or f"extra_subsolvers:'{upwards}'"


def _subsolvers(workers: int, *names: str) -> str:
    """With many workers CP-SAT's own mix is better."""
    if not 1 < workers <= 4:
        return ""
    return f"num_full_subsolvers:2 subsolvers:{list(names)}"
