"""Which features each component is sound for.

The checker catches a bad schedule, but nothing catches a bound that is too high: it becomes a false
`optimal`. So each component lists the features for which it has been thought through, and
`tests/soundness` compares every pair declared here with enumeration. Each component asks its
declaration at its own entry, so that no caller can forget to.
"""

from collections.abc import Set
from enum import Enum

from rcpsp_mip.project import Project
from rcpsp_mip.soundness.features import Feature as F
from rcpsp_mip.soundness.features import require_only

# Never add to these sets: that would declare a feature for many components unseen. Add it to each.
CONSTANT = frozenset(
    {F.CLASSICAL, F.MAKESPAN, F.HORIZON, F.CALENDAR, F.SCENARIOS, F.GROUPS, F.NON_RENEWABLES}
)
DATED = frozenset({F.RELEASES, F.DEADLINES, F.VARYING_CAPACITIES})
FIXED_DURATIONS = CONSTANT | DATED | {F.VARYING_REQUESTS}
# The problems of the five papers, in any mix.
PAPERS = FIXED_DURATIONS | {F.MODES, F.ALTERNATIVES, F.WORK, F.FREE_SHAPES}
# Links of every type, with cycles, and phases.
LINKS = frozenset({F.LAGS, F.MAX_LAGS, F.PHASES})
# Pauses over days off and outside a calendar, and lags on a calendar.
WORKING_TIME = frozenset({F.PAUSES, F.CALENDARS, F.LAG_CALENDARS})
# What is taken out before indexing. Only a component that is handed the user's project meets them.
LOWERED = frozenset({F.FRACTIONS, F.PROGRESS})
# An instance never shows these: `portfolio/stages.py` hands the objective to those that take one.
GOALS = frozenset({F.COSTS, F.OBJECTIVES})
# A flow of units needs constant capacities, and requests that are known in advance.
FLOWS = (PAPERS - {F.VARYING_CAPACITIES, F.WORK, F.FREE_SHAPES}) | LINKS | LOWERED | GOALS


class Component(Enum):
    """A bound, reduction, dominance rule, formulation or heuristic, and what it is sound for."""

    # Every solve needs these.
    CHECKER = "the checker", PAPERS | LINKS | LOWERED | GOALS | WORKING_TIME
    INDEXING = "indexing and the derived horizon", PAPERS | LINKS | LOWERED | GOALS | WORKING_TIME
    TIME_WINDOWS = "time windows and the critical path", PAPERS | LINKS | WORKING_TIME

    # Preprocessing, and changes to a schedule.
    MODE_REDUCTION = "mode reduction", PAPERS | {F.PHASES}
    MERGING = "merging interchangeable resources", PAPERS | LINKS | {F.LAG_CALENDARS}
    POOLS = "pools of alternatives", PAPERS | LINKS | {F.LAG_CALENDARS}
    SYMMETRY = "ordering identical activities", PAPERS | {F.PHASES, F.PAUSES, F.CALENDARS}
    PAIR_ORDERING = "ordering pairs that cannot overlap", PAPERS | LINKS | WORKING_TIME
    TIME_REVERSAL = "a backward population", (PAPERS | LINKS) - DATED
    LEFT_JUSTIFICATION = "left-justification", PAPERS | LINKS | WORKING_TIME
    IDLE_TIME = "cutting out idle time", PAPERS | LINKS

    # Lower bounds and proofs.
    CONSUMPTION = "the least consumption", PAPERS | LINKS | WORKING_TIME
    ENERGY = "the energy bound and its windows", PAPERS | LINKS | WORKING_TIME
    MAX_FLOW = "the max-flow bound", PAPERS | LINKS | WORKING_TIME
    POOLED = "the pooled bound", PAPERS | LINKS | WORKING_TIME
    START_COSTS = "the bounds and windows of an objective", PAPERS | LINKS | WORKING_TIME
    FEASIBLE_SUBSETS = "the feasible-subset bound", PAPERS | LINKS | WORKING_TIME
    BRANCH_AND_BOUND = "the branch and bound", CONSTANT | {F.MODES, F.PHASES}
    MODE_ASSIGNMENT = "the assignment of modes", PAPERS | LINKS | WORKING_TIME
    POOL_RELAXATION = "the pool relaxation", PAPERS | LINKS | WORKING_TIME
    WINDOW_SPLITTING = "window splitting", PAPERS | LINKS | WORKING_TIME
    CYCLE_STRUCTURES = "solving cycle structures alone", PAPERS | LINKS
    VERIFIER = "the verifier", PAPERS | LINKS | LOWERED | GOALS | WORKING_TIME
    CONFLICTS = "the search for a conflict", PAPERS | LINKS | LOWERED | GOALS | WORKING_TIME

    # Formulations.
    PULSE = "the formulation pulse", PAPERS | LINKS | LOWERED | GOALS | WORKING_TIME
    PULSE_STRONG = "the formulation pulse-strong", PAPERS | LINKS | LOWERED | GOALS | WORKING_TIME
    STEP = "the formulation step", PAPERS | LINKS | LOWERED | GOALS | WORKING_TIME
    INTERVAL = "the formulation interval", PAPERS | LINKS | LOWERED | GOALS | WORKING_TIME
    FLOW = "the formulation flow", FLOWS
    STRENGTHENING = "what `strengthen` adds", PAPERS | LINKS | WORKING_TIME
    REDUNDANT_ROWS = "redundant rows", PAPERS | LINKS | WORKING_TIME

    # Heuristics.
    GREEDY = "the greedy pass", PAPERS | LINKS | WORKING_TIME
    SEARCH = "the method search", PAPERS | LINKS | LOWERED | GOALS | WORKING_TIME
    TABU_SEARCH = "the tabu search", CONSTANT | {F.MODES, F.PHASES, F.RELEASES}
    RULE = "the method rule", FIXED_DURATIONS | {F.COSTS}
    SAMPLING = "the method sampling", FIXED_DURATIONS | {F.COSTS}
    TOURNAMENT = "the method tournament", FIXED_DURATIONS | {F.COSTS}
    GA = "the method ga", FIXED_DURATIONS | {F.COSTS}
    GA_ALTERNATIVES = (
        "the method ga-alternatives",
        FIXED_DURATIONS | {F.MODES, F.ALTERNATIVES, F.COSTS},
    )
    GA_PROFILES = "the method ga-profiles", FIXED_DURATIONS | {F.WORK, F.COSTS}
    SERIAL_SCHEME = "the serial scheme", FIXED_DURATIONS | {F.COSTS}

    def __init__(self, text: str, sound_for: frozenset[F]) -> None:
        self.text, self.sound_for = text, sound_for

    def applies_to(self, used: Set[F]) -> bool:
        """Whether it is sound for all of these features. If not, it is to be skipped."""
        return used <= self.sound_for

    def require(self, project: Project, advice: str = "leave that out") -> None:
        """Refuse a project by name, where the component was asked for or cannot be skipped."""
        require_only(project, self.sound_for, self.text, advice)
