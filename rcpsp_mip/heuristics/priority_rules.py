"""The priority rules of Hartmann 2011 (section 3.2) and 1998 (Table 1). A smaller value wins."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from rcpsp_mip.core import bits
from rcpsp_mip.preprocessing.time_windows import Windows, windows


class _Facts:
    """The quantities of which the rules are made, one value for each job."""

    def __init__(self, starred: Windows) -> None:
        self.starred, self.instance = starred, starred.instance
        self.duration = np.array([job.shortest for job in self.instance.jobs])

    @cached_property
    def lf(self) -> Any:
        return np.array(windows(self.instance, starred=False).latest_finish)

    @cached_property
    def lf_star(self) -> Any:
        return np.array(self.starred.latest_finish)

    def busy_periods(self) -> Any:
        renewables = self.instance.renewables
        return np.array(
            [
                len(
                    {
                        s.offset + i
                        for s in job.modes[0].segments
                        if renewables[s.resource].members
                        for i in range(s.length)
                    }
                )
                for job in self.instance.jobs
            ]
        )

    def all_successors(self) -> Any:
        count = len(self.duration)
        return sum(bits.to_flags(before, count).astype(int) for before in self.instance.ancestors)

    def direct_successors(self) -> Any:
        return np.array(
            [len(set(after) - {self.instance.sink}) for after in self.instance.successors]
        )

    def utilisation(self) -> Any:
        """A request that varies counts with its mean, and a capacity with its peak."""
        peak = self.instance.peak
        shares = [
            sum(
                energy / max(peak[k], 1)
                for k, energy in job.least_energy.items()
                if self.instance.renewables[k].members
            )
            for job in self.instance.jobs
        ]
        return shares / np.maximum(self.duration, 1)

    def successors_duration(self) -> Any:
        return np.array([self.duration[after].sum() for after in self.instance.successors])


# Rule -> its value for each job, and whether the job's earliest feasible start is taken off it.
RULES: dict[str, tuple[Callable[[_Facts], Any], bool]] = {
    "RND": (lambda f: 0 * f.duration, False),
    "SPT": (lambda f: f.duration, False),
    "LPT": (lambda f: -f.duration, False),
    "MSLK": (lambda f: f.lf, True),
    "LFT": (lambda f: f.lf, False),
    "LST": (lambda f: f.lf - f.duration, False),
    "LPT/t": (lambda f: -f.busy_periods(), False),
    "MSLK/t": (lambda f: f.lf_star, True),
    "LFT/t": (lambda f: f.lf_star, False),
    "LST/t": (lambda f: f.lf_star - f.duration, False),
    "MTS": (lambda f: -f.all_successors(), False),
    "WRUP": (lambda f: -0.7 * f.direct_successors() - 0.3 * f.utilisation(), False),
    "GRPW": (lambda f: -f.duration - f.successors_duration(), False),
}
# The 1998 paper measures slack from the earliest finish, and the 2011 paper from the start.
_ALL = RULES | {"MSLK 1998": (RULES["LST"][0], True)}
GENETIC_RULES = ("LFT", "LST", "MTS", "MSLK 1998", "WRUP", "GRPW")


def priorities(starred: Windows, names: Sequence[str]) -> tuple[Any, Any]:
    """The priority values under each rule, and for each rule whether it is a slack."""
    facts = _Facts(starred)
    values = np.array([_ALL[name][0](facts)[:-1] for name in names], float)
    return values, np.array([_ALL[name][1] for name in names])
