"""A first schedule, or a proof that there is none, from each cycle structure on its own.

If one of them has no schedule, the project has none. If each has one, these can be shifted apart
until they fit (Bartusch, Moehring and Radermacher 1988), unless dates or budgets forbid it.
"""

from collections.abc import Callable, Sequence

from rcpsp_mip.core.incumbent import Incumbent
from rcpsp_mip.core.indexing import index
from rcpsp_mip.core.options import Options
from rcpsp_mip.core.origins import Origins
from rcpsp_mip.core.phrases import names
from rcpsp_mip.core.plan import Placement, placements_from, schedule_from
from rcpsp_mip.core.subproject import subproject
from rcpsp_mip.core.time_limit import TimeLimit
from rcpsp_mip.heuristics import greedy
from rcpsp_mip.heuristics.registry import heuristic
from rcpsp_mip.heuristics.running_jobs import with_running_jobs_booked
from rcpsp_mip.lower_bounds.reasons import prove_by_windows
from rcpsp_mip.portfolio import shares
from rcpsp_mip.portfolio.bounding import Bounding
from rcpsp_mip.portfolio.lanes import Lane, side_by_side
from rcpsp_mip.preprocessing.pair_ordering import with_ordered_pairs
from rcpsp_mip.preprocessing.time_windows import Windows, windows
from rcpsp_mip.soundness.components import Component


def solve_alone(widest: Windows, incumbent: Incumbent, options: Options, clock: TimeLimit) -> None:
    """Give each cycle structure ever longer turns, until all have a schedule or one has none."""
    instance, network = widest.instance, widest.instance.network
    if not Component.CYCLE_STRUCTURES.applies_to(instance.features):
        return
    # Only activities can be solved alone, so a cycle through a phase is left out.
    structures = [
        _Structure(widest, jobs, options, clock)
        for jobs in instance.components
        if network.is_cyclic(jobs)
        and max(jobs) < len(instance.project.activities)
        and not clock.spent
    ]

    def is_decided() -> bool:
        return any(s.is_infeasible for s in structures) or all(s.own.plan for s in structures)

    def in_turns(work: Callable[[_Structure, TimeLimit, int], None]) -> Lane:
        def lane(undecided: TimeLimit, workers: int) -> None:
            seconds = shares.FIRST_TURN_SECONDS
            while not undecided.spent:
                for structure in structures:
                    if not (turn := undecided.part(seconds, structure.is_decided)).spent:
                        work(structure, turn, workers)
                seconds *= shares.TURN_GROWTH

        return lane

    for structure in structures:
        structure.search(clock.part(until=structure.is_decided), 1, shares.FIRST_TURN_PASSES)
    lanes = in_turns(_Structure.search), in_turns(_Structure.prove)
    side_by_side(clock.part(until=is_decided), options.workers, *lanes)
    blocks: dict[int, Placement] = {}
    for structure in structures:
        if structure.is_infeasible:
            is_added = Origins(instance.given).is_added
            who = names(n for j in structure.jobs if not is_added(n := instance.jobs[j].name))
            reason = f"Links tie {who} together, and they have no schedule even on their own."
            source = structure.own.facts["bound_source"]
            # The structure's own reason is in the lowered project's dates and units.
            if instance.given is instance.project:
                reason += f" {structure.own.facts['reason']}"
            incumbent.prove(instance.horizon + 1, source, reason)
            return
        if structure.own.plan:
            schedule = schedule_from(structure.own.instance, structure.own.plan)
            placements = placements_from(instance, schedule, structure.jobs)
            blocks |= zip(structure.jobs, placements, strict=True)
    greedy.sample(
        with_running_jobs_booked(widest), incumbent, incumbent.clock, 1, options.seed, blocks
    )


class _Structure:
    """A cycle structure as a project of its own, with an incumbent of its own."""

    def __init__(
        self, whole: Windows, jobs: Sequence[int], options: Options, clock: TimeLimit
    ) -> None:
        self.jobs, self.options = jobs, options
        members = [whole.instance.jobs[j].name for j in jobs]
        instance = index(subproject(whole.instance.project, members), merge=True)
        self.widest = windows(instance)
        if not self.widest.is_empty:
            self.widest = windows(instance := with_ordered_pairs(instance, clock))
        self.own = Incumbent(instance, clock)
        prove_by_windows(self.widest, self.own)
        self.genetic = (
            None if self.is_decided() else heuristic("search", self.widest, self.own, options)
        )

    @property
    def is_infeasible(self) -> bool:
        return self.own.is_closed and self.own.plan is None and not self.own.instance.truncated

    def is_decided(self) -> bool:
        return self.own.plan is not None or self.own.is_closed

    def search(self, clock: TimeLimit, workers: int, passes: int | None = None) -> None:
        if self.genetic and not clock.spent:
            self.genetic.run(clock, passes, workers)

    def prove(self, clock: TimeLimit, workers: int) -> None:
        Bounding(self.own, self.options).solve_below_incumbent(clock, workers)
