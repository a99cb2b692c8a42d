"""The pairs of formulation and installed solver."""

import pytest

from rcpsp_mip.models.backends.solvers import SOLVERS, is_installed
from rcpsp_mip.models.formulations.registry import FORMULATIONS
from rcpsp_mip.soundness.features import features

INSTALLED = [name for name in SOLVERS if is_installed(name)]
THROUGH_PULP = INSTALLED[1:]
PAIRS = [
    (formulation, solver)
    for formulation in FORMULATIONS
    for solver in INSTALLED
    if formulation != "interval" or solver == "cpsat"
]
every_pair = pytest.mark.parametrize(("formulation", "solver"), PAIRS)


def formulations_for(project):
    """Those that can express it."""
    used = features(project)
    return [name for name, kind in FORMULATIONS.items() if kind.component.applies_to(used)]
