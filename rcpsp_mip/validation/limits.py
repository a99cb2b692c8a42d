"""The largest sizes and values that the package accepts.

Below these limits, times and amounts fit the 32-bit integers of the compiled kernels.
"""

from rcpsp_mip.errors import LimitError

FILE_BYTES = 64_000_000
UNPACKED_BYTES = 256_000_000
SHEET_CELLS = 10_000_000
NESTING = 32
ACTIVITIES = 100_000
LINKS = 1_000_000
RESOURCES = 10_000
DURATION = 1_000_000
HORIZON = 10_000_000
AMOUNT = 1_000_000_000
CONTENT = 100_000
# Amounts in a schedule: duration times resources, summed over the activities.
USAGE_CELLS = 50_000_000
# Resources and groups, times periods.
GRID_CELLS = 100_000_000
MIN_BLOCK = 1_000
# Of one work activity: its rates times its content, and that times its shortest duration.
WORK_CELLS = 10_000_000
WORK_STATES = 1_000_000_000
# Modes and resources, times the periods of a certificate.
PROOF_CELLS = 30_000_000
PROOF_MODES = 2_000
PROOF_SETS = 5_000_000
MODEL_NONZEROS = 10_000_000
MODES = 200_000
# Combinations of picks in one activity that pauses.
PAUSING_PICKS = 1_000
HOLIDAYS = 100_000
# A country's public holidays are known for so many years after that of the start.
HOLIDAY_YEARS = 10
CALENDARS = 1_000
# Of a planner's file: from its first date to its last, and any duration or lag in real time.
PLAN_YEARS = 100
# Ranges of hours in one calendar.
HOURS = 10_000
# Of an amount or a capacity.
DECIMALS = 6
SCENARIOS = 1_000
STAGES = 20
# Of one stage, in its smallest steps. A solver's floats still tell one step from none.
OBJECTIVE = 1_000_000_000_000_000
GENERATED = 10_000


def within(what: str, value: int, limit: int) -> None:
    """Refuse a value above its limit."""
    if value > limit:
        size = f"{value:,}" if value < 10**30 else "more than 10^30"
        raise LimitError(f"{what} is {size}, above the limit of {limit:,}")
