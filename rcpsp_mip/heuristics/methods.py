"""The table of heuristics. They are imported when used, since they need Numba."""

from importlib import import_module
from typing import Protocol

from rcpsp_mip.analysis.incumbent import Incumbent
from rcpsp_mip.analysis.windows import Windows
from rcpsp_mip.budget import Budget
from rcpsp_mip.options import Options

# Method -> "module.Class". The class takes the windows, the incumbent and the options.
HEURISTICS = {
    "search": "search.Search",
}


class Heuristic(Protocol):
    """Offers the schedules that it finds to the incumbent."""

    # The best that it has found itself.
    makespan: int | None

    def run(self, budget: Budget, passes: int | None, workers: int) -> None:
        """Work until the passes or the time are spent, or the incumbent is proved optimal."""


def heuristic(method: str, windows: Windows, incumbent: Incumbent, options: Options) -> Heuristic:
    """A heuristic that is ready to run."""
    module, name = HEURISTICS[method].split(".")
    made: Heuristic = getattr(import_module(f"rcpsp_mip.heuristics.{module}"), name)(
        windows, incumbent, options
    )
    return made
