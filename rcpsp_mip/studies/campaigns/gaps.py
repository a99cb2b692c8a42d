"""How far runs are from the optimum. Where that is open, a gap is a range."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from statistics import fmean
from typing import Any

from rcpsp_mip.formats.benchmarks.bounds import Known
from rcpsp_mip.studies.campaigns.runs import Run


@dataclass(frozen=True)
class Summary:
    """A method over all instances that are not known to be infeasible.

    A gap is a pair of shares: above the best value known, and above the best lower bound.
    `optimal` and `feasible` are shares of the runs; `missed` counts runs without a schedule on an
    instance that has one.
    """

    method: str
    runs: int
    mean_gap: tuple[float, float] | None
    worst_gap: tuple[float, float] | None
    optimal: float
    feasible: float
    missed: int
    errors: int
    mean_seconds: float | None


@dataclass(frozen=True)
class Campaign:
    """What `bench` returns: the runs, and what the reference and the runs show of each instance."""

    methods: Sequence[str]
    runs: Sequence[Run]
    known: dict[str, Known]
    warnings: Sequence[str] = ()
    interrupted: bool = False

    def gap(self, run: Run) -> tuple[float, float] | None:
        """The least and the most by which a run is above the optimum."""
        lower, upper, _ = self.known[run.instance]
        if (value := run.achieved) is None or upper is None:
            return None
        lower = lower or 0
        return (value - upper) / max(upper, 1), (value - lower) / max(lower, 1)

    @property
    def summary(self) -> list[Summary]:
        """One line for each method."""
        return list(map(self._summary, self.methods))

    def _summary(self, method: str) -> Summary:
        every = [run for run in self.runs if run.method == method]
        runs = [run for run in every if not self.known[run.instance].infeasible]
        gaps = [gap for gap in map(self.gap, runs) if gap]
        least, most = [gap[0] for gap in gaps], [gap[1] for gap in gaps]
        seconds = [run.seconds for run in every if run.seconds is not None]
        return Summary(
            method=method,
            runs=len(runs),
            mean_gap=(fmean(least), fmean(most)) if gaps else None,
            worst_gap=(max(least), max(most)) if gaps else None,
            optimal=most.count(0) / max(len(runs), 1),
            feasible=len(gaps) / max(len(runs), 1),
            missed=sum(
                r.makespan is None and self.known[r.instance].upper is not None for r in runs
            ),
            errors=sum(run.status == "error" for run in every),
            mean_seconds=fmean(seconds) if seconds else None,
        )

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain data."""
        return {
            "summary": list(map(asdict, self.summary)),
            "instances": {name: known._asdict() for name, known in self.known.items()},
            "runs": [run.to_dict() | {"gap": self.gap(run)} for run in self.runs],
            "warnings": list(self.warnings),
            "interrupted": self.interrupted,
        }


def sharpened(given: Known, runs: Iterable[Run]) -> tuple[Known, str | None]:
    """What a table and the runs on one instance say together, and how they disagree, if they do."""
    runs = list(runs)
    # An objective's values may have decimals.
    lower: Any = max((run.proved for run in runs if run.proved is not None), default=None)
    upper: Any = min((run.achieved for run in runs if run.achieved is not None), default=None)
    ours = Known(lower, upper, any(run.status == "infeasible" for run in runs))
    both = Known(
        max((n for n in (lower, given.lower) if n is not None), default=None),
        min((n for n in (upper, given.upper) if n is not None), default=None),
        ours.infeasible or given.infeasible,
    )
    if both.upper is not None and (both.infeasible or (both.lower or 0) > both.upper):
        return (
            ours,
            f"the table says {given}, but the checked runs show {ours}; the table is not used",
        )
    return both, None
