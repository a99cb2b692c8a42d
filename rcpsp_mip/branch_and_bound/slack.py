"""The slack table, with which the kernels apply the feasible-subset bound to every state.

Under one set of `DualWeights`, the slack of a state is what the periods up to the target and the
spare non-renewable resources supply, less the least cost of the work that is left. A negative slack
proves that the state misses the target (after Mingozzi and others 1998).

Each column of the table belongs to one set of weights, so that one vector instruction applies them
all. An unused column is zero and prunes nothing. Only this module knows the layout of the rows.
"""

import numpy as np
from numba import int64, uint64

from rcpsp_mip.branch_and_bound.dual_weights import DualWeights
from rcpsp_mip.branch_and_bound.states import JOBS, MODES, MOST_RUNNING, NON_RENEWABLES, TreeArrays
from rcpsp_mip.kernels.jit import Array, inlined
from rcpsp_mip.kernels.simd import ROW, add_rows, covers

WEIGHT_SETS = ROW

# The regions share one array and begin at constant rows, so a kernel needs just one pointer.
# Working rows: zeros, minus the least cost of the waiting jobs, and the balance of a parent and of
# its child. A balance is the slack without the periods left and without the running jobs.
_ZERO, _WAITING, PARENT, CHILD = range(4)
# The slack of the state in hand once 0, 1, ... of its running jobs have ended.
_SLACK = CHILD + 1
# The fields of `DualWeights`.
_PRICE = _SLACK + MOST_RUNNING + 1
_LEAST = _PRICE + NON_RENEWABLES
_WEIGHT = _LEAST + JOBS
_EXTRA = _WEIGHT + MODES
_SUPPLY = _EXTRA + MODES


def slack_table(horizon: int) -> Array:
    """A table without any weights, for targets up to the horizon."""
    return np.zeros((_SUPPLY + horizon + 1, WEIGHT_SETS), np.int32)


def store_weights(table: Array, column: int, weights: DualWeights) -> None:
    """Put a set of weights in place of the one in a column."""
    views = DualWeights(
        price=table[_PRICE:_LEAST],
        least=table[_LEAST:_WEIGHT],
        weight=table[_WEIGHT:_EXTRA],
        extra=table[_EXTRA:_SUPPLY],
        supply=table[_SUPPLY:],
    )
    for view, numbers in zip(views, weights, strict=True):
        view[: len(numbers), column] = numbers


@inlined
def set_waiting_cost(tree: TreeArrays, table: Array, started: int) -> None:
    """Add up the least cost of the waiting jobs, for all parents with this set of started jobs."""
    add_rows(table, _WAITING, _ZERO, _ZERO, 0)
    for j in range(len(tree.jobs)):
        # A factor of -1 or 0 saves a branch.
        factor = int64(started >> uint64(j) & uint64(1)) - 1
        add_rows(table, _WAITING, _WAITING, _LEAST + j, factor)


@inlined
def set_parent_balance(tree: TreeArrays, table: Array, parent: Array) -> None:
    """The price of the parent's spare non-renewable resources, less the waiting cost."""
    add_rows(table, PARENT, _WAITING, _ZERO, 0)
    for k in range(tree.non_renewables):
        add_rows(table, PARENT, PARENT, _PRICE + k, int64(parent.spare[k]))


@inlined
def set_child_balance(table: Array, m: int, duration: int) -> None:
    """The parent's balance once mode `m` has started. `set_slack` charges for its periods."""
    add_rows(table, CHILD, PARENT, _EXTRA + m, -1)
    add_rows(table, CHILD, CHILD, _WEIGHT + m, duration)


@inlined
def set_slack(table: Array, state: Array, balance: int, ended: int, time: int, target: int) -> None:
    """The slack at `time`, by which `ended` running jobs are over. `balance` is PARENT or CHILD."""
    slack = _SLACK + ended
    add_rows(table, slack, balance, _SUPPLY + target - time, 1)
    for i in range(uint64(ended), uint64(state.n_running)):
        periods_left = int64(state.finish[i]) - time
        add_rows(table, slack, slack, _WEIGHT + int64(state.running[i]), -periods_left)


@inlined
def affords(table: Array, ended: int, m: int) -> bool:
    """Whether the slack set for `ended` pays the extra cost of mode `m`, under all weights."""
    return covers(table, _SLACK + ended, _EXTRA + m)
