"""The best schedule and the best bound so far, shared by all that work on one solve."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rcpsp_mip.check import check
from rcpsp_mip.core.instance import Instance
from rcpsp_mip.core.justification import left_justified
from rcpsp_mip.core.notes import notes
from rcpsp_mip.core.plan import Plan, makespan_of, schedule_from
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.errors import Error, SolverError, shown
from rcpsp_mip.schedule import Progress, Result, Status
from rcpsp_mip.time_phrases import moment

_LOG = logging.getLogger("rcpsp_mip")


class Incumbent:
    """The best schedule and the best lower bound of one solve. Threads may share it.

    A bound beyond the instance's horizon means that there is no schedule.
    """

    def __init__(
        self, instance: Instance, clock: TimeLimit, report: Callable[[Progress], None] | None = None
    ) -> None:
        self.instance = instance
        self.clock = clock
        self.plan: Plan | None = None
        self.lower_bound = 0
        self.warnings = [
            f"activity {job.name!r} has no admissible profile; it runs at the rates "
            f"{shown(list(rates))}, which fall least short of its min_block"
            for job in instance.jobs
            if (rates := job.modes[0].rates)
        ]
        self.faults: list[str] = []
        # Further fields of the result, from whoever knows them.
        self.facts: dict[str, Any] = {}
        self._progress: list[Progress] = []
        self._report = report
        self._lock = threading.Lock()
        # For each thread in a phase, what it has gained there.
        self._gains: dict[int, dict[str, int]] = {}

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Log how long a piece of work took, and what it gained. Phases do not nest."""
        began, gains = self.clock.elapsed, dict[str, int]()
        self._gains[threading.get_ident()] = gains
        try:
            yield
        finally:
            gained = ", ".join(f"{what} {value}" for what, value in gains.items()) or "no gain"
            seconds = max(0, self.clock.elapsed - began)
            _LOG.info("%7.2f s  %s for %.2f s: %s", began, name, seconds, gained)

    def _gain(self, what: str, value: int) -> None:
        self._gains.get(threading.get_ident(), {})[what] = value

    @property
    def makespan(self) -> int | None:
        """The best makespan so far."""
        return None if self.plan is None else makespan_of(self.plan)

    @property
    def target(self) -> int:
        """The time by which a better schedule must end."""
        return self.instance.horizon if self.plan is None else makespan_of(self.plan) - 1

    @property
    def is_closed(self) -> bool:
        """Whether it is proved that there is no better schedule."""
        return self.lower_bound > self.target

    def offer(self, plan: Plan) -> None:
        """Keep a plan if it is better. It is checked when the result is made."""
        with self._lock:
            if self.plan is None or makespan_of(plan) < makespan_of(self.plan):
                self.plan = plan
                self._gain("makespan down to", makespan_of(plan))
                self._record()

    def offer_from(self, solver: str, plan: Plan) -> bool:
        """The same for a solver's plan, which is checked at once. Returns whether it passed."""
        violations = check(self.instance.given, schedule_from(self.instance, plan))
        if violations:
            self.faults.append(f"{solver} returned a schedule that is not valid: {violations[0]}")
        else:
            self.offer(plan)
        return not violations

    def left_justify(self) -> None:
        """Let no job of the best plan wait without a cause. This may also shorten it."""
        if self.plan is not None:
            justified = left_justified(self.instance, self.plan)
            self.offer(justified)
            self.plan = justified

    def prove(self, bound: int, source: str, reason: str | None = None) -> None:
        """Record that no schedule ends before `bound`."""
        with self._lock:
            if bound > self.lower_bound or "bound_source" not in self.facts:
                self.lower_bound = max(bound, self.lower_bound)
                self.facts.update(bound_source=source, reason=reason)
                self._gain("bound up to", self.lower_bound)
                self._record()

    def rule_out(self, horizon: int, source: str) -> None:
        """Record that a complete search has found no schedule that ends by the horizon."""
        what = "every schedule"
        if horizon < self.instance.horizon:
            what += f" that ends by {moment(self.instance.given, horizon)}"
        self.prove(horizon + 1, source, f"An exhaustive search ({source}) ruled out {what}.")

    def _record(self) -> None:
        if self.plan is None and self.is_closed:
            return
        step = Progress(round(self.clock.elapsed, 4), self.makespan, self.lower_bound)
        self._progress.append(step)
        if self._report:
            self._report(step)

    def result(self) -> Result:
        """What is known, with the schedule checked."""
        schedule = None if self.plan is None else schedule_from(self.instance, self.plan)
        if schedule is not None and (violations := check(self.instance.given, schedule)):
            raise Error(f"a fault in rcpsp-mip: its schedule is not valid: {violations[0]}")
        status = self._status()
        if status is Status.UNKNOWN and self.faults and not self.clock.interrupted:
            raise SolverError(self.faults[0])
        remarks = [*self.warnings, *self.faults, *notes(self.instance, self.plan, schedule)]
        return Result(
            status=status,
            makespan=self.makespan,
            lower_bound=None if status is Status.INFEASIBLE else self.lower_bound,
            seconds=round(self.clock.elapsed, 4),
            interrupted=self.clock.interrupted,
            warnings=tuple(dict.fromkeys(remarks)),
            progress=tuple(self._progress),
            schedule=schedule,
            project=self.instance.given,
            **self.facts,
        )

    def _status(self) -> Status:
        if self.plan is not None:
            if self.lower_bound > makespan_of(self.plan):
                source = self.facts["bound_source"]
                raise Error(f"a valid schedule contradicts the bound from {source}")
            return Status.OPTIMAL if self.is_closed else Status.FEASIBLE
        if self.is_closed:
            self.instance.require_whole()
        return Status.INFEASIBLE if self.is_closed else Status.UNKNOWN
