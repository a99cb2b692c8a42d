"""How `auto` shares out its time. The numbers were tuned on the PSPLIB and RCPSP/max sets.

A share is of the time that is left when the phase begins, unless its comment says otherwise.
"""

# With working time: the search for a first schedule within one trial horizon.
TRIAL_HORIZON = 1 / 2

# With links: ordering pairs, before any method.
PAIR_ORDERING = 1 / 2

# The opening, on one worker.
FIRST_SEARCH = 1 / 20
FIRST_SEARCH_PASSES = 1 / 10  # of `thorough_passes`
MAX_FLOW = 1 / 10
FEASIBLE_SUBSETS = 1 / 3
POOLED = 1 / 10
FIRST_BRANCHING_STATES = 40_000

# With maximum lags and no schedule yet: turns of each cycle structure on its own.
CYCLE_STRUCTURES = 0.8
FIRST_TURN_PASSES = 100
FIRST_TURN_SECONDS, TURN_GROWTH = 0.2, 3

# Before a model that the user named, and in `exact`: the search for its warm start.
WARM_START = 1 / 5

# Before waiting for the compiler: seconds in one process, and each spell of greedy passes.
WITHOUT_COMPILING_SECONDS = 4.0
GREEDY_PASSES, GREEDY_SECONDS = 200, 0.3
LOAD_BALANCING = 1 / 4
# A large plan that has a schedule does not wait for the compiler under a limit below this.
WORTH_COMPILING_SECONDS = 30

# The searching lane of a small project: rounds until the search stalls, and then help.
ROUNDS = 0.9
FIRST_ROUND_PASSES = 1 / 2  # of `thorough_passes`
ROUND_GROWTH = 3
BRANCHING_A_ROUND = 3  # times as long as the round of the search before it
BRANCHING_AFTER_STALL, DESTRUCTIVE_BRANCHING = 0.8, 0.9
LAST_SEARCH, LAST_SEARCH_OF_ELAPSED = 1 / 2, 2  # whichever is less

# The proving lane. Times are multiples of the seconds that building the step model would take.
NONZEROS_BUILT_A_SECOND = 300_000
INTERVAL_BUILDS, INTERVAL_BUILDS_WITH_MODES, INTERVAL_AT_MOST = 1, 4, 1 / 3
POOL_RELAXATION = 1 / 2
WHOLE_MODEL_SECONDS, WHOLE_MODEL_BUILDS = 0.4, 8  # added up; after that the proof is split
PARTS_BEFORE_BRANCHING = 0.4  # they go on while they promise to end within this

# The destructive bound.
LP, LP_SECONDS = 1 / 3, 2  # whichever is less
LONG_STEP = 1 / 2
WEIGHTS = 1 / 4  # to find the heaviest subsets for one model
QUICK_STEP = 1 / 8  # a step that took less is doubled

# A large project, or one worker: cycles, each of which opens with a try at a proof.
FIRST_CYCLE_SECONDS, CYCLE_GROWTH = 30, 4
LAST_CYCLE = 2.5  # with less than this many cycles left, one takes it all
OPENING, OPENING_ALONE, OPENING_IF_WIDE = 0.25, 0.5, 0.05  # of the cycle
OPENING_SEARCH_ALONE = 1 / 20  # of the cycle
BRANCHING = 0.7
FEASIBLE_SUBSETS_IN_A_CYCLE = 1 / 6
LONG_SEARCH, LONG_SEARCH_IF_WIDE = 0.7, 0.82
# From this gap on, and from more than these periods, a large project is seldom closed.
WIDE_GAP, WIDE_PERIODS = 0.05, 2

# A project in which each resource serves one job at a time.
FIRST_ASSIGNMENT, FIRST_ASSIGNMENT_SECONDS = 1 / 30, 1  # whichever is less
ASSIGNMENT, FEASIBLE_SUBSETS_IF_DISJUNCTIVE = 1 / 5, 1 / 10
# Each trial of the first bisection, and of the later ones.
QUICK_TRIAL, LONG_TRIAL = 1 / 30, 1 / 4
# The try to prove the optimum in one step.
PROOF = 2 / 3
# A single worker takes the lanes in turn, so its first cycle is short.
FIRST_CYCLE_ALONE_SECONDS = 1


def thorough_passes(jobs: int) -> int:
    """Passes after which the search has usually found the optimum of a small project."""
    return min(20 * jobs**2, 100_000)


def patience(jobs: int) -> int:
    """Passes without a gain after which the search is taken to have stalled."""
    return 2 * jobs**3


# With an objective in stages. Each is a share of the time that is left.
MAKESPAN_STAGE = 0.5
EARLIER_STAGE = 0.6
FIRST_ANNEALING = 0.15
# In replanning, the makespan's time: for the search from the baseline, and then for `auto`.
FROM_BASELINE = 0.25
AFTER_BASELINE = 0.15
# Up to so many jobs the model gets all workers. Beyond, half, if this share of the time affords it.
MODEL_ALONE_JOBS = 50
MODEL_BESIDE = 0.5
# How long the model may try alone, where the search has still to be compiled.
MODEL_BEFORE_COMPILING_SECONDS = 3
