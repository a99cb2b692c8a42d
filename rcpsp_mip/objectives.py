"""The terms of an objective, and the forms in which its stages can be written."""

from collections.abc import Mapping
from typing import Any

from rcpsp_mip.errors import InputError, require_known, shown
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import FrozenDict, listed, quantity

TERMS = (
    "makespan",
    "tardiness",
    "earliness",
    "late_activities",
    "max_tardiness",
    "cost",
    "peak",
    "levelling",
    "change",
)
# The weight of each term in a stage. The most important stage comes first.
Stages = tuple[FrozenDict[float], ...]
MAKESPAN: Stages = (FrozenDict({"makespan": 1}),)


def stages_of(objective: Any) -> Stages:
    """From a list of terms and tables of weights, or a text such as "tardiness,cost+500*makespan"."""
    if isinstance(objective, str):
        objective = objective.split(",")
    given = [objective] if isinstance(objective, Mapping) else listed("the objective", objective)
    if not given:
        raise InputError('the objective needs a stage, such as "makespan"')
    limits.within("the number of the objective's stages", len(given), limits.STAGES)
    return tuple(map(_stage, given))


def _stage(given: Any) -> FrozenDict[float]:
    if not isinstance(given, str | Mapping):
        raise InputError(f"a stage of the objective is a term or a table, not {shown(given)}")
    weights: dict[str, float] = {}
    for term, weight in (
        given.items() if isinstance(given, Mapping) else map(_part, given.split("+"))
    ):
        require_known("term of the objective", term, TERMS)
        if term in weights:
            raise InputError(f"{term} stands twice in one stage of the objective")
        weights[term] = quantity(f"the weight of {term}", weight, limits.AMOUNT)
    if not any(weights.values()):
        raise InputError("a stage of the objective needs a term with a weight above 0")
    return FrozenDict({term: weight for term, weight in weights.items() if weight})


def _part(text: str) -> tuple[str, Any]:
    factor, _, term = text.rpartition("*")
    try:
        return term.strip(), float(factor or 1)
    except ValueError:
        raise InputError(f"{shown(text)} is no weighted term, such as 500*makespan") from None


def stage_text(stage: Mapping[str, float]) -> str:
    """Such as "cost+500*makespan"."""
    return "+".join(term if weight == 1 else f"{weight}*{term}" for term, weight in stage.items())
