"""The table of formulations."""

from typing import Any

from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.errors import LimitError, UnsupportedError, require_known
from rcpsp_mip.models.formulations.base import Formulation
from rcpsp_mip.models.formulations.flow import Flow
from rcpsp_mip.models.formulations.interval import Intervals
from rcpsp_mip.models.formulations.pulse import Pulse, StrongPulse
from rcpsp_mip.models.formulations.step import Step
from rcpsp_mip.preprocessing.time_windows import Windows, whole_horizon
from rcpsp_mip.schedule import ModelSize
from rcpsp_mip.validation import limits

FORMULATIONS: dict[str, type[Formulation[Any]]] = {
    "pulse": Pulse,
    "pulse-strong": StrongPulse,
    "step": Step,
    "interval": Intervals,
    "flow": Flow,
}


def require_formulation(name: str, clausal: bool) -> None:
    """Refuse a formulation that is unknown, or that the solver cannot run."""
    require_known("formulation", name, FORMULATIONS)
    if name == "interval" and not clausal:
        raise UnsupportedError("the interval formulation runs only on the solver cpsat")


def expresses(name: str, windows: Windows) -> bool:
    """Whether a formulation declares all that the instance uses."""
    return FORMULATIONS[name].component.applies_to(windows.instance.features)


def nonzeros(name: str, windows: Windows) -> int:
    """About how large a model would be."""
    return FORMULATIONS[name].estimate(windows)[1]


def formulate(
    name: str, windows: Windows, clausal: bool, clock: TimeLimit, identical_jobs: list[list[int]]
) -> Formulation[Any]:
    """Build a model, unless it would be above the limit on size."""
    if not expresses(name, windows):
        FORMULATIONS[name].component.require(windows.instance.project, "use another formulation")
    try:
        size = nonzeros(name, windows)
        limits.within(f"the number of nonzeros in the {name} model", size, limits.MODEL_NONZEROS)
    except LimitError as error:
        raise LimitError(f"{error}; use {_smaller(name, windows, clausal)}") from None
    formulation = FORMULATIONS[name](windows, clausal, clock)
    formulation.build(identical_jobs)
    return formulation


def _smaller(name: str, windows: Windows, clausal: bool) -> str:
    """What to use in place of a model that is too large."""
    if name == "interval":
        return "the method auto, or a shorter horizon"
    interval = "the interval formulation" if clausal else "the interval formulation on cpsat"
    if name == "flow":
        return interval
    fits = expresses("flow", windows) and nonzeros("flow", windows) <= limits.MODEL_NONZEROS
    flow = "the flow formulation, " if fits and not clausal else ""
    return f"{flow}{interval}, or a shorter horizon"


def size_of(formulation: Formulation[Any]) -> ModelSize:
    """The counts of a built model, and its variables without windows, as estimated."""
    program, instance = formulation.program, formulation.instance
    before, _ = formulation.estimate(whole_horizon(instance, instance.horizon))
    variables = len(program.names) - 1
    return ModelSize(variables, program.row_count, program.nonzeros, max(before, variables))
