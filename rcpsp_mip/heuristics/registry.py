"""The table of heuristics. They are imported when used, since they need Numba."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any

from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.options import Options
from rcpsp_mip.errors import InputError, require_known, unknown
from rcpsp_mip.heuristics.priority_rules import RULES
from rcpsp_mip.preprocessing.time_windows import Windows
from rcpsp_mip.soundness.components import Component
from rcpsp_mip.validation.fields import share, whole

if TYPE_CHECKING:
    from rcpsp_mip.heuristics.runner import Runner


@dataclass(frozen=True)
class Heuristic:
    """A heuristic that `solve` offers: its class as "module.Class", its declaration, its parameters.

    A parameter's default also gives its kind: a float is a probability, an integer a count, and a
    tuple lists the choices, the default first.
    """

    runner: str
    component: Component
    parameters: Mapping[str, float | int | tuple[str, ...]] = field(default_factory=dict)


ENCODINGS = ("activity-list", "priority-value", "priority-rule")
CROSSOVERS = ("two-point", "one-point", "uniform")
SELECTIONS = ("ranking", "proportional", "2-tournament", "3-tournament")

HEURISTICS = {
    "search": Heuristic("genetic.islands.Search", Component.SEARCH),
    "rule": Heuristic("published.rules.SinglePass", Component.RULE, {"rule": ("LST/t", *RULES)}),
    "sampling": Heuristic(
        "published.rules.Sampling", Component.SAMPLING, {"rule": ("LFT", *RULES)}
    ),
    "tournament": Heuristic(
        "published.rules.Tournament",
        Component.TOURNAMENT,
        {"rule": ("LST/t", *RULES), "factor": 0.3},
    ),
    "ga": Heuristic(
        "published.hartmann.HartmannGa",
        Component.GA,
        {
            "encoding": ENCODINGS,
            "crossover": CROSSOVERS,
            "selection": SELECTIONS,
            "initial": ("sampled", "random"),
            "population": 40,
            "mutation": 0.05,
        },
    ),
    "ga-alternatives": Heuristic(
        "published.lemmen.AlternativesGa",
        Component.GA_ALTERNATIVES,
        {
            "population": 600,
            "sequence_mutation": 0.2,
            "mode_mutation": 0.05,
            "alternative_mutation": 0.05,
        },
    ),
    "ga-profiles": Heuristic(
        "published.ranjbar.ProfilesGa",
        Component.GA_PROFILES,
        {"population": 110, "mutation": 0.04, "local_search": 0.1},
    ),
}


def parameters_of(method: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """A method's parameters: those given, checked, and the defaults of the others."""
    known = HEURISTICS[method].parameters if method in HEURISTICS else {}
    for name in given:
        if name not in known:
            raise InputError(f"method {method}: {unknown('parameter', name, known)}")
    values = {}
    for name, default in known.items():
        value = given.get(name, default[0] if isinstance(default, tuple) else default)
        if isinstance(default, tuple):
            require_known(name, value, default)
        elif isinstance(default, int):
            value = whole(name, value, 100_000, 2) if name in given else default
        else:
            value = share(name, value)
        values[name] = value
    return values


def heuristic(method: str, windows: Windows, incumbent: Incumbent, options: Options) -> "Runner":
    """A heuristic that is ready to run."""
    module, name = HEURISTICS[method].runner.rsplit(".", 1)
    kind = getattr(import_module(f"rcpsp_mip.heuristics.{module}"), name)
    return kind(windows, incumbent, options)
